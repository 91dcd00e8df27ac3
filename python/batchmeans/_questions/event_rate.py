"""The rate of events in time."""

from __future__ import annotations

from numpy.typing import ArrayLike

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Duration
from batchmeans._questions.in_time import mean_in_time
from batchmeans._results.estimate import Estimate
from batchmeans._sources.path import as_times, end_of
from batchmeans._sources.run import Clock, Run
from batchmeans._sources.source import Source


def event_rate(
    times: ArrayLike,
    *,
    start: float = 0.0,
    end: float | None = None,
    batch_size: Duration = "auto",
    warmup: Duration = 0,
) -> Estimate:
    """Estimate the long-run number of events in a unit of time, such as a throughput.

    Parameters
    ----------
    times
        When the events happened, in order.
    start, end
        When the observation began and ended; by default it ended at the last event.
    batch_size, warmup
        As for `time_average`.

    Returns
    -------
    Estimate
        In units of time, as for `time_average`. Its ``ess`` is the number of Poisson events that
        would give the same relative precision.

    Examples
    --------
    >>> arrivals = np.random.default_rng(1).exponential(0.5, size=10_000).cumsum()
    >>> low, high = bm.event_rate(arrivals).confidence_interval()
    >>> low < 2 < high
    True
    """
    events, begin = as_times(times).values, checks.real("start", start)
    _core.check_times(events)
    if len(events) and events[0] < begin:
        raise ValueError(
            f"the first event, at {events[0]}, is before start={start}; use warmup to drop events"
        )
    clock = Clock(events, begin, end_of(begin, events[-1] if len(events) else begin, end))
    source = Source([Run(clock=clock, counted=False)], threads=checks.threads(None))
    return mean_in_time(source.after(warmup), batch_size, "raise")
