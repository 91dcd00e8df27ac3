"""The area estimator."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Floats
from batchmeans._methods.standardized import Standardized

Weight: TypeAlias = Literal["f0", "f2", "cos"] | Callable[[Any], Any]

_LARGEST_J = 100  # The core's integrals of the weight function resolve this many periods.


@dataclass(frozen=True)
class Area(Standardized):
    """The area estimator: the mean over batches of ((1/m)·Σ f(k/m)·T(k/m))².

    T(k/m) = k·(Y_m − Y_k)/√m is the batch's standardized time series, where Y_k is the mean of its
    first k observations.

    Parameters
    ----------
    weight
        ``"f0"`` is √12; ``"f2"`` is √840·(3t² − 3t + ½); ``"cos"`` is √8·πj·cos(2πjt). The last
        two have no first-order bias. A function on [0, 1] is scaled so that the estimator is
        consistent; it costs O(n log m), and needs the series in memory.
    overlap
        Whether to use every window, or disjoint batches.
    j
        The frequency of ``"cos"``.

    References
    ----------
    Alexopoulos, Goldsman and Wilson (2011), Overlapping batch means: something more for nothing?
    Sections 2.2 and 4.1.

    Examples
    --------
    >>> x = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
    >>> round(bm.estimate(x, bm.Area("f0"), 4).long_run_variance, 4)
    3.8021
    """

    weight: Weight = "f2"
    overlap: bool = True
    j: int = 1

    def __post_init__(self) -> None:
        checks.flag("overlap", self.overlap)
        if checks.integer("j", self.j, 1) > (_LARGEST_J if self.weight == "cos" else 1):
            raise ValueError(f"j must be 1, or up to {_LARGEST_J} with weight='cos'; got {self.j}")
        if callable(self.weight):
            self._build()  # A function that cannot serve is refused here.
        else:
            checks.one_of("weight, unless it is a function,", self.weight, ("f0", "f2", "cos"))

    def _build(self) -> _core.Method:
        if callable(self.weight):
            return _core.Method.area_with_function(partial(_sampled, self.weight), self.overlap)
        return _core.Method.area(self.weight, self.j, self.overlap)

    def _holds_function(self) -> bool:
        return callable(self.weight)


def _sampled(weight: Callable[[Any], Any], t: Floats) -> Floats:
    """The user's function at each t, whether it takes an array or one number at a time."""
    try:
        values = np.broadcast_to(np.asarray(weight(t), dtype=np.float64), t.shape)
    except (TypeError, ValueError):
        values = np.array([weight(each) for each in t.tolist()], dtype=np.float64)
    return values.flatten()
