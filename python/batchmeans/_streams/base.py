"""What the two kinds of stream share."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Self

from numpy.typing import ArrayLike

from batchmeans._common.types import Duration
from batchmeans._results.layout import Layout
from batchmeans._sources.source import Source
from batchmeans._streams.target import Target


class StreamBase:
    _layout: Layout | None = None

    def _as_source(self, name: str, axis: int, dim: Hashable, threads: int) -> Source:
        """The observations so far, which later updates do not reach."""
        raise NotImplementedError

    def _meets(self, target: Target, warmup: Duration) -> bool:
        raise NotImplementedError

    def is_precise(
        self,
        *,
        half_width: ArrayLike | None = None,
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
        return self._meets(Target(half_width, relative, confidence_level), warmup)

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
