"""The precision that a run is to reach. The test itself is the core's."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Bools, Floats
from batchmeans._results.layout import Layout


class Look(NamedTuple):
    """How far each series of a result is from its target."""

    reached: Floats  # half the width of its interval
    allowed: Floats
    shortfall: Floats  # how many times as long it should be, by what it has shown so far
    is_met: Bools
    is_out_of_reach: Bools


class Target:
    """Where both are given, either will do. A series that neither names does not matter."""

    def __init__(
        self, half_width: Any, relative: Any, confidence_level: object, layout: Layout | None
    ) -> None:
        if half_width is None and relative is None:
            raise ValueError("give half_width or relative, to say how precise the mean must be")
        widths = _for_each("half_width", half_width, partial(checks.real, above=0), layout)
        shares = _for_each("relative", relative, checks.probability, layout)
        self.level = checks.probability("confidence_level", confidence_level)
        size = max(len(widths), len(shares))
        widths, shares = (own * size if len(own) == 1 else own for own in (widths, shares))
        self.core = _core.Target(widths, shares, self.level)

    def look(self, result: Any, room: float = np.inf) -> Look:
        """For a result with discounted degrees of freedom, whose run may grow `room` times."""
        low, high = result._ends(self.level)
        with np.errstate(invalid="ignore"):
            reached = high / 2 - low / 2
        numbers, flags = self.core.look(result._numbers(), reached, result._reliable(), room)
        return Look(reached, numbers[0], numbers[1], flags[0], flags[1])


@lru_cache(maxsize=64, typed=True)
def plain_target(half_width: float | None, relative: float | None, level: float) -> Target:
    """A loop asks for the same one again and again, and need not have it checked each time."""
    return Target(half_width, relative, level, None)


def _for_each(
    name: str, given: Any, check: Callable[[str, object], float], layout: Layout | None
) -> list[float]:
    """One number for all series, or one for each, where 0 is none. The layout may be unknown."""
    if given is None:
        return [0.0]
    if hasattr(given, "keys") and len(given):
        numbers = {key: check(name, each) for key, each in given.items()}
        if layout is None:
            return [max(numbers.values())]
        by_series = [0.0] * layout.size
        for key, number in numbers.items():
            by_series[layout.find(key)] = number
        return by_series
    if type(given) not in (list, tuple, np.ndarray, dict):
        return [check(name, given)]
    listed = np.array(list(given) if np.ndim(given) or not given else given, dtype=object).ravel()
    if not len(listed) or (layout and len(listed) != layout.size):
        size = layout.size if layout else "the"
        raise ValueError(
            f"{name} has {len(listed)} entries for {size} series; give one, or one each"
        )
    return [check(name, each) for each in listed.tolist()]
