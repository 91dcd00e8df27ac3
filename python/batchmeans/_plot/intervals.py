"""A labelled result or a comparison, drawn as points with their intervals."""

import numbers
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from batchmeans._common.types import Bools, Floats
from batchmeans._results.comparison import Comparison
from batchmeans._results.estimate import Estimate
from batchmeans.text import printable

_MOST_POINTS = 1000
_MOST_PANELS = 12
_MOST_NAMED = 60  # rows whose names still fit beside them
_ROW_INCHES = 0.28
_DOUBTED = "C3"
_TITLE = {"fontsize": "medium", "loc": "left"}  # which leaves room for the legend


def plot_result(pyplot: Any, result: Estimate | Comparison, column: Hashable, axes: Any) -> Any:
    """The axes that it was drawn on."""
    estimates = result.estimates if isinstance(result, Comparison) else result
    if estimates._layout.size > _MOST_POINTS:
        raise ValueError(
            f"the result has {estimates._layout.size:,} series, and at most {_MOST_POINTS:,} are "
            "drawn; plot some columns of its to_frame() instead"
        )
    if isinstance(result, Comparison):
        return _comparison(pyplot, result, axes)
    labels = list(result._layout.all_labels()) if result._layout.shape else [""]
    panels, names = _panels(labels, column), result._layout.keys
    is_sweep = _are_numbers(next(iter(panels.values()))) and bool(result._layout.labels)
    rows = max(map(len, panels.values()))
    axes = _axes(pyplot, axes, len(panels), None if is_sweep else rows)
    if len(names) > 1 and None not in names:
        # Panels for the values of a parameter show one quantity, so they get one scale.
        for ax in axes[1:]:
            (ax.sharey if is_sweep else ax.sharex)(axes[0])
    low, high = result._ends(0.95)
    for ax, (title, places) in zip(axes.flat, panels.items(), strict=True):
        at = np.array(list(places.values()))
        points = result._flat("mean")[at], low[at], high[at]
        _draw(ax, list(places), points, result._reliable()[at], is_sweep=is_sweep)
        of_values = f"{result._header()[0]}, with its 95% interval"
        of_keys = "" if not names or names[0] is None else printable(names[0])
        _name_axes(ax, *((of_keys, of_values) if is_sweep else (of_values, of_keys)))
        if title is not None:
            ax.set_title(_panel_title(title, names[1:]), parse_math=False, **_TITLE)
    return axes


def _panels(labels: Sequence[Any], column: Hashable) -> dict[Any, dict[Any, int]]:
    """Labels that are tuples get a panel for each value of all but their first part."""
    panels: dict[Any, dict[Any, int]] = {}
    for series, label in enumerate(labels):
        first, rest = (label[0], label[1:]) if isinstance(label, tuple) else (label, None)
        if column is None or column in ((first,) if rest is None else (rest, *rest)):
            panels.setdefault(rest, {})[first] = series
    if not panels:
        raise KeyError(f"no series is labelled {column!r}")
    if len(panels) > _MOST_PANELS:
        raise ValueError(
            f"this would take {len(panels)} panels, and at most {_MOST_PANELS} are drawn; choose "
            f"some, as in column={next(iter(panels))[-1]!r}"
        )
    return panels


def _panel_title(parts: tuple[Any, ...], names: Sequence[Hashable]) -> str:
    named = zip(parts, [*names, *[None] * len(parts)], strict=False)
    return ", ".join(
        printable(part if name is None else f"{name} = {part}") for part, name in named
    )


def _are_numbers(keys: Any) -> bool:
    return all(isinstance(key, numbers.Real) and not isinstance(key, bool) for key in keys)


def _axes(pyplot: Any, given: Any, count: int, rows: int | None) -> Any:
    """`rows` is how many named rows a panel has, or None if its keys are numbers."""
    if given is None:
        across = min(count, 3)
        down, height = (
            -(-count // across),
            3.6 if rows is None else 1.4 + _ROW_INCHES * min(rows, _MOST_NAMED),
        )
        figure = pyplot.figure(figsize=(1 + 4.6 * across, down * height), layout="constrained")
        given = [figure.add_subplot(down, across, place + 1) for place in range(count)]
    if np.size(given) != count:
        raise ValueError(f"axes must be {count} Matplotlib axes, got {np.size(given)}")
    return np.asarray(given, dtype=object).reshape(-1)


def _draw(
    ax: Any,
    keys: Sequence[Any],
    points: tuple[Floats, Floats, Floats],
    reliable: Bools,
    *,
    is_sweep: bool = False,
    colours: Any = "C0",
) -> None:
    """A sweep has its keys across. Otherwise each key has a row, and the values run across."""
    places = np.array(keys, dtype=np.float64) if is_sweep else np.arange(len(keys))
    value, low, high = points
    finite = np.concatenate([each[np.isfinite(each)] for each in points])
    # An end that is infinite is drawn as far as anything else goes, and a little beyond.
    bounds = (
        np.add([finite.min(), finite.max()], np.ptp(finite) * np.array([-0.1, 0.1]))
        if len(finite)
        else (0, 0)
    )
    low, high = np.clip([low, high], *bounds)
    colours = np.where(reliable, colours, _DOUBTED)
    (ax.vlines if is_sweep else ax.hlines)(places, low, high, colors=colours)
    xy = np.array((places, value) if is_sweep else (value, places))
    ax.scatter(*xy[:, reliable], c=list(colours[reliable]), s=22, zorder=3)
    if not reliable.all():
        hollow = {"facecolors": "white", "edgecolors": _DOUBTED, "s": 28, "zorder": 3}
        ax.scatter(*xy[:, ~reliable], **hollow, label="unreliable")
        ax.legend(fontsize="small", frameon=False, loc="lower right", bbox_to_anchor=(1, 0.98))
    if is_sweep:
        ax.plot(*xy[:, np.argsort(places)], color="C0", alpha=0.3)
    else:
        step = -(-len(keys) // _MOST_NAMED)
        ax.set_yticks(places[::step], [printable(key) for key in keys[::step]], parse_math=False)
        ax.set_ylim(len(keys) - 0.5, -0.5)
    ax.grid(axis="y" if is_sweep else "x", alpha=0.3)


def _name_axes(ax: Any, across: str, up: str) -> None:
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(up, parse_math=False)


def _comparison(pyplot: Any, comparison: Comparison, axes: Any) -> Any:
    """Each system's own interval, and beside it the intervals that hold all at once."""
    means = comparison.estimates
    labels, colours = means._layout.labels, np.where(comparison._are_contenders(), "C0", "0.55")
    axes = _axes(pyplot, axes, 2, len(labels))
    own = means._flat("mean"), *means._ends(0.95)
    _draw(axes[0], labels, own, means._reliable(), colours=colours)
    _name_axes(axes[0], f"{means._header()[0]}, with its 95% interval", means._layout.title())
    axes[0].set_title("Each system (blue: it may be the best)", **_TITLE)

    gap, low, high = (
        np.asarray(each) for each in (comparison.difference, comparison.low, comparison.high)
    )
    _draw(axes[1], labels, (gap, low, high), np.full(len(labels), True), colours=colours)
    axes[1].axvline(0, color="black", linewidth=0.8)
    level = f"{100 * comparison.confidence_level:g}%"
    _name_axes(axes[1], f"difference, with intervals that all hold at {level}", "")
    title = "Minus its best rival" + ("" if comparison.reliable else " (unreliable)")
    axes[1].set_title(title, **_TITLE, color="black" if comparison.reliable else _DOUBTED)
    return axes
