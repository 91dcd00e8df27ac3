"""Intervals for steady-state quantiles."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans._common import checks
from batchmeans._common.types import BatchSize, Floats, NanPolicy, Observations, PerSeries, Warmup
from batchmeans._methods import Method
from batchmeans._methods.analysis import Plan
from batchmeans._results.answer import Answer
from batchmeans._results.estimate import Estimate, Interval
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._sources.array import ArrayRun
from batchmeans._sources.data import as_data
from batchmeans._sources.missing import (
    under_policy,
)
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.run import Run, column
from batchmeans._sources.source import Source

# Distances from q, in standard errors, at which the sample's quantiles are kept: finely near 0.
_STEPS = np.sinh(np.linspace(-6, 6, 601))
_FEWEST_VISITS = 10

_THIN_TAIL = (
    "The run makes only about {visits:.2g} independent visits beyond this quantile; about "
    "{needed:,.0f} observations would do."
)


@dataclass(frozen=True, repr=False, eq=False)
class QuantileEstimate(Estimate):
    """An `Estimate` whose ``mean`` is a sample quantile.

    Its ``ess``, ``autocorrelation_time``, ``batch_size`` and ``df`` are those of the series that
    says whether each observation is above it. The standard error is read off the 95% interval,
    which comes from ``df`` and the sample's nearby quantiles.
    """

    _nearby: Floats = field(default_factory=lambda: np.empty(0))  # a row for each series

    @property
    def quantile(self) -> PerSeries:
        """The same as ``mean``."""
        return self.mean

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The sample's quantiles at the ends of the t interval for the share below this one."""
        from scipy.special import stdtrit

        tail = (1 - checks.probability("confidence_level", confidence_level)) / 2
        rows = zip(-stdtrit(self._flat("df"), tail), self._nearby, strict=True)
        low, high = np.array([np.interp([-t, t], _STEPS, nearby) for t, nearby in rows]).T
        return self._interval(low, high)

    def _of_series(self, series: int) -> Estimate:
        single: Any = super()._of_series(series)
        return QuantileEstimate(**{**vars(single), "_nearby": self._nearby[series : series + 1]})


def quantile(
    x: Observations,
    q: ArrayLike,
    *,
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
    harm. A sorted copy of each series is made.

    Parameters
    ----------
    q
        Between 0 and 1. If there are several, they are the first axis of the result.
    x, method, batch_size, axis, dim, warmup, nan_policy, workers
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
    values, layout, findings = as_data(x, axis, dim)
    source = Source([ArrayRun(values=values, threads=checks.threads(workers))], layout)
    (run,) = replace(source, findings=findings).after(warmup).runs

    def warmups(present: Source) -> Answer:
        return replace(present.mean(), findings=[])  # they are about the mean

    pilot = under_policy(warmups, [source.after(warmup)], nan_policy)
    answers = [Answer.missing(layout.size, plan.name, list(pilot.findings)) for _ in shares]
    nearby = np.full((len(shares), layout.size, len(_STEPS)), np.nan)
    for series in map(int, np.isfinite(pilot.mean).nonzero()[0]):
        kept = column(run.values, series)
        kept = kept[np.isfinite(kept)] if nan_policy == "omit" else kept
        kept = kept[pilot.warmup[series] - run.skipped :]
        ordered = np.sort(kept).astype(np.float64, copy=False)
        for index, share in enumerate(shares):
            single, nearby[index, series] = _of_share(kept, ordered, share, plan, run)
            single.warmup += pilot.warmup[series]
            answers[index].put(series, single)
    answer = Answer.joined(answers)
    answer.findings[:0] = findings
    result = answer.published(_with_levels(layout, shares) if levels.ndim else layout)
    return QuantileEstimate(**vars(result), _nearby=nearby.reshape(-1, len(_STEPS)))


def _of_share(
    series: NDArray[Any], ordered: Floats, q: float, plan: Plan, run: Run
) -> tuple[Answer, Floats]:
    """The answer for one quantile, and the sample's quantiles at `_STEPS`."""
    from scipy.special import stdtrit

    point = _sample_quantiles(ordered, np.array([q]))
    # With ties, the share at or below the quantile and the share below it differ. The one nearer
    # to q decides whether the quantile could be another value.
    n = len(ordered)
    below, up_to = (ordered.searchsorted(point[0], side) / n for side in ("left", "right"))
    use_up_to = below == 0 or (up_to < 1 and up_to - q <= q - below)
    indicator = series <= point if use_up_to else series < point
    answer = plan.mean(Source([ArrayRun(values=indicator, threads=run.threads)]))

    error = min(answer.standard_error[0], 1.0)
    nearby = _sample_quantiles(ordered, q + _STEPS * error)
    visits = min(q, 1 - q) * answer.ess[0]
    if visits < _FEWEST_VISITS and ordered[0] < ordered[-1]:
        text = _THIN_TAIL.format(visits=visits, needed=2 * n * _FEWEST_VISITS / max(visits, 1 / n))
        # A longer run does not help a level that drifts, which so few visits cannot show.
        of_level = Source([ArrayRun(values=series)]).mean().findings
        drift = [each for each in of_level if each.kind == "Drift"]
        answer.findings = drift or [Finding.saying(text, "thin_tail")]
    t = -stdtrit(answer.df, 0.025)
    answer.mean, answer.skewness = point, np.zeros(1)
    answer.standard_error = (np.interp(t, _STEPS, nearby) - np.interp(-t, _STEPS, nearby)) / (2 * t)
    with np.errstate(over="ignore"):
        answer.long_run_variance = n * answer.standard_error**2
    return answer, nearby


def _sample_quantiles(ordered: Floats, shares: Floats) -> Floats:
    """What `numpy.quantile` gives by default, from values that are already sorted."""
    position = np.clip(shares, 0, 1) * (len(ordered) - 1)
    low, high = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
    quantiles: Floats = low + (high - low) * (position % 1)
    return quantiles


def _with_levels(layout: Layout, shares: list[float]) -> Layout:
    """Series are labelled by q, or by (q, their own label)."""
    if not layout.shape:
        return Layout((len(shares),), tuple(shares))
    labels = tuple((q, layout.label(series)) for q in shares for series in range(layout.size))
    return Layout((len(shares), *layout.shape), labels, layout.skipped)
