"""Estimates from observations that are not kept."""

from __future__ import annotations

from typing import Any, Literal, Self, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Duration, Warmup
from batchmeans._methods import Method
from batchmeans._methods.plan import Plan
from batchmeans._questions.estimate import estimate
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import quietly
from batchmeans._results.target import Target
from batchmeans._sources.data import in_memory
from batchmeans._sources.missing import raise_for_any
from batchmeans._sources.run import Run
from batchmeans._sources.source import Source
from batchmeans._streams import limits, settings
from batchmeans._streams.base import StreamBase
from batchmeans._streams.channels import Channels, as_rows, named_row, rows_note

_ROWS = "the stream and a chunk of rows (for one row, [row], or make it with channels=)"
_WAY_OUT = "nothing of it was added. A stream has no nan_policy: leave such values out first"


class Stream(StreamBase, _core.Stream):
    """An estimate that grows with the observations, in small memory.

    However the observations are cut into chunks, it gives what `estimate` gives for all of them.

    Parameters
    ----------
    method, batch_size
        By default the stream keeps the block summary that the automatic procedure needs: under
        1 MB a channel after 10⁹ values. With an integer `batch_size` it is exact for any method
        but `AR` and an `Area` with a weight of your own, in memory of a few batches.
    start
        The index of the first observation in the whole series, for pieces that `concat` joins.
    quantiles
        Whether to keep what `quantile` and `summary` need too. That takes about as much memory as
        the values would, up to a limit of 4 MB a channel.
    channels
        How many series there are, or their names. Then a flat ``update((a, b, c))`` is one row, as
        is a dict of numbers. Without it, a flat sequence is a chunk of one series.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> stream = bm.Stream()
    >>> stream.update(0.5)
    >>> stream.update(rng.normal(size=9999))
    >>> stream.estimate().n
    10000
    >>> both = bm.Stream(channels=["wait", "late"])
    >>> both.update((2.5, True))
    >>> both.n
    1
    """

    def __init__(
        self,
        method: str | Method = "auto",
        batch_size: int | Literal["auto"] = "auto",
        *,
        start: int = 0,
        quantiles: bool = False,
        channels: Channels = None,
    ) -> None:
        checks.flag("quantiles", quantiles)
        self._plan = Plan.of(method, batch_size)
        if not isinstance(self._plan.batch_size, str):
            limits.check_batch_size(int(self._plan.batch_size))
        self._reset(checks.integer("start", start, 0), _windows(self._plan), quantiles)
        self._declare(channels)

    @property
    def n(self) -> int:
        """The number of observations so far."""
        start, end, _ = self._extent()
        return end - start

    def _update(self, values: ArrayLike) -> None:
        """What `update` does with anything but a few plain numbers that fit."""
        own = self._layout
        if self._fits_as_it_is(values, own) and self._extend(values, checks.threads(None)):
            return
        is_single = np.isscalar(values) or values is None or getattr(values, "ndim", 1) == 0
        row = named_row(values, own) if self._is_declared else None
        chunk, layout, findings, *_ = in_memory(
            row or ([values] if is_single else values), name="the chunk", like=own
        )
        if not len(chunk):
            return
        if own and self._is_declared:
            chunk, layout = as_rows(chunk, layout, own.size)
        layout = settings.storable(layout)
        what = "the stream and the chunk" if self._is_declared else _ROWS
        with self._adding(layout, what, findings):
            if not self._extend(chunk, checks.threads(None)):
                raise_for_any(chunk, self._layout or layout, "the chunk", _WAY_OUT)

    def _fits_as_it_is(self, values: object, own: Layout | None) -> TypeGuard[NDArray[Any]]:
        """Whether it is more rows of plain numbers, with nothing to match or to convert."""
        if type(values) is not np.ndarray or own is None or own.unit or not self._channels():
            return False
        return values.dtype == np.float64 and values.ndim > 0 and values.shape[1:] == own.shape

    def estimate(self, *, warmup: Warmup = 0) -> Estimate:
        """The estimate from all observations so far. Its cost does not grow with their number.

        Parameters
        ----------
        warmup
            ``"auto"``, or a count, which is rounded up to a block of the summary; the result says
            how many were dropped. Only an automatic stream can drop any.
        """
        return estimate(self, warmup=warmup)

    def _so_far(self, name: str) -> Source:
        if self._plan.method:
            frozen, size = self._snapshot(), int(self._plan.batch_size)
            start, end, _ = frozen._extent()
            # A stream that is shorter than a batch has no windows, and its method will say so.
            means = frozen._window_means().tolist() if end - start >= 2 else []
            run = Run(kept=frozen._summaries().with_windows(size, means), name=name)
        else:
            run = Run(kept=self._summaries(), name=name)
        # The layout is read last, since another thread may have brought the first observations.
        plan = self._plan if self._plan.method else None
        return Source([run], self._layout or Layout(), rows_note(self._row_length()), plan)

    def _meets(self, target: Target, warmup: Duration, quantile: float | None) -> bool:
        skip = checks.warmup(warmup, counted=True)
        if quantile or not self._plan.method:
            return self._is_precise(target.core, skip, quantile)
        if self.n < 2 * int(self._plan.batch_size):
            return False
        with quietly():
            result = self.estimate(warmup=int(skip or 0))
        return bool(target.look(result._discounted()).is_met.all())

    def concat(self, other: Stream) -> Self:
        """Add the stream that starts where this one ends, and return this one.

        The two are pieces of one series. For independent runs use `estimate_runs`.

        Examples
        --------
        >>> first, second = bm.Stream(), bm.Stream(start=3)
        >>> first.update([1, 2, 3])
        >>> second.update([4, 5])
        >>> first.concat(second).n
        5
        """
        findings = self._check_joins(other)
        if self._plan != other._plan:
            raise ValueError(f"the streams have different settings: {self!r} and {other!r}")
        layout = self._layout_with(other)
        self._concat(other)
        self._note(findings)
        self._skipped_updates(other._skipped_updates())
        self._is_declared |= other._is_declared
        self._set_layout(layout)
        return self

    def to_bytes(self) -> bytes:
        """A checkpoint, which every later release can open on any platform. Pickles hold one."""
        method, batch_size = self._plan.method or "auto", self._plan.batch_size
        frozen = self._snapshot()
        text = settings.encode(
            self._layout,
            self._is_declared,
            self._skipped_updates(),
            method=method,
            batch_size=batch_size,
            **settings.stored_findings(self._findings),
        )
        return frozen._to_bytes(text)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The stream in a checkpoint. One that is damaged or too new raises ValueError."""
        stream = cls.__new__(cls)
        text = stream._restore(settings.as_bytes(data))
        with settings.reading():
            stored = settings.decode(text)
            stream._plan = Plan.of(stored["method"], stored["batch_size"])
            stream._skipped_updates(settings.skipped_updates(stored))
            stream._findings = settings.findings(stored)
            stream._is_declared = settings.is_declared(stored)
            stream._set_layout(settings.layout_of(stored, stream._channels()))
            if not stream._matches(_windows(stream._plan)):
                raise ValueError("they do not fit its contents")
        return stream

    def __repr__(self) -> str:
        kind = (
            f"{self._plan.name}, batch size {self._plan.batch_size}"
            if self._plan.method
            else "auto"
        )
        return f"<Stream ({kind}) of {self.n:,} observations from {self._extent()[0]:,}>"


def _windows(plan: Plan) -> list[Any]:
    """What the core must keep for this plan."""
    named = plan.for_core()
    if plan.method is None or named is None:
        return []
    if isinstance(plan.batch_size, str):
        raise ValueError(
            f"a Stream with method {plan.name} needs an integer batch_size, got "
            f"{plan.batch_size!r}: it cannot go back over its data. Stream() chooses for itself"
        )
    size = checks.integer("batch_size", plan.batch_size, plan.method._for_core().smallest_batch)
    windows = named.windows(size)
    if not windows:
        raise ValueError(
            f"method {plan.name} needs the series in memory, so a Stream cannot use it"
        )
    return windows


# Pickles name the class by its public home, which will not move.
Stream.__module__ = "batchmeans"
