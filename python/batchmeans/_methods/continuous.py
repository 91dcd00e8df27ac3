"""Overlapping batch means in continuous time (Goldsman and Meketon)."""

from typing import cast

import numpy as np

from batchmeans._common import checks
from batchmeans._methods.batch_means import limiting_df
from batchmeans._methods.batch_size import too_short
from batchmeans._results.answer import Answer
from batchmeans._sources.path import PathRun
from batchmeans._sources.source import Source


@np.errstate(all="ignore")
def mean_in_time(source: Source, batch_size: object) -> Answer:
    """The automatic procedure, or exact batches of a length of time, for one path or train."""
    if isinstance(batch_size, str) and batch_size == "auto":
        return source.mean()
    run = cast(PathRun, source.runs[0])
    verdicts = run.judged()
    automatic = Answer.of(verdicts)
    n, length = automatic.n, checks.real("batch_size, unless it is 'auto',", batch_size, above=0)
    if length > n.min() / 2 * (1 + 1e-12):
        raise ValueError(
            f"batch_size must be at most half the duration, {n.min() / 2:g}; got {length:g}"
        )
    means = [
        run.channel(series).after(cut).overlapping_batch_means(length)
        for series, cut in enumerate(automatic.warmup)
    ]
    lengths, relative = np.full(len(n), length), np.array(means) * n / (n - length)
    named = verdicts.by_method(
        lengths.tolist(), relative.tolist(), limiting_df(n / length).tolist()
    )
    answer = Answer.of(named, "obm")
    answer.findings += too_short(lengths, automatic, relative)
    answer.warmup += run.skipped
    return answer
