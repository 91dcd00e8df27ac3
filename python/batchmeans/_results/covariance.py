"""The result of `covariance`, and its joint statements about several means."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.fields import Numbers
from batchmeans._common.types import Floats
from batchmeans._results.estimate import Estimate, Interval

_ABSENT: Any = None


@dataclass(frozen=True, repr=False, eq=False)
class Covariance(Estimate):
    """An `Estimate` of each column at one batch size, and how their errors go together.

    Attributes
    ----------
    long_run_covariance
        The matrix Σ = lim n·Cov(means). It is positive semi-definite.
    multivariate_ess
        n·(det Cov(x) / det Σ)^(1/rank).
    rank
        The number of dimensions that the columns span.
    """

    long_run_covariance: Numbers = _ABSENT
    multivariate_ess: float = np.nan
    rank: int = 0
    _scale: Floats = field(default_factory=lambda: np.empty(0))  # each column's sd, or 1
    _marginal: Floats = field(default_factory=lambda: np.empty(0))  # Cov(x) in those units
    _long_run: Floats = field(default_factory=lambda: np.empty(0))  # Σ in those units

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_basis" in state:
            # Earlier releases stored a basis of the span, and Σ in that basis. The region needs no
            # more of Cov(x) than its span.
            basis, reduced = state.pop("_basis"), state.pop("_reduced")
            if basis.ndim == 2:
                state |= {"_marginal": basis @ basis.T, "_long_run": basis @ reduced @ basis.T}
            else:
                state |= {"_marginal": basis, "_long_run": basis}
        super().__setstate__(state)

    def simultaneous_intervals(self, confidence_level: float = 0.95) -> Interval:
        """Intervals that hold all the means at once, by Bonferroni's inequality."""
        miss = 1 - checks.probability("confidence_level", confidence_level)
        uncertain = np.count_nonzero(self._flat("standard_error") > 0)
        return self.confidence_interval(1 - miss / max(1, int(uncertain)))

    def contains(self, point: ArrayLike, confidence_level: float = 0.95) -> bool:
        """Whether `point` is in the joint confidence region, an ellipsoid from Hotelling's T²."""
        level, mean = checks.probability("confidence_level", confidence_level), self._flat("mean")
        given = np.ravel(np.asarray(self._in_order(point), dtype=np.float64))
        if given.shape != mean.shape or not np.isfinite(given).all():
            raise ValueError(f"point must be {len(mean)} finite numbers, got {point!r}")
        if np.isnan(mean).any():
            raise ValueError("there is no region, because the data hold a NaN or an infinity")
        matrices = self._marginal, self._long_run
        return _core.region_contains(self._numbers(), self._scale, matrices, given, level)

    def _in_order(self, point: Any) -> Any:
        """A dict or a pandas Series is matched to labelled columns by name."""
        labels = self._layout.labels
        if not (labels and hasattr(point, "keys")):
            return point
        if len(point) != len(labels) or set(point.keys()) != set(labels):
            raise ValueError(f"point must have the labels {labels}, got {tuple(point.keys())}")
        return [point[label] for label in labels]

    def to_dict(self) -> dict[str, Any]:
        """The fields, as plain numbers, strings and lists."""
        return super().to_dict() | {
            "long_run_covariance": np.asarray(self.long_run_covariance).tolist(),
            "multivariate_ess": self.multivariate_ess,
            "rank": self.rank,
        }

    def _kind(self) -> Any:
        return Estimate
