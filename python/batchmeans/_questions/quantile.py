"""Intervals for steady-state quantiles."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from batchmeans._common import checks
from batchmeans._common.types import (
    BatchSize,
    Floats,
    NanPolicy,
    Observations,
    PerSeries,
    Warmup,
)
from batchmeans._methods import Method
from batchmeans._methods.analysis import Plan
from batchmeans._questions.ratio import doubts_about_weights
from batchmeans._results.answer import FAULTS, Answer
from batchmeans._results.estimate import Estimate, Interval, arms
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding, found
from batchmeans._results.wording import in_units, rounded_up
from batchmeans._sources.distribution import Distribution
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.missing import (
    each_series,
)
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.source import Source, as_source
from batchmeans._sources.together import in_step, weights_for

# Distances from q, in standard errors, at which the sample's quantiles are kept: finely near 0.
_STEPS = np.sinh(np.linspace(-6, 6, 601))
_FEWEST_VISITS = 10
_NOT_STEADY = ("drift", "drifting_runs", "blow_up", "frozen")
_ESS_OF_A_VISIT = 5  # for the stopping test, which asks for an ESS of 250

_THIN_TAIL = (
    "The run makes only about {visits:.2g} independent visits beyond this quantile; about "
    "{needed:LENGTH} would do."
)


@dataclass(frozen=True, repr=False, eq=False)
class QuantileEstimate(Estimate):
    """An `Estimate` whose ``mean`` is a sample quantile.

    Its ``ess``, ``autocorrelation_time``, ``batch_size`` and ``df`` are those of the series that
    says whether each observation is above it. The standard error is read off the 95% interval,
    which comes from ``df`` and the sample's nearby quantiles.
    """

    _nearby: Floats = field(default_factory=lambda: np.empty(0))  # the quantiles at `_STEPS`
    _reach: Floats | None = None  # the steps below and above at which the sample ends

    _ROWS: ClassVar[tuple[str, ...]] = (*Estimate._ROWS, "_nearby", "_reach")
    _HEADING: ClassVar[str] = "quantile"

    @property
    def quantile(self) -> PerSeries:
        """The same as ``mean``."""
        return self.mean

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The sample's quantiles at the ends of the interval for the share below this one.

        An end is infinite where the sample is too short to bound it.
        """
        from scipy.special import stdtrit

        tail = (1 - checks.probability("confidence_level", confidence_level)) / 2
        steps = _steps(-stdtrit(self._flat("df"), tail), self._flat("skewness"))
        rows = zip(steps * [-1, 1], self._nearby, strict=True)
        ends = np.array([np.interp(own, _STEPS, nearby) for own, nearby in rows])
        if self._reach is not None:
            ends = np.where(steps > self._reach, [-np.inf, np.inf], ends)
        return self._interval(*ends.T)


def _steps(t: Floats, skewness: Floats) -> Floats:
    """Standard errors below and above q. Skewness lengthens one arm, but shortens the other only
    half as much: the share's variance is measured at the quantile, and is larger nearer the middle.
    """
    bent = np.column_stack(arms(t, skewness))
    steps: Floats = np.maximum(bent, (bent + t[:, None]) / 2)
    return steps


