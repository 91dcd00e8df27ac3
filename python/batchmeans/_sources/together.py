"""Several sources in one question: matched by label, and in step if they were observed together."""

import itertools
import sys
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans._results.layout import check_units
from batchmeans._results.notes import Finding
from batchmeans._sources.dask import is_dask
from batchmeans._sources.frames import in_row_order
from batchmeans._sources.grouping import Grouping
from batchmeans._sources.run import Run, check_clocks
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import Source, as_source
from batchmeans._sources.units import are_convertible
from batchmeans.text import printable


def alike(named: Mapping[str, Any], axis: int, dim: Hashable, workers: int | None) -> list[Source]:
    """Sources with the same columns, in the same order and, where it can be done, unit."""
    sources: list[Source] = []
    for name, x in named.items():
        like = next((each for each in sources if each.grouping), sources[0] if sources else None)
        sources.append(as_source(x, name, axis, dim, workers, like))
    return sources


def in_their_units(
    named: Mapping[str, Any], axis: int, dim: Hashable, workers: int | None
) -> dict[str, Source]:
    """The inputs of a function of means, which may be quantities of different kinds."""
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
                other.findings = [*other.findings, Finding(text)]
    return sources


def in_step(named: Mapping[str, Source], warmup: object, *, by_series: bool = True) -> list[Source]:
    """Sources whose runs cover the same positions. The first has the findings of them all.

    If they go together `by_series`, they must have the same columns.
    """
    if any(each.are_replications for each in named.values()):
        named, warmup = _as_replications(named, warmup)
    (first_name, first), *others = named.items()
    for name, other in others:
        if by_series:
            first.layout.check_columns(other.layout, f"{first_name} and {name}")
        if len(first.runs) != len(other.runs):
            raise ValueError(
                f"{first_name} and {name} must have the same number of runs, got {len(first.runs)} "
                f"and {len(other.runs)}; pass both as Runs"
            )
    grouping = next((each.grouping for each in named.values() if each.grouping), None)
    if grouping:
        named = _in_the_same_groups(named, grouping)
    steps = zip(*map(_matched, zip(*_in_one_order(named), strict=True)), strict=True)
    findings = list({each.text(): each for one in named.values() for each in one.findings}.values())
    layout = next((each.layout for each in named.values() if each.layout.labels), first.layout)
    shared: dict[str, Any] = {"findings": findings, "plan": None, "grouping": grouping}
    shared |= {"layout": layout} if by_series else {}
    pairs = zip(named.values(), steps, strict=True)
    return [replace(source, runs=list(runs), **shared).after(warmup) for source, runs in pairs]


def _as_replications(named: Mapping[str, Source], warmup: object) -> tuple[dict[str, Source], Any]:
    """What goes in step with replications has a row for each, so it is replications too.

    It also gives the warm-up that is left: none, if that was dropped from runs for their means.
    """
    sources = {}
    for name, source in named.items():
        if len(source.runs) > 1 or not source.runs[0].counted:
            raise ValueError(
                f"{name} goes in step with Replications, so it needs one row for each. To take "
                f"the mean of each of its runs, pass Replications({name})"
            )
        rows = source.after(warmup) if source.averaged else source
        sources[name] = replace(rows, are_replications=True, averaged=None)
    return sources, 0 if any(each.averaged for each in named.values()) else warmup


