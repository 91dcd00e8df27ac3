"""The four pictures that a careful analyst checks, all drawn from the block summary."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchmeans._common.extras import optional
from batchmeans._common.types import (
    Floats,
    Warmup,
)
from batchmeans._questions.variance_curve import variance_curve
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._sources.missing import (
    raise_in,
)
from batchmeans._sources.source import as_source

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE, _MARK, _FAINT = "C0", "C3", 0.25
_FEWEST_BLOCKS = 4


class _Run(NamedTuple):
    result: Estimate
    ends: Floats  # of each block, from the start of the run
    weights: Floats
    means: Floats
    sds: Floats
    unit: str

    @property
    def kept(self) -> NDArray[np.bool_]:
        """The blocks that lie, for the most part, after the warm-up."""
        return np.asarray(self.ends - self.weights / 2 > self.result.warmup)


def plot(
    x: Any,
    *,
    column: Hashable = None,
    warmup: Warmup = "auto",
    axes: Any = None,
) -> NDArray[Any]:
    """Draw the trace, the running mean, σ² against the batch size, and the batch means.

    It needs Matplotlib. Only the block summary is drawn, so long runs are as quick as short ones.

    Parameters
    ----------
    x
        A series, a table of them, or a stream.
    column
        Which series to draw, by label or position, if there are several.
    warmup
        As for `estimate`, except that the default looks for a transient.
    axes
        Four Matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    numpy.ndarray
        The axes; ``axes.flat[0].figure`` is their figure.

    Examples
    --------
    >>> axes = bm.plot(np.random.default_rng(1).normal(size=10_000))
    >>> axes.shape
    (2, 2)
    """
    pyplot = optional("matplotlib.pyplot", "plot", "plot()")
    run, name = _summarised(x, column, warmup)
    if run.kept.sum() < _FEWEST_BLOCKS:
        raise ValueError(f"at least {_FEWEST_BLOCKS} observations are needed for a plot")
    if axes is None:
        figure, axes = pyplot.subplots(2, 2, figsize=(10, 6.5), layout="constrained")
        headline = repr(run.result).partition("\n")[0]
        figure.suptitle(f"{name}: {headline}" if name else headline, parse_math=False)
    axes = np.asarray(axes, dtype=object)
    if axes.size != 4:
        raise ValueError(f"axes must be four Matplotlib axes, got {axes.size}")
    for draw, each in zip((_trace, _running_mean, _variance, _batch_means), axes.flat, strict=True):
        draw(each, run)
        each.legend(fontsize="small", loc="best" if len(run.ends) < 5000 else "upper right")
    return np.asarray(axes)


def _summarised(x: Any, column: Hashable, warmup: Warmup) -> tuple[_Run, str]:
    source = as_source(x)
    layout, series = source.layout, _chosen(source.layout, column)
    kept = source.after(0 if source.plan and warmup == "auto" else warmup)
    if source.plan:
        result = source.plan.mean(kept).arranged(layout)._of_series(series)
    else:
        result = kept.channel(series).mean().arranged(Layout())
    if np.isnan(result.mean):
        raise_in([kept], series, "plot has no nan_policy: leave such values out first")
    own = source.one_run("plot").channel(series)
    weights, means, sds = own.summaries().blocks(0)
    run = _Run(
        result, weights.cumsum(), weights, means, sds, "observations" if own.counted else "time"
    )
    return run, layout.name(series) if layout.shape else ""


def _chosen(layout: Layout, column: Hashable) -> int:
    if column is not None:
        return layout.find(column)
    if layout.size > 1:
        raise ValueError(
            f"there are {layout.size} series; choose one, as in column={layout.label(0)!r}"
        )
    return 0


def _trace(ax: Axes, run: _Run) -> None:
    middles, length = run.ends - run.weights / 2, run.weights.max()
    if run.sds.any():
        band = run.means - run.sds, run.means + run.sds
        ax.fill_between(
            middles, *band, color=_LINE, alpha=_FAINT, lw=0, label="± sd within a block"
        )
    ax.plot(middles, run.means, color=_LINE, lw=0.7, label=f"means of blocks of {length:,.6g}")
    ax.axhline(run.result.mean, color="black", lw=0.8)
    if run.result.warmup:
        ax.axvspan(0, run.result.warmup, color=_MARK, alpha=_FAINT, lw=0, label="warm-up")
    ax.set(title="Trace", xlabel=run.unit)
    ax.locator_params(axis="x", nbins=5)


def _running_mean(ax: Axes, run: _Run) -> None:
    result, weights, ends = run.result, run.weights[run.kept], run.ends[run.kept]
    seen = weights.cumsum()
    means = result.mean + (weights * (run.means[run.kept] - result.mean)).cumsum() / seen
    widening = np.sqrt(seen[-1] / seen)
    low, high = (means + (end - result.mean) * widening for end in result.confidence_interval())
    ax.fill_between(
        ends, low, high, color=_LINE, alpha=_FAINT, lw=0, label="95% interval, at the final σ²"
    )
    ax.plot(ends, means, color=_LINE, label="mean so far")
    ax.axhline(result.mean, color="black", lw=0.8)
    settled = slice(len(ends) // 10, None)  # the first few would dwarf the rest
    if -np.inf < low[settled].min() < high[settled].max() < np.inf:
        ax.set_ylim(low[settled].min(), high[settled].max())
    ax.set(title="Running mean", xlabel=run.unit)
    ax.locator_params(axis="x", nbins=5)


def _variance(ax: Axes, run: _Run) -> None:
    from scipy.special import chdtri

    length = run.weights.max()
    curve = variance_curve(_whole_blocks(run))
    sizes, variances = curve.batch_size * length, curve.long_run_variance * length
    low, high = (variances * curve.df / chdtri(curve.df, tail) for tail in (0.025, 0.975))
    ax.fill_between(sizes, low, high, color=_LINE, alpha=_FAINT, lw=0, label="95% band")
    ax.plot(sizes, variances, color=_LINE, label="overlapping batch means")
    ax.plot(
        run.result.batch_size,
        run.result.long_run_variance,
        "o",
        color=_MARK,
        label="our estimate, at its batch size",
    )
    top = 2 * max(variances.max(), run.result.long_run_variance)
    ax.set(
        title="σ² against batch size",
        xlabel="batch size",
        xscale="log",
        ylim=(0, top if 0 < top < np.inf else 1),
    )
    ax.tick_params(axis="x", which="minor", labelbottom=False)  # they collide on a short run


def _batch_means(ax: Axes, run: _Run) -> None:
    centre, blocks = run.result.mean, _whole_blocks(run)
    size = int(np.clip(round(run.result.batch_size / run.weights.max()), 1, len(blocks) // 2))
    sums = np.append(0, (blocks - centre).cumsum())
    deviations = (sums[size:] - sums[:-size]) / size
    counts, edges = np.histogram(
        deviations, bins=int(np.clip(np.sqrt(2 * len(blocks) / size), 8, 30)), density=True
    )
    ax.stairs(
        counts,
        centre + edges,
        fill=True,
        color=_LINE,
        alpha=2 * _FAINT,
        label="overlapping batches",
    )
    if spread := np.hypot.reduce(deviations) / np.sqrt(len(deviations)):
        z = np.linspace(-3.5, 3.5, 101)
        density = np.exp(-(z**2) / 2) / (spread * np.sqrt(2 * np.pi))
        ax.plot(centre + spread * z, density, color="black", lw=0.8, label="normal")
    ax.set(title="Batch means", yticks=[])


def _whole_blocks(run: _Run) -> Floats:
    whole = run.kept & (run.weights > 0.5 * run.weights.max())
    return np.asarray(run.means[whole])
