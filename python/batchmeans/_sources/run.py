"""One run of some series, in the form in which the core reads it."""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common.types import Floats
from batchmeans._results.notes import Finding
from batchmeans._sources.dask import is_dask, measured
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.stacking import Stacking
from batchmeans._sources.units import compare_units


class Clock(NamedTuple):
    """When a path changes or events happen, and when their observation began and ended."""

    times: Floats
    start: float
    end: float


@dataclass(eq=False, slots=True)
class Run:
    """It has `values`, or what was `kept` of them, or only a `clock` if it is a train of events.

    The core reads `values`, `kept`, `clock`, `ends` and `warmup`.
    """

    values: Any = None  # a NumPy array, `Columns` or a Dask array, with time on its first axis
    kept: _core.Summaries | None = None
    clock: Clock | None = None
    ends: NDArray[np.uintp] | None = None  # if the rows are in groups, the row after each
    warmup: float | None = 0  # the length to drop from the start, or None to find it
    name: str = "x"  # for messages
    counted: bool = True  # False where lengths are times
    rows: Any = None  # a pandas index that labels the observations
    label: Hashable = None  # its chain or its group, among labelled runs
    time_unit: str = ""
    weights: Floats | None = None  # that came with the values, as those in a file do
    timeline: _core.Timeline | None = None  # of a time-weighted stream, whose path may go on
    stacking: Stacking | None = None  # if its rows are those of chains that are yet to be sorted

    @property
    def length(self) -> float:
        """With the warm-up. It is NaN for a Dask array that does not know it."""
        if self.kept is not None:
            start, end = self.kept.span()
            return end - start
        return self.values.shape[0] if self.clock is None else self.clock.end - self.clock.start

    def only(self, series: int) -> Self:
        """The run of one of its series."""
        if self.kept is None:
            return (
                self if self.values is None else replace(self, values=column(self.values, series))
            )
        timeline = self.timeline and self.timeline.channel(series)
        return replace(self, kept=self.kept.channel(series), timeline=timeline)

    def chains(self) -> list[Self]:
        """A run for each of the chains that are stacked in this one."""
        if self.stacking is None:
            return [self]
        values, plain = measured(self.values), replace(self, rows=None, stacking=None)
        return [
            replace(plain, values=values[rows], name=f"chain {label!r} of {self.name}", label=label)
            for label, rows in self.stacking.rows_by_chain.items()
        ]

    def until(self, end: float) -> Self:
        """A path that is still open, with its last value held until `end`."""
        return replace(self, kept=self.timeline.summaries(end)) if self.timeline else self


def compare_clocks(runs: Sequence[Run]) -> list[Finding]:
    """Any doubt about the units of their times."""
    first, others = runs[0], {run.time_unit: run.name for run in reversed(runs)}
    what = "the times of {} and {}".format
    found = (compare_units(first.time_unit, own, what(first.name, others[own])) for own in others)
    return [doubt for doubts in found for doubt in doubts][:1]


def computed(runs: Sequence[Run]) -> list[Run]:
    """The runs with any Dask arrays brought into memory, by one run of their graph."""
    lazy = [run.values for run in runs if is_dask(run.values)]
    arrays = map(as_numbers, sys.modules["dask"].compute(*lazy) if lazy else ())
    return [replace(run, values=next(arrays)) if is_dask(run.values) else run for run in runs]


def column(values: Any, series: int) -> Any:
    """A view of one series, by its number in row-major order of the other axes."""
    place: Any = np.unravel_index(series, values.shape[1:]) if values.ndim > 1 else ()
    return values[:, *place]
