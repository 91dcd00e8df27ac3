"""Overlapping batch means in continuous time (Goldsman and Meketon)."""

from typing import cast

from batchmeans._common import checks
from batchmeans._results.answer import Answer
from batchmeans._sources.path import PathRun
from batchmeans._sources.source import Source


def mean_in_time(source: Source, batch_size: object) -> Answer:
    """The automatic procedure, or exact batches of a length of time, for one path or train."""
    if isinstance(batch_size, str) and batch_size == "auto":
        return source.mean()
    run = cast(PathRun, source.runs[0])
    length = checks.real("batch_size, unless it is 'auto',", batch_size, above=0)
    each = (run.channel(series) for series in range(source.layout.size))
    answer = Answer.joined([Answer.of(one.overlapping_batch_means(length), "obm") for one in each])
    answer.warmup += run.skipped
    return answer
