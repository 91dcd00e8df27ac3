"""Independent runs of labelled series. Nothing after this knows what container they came from."""

import operator
import sys
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Doubt, Finding
from batchmeans._sources import limits
from batchmeans._sources.data import as_data
from batchmeans._sources.grouping import Grouping, grouping_of
from batchmeans._sources.run import Run

_END_TO_END = "The method took the chains end to end, as one run. The default method compares them."


class TooFewError(ValueError):
    """There are too few observations for any answer, as yet.

    Among many series or groups it is raised only if that holds for all of them. Otherwise those
    series have NaN, and the doubt ``"too_few"``.
    """


@dataclass(eq=False, slots=True)
class Source:
    """One run is the case of a list of one. The core reads `runs` and the two flags."""

    runs: list[Run]
    layout: Layout = field(default_factory=Layout)  # of the series of one group, if it has groups
    findings: list[Finding] = field(default_factory=list)  # about the input as a whole
    plan: Any = None  # the method that a stream was made for, if any
    dim: Hashable = None  # the name of the axis that the series run along, if it has one
    threads: int = 0
    grouping: Grouping | None = None
    pools_means: bool = False  # whether each run counts only by its mean
    are_replications: bool = False  # whether the rows of its one run are independent
    averaged: "Source | None" = None  # the runs whose means those rows are, if they are
    were_stacked: bool = False  # whether its runs came as the chains of one series

    def after(self, warmup: object) -> Self:
        """With the warm-up, which is the same for all runs or a list with one for each.

        A run that has a warm-up already, as those of `replicate` do, keeps it if this one is 0.
        Chains that are stacked become runs here, once the inputs have been paired row by row.
        """
        if self.is_stacked():
            return self.by_chain().after(warmup)
        if type(warmup) is int and warmup == 0 and len(self.runs) == 1 and self.runs[0].length >= 2:
            return self
        if self.averaged:
            means = self.averaged.after(warmup).of_run_means().runs[0]
            source = replace(self, runs=[means], averaged=None)
            return source.after(0)
        is_one = isinstance(warmup, str) or getattr(warmup, "ndim", 1) == 0
        if is_one or not isinstance(warmup, Iterable):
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
        pairs = zip(self.runs, warmups, strict=True)
        given = [(run, checks.warmup(own, run.counted)) for run, own in pairs]
        runs = [replace(run, warmup=run.warmup if own == 0 else own) for run, own in given]
        for run in runs:
            left = run.length - (run.warmup or 0)
            if left <= 0 or (run.counted and left < 2 and len(runs) == 1):
                raise self.too_few(run, max(left, 0))
        return replace(self, runs=runs)

    def of_run_means(self) -> Self:
        """The replications whose rows are the means of these runs, each after its warm-up."""
        analysis = _core.Analysis(None, "propagate", self.threads)
        means = [each or [np.nan] * len(self.runs) for each in analysis.run_means(self)]
        values = np.transpose(means).reshape(len(self.runs), *self.layout.shape)
        labels, pandas = [run.label for run in self.runs], sys.modules.get("pandas")
        rows = pandas.Index(labels) if pandas and None not in labels else None
        run = Run(values, name=self.runs[0].name.rpartition("[")[0] or "x", rows=rows)
        return replace(self, runs=[run], are_replications=True, averaged=self)

    def is_stacked(self) -> bool:
        return any(map(operator.attrgetter("stacking"), self.runs))

    def by_chain(self) -> Self:
        """With a run for each of the chains that are stacked in its runs."""
        if not self.is_stacked():
            return self
        notes = next((run.stacking.findings() for run in self.runs if run.stacking), [])
        runs = [chain for run in self.runs for chain in run.chains()]
        findings, is_one = self.findings + notes, len(self.runs) == 1
        return replace(self, runs=runs, findings=findings, were_stacked=is_one)

    def for_named_method(self) -> Self:
        """A named method is for one run, so it takes chains that were stacked end to end."""
        first = self.runs[0]
        if not self.were_stacked or len(self.runs) == 1 or first.values is None:
            return self
        values = np.concatenate([run.values[int(run.warmup or 0) :] for run in self.runs])
        run = Run(values, warmup=None if first.warmup is None else 0)
        return replace(self, runs=[run], findings=[*self.findings, Finding(_END_TO_END)])

    def too_few(self, run: Run, left: float, findings: Iterable[Finding] = ()) -> TooFewError:
        """The error for a run of which only so much is left."""
        if run.counted:
            least = "2 observations are" if len(self.runs) == 1 else "1 observation is"
            problem = f"at least {least} needed, got {left:.0f}"
            problem += f" of {run.length:.0f} after warmup={run.warmup}" if run.warmup else ""
            is_rounded = run.kept is not None and left < run.length - (run.warmup or np.inf)
            problem += ", which is rounded up to a block" if is_rounded else ""
        elif run.warmup:
            problem = f"warmup must be below the duration, {run.length:g}; got {run.warmup:g}"
        else:
            problem = "no time is left to average over"
        problem = problem if run.name == "x" else f"in {run.name}, {problem}"
        notes = (each.text() for each in (*self.findings, *findings))
        return TooFewError(". ".join([problem, *notes]))

    def only(self, series: int) -> Self:
        """One series, as if it alone had been given. Of the findings it keeps the doubts."""
        runs, layout = (
            [run.only(series) for run in self.runs],
            Layout(unit=self.layout.unit_at(series)),
        )
        doubts = [finding for finding in self.findings if finding.code]
        averaged = self.averaged and self.averaged.only(series)
        return replace(self, runs=runs, layout=layout, findings=doubts, dim=None, averaged=averaged)

    def result_layout(self, inner: Layout | None = None) -> Layout:
        """That of a result which has this layout, or the source's own, for each group."""
        inner = inner or self.layout
        return self.grouping.layout(inner) if self.grouping else inner


