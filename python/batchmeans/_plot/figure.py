"""The figure: which series are drawn, where, and under what heading."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core, text
from batchmeans._common.imports import optional
from batchmeans._common.types import (
    NanPolicy,
    Observations,
    Warmup,
)
from batchmeans._plot import panels
from batchmeans._plot.intervals import plot_result
from batchmeans._questions.asking import AUTOMATIC, call, mean_of, read_once
from batchmeans._results.comparison import Comparison
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._sources.groups import groups_of
from batchmeans._sources.source import Source, as_source

_MOST_SERIES = 8
_MOST_RUNS = 32  # that are drawn; the result is of them all
_PANELS = (panels.trace, panels.running_mean, panels.variance, panels.batch_means)


def plot(
    x: Observations,
    *,
    column: Hashable = None,
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = "auto",
    nan_policy: NanPolicy = "raise",
    axes: Any = None,
) -> NDArray[Any]:
    """Draw the trace, the running mean, σ² against the batch size, and the batch means.

    It needs Matplotlib. Only the block summary is drawn, so long runs are as quick as short ones.
    The heading gives the result, and why it is doubted if it is.

    Given a result or a comparison, it draws points with their intervals instead. Labels that are
    numbers, as in a sweep, run along the horizontal axis. Labels that are tuples get a panel for
    each value of all but their first part. The axes then come as a flat array.

    Parameters
    ----------
    x
        As for `estimate`. Each series or group gets a row of panels, up to 8; `Runs` are overlaid.
        Or a result.
    column
        The one series to draw, by label or position.
    axis, dim, warmup, nan_policy
        As for `estimate`, except that the default looks for a transient.
    axes
        Four Matplotlib axes for each series; by default those of a new figure.

    Returns
    -------
    numpy.ndarray
        The axes, 2 by 2 for one series, and otherwise a row each. ``axes.flat[0].figure`` is
        their figure.

    Examples
    --------
    >>> axes = bm.plot(np.random.default_rng(1).normal(size=10_000))
    >>> axes.shape
    (2, 2)
    """
    pyplot = optional("matplotlib.pyplot", "plot", "plot()")
    if isinstance(x, Estimate | Comparison):
        return np.asarray(plot_result(pyplot, x, column, axes))
    groups, chosen = groups_of(x), []
    for key, part in groups.parts.items() if groups else [(None, x)]:
        source = as_source(part, "x", axis, dim)
        source = source.after(0 if source.plan and warmup == "auto" else warmup)
        ((source,),) = read_once([[source]], nan_policy)
        title = key if groups else None if source.layout.shape else getattr(part, "name", None)
        own = range(source.layout.size) if column is None else [source.layout.find(column)]
        chosen += [(title, source, series) for series in own]
    if len(chosen) > _MOST_SERIES or (axes is not None and np.size(axes) != 4 * len(chosen)):
        first = chosen[0][1].layout
        way_out = f"; choose one, as in column={first.label(0)!r}" if first.size > 1 else ""
        room = (
            f"at most {_MOST_SERIES} are drawn"
            if axes is None
            else f"axes must be four Matplotlib axes for each, got {np.size(axes)}"
        )
        raise ValueError(f"there are {len(chosen)} series, and {room}{way_out or '; pass fewer'}")
    drawn = [_series(*each, nan_policy) for each in chosen]
    axes = np.asarray(_new_axes(pyplot, drawn) if axes is None else axes, dtype=object)
    for series, row in zip(drawn, axes.reshape(-1, 4), strict=True):
        for draw, ax in zip(_PANELS, row, strict=True):
            if not np.isnan(series.result.mean):
                draw(ax, series)
                # Below the axis and its label, a legend hides nothing.
                below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.2}
                columns = 4 if len(series.runs) > 1 and draw is panels.trace else 2
                ax.legend(fontsize="small", ncols=columns, frameon=False, columnspacing=1, **below)
    return np.asarray(axes)


def _series(title: Hashable, whole: Source, series: int, nan_policy: str) -> panels.Series:
    names = [] if title is None else [text.printable(title)]
    name = ", ".join(names + ([whole.layout.name(series)] if whole.layout.shape else []))
    source = whole.only(series)
    result = mean_of(source, AUTOMATIC, nan_policy).estimate(Layout())
    unit = "observations" if source.runs[0].counted else "time"
    unit = "replications" if source.are_replications else unit
    if np.isnan(result.mean):
        return panels.Series(name, result, [], unit)
    source = replace(source, runs=source.runs[:_MOST_RUNS])
    kept = call(_core.Analysis.traces, [source], AUTOMATIC, nan_policy)
    # A warm-up of given length is drawn too, unless it is gone or the series has gaps.
    uncut = replace(source, runs=[replace(run, warmup=0) for run in source.runs])
    drawn = call(_core.Analysis.traces, [uncut], AUTOMATIC, "propagate") or kept
    runs = []
    for (blocks, unseen, _), (_, skipped, transient) in zip(drawn, kept, strict=True):
        runs.append(panels.Blocks(blocks[0], blocks[1], blocks[2], skipped - unseen + transient))
    if sum(run.kept.sum() for run in runs) < panels.FEWEST_BLOCKS:
        raise ValueError(f"at least {panels.FEWEST_BLOCKS} observations are needed for a plot")
    return panels.Series(name, result, runs, unit)


def _new_axes(pyplot: Any, drawn: list[panels.Series]) -> Any:
    if len(drawn) == 1:
        figure, axes = pyplot.subplots(2, 2, figsize=(10, 7.5), layout="constrained")
        figure.suptitle(_heading(drawn[0], 120), **_style(drawn[0]))
        return axes
    # Each heading has a row of the grid. In subfigures, `ax.figure` could not be saved.
    headings = [_heading(series, 210) for series in drawn]
    heights = [inches for each in headings for inches in (0.17 * (each.count("\n") + 1), 2.3)]
    figure = pyplot.figure(figsize=(17, sum(heights) + 1.5 * len(drawn)), layout="constrained")
    grid = figure.add_gridspec(len(heights), 4, height_ratios=heights)
    axes = [[figure.add_subplot(grid[at, k]) for k in range(4)] for at in range(1, len(heights), 2)]
    for row, (series, heading) in enumerate(zip(drawn, headings, strict=True)):
        strip = figure.add_subplot(grid[2 * row, :])
        strip.set_axis_off()
        strip.text(0.5, 0, heading, ha="center", va="bottom", in_layout=False, **_style(series))
    return axes


def _heading(series: panels.Series, width: int) -> str:
    headline = repr(series.result).partition("\n")[0]
    notes = [textwrap.fill(note, width) for note in series.result.notes[:3]]
    return "\n".join([f"{series.name}: {headline}" if series.name else headline, *notes])


def _style(series: panels.Series) -> dict[str, Any]:
    colour = "black" if series.result.reliable else "darkred"
    return {"parse_math": False, "fontsize": "medium", "color": colour}
