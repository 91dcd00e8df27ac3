"""Dask arrays that go in step, cut into parts: the rows that one task of the pass takes."""

import bisect
import itertools
import math
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchmeans._sources.dask import is_dask
from batchmeans._sources.numbers import as_numbers

# A task costs as much as reading about 10⁵ values, so small chunks are taken together. A larger
# part would save little more, and hold more in memory.
_VALUES_IN_A_PART = 2**18
_CHUNKS_IN_A_PART = 64


class Cut(NamedTuple):
    """What one input brings to a part: these rows of each of some chunks."""

    rows: list[slice]
    shape: tuple[int, ...]  # of one row


class Part(NamedTuple):
    first_row: int | None  # None if the lengths are not known
    cuts: list[Cut]  # one for each input
    keys: list[Any]  # of the chunks of each input in turn


def whole_rows(inputs: Sequence[Any]) -> list[Any]:
    """The inputs as Dask arrays in which a chunk has all the columns."""
    arrays = {at: _with_all_columns(each) for at, each in enumerate(inputs) if is_dask(each)}
    finest = max(arrays.values(), key=lambda each: each.numblocks[0], default=None)
    for at, values in enumerate(inputs):
        if at not in arrays:
            rows: Any = "auto" if finest is None else finest.chunks[0]
            if finest is not None and math.isnan(finest.shape[0]):
                rows = max(1, len(values) // finest.numblocks[0])
            chunks = (rows,) + (-1,) * (values.ndim - 1)
            from_array = sys.modules["dask.array"].from_array
            arrays[at] = from_array(np.asarray(values), chunks, name=False)
    return [arrays[at] for at in range(len(inputs))]


def _with_all_columns(array: Any) -> Any:
    if max(array.numblocks[1:], default=1) == 1:
        return array
    # Dask chooses rows by the typical chunk, which is no guide if some are empty or unknown.
    rows = {0: "auto"} if all(length > 0 for length in array.chunks[0]) else {}
    return array.rechunk(rows | dict.fromkeys(range(1, array.ndim), -1))


def parts_of(arrays: Sequence[Any]) -> list[Part]:
    """Where the lengths are known, every input brings the same rows to a part. Otherwise each
    brings the same share of its chunks, and the pass must put the rows in step."""
    if any(math.isnan(each.shape[0]) for each in arrays):
        count = max(each.numblocks[0] for each in arrays)
        shares = ([_share(own, part, count) for own in arrays] for part in range(count))
        return [_part(None, arrays, each) for each in shares]
    starts = [list(itertools.accumulate(each.chunks[0], initial=0)) for each in arrays]
    edges = _edges(max(starts, key=len), sum(math.prod(each.shape[1:]) for each in arrays))
    return [
        _part(first, arrays, [_overlap(own, first, last) for own in starts])
        for first, last in itertools.pairwise(edges)
    ]


def _edges(starts: list[int], width: int) -> list[int]:
    """The first row of each part and then the length, from those of the chunks."""
    edges, chunks = [0], 0
    for start, end in itertools.pairwise(starts):
        is_full = chunks >= _CHUNKS_IN_A_PART or (end - edges[-1]) * width > _VALUES_IN_A_PART
        if is_full and edges[-1] < start < end:
            edges.append(start)
            chunks = 0
        chunks += 1
    return [*edges, starts[-1]]


def _overlap(starts: list[int], first: int, last: int) -> dict[int, slice]:
    """For each chunk that has some of the rows from `first` to `last`, which those are."""
    blocks = range(bisect.bisect_right(starts, first) - 1, bisect.bisect_left(starts, last))
    return {
        block: slice(max(first - starts[block], 0), last - starts[block])
        if starts[block] < first or starts[block + 1] > last
        else slice(None)
        for block in blocks
        if starts[block] < starts[block + 1]
    }


def _share(array: Any, part: int, parts: int) -> dict[int, slice]:
    first, last = (math.ceil(array.numblocks[0] * each / parts) for each in (part, part + 1))
    return dict.fromkeys(range(first, last), slice(None))


def _part(first_row: int | None, arrays: Sequence[Any], taken: list[dict[int, slice]]) -> Part:
    cuts, keys = [], []
    for array, rows_by_block in zip(arrays, taken, strict=True):
        name, zeros = array.name, (0,) * (array.ndim - 1)
        cuts.append(Cut(list(rows_by_block.values()), array.shape[1:]))
        keys += [(name, block, *zeros) for block in rows_by_block]
    return Part(first_row, cuts, keys)


def tables_of(cuts: Sequence[Cut], chunks: Sequence[Any]) -> list[NDArray[Any]]:
    """The rows of each input in a part, from the chunks that its keys name."""
    remaining = iter(chunks)
    return [
        one_after_another([_checked(next(remaining), cut)[rows] for rows in cut.rows], cut.shape)
        for cut in cuts
    ]


def _checked(chunk: Any, cut: Cut) -> NDArray[Any]:
    """Dask does not check a chunk against the shape that was declared for it."""
    values = as_numbers(chunk)
    if values.size and math.prod(values.shape[1:]) != math.prod(cut.shape):
        raise ValueError(
            f"a chunk of the Dask array has rows of shape {values.shape[1:]}, but the array says "
            f"{cut.shape}; give the true shape where the array is made"
        )
    return values


def one_after_another(tables: list[NDArray[Any]], shape: tuple[int, ...]) -> NDArray[Any]:
    tables = [each for each in tables if len(each)] or [np.empty((0, *shape))]
    return tables[0] if len(tables) == 1 else np.concatenate(tables)
