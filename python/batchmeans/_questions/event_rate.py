"""The rate of events in time."""

from __future__ import annotations

from numpy.typing import ArrayLike

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import (
    Duration,
)
from batchmeans._methods.continuous import mean_in_time
from batchmeans._results.estimate import Estimate
from batchmeans._results.notes import Finding
from batchmeans._sources.path import PathRun, as_times, end_of
from batchmeans._sources.source import Source

_LATE = (
    "The first event is at {first:,.12g}, long after start={start:,.12g}, and the time before it "
    "counts. If the observation began later, pass that time as start; if not, pass a warmup."
)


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
    clock, begin = as_times(times).values, checks.real("start", start)
    _core.check_times(clock)
    if len(clock) and clock[0] < begin:
        raise ValueError(
            f"the first event, at {clock[0]}, is before start={start}; use warmup to drop events"
        )
    stop = end_of(begin, clock[-1] if len(clock) else begin, end)
    source = Source([PathRun(clock, begin, stop)]).after(warmup)
    answer = mean_in_time(source, batch_size)
    idle = clock[0] - begin - answer.warmup[0] if len(clock) else 0
    if len(clock) > 2 and idle > max(answer.n[0] / 4, 20 * (stop - clock[0]) / len(clock)):
        answer.findings = [Finding(_LATE.format(first=clock[0], start=begin))]
    return answer.published(source.layout)
