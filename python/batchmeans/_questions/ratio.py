"""The ratio of two means, and the weighted mean, which is one."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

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
from batchmeans._questions.derived import function_of_means
from batchmeans._results.answer import Answer
from batchmeans._results.estimate import Estimate
from batchmeans._results.notes import Finding, found, reliable
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.missing import (
    under_policy,
)
from batchmeans._sources.source import Source, run_of
from batchmeans._sources.together import in_step, in_their_units, settled

_CLEAR_OF_ZERO = 4  # standard errors
_FEWEST_WEIGHTS = 100

_NEAR_ZERO = (
    "The mean of the {name} is only {distance:.1f} standard errors from 0, so the ratio may be "
    "far off. Run for longer."
)
_ZERO = "The mean of the {name} is 0, so there is no ratio."
_DOMINATED = (
    "A few weights dominate: the {n:,} count as about {few:.0f} equal ones, so the interval may be "
    "far off. Run for longer, or sample nearer to the target."
)


@for_each_group
def ratio(
    top: Observations,
    bottom: Observations,
    *,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate mean(top)/mean(bottom), for two series that were observed together.

    By the delta method its error is that of the mean of (top − ratio·bottom)/mean(bottom). The
    other parameters are those of `estimate`; ``warmup="auto"`` drops the longer of two transients.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> offered = rng.poisson(10, size=10_000)
    >>> lost = rng.binomial(offered, 0.2)
    >>> round(bm.ratio(lost, offered).mean, 2)
    0.2
    """
    plan, named = Plan.of(method, batch_size), {"top": top, "bottom": bottom}
    pair = in_step(in_their_units(named, axis, dim, workers), warmup)
    answer = under_policy(lambda *both: settled(partial(_ratio, plan), both), pair, nan_policy)
    return answer.published(pair[0].layout)


def _ratio(
    plan: Plan, top: Source, bottom: Source, doubts: Callable[[Answer], list[Finding]] | None = None
) -> Answer:
    def gradient(means: Floats) -> Floats:
        return np.array([1 / means[1], -(means[0] / means[1]) / means[1]])

    def of_inputs(inputs: list[Answer]) -> list[Finding]:
        return (doubts or _near_zero)(inputs[1])

    return function_of_means(
        np.divide.reduce, plan, top, bottom, gradient=gradient, doubts=of_inputs
    )


def _near_zero(bottom: Answer, name: str = "denominator") -> list[Finding]:
    distance = np.abs(bottom.mean) / bottom.standard_error
    is_near = (bottom.mean != 0) & (distance < _CLEAR_OF_ZERO)
    return found(bottom.mean == 0, _ZERO, name=name) + found(
        is_near, _NEAR_ZERO, name=name, distance=distance
    )


@np.errstate(all="ignore")
def weighted_mean(plan: Plan, x: Source, weights: Source) -> Answer:
    """Σwx/Σw, the ratio of the means of w·x and w."""
    plain = x.mean()
    centre = np.nan_to_num(plain.mean)  # so that an offset costs no digits
    spread = [run.values - centre.reshape(x.layout.shape) for run in x.runs]

    def weighted(power: int) -> Source:
        parts = zip(x.runs, spread, weights.runs, strict=True)
        runs = [run_of(own**power * w.values, **run.settings()) for run, own, w in parts]
        return Source(runs, x.layout)

    answer = _ratio(plan, weighted(1), weights, doubts_about_weights)
    # The yardstick is independent draws from the weighted distribution.
    variance = weighted(2).mean().mean / weights.mean().mean - answer.mean**2
    gain = variance / answer.sd**2
    gain = np.where((gain > 0) & (gain < np.inf), gain, 1)
    answer.ess, answer.autocorrelation_time = answer.ess * gain, answer.autocorrelation_time / gain
    answer.mean += centre
    answer.inherit(plain.findings)
    return answer


@np.errstate(all="ignore")
def doubts_about_weights(weights: Answer) -> list[Finding]:
    """Kish's (Σw)²/Σw² is the number of equal weights that would do as well."""
    few = weights.n / (1 + (weights.sd / weights.mean) ** 2)
    near_zero = _near_zero(weights, "weights")
    is_few = (few < np.minimum(_FEWEST_WEIGHTS, weights.n / 4)) & reliable(near_zero, len(few))
    return near_zero + found(is_few, _DOMINATED, few=np.maximum(few, 1), n=weights.n)
