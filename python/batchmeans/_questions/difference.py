"""The difference of two means."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from batchmeans._common import checks
from batchmeans._common.types import (
    BatchSize,
    NanPolicy,
    Observations,
    Warmup,
)
from batchmeans._methods import Method
from batchmeans._methods.analysis import Plan
from batchmeans._questions.derived import mean_of_linear
from batchmeans._results.answer import Answer
from batchmeans._results.estimate import Estimate
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.missing import (
    under_policy,
)
from batchmeans._sources.source import Source
from batchmeans._sources.together import alike, in_step


@for_each_group
def difference(
    a: Observations,
    b: Observations,
    paired: bool = False,
    *,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate mean(a) − mean(b) for two systems.

    Parameters
    ----------
    paired
        True if the runs go in step, as with common random numbers: the series a − b is analysed.
        Otherwise they must be independent and may differ in length. Their variances are then
        added, and ``n``, ``ess`` and ``warmup`` are totals. The degrees of freedom are Welch's for
        a named method, and otherwise the harmonic mean of the two, weighted by variance.
    method, batch_size, axis, dim, warmup, nan_policy, workers
        As for `estimate`.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> shared = rng.normal(size=10_000)
    >>> a, b = shared + rng.normal(0.1, 0.1, 10_000), shared
    >>> round(bm.difference(a, b, paired=True).mean, 2)
    0.1
    """
    plan = Plan.of(method, batch_size)
    checks.flag("paired", paired)
    first, second = alike({"a": a, "b": b}, axis, dim, workers)
    first.layout.check_same(second.layout, "a and b")
    if paired:
        pair = in_step({"a": first, "b": second}, warmup)
        return paired_difference(plan, pair, nan_policy).published(pair[0].layout)
    answers = [
        under_policy(plan.mean, [each.after(warmup)], nan_policy) for each in (first, second)
    ]
    return independent_difference(*answers).published(first.layout)


def paired_difference(
    plan: Plan, pair: Sequence[Source], nan_policy: str, *, inherits: bool = True
) -> Answer:
    """The function of means that is linear already."""

    def of_pair(*both: Source) -> Answer:
        ones = np.ones(both[0].layout.size)
        answer = mean_of_linear(both, plan, np.array([0 * ones] * 2), np.array([ones, -ones]))
        answer.inherit([finding for each in both if inherits for finding in each.mean().findings])
        return answer

    return under_policy(of_pair, pair, nan_policy)


@np.errstate(all="ignore")
def independent_difference(a: Answer, b: Answer) -> Answer:
    error = np.hypot(a.standard_error, b.standard_error)
    ordinary = (error > 0) & (error < np.inf)
    share_a, share_b = (
        np.where(ordinary, each.standard_error / error, 0.5**0.5) for each in (a, b)
    )
    # Third cumulants add. But between like systems they cancel, and what is measured is only which
    # run saw more of the tail; bending the interval that way costs coverage.
    skewness = (share_a**3 * a.skewness - share_b**3 * b.skewness) * np.abs(share_a**2 - share_b**2)
    # Welch's power of 4 trusts the variances of skewed runs more than they deserve.
    power = 2 if a.method == "auto" else 4
    n, ess = a.n + b.n, a.ess + b.ess
    findings = [
        each
        if each.template.startswith(f"{name} ")
        else replace(each, template=f"In {name}: {each.template}")
        for name, answer in (("a", a), ("b", b))
        for each in answer.findings
    ]
    return Answer(
        mean=a.mean - b.mean,
        standard_error=error,
        long_run_variance=n * error * error,
        n=n,
        batch_size=np.maximum(a.batch_size, b.batch_size),
        df=1 / (share_a**power / a.df + share_b**power / b.df),
        skewness=skewness,
        ess=ess,
        autocorrelation_time=n / ess,
        warmup=a.warmup + b.warmup,
        relative_variance=n / ess,
        sd=np.hypot(a.sd, b.sd),
        cautious_ess=np.minimum(a.cautious_ess, b.cautious_ess),
        mean_lag=np.maximum(a.mean_lag, b.mean_lag),
        method=a.method,
        findings=findings,
    )
