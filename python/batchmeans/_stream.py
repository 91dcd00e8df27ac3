"""Estimates from observations that are not kept."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from batchmeans import _checks, _core, _settings
from batchmeans._analysis import Plan, analyse
from batchmeans._answer import Answer
from batchmeans._data import as_data, check_length
from batchmeans._layout import Layout
from batchmeans._methods import Method
from batchmeans._missing import raise_for_any
from batchmeans._result import Estimate
from batchmeans._source import StreamSource
from batchmeans._stopping import Target
from batchmeans._types import Warmup

_WAY_OUT = "nothing of it was added. A stream has no nan_policy: leave such values out first"


class Stream(_core.Stream):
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

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> stream = bm.Stream()
    >>> stream.update(0.5)
    >>> stream.update(rng.normal(size=9999))
    >>> stream.estimate().n
    10000
    """

    def __init__(
        self,
        method: str | Method = "auto",
        batch_size: int | Literal["auto"] = "auto",
        *,
        start: int = 0,
    ) -> None:
        self._plan = Plan.of(method, batch_size)
        self._layout: Layout | None = None
        self._reset(_checks.integer("start", start, 0), _windows(self._plan))

    @property
    def n(self) -> int:
        """The number of observations so far."""
        start, end, _ = self._extent()
        return end - start

    def _update(self, values: ArrayLike) -> None:
        """What `update` does with anything but a plain number."""
        is_single = np.isscalar(values) or values is None or getattr(values, "ndim", 1) == 0
        chunk, layout, _ = as_data([values] if is_single else values, name="the chunk")
        if not len(chunk):
            return
        layout = _settings.storable(layout)
        if self._layout:
            self._layout.check_same(layout, "the stream and a chunk of rows (for one row, [row])")
        # The layout comes first, so that no interruption can leave observations without one.
        known, self._layout = self._layout, self._layout or layout
        try:
            if not self._extend(chunk, _checks.threads(None)):
                raise_for_any(chunk, layout, "the chunk", _WAY_OUT)
        finally:
            if not known and not self.n:
                self._layout = None

    def estimate(self, *, warmup: Warmup = 0) -> Estimate:
        """The estimate from all observations so far. Its cost does not grow with their number.

        Parameters
        ----------
        warmup
            ``"auto"``, or a count, which is rounded up to a block of the summary; the result says
            how many were dropped. Only an automatic stream can drop any.
        """
        return self._answer(warmup).published(self._layout or Layout())

    def _answer(self, warmup: Warmup) -> Answer:
        wanted = Plan.of(warmup=warmup)
        if self._plan.method and warmup != 0:
            raise ValueError(
                f"warmup={warmup!r} needs an automatic Stream(): one with a batch size keeps only "
                "totals. Leave the first observations out instead"
            )
        source = self._source(wanted.skip)
        start, end, channels = source.stream._extent()
        return analyse(
            source, replace(self._plan, find_warmup=wanted.find_warmup), end - start, channels
        )

    def _source(self, skip: int) -> StreamSource:
        """The observations so far, without the blocks that hold the first `skip`."""
        source = StreamSource(self._snapshot())
        start, end, _ = source.stream._extent()
        if 0 < skip < end - start:
            length = int(source.profile().block_length[0])
            source.dropped = math.ceil((start % length + skip) / length)
            skip = source.dropped * length - start % length
        check_length(end - start, skip, [])
        return source

    def is_precise(
        self,
        *,
        half_width: float | None = None,
        relative: float | None = None,
        confidence_level: float = 0.95,
        warmup: Warmup = "auto",
    ) -> bool:
        """Whether the run may stop: the test that `run_until` uses, with its parameters.

        Then quote the mean of ``estimate(warmup="auto")`` ± the target. That estimate's own
        interval is narrower, and does not allow for stopping at a lucky moment. A stream with a
        batch size drops no warm-up.

        Examples
        --------
        >>> rng, stream = np.random.default_rng(1), bm.Stream()
        >>> while not stream.is_precise(half_width=0.02):
        ...     stream.update(rng.normal(size=1000))
        >>> 5000 < stream.n < 15_000
        True
        """
        target = Target.of(half_width, relative, confidence_level)
        if self.n < 2 * (Plan.of(warmup=warmup).skip + _batch_length(self._plan)):
            return False
        answer = self._answer(0 if self._plan.method and warmup == "auto" else warmup)
        return target.allows_stopping(answer, self._layout or Layout())

    def concat(self, other: "Stream") -> Self:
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
        if not isinstance(other, Stream):
            raise TypeError(
                f"only a Stream can be joined, got a {type(other).__name__}; use update"
            )
        if self._plan != other._plan:
            raise ValueError(f"the streams have different settings: {self!r} and {other!r}")
        if self._layout and other._layout:
            self._layout.check_same(other._layout, "the streams")
        self._concat(other)
        self._layout = self._layout or other._layout
        return self

    def to_bytes(self) -> bytes:
        """A checkpoint, which every later release can open on any platform. Pickles hold one."""
        method, batch_size = self._plan.method or "auto", self._plan.batch_size
        return self._to_bytes(_settings.encode(self._layout, method=method, batch_size=batch_size))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The stream in a checkpoint. One that is damaged or too new raises ValueError."""
        stream = cls.__new__(cls)
        text = stream._restore(_settings.as_bytes(data))
        with _settings.reading():
            settings = _settings.decode(text)
            stream._plan = Plan.of(settings["method"], settings["batch_size"])
            stream._layout = _settings.layout_of(settings, stream._extent()[2])
            if not stream._matches(_windows(stream._plan)):
                raise ValueError("they do not fit its contents")
        return stream

    def __reduce__(self) -> tuple[Callable[[bytes], Self], tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        settings = (
            f"{self._plan.name}, batch size {self._plan.batch_size}"
            if self._plan.method
            else "auto"
        )
        return f"<Stream ({settings}) of {self.n:,} observations from {self._extent()[0]:,}>"


def _batch_length(plan: Plan) -> int:
    return plan.batch_size if isinstance(plan.batch_size, int) else 1


def _windows(plan: Plan) -> list[Any]:
    """What the core must keep for this plan."""
    if plan.method is None:
        return []
    if isinstance(plan.batch_size, str):
        raise ValueError(
            f"a Stream with method {plan.name} needs an integer batch_size, got "
            f"{plan.batch_size!r}: it cannot go back over its data. Stream() chooses for itself"
        )
    size = _checks.integer("batch_size", plan.batch_size, plan.method._smallest_batch())
    windows = plan.method._windows(np.array([size]))
    if not windows:
        raise ValueError(
            f"method {plan.name} needs the series in memory, so a Stream cannot use it"
        )
    return [window.for_core() for window in windows]


# Pickles name the class by its public home, which will not move.
Stream.__module__ = "batchmeans"
