"""Any smooth function of means, by the delta method."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from batchmeans._common.types import (
    BatchSize,
    Floats,
    NanPolicy,
    Observations,
    Warmup,
)
from batchmeans._methods import Method
from batchmeans._methods.analysis import Plan
from batchmeans._results.answer import Answer
from batchmeans._results.estimate import Estimate
from batchmeans._results.notes import Finding, found, reliable
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.missing import (
    under_policy,
)
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.source import Source
from batchmeans._sources.together import in_step, in_their_units, of_one_kind, settled

# Takes a row of means for each input, with a column for each series.
OfMeans: TypeAlias = Callable[[Floats], Floats]

_STEP = 1e-3  # of a standard error, for the derivatives
_PROBES = 24  # batches, whose means show how the errors of the means go together
# What the linearisation misses, over the standard error: more than rounding, and too much.
_LEAST_BEND, _MOST_BEND = 1e-4, 0.5

_BENT = (
    "The function is far from linear over the error bars of the means, as when a denominator is "
    "near 0 or the means are near a turning point, so the interval may be far off. Run for longer."
)
_UNDEFINED = "The function is not finite at or beside the means, so it has no error bar."


@for_each_group
def derived(
    function: Callable[..., float],
    *series: Observations,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate a smooth function of the means of series that were observed together.

    Its error is that of the mean of Σ ∂f/∂mᵢ·xᵢ. The derivatives are found numerically, and the
    result is doubted if the function is far from linear over the error bars.

    Parameters
    ----------
    function
        Takes one number for each of `series`, its mean, and gives a number.
    *series
        Sources of the same length. Tables give a result for each column.
    method, batch_size, axis, dim, warmup, nan_policy, workers
        As for `estimate`. ``warmup="auto"`` drops the longest transient of any series.

    Examples
    --------
    >>> m = np.random.default_rng(1).normal(size=100_000)
    >>> binder = bm.derived(lambda m2, m4: 1 - m4 / (3 * m2**2), m**2, m**4)
    >>> low, high = binder.confidence_interval()
    >>> low < 0 < high
    True
    """
    _check_function(function, len(series))
    plan, named = Plan.of(method, batch_size), {f"series[{at}]": x for at, x in enumerate(series)}
    sources = in_step(in_their_units(named, axis, dim, workers), warmup)
    of_means = partial(function_of_means, partial(_at_each, function), plan)
    answer = under_policy(lambda *present: settled(of_means, present), sources, nan_policy)
    return answer.published(sources[0].layout)


def _check_function(function: Any, count: int) -> None:
    if not (callable(function) and count):
        raise TypeError("pass a function of means and then the series, as in derived(f, x, y)")
    if isinstance(function, np.ufunc) and function.nin != count:
        raise TypeError(f"{function.__name__} takes {function.nin} series, but there are {count}")
    try:
        signature = inspect.signature(function)
    except ValueError:  # a built-in may have none
        return
    try:
        signature.bind(*range(count))
    except TypeError:
        raise TypeError(
            f"function takes {signature}, but there are {count} series. Pass each apart, as in "
            "derived(f, x[0], x[1]) for the channels of a stream"
        ) from None


def _at_each(function: Callable[..., Any], means: Floats) -> Floats:
    values = np.full(means.shape[1], np.nan)
    for series in np.flatnonzero(np.isfinite(means).all(axis=0)):
        try:
            value = function(*means[:, series])
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ValueError) and not re.search("domain|expected a", str(error)):
                raise  # not that of math.log or the like
            continue
        except IndexError as error:
            error.add_note("The function gets one number for each series; pass each column apart.")
            raise
        if value is None or np.ndim(value):
            given = "None" if value is None else f"shape {np.shape(value)}"
            raise TypeError(f"function must give one number, got {given}")
        values[series] = as_numbers(value, "the function's value")
    return values


