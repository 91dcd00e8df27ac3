"""What the two kinds of stream share."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Self

from batchmeans._common import checks
from batchmeans._common.types import (
    Duration,
)
from batchmeans._results.layout import Layout
from batchmeans._results.target import Target
from batchmeans._sources.source import Channel, Opening, Source


class StreamBase:
    _layout: Layout | None = None

    __iter__ = None  # indexing gives channels

    def __getitem__(self, channel: Hashable) -> Channel:
        """One channel, by label or position, as a source for any question."""
        return Channel(self, channel)

    def _as_source(self, opening: Opening) -> Source:
        if opening.axis != 0 or opening.dim is not None:
            raise TypeError(f"{opening.name} is a stream, which has no axis or dim to choose")
        source = self._so_far(opening.name)
        source.runs[0].threads = checks.threads(opening.workers)
        return source

    def _so_far(self, name: str) -> Source:
        """The observations so far, which later updates do not reach."""
        raise NotImplementedError

    def _meets(self, target: Target, warmup: Duration) -> bool:
        raise NotImplementedError

    def is_precise(
        self,
        *,
        half_width: Any = None,
        relative: float | None = None,
        confidence_level: float = 0.95,
        warmup: Duration = "auto",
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
        return self._meets(Target(half_width, relative, confidence_level, self._layout), warmup)

    def _check_joins(self, other: object) -> None:
        kind = next(each for each in type(self).__mro__ if StreamBase in each.__bases__)
        if not (isinstance(other, StreamBase) and isinstance(other, kind)):
            raise TypeError(
                f"only a {kind.__name__} can be joined, got {type(other).__name__}; use update"
            )
        if self._layout and other._layout:
            self._layout.check_same(other._layout, "the streams")

    def to_bytes(self) -> bytes:
        raise NotImplementedError

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Callable[[bytes], Self], tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)
