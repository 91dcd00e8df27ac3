"""The one pass over all the Dask arrays of a question.

Each chunk is reduced where it lives, and the pieces are joined in a tree. All the inputs and all
their runs are in one graph, which is computed once: an expensive simulation is not run twice, and
inputs that go in step stay in step. Only summaries reach this process.
"""

import math
import sys
import uuid
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from batchmeans import _core
from batchmeans._common.types import Floats
from batchmeans._sources import tasks
from batchmeans._sources.dask import is_dask
from batchmeans._sources.parts import Part, parts_of, whole_rows
from batchmeans._sources.run import Run
from batchmeans._sources.source import Source
from batchmeans._sources.tasks import Handover
from batchmeans._sources.tasks import Pass as Pass

_PIECES_JOINED = 32  # in one task: more would hold more in memory, and fewer would add tasks


class _Job(NamedTuple):
    """One run of some sources that go in step."""

    runs: list[Run]
    needs: Pass


def has_dask(sources: Sequence[Source]) -> bool:
    return "dask.array" in sys.modules and any(
        is_dask(run.values) for source in sources for run in source.runs
    )


def reduced(
    sets: Sequence[Sequence[Source]], needs: Pass, method: _core.NamedMethod | None = None
) -> list[list[Source]]:
    """The sources, with what a pass kept in place of any Dask array. Those of a set go in step.

    A named `method` may take a second pass, once the first has chosen the batch size.
    """
    steps = (
        runs for sources in sets for runs in zip(*(each.runs for each in sources), strict=True)
    )
    jobs = [_job(runs, needs) for runs in steps if any(is_dask(run.values) for run in runs)]
    if method is not None:
        jobs = _with_batches(jobs, method)
    new = {
        run: _keeping(run, own, job)
        for job, summaries in zip(jobs, _computed(jobs)[0], strict=True)
        for run, own in zip(job.runs, summaries, strict=True)
    }
    return [
        [replace(source, runs=[new.get(run, run) for run in source.runs]) for source in sources]
        for sources in sets
    ]


def reduced_with_products(x: Source, weights: Source, omits: bool) -> tuple[list[Source], Floats]:
    """What a pass kept of x, w, w·(x − c) and w·(x − c)², and the centre c of each series."""
    needs = Pass(omits=omits, products=True)
    jobs = [_job(runs, needs) for runs in zip(x.runs, weights.runs, strict=True)]
    kept, centres = _computed(jobs)
    sources = []
    for at, like in enumerate((x, weights, x, x)):
        each = zip(like.runs, kept, jobs, strict=True)
        sources.append(replace(like, runs=[_keeping(run, own[at], job) for run, own, job in each]))
    return sources, np.nan_to_num(centres).ravel()


def _keeping(run: Run, kept: _core.Summaries, job: _Job) -> Run:
    return replace(run, values=None, kept=kept, warmup=0 if job.needs.warmup else run.warmup)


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
    return int(math.prod(run.values.shape[1:]))


def _computed(jobs: Sequence[_Job]) -> tuple[list[list[_core.Summaries]], Any]:
    """What is kept of each input of each job, and the centres of any products."""
    name = f"batchmeans-{uuid.uuid4().hex}"
    graph: dict[Any, Any] = {}
    arrays, chunks, ends = [], [], []
    start: Any = Handover()
    for number, (runs, needs) in enumerate(jobs):
        own = whole_rows([run.values for run in runs])
        parts = parts_of(own)
        pieces, handover = _add_pieces(graph, f"{name}-{number}", parts, needs, start)
        ends.append([_add_joins(graph, f"{name}-{number}", pieces), handover])
        arrays += own
        chunks += [key for part in parts for key in part.keys]
        if needs.products and number == 0:
            start = f"{name}-centres"
            graph[start] = (tasks.with_centres_of, handover)
    graph[name] = (list, ends)

    kept, results = [], _compute(name, graph, arrays, chunks)
    for (runs, needs), (piece, handover) in zip(jobs, results, strict=True):
        _check_lengths(runs, handover)
        series = [_series(run) for run in runs] * (2 if needs.products else 1)
        kept.append(piece.summaries(needs, series))
    return kept, results[0][1].centres if results else None


def _compute(name: str, graph: dict[Any, Any], arrays: list[Any], chunks: list[Any]) -> Any:
    from dask.blockwise import optimize_blockwise
    from dask.delayed import Delayed
    from dask.highlevelgraph import HighLevelGraph

    whole = HighLevelGraph.from_collections(name, graph, arrays)
    # The arrays are optimised together. Apart, each would get its own copy of what they share.
    return Delayed(name, optimize_blockwise(whole, keys=chunks)).compute()


def _add_pieces(
    graph: dict[Any, Any], name: str, parts: list[Part], needs: Pass, handover: Any
) -> tuple[list[Any], Any]:
    """Add a task that reduces each part. This gives their keys, and the last handover."""
    pieces = [(f"{name}-piece", index) for index in range(len(parts))]
    for index, (first_row, cuts, keys) in enumerate(parts):
        if first_row is not None and not (needs.omits or needs.products):
            graph[pieces[index]] = (partial(tasks.piece_at, needs, first_row, cuts), *keys)
            continue
        # Only the steps wait for one another. The chunks are made, and reduced, side by side.
        step = (f"{name}-step", index)
        graph[step] = (partial(tasks.step, needs, cuts), handover, *keys)
        graph[pieces[index]] = (partial(tasks.piece_of, needs), step)
        handover = (f"{name}-handover", index)
        graph[handover] = (tasks.handover_of, step)
    return pieces, handover


def _add_joins(graph: dict[Any, Any], name: str, level: list[Any]) -> Any:
    """Add the tree of tasks that joins these pieces, and give the key of the whole."""
    while len(level) > 1:
        groups = [level[at : at + _PIECES_JOINED] for at in range(0, len(level), _PIECES_JOINED)]
        level = [(f"{name}-join", len(groups), index) for index in range(len(groups))]
        graph.update((key, (tasks.joined, *own)) for key, own in zip(level, groups, strict=True))
    return level[0]


def _check_lengths(runs: Sequence[Run], last: Handover) -> None:
    """Lengths that were not known beforehand are equal if no rows are left waiting."""
    lengths = [last.rows + len(rows) for rows in last.waiting]
    for run, length in zip(runs, lengths, strict=False):
        if length != lengths[0]:
            raise ValueError(
                f"{runs[0].name} and {run.name} must have the same length, got {lengths[0]} and "
                f"{length}"
            )
