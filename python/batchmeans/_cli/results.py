"""The rows that the command prints: estimates, with their doubts and their standing."""

import math
from dataclasses import dataclass, replace

import batchmeans as bm
from batchmeans._cli.options import Options
from batchmeans._read.gather.collector import Variable
from batchmeans._read.messages import InputError, Note

# The library's notes on these doubts advise arguments that the command does not have.
_STOPPED_SHORT = ("max_n", "source_ended", "near_zero")
_IMPRECISE = "The precision that --until asks for was not reached."
_FILES_DISAGREE = (
    "The files disagree by more than the variation within each explains, so the interval was "
    "widened. If they are runs of one system, they may be stuck in different states, or too short. "
    "If they are different systems, compare them with --compare min or --compare max."
)
_DISAGREEMENTS = ("runs_disagree", "narrow_run")


@dataclass(frozen=True)
class Standing:
    """How one system fares against the others."""

    system: str
    is_contender: bool
    difference: float  # from the best of the other systems
    low: float
    high: float
    percent: float  # its difference from the best of all, as a share of that


@dataclass(frozen=True)
class Result:
    variable: Variable
    quantile: float | None
    estimate: bm.Estimate
    notes: tuple[str, ...]
    doubts: tuple[str, ...]  # their codes
    standing: Standing | None = None


def result_of(
    variable: Variable,
    q: float | None,
    estimate: bm.Estimate,
    of_reader: list[Note],
    options: Options,
) -> Result:
    """`estimate`, with the reader's doubts about the files that it comes from."""
    files = {run.file for run in variable.runs}
    own = [note for note in of_reader if note.file is None or note.file in files]
    reworded = dict.fromkeys(_STOPPED_SHORT, _IMPRECISE)
    if options.pools_files and options.reading.by is None:
        reworded |= dict.fromkeys(_DISAGREEMENTS, _FILES_DISAGREE)
    words = {
        str(doubt): reworded[doubt.code] for doubt in estimate.doubts if doubt.code in reworded
    }
    notes = [note.text for note in own] + [words.get(note, note) for note in estimate.notes]
    codes = [note.code for note in own] + [doubt.code for doubt in estimate.doubts]
    return Result(variable, q, estimate, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(codes)))


def by_file(variable: Variable) -> list[Variable]:
    files = dict.fromkeys(run.file for run in variable.runs)
    return [replace(variable, runs=[r for r in variable.runs if r.file == file]) for file in files]


def compared(results: list[Result], options: Options, errors: list[str]) -> list[Result]:
    """The results of each column and quantile together, each with its standing among the others."""
    contests: dict[tuple[str, float | None], list[Result]] = {}
    for result in results:
        contests.setdefault((result.variable.name, result.quantile), []).append(result)
    ranked = []
    for contest in contests.values():
        try:
            ranked += _ranked(contest, options)
        except ValueError as error:
            errors.append(f"column '{contest[0].variable.name}': {error}")
    return ranked


def _ranked(contest: list[Result], options: Options) -> list[Result]:
    assert options.compare
    systems = {_system(result.variable): result for result in contest}
    if len(systems) < 2:
        raise InputError(
            f"--compare needs two systems or more, but only '{min(systems)}' has a result"
        )
    estimates = {system: result.estimate for system, result in systems.items()}
    comparison = bm.compare(estimates, options.compare, confidence_level=options.confidence)
    best = estimates[str(comparison.best)].mean
    ranked = []
    for at, (system, result) in enumerate(systems.items()):
        gap, low, high = (
            float(each[at]) for each in (comparison.difference, comparison.low, comparison.high)
        )
        percent = 100 * (result.estimate.mean - best) / abs(best) if best else math.nan
        standing = Standing(system, system in comparison.contenders, gap, low, high, float(percent))
        ranked.append(replace(result, standing=standing))
    return ranked


def _system(variable: Variable) -> str:
    return variable.runs[0].file if variable.group is None else variable.group
