"""Several sources in one question: matched by label, and in step if they were observed together."""

import itertools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans._results.answer import Answer
from batchmeans._results.layout import check_units
from batchmeans._results.notes import Finding
from batchmeans._sources.frames import in_row_order
from batchmeans._sources.run import Run, check_clocks
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import Source, as_source
from batchmeans._sources.units import are_convertible
from batchmeans.text import printable


def alike(named: Mapping[str, Any], axis: int, dim: Hashable, workers: int | None) -> list[Source]:
    """Sources with the same columns, in the same order and, where it can be done, unit."""
    sources: list[Source] = []
    for name, x in named.items():
        sources.append(as_source(x, name, axis, dim, workers, sources[0] if sources else None))
    return sources


def in_their_units(
    named: Mapping[str, Any], axis: int, dim: Hashable, workers: int | None
) -> dict[str, Source]:
    """The same for a function of means, whose inputs may be quantities of different kinds."""
    sources = dict(zip(named, alike(named, axis, dim, workers), strict=True))
    for (first_name, first), (name, other) in itertools.combinations(sources.items(), 2):
        what = f"{first_name} and {name}"
        first.layout.check_columns(other.layout, what)
        for units in first.layout.unit_pairs(other.layout):
            if all(units) and units[0] != units[1]:
                if are_convertible(*units):
                    check_units(*units, what)
                own, theirs = (printable(each.strip("[]")) for each in units)
                text = f"{what} are in {own} and {theirs}, and their numbers were used as they are."
                other.findings = [*other.findings, Finding(text, doubtful=False)]
    return sources


def in_step(named: Mapping[str, Source], warmup: object) -> list[Source]:
    """Sources whose runs cover the same positions, after the warm-up."""
    (first_name, first), *others = named.items()
    for name, other in others:
        first.layout.check_columns(other.layout, f"{first_name} and {name}")
        if len(first.runs) != len(other.runs):
            raise ValueError(
                f"{first_name} and {name} must have the same number of runs, got {len(first.runs)} "
                f"and {len(other.runs)}; pass both as Runs"
            )
    steps = zip(*map(_matched, zip(*_in_one_order(named), strict=True)), strict=True)
    findings = list({each.text(): each for one in named.values() for each in one.findings}.values())
    layout = next((each.layout for each in named.values() if each.layout.labels), first.layout)
    return [Source(list(runs), layout, findings).after(warmup) for runs in steps]


def _in_one_order(named: Mapping[str, Source]) -> Iterator[list[Run]]:
    """The runs of each source. Those that have labels come in the order of the first that do."""
    first_name, wanted = "", None
    for name, source in named.items():
        by_label = {run.label: run for run in source.runs}
        if None in by_label or len(by_label) < len(source.runs):
            yield source.runs
            continue
        if wanted is None:
            first_name, wanted = name, by_label.keys()
        if by_label.keys() != wanted:
            raise ValueError(
                f"{first_name} and {name} label their runs differently, so they cannot be paired. "
                "Align them, or pass Runs of lists to pair them by position"
            )
        yield [by_label[label] for label in wanted]


def _matched(runs: Sequence[Run]) -> Sequence[Run]:
    first = runs[0]
    if any(run.counted != first.counted for run in runs):
        raise ValueError(
            "a time-weighted stream goes in step only with other time-weighted streams"
        )
    if not first.counted:
        check_clocks(runs)
        end = max(run.summaries().span()[1] for run in runs)
        runs = [run.until(end) for run in runs]
    matched, rows = [], next((run.rows for run in runs if run.rows is not None), None)
    for run in runs:
        what = f"{first.name} and {run.name}"
        if run.length != runs[0].length:
            raise ValueError(
                f"{what} must have the same length, got {runs[0].length:.15g} and {run.length:.15g}"
            )
        ordered = in_row_order(run.values, run.rows, rows, what)
        matched.append(run if ordered is run.values else replace(run, values=ordered))
    # Beside a stream, a warm-up is rounded up to a block.
    return matched if all(run.values is not None for run in runs) else of_one_kind(matched)


def of_one_kind(runs: Sequence[Run]) -> Sequence[Run]:
    """Runs of different kinds meet in their summaries."""
    if len(set(map(type, runs))) == 1:
        return runs
    return [replace(run.summarised(run.summaries()), values=run.values) for run in runs]


def settled(
    compute: Callable[..., Answer],
    sources: Sequence[Source],
    pick: Callable[[Source, int], Source] = Source.channel,
) -> Answer:
    """`compute(*sources)`, where each series has lost the longest transient of any source."""
    cuts = np.max([source.transients() for source in sources], axis=0)
    if cuts.any() and not sources[0].layout.shape:
        return compute(*(source.cut(cuts[:, 0], finds_more=True) for source in sources))
    answer = compute(*sources)
    is_cut = cuts.any(axis=0)
    answer.findings = [kept for each in answer.findings for kept in each.only(~is_cut)]
    for series in map(int, is_cut.nonzero()[0]):
        own = (pick(source, series).cut(cuts[:, series], finds_more=True) for source in sources)
        answer.put(series, compute(*own))
    return answer


def weights_for(
    source: Source, weights: Any, axis: int, dim: Hashable, workers: int | None
) -> Source:
    """Weights for each series of a source, from one series of them or one for each."""
    if isinstance(weights, str):
        raise TypeError(f"weights must be the numbers themselves, as in frame[{weights!r}]")
    if len(source.runs) > 1 and not hasattr(type(weights), "_as_source"):
        weights = Runs(weights)
    is_one = getattr(weights, "ndim", 0) == 1 or (
        isinstance(weights, list | tuple) and np.ndim(weights[:1]) == 1
    )
    found = as_source(
        weights, "weights", 0 if is_one else axis, None if is_one else dim, workers, source
    )
    if any(run.values is None for run in (*source.runs, *found.runs)):
        raise TypeError(
            "a stream cannot be weighted afterwards. For a mean, stream w·x and w and take their "
            "ratio; for a quantile, give a TimeWeightedStream(quantiles=True) the running sum of w "
            "as its times"
        )
    if found.layout.shape:
        return found
    shape = source.layout.shape
    spread = [
        replace(
            run,
            values=np.broadcast_to(run.values[:, *[None] * len(shape)], (len(run.values), *shape)),
        )
        for run in found.runs
    ]
    return Source(spread, source.layout, found.findings)