def as_source(
    x: Any,
    name: str = "x",
    axis: int = 0,
    dim: Hashable = None,
    workers: int | None = None,
    like: Source | None = None,
) -> Source:
    """The one place where sources are taken in. Our own classes have `_as_source`.

    As far as it can be done, `x` gets the order of columns and of groups, the dimensions and the
    unit of `like`.
    """
    grouping, doubts = None, []
    if type(x) is not np.ndarray:
        if hasattr(type(x), "_as_source"):
            own: Source = x._as_source(SourceOptions(name, axis, dim, workers, like))
            return own
        if found := grouping_of(x, axis, like.grouping if like else None):
            x, grouping = found
        doubts = doubts_of(x)
    if like and dim is None and like.dim in getattr(x, "dims", ()):
        dim = like.dim
    data, threads = (
        as_data(x, axis, dim, name, like.layout if like else None),
        checks.threads(workers),
    )
    run, findings = Run(data.values, name=name, rows=data.rows), doubts + data.findings
    if grouping:
        run.values, run.ends = grouping.sorted(data.values, threads), grouping.ends()
        findings += grouping.findings()
        limits.check_series(len(grouping.keys) * data.layout.size, f"the groups of {name} have")
    else:
        run.stacking = data.stacking
    source = Source([run], data.layout, findings, None, data.dim, threads, grouping)
    if hasattr(type(x), "_with_times_and_weights"):  # a table that was read from a file
        source = x._with_times_and_weights(source)
    return source


def doubts_of(table: object) -> list[Finding]:
    """The doubts that a table brings with it, as one that was read from a file may."""
    doubts = getattr(table, "doubts", ()) if isinstance(table, Mapping) else ()
    own = doubts if isinstance(doubts, tuple) else ()
    return [Finding(each.note, code=each.code) for each in own if isinstance(each, Doubt)]


class SourceOptions(NamedTuple):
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

    def _as_source(self, options: SourceOptions) -> Source:
        source = as_source(self._whole, *options._replace(like=None))
        series = 0 if not source.layout.shape and self.name == 0 else source.layout.find(self.name)
        return source.only(series)

    def __repr__(self) -> str:
        return f"<channel {self.name!r} of {self._whole!r}>"
