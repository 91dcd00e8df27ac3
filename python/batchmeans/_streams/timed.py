"""A stream for paths in continuous time."""

from __future__ import annotations

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import (
    Duration,
)
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.target import Target
from batchmeans._sources.missing import (
    raise_for_any,
)
from batchmeans._sources.path import as_times, end_of, values_at
from batchmeans._sources.run import TimelineRun
from batchmeans._sources.source import Source
from batchmeans._streams import settings
from batchmeans._streams.base import StreamBase

_LARGEST = 1e307  # beyond which differences can overflow
_WAY_OUT = "nothing was added. A stream has no nan_policy: leave such changes out first"


class TimeWeightedStream(StreamBase):
    """What `time_average` gives, from changes that are not kept: 128 kB a channel at most.

    Parameters
    ----------
    quantiles
        Whether to keep what `quantile` and `summary` need too: under 3 MB a channel in all.

    Examples
    --------
    >>> queue_length = bm.TimeWeightedStream()
    >>> queue_length.update(0.0, 2)
    >>> queue_length.update([1.0, 4.0], [6, 0])
    >>> queue_length.estimate(end=5).mean
    4.0
    """

    def __init__(self, *, quantiles: bool = False) -> None:
        checks.flag("quantiles", quantiles)
        self._timeline = _core.Timeline(quantiles)
        self._clock: Layout | None = None  # for the unit of the times

    def update(self, times: ArrayLike, values: ArrayLike) -> None:
        """Record that the path takes `values` at `times`: one change, or a chunk of them.

        With many channels each value is a row. A change that is out of order, not finite or of the
        wrong shape raises an error, and leaves the stream as it was.
        """
        single = self._layout is not None and not (self._layout.shape or self._layout.unit)
        single = single and not (self._clock and self._clock.unit)
        if (
            single
            and isinstance(times, float | int)
            and isinstance(values, float | int)
            and abs(values) < _LARGEST
        ):
            self._timeline.push(times, values)
            return
        is_one = np.isscalar(times) or getattr(times, "ndim", 1) == 0
        labelled = as_times([times] if is_one else times, self._clock)
        paths, layout, *_ = values_at(labelled, [values] if is_one else values, self._layout)
        clock = labelled.values
        if len(paths) != len(clock):
            raise ValueError(
                f"each time needs one value: got {len(clock)} times and {len(paths)} values"
            )
        if not len(clock):
            return
        layout, rows = settings.storable(layout), paths.reshape(len(paths), -1).T
        rows = np.require(rows, np.float64, ["C", "A"])
        if self._layout:
            self._layout.check_same(layout, "the stream and the values")
        if self._clock:
            self._clock.check_same(labelled.layout, "the stream's times and these")
        if not np.abs(rows).max() < _LARGEST:
            raise_for_any(paths, layout, "values", _WAY_OUT)
        self._timeline.update(clock, rows)
        self._layout, self._clock = self._layout or layout, self._clock or labelled.layout

    def estimate(self, *, end: float | None = None, warmup: Duration = 0) -> Estimate:
        """The time average so far, with the last value held until `end` if that is given.

        `warmup` is ``"auto"``, or a length of time, which is rounded up to a block of the summary.
        """
        source = self._so_far("x", end).after(warmup)
        return source.mean().published(source.layout)

    def _so_far(self, name: str, end: float | None = None) -> Source:
        timeline = self._timeline.snapshot()
        span = timeline.span()
        if span is None:
            raise ValueError("the stream is empty; call update first")
        run = TimelineRun(
            timeline.summaries(end_of(*span, end)), timeline, name=name, counted=False
        )
        return Source([run], self._layout or Layout())

    def _meets(self, target: Target, warmup: Duration) -> bool:
        return self._timeline.is_precise(target.core, checks.warmup(warmup, counted=False))

    def concat(self, other: TimeWeightedStream) -> Self:
        """Add the stream that follows, and return this one. The last value fills any gap."""
        self._check_joins(other)
        if self._clock and other._clock:
            self._clock.check_same(other._clock, "the streams' times")
        self._timeline.concat(other._timeline)
        self._clock = self._clock or other._clock
        self._layout = self._layout or other._layout
        return self

    def to_bytes(self) -> bytes:
        """A checkpoint, which every later release can open on any platform. Pickles hold one."""
        return self._timeline.to_bytes(
            settings.encode(
                self._layout,
                **({"time_unit": self._clock.unit} if self._clock and self._clock.unit else {}),
            )
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The stream in a checkpoint. One that is damaged or too new raises ValueError."""
        stream = cls()
        stream._timeline, text = _core.Timeline.from_bytes(settings.as_bytes(data))
        with settings.reading():
            stored = settings.decode(text)
            stream._layout = settings.layout_of(stored, stream._timeline.channels())
            stream._clock = stream._layout and Layout(unit=str(stored.get("time_unit", "")))
        return stream

    def __repr__(self) -> str:
        span = self._timeline.span()
        return (
            f"<TimeWeightedStream from {span[0]:g} to {span[1]:g}>"
            if span
            else "<empty TimeWeightedStream>"
        )


# Pickles name the class by its public home, which will not move.
TimeWeightedStream.__module__ = "batchmeans"
