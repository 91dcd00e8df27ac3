"""The result of `quantile`."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from batchmeans import _core
from batchmeans._common.fields import Numbers
from batchmeans._common.types import Floats
from batchmeans._results.estimate import Estimate, Interval


@dataclass(frozen=True, repr=False, eq=False)
class QuantileEstimate(Estimate):
    """An `Estimate` whose ``mean`` is a sample quantile.

    Its ``ess``, ``autocorrelation_time``, ``batch_size`` and ``df`` are those of the series that
    says whether each observation is above it. The standard error is read off the 95% interval,
    which comes from ``df`` and the sample's nearby quantiles.
    """

    # These are the core's `nearby` and `reach`, and q. Results of earlier releases lack some.
    _nearby: Floats = field(default_factory=lambda: np.empty(0))
    _reach: Floats | None = None
    _q: Floats | None = None

    _ROWS: ClassVar[tuple[str, ...]] = (*Estimate._ROWS, "_nearby", "_reach", "_q")

    @property
    def quantile(self) -> Numbers:
        """Another name for ``mean``."""
        return self.mean

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The sample's quantiles at the ends of the interval for the share below this one.

        An end is infinite where the sample is too short to bound it.
        """
        return super().confidence_interval(confidence_level)

    def _ends(self, level: float) -> tuple[Floats, Floats]:
        reach = np.full((len(self._nearby), 2), np.inf) if self._reach is None else self._reach
        rows = map(np.ascontiguousarray, (self._nearby, reach))
        return _core.quantile_intervals(level, self._flat("df"), self._flat("skewness"), *rows)

    def _name(self) -> str:
        """Which quantile it is, unless there are several and the labels say that."""
        is_one = self._q is not None and np.ptp(self._q) == 0
        return f"{self._q[0]:.12g} quantile" if self._q is not None and is_one else "quantile"

    def _header(self) -> list[str]:
        return [self._name(), *super()._header()[1:]]

    def __repr__(self) -> str:
        whole = super().__repr__()
        if self._layout.shape:
            return whole
        headline, rest = whole.split("\n", 1)
        return f"{headline}\n{self._name()}, {rest}"
