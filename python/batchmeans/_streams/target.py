"""The precision that a run is to reach. The test itself is the core's."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Bools, Floats
from batchmeans._results.estimate import Estimate

Result = TypeVar("Result", bound=Estimate)


class Target:
    """Where both are given, either will do."""

    def __init__(self, half_width: Any, relative: object, confidence_level: object) -> None:
        if half_width is None and relative is None:
            raise ValueError("give half_width or relative, to say how precise the mean must be")
        self.is_only_relative = half_width is None
        widths = [0.0] if half_width is None else [checks.real("half_width", half_width, above=0)]
        share = 0.0 if relative is None else checks.probability("relative", relative)
        self.level = checks.probability("confidence_level", confidence_level)
        self.core = _core.Target(widths, share, self.level)

    def reached(self, result: Estimate) -> Floats:
        """Half the width of each interval."""
        low, high = map(np.ravel, result.confidence_interval(self.level))
        half_width: Floats = high / 2 - low / 2
        return half_width

    def allowed(self, mean: Floats) -> Floats:
        return np.array(self.core.allowed(mean.tolist()))

    @np.errstate(all="ignore")
    def shortfall(self, result: Estimate) -> Floats:
        """How many times as long each series should be, by what it has shown so far."""
        ess = result._flat("ess") if result._cautious_ess is None else result._cautious_ess
        rows = np.column_stack([result._flat("mean"), self.reached(result), ess])
        return np.array(self.core.shortfall(rows.tolist()))

    def is_met(self, result: Estimate) -> Bools:
        met: Bools = np.ravel(result.reliable) & (self.shortfall(result) <= 1)
        return met


def discounted(result: Result) -> Result:
    """With the degrees of freedom that allow for stopping at a lucky moment."""
    df = np.array(_core.Target.discounted(result._flat("df").tolist()))
    return replace(result, df=result._layout.arrange(df))
