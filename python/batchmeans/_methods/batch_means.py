"""Estimators made of the means of batches."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from batchmeans._common import checks
from batchmeans._common.types import Floats, Ints
from batchmeans._methods.base import Bias, Method
from batchmeans._sources.run import Window

_INTERVALS = ("satterthwaite", "same_df", "larger_batches", "larger_df")


@dataclass(frozen=True)
class OBM(Method):
    """Overlapping batch means: the variance of the means of all windows of m observations.

    Parameters
    ----------
    scaling
        ``"unbiased"`` multiplies Σ(window mean − mean)² by nm/((n − m + 1)(n − m)), which is
        unbiased for independent data. ``"1984"`` multiplies it by m/(n − 2m + 1).
    step
        A window starts every `step` observations; above 1 the overlap is partial.
    interval
        ``"satterthwaite"`` takes the degrees of freedom from the estimator's variance. The others
        are the proposals of 1984, in terms of the k − 1 that `NBM` has at the same batch size:
        ``"same_df"`` uses k − 1; ``"larger_batches"`` uses k − 1 and windows of ⌊1.5m⌋; and
        ``"larger_df"`` uses 1.5(k − 1).

    References
    ----------
    Meketon and Schmeiser (1984), Overlapping batch means: something for nothing?

    Examples
    --------
    >>> x = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
    >>> round(bm.estimate(x, bm.OBM(scaling="1984"), 4).long_run_variance, 6)
    8.7
    """

    scaling: Literal["unbiased", "1984"] = "unbiased"
    step: int = 1
    interval: Literal["satterthwaite", "same_df", "larger_batches", "larger_df"] = "satterthwaite"

    def __post_init__(self) -> None:
        checks.one_of("scaling", self.scaling, ("unbiased", "1984"))
        checks.integer("step", self.step, 1)
        checks.one_of("interval", self.interval, _INTERVALS)

    @property
    def _stretch(self) -> float:
        return 1.5 if self.interval == "larger_batches" else 1.0

    def _window_size(self, m: Ints) -> Ints:
        return 3 * m // 2 if self.interval == "larger_batches" else m

    def _windows(self, m: Ints) -> list[Window]:
        return [Window("mean", self._window_size(m), self.step)]

    def _combine(self, means: Floats, n: Ints, m: Ints) -> Floats:
        m = self._window_size(m)
        scale = n / (n - m) if self.scaling == "unbiased" else (n - m + 1) / (n - 2 * m + 1)
        estimate: Floats = scale * means[0]
        return estimate

    def _df(self, n: Ints, m: Ints) -> Floats:
        if self.interval == "satterthwaite":
            return overlapping_df(n, m, self.step)
        return (n // m - 1) * (1.5 if self.interval == "larger_df" else 1.0)

    def _bias(self) -> Bias:
        return Bias(1 / self._stretch)

    def _variance(self) -> float:
        return 4 / 3 * self._stretch

    def _largest_batch(self, n: Ints) -> Ints:
        size = n // 2 if self.step == 1 else np.minimum(n // 2, n - self.step)
        return 2 * size // 3 if self.interval == "larger_batches" else size

    def _lag_window(self, lag: Floats) -> Floats:
        """The weight that the estimator gives to the autocovariance at `lag`·m."""
        return np.maximum(1 - lag, 0)


def limiting_df(b: Floats) -> Floats:
    """Degrees of freedom of overlapping batch means as m grows, for b = n/m ≥ 2."""
    return 6 * (b - 1) ** 4 / (((4 * b - 11) * b + 4) * b + 6)


def overlapping_df(n: Ints, m: Ints, step: int = 1) -> Floats:
    """The same for any m, with a start every `step`."""
    limit, starts = limiting_df(n / m), m / step
    # With s starts to a batch, c_v is (2/s)·Σ_{|l|<s}(1 − |l|/s)² rather than 4/3.
    lags = np.ceil(starts) - 1
    squares = 1 + 2 * lags * (1 - (lags + 1) / starts * (1 - (2 * lags + 1) / (6 * starts)))
    others = (n - m) // step  # windows, less one
    return np.where(starts <= 1, others, np.minimum(limit * starts / (1.5 * squares), others))


@dataclass(frozen=True)
class NBM(Method):
    """Non-overlapping batch means: m/(k − 1)·Σ(batch mean − mean)² over k batches from the start.

    Observations that are left over, or in a gap, count in the mean and in n.

    Parameters
    ----------
    gap
        Observations between one batch and the next; above 0 this is spaced batch means.

    Examples
    --------
    >>> x = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
    >>> round(12 * bm.estimate(x, bm.NBM(), 4).long_run_variance, 6)
    157.0
    """

    gap: int = 0

    def __post_init__(self) -> None:
        checks.integer("gap", self.gap, 0)

    def _windows(self, m: Ints) -> list[Window]:
        return [Window("mean", m, m + self.gap)]

    def _combine(self, means: Floats, n: Ints, m: Ints) -> Floats:
        estimate: Floats = means[0] * (1 + 1 / self._df(n, m))
        return estimate

    def _df(self, n: Ints, m: Ints) -> Floats:
        return (n + self.gap) // (m + self.gap) - 1.0

    def _bias(self) -> Bias:
        return Bias(1)

    def _variance(self) -> float:
        return 2

    def _largest_batch(self, n: Ints) -> Ints:
        return (n - self.gap) // 2


@dataclass(frozen=True)
class Bartlett(Method):
    """The spectral estimator R̂₀ + 2·Σ_{j<m}(1 − j/m)·R̂ⱼ, with divisor n in R̂.

    It is `OBM` with the partial windows at both ends, and is computed so, in O(n). Where other
    libraries speak of a bandwidth or a number of lags, that is m − 1.

    Examples
    --------
    >>> round(bm.estimate([1, 3, 2, 6], bm.Bartlett(), 2).long_run_variance, 6)
    2.75
    """

    def _windows(self, m: Ints) -> list[Window]:
        return [Window("bartlett", m)]

    def _df(self, n: Ints, m: Ints) -> Floats:
        # As m grows, 2·mean²/variance of the form; OBM's correction for a small m carries over.
        r = m / n
        mean, variance = 1 - r + r * r / 3, r * (4 / 3 - r * (7 / 3 - r * (14 / 15 + 2 / 9 * r)))
        df: Floats = 2 * mean**2 / variance * overlapping_df(n, m) / limiting_df(n / m)
        return np.where(m > 1, df, n - 1)

    def _bias(self) -> Bias:
        return Bias(1)

    def _variance(self) -> float:
        return 4 / 3
