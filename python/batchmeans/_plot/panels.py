"""The four pictures that a careful analyst checks, all drawn from the block summary."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from batchmeans._common.imports import load
from batchmeans._common.types import Bools, Floats
from batchmeans._questions.variance_curve import variance_curve
from batchmeans._results.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARK, _FAINT = "C3", 0.25
_COLOURS = ("C0", "C1", "C2", "C4", "C5", "C6", "C8", "C9")
FEWEST_BLOCKS = 4


class Blocks(NamedTuple):
    """One run."""

    weights: Floats
    means: Floats
    sds: Floats
    warmup: float

    @property
    def ends(self) -> Floats:
        return self.weights.cumsum()

    @property
    def kept(self) -> Bools:
        """The blocks that lie, for the most part, after the warm-up."""
        return np.asarray(self.ends - self.weights / 2 > self.warmup)

    @property
    def whole(self) -> Floats:
        """The means of those that are also about full."""
        return np.asarray(self.means[self.kept & (self.weights > 0.5 * self.weights.max())])


class Series(NamedTuple):
    name: str
    result: Estimate
    runs: list[Blocks]
    unit: str

    def coloured(self) -> list[tuple[Blocks, str]]:
        return [(run, _COLOURS[at % len(_COLOURS)]) for at, run in enumerate(self.runs)]


def trace(ax: Axes, series: Series) -> None:
    alone = len(series.runs) == 1
    for number, (run, colour) in enumerate(series.coloured(), 1):
        middles = run.ends - run.weights / 2
        if alone and run.sds.any():
            band = run.means - run.sds, run.means + run.sds
            ax.fill_between(
                middles, *band, color=colour, alpha=_FAINT, lw=0, label="± sd in a block"
            )
        label = f"means of blocks of {run.weights.max():,.6g}" if alone else f"run {number}"
        ax.plot(
            middles,
            run.means,
            color=colour,
            lw=0.7,
            label=label if number <= len(_COLOURS) else None,
        )
    ax.axhline(series.result.mean, color="black", lw=0.8)
    if warmup := max(run.warmup for run in series.runs):
        ax.axvspan(0, warmup, color=_MARK, alpha=_FAINT, lw=0, label="warm-up")
    ax.set(xlabel=series.unit)
    ax.set_title(f"Trace of {series.name}" if series.name else "Trace", parse_math=False)
    ax.locator_params(axis="x", nbins=5)
    _tame(ax, series.runs, with_band=alone)


def _tame(ax: Axes, runs: list[Blocks], with_band: bool) -> None:
    """Leave a few wild blocks off the scale, and mark where they are."""
    means, sds = (np.concatenate([getattr(run, name) for run in runs]) for name in ("means", "sds"))
    lows, highs = means - with_band * sds, means + with_band * sds
    low, high = np.quantile(lows, 0.02, method="higher"), np.quantile(highs, 0.98, method="lower")
    span = high - low
    if not 0 < 8 * span < highs.max() - lows.min():
        return
    usual = (lows > low - 2 * span) & (highs < high + 2 * span)
    ax.set_ylim(lows[usual].min() - span / 10, highs[usual].max() + span / 10)
    middles = np.concatenate([run.ends - run.weights / 2 for run in runs])
    for marker, edge, beyond in ("^", 0.98, means >= low), ("v", 0.02, means < low):
        if (wild := beyond & ~usual).any():
            extreme = means[wild].max() if marker == "^" else means[wild].min()
            label, height = f"off the scale, to {extreme:,.3g}", np.full(wild.sum(), edge)
            ax.plot(
                middles[wild],
                height,
                marker,
                color=_MARK,
                label=label,
                transform=ax.get_xaxis_transform(),
            )


def running_mean(ax: Axes, series: Series) -> None:
    result = series.result
    limits: list[float] = []
    for run, colour in series.coloured():
        weights, ends = run.weights[run.kept], run.ends[run.kept]
        seen = weights.cumsum()
        means = result.mean + (weights * (run.means[run.kept] - result.mean)).cumsum() / seen
        low, high = (
            means + (end - result.mean) * np.sqrt(result.n / seen)
            for end in result.confidence_interval()
        )
        first = not limits
        label = "95% interval, at the final σ²" if first else None
        ax.fill_between(
            ends, low, high, color=colour, alpha=_FAINT / len(series.runs) ** 0.5, lw=0, label=label
        )
        ax.plot(ends, means, color=colour, label="mean so far" if first else None)
        settled = slice(len(ends) // 10, None)  # the first few would dwarf the rest
        limits += [*low[settled], *high[settled]] or [result.mean]
    ax.axhline(result.mean, color="black", lw=0.8)
    if -np.inf < min(limits) < max(limits) < np.inf:
        ax.set_ylim(min(limits), max(limits))
    ax.set(title="Running mean", xlabel=series.unit)
    ax.locator_params(axis="x", nbins=5)


def variance(ax: Axes, series: Series) -> None:
    chdtri = load("scipy.special").chdtri
    result = series.result
    highest: list[float] = []
    for run, colour in series.coloured():
        if len(run.whole) < 2:
            continue
        curve, length = variance_curve(run.whole), run.weights.max()
        sizes, variances = curve.batch_size * length, curve.long_run_variance * length
        if len(series.runs) == 1:
            low, high = (variances * curve.df / chdtri(curve.df, tail) for tail in (0.025, 0.975))
            ax.fill_between(sizes, low, high, color=colour, alpha=_FAINT, lw=0, label="95% band")
        ax.plot(sizes, variances, color=colour, label=None if highest else "overlapping batches")
        highest.append(variances.max())
    ax.plot(result.batch_size, result.long_run_variance, "o", color=_MARK, label="our estimate")
    top = 2 * max([*highest, result.long_run_variance])
    ax.set(title="σ² against batch size", xlabel="batch size", xscale="log")
    ax.set_ylim(0, top if 0 < top < np.inf else 1)
    ax.tick_params(axis="x", which="minor", labelbottom=False)  # they collide on a short run


def batch_means(ax: Axes, series: Series) -> None:
    centre, parts, batches = series.result.mean, [], 0.0
    for run in series.runs:
        blocks = run.whole
        most = len(blocks) // (2 if len(series.runs) == 1 else 1)
        size = max(min(round(series.result.batch_size / run.weights.max()), most), 1)
        sums = np.append(0, (blocks - centre).cumsum())
        parts.append((sums[size:] - sums[:-size]) / size)
        batches += len(blocks) / size
    deviations = np.concatenate(parts)
    bins = int(np.clip(np.sqrt(2 * batches), 8, 30))
    # Batch means that are equal but for rounding have no range to divide into bins.
    is_constant = np.ptp(deviations) <= bins * np.spacing(np.abs(deviations).max())
    counts, edges = np.histogram(0 * deviations if is_constant else deviations, bins, density=True)
    ax.stairs(
        counts, centre + edges, fill=True, color="C0", alpha=2 * _FAINT, label="overlapping batches"
    )
    if spread := np.hypot.reduce(deviations) / np.sqrt(len(deviations)):
        z = np.linspace(-3.5, 3.5, 101)
        density = np.exp(-(z**2) / 2) / (spread * np.sqrt(2 * np.pi))
        ax.plot(centre + spread * z, density, color="black", lw=0.8, label="normal")
    ax.set(title="Batch means", yticks=[])
    ax.locator_params(axis="x", nbins=5)
