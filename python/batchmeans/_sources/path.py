"""Paths and events in continuous time. Here lengths are times."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Bools, Floats
from batchmeans._results.layout import Layout
from batchmeans._sources.data import Data, in_memory
from batchmeans._sources.frames import in_row_order
from batchmeans._sources.run import Run, column


@dataclass(eq=False)
class PathRun(Run):
    """`values[i]` holds from `times[i]` on. Without values, each time is an event."""

    times: Floats
    start: float
    end: float
    counted: bool = field(default=False, kw_only=True)

    @property
    def length(self) -> float:
        return self.end - self.start

    def summaries(self) -> _core.Summaries:
        return _core.summarise_path(self.times, self.values, self.start, self.end, self.threads)

    def after(self, length: float) -> "PathRun":
        start = self.start + length
        first = int(self.times.searchsorted(start, side="right")) if length else 0
        if self.values is not None:
            first = max(first - 1, 0)  # the value that is being held stays
        values = None if self.values is None else self.values[first:]
        cut: dict[str, Any] = {
            "skipped": self.skipped + length,
            "first_row": self.first_row + first,
        }
        return replace(self, times=self.times[first:], values=values, start=start, **cut)

    def channel(self, series: int) -> "PathRun":
        return self if self.values is None else replace(self, values=column(self.values, series))

    def holding(self, values: Any, present: Bools) -> Self:
        """The time for which a value is absent is cut out."""
        durations = np.diff(np.maximum(self.times, self.start), append=self.end)[present]
        edges = np.cumsum(np.append(self.start, durations))
        end = end_of(self.start, edges[-1], None)
        return replace(self, times=edges[:-1], values=values[present], end=end)

    def overlapping_batch_means(self, length: float) -> _core.Verdicts:
        """Of one series, exactly."""
        values = None if self.values is None else np.require(self.values, np.float64, ["C", "A"])
        return _core.continuous_obm(self.times, values, self.summaries(), length, self.finds_warmup)


def as_times(times: object, like: Layout | None = None) -> Data:
    clock = in_memory(times, name="times", like=like)
    if clock.layout.shape:
        raise ValueError(f"times must have one dimension, got shape {clock.values.shape}")
    return clock._replace(values=np.require(clock.values, np.float64, ["C", "A"]))


def values_at(clock: Data, values: object, like: Layout | None = None) -> Data:
    """The values of paths, in the order of their times if both are labelled."""
    data = in_memory(values, name="values", like=like)
    return data._replace(
        values=in_row_order(data.values, data.rows, clock.rows, "times and values")
    )


def end_of(first: float, last: float, end: float | None) -> float:
    stop = last if end is None else checks.real("end", end)
    if stop < last:
        raise ValueError(f"end={end} is before the last of the times, {last}")
    if not stop > first:
        raise ValueError(
            f"no time passes between the start, {first}, and the end; pass a later end"
        )
    return float(stop)
