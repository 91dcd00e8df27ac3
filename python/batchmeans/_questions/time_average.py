"""The average of a path over time."""

from __future__ import annotations

from numpy.typing import ArrayLike

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Duration, NanPolicy
from batchmeans._questions.in_time import mean_in_time
from batchmeans._results.estimate import Estimate
from batchmeans._sources.path import as_times, end_of, values_at
from batchmeans._sources.run import Clock, Run
from batchmeans._sources.source import Source, doubts_of


def time_average(
    times: ArrayLike,
    values: ArrayLike,
    *,
    end: float | None = None,
    batch_size: Duration = "auto",
    warmup: Duration = 0,
    nan_policy: NanPolicy = "raise",
) -> Estimate:
    """Estimate the long-run time average of a piecewise-constant path, such as a queue length.

    Parameters
    ----------
    times
        When the path changes, in order. A repeated time gives its value no weight.
    values
        ``values[i]`` holds from ``times[i]`` to ``times[i + 1]``. Columns are separate paths. The
        last value may be left off if `end` is not given.
    end
        When the observation ended; by default at the last change.
    batch_size
        ``"auto"``, or a length of time for exact overlapping batch means in continuous time.
    warmup
        A length of time to drop from the start, or ``"auto"``.
    nan_policy
        As for `estimate`. ``"omit"`` cuts out the time for which a value is missing.

    Returns
    -------
    Estimate
        Its ``n``, ``batch_size``, ``warmup`` and ``autocorrelation_time`` are lengths of time, and
        ``long_run_variance`` is the limit of that n times the variance of the average.

    Examples
    --------
    >>> bm.time_average([0, 1, 4], [2, 6, 0], end=5).mean
    4.0
    """
    labelled = as_times(times)
    changes, data = labelled.values, values_at(labelled, values)
    count = len(data.values)
    if count != len(changes) - (end is None and count < len(changes)) or not count:
        raise ValueError(f"each time needs one value: got {len(changes)} times and {count} values")
    _core.check_times(changes)
    clock = Clock(changes[:count], changes[0], end_of(changes[0], changes[-1], end))
    run = Run(data.values, clock=clock, name="values", counted=False)
    findings = doubts_of(values) + data.findings
    source = Source([run], data.layout, findings, threads=checks.threads(None))
    return mean_in_time(source.after(warmup), batch_size, nan_policy)
