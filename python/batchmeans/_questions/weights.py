"""Weights, for the questions that take them."""

import functools
import sys
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._methods.plan import Plan
from batchmeans._questions.asking import ask
from batchmeans._results.answer import Answer
from batchmeans._sources.dask import as_dask_floats, is_dask
from batchmeans._sources.one_pass import has_dask, reduced_with_products
from batchmeans._sources.source import Source
from batchmeans._sources.together import for_each_series, in_step, weights_for


def with_weights(
    x: Source, weights: Any, log_weights: Any, axis: int, dim: Hashable, warmup: object
) -> list[Source]:
    """The source after its warm-up and then, if there are any, its weights in step with it."""
    has_own = x.runs[0].weights is not None
    if has_own:
        x = replace(x, findings=[each for each in x.findings if each.code != "weights_ignored"])
    if weights is None and log_weights is None:
        if not has_own:
            return [x.after(warmup)]
        if any(run.weights is None for run in x.runs):
            raise ValueError("only some of the runs have weights; read them all with weight=")
        own = Source([replace(run, values=run.weights) for run in x.runs], threads=x.threads)
        return in_step({"x": x, "weights": for_each_series(own, x)}, warmup)
    if weights is not None and log_weights is not None:
        raise TypeError("pass weights or log_weights, not both")
    name, given = ("weights", weights) if log_weights is None else ("log_weights", log_weights)
    own = weights_for(x, given, name, axis, dim)
    own = own if log_weights is None else _exponentials(own)
    return in_step({"x": x, name: for_each_series(own, x)}, warmup)


@np.errstate(all="ignore")
def _exponentials(logs: Source) -> Source:
    """Only the ratios of weights matter, so the largest of each series is made 1."""
    arrays = [_as_floats(run.values) for run in logs.runs]
    if logs.grouping:
        sizes = logs.grouping.sizes[logs.grouping.sizes > 0]
        largest = np.fmax.reduceat(_finite(arrays[0]), sizes.cumsum() - sizes).repeat(sizes, axis=0)
    else:
        largest = functools.reduce(np.maximum, map(_largest, arrays))
    largest = np.where(largest > -np.inf, largest, 0)
    runs = zip(logs.runs, arrays, strict=True)
    return replace(logs, runs=[replace(run, values=np.exp(own - largest)) for run, own in runs])


def _as_floats(values: Any) -> Any:
    return as_dask_floats(values) if is_dask(values) else np.asarray(values, np.float64)


def _finite(logs: Any) -> Any:
    return np.where(np.isfinite(logs), logs, -np.inf)


def _largest(logs: Any, axis: Any = 0, keepdims: bool = False) -> Any:
    """For a Dask array this is part of the one graph, which holds the chunks until it is known."""
    if is_dask(logs):
        reduction = sys.modules["dask.array"].reduction
        return reduction(logs, _largest, _largest, axis=0, dtype=np.float64)
    return np.max(logs, axis=axis, keepdims=keepdims, initial=-np.inf, where=np.isfinite(logs))


def weighted_mean(x: Source, weights: Source, plan: Plan, nan_policy: str) -> Answer:
    """A pass over Dask arrays keeps the products that the core would work out from the values."""
    if not has_dask([x, weights]):
        return ask(_core.Analysis.weighted_means, [x, weights], plan, nan_policy)
    kept, centres = reduced_with_products(x, weights, omits=nan_policy == "omit")

    def question(analysis: _core.Analysis, *inputs: Source) -> Any:
        return analysis.weighted_means_of_products(inputs, centres)

    return ask(question, kept, plan, nan_policy)
