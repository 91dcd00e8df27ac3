"""Time averages and event rates. Here n, the batch size and the warm-up are lengths of time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans import _batch_size, _checks, _core
from batchmeans._analysis import conclude, warmed_up
from batchmeans._answer import Answer
from batchmeans._data import as_data
from batchmeans._diagnostics import diagnose, few_events
from batchmeans._frames import unwrap
from batchmeans._input import as_vector
from batchmeans._layout import Layout
from batchmeans._methods.batch_means import limiting_df
from batchmeans._missing import under_policy
from batchmeans._procedure import Choice, choose
from batchmeans._profile import Profile
from batchmeans._result import Estimate
from batchmeans._source import Source
from batchmeans._types import Floats, Ints, NanPolicy

Duration = float | Literal["auto"]


@dataclass
class PathSource(Source):
    """Paths that no longer change, held until `end`."""

    timeline: _core.Timeline
    end: float
    dropped: int = 0  # blocks
    counted = False

    def profile(self, drop: Ints | None = None) -> Profile:
        return Profile(
            self.timeline.profile(self.end, [self.dropped] if drop is None else drop.tolist())
        )

    def blocks(self, series: int) -> Floats:
        return self.timeline.blocks(self.end, series)


@dataclass
class _EventSource(Source):
    times: Floats
    start: float
    end: float
    counted = False

    def profile(self, drop: Ints | None = None) -> Profile:
        blocks = [] if drop is None else drop.tolist()
        return Profile(_core.event_profile(self.times, self.start, self.end, blocks))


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
    clock = as_times(times)
    paths, layout, _ = as_data(values, name="values")
    if end is None and 0 < len(paths) == len(clock) - 1:
        paths = np.concatenate([paths, paths[-1:]])
    if len(paths) != len(clock) or not len(clock):
        raise ValueError(
            f"each time needs one value: got {len(clock)} times and {len(paths)} values"
        )
    # Checked before any cut, so that an error gives the caller's index.
    _core.check_times(clock)
    stop = end_of(clock[0], clock[-1], end)
    start = after_warmup(clock[0], stop, warmup)
    first = int(clock.searchsorted(start, side="right")) - 1 if start > clock[0] else 0
    all_times = np.maximum(clock, start)

    def compute(kept: NDArray[Any], durations: NDArray[Any]) -> Answer:
        own, own_stop = all_times[first:], stop
        if len(kept) < len(own):  # missing spells were cut out
            edges = np.cumsum(np.append(start, durations))
            own, own_stop = edges[:-1], end_of(start, edges[-1], None)
        rows = as_rows(kept)

        def exact(series: int, since: float, length: float) -> float:
            return _core.continuous_obm(
                np.maximum(own, since), rows[series], since, own_stop, length
            )

        source = PathSource(_core.Timeline.of(own, rows), own_stop)
        answer = analyse_in_time(source, start, batch_size, warmup, exact)
        # A value that is held for no time is still checked.
        broken = ~np.isfinite(rows).all(axis=1)
        answer.mean[broken] = answer.standard_error[broken] = np.nan
        answer.warmup += start - clock[0]
        return answer

    durations = np.diff(all_times, append=stop).reshape(-1, *[1] * len(layout.shape))
    named = {"values": paths, "durations": np.broadcast_to(durations, paths.shape)}
    return under_policy(compute, named, layout, nan_policy, first).published(layout)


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
    clock, begin = as_times(times), _checks.real("start", start)
    _core.check_times(clock)
    if len(clock) and clock[0] < begin:
        raise ValueError(
            f"the first event, at {clock[0]}, is before start={start}; use warmup to drop events"
        )
    stop = end_of(begin, clock[-1] if len(clock) else begin, end)
    cut = after_warmup(begin, stop, warmup)

    def since(time: float) -> Floats:
        return clock[clock.searchsorted(time, side="right") :] if time > begin else clock

    def exact(_series: int, time: float, length: float) -> float:
        return _core.continuous_obm(since(time), None, time, stop, length)

    answer = analyse_in_time(_EventSource(since(cut), cut, stop), cut, batch_size, warmup, exact)
    answer.warmup += cut - begin
    # A train of events has no marginal variance, so the yardstick is a Poisson process.
    with np.errstate(divide="ignore", invalid="ignore"):
        answer.ess = np.where(answer.mean > 0, (answer.mean / answer.standard_error) ** 2, 0.0)
        answer.autocorrelation_time = answer.n / answer.ess
        events = np.minimum(answer.mean * answer.n, answer.ess)
        answer.findings = answer.findings or few_events(events, answer.n)
    return answer.published(Layout())


@np.errstate(all="ignore")
def analyse_in_time(
    source: Source,
    start: float,
    batch_size: Duration,
    warmup: Duration,
    exact: Callable[[int, float, float], float] | None = None,
) -> Answer:
    """`exact(series, since, length)` is continuous OBM over the marginal variance."""
    profile = warmed_up(source, warmup == "auto")
    choice = choose(profile)
    findings = diagnose(profile, choice, counted=False)
    if exact is None or (isinstance(batch_size, str) and batch_size == "auto"):
        return conclude(profile, choice, findings, "auto", counted=False)
    n, length = profile.n, _checks.real("batch_size, unless it is 'auto',", batch_size, above=0)
    if length > n.min() / 2 * (1 + 1e-12):
        raise ValueError(
            f"batch_size must be at most half the duration, {n.min() / 2:g}; got {length:g}"
        )
    means = np.array(
        [exact(series, start + cut, length) for series, cut in enumerate(profile.dropped)]
    )
    lengths, relative = np.full(len(n), length), means * n / (n - length)
    findings += _batch_size.too_short(lengths, choice, relative)
    named = Choice(lengths, relative, limiting_df(n / length), np.zeros(len(n)))
    return conclude(profile, named, findings, "obm", counted=False)


def as_times(times: object) -> Floats:
    clock = as_vector(unwrap(times, 0, None, "times").values, "times")
    return np.require(clock, np.float64, ["C", "A"])


def as_rows(paths: NDArray[Any]) -> Floats:
    """One contiguous row for each path."""
    return np.require(paths.reshape(len(paths), -1).T, np.float64, ["C", "A"])


def end_of(first: float, last: float, end: float | None) -> float:
    stop = last if end is None else _checks.real("end", end)
    if stop < last:
        raise ValueError(f"end={end} is before the last of the times, {last}")
    if not stop > first:
        raise ValueError(
            f"no time passes between the start, {first}, and the end; pass a later end"
        )
    return float(stop)


def after_warmup(start: float, end: float, warmup: Duration) -> float:
    """The time from which a warm-up of fixed length leaves the rest."""
    if isinstance(warmup, str):
        _checks.one_of("warmup, unless it is a length of time,", warmup, ("auto",))
        return float(start)
    if not start <= start + _checks.real("warmup", warmup) < end:
        raise ValueError(
            f"warmup must be at least 0 and below the duration, {end - start:g}; got {warmup}"
        )
    return float(start + warmup)
