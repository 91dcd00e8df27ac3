"""The autoregressive method."""

from dataclasses import dataclass

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._methods.base import Method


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

    def _build(self) -> _core.Method:
        return _core.Method.autoregressive(self.order)
