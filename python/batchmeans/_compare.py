"""Ratios and differences of means."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans import _checks
from batchmeans._analysis import Plan
from batchmeans._answer import Answer
from batchmeans._data import Data, as_data, check_length
from batchmeans._estimate import analyse_array, answer_for
from batchmeans._methods import Method
from batchmeans._missing import under_policy
from batchmeans._notes import Finding
from batchmeans._result import Estimate
from batchmeans._source import column
from batchmeans._types import BatchSize, NanPolicy, Warmup

_CLEAR_OF_ZERO = 4  # standard errors

_NEAR_ZERO = (
    "The mean of the denominator is only {distance:.1f} standard errors from 0, so the ratio may "
    "be far off. Run for longer."
)
_ZERO = "The mean of the denominator is 0, so there is no ratio."


def ratio(
    top: ArrayLike,
    bottom: ArrayLike,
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
    plan, threads = Plan.of(method, batch_size, warmup), _checks.threads(workers)
    pair = {"top": as_data(top, axis, dim, "top"), "bottom": as_data(bottom, axis, dim, "bottom")}

    def of_columns(above: NDArray[Any], below: NDArray[Any]) -> Answer:
        singles = [
            _ratio(column(above, series), column(below, series), plan, threads)
            for series in range(int(np.prod(above.shape[1:])))
        ]
        return Answer.joined(singles)

    return _paired(of_columns, pair, plan, nan_policy)


def _ratio(top: NDArray[Any], bottom: NDArray[Any], plan: Plan, threads: int) -> Answer:
    pilot = Plan(find_warmup=plan.find_warmup)
    above, below = (analyse_array(each, pilot, threads) for each in (top, bottom))
    if np.isnan(above.mean + below.mean)[0]:
        return Answer.missing(1, plan.name, [])
    cut = max(above.warmup[0], below.warmup[0])
    if cut:
        top, bottom = top[cut:], bottom[cut:]
        above, below = (analyse_array(each, Plan(), threads) for each in (top, bottom))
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
    residuals = (top - above.mean) / below.mean - value * ((bottom - below.mean) / below.mean)
    answer = analyse_array(residuals, replace(plan, find_warmup=False), threads)
    answer.mean = value
    answer.warmup += cut
    if abs(below.mean[0]) < _CLEAR_OF_ZERO * below.standard_error[0]:
        text = _NEAR_ZERO.format(distance=abs(below.mean[0]) / below.standard_error[0])
        answer.findings.append(Finding.saying(text, "near_zero"))
    return answer


def difference(
    a: ArrayLike,
    b: ArrayLike,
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
    plan, threads = Plan.of(method, batch_size, warmup), _checks.threads(workers)
    _checks.flag("paired", paired)
    pair = {"a": as_data(a, axis, dim, "a"), "b": as_data(b, axis, dim, "b")}
    if paired:

        @np.errstate(invalid="ignore")
        def of_pair(first: NDArray[Any], second: NDArray[Any]) -> Answer:
            return analyse_array(np.subtract(first, second, dtype=np.float64), plan, threads)

        return _paired(of_pair, pair, plan, nan_policy)
    pair["a"].layout.check_same(pair["b"].layout, "a and b")
    first, second = (
        answer_for(data, plan, nan_policy, workers, name) for name, data in pair.items()
    )
    return _independent(first, second).published(pair["a"].layout)


def _paired(
    compute: Callable[..., Answer], pair: dict[str, Data], plan: Plan, nan_policy: str
) -> Estimate:
    first, second = pair.values()
    names = " and ".join(pair)
    first.layout.check_same(second.layout, names)
    if len(first.values) != len(second.values):
        raise ValueError(
            f"{names} must have the same length, got {len(first.values)} and {len(second.values)}"
        )
    check_length(len(first.values), plan.skip, first.findings)
    named = {name: data.values for name, data in pair.items()}
    answer = under_policy(compute, named, first.layout, nan_policy, plan.skip)
    answer.findings[:0] = first.findings
    return answer.published(first.layout)


@np.errstate(all="ignore")
def _independent(a: Answer, b: Answer) -> Answer:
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
        replace(each, template=f"In {name}: {each.template}")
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
        method=a.method,
        findings=findings,
    )
