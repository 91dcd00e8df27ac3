"""A stream for paths in continuous time."""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from batchmeans import _checks, _core, _settings
from batchmeans._answer import Answer
from batchmeans._continuous import (
    Duration,
    PathSource,
    after_warmup,
    analyse_in_time,
    as_rows,
    as_times,
    end_of,
)
from batchmeans._data import as_data
from batchmeans._layout import Layout
from batchmeans._missing import raise_for_any
from batchmeans._result import Estimate
from batchmeans._stopping import Target

_LARGEST = 1e307  # beyond which differences can overflow
_WAY_OUT = "nothing was added. A stream has no nan_policy: leave such changes out first"


class TimeWeightedStream:
    """What `time_average` gives, from changes that are not kept: 128 kB a channel at most.

    Examples
    --------
    >>> queue_length = bm.TimeWeightedStream()
    >>> queue_length.update(0.0, 2)
    >>> queue_length.update([1.0, 4.0], [6, 0])
    >>> queue_length.estimate(end=5).mean
    4.0
    """

    def __init__(self) -> None:
        self._timeline = _core.Timeline()
        self._layout: Layout | None = None

    def update(self, times: ArrayLike, values: ArrayLike) -> None:
        """Record that the path takes `values` at `times`: one change, or a chunk of them.

        With many channels each value is a row. A change that is out of order, not finite or of the
        wrong shape raises an error, and leaves the stream as it was.
        """
        single = self._layout is not None and not self._layout.shape
        if (
            single
            and isinstance(times, float | int)
            and isinstance(values, float | int)
            and abs(values) < _LARGEST
        ):
            self._timeline.push(times, values)
            return
        is_one = np.isscalar(times) or getattr(times, "ndim", 1) == 0
        clock = as_times([times] if is_one else times)
        paths, layout, _ = as_data([values] if is_one else values, name="values")
        if len(paths) != len(clock):
            raise ValueError(
                f"each time needs one value: got {len(clock)} times and {len(paths)} values"
            )
        if not len(clock):
            return
        layout, rows = _settings.storable(layout), as_rows(paths)
        if self._layout:
            self._layout.check_same(layout, "the stream and the values")
        if not np.abs(rows).max() < _LARGEST:
            raise_for_any(paths, layout, "values", _WAY_OUT)
        self._timeline.update(clock, rows)
        self._layout = self._layout or layout

    def estimate(self, *, end: float | None = None, warmup: Duration = 0) -> Estimate:
        """The time average so far, with the last value held until `end` if that is given.

        `warmup` is ``"auto"``, or a length of time, which is rounded up to a block of the summary.
        """
        return self._answer(warmup, end).published(self._layout or Layout())

    def is_precise(
        self,
        *,
        half_width: float | None = None,
        relative: float | None = None,
        confidence_level: float = 0.95,
        warmup: Duration = "auto",
    ) -> bool:
        """Whether the run may stop, by the test of `Stream.is_precise`, up to the last change."""
        target = Target.of(half_width, relative, confidence_level)
        first, last = self._timeline.span() or (0, 0)
        skip = 0 if isinstance(warmup, str) else _checks.real("warmup", warmup)
        if last - first <= 2 * skip:
            return False
        return target.allows_stopping(self._answer(warmup), self._layout or Layout())

    def _source(self, end: float | None = None) -> tuple[PathSource, float]:
        """The paths as they are now, and when they start."""
        timeline = self._timeline.snapshot()
        span = timeline.span()
        if span is None:
            raise ValueError("the stream is empty; call update first")
        return PathSource(timeline, end_of(*span, end)), span[0]

    def _answer(self, warmup: Duration, end: float | None = None) -> Answer:
        source, start = self._source(end)
        cut = after_warmup(start, source.end, warmup)
        if cut > start:
            length = source.profile().block_length[0]
            source.dropped = math.ceil(cut / length) - math.floor(start / length)
            after_warmup(start, source.end, math.ceil(cut / length) * length - start)
        return analyse_in_time(source, start, "auto", warmup)

    def concat(self, other: "TimeWeightedStream") -> Self:
        """Add the stream that follows, and return this one. The last value fills any gap."""
        if not isinstance(other, TimeWeightedStream):
            raise TypeError(
                f"only a TimeWeightedStream can be joined, got a {type(other).__name__}"
            )
        if self._layout and other._layout:
            self._layout.check_same(other._layout, "the streams")
        self._timeline.concat(other._timeline)
        self._layout = self._layout or other._layout
        return self

    def to_bytes(self) -> bytes:
        """A checkpoint, which every later release can open on any platform. Pickles hold one."""
        return self._timeline.to_bytes(_settings.encode(self._layout))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The stream in a checkpoint. One that is damaged or too new raises ValueError."""
        stream = cls()
        stream._timeline, text = _core.Timeline.from_bytes(_settings.as_bytes(data))
        with _settings.reading():
            stream._layout = _settings.layout_of(
                _settings.decode(text), stream._timeline.channels()
            )
        return stream

    def __reduce__(self) -> tuple[Callable[[bytes], Self], tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        span = self._timeline.span()
        return (
            f"<TimeWeightedStream from {span[0]:g} to {span[1]:g}>"
            if span
            else "<empty TimeWeightedStream>"
        )


# Pickles name the class by its public home, which will not move.
TimeWeightedStream.__module__ = "batchmeans"
