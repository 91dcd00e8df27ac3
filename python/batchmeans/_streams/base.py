"""What the two kinds of stream share."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import Any, Self

from batchmeans._common import checks
from batchmeans._common.types import Duration, Precision
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._results.target import Target, plain_target
from batchmeans._sources.source import Channel, Source, SourceOptions
from batchmeans._sources.units import compare_layouts
from batchmeans._streams import limits
from batchmeans._streams.channels import Channels, declared

_PLAIN = frozenset({float, int, type(None)})


class StreamBase:
    _given_layout: Layout | None = None  # None until Python has seen observations, or `channels`
    _is_declared = False  # whether `channels` was given, so that a flat sequence is one row
    _findings: tuple[Finding, ...] = ()  # about the chunks: the first of each code

    # The core's base classes provide these methods.
    _channels: Callable[[], int]
    _has_quantiles: Callable[[], bool]
    _skipped_updates: Callable[..., int]
    _shape: Callable[[], list[int] | None]
    _expect: Callable[..., None]

    __iter__ = None  # indexing gives channels

    @property
    def _layout(self) -> Layout | None:
        """Plain numbers, from Python or from compiled code, may have reached the core alone."""
        if self._given_layout is None and (shape := self._shape()) is not None:
            return Layout(tuple(shape))
        return self._given_layout

    @cached_property
    def _numba_type_(self) -> object:
        """For `numba.typeof`, which may be called before Numba has read its entry points."""
        if "numba" not in sys.modules:
            raise AttributeError("_numba_type_")
        return import_module("batchmeans._numba").type_of(self)

    def _set_layout(self, layout: Layout | None) -> None:
        """Set the layout, and tell the core what it may take without asking."""
        self._given_layout = layout
        self._expect(layout.shape if layout else None, self._is_declared, self._needs_units())

    def _declare(self, channels: Channels) -> None:
        """Take the `channels` argument of a new stream."""
        layout = declared(channels)
        if layout:
            limits.check_channels(layout.size, self._has_quantiles())
        self._is_declared = layout is not None
        self._set_layout(layout)

    def _needs_units(self) -> bool:
        return refuses_bare_numbers(self._given_layout)

    def _note(self, findings: Iterable[Finding]) -> None:
        """Keep what was seen in a chunk for every later result."""
        for finding in findings:
            if all(finding.code != each.code for each in self._findings):
                self._findings += (finding,)

    @contextmanager
    def _adding(self, layout: Layout, what: str, findings: Iterable[Finding]) -> Iterator[None]:
        """Check a chunk's layout while it is added. The first chunk fixes the stream's layout."""
        own, given = self._layout, self._given_layout
        if own and self._channels():
            doubts = compare_layouts(own, layout, what)
            yield
            self._note([*findings, *doubts])
            return
        limits.check_channels(layout.size, self._has_quantiles())
        if own:
            own.check_columns(layout, what)
        # The layout comes first, so that no interruption can leave observations without one.
        layout = replace(layout, labels=own.labels) if own and own.labels else layout
        self._set_layout(layout)
        try:
            yield
            self._note(findings)
        finally:
            self._set_layout(layout if self._channels() == layout.size else given)

    def __getitem__(self, channel: Hashable) -> Channel:
        """One channel, by label or position, as a source for any question."""
        return Channel(self, channel)

    def _as_source(self, options: SourceOptions) -> Source:
        if options.axis != 0 or options.dim is not None:
            raise TypeError(f"{options.name} is a stream, which has no axis or dim to choose")
        return self._with_own_doubts(self._so_far(options.name), checks.threads(options.workers))

    def _with_own_doubts(self, source: Source, threads: int) -> Source:
        skipped = self._skipped_updates()
        doubts = [Finding(skipped_note(skipped), code="skipped_updates")] if skipped else []
        return replace(
            source, findings=[*doubts, *self._findings, *source.findings], threads=threads
        )

    def _so_far(self, name: str) -> Source:
        """The observations so far, which later updates do not reach."""
        raise NotImplementedError

    def _meets(self, target: Target, warmup: Duration, quantile: float | None) -> bool:
        raise NotImplementedError

    def is_precise(
        self,
        *,
        half_width: Precision = None,
        relative: Precision = None,
        confidence_level: float = 0.95,
        warmup: Duration = "auto",
        quantile: float | None = None,
    ) -> bool:
        """Whether the run may stop: the test that `run_until` uses, with its parameters.

        Then quote the mean of ``estimate(warmup="auto")`` ± the target. That estimate's own
        interval is narrower, and does not allow for stopping at a lucky moment. A stream with a
        batch size drops no warm-up. With `quantile`, such as 0.99, it is that quantile which must
        be precise, and the stream must have been made with ``quantiles=True``.

        Examples
        --------
        >>> rng, stream = np.random.default_rng(1), bm.Stream()
        >>> while not stream.is_precise(half_width=0.02):
        ...     stream.update(rng.normal(size=1000))
        >>> 5000 < stream.n < 15_000
        True
        """
        if skipped := self._skipped_updates():
            raise ValueError(f"the stream can never be precise. {skipped_note(skipped)}")
        if quantile is not None:
            quantile = checks.probability("quantile", quantile)
            if not self._has_quantiles():
                raise ValueError("the stream keeps no quantiles; make it with quantiles=True")
        precision: tuple[Any, Any, float] = half_width, relative, confidence_level
        is_plain = _PLAIN.issuperset(map(type, precision))
        target = plain_target(*precision) if is_plain else Target(*precision, self._layout)
        return self._meets(target, warmup, quantile)

    def _check_joins(self, other: object) -> list[Finding]:
        """What is to be noted once the two are joined."""
        kind = next(each for each in type(self).__mro__ if StreamBase in each.__bases__)
        if not (isinstance(other, StreamBase) and isinstance(other, kind)):
            raise TypeError(
                f"only a {kind.__name__} can be joined, got {type(other).__name__}; use update"
            )
        own, theirs = self._layout, other._layout
        if own and theirs:
            own.check_columns(theirs, "the streams")
            if self._channels() and other._channels():
                return [*other._findings, *compare_layouts(own, theirs, "the streams")]
        return list(other._findings)

    def _layout_with(self, other: StreamBase) -> Layout | None:
        """The layout of the two joined. An empty stream knows at most the channels' names."""
        own, theirs = self._layout, other._layout
        if not (own and theirs) or self._channels():
            return own or theirs
        return replace(theirs, labels=own.labels or theirs.labels)

    def to_bytes(self) -> bytes:
        raise NotImplementedError

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Callable[[bytes], Self], tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)


def skipped_note(count: int) -> str:
    return (
        f"Updates from a prange loop were refused and skipped ({count:,} in all), since its "
        "workers cannot raise an error: they had a NaN, an infinity, the wrong shape or a time out "
        "of order. Run the loop with range to see the error, mend it, and start a new stream."
    )


def refuses_bare_numbers(layout: Layout | None) -> bool:
    """Whether values must carry a unit. One in brackets was only an attribute, and is optional."""
    units = layout.unit_pairs(layout) if layout else []
    return any(unit[:1] not in ("", "[") for unit, _ in units)
