"""Estimators that are weighted sums of others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from batchmeans._common import checks
from batchmeans._common.types import Floats, Ints
from batchmeans._methods.area import Area
from batchmeans._methods.base import Bias, Method
from batchmeans._methods.batch_means import NBM, OBM
from batchmeans._methods.standardized import Standardized
from batchmeans._sources.run import Window

_AREA = Area()
_GRID = 4096  # lags at which two lag windows are multiplied


@dataclass(frozen=True)
class Combined(Standardized):
    """Schruben's combination on k disjoint batches: (k·Area + (k − 1)·NBM)/(2k − 1).

    The two parts are asymptotically independent, so it has 2k − 1 degrees of freedom.

    Parameters
    ----------
    weight
        The weight function of the `Area` part.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=10_000)
    >>> bm.estimate(x, bm.Combined(), 500).df
    39.0
    """

    weight: Literal["f0", "f2", "cos"] = "f0"

    def __post_init__(self) -> None:
        checks.one_of("weight", self.weight, ("f0", "f2", "cos"))

    def _windows(self, m: Ints) -> list[Window]:
        return Area(self.weight, overlap=False)._windows(m) + NBM()._windows(m)

    def _combine(self, means: Floats, n: Ints, m: Ints) -> Floats:
        k = n // m
        estimate: Floats = (k * means[0] + (k - 1) * NBM()._combine(means[1:], n, m)) / (2 * k - 1)
        return estimate

    def _df(self, n: Ints, m: Ints) -> Floats:
        return 2.0 * (n // m) - 1

    def _bias(self) -> Bias:
        area = Area(self.weight)._bias()
        return Bias((1 + (area.constant if area.order == 1 else 0)) / 2)

    def _variance(self) -> float:
        return 1


@dataclass(frozen=True)
class _OverBatchSizes(Method):
    """Σ weight·V(⌊multiple·m⌋), for one overlapping estimator V."""

    def _parts(self) -> tuple[OBM | Area, Floats, Floats]:
        """V, the multiples and the weights."""
        raise NotImplementedError

    def _sizes(self, m: Ints) -> list[Ints]:
        # The nudge keeps a product that is whole, such as 3·(1/3), from rounding down.
        return [(multiple * m * (1 + 1e-14)).astype(np.int64) for multiple in self._parts()[1]]

    def _windows(self, m: Ints) -> list[Window]:
        return [window for size in self._sizes(m) for window in self._parts()[0]._windows(size)]

    def _combine(self, means: Floats, n: Ints, m: Ints) -> Floats:
        base, _, weights = self._parts()
        each = [base._combine(means[i:], n, size) for i, size in enumerate(self._sizes(m))]
        return weights @ np.array(each)

    def _df(self, n: Ints, m: Ints) -> Floats:
        """Each covariance departs from its limit as the variance of the shorter batch does."""
        base, multiples, weights = self._parts()
        pairs = zip(multiples, self._sizes(m), strict=True)
        # Each of these tends to m/n.
        scales = np.array([2 / (base._df(n, size) * base._variance() * r) for r, size in pairs])
        own = np.arange(len(multiples))
        shorter = np.where(multiples[:, None] < multiples, own[:, None], own)
        terms = np.outer(weights, weights) * self._covariances
        df: Floats = 2 / (terms.ravel() @ scales[shorter.ravel()])
        return np.clip(df, 1, n - 1)

    def _bias(self) -> Bias:
        base, multiples, weights = self._parts()
        constant, order = base._bias()
        share = float(weights @ multiples**-order)
        if abs(share) > 1e-9:
            return Bias(constant * share, order)
        # Once batches are a few T long, what is left is below this.
        return Bias(float(constant / (2 * multiples.min())) ** 2, order=2)

    def _variance(self) -> float:
        weights = self._parts()[2]
        return float(weights @ self._covariances @ weights)

    @cached_property
    def _covariances(self) -> Floats:
        return _covariance(*self._parts()[:2])

    def _smallest_batch(self) -> int:
        base, multiples, _ = self._parts()
        return int(np.ceil(base._smallest_batch() / multiples.min() - 1e-9))

    def _smallest_sound_batch(self) -> int:
        base, multiples, _ = self._parts()
        return int(np.ceil(base._smallest_sound_batch() / multiples.min() - 1e-9))

    def _largest_batch(self, n: Ints) -> Ints:
        return (n // 2 / max(1, self._parts()[1].max())).astype(np.int64)


def _covariance(base: OBM | Area, multiples: Floats) -> Floats:
    """(n/m)·Cov/σ⁴ between the batch sizes: 2∫p·q over all lags, for lag windows p and q."""
    spacing = multiples.max() / _GRID
    lag_windows = base._lag_window((np.arange(_GRID) + 0.5) * spacing / multiples[:, None])
    covariance: Floats = 4 * spacing * lag_windows @ lag_windows.T
    return covariance


@dataclass(frozen=True)
class Lugsail(_OverBatchSizes):
    """(V(m) − c·V(⌊m/r⌋))/(1 − c), with V overlapping batch means.

    With c = ½, r = 2 cancels the first-order bias and r = 3 reverses it, so that the interval errs
    on the wide side. The estimate can be negative.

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

    def _parts(self) -> tuple[OBM, Floats, Floats]:
        return OBM(), np.array([1, 1 / self.r]), np.array([1, -self.c]) / (1 - self.c)


@dataclass(frozen=True)
class OLCOVE(_OverBatchSizes):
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
        multiples = tuple(
            checks.real("each of multiples", each, above=0) for each in self.multiples
        )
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

    def _parts(self) -> tuple[OBM | Area, Floats, Floats]:
        weights = self._best_weights if self.weights is None else np.array(self.weights)
        return self.base, np.array(self.multiples), weights

    @cached_property
    def _best_weights(self) -> Floats:
        """Least variance with Σw = 1 and, if the base has first-order bias, Σw/multiple = 0."""
        multiples = np.array(self.multiples)
        count = 2 if self.base._bias().order == 1 else 1
        constraints = np.array([np.ones_like(multiples), 1 / multiples])[:count]
        directions = np.linalg.solve(_covariance(self.base, multiples), constraints.T)
        weights: Floats = directions @ np.linalg.inv(constraints @ directions)[:, 0]
        return weights
