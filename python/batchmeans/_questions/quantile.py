"""Intervals for steady-state quantiles."""

from __future__ import annotations

import itertools
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import BatchSize, NanPolicy, Observations, Warmup
from batchmeans._methods import Method
from batchmeans._methods.plan import Plan
from batchmeans._questions.asking import ask
from batchmeans._questions.weights import with_weights
from batchmeans._results.answer import CoreAnswer
from batchmeans._results.layout import Layout
from batchmeans._results.quantile import QuantileEstimate
from batchmeans._sources import limits
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.one_pass import has_dask
from batchmeans._sources.run import computed
from batchmeans._sources.source import Source, as_source


def quantile(
    x: Observations,
    q: ArrayLike,
    *,
    weights: Observations = None,
    log_weights: Observations = None,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> QuantileEstimate:
    """Estimate a steady-state quantile, such as the 95th percentile of the wait.

    The share of observations below the sample quantile is a mean, so it has an error bar. The
    interval is the sample's quantiles at the ends of that. No density is estimated, so ties do no
    harm. Arrays are not copied, and give what `numpy.quantile` does. A stream must have been made
    with ``quantiles=True``; it and a Dask array give that to a small part of a standard error.

    An infinity, such as a time-out, counts as a large value. Only NaN is missing.

    Parameters
    ----------
    q
        Between 0 and 1. If there are several, they are the first axis of the result.
    x, weights, log_weights, method, batch_size, axis, dim, warmup, nan_policy, workers
        As for `estimate`.

    References
    ----------
    Woodruff (1952), Confidence intervals for medians and other position measures.

    Examples
    --------
    >>> x = np.random.default_rng(1).exponential(size=100_000)
    >>> low, high = bm.quantile(x, 0.5).confidence_interval()
    >>> bool(low < np.log(2) < high)
    True
    """
    if hasattr(type(x), "_for_each_group") and weights is None and log_weights is None:
        settings: dict[str, Any] = {"warmup": warmup, "nan_policy": nan_policy, "workers": workers}
        settings |= {"method": method, "batch_size": batch_size}
        result: QuantileEstimate = x._for_each_group(lambda own: quantile(own, q, **settings))
        return result
    plan, levels = Plan.of(method, batch_size), as_numbers(q, "q")
    if levels.ndim > 1 or not levels.size:
        raise ValueError(f"q must be a number or a list of them, got shape {levels.shape}")
    source = as_source(x, "x", axis, dim, workers)
    groups = len(source.grouping.keys) if source.grouping else 1
    limits.check_series(levels.size * groups * source.layout.size, "x at every q has")
    shares = [checks.probability("q", each) for each in levels.ravel().tolist()]
    check_keeps_quantiles(source)
    source, *weighting = with_weights(source, weights, log_weights, axis, dim, warmup)
    if weighting and has_dask([source]):
        raise TypeError("a weighted quantile needs x in memory; call compute() on the Dask array")
    weighting, width = list(map(_computed, weighting)), source.layout.size

    def question(analysis: _core.Analysis, x: Source, weights: Source | None = None) -> CoreAnswer:
        return analysis.quantiles(x, weights, shares, width)

    answer = ask(question, [source, *weighting], plan, nan_policy, quantiles=True, infinities=True)
    layout = source.result_layout(_with_levels(source.layout, shares) if levels.ndim else None)
    of_each = np.resize(np.repeat(shares, width), layout.size)
    return answer.result(QuantileEstimate, layout, _q=of_each)._warned()


def check_keeps_quantiles(source: Source) -> None:
    for run in source.runs:
        if run.kept is not None and not run.kept.has_quantiles:
            kind = "Stream" if run.counted else "TimeWeightedStream"
            raise ValueError(f"{run.name} keeps no quantiles; make it with {kind}(quantiles=True)")


def _computed(weights: Source) -> Source:
    """Dask weights for values in memory take no more room than those, so they are brought in."""
    return replace(weights, runs=computed(weights.runs))


def _with_levels(layout: Layout, shares: list[float]) -> Layout:
    """Series are labelled by q, or by (q, their own label)."""
    if not layout.shape:
        return Layout((len(shares),), tuple(shares))
    labels = tuple(itertools.product(shares, layout.all_labels()))
    return Layout((len(shares), *layout.shape), labels, layout.skipped)
