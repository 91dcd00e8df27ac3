"""One column of one group: its runs, and the library's answer to what the flags ask of them."""

from dataclasses import replace
from typing import Any

import batchmeans as bm
from batchmeans._cli.analysis.runs import (
    Kept,
    Observations,
    Run,
    Spill,
    Stretched,
    new_run,
    sources,
)
from batchmeans._cli.messages import InputError, in_flags, listed
from batchmeans._cli.options import Options

# Beyond this many values, weighted means and a pipe's quantiles come from streams.
MOST_KEPT = 1 << 21
_IMPRECISE = "The precision that --until asks for was not reached."


class Variable:
    def __init__(self, name: str, group: str | None, options: Options, spill: Spill) -> None:
        self.name, self.group = name, group
        self.runs: dict[int, Run] = {}
        self.n = 0
        self.is_weighted = self.has_weight = False
        # What is left for the library to drop. Rows go as they are read, where the count is exact.
        self.warmup: Any = 0 if options.skip else options.warmup
        self._options = options
        self._spill: Spill | None = spill

    @property
    def title(self) -> str:
        return listed([self.name]) + ("" if self.group is None else f" ({listed([self.group])})")

    @property
    def is_exact(self) -> bool:
        return self._spill is not None

    def add(self, key: int, new: Observations) -> None:
        self.is_weighted = new.weights is not None
        self.has_weight = self.has_weight or new.weights is None or bool(new.weights.any())
        if key not in self.runs:
            self.runs[key] = new_run(self._options, self.is_weighted, self._spill)
        self.n += len(new.values)
        try:
            self.runs[key].add(new)
        except ValueError as error:
            raise InputError(f"column '{self.title}': {in_flags(str(error))}") from None
        is_large = self.n > MOST_KEPT and self._options.is_automatic
        if is_large and self._spill and (self._spill.is_for_a_pipe or not self._options.quantile):
            self._pour()

    def _pour(self) -> None:
        for key, kept in self.runs.items():
            if isinstance(kept, Kept):
                self._spill = None
                self.runs[key] = run = new_run(self._options, self.is_weighted, None)
                for piece in kept.replay():
                    run.add(piece)

    def absorb(self, other: "Variable") -> None:
        """Take over the runs that another file has."""
        if other.is_weighted != self.is_weighted:
            raise InputError(f"only some of the files weight '{self.title}'; give --weight")
        self.runs = dict(enumerate([*self.runs.values(), *other.runs.values()]))
        self.has_weight |= other.has_weight
        if not (self.is_exact and other.is_exact):
            self._pour()

    def is_precise(self) -> bool:
        try:
            return bool(self.runs) and all(result.reliable for result in self.estimates())
        except InputError:  # too few values as yet
            return False

    def estimates(self) -> list[bm.Estimate]:
        """The mean, or each of the quantiles."""
        runs = list(self.runs.values())
        if not self.has_weight:
            raise InputError(f"column '{self.title}': every weight is 0; check --weight")
        found = sources(runs)
        try:
            results = [self._estimate(found, q) for q in self._options.questions]
        except ValueError as error:
            raise InputError(f"column '{self.title}': {in_flags(str(error))}") from None
        return [self._recounted(result, runs) for result in results]

    def _recounted(self, result: Any, runs: list[Run]) -> Any:
        """`result`, with its length and its warm-up in the file's rows or time."""
        if lengths := [run.length for run in runs if isinstance(run, Stretched)]:
            share = result.warmup / (result.n + result.warmup)  # of the weight
            dropped, whole = share * sum(lengths), float if self._options.time else round
            settled = 0 if self.warmup == "auto" else self.warmup * len(runs)
            result = replace(
                result, n=whole(sum(lengths) - dropped), warmup=whole(dropped + settled)
            )
        skipped = self._options.skip * len(runs)
        return replace(result, warmup=skipped) if skipped else result

    def _estimate(self, found: list[list[Any]], q: float | None) -> bm.Estimate:
        options = self._options
        if not options.until:
            return self._ask(found, q)
        # The interval of `run_until`, which allows for stopping by luck.
        target: dict[str, Any] = {**options.until, "confidence_level": options.confidence}
        now: bm.Estimate = bm.run_until(
            lambda _: None,
            **target,
            max_n=2**53,
            stream=found[0][0],
            question=lambda _: self._ask(found, q),
        )
        # The library's note on a run that is not precise speaks of its own arguments.
        notes = (note for note in now.notes if not ("source" in note or "max_n" in note))
        return now if now.reliable else replace(now, notes=(*notes, _IMPRECISE))

    def _ask(self, found: list[list[Any]], q: float | None) -> bm.Estimate:
        options, run = self._options, next(iter(self.runs.values()))
        is_settled = isinstance(run, Stretched) and self.warmup != "auto"
        settings: dict[str, Any] = {"warmup": 0 if is_settled else self.warmup}
        if options.method == "replications":
            if self.is_weighted:
                raise ValueError("--method replications takes no weights; leave --method out")
            return bm.estimate_runs(found[0], "replications", **settings)
        values, *weights = (bm.Runs(each) if len(each) > 1 else each[0] for each in found)
        result: bm.Estimate
        if isinstance(run, Kept):
            settings |= {"method": options.method, "batch_size": options.batch_size}
            settings |= {"weights": weights[0]} if weights else {}
        elif weights:
            result = bm.ratio(values, weights[0], **settings)
            return result
        result = (
            bm.estimate(values, **settings) if q is None else bm.quantile(values, q, **settings)
        )
        return result
