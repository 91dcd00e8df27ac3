"""Independent runs of labelled channels. Nothing after this knows what they came from."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Floats
from batchmeans._results.answer import Answer
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._results.wording import once_trimmed
from batchmeans._sources.array import ArrayRun
from batchmeans._sources.dask import DaskRun, is_dask
from batchmeans._sources.data import as_data
from batchmeans._sources.run import Run, column


class TooFewError(ValueError):
    """Too few observations. Among many series or groups, only that one has no result."""


@dataclass(eq=False)
class Source:
    """One run is the case of a list of one."""

    runs: list[Run]
    layout: Layout = field(default_factory=Layout)
    findings: list[Finding] = field(default_factory=list)  # about the input as a whole
    plan: Any = None  # the method that a stream was made for, if any
    dim: Hashable = None  # the name of the axis that the series run along, if it has one

    def after(self, warmup: object) -> "Source":
        """Without the warm-up, which is the same for all runs or a list with one for each."""
        if type(warmup) is int and warmup == 0 and len(self.runs) == 1 and self.runs[0].length >= 2:
            return self
        if (
            isinstance(warmup, str)
            or not isinstance(warmup, Iterable)
            or getattr(warmup, "ndim", 1) == 0
        ):
            warmups = [warmup] * len(self.runs)
        elif len(warmups := list(warmup)) != len(self.runs):
            raise ValueError(
                f"warmup has {len(warmups)} entries for {len(self.runs)} runs. All the series of a "
                "run share its entry; 'auto' finds one for each"
            )
        if self.plan and any(each != 0 for each in warmups):
            raise ValueError(
                f"warmup={warmup!r} needs an automatic Stream(): one with a batch size keeps only "
                "totals. Leave the first observations out instead"
            )
        runs = list(map(self._after, self.runs, warmups))
        return Source(runs, self.layout, self.findings, self.plan)

    def _after(self, run: Run, warmup: object) -> Run:
        skip = checks.warmup(warmup, run.counted)
        rest = replace(run, finds_warmup=True) if skip is None else run.after(skip) if skip else run
        least = 2 if len(self.runs) == 1 else 1
        if rest.length >= least or (not run.counted and rest.length > 0):
            return rest
        if run.counted:
            problem = (
                f"at least {'1 observation is' if least == 1 else '2 observations are'} needed"
            )
            problem += f", got {rest.length:.0f}"
            problem += f" of {run.length:.0f} after warmup={skip}" if skip else ""
            problem += ", which is rounded up to a block" if rest.skipped > (skip or 0) else ""
        else:
            problem = f"warmup must be below the duration, {run.length:g}; got {warmup}"
        problem = problem if run.name == "x" else f"in {run.name}, {problem}"
        raise TooFewError(". ".join([problem, *(finding.text() for finding in self.findings)]))

    def channel(self, series: int) -> "Source":
        """One series, with no labels."""
        return Source(
            [run.channel(series) for run in self.runs], Layout(unit=self.layout.unit_at(series))
        )

    def only(self, series: int) -> "Source":
        """The same, as if it alone had been given: it may still hold missing values."""
        runs = [
            run.channel(series)
            if run.values is None
            else replace(run, values=column(run.values, series))
            for run in self.runs
        ]
        return Source(runs, Layout(unit=self.layout.unit_at(series)), plan=self.plan)

    def summarised(self) -> "Source":
        """The same, read once and for all."""
        return replace(self, runs=[run.summarised(run.summaries()) for run in self.runs])

    def judged(self, replications: bool = False) -> _core.Verdicts:
        runs = [(run.for_core(), run.finds_warmup) for run in self.runs]
        return _core.judge(runs, replications, self.runs[0].threads)

    def mean(self, *, replications: bool = False) -> Answer:
        """The automatic procedure."""
        answer = Answer.of(self.judged(replications), "replications" if replications else "auto")
        if self.runs[0].is_trimmed:
            answer.findings = once_trimmed(answer.findings)
        if skipped := sum(run.skipped for run in self.runs):
            answer.warmup += skipped
        return answer

    def transients(self) -> Floats:
        """What ``warmup="auto"`` drops: a row for each run, and a column for each series."""
        nothing = np.zeros(self.layout.size)
        looks = (run.finds_warmup and (run.length >= 2 or not run.counted) for run in self.runs)
        return np.array(
            [
                run.judged().fields()["warmup"] if look else nothing
                for run, look in zip(self.runs, looks, strict=True)
            ]
        )

    def cut(self, lengths: Iterable[float], *, finds_more: bool = False) -> "Source":
        """Without so much of the start of each run, in place of the transient to be found."""
        runs = [
            run.after(length) if length else run
            for run, length in zip(self.runs, lengths, strict=True)
        ]
        settled: dict[str, Any] = {"finds_warmup": finds_more, "is_trimmed": True}
        return replace(
            self, runs=[replace(run, **settled) if run.finds_warmup else run for run in runs]
        )

    def one_run(self, purpose: str) -> Run:
        if len(self.runs) > 1:
            raise ValueError(f"{purpose} is for one run; several are pooled by the default method")
        return self.runs[0]


def as_source(
    x: Any,
    name: str = "x",
    axis: int = 0,
    dim: Hashable = None,
    workers: int | None = None,
    like: Source | None = None,
) -> Source:
    """The one place where sources are taken in. Our own classes have `_as_source`.

    As far as it can be done, `x` gets the order of columns, the dimensions and the unit of `like`.
    """
    if type(x) is not np.ndarray and hasattr(type(x), "_as_source"):
        source: Source = x._as_source(Opening(name, axis, dim, workers, like))
        return source
    if like and dim is None and like.dim in getattr(x, "dims", ()):
        dim = like.dim
    data = as_data(x, axis, dim, name, like.layout if like else None)
    run = run_of(data.values, name=name, threads=checks.threads(workers), rows=data.rows)
    return Source([run], data.layout, data.findings, dim=data.dim)


def run_of(values: Any, **settings: Any) -> Run:
    return (DaskRun if is_dask(values) else ArrayRun)(values=values, **settings)


class Opening(NamedTuple):
    """The arguments of `as_source`."""

    name: str = "x"
    axis: int = 0
    dim: Hashable = None
    workers: int | None = None
    like: Source | None = None


class Channel:
    """One channel of a stream or of runs, as a source. It follows the stream as that grows."""

    def __init__(self, whole: object, name: Hashable) -> None:
        self._whole, self.name = whole, name

    def _as_source(self, opening: Opening) -> Source:
        source = as_source(self._whole, *opening._replace(like=None))
        series = 0 if not source.layout.shape and self.name == 0 else source.layout.find(self.name)
        return source.only(series)

    def __repr__(self) -> str:
        return f"<channel {self.name!r} of {self._whole!r}>"
