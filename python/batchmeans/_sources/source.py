"""Independent runs of labelled channels. Nothing after this knows what they came from."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._results.answer import Answer
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._sources.array import ArrayRun
from batchmeans._sources.dask import DaskRun
from batchmeans._sources.data import as_data
from batchmeans._sources.run import Run


@dataclass(eq=False)
class Source:
    """One run is the case of a list of one."""

    runs: list[Run]
    layout: Layout = field(default_factory=Layout)
    findings: list[Finding] = field(default_factory=list)  # about the input as a whole
    plan: Any = None  # the method that a stream was made for, if any

    def after(self, warmup: object) -> "Source":
        """Without the warm-up, which is the same for all runs or a list with one for each."""
        if isinstance(warmup, int | str) or not isinstance(warmup, Iterable):
            warmups = [warmup] * len(self.runs)
        elif len(warmups := list(warmup)) != len(self.runs):
            raise ValueError(f"warmup has {len(warmups)} entries for {len(self.runs)} runs")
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
            problem = f"at least {least} observations are needed, got {rest.length:.0f}"
            problem += f" of {run.length:.0f} after warmup={rest.skipped}" if skip else ""
        else:
            problem = f"warmup must be below the duration, {run.length:g}; got {warmup}"
        problem = problem if run.name == "x" else f"in {run.name}, {problem}"
        raise ValueError(". ".join([problem, *(finding.text() for finding in self.findings)]))

    def channel(self, series: int) -> "Source":
        """One series, with no labels."""
        return Source([run.channel(series) for run in self.runs])

    def mean(self, *, replications: bool = False) -> Answer:
        """The automatic procedure."""
        runs = [(run.for_core(), run.finds_warmup) for run in self.runs]
        verdicts = _core.judge(runs, replications, self.runs[0].threads)
        answer = Answer.of(verdicts, "replications" if replications else "auto")
        if skipped := sum(run.skipped for run in self.runs):
            answer.warmup += skipped
        return answer

    def one_run(self, purpose: str) -> Run:
        if len(self.runs) > 1:
            raise ValueError(f"{purpose} is for one run; several are pooled by the default method")
        return self.runs[0]


def as_source(
    x: Any, name: str = "x", axis: int = 0, dim: Hashable = None, workers: int | None = None
) -> Source:
    """The one place where sources are taken in. Our own classes have `_as_source`."""
    threads = checks.threads(workers)
    if hasattr(type(x), "_as_source"):
        source: Source = x._as_source(name, axis, dim, threads)
        return source
    values, layout, findings = as_data(x, axis, dim, name, allow_dask=True)
    kind = ArrayRun if isinstance(values, np.ndarray) else DaskRun
    return Source([kind(name=name, threads=threads, values=values)], layout, findings)


def in_step(
    named: dict[str, Any], axis: int, dim: Hashable, warmup: object, workers: int | None
) -> list[Source]:
    """Series that were observed together."""
    first, second = (as_source(x, name, axis, dim, workers) for name, x in named.items())
    names, lengths = " and ".join(named), [each.runs[0].length for each in (first, second)]
    first.layout.check_same(second.layout, names)
    if lengths[0] != lengths[1]:
        raise ValueError(f"{names} must have the same length, got {lengths[0]} and {lengths[1]}")
    return [first.after(warmup), second.after(warmup)]
