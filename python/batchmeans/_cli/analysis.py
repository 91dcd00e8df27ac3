"""Asks the library what the flags ask, about one column of one group."""

from dataclasses import replace
from typing import Any, cast

import batchmeans as bm
from batchmeans._cli.collectors import (
    RunCollector,
    Spool,
    SpooledRun,
    StreamedRun,
    StretchedRun,
    new_collector,
    sources,
)
from batchmeans._cli.messages import in_flags, show_progress
from batchmeans._cli.options import Options
from batchmeans._read.gather.collector import Consumer, Variable
from batchmeans._read.messages import InputError


class Analysis(Consumer):
    def __init__(self, options: Options, spool: Spool) -> None:
        self._options, self._spool = options, spool

    def new_collector(self, is_weighted: bool) -> RunCollector:
        return new_collector(self._options, is_weighted, self._spool)

    def show_progress(self, text: str) -> None:
        show_progress(text)

    def is_precise(self, variable: Variable) -> bool:
        try:
            return bool(variable.runs) and all(each.reliable for each in self.estimates(variable))
        except InputError:  # too few values as yet
            return False

    def estimates(self, variable: Variable) -> list[bm.Estimate]:
        """The mean, or each of the quantiles."""
        options, runs = self._options, runs_of(variable)
        has_weight = (isinstance(run, StreamedRun) or run.has_weight for run in runs)
        if variable.is_weighted and not any(has_weight):
            raise InputError(f"column '{variable.title}': every weight is 0; check --weight")
        if variable.is_weighted and options.method == "replications":
            raise InputError(f"column '{variable.title}': --method replications takes no weights")
        values, weights = sources(runs)
        try:
            results = [self._estimate(runs[0], values, weights, q) for q in options.levels]
            results = [self._as_stopped(each) for each in results] if options.until else results
        except ValueError as error:
            raise InputError(f"column '{variable.title}': {in_flags(str(error))}") from None
        return [self._in_the_files_units(result, runs) for result in results]

    def _estimate(
        self, kind: RunCollector, values: list[Any], weights: list[Any], q: float | None
    ) -> bm.Estimate:
        options = self._options
        is_dropped = isinstance(kind, StretchedRun) and options.warmup != "auto"
        settings: dict[str, Any] = {"warmup": 0 if is_dropped else options.warmup_left}
        if options.reading.has_a_row_for_each_run:
            source = bm.Replications(values[0])
        elif options.method == "replications":
            return bm.estimate_runs(values, "replications", **settings)
        elif isinstance(kind, SpooledRun):
            source = _pooled(values)
            settings |= {"method": options.method, "batch_size": options.batch_size}
            settings |= {"weights": _pooled(weights)} if weights else {}
        elif weights:
            return bm.ratio(_pooled(values), _pooled(weights), **settings)
        else:
            source = _pooled(values)
        return bm.estimate(source, **settings) if q is None else bm.quantile(source, q, **settings)

    def _as_stopped(self, result: bm.Estimate) -> bm.Estimate:
        """`result` as `run_until` would end with it: wider, and doubted unless it is precise."""
        target: dict[str, Any] = dict(self._options.until or {})
        level = self._options.confidence
        return bm.run_until(
            lambda _: None, **target, confidence_level=level, max_n=2**53, question=lambda _: result
        )

    def _in_the_files_units(self, result: Any, runs: list[RunCollector]) -> Any:
        """`result`, with its length and its warm-up in the file's own rows or time."""
        options = self._options
        if durations := [run.duration for run in runs if isinstance(run, StretchedRun)]:
            found = sum(durations) * result.warmup / (result.n + result.warmup)
            given = 0 if options.warmup == "auto" else options.warmup * len(runs)
            return replace(result, n=float(sum(durations) - found), warmup=float(found + given))
        skipped = options.reading.skip * len(runs)
        return replace(result, warmup=skipped) if skipped else result


def runs_of(variable: Variable) -> list[RunCollector]:
    return [cast("RunCollector", run.collector) for run in variable.runs]


def _pooled(runs: list[Any]) -> Any:
    return bm.Runs(runs) if len(runs) > 1 else runs[0]
