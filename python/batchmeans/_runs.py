"""One estimate from independent runs, chains or streams."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans import _checks, _core, _missing
from batchmeans._analysis import Plan
from batchmeans._answer import Answer
from batchmeans._data import as_data, check_length
from batchmeans._frames import is_a
from batchmeans._layout import Layout
from batchmeans._notes import Finding, found
from batchmeans._pooling import Runs, pooled, replicated
from batchmeans._profile import Profile
from batchmeans._result import Estimate
from batchmeans._source import column
from batchmeans._stream import Stream
from batchmeans._timed_stream import TimeWeightedStream
from batchmeans._types import NanPolicy, Warmup
from batchmeans._warmup import blocks_to_drop

_METHODS = {"auto": pooled, "replications": replicated}
_TRANSPOSED = (
    "Shape {shape} was read as {shape[0]:,} runs of {shape[1]} observations. If the runs lie along "
    "the second axis, pass the transpose of the first two."
)


class _Run(NamedTuple):
    values: NDArray[Any] | _core.Stream
    find_warmup: bool
    skipped: int  # rows that an array has already lost
    dropped: int  # blocks that a stream is to lose


def estimate_runs(
    runs: Iterable[ArrayLike | Stream],
    method: Literal["auto", "replications"] = "auto",
    *,
    warmup: Warmup | Sequence[Warmup] = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate the mean that independent runs of one system share.

    Parameters
    ----------
    runs
        Arrays, tables or streams, of any lengths and with the same columns; or one array of shape
        (runs, observations, ...); or a pandas ``groupby``. xarray dimensions that are called
        ``chain`` and ``draw`` may be in any order.
    method
        ``"auto"`` is the automatic procedure, with batches that stay within a run and are centred
        on the overall mean. Runs that disagree widen the interval and make it unreliable.
        ``"replications"`` is Student's interval for the runs' means, which count equally.
    warmup
        What to drop from the start of each run: a count or ``"auto"``, or one of those a run.
    nan_policy, workers
        As for `estimate`.

    Returns
    -------
    Estimate
        Its ``n`` and ``warmup`` are totals over the runs.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> result = bm.estimate_runs([rng.normal(size=n) for n in (1000, 3000, 500)])
    >>> result.n, result.reliable
    (4500, True)
    """
    _checks.one_of("method", method, _METHODS)
    _missing.check_policy(nan_policy)
    threads = _checks.threads(workers)
    opened, layout, findings = _open_all(runs, warmup)
    least = 2 if method == "replications" else 1
    if len(opened) < least:
        raise ValueError(f"method={method!r} needs {least} or more runs, got {len(opened)}")
    answer = _analyse(opened, method, threads)
    missing = np.isnan(answer.mean)
    if nan_policy == "propagate":
        answer.findings += found(missing, _missing.PROPAGATED)
    else:
        for series in map(int, missing.nonzero()[0]):
            answer.put(series, _without_missing(opened, method, series, layout, nan_policy))
    answer.findings[:0] = findings
    return answer.published(layout)


def _open_all(runs: Any, warmup: Any) -> tuple[list[_Run], Layout, list[Finding]]:
    if is_a(runs, "xarray", "DataArray") and {"chain", "draw"} <= set(runs.dims):
        runs = runs.transpose("chain", "draw", ...)
    elif is_a(runs, "pandas.api.typing", "SeriesGroupBy", "DataFrameGroupBy"):
        runs = [group for _, group in runs]
    is_table = hasattr(runs, "columns") or isinstance(runs, Mapping)
    if is_table or isinstance(runs, str) or not isinstance(runs, Iterable):
        raise TypeError(f"runs must be a list of series or streams, got a {type(runs).__name__}")
    shape: tuple[int, ...] = getattr(runs, "shape", ())
    findings = []
    if len(shape) >= 2 and shape[1] < min(100, shape[0] / 2):
        findings.append(Finding(_TRANSPOSED.format(shape=shape), doubtful=False))
    runs = list(runs)
    is_one_each = isinstance(warmup, Iterable) and not isinstance(warmup, str)
    warmups = list(warmup) if is_one_each else [warmup] * len(runs)
    if len(warmups) != len(runs):
        raise ValueError(f"warmup has {len(warmups)} entries for {len(runs)} runs")
    opened: list[_Run] = []
    layout = Layout()
    for index, (run, own_warmup) in enumerate(zip(runs, warmups, strict=True)):
        one, own_layout, notes = _open(run, Plan.of(warmup=own_warmup), f"runs[{index}]")
        if opened:
            layout.check_same(own_layout, f"runs[0] and runs[{index}]")
        else:
            layout, findings = own_layout, findings + notes
        opened.append(one)
    return opened, layout, findings


def _open(run: object, plan: Plan, name: str) -> tuple[_Run, Layout, list[Finding]]:
    if isinstance(run, TimeWeightedStream):
        raise TypeError(f"{name} is time-weighted; pass the means of such runs to estimate instead")
    data = run if isinstance(run, Stream) else as_data(run, name=name)
    try:
        if isinstance(data, Stream):
            source = data._source(plan.skip)
            opened = _Run(source.stream, plan.find_warmup, 0, source.dropped)
            return opened, data._layout or Layout(), []
        check_length(len(data.values), plan.skip, [])
    except ValueError as error:
        raise ValueError(f"in {name}, {error}") from None
    opened = _Run(data.values[plan.skip :], plan.find_warmup, plan.skip, 0)
    return opened, data.layout, data.findings


@np.errstate(all="ignore")  # constant and missing series are put right in `conclude`
def _analyse(runs: list[_Run], method: str, threads: int, only: int | None = None) -> Answer:
    """`only` is the one channel to take from each stream."""

    def profiles(drop: list[int]) -> Runs:
        apart, together = _core.run_profiles([run.values for run in runs], drop, only, threads)
        return Runs(Profile(apart), Profile(together))

    measured = profiles([])
    channels = len(measured.together.n)
    drop = np.where(
        np.repeat([run.find_warmup for run in runs], channels),
        blocks_to_drop(measured.apart),
        np.repeat([run.dropped for run in runs], channels),
    )
    answer = _METHODS[method](profiles(drop.tolist()) if drop.any() else measured)
    answer.warmup += sum(run.skipped for run in runs)
    return answer


def _without_missing(
    runs: list[_Run], method: str, series: int, layout: Layout, nan_policy: str
) -> Answer:
    """The answer for one series that is not finite, or the error that `nan_policy` asks for."""
    where = f" of {layout.name(series)}" if layout.shape else ""
    kept, total, omitted = [], 0, 0
    for index, run in enumerate(runs):
        if not isinstance(run.values, np.ndarray):
            kept.append(run)
            total += run.values._extent()[1] - run.values._extent()[0]
            continue
        values = column(run.values, series)
        present = values[np.isfinite(values)]
        if nan_policy == "raise" and len(present) < len(values):
            _missing.raise_for({f"runs[{index}]": values}, run.skipped, where)
        if len(present) < 2:
            problem = f"runs[{index}] has {len(present)}, and at least 2 observations are needed"
            if not layout.shape:
                raise ValueError(f"too few values are present: {problem}")
            too_few = Finding.saying(f"Too few values are present: {problem}.", "too_few")
            return Answer.missing(1, method, [too_few])
        kept.append(run._replace(values=present))
        total, omitted = total + len(values), omitted + len(values) - len(present)
    answer = _analyse(kept, method, 1, series)
    if np.isnan(answer.mean[0]):
        _missing.raise_for({}, 0, where)
    answer.findings.append(_missing.omission(omitted, total))
    return answer
