"""Estimators that are weighted sums of others."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._methods.area import Area
from batchmeans._methods.base import Method
from batchmeans._methods.batch_means import OBM
from batchmeans._methods.standardized import Standardized

_MOST_MULTIPLES = 1024  # the work grows as the square of their number
_AREA = Area()


@dataclass(frozen=True)
class Combined(Standardized):
    """Schruben's combination on k disjoint batches: (k·Area + (k − 1)·NBM)/(2k − 1).

    The two parts are asymptotically independent, so it has 2k − 1 degrees of freedom.

    Parameters
    ----------
    weight
        The weight function of the `Area` part.

    References
    ----------
    Goldsman and Meketon, A comparison between standardized time series and overlapping batched
    means. They credit the combination to Schruben (1983).

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=10_000)
    >>> bm.estimate(x, bm.Combined(), 500).df
    39.0
    """

    weight: Literal["f0", "f2", "cos"] = "f0"

    def __post_init__(self) -> None:
        checks.one_of("weight", self.weight, ("f0", "f2", "cos"))

    def _build(self) -> _core.Method:
        return _core.Method.combined(self.weight)


@dataclass(frozen=True)
class Lugsail(Method):
    """The lugsail estimator: (V(m) − c·V(⌊m/r⌋))/(1 − c), where V is overlapping batch means.

    With c = ½, r = 2 cancels the first-order bias and r = 3 reverses it, so that the interval errs
    on the wide side. The estimate can be negative.

    Parameters
    ----------
    r
        How many times shorter the second batch size is. It is above 1.
    c
        The weight of the shorter batches, between 0 and 1.

    References
    ----------
    Vats and Flegal (2022), Lugsail lag windows for estimating time-average covariance matrices.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=1_000_000)  # σ² is 1
    >>> round(bm.estimate(x, bm.Lugsail(r=2), 30).long_run_variance, 1)
    1.0
    """

    r: float = 3
    c: float = 0.5

    def __post_init__(self) -> None:
        checks.real("r", self.r, above=1)
        checks.probability("c", self.c)

    def _build(self) -> _core.Method:
        weights = [1 / (1 - self.c), -self.c / (1 - self.c)]
        return OBM()._for_core().at_several_sizes([1, 1 / self.r], weights)


@dataclass(frozen=True)
class OLCOVE(Method):
    """The optimal linear combination of an overlapping estimator at several batch sizes.

    Parameters
    ----------
    base
        ``OBM()``, or an overlapping `Area` with a named weight.
    multiples
        The batch sizes, as multiples of `batch_size`.
    weights
        One for each multiple, with sum 1. By default, those of least variance among the ones that
        leave no first-order bias. Negative weights can give a negative estimate.

    References
    ----------
    Alexopoulos, Goldsman and Wilson (2011), Overlapping batch means: something more for nothing?
    Section 4.4.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=100_000)
    >>> bm.estimate(x, bm.OLCOVE(), 100).df > bm.estimate(x, bm.Area(), 100).df
    True
    """

    base: OBM | Area = _AREA
    multiples: Sequence[float] = (1, 2, 3)
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        base = self.base
        if not (
            base == OBM() or (isinstance(base, Area) and base.overlap and not callable(base.weight))
        ):
            raise ValueError(
                f"base must be OBM() or an overlapping Area with a named weight, got {base!r}"
            )
        given = islice(self.multiples, _MOST_MULTIPLES + 1)
        multiples = tuple(checks.real("each of multiples", each, above=0) for each in given)
        if len(multiples) > _MOST_MULTIPLES:
            raise ValueError(f"give at most {_MOST_MULTIPLES:,} multiples; a few are enough")
        if len(set(multiples)) < max(2, len(multiples)):
            raise ValueError(f"multiples must be two or more different numbers, got {multiples}")
        object.__setattr__(self, "multiples", multiples)
        if self.weights is not None:
            weights = tuple(checks.real("each of weights", each) for each in self.weights)
            if len(weights) != len(multiples) or abs(sum(weights) - 1) > 1e-9:
                raise ValueError(
                    f"weights must be {len(multiples)} numbers with sum 1, got {weights}"
                )
            object.__setattr__(self, "weights", weights)

    def _build(self) -> _core.Method:
        weights = self.weights or self._weights_of_least_variance()
        return self.base._for_core().at_several_sizes(self.multiples, weights)

    def _weights_of_least_variance(self) -> list[float]:
        """They have Σw = 1 and, if the base has first-order bias, Σw/multiple = 0."""
        base, multiples = self.base._for_core(), np.array(self.multiples)
        rows = [np.ones_like(multiples)]
        if base.bias is not None and base.bias[1] == 1:
            rows.append(1 / multiples)
        constraints = np.array(rows)
        try:
            directions = np.linalg.solve(base.covariances(self.multiples), constraints.T)
            best = directions @ np.linalg.inv(constraints @ directions)[:, 0]
        except np.linalg.LinAlgError:
            raise ValueError(
                "these multiples are too far apart or too close together to find weights for; "
                "choose others, such as (1, 2, 3), or give the weights"
            ) from None
        weights: list[float] = best.tolist()
        return weights
