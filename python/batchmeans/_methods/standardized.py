"""Estimators from the standardized time series of each batch, T(k/m) = k·(Y_m − Y_k)/√m, where
Y_k is the mean of its first k observations. The area estimator has a file of its own."""

from dataclasses import dataclass
from typing import Literal

from batchmeans._common import checks
from batchmeans._common.types import Floats, Ints
from batchmeans._methods.base import Bias, Method
from batchmeans._sources.run import Window


@dataclass(frozen=True)
class Standardized(Method):
    """What they share: a batch of one has no path, and a short one only a coarse path."""

    _LEAST_LAG = 0.5

    def _smallest_batch(self) -> int:
        return 2

    def _smallest_sound_batch(self) -> int:
        return 16


def overlapping_df(b: Floats, variance: float, end_effect: float) -> Floats:
    """From Var/σ⁴ = (variance·(b − 1) − end_effect)/(b − 1)², which holds for b = n/m ≥ 2."""
    return 2 * (b - 1) ** 2 / (variance * (b - 1) - end_effect)


# Bias; c_v for disjoint batches; c_v and the end effect for overlapping ones.
_CVM = {
    "g0": (Bias(5), 4 / 5, 88 / 210, 27 / 210),
    "g2": (Bias(48, order=2), 121 / 70, 10768 / 13860, 2837 / 13860),
    "g4": (Bias(2620 / 21, order=2), 1.0418, 0.4771, 0.1550),
}


@dataclass(frozen=True)
class CvM(Standardized):
    """The Cramér–von Mises estimator: the mean over batches of (1/m)·Σ g(k/m)·T(k/m)².

    Parameters
    ----------
    weight
        ``"g0"`` is 6; ``"g2"`` is −24 + 150t − 150t²; ``"g4"`` is a quartic with less variance.
        The last two have no first-order bias, but can give a negative estimate.
    overlap
        Whether to use every window, or disjoint batches.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=1_000_000)  # σ² is 1
    >>> round(bm.estimate(x, bm.CvM("g4"), 200).long_run_variance, 1)
    1.0
    """

    weight: Literal["g0", "g2", "g4"] = "g2"
    overlap: bool = True

    def __post_init__(self) -> None:
        checks.one_of("weight", self.weight, _CVM)
        checks.flag("overlap", self.overlap)

    def _windows(self, m: Ints) -> list[Window]:
        return [Window(self.weight, m, 1 if self.overlap else m)]

    def _df(self, n: Ints, m: Ints) -> Floats:
        if self.overlap:
            return overlapping_df(n / m, *_CVM[self.weight][2:])
        return 2 * (n // m) / self._variance()

    def _bias(self) -> Bias:
        return _CVM[self.weight][0]

    def _variance(self) -> float:
        return _CVM[self.weight][2] if self.overlap else _CVM[self.weight][1]


@dataclass(frozen=True)
class Maximum(Standardized):
    """The mean over disjoint batches of M²/(3t(1 − t)), where T has its maximum M at t.

    Each batch gives three degrees of freedom, but the bias falls only as m^(−1/2), so the interval
    is too narrow unless batches are very long. Negating the data changes the estimate.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=100_000)
    >>> bm.estimate(x, bm.Maximum(), 10_000).df
    30.0
    """

    def _windows(self, m: Ints) -> list[Window]:
        return [Window("maximum", m, m)]

    def _df(self, n: Ints, m: Ints) -> Floats:
        return 3.0 * (n // m)

    def _bias(self) -> Bias:
        # A path seen at m points misses the maximum by 0.5826/√m, which costs independent data
        # (T = ½) a share 2·0.5826·E[χ₃]·(π/3)/√m = 1.95/√m.
        return Bias(1.95 * 2**0.5, order=0.5)

    def _variance(self) -> float:
        return 2 / 3
