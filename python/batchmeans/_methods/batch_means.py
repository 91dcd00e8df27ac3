"""Estimators made of the means of batches."""

from dataclasses import dataclass
from typing import Literal

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._methods.base import Method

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

    def _build(self) -> _core.Method:
        return _core.Method.obm(self.scaling, self.step, self.interval)


@dataclass(frozen=True)
class NBM(Method):
    """Non-overlapping batch means: m/(k − 1)·Σ(batch mean − mean)² over k batches from the start.

    Observations that are left over, or in a gap, count in the mean and in n.

    Parameters
    ----------
    gap
        Observations between one batch and the next; above 0 this is spaced batch means.

    References
    ----------
    Alexopoulos, Goldsman and Wilson (2011), Overlapping batch means: something more for nothing?
    Section 2.1.

    Examples
    --------
    >>> x = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
    >>> round(12 * bm.estimate(x, bm.NBM(), 4).long_run_variance, 6)
    157.0
    """

    gap: int = 0

    def __post_init__(self) -> None:
        checks.integer("gap", self.gap, 0)

    def _build(self) -> _core.Method:
        return _core.Method.nbm(self.gap)


@dataclass(frozen=True)
class Bartlett(Method):
    """The spectral estimator R̂₀ + 2·Σ_{j<m}(1 − j/m)·R̂ⱼ, with divisor n in R̂.

    It is `OBM` with the partial windows at both ends, and is computed so, in O(n). Where other
    libraries speak of a bandwidth or a number of lags, that is m − 1.

    References
    ----------
    Meketon and Schmeiser (1984), Overlapping batch means: something for nothing?
    Proposition 5 relates it to `OBM`.

    Examples
    --------
    >>> round(bm.estimate([1, 3, 2, 6], bm.Bartlett(), 2).long_run_variance, 6)
    2.75
    """

    def _build(self) -> _core.Method:
        return _core.Method.bartlett()
