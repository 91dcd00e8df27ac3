"""The ratio of two means."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from batchmeans._common.types import BatchSize, NanPolicy, Observations, Warmup
from batchmeans._methods import Method
from batchmeans._methods.analysis import Plan
from batchmeans._results.answer import Answer
from batchmeans._results.estimate import Estimate
from batchmeans._results.notes import Finding
from batchmeans._sources.missing import (
    under_policy,
)
from batchmeans._sources.source import Source, in_step

_CLEAR_OF_ZERO = 4  # standard errors

_NEAR_ZERO = (
    "The mean of the denominator is only {distance:.1f} standard errors from 0, so the ratio may "
    "be far off. Run for longer."
)
_ZERO = "The mean of the denominator is 0, so there is no ratio."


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
    plan = Plan.of(method, batch_size)
    pair = in_step({"top": top, "bottom": bottom}, axis, dim, warmup, workers)

    def of_columns(above: Source, below: Source) -> Answer:
        columns = range(above.layout.size)
        return Answer.joined([_ratio(above.channel(j), below.channel(j), plan) for j in columns])

    return under_policy(of_columns, pair, nan_policy).published(pair[0].layout)


def _ratio(top: Source, bottom: Source, plan: Plan) -> Answer:
    above, below = top.mean(), bottom.mean()
    if np.isnan(above.mean + below.mean)[0]:
        return Answer.missing(1, plan.name, [])
    cut = max(above.warmup[0], below.warmup[0]) - top.runs[0].skipped
    a, b = (replace(each.runs[0].after(cut), finds_warmup=False) for each in (top, bottom))
    if cut:
        above, below = Source([a]).mean(), Source([b]).mean()
    if below.mean[0] == 0:
        answer = Answer.missing(1, plan.name, [Finding.saying(_ZERO, "zero")])
        answer.mean[0], answer.standard_error[0], answer.df[0] = (
            np.copysign(np.inf, above.mean[0]),
            np.inf,
            1,
        )
        return answer
    # Centred first, so that large offsets cancel exactly.
    value = above.mean / below.mean
    residuals = (a.values - above.mean) / below.mean - value * (
        (b.values - below.mean) / below.mean
    )
    answer = plan.mean(Source([replace(a, values=residuals)]))
    answer.mean = value
    if abs(below.mean[0]) < _CLEAR_OF_ZERO * below.standard_error[0]:
        text = _NEAR_ZERO.format(distance=abs(below.mean[0]) / below.standard_error[0])
        answer.findings.append(Finding.saying(text, "near_zero"))
    return answer
