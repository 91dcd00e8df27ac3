"""The precision that a run is to reach. The test itself is the core's."""

from functools import lru_cache
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Bools, Floats
from batchmeans._results.layout import Layout


class Target:
    """Where both are given, either will do. Each series of `layout` may have its half-width."""

    def __init__(
        self, half_width: Any, relative: object, confidence_level: object, layout: Layout | None
    ) -> None:
        if half_width is None and relative is None:
            raise ValueError("give half_width or relative, to say how precise the mean must be")
        self.is_only_relative = half_width is None
        widths = [0.0] if half_width is None else _half_widths(half_width, layout)
        share = 0.0 if relative is None else checks.probability("relative", relative)
        self.level = checks.probability("confidence_level", confidence_level)
        self.core = _core.Target(widths, share, self.level)

    def reached(self, result: Any) -> Floats:
        """Half the width of each interval."""
        low, high = map(np.ravel, result.confidence_interval(self.level))
        half_width: Floats = high / 2 - low / 2
        return half_width

    def allowed(self, mean: Floats) -> Floats:
        return np.array(self.core.allowed(mean.tolist()))

    @np.errstate(all="ignore")
    def shortfall(self, result: Any) -> Floats:
        """How many times as long each series should be, by what it has shown so far."""
        ess = result._flat("ess") if result._cautious_ess is None else result._cautious_ess
        rows = np.column_stack([result._flat("mean"), self.reached(result), ess])
        return np.array(self.core.shortfall(rows.tolist()))

    def is_met(self, result: Any) -> Bools:
        met: Bools = np.ravel(result.reliable) & (self.shortfall(result) <= 1)
        return met


@lru_cache(maxsize=64, typed=True)
def plain_target(half_width: float | None, relative: float | None, level: float) -> Target:
    """A loop asks for the same one again and again, and need not have it checked each time."""
    return Target(half_width, relative, level, None)


def _half_widths(given: Any, layout: Layout | None) -> list[float]:
    """One for all series, or one for each: in order, or by label. The layout may be unknown."""
    if isinstance(given, float):
        return [checks.real("half_width", given, above=0)]
    if hasattr(given, "keys"):
        places = [layout.find(key) for key in given.keys()] if layout else range(len(given))  # noqa: SIM118
        by_place = dict(zip(places, (each for _, each in given.items()), strict=True))
        widths = [by_place[place] for place in sorted(by_place)]
    elif type(given) in (list, tuple, np.ndarray):
        widths = np.array(given, dtype=object).ravel().tolist()
    else:
        return [checks.real("half_width", given, above=0)]
    if not widths or (layout and len(widths) != layout.size):
        size = layout.size if layout else "the"
        raise ValueError(
            f"half_width has {len(widths)} entries for {size} series; give one, or one each"
        )
    return [checks.real("half_width", each, above=0) for each in widths]
