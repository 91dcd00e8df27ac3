"""The one pass over all the Dask arrays of a question.

Each chunk is reduced where it lives, and the pieces are joined in a tree. All the inputs and all
their runs are in one graph, which is computed once: an expensive simulation is not run twice, and
inputs that go in step stay in step. Only summaries reach this process.
"""

import itertools
import sys
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from batchmeans import _core
from batchmeans._sources.dask import is_dask
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.run import Run
from batchmeans._sources.source import Source

_PIECES_JOINED = 32  # in one task: more would hold more in memory, and fewer would add tasks


@dataclass(frozen=True)
class Pass:
    """What a question needs of the pass. The fields are those of the core's `Pass`."""

    warmup: int = 0
    quantiles: bool = False
    infinities: bool = False
    omits: bool = False
    whole_rows: bool = False
    batches: Sequence[Any] = ()


class _Job(NamedTuple):
    """One run of some sources that go in step."""

    runs: list[Run]
    needs: Pass


def has_dask(sources: Sequence[Source]) -> bool:
    return "dask.array" in sys.modules and any(
        is_dask(run.values) for source in sources for run in source.runs
    )


def reduced(
    sets: Sequence[Sequence[Source]],
    needs: Pass,
    method: _core.NamedMethod | None = None,
    also: Any = None,
) -> tuple[list[list[Source]], Any]:
    """The sources, with what a pass kept in place of any Dask array. Those of a set go in step.

    A named `method` may take a second pass, once the first has chosen the batch size. `also` is
    any other Dask collection, which is computed in the same graph and given back.
    """
    steps = (
        runs for sources in sets for runs in zip(*(each.runs for each in sources), strict=True)
    )
    jobs = [_job(runs, needs) for runs in steps if any(is_dask(run.values) for run in runs)]
    if method is not None:
        jobs = _with_batches(jobs, method)
    kept, also = _computed(jobs, also)
    new = {
        run: replace(run, values=None, kept=own, warmup=0 if job.needs.warmup else run.warmup)
        for job, summaries in zip(jobs, kept, strict=True)
        for run, own in zip(job.runs, summaries, strict=True)
    }
    return [
        [replace(source, runs=[new.get(run, run) for run in source.runs]) for source in sources]
        for sources in sets
    ], also


def _job(runs: Sequence[Run], needs: Pass) -> _Job:
    """The pass drops a warm-up of given length, unless a stream decides where that can end."""
    with_values = [run for run in runs if run.values is not None]
    warmup = runs[0].warmup if len(with_values) == len(runs) else 0
    return _Job(with_values, replace(needs, warmup=int(warmup or 0)))


def _with_batches(jobs: list[_Job], method: _core.NamedMethod) -> list[_Job]:
    """The jobs of one run each, with the windows that a named method needs of each series."""
    is_known = all(job.runs[0].warmup is not None and job.runs[0].length >= 0 for job in jobs)
    needs_pilot = method.needs_pilot or not is_known or any(job.needs.omits for job in jobs)
    pilots = [own[0] for own in _computed(jobs)[0]] if needs_pilot else [None] * len(jobs)
    chosen = []
    for ([run], needs), pilot in zip(jobs, pilots, strict=True):
        rows = [0 if pilot else int(run.length) - needs.warmup] * _series(run)
        batches = method.batches(rows, pilot, run.warmup is None)
        chosen.append(_Job([run], replace(needs, batches=batches)))
    return chosen


def _series(run: Run) -> int:
    return int(np.prod(run.values.shape[1:]))


def _computed(jobs: Sequence[_Job], also: Any = None) -> tuple[list[list[_core.Summaries]], Any]:
    from dask.delayed import Delayed
    from dask.highlevelgraph import HighLevelGraph

    name, arrays = f"batchmeans-{uuid.uuid4().hex}", [] if also is None else [also]
    tasks: dict[Any, Any] = {}
    wholes = []
    for number, (runs, needs) in enumerate(jobs):
        own = _chunked_alike(runs)
        wholes.append(_add_tasks(tasks, f"{name}-{number}", own, needs))
        arrays += own
    tasks[name] = (list, [wholes, [] if also is None else list(_keys(also))])
    # The arrays are not optimised apart, which would give each its own copy of what they share.
    pieces, others = Delayed(name, HighLevelGraph.from_collections(name, tasks, arrays)).compute()
    pairs = zip(pieces, jobs, strict=True)
    kept = [piece.summaries(needs, list(map(_series, runs))) for piece, (runs, needs) in pairs]
    return kept, others[0] if others else None


def _chunked_alike(runs: Sequence[Run]) -> list[Any]:
    """The values of the runs as Dask arrays whose chunks are the same rows, and all the columns."""
    lazy = next(run.values for run in runs if is_dask(run.values))
    if max(lazy.numblocks[1:], default=1) > 1 and lazy.shape[0] >= 0:
        lazy = lazy.rechunk(("auto",) + (-1,) * (lazy.ndim - 1))
    arrays = []
    for values in (run.values for run in runs):
        if not is_dask(values):
            chunks = (lazy.chunks[0],) + (-1,) * (values.ndim - 1)
            values = sys.modules["dask.array"].from_array(np.asarray(values), chunks, name=False)
        rows = {0: lazy.chunks[0]} if values.shape[0] >= 0 else {}
        arrays.append(values.rechunk(rows | dict.fromkeys(range(1, values.ndim), -1)))
    return arrays


def _keys(array: Any) -> list[tuple[Any, ...]]:
    """The keys of the chunks, where only the first axis has more than one."""
    blocks = array.numblocks[0] if array.ndim else 1
    return [(array.name, *(block, *[0] * array.ndim)[: array.ndim]) for block in range(blocks)]


def _add_tasks(tasks: dict[Any, Any], name: str, arrays: list[Any], needs: Pass) -> Any:
    """Add the tasks that reduce the arrays to one piece, and give the key of that."""
    lengths = arrays[0].chunks[0]
    level: list[Any] = []
    starts = itertools.accumulate(lengths, initial=0)
    # Where the lengths are unknown, or values are left out, each chunk tells where the next begins.
    is_chained = needs.omits or np.isnan(sum(lengths))
    piece, advance = partial(_piece, needs), partial(_advance, needs)
    place: Any = 0
    for index, (start, *chunks) in enumerate(zip(starts, *map(_keys, arrays), strict=False)):
        level.append((f"{name}-piece", index))
        tasks[level[-1]] = (piece, place if is_chained else start, *chunks)
        if is_chained and index + 1 < len(lengths):
            tasks[f"{name}-place", index] = (advance, place, *chunks)
            place = (f"{name}-place", index)
    while len(level) > 1:
        groups = [level[at : at + _PIECES_JOINED] for at in range(0, len(level), _PIECES_JOINED)]
        level = [(f"{name}-join", len(groups), index) for index in range(len(groups))]
        tasks.update((key, (_join, *group)) for key, group in zip(level, groups, strict=True))
    return level[0]


def _place(given: int | tuple[int, list[int]]) -> tuple[int, list[int]]:
    """The rows before a chunk, and how many of those each series has had left out."""
    return given if isinstance(given, tuple) else (given, [])


def _piece(needs: Pass, place: Any, *chunks: Any) -> _core.Piece:
    return _core.Piece.of(needs, _place(place), list(map(as_numbers, chunks)))


def _advance(needs: Pass, place: Any, *chunks: Any) -> tuple[int, list[int]]:
    return _core.advance(needs, _place(place), list(map(as_numbers, chunks)))


def _join(first: _core.Piece, *others: _core.Piece) -> _core.Piece:
    return first.joined(others)
