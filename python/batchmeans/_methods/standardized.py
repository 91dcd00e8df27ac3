"""Estimators from the standardized time series of each batch, T(k/m) = k·(Y_m − Y_k)/√m, where
Y_k is the mean of its first k observations. The area estimator has a file of its own."""

from dataclasses import dataclass
from typing import Literal

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._methods.base import Method


@dataclass(frozen=True)
class Standardized(Method):
    """A batch shows its path at only m points. That biases independent data as T = ½ would."""

    _LEAST_LAG = 0.5


@dataclass(frozen=True)
class CvM(Standardized):
    """The Cramér–von Mises estimator: the mean over batches of (1/m)·Σ g(k/m)·T(k/m)².

    T is the batch's standardized time series, as for `Area`.

    Parameters
    ----------
    weight
        ``"g0"`` is 6; ``"g2"`` is −24 + 150t − 150t²; ``"g4"`` is a quartic with less variance.
        The last two have no first-order bias, but can give a negative estimate.
    overlap
        Whether to use every window, or disjoint batches.

    References
    ----------
    Alexopoulos, Goldsman and Wilson (2011), Overlapping batch means: something more for nothing?
    Remark 1 names the papers that introduced it.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=1_000_000)  # σ² is 1
    >>> round(bm.estimate(x, bm.CvM("g4"), 200).long_run_variance, 1)
    1.0
    """

    weight: Literal["g0", "g2", "g4"] = "g2"
    overlap: bool = True

    def __post_init__(self) -> None:
        checks.one_of("weight", self.weight, ("g0", "g2", "g4"))
        checks.flag("overlap", self.overlap)

    def _build(self) -> _core.Method:
        return _core.Method.cvm(self.weight, self.overlap)


@dataclass(frozen=True)
class Maximum(Standardized):
    """The mean over disjoint batches of M²/(3t(1 − t)), where T has its maximum M at t.

    T is the batch's standardized time series, as for `Area`. Each batch gives three degrees of
    freedom, but the bias falls only as m^(−1/2), so the interval is too narrow unless batches are
    very long. Negating the data changes the estimate.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=100_000)
    >>> bm.estimate(x, bm.Maximum(), 10_000).df
    30.0
    """

    def _build(self) -> _core.Method:
        return _core.Method.maximum()
