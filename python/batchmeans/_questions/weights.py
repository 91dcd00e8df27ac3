"""Weights, for the questions that take them."""

import sys
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._methods.plan import Plan
from batchmeans._questions.asking import ask
from batchmeans._results.answer import Answer
from batchmeans._sources.dask import is_dask
from batchmeans._sources.one_pass import Pass, has_dask, reduced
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
    arrays = [each if is_dask(each) else np.asarray(each, np.float64) for each in _values(logs)]
    if logs.grouping:
        sizes = logs.grouping.sizes[logs.grouping.sizes > 0]
        largest = np.fmax.reduceat(_finite(arrays[0]), sizes.cumsum() - sizes).repeat(sizes, axis=0)
    elif has_dask([logs]):
        # The largest of all is known only after the pass, so that of the first chunk stands for it.
        largest = _finite(_first_chunk(next(filter(is_dask, arrays)))).max(axis=0)
    else:
        largest = np.max([_finite(each).max(axis=0, initial=-np.inf) for each in arrays], axis=0)
    largest = np.where(largest > -np.inf, largest, 0)
    runs = zip(logs.runs, arrays, strict=True)
    return replace(logs, runs=[replace(run, values=np.exp(own - largest)) for run, own in runs])


def _values(source: Source) -> list[Any]:
    return [run.values for run in source.runs]


def _finite(logs: Any) -> Any:
    return np.where(np.isfinite(logs), logs, -np.inf)


def _first_chunk(array: Any) -> Any:
    """The first rows, with all their columns."""
    return array.blocks[next(at for at, rows in enumerate(array.chunks[0]) if rows != 0)]


def weighted_mean(x: Source, weights: Source, plan: Plan, nan_policy: str) -> Answer:
    """A pass over Dask arrays keeps the products that the core would work out from the values."""
    if not has_dask([x, weights]):
        return ask(_core.Analysis.weighted_means, [x, weights], plan, nan_policy)
    dask = sys.modules["dask.array"]
    values, own = ([dask.asarray(_as_array(each)) for each in _values(one)] for one in (x, weights))
    # The centre is there so that an offset costs no digits, and any value near the mean will do.
    first = _first_chunk(values[0]).astype(np.float64)
    is_finite = np.isfinite(first)
    centre = np.where(is_finite, first, 0).sum(axis=0) / np.maximum(is_finite.sum(axis=0), 1)

    def products(power: int) -> Source:
        each = zip(x.runs, values, own, strict=True)
        return replace(
            x, runs=[replace(run, values=w * (v - centre) ** power) for run, v, w in each]
        )

    needs = Pass(omits=nan_policy == "omit")
    (kept,), centres = reduced(
        [[x, weights, products(1), products(2)]], needs, also=centre.ravel().rechunk(-1)
    )

    def question(analysis: _core.Analysis, *inputs: Source) -> Any:
        return analysis.weighted_means_of_products(inputs, centres)

    return ask(question, kept, plan, nan_policy)


def _as_array(values: Any) -> Any:
    return values if is_dask(values) else np.asarray(values)