@for_each_group
def quantile(
    x: Observations,
    q: ArrayLike,
    *,
    weights: Observations = None,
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

    Parameters
    ----------
    q
        Between 0 and 1. If there are several, they are the first axis of the result.
    x, weights, method, batch_size, axis, dim, warmup, nan_policy, workers
        As for `estimate`.

    Examples
    --------
    >>> x = np.random.default_rng(1).exponential(size=100_000)
    >>> low, high = bm.quantile(x, 0.5).confidence_interval()
    >>> bool(low < np.log(2) < high)
    True
    """
    plan = Plan.of(method, batch_size)
    levels = as_numbers(q, "q")
    if levels.ndim > 1 or not levels.size:
        raise ValueError(f"q must be a number or a list of them, got shape {levels.shape}")
    shares = [checks.probability("q", each) for each in levels.ravel().tolist()]
    source = with_quantiles(as_source(x, "x", axis, dim, workers))
    if weights is None:
        sources = [source.after(warmup)]
    else:
        weighting = weights_for(source, weights, axis, dim, workers)
        sources = in_step({"x": source, "weights": weighting}, warmup)
    by_series = [quantiles_of(shares, plan, *each) for each in each_series(sources, nan_policy)]
    answers, nearby, reach = zip(*itertools.chain(*zip(*by_series, strict=True)), strict=True)
    answer = Answer.joined(answers)
    answer.findings[:0] = sources[0].findings
    result = answer.published(_with_levels(source.layout, shares) if levels.ndim else source.layout)
    return QuantileEstimate(**vars(result), _nearby=np.array(nearby), _reach=np.array(reach))


def with_quantiles(source: Source) -> Source:
    return replace(source, runs=[run.with_quantiles() for run in source.runs], plan=None)


def quantiles_of(
    shares: Sequence[float], plan: Plan, sources: Sequence[Source], notes: list[Finding]
) -> list[tuple[Answer, Floats, Floats]]:
    """Each quantile of one series, given it and any weights: its answer, `_nearby` and `_reach`."""
    if len(sources) > 1:
        notes = notes + doubts_about_weights(sources[1].mean())
    if sources and (distribution := Distribution(*sources)).total:
        results = [_quantile(q, plan, distribution, *sources) for q in shares]
    else:
        nothing = np.nan * _STEPS, np.full(2, np.inf)
        results = [(Answer.missing(1, plan.name, []), *nothing) for _ in shares]
    for answer, _, _ in results:
        answer.findings += [each for each in notes if each.kind not in FAULTS]
        answer.inherit(notes)
    return results


@np.errstate(all="ignore")
def _quantile(
    q: float, plan: Plan, distribution: Distribution, source: Source, weights: Source | None = None
) -> tuple[Answer, Floats, Floats]:
    from scipy.special import stdtrit

    distribution.refine(q)
    point = distribution.quantiles(np.array([q]))
    # With ties, the share at or below the quantile and the share below it differ. The one nearer
    # to q decides whether the quantile could be another value.
    just_below = np.nextafter(point[0], -np.inf)
    below, up_to = map(distribution.share_up_to, (just_below, point[0]))
    use_up_to = below == 0 or (up_to < 1 - 1e-12 and up_to - q <= q - below)
    threshold, share = (point[0], up_to) if use_up_to else (just_below, below)
    pairs = zip(source.runs, weights.runs if weights else itertools.repeat(None), strict=False)
    answer = plan.mean(Source([run.up_to(threshold, own, share) for run, own in pairs]))

    mean_weight = distribution.total / distribution.n if weights else 1
    error = min(answer.standard_error[0] / abs(mean_weight), 1.0)
    nearby = distribution.quantiles(q + _STEPS * error)
    low, high = distribution.blur(point[0])
    nearby = np.where(_STEPS < 0, np.minimum(nearby, low), np.maximum(nearby, high))
    # The share's error moves the quantile the other way.
    answer.mean, answer.skewness = point, -np.sign(mean_weight) * answer.skewness
    t, reach = -stdtrit(answer.df, 0.025), np.array([q, 1 - q]) / error
    answer.standard_error = (np.interp(t, _STEPS, nearby) - np.interp(-t, _STEPS, nearby)) / (2 * t)
    answer.long_run_variance = answer.n * answer.standard_error**2

    ess = share * (1 - share) / error**2 if weights else answer.cautious_ess[0]
    visits = min(q, 1 - q) * ess
    answer.cautious_ess = np.fmin(answer.cautious_ess, _ESS_OF_A_VISIT * visits)
    is_unbounded = (_steps(t, answer.skewness) > reach).any()
    if (visits < _FEWEST_VISITS or is_unbounded) and distribution.low[0] < distribution.high[-1]:
        answer.findings = _thin_tail(source, answer.n, visits)
    return answer, nearby, reach


def _thin_tail(source: Source, n: Floats, visits: float) -> list[Finding]:
    # A longer run does not help a level that drifts, which so few visits cannot show.
    drift = [each for each in source.mean().findings if each.kind in _NOT_STEADY]
    needed = rounded_up(2 * n * max(_FEWEST_VISITS / max(visits, 0.01), 1))
    words = in_units(_THIN_TAIL, source.runs[0].counted)
    return drift or found(np.array([True]), words, visits=max(visits, 0.01), needed=needed)


def _with_levels(layout: Layout, shares: list[float]) -> Layout:
    """Series are labelled by q, or by (q, their own label)."""
    if not layout.shape:
        return Layout((len(shares),), tuple(shares))
    labels = tuple((q, layout.label(series)) for q in shares for series in range(layout.size))
    return Layout((len(shares), *layout.shape), labels, layout.skipped)