@np.errstate(all="ignore")
def function_of_means(
    function: OfMeans,
    plan: Plan,
    *sources: Source,
    gradient: OfMeans | None = None,
    doubts: Callable[[list[Answer]], list[Finding]] = lambda _: [],
) -> Answer:
    """`doubts` gives a special case's own, from the inputs' answers. They stand for ours."""
    kept = [each.summarised().cut([0] * len(each.runs)) for each in sources]
    inputs = [each.mean() for each in kept]
    means = np.array([each.mean for each in inputs])
    errors = np.array([each.standard_error for each in inputs])
    value, present = function(means), ~np.isnan(means).any(axis=0)
    slopes = gradient(means) if gradient else _slopes(function, means, errors)
    defined = np.isfinite(value) & np.isfinite(slopes).all(axis=0)
    answer = mean_of_linear(sources, plan, means, np.where(defined, slopes, 0))

    bend = _bend(function, means, slopes, _probes(kept, means, errors))
    # Slopes move with the means. Where a long tail moves those, the variance is noisier than its
    # batches show, by the kurtosis that goes with the skewness.
    answer.df = np.where(
        bend > _LEAST_BEND, 1 / (1 / answer.df + answer.skewness**2 / 2), answer.df
    )
    own = [each for doubt in doubts(inputs) for each in doubt.only(present)]
    unexplained = present & reliable(own, len(value))
    answer.findings = [each for finding in answer.findings for each in finding.only(defined)] + own
    answer.findings += found(unexplained & defined & ~(bend <= _MOST_BEND), _BENT)
    answer.findings += found(unexplained & ~defined, _UNDEFINED)
    answer.inherit([finding for each in inputs for finding in each.findings])
    # The linear series has mean 0 but for rounding, or for a warm-up of its own. NaN is kept for
    # missing values, so a function that has no value gets infinity.
    answer.mean += np.where(np.isnan(value), np.inf, value)
    answer.standard_error[present & ~defined] = answer.long_run_variance[present & ~defined] = (
        np.inf
    )
    return answer


def mean_of_linear(
    sources: Sequence[Source], plan: Plan, centres: Floats, factors: Floats
) -> Answer:
    """Of Σ factor·(x − centre), given a row of both for each source."""
    steps = map(of_one_kind, zip(*(source.runs for source in sources), strict=True))
    runs = [runs[0].combined(runs, centres, factors) for runs in steps]
    return plan.mean(Source(runs, sources[0].layout))


def _slopes(function: OfMeans, means: Floats, errors: Floats) -> Floats:
    """Central differences, over a step that is small beside the error but not beside rounding."""
    steps = np.maximum(_STEP * errors, np.minimum(1e-7 * np.abs(means), errors))
    steps = np.maximum(steps, 16 * np.spacing(np.abs(means)))
    slopes = np.zeros_like(means)
    for index, unit in enumerate(np.eye(len(means))[:, :, None]):
        above, below = means + unit * steps, means - unit * steps
        rise = (function(above) - function(below)) / (above - below)[index]
        slopes[index] = np.where(errors[index] > 0, rise, 0)
    return slopes


def _probes(sources: Sequence[Source], means: Floats, errors: Floats) -> Floats:
    """Errors that the means might have had together: batch means, scaled to the standard errors."""
    scores = []
    for source, centres in zip(sources, means.tolist(), strict=True):
        runs = source.runs[:_PROBES]
        count = math.ceil(_PROBES / len(runs))
        scores.append(np.hstack([run.summaries().batch_scores(count, centres) for run in runs]))
    standard = np.moveaxis(np.array(scores), 2, 0) / np.abs(scores).max(axis=2)
    probes: Floats = np.nan_to_num(standard / np.sqrt(np.mean(standard**2, axis=0))) * errors
    return probes


def _bend(function: OfMeans, means: Floats, slopes: Floats, probes: Floats) -> Floats:
    """The size of what the linearisation misses at the probes, over that of what it gives."""
    value, probes = function(means), np.concatenate([probes, -probes])
    linear = (slopes * probes).sum(axis=1)
    missed = np.array([function(means + probe) for probe in probes]) - value - linear
    rounding = 1e-14 * (np.abs(value) + np.abs(slopes * means).sum(axis=0))
    size = np.hypot.reduce(np.maximum(np.abs(missed) - rounding, 0), axis=0)
    return np.where(size == 0, 0, size / np.hypot.reduce(linear, axis=0))