def _in_the_same_groups(named: Mapping[str, Source], grouping: Grouping) -> dict[str, Source]:
    """Sources whose rows, and the labels of those, are sorted into groups of the same sizes."""
    first_name, first = next(pair for pair in named.items() if pair[1].grouping)
    rows = first.runs[0].rows

    def has_the_same_rows(source: Source) -> bool:
        own = source.runs[0].rows
        has_labels_alike = own is None or rows is None or own.equals(rows)
        codes: Any = source.grouping.codes if source.grouping else []
        return has_labels_alike and np.array_equal(codes, grouping.codes)

    is_plain = all(map(has_the_same_rows, named.values()))
    sources = {}
    for name, source in named.items():
        run, own = source.runs[0], source.grouping
        sizes = own.sizes if own else np.full(len(grouping.sizes), run.length)
        if (differs := sizes != grouping.sizes).any() or not (own or _is_in_memory(run)):
            group, hint = int(differs.argmax()), "" if own else ". Pass each input as a group-by"
            raise ValueError(
                f"in group {grouping.name(group)}, {first_name} and {name} must have the same "
                f"length, got {grouping.sizes[group]} and {sizes[group]:.0f}{hint}"
            )
        if not is_plain:
            # An input that is no group-by goes with each of the groups.
            order = own.order() if own else np.tile(np.arange(int(run.length)), len(sizes))
            run = run if own else replace(run, values=run.values[order], ends=grouping.ends())
            if run.rows is not None:
                levels = [np.arange(len(sizes)).repeat(sizes), run.rows.to_flat_index()[order]]
                run = replace(run, rows=sys.modules["pandas"].MultiIndex.from_arrays(levels))
        sources[name] = replace(source, runs=[replace(run, rows=None) if is_plain else run])
    return sources


def _is_in_memory(run: Run) -> bool:
    return run.values is not None and not is_dask(run.values)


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
            "a time-weighted stream can be paired only with other time-weighted streams"
        )
    if not first.counted:
        check_clocks(runs)
        end = max(run.kept.span()[1] for run in runs if run.kept)
        runs = [run.until(end) for run in runs]
    if any(np.isnan(run.length) for run in runs) and not _have_the_same_unknown_chunks(runs):
        runs = [
            replace(run, values=run.values.copy().compute_chunk_sizes())
            if np.isnan(run.length)
            else run
            for run in runs
        ]
    matched, rows = [], next((run.rows for run in runs if run.rows is not None), None)
    for run in runs:
        what = f"{first.name} and {run.name}"
        if abs(run.length - runs[0].length) > 0:
            raise ValueError(
                f"{what} must have the same length, got {runs[0].length:.15g} and {run.length:.15g}"
            )
        matched.append(replace(run, values=in_row_order(run.values, run.rows, rows, what)))
    return matched


def _have_the_same_unknown_chunks(runs: Sequence[Run]) -> bool:
    """Whether Dask arrays can be read side by side, without first finding their lengths."""
    is_unknown = all(np.isnan(run.length) for run in runs)
    return is_unknown and len({run.values.numblocks[0] for run in runs}) == 1


def weights_for(source: Source, weights: Any, name: str, axis: int, dim: Hashable) -> Source:
    """Weights for each series of a source, from one series of them or one for each."""
    if isinstance(weights, str):
        raise TypeError(f"{name} must be the numbers themselves, as in frame[{weights!r}]")
    if len(source.runs) > 1 and not hasattr(type(weights), "_as_source"):
        weights = Runs(weights)
    is_one = getattr(weights, "ndim", 0) == 1 or (
        isinstance(weights, list | tuple) and np.ndim(weights[:1]) == 1
    )
    axis, dim = (0, None) if is_one else (axis, dim)
    found = as_source(weights, name, axis, dim, source.threads or -1, source)
    if found.averaged:
        raise TypeError(f"{name} must be one number for each replication, not the means of runs")
    if any(run.values is None for run in (*source.runs, *found.runs)):
        raise TypeError(
            "a stream cannot be weighted afterwards. For a mean, stream w·x and w and take their "
            "ratio; for a quantile, give a TimeWeightedStream(quantiles=True) the running sum of w "
            "as its times"
        )
    return found


def for_each_series(weights: Source, like: Source) -> Source:
    """One series of weights, repeated for each series of a source without being copied."""
    shape = like.layout.shape
    if weights.layout.shape or not shape:
        return weights
    runs = []
    for run in weights.runs:
        values = run.values.copy().compute_chunk_sizes() if np.isnan(run.length) else run.values
        spread = np.broadcast_to(values[:, *[None] * len(shape)], (len(values), *shape))
        runs.append(replace(run, values=spread))
    return replace(weights, runs=runs, layout=like.layout)
