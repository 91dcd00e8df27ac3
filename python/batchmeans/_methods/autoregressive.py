"""The autoregressive method."""

from dataclasses import dataclass

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Floats, Ints
from batchmeans._methods.base import Fit, Method
from batchmeans._sources.run import Run


@dataclass(frozen=True)
class AR(Method):
    """σ² of an autoregression fitted to the batch means: m·Var(innovation)/(1 − Σφ)².

    The fit is Yule–Walker's; ``batch_size=1`` fits the observations themselves. The degrees of
    freedom come from the delta method. It needs the series in memory, and 8 bytes for each batch.

    Parameters
    ----------
    order
        The number of lags. By default the one of least AIC, up to 10·log₁₀ of the number of
        batches.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=100_000)
    >>> round(bm.estimate(x, bm.AR(order=2), 1).long_run_variance, 1)
    1.0
    """

    order: int | None = None

    def __post_init__(self) -> None:
        if self.order is not None:
            checks.integer("order", self.order, 0)

    def _bias(self) -> None:
        return None

    def _largest_batch(self, n: Ints) -> Ints:
        return n // ((self.order or 0) + 2)

    def _fit(self, run: Run, n: Ints, m: Ints, skip: Ints) -> Fit:
        fits = np.empty((2, len(n)))
        for index, series in enumerate(run.series(skip)):
            fits[:, index] = self._fit_one(_core.batch_sums(series, m[index]) / m[index])
        return run.scan([], skip)[0], m * fits[0], fits[1]

    def _fit_one(self, y: Floats) -> tuple[float, float]:
        """σ² of centred values, and its degrees of freedom."""
        k = len(y)
        most = min(int(10 * np.log10(k)), k // 4) if self.order is None else self.order
        covariances = np.array([y[lag:] @ y[: k - lag] for lag in range(most + 1)]) / k
        if not covariances[0] > 0:
            return covariances[0], k - 1
        models = _levinson(covariances)
        phi, innovation = models[-1]
        if self.order is None:
            phi, innovation = min(models, key=lambda fit: k * np.log(fit[1]) + 2 * len(fit[0]))
        p, gain = len(phi), 1 / (1 - phi.sum())
        # k·Var(Σφ) = Var(innovation)·1'Γ⁻¹1, with Γ the covariance matrix of p values.
        gamma = covariances[np.abs(np.subtract.outer(range(p), range(p))).astype(int)]
        spread = innovation * np.linalg.solve(gamma, np.ones(p)).sum()
        return innovation * k / (k - p - 1) * gain**2, max(
            1, (k - p - 1) / (1 + 2 * spread * gain**2)
        )


def _levinson(covariances: Floats) -> list[tuple[Floats, float]]:
    """The Yule–Walker coefficients and innovation variance at each order from 0."""
    phi, innovation = np.empty(0), covariances[0]
    models = [(phi, innovation)]
    for order in range(1, len(covariances)):
        reflection = (covariances[order] - phi @ covariances[order - 1 : 0 : -1]) / innovation
        phi = np.append(phi - reflection * phi[::-1], reflection)
        innovation *= 1 - reflection**2
        models.append((phi, innovation))
    return models
