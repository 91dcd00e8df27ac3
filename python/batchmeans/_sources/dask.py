"""Dask arrays: each chunk is reduced where it lives, and the pieces are joined in a tree."""

import itertools
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from batchmeans import _core
from batchmeans._common.types import Ints
from batchmeans._sources.array import ArrayRun
from batchmeans._sources.numbers import as_numbers, is_a
from batchmeans._sources.run import Run, column

_FAN_IN = 8


def is_dask(x: object) -> bool:
    return type(x) is not np.ndarray and is_a(x, "dask.array", "Array")


def with_known_chunks(x: Any, name: str = "x") -> Any:
    """`x` as plain numbers, with the length of each chunk, which gives a piece its place."""
    if np.isnan(x.shape).any():
        x = x.copy().compute_chunk_sizes()
    if x.size and any(0 in lengths for lengths in x.chunks):  # Dask's reductions fail on them
        x = x.rechunk(tuple(tuple(filter(None, lengths)) for lengths in x.chunks))
    if x.dtype.kind not in "biuf" or type(x._meta) is not np.ndarray:
        as_numbers(np.empty(0, x.dtype), name)  # refuses a wrong type before any work is done
        x = x.map_blocks(
            lambda chunk: as_numbers(chunk).astype(np.float64), meta=np.empty((0,) * x.ndim)
        )
    return x


# The series that a stream takes (None for all), the rows that it skips, and its windows.
_Part: TypeAlias = tuple[int | None, int, list[Any]]


@dataclass(kw_only=True, eq=False)
class DaskRun(Run):
    """Only summaries reach this process."""

    quantiles: bool = False

    @property
    def length(self) -> int:
        return len(self._chunked)

    @cached_property
    def _chunked(self) -> Any:
        values = with_known_chunks(self.values)
        if max(values.numblocks[1:], default=1) > 1:
            return values.rechunk(("auto",) + (-1,) * (values.ndim - 1))
        return values

    @cached_property
    def _summaries(self) -> _core.Summaries:
        return self._streams([(None, 0, [])])[0]._summaries()

    def summaries(self) -> _core.Summaries:
        return self._summaries

    after = ArrayRun.after

    def with_quantiles(self) -> Run:
        return replace(self, quantiles=True)

    def scan(self, named: _core.NamedMethod) -> tuple[_core.Verdicts, Ints | int]:
        pilot = self.judged() if self.finds_warmup or named.needs_pilot else None
        channels = int(np.prod(self.values.shape[1:]))
        skip = pilot.fields()["warmup"] if pilot else np.zeros(channels, dtype=np.int64)
        sizes = named.batch_sizes((self.length - skip).tolist(), pilot)
        # A stream has the same windows for all its channels, so others need a stream each.
        alike = np.ptp(skip) == 0 and np.ptp(sizes) == 0
        parts = [
            (None if alike else series, start, named.windows(sizes[series]) or [])
            for series, start in enumerate(skip[: 1 if alike else None].tolist())
        ]
        if not parts[0][2]:
            raise self._not_in_memory()
        streams = self._streams(parts)
        together = _core.Summaries.beside([stream._summaries() for stream in streams])
        means = np.concatenate([stream._window_means() for stream in streams])
        return named.of_windows(together, sizes, means.tolist()), skip

    def _streams(self, parts: Sequence[_Part]) -> list[_core.Stream]:
        """A stream for each part, from one reading of the array."""
        dask, values = sys.modules["dask"], self._chunked
        pieces, join = (dask.delayed(each, pure=False) for each in (_pieces, _join))
        shared = dask.delayed(parts, traverse=False)
        starts = itertools.accumulate(values.chunks[0], initial=0)
        level = [
            pieces(*each, shared, self.quantiles)
            for each in zip(values.to_delayed().flat, starts, strict=False)
        ]
        while len(level) > 1:
            level = [join(*level[at : at + _FAN_IN]) for at in range(0, len(level), _FAN_IN)]
        streams = [_core.Stream() for _ in parts]
        for stream, checkpoint in zip(streams, level[0].compute(), strict=True):
            stream._restore(checkpoint)
        return streams


# Tasks pass checkpoints, which are immutable, so Dask may repeat any task after losing a worker.
def _pieces(chunk: Any, start: int, parts: Sequence[_Part], quantiles: bool) -> list[bytes]:
    values = as_numbers(chunk)
    return [
        _core.piece(
            (values if series is None else column(values, series))[max(skip - start, 0) :],
            max(start - skip, 0),
            windows,
            quantiles,
        )
        for series, skip, windows in parts
    ]


def _join(*pieces: list[bytes]) -> list[bytes]:
    return [_core.join(first, others) for first, *others in zip(*pieces, strict=True)]
