"""Several sources in one question: matched by label, and in step if they were observed together."""

import itertools
import sys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans._common.types import Ints
from batchmeans._results.notes import Finding
from batchmeans._sources.dask import is_dask
from batchmeans._sources.data import has_chains
from batchmeans._sources.grouping import Grouping
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.pairing import by_position, row_order
from batchmeans._sources.run import Run, compare_clocks, computed
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import Source, as_source
from batchmeans._sources.units import are_convertible, compare_units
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
                own, theirs = (printable(each.strip("[]")) for each in units)
                text = f"{what} are in {own} and {theirs}, and their numbers were used as they are."
                found = compare_units(*units, what) if are_convertible(*units) else [Finding(text)]
                other.findings = other.findings + found
    return sources


def in_step(named: Mapping[str, Source], warmup: object, *, by_series: bool = True) -> list[Source]:
    """Sources whose runs cover the same positions. The first has the findings of them all.

    If they go together `by_series`, they must have the same columns.
    """
    if any(each.are_replications for each in named.values()):
        named, warmup = _as_replications(named, warmup)
    if len({len(each.runs) for each in named.values()}) > 1:
        named = {name: each.by_chain() for name, each in named.items()}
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
    ordered, of_runs = _in_one_order(named)
    matched = [_matched(runs) for runs in zip(*ordered, strict=True)]
    steps = zip(*(runs for runs, _ in matched), strict=True)
    findings = list({each.text(): each for one in named.values() for each in one.findings}.values())
    findings += of_runs + next((notes for _, notes in matched if notes), [])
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
    # A Dask array that goes with each group is only as long as one, so it is brought into memory.
    sources, runs = {}, computed([source.runs[0] for source in named.values()])
    for (name, source), run in zip(named.items(), runs, strict=True):
        own = source.grouping
        sizes = own.sizes if own else np.full(len(grouping.sizes), run.length)
        if (differs := sizes != grouping.sizes).any():
            group, hint = int(differs.argmax()), "" if own else ". Pass each input as a group-by"
            raise ValueError(
                f"in group {grouping.name(group)}, {first_name} and {name} must have the same "
                f"length, got {grouping.sizes[group]} and {sizes[group]:.0f}{hint}"
            )
        if run.kept is not None:
            run = replace(run, kept=run.kept.repeated(len(sizes)))
        elif not is_plain:
            # An input that is no group-by goes with each of the groups.
            order = own.order() if own else np.tile(np.arange(int(run.length)), len(sizes))
            run = run if own else replace(run, values=run.values[order], ends=grouping.ends())
            run = replace(run, stacking=None)
            if run.rows is not None:
                levels = [np.arange(len(sizes)).repeat(sizes), run.rows.to_flat_index().take(order)]
                run = replace(run, rows=sys.modules["pandas"].MultiIndex.from_arrays(levels))
        sources[name] = replace(source, runs=[replace(run, rows=None) if is_plain else run])
    return sources


def _in_one_order(named: Mapping[str, Source]) -> tuple[list[list[Run]], list[Finding]]:
    """The runs of each source. Those with the same labels come in the order of the first."""
    ordered, findings = [], []
    first_name, wanted = "", None
    for name, source in named.items():
        runs, by_label = source.runs, {run.label: run for run in source.runs}
        if None not in by_label and len(by_label) == len(runs):
            if wanted is None:
                first_name, wanted = name, by_label.keys()
            if by_label.keys() == wanted:
                runs = [by_label[label] for label in wanted]
            else:
                findings = [by_position(f"{first_name} and {name}", "runs")]
        ordered.append(runs)
    return ordered, findings


def _matched(runs: Sequence[Run]) -> tuple[list[Run], list[Finding]]:
    """One run of each source, with their rows in one order. A Dask pass checks unknown lengths."""
    if any(run.counted != runs[0].counted for run in runs):
        raise ValueError(
            "a time-weighted stream can be paired only with other time-weighted streams"
        )
    findings = compare_clocks(runs)
    if len(warmups := {run.warmup for run in runs}) > 1:  # some have brought their own
        longest = None if None in warmups else max(each or 0 for each in warmups)
        runs = [replace(run, warmup=longest) for run in runs]
    if not runs[0].counted:
        end = max(run.kept.span()[1] for run in runs if run.kept)
        runs = [run.until(end) for run in runs]
    are_grouped = any(run.ends is not None for run in runs)  # and so checked group by group
    known = [run for run in runs if run.length >= 0 and not are_grouped]
    for run in known:
        if run.length != known[0].length:
            raise ValueError(
                f"{known[0].name} and {run.name} must have the same length, got "
                f"{known[0].length:.15g} and {run.length:.15g}"
            )
    first = next((run for run in runs if run.rows is not None or run.stacking), runs[0])
    matched = []
    for run in runs:
        order, notes = (None, []) if run is first else _order_of(run, first)
        findings = findings or notes
        if order is not None:
            run = replace(
                run, values=run.values[order], stacking=run.stacking and run.stacking[order]
            )
        matched.append(run)
    if stacking := next((run.stacking for run in matched if run.stacking), None):
        if any(run.values is None for run in matched):
            raise TypeError("a stream cannot go in step with stacked chains; pass both as Runs")
        matched = [replace(run, stacking=stacking) for run in matched]
    return matched, findings


def _order_of(run: Run, first: Run) -> tuple[Ints | None, list[Finding]]:
    """Where each row of the first run is in another, by chain and draw or else by their index."""
    order = run.stacking.order_for(first.stacking) if run.stacking and first.stacking else None
    if order is not None:
        return order, []
    return row_order(run.rows, first.rows, f"{first.name} and {run.name}")


def weights_for(source: Source, weights: Any, name: str, axis: int, dim: Hashable) -> Source:
    """Weights for each series of a source, from one series of them or one for each."""
    if isinstance(weights, str):
        raise TypeError(f"{name} must be the numbers themselves, as in frame[{weights!r}]")
    are_chains = len(source.runs) > 1 or (source.is_stacked() and has_chains(weights))
    if are_chains and not hasattr(type(weights), "_as_source"):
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
    runs = [replace(run, values=_repeated(run.values, shape)) for run in weights.runs]
    return replace(weights, runs=runs, layout=like.layout)


def _repeated(column: Any, shape: tuple[int, ...]) -> Any:
    if is_dask(column):
        axes, meta = range(1, 1 + len(shape)), np.empty((0,) * (1 + len(shape)))
        chunks = (column.chunks[0], *((length,) for length in shape))
        return column.map_blocks(_repeated, shape, chunks=chunks, new_axis=list(axes), meta=meta)
    return np.broadcast_to(as_numbers(column)[:, *[None] * len(shape)], (len(column), *shape))
