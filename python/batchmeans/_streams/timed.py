"""A stream for paths in continuous time."""

from __future__ import annotations

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Duration
from batchmeans._questions.asking import AUTOMATIC, mean_of
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.target import Target
from batchmeans._sources.missing import raise_for_any
from batchmeans._sources.path import as_times, end_of, values_at
from batchmeans._sources.run import Run
from batchmeans._sources.source import Source
from batchmeans._sources.units import compare_layouts
from batchmeans._streams import settings
from batchmeans._streams.base import StreamBase, refuses_bare_numbers
from batchmeans._streams.channels import Channels, as_rows, named_row

_LARGEST = 1e307  # beyond which differences can overflow
_WAY_OUT = "nothing was added. A stream has no nan_policy: leave such changes out first"


class TimeWeightedStream(StreamBase, _core.TimedStream):
    """What `time_average` gives, from changes that are not kept: 128 kB a channel at most.

    Parameters
    ----------
    quantiles
        Whether to keep what `quantile` and `summary` need too. That takes about as much memory as
        the times and values would, up to a limit of 3 MB a channel.
    channels
        How many paths there are, or their names. Without it, the first update tells.

    Examples
    --------
    >>> queue_length = bm.TimeWeightedStream()
    >>> queue_length.update(0.0, 2)
    >>> queue_length.update([1.0, 4.0], [6, 0])
    >>> queue_length.estimate(end=5).mean
    4.0
    """

    _clock: Layout | None = None  # for the unit of the times, once there are any

    def __init__(self, *, quantiles: bool = False, channels: Channels = None) -> None:
        checks.flag("quantiles", quantiles)
        self._reset(quantiles)
        self._clock = None
        self._declare(channels)

    def _needs_units(self) -> bool:
        return super()._needs_units() or refuses_bare_numbers(self._clock)

    def _known_clock(self) -> Layout | None:
        return (self._clock or Layout()) if self._channels() else None

    def _update(self, times: ArrayLike, values: ArrayLike) -> None:
        """What `update` does with anything but one plain change that fits."""
        own, own_clock = self._layout, self._known_clock()
        is_one = np.isscalar(times) or getattr(times, "ndim", 1) == 0
        labelled = as_times([times] if is_one else times, own_clock)
        row = named_row(values, own) if is_one and self._is_declared else None
        given = row or ([values] if is_one else values)
        paths, layout, findings, *_ = values_at(labelled, given, own)
        clock = labelled.values
        if own and self._is_declared and len(paths):
            paths, layout = as_rows(paths, layout, own.size)
        if len(paths) != len(clock):
            raise ValueError(
                f"each time needs one value: got {len(clock)} times and {len(paths)} values"
            )
        if not len(clock):
            return
        layout, rows = settings.storable(layout), paths.reshape(len(paths), -1).T
        rows = np.require(rows, np.float64, ["C", "A"])
        if own_clock:
            findings += compare_layouts(own_clock, labelled.layout, "the stream's times and these")
        self._clock = own_clock or labelled.layout
        try:
            with self._adding(layout, "the stream and the values", findings):
                if not np.abs(rows).max() < _LARGEST:
                    raise_for_any(paths, self._layout or layout, "values", _WAY_OUT)
                self._extend(clock, rows)
        finally:
            if not self._channels():
                self._clock = None
                self._set_layout(self._given_layout)

    def estimate(self, *, end: float | None = None, warmup: Duration = 0) -> Estimate:
        """The time average so far, with the last value held until `end` if that is given.

        `warmup` is ``"auto"``, or a length of time, which is rounded up to a block of the summary.
        """
        source = self._with_own_doubts(self._so_far("x", end), threads=1).after(warmup)
        return mean_of(source, AUTOMATIC, "raise").estimate(source.layout)._warned()

    def _so_far(self, name: str, end: float | None = None) -> Source:
        timeline = self._snapshot()
        span = timeline.span()
        if span is None:
            raise ValueError("the stream is empty; call update first")
        summaries, unit = (
            timeline.summaries(end_of(*span, end)),
            (self._clock or Layout()).unit_at(0),
        )
        run = Run(kept=summaries, name=name, counted=False, time_unit=unit, timeline=timeline)
        return Source([run], self._layout or Layout())

    def _meets(self, target: Target, warmup: Duration, quantile: float | None) -> bool:
        return self._is_precise(target.core, checks.warmup(warmup, counted=False), quantile)

    def concat(self, other: TimeWeightedStream) -> Self:
        """Add the stream that follows, and return this one. The last value fills any gap."""
        findings = self._check_joins(other)
        own, theirs, layout = self._known_clock(), other._known_clock(), self._layout_with(other)
        if own and theirs:
            findings += compare_layouts(own, theirs, "the streams' times")
        self._concat(other)
        self._note(findings)
        self._skipped_updates(other._skipped_updates())
        self._clock = own or theirs
        self._is_declared |= other._is_declared
        self._set_layout(layout)
        return self

    def to_bytes(self) -> bytes:
        """A checkpoint, which every later release can open on any platform. Pickles hold one."""
        frozen = self._snapshot()
        unit = {"time_unit": self._clock.unit} if self._clock and self._clock.unit else {}
        more = unit | settings.stored_findings(self._findings)
        text = settings.encode(self._layout, self._is_declared, self._skipped_updates(), **more)
        return frozen.to_bytes(text)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The stream in a checkpoint. One that is damaged or too new raises ValueError."""
        stream = cls.__new__(cls)
        text = stream._restore(settings.as_bytes(data))
        with settings.reading():
            stored = settings.decode(text)
            if stream._channels():
                stream._clock = Layout(unit=str(stored.get("time_unit", "")))
            stream._skipped_updates(settings.skipped_updates(stored))
            stream._findings = settings.findings(stored)
            stream._is_declared = settings.is_declared(stored)
            stream._set_layout(settings.layout_of(stored, stream._channels()))
        return stream

    def __repr__(self) -> str:
        span = self._span()
        return (
            f"<TimeWeightedStream from {span[0]:g} to {span[1]:g}>"
            if span
            else "<empty TimeWeightedStream>"
        )


# Pickles name the class by its public home, which will not move.
TimeWeightedStream.__module__ = "batchmeans"
