"""Dask arrays: each chunk is reduced where it lives, and the pieces are joined in a tree."""

import itertools
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._frames import is_a
from batchmeans._input import as_numbers
from batchmeans._profile import Profile
from batchmeans._source import Source, StreamSource, Window, column
from batchmeans._types import Floats, Ints

_FAN_IN = 8


def is_dask(x: object) -> bool:
    return type(x) is not np.ndarray and is_a(x, "dask.array", "Array")


def with_known_chunks(x: Any, name: str = "x") -> Any:
    """`x` as plain numbers, with the length of each chunk, which gives a piece its place."""
    if np.isnan(x.shape).any():
        x = x.copy().compute_chunk_sizes()
    if x.dtype.kind not in "biuf" or type(x._meta) is not np.ndarray:
        as_numbers(np.empty(0, x.dtype), name)  # refuses a wrong type before any work is done
        x = x.map_blocks(
            lambda chunk: as_numbers(chunk).astype(np.float64), meta=np.empty((0,) * x.ndim)
        )
    return x


class DaskSource(Source):
    """A Dask array whose series run along its first axis. Only summaries reach this process."""

    def __init__(self, values: Any) -> None:
        values = with_known_chunks(values)
        if max(values.numblocks[1:], default=1) > 1:
            values = values.rechunk(("auto",) + (-1,) * (values.ndim - 1))
        self.values = values
        self._summary: StreamSource | None = None

    def _summarised(self) -> StreamSource:
        self._summary = self._summary or _computed([_tree(self.values, [])])[0]
        return self._summary

    def profile(self, drop: Ints | None = None) -> Profile:
        return self._summarised().profile(drop)

    def blocks(self, series: int) -> Floats:
        return self._summarised().blocks(series)

    def scan(self, windows: Sequence[Window], skip: Ints) -> tuple[Profile, Floats]:
        if all(np.ptp(each) == 0 for each in (skip, *(window.size for window in windows))):
            trees = [_tree(self.values[skip[0] :], windows)]
        else:  # a stream has the same windows for all its channels
            trees = [
                _tree(
                    column(self.values, series)[start:],
                    [each.of_series(series) for each in windows],
                )
                for series, start in enumerate(skip)
            ]
        streams = [source.stream for source in _computed(trees)]
        profiles = np.concatenate([stream._profile([]) for stream in streams])
        return Profile(profiles), np.concatenate([stream._window_means() for stream in streams]).T


# Tasks pass checkpoints, which are immutable, so Dask may repeat any task after losing a worker.
def _piece(chunk: Any, start: int, windows: Sequence[Window]) -> bytes:
    return _core.piece(as_numbers(chunk), start, [Window(*each).for_core() for each in windows])


def _join(first: bytes, *others: bytes) -> bytes:
    return _core.join(first, others)


def _tree(values: Any, windows: Sequence[Window]) -> Any:
    piece, join = (sys.modules["dask"].delayed(each, pure=False) for each in (_piece, _join))
    starts = itertools.accumulate(values.chunks[0], initial=0)
    level = [
        piece(chunk, start, windows)
        for chunk, start in zip(values.to_delayed().flat, starts, strict=False)
    ]
    while len(level) > 1:
        level = [join(*level[first : first + _FAN_IN]) for first in range(0, len(level), _FAN_IN)]
    return level[0]


def _computed(trees: list[Any]) -> list[StreamSource]:
    sources = []
    for checkpoint in sys.modules["dask"].compute(*trees):
        stream = _core.Stream()
        stream._restore(checkpoint)
        sources.append(StreamSource(stream))
    return sources
