"""The long-run covariance matrix, and joint statements about several means."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import BatchSize, Floats, NanPolicy, Observations, PerSeries, Warmup
from batchmeans._methods import OBM
from batchmeans._methods.analysis import Plan
from batchmeans._results.answer import Answer
from batchmeans._results.estimate import Estimate, Interval
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._sources.missing import (
    PROPAGATED,
    check_policy,
    raise_in,
    without_missing,
)
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.source import Source, as_source

_NEGLIGIBLE = 1e-10  # a variance, in a matrix of correlations

_COLLINEAR = (
    "The {columns} columns that vary span only {rank} dimensions. The joint region and the "
    "multivariate ESS are for those dimensions."
)
_FEW_BATCHES = (
    "{df:.0f} degrees of freedom are few for {rank} dimensions, so the joint region is very wide "
    "or unbounded; about {needed:,.0f} observations, or fewer columns, would do."
)


@dataclass(frozen=True, repr=False, eq=False)
class Covariance(Estimate):
    """An `Estimate` of each column at one batch size, and how their errors go together.

    Attributes
    ----------
    long_run_covariance
        The matrix Σ = lim n·Cov(means). It is positive semi-definite.
    multivariate_ess
        n·(det Cov(x) / det Σ)^(1/rank).
    rank
        The number of dimensions that the columns span.
    """

    long_run_covariance: PerSeries = None
    multivariate_ess: float = np.nan
    rank: int = 0
    _scale: Floats = field(default_factory=lambda: np.empty(0))  # each column's sd, or 1
    _basis: Floats = field(default_factory=lambda: np.empty(0))  # of that span, once scaled
    _reduced: Floats = field(default_factory=lambda: np.empty(0))  # Σ in that basis

    def simultaneous_intervals(self, confidence_level: float = 0.95) -> Interval:
        """Intervals that hold all the means at once, by Bonferroni's inequality."""
        miss = 1 - checks.probability("confidence_level", confidence_level)
        return self.confidence_interval(
            1 - miss / max(1, int((self._flat("standard_error") > 0).sum()))
        )

    def contains(self, point: ArrayLike, confidence_level: float = 0.95) -> bool:
        """Whether `point` is in the joint confidence region, an ellipsoid from Hotelling's T²."""
        from scipy.special import fdtri

        level = checks.probability("confidence_level", confidence_level)
        mean, given = self._flat("mean"), as_numbers(self._in_order(point), "point").ravel()
        if given.shape != mean.shape or not np.isfinite(given).all():
            raise ValueError(f"point must be {len(mean)} finite numbers, got {point!r}")
        if np.isnan(mean).any():
            raise ValueError("there is no region, because the data hold a NaN or an infinity")
        offset = (given - mean) / self._scale
        inside = offset @ self._basis
        # Across the span the data do not vary, so only rounding may separate the point from it.
        rounding = 1e-14 * np.abs(mean) / self._scale + _NEGLIGIBLE**0.5 * (
            self._flat("standard_error") > 0
        )
        if (np.abs(offset - self._basis @ inside) > rounding).any():
            return False
        p, df, n = self.rank, self._flat("df")[0], self._flat("n")[0]
        if p == 0 or df <= p - 1:
            return True
        t_squared = n * inside @ np.linalg.pinv(self._reduced, hermitian=True) @ inside
        return bool(t_squared <= p * df / (df - p + 1) * fdtri(p, df - p + 1, level))

    def _in_order(self, point: Any) -> object:
        """A dict or a pandas Series is matched to labelled columns by name."""
        labels = self._layout.labels
        if not (labels and hasattr(point, "keys")):
            return point
        if len(point) != len(labels) or set(point.keys()) != set(labels):
            raise ValueError(f"point must have the labels {labels}, got {tuple(point.keys())}")
        return [point[label] for label in labels]

    def to_dict(self) -> dict[str, Any]:
        matrix = np.asarray(self.long_run_covariance).tolist()
        joint = {
            "long_run_covariance": matrix,
            "multivariate_ess": self.multivariate_ess,
            "rank": self.rank,
        }
        return {**super().to_dict(), **joint}

    def _of_series(self, series: int) -> Estimate:
        own = vars(super()._of_series(series))
        return Estimate(**{name: own[name] for name in Estimate.__dataclass_fields__})


def covariance(
    x: Observations,
    batch_size: BatchSize = "auto",
    *,
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Covariance:
    """Estimate the long-run covariance matrix of p columns by overlapping batch means, in O(np²).

    The parameters are those of `estimate`. A rule for the batch size or the warm-up takes the
    largest that any column asks for, and ``nan_policy="omit"`` leaves out whole rows.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=(10_000, 3))
    >>> joint = bm.covariance(x)
    >>> joint.long_run_covariance.shape, joint.contains([0, 0, 0]), joint.contains([0, 0, 0.1])
    ((3, 3), True, False)
    """
    plan, source = Plan.of(OBM(), batch_size), as_source(x, "x", axis, dim, workers).after(warmup)
    check_policy(nan_policy)
    layout, findings = source.layout, source.findings
    if len(layout.shape) > 1:
        raise ValueError(
            f"x must have at most 2 dimensions, got {len(layout.shape) + 1}; reshape it to (n, p)"
        )
    answer = plan.mean(source)
    if np.isnan(answer.mean).any():
        if nan_policy == "propagate":
            missing = Answer.missing(layout.size, plan.name, [Finding(PROPAGATED)])
            nothing = np.full((layout.size,) * 2, np.nan)
            return Covariance(**vars(missing.published(layout)), long_run_covariance=nothing)
        if nan_policy == "omit":
            (source,), omitted = without_missing([source], None)
            findings.append(omitted)
            answer = plan.mean(source.after(0))
        if np.isnan(answer.mean).any():
            raise_in([source], int(np.isnan(answer.mean).argmax()))
    run = source.runs[0]
    run = replace(run.after(answer.warmup.max() - run.skipped), finds_warmup=False)
    size = min(int(answer.batch_size[answer.standard_error > 0].max(initial=1)), run.length // 2)
    if isinstance(plan.batch_size, int):
        size = plan.batch_size
    if np.ptp(answer.warmup) or (answer.batch_size != size).any():
        answer = Plan(OBM(), int(size)).mean(Source([run], layout))
    answer.findings[:0] = findings
    return _joint(run.values, answer, layout, run.threads)


def _joint(values: NDArray[Any], answer: Answer, layout: Layout, threads: int) -> Covariance:
    n, df = len(values), answer.df[0]
    sd = answer.sd
    marginal, long_run = (
        _core.long_run_correlations(values, m, threads) for m in (1, answer.batch_size[0])
    )
    variances, directions = np.linalg.eigh(marginal)
    spanned = variances > _NEGLIGIBLE
    basis, rank = directions[:, spanned], int(spanned.sum())
    reduced = basis.T @ long_run @ basis
    if rank < np.count_nonzero(sd):
        answer.findings.append(
            Finding(_COLLINEAR.format(columns=np.count_nonzero(sd), rank=rank), doubtful=False)
        )
    if df < rank + 1:
        answer.findings.append(
            Finding(_FEW_BATCHES.format(df=df, rank=rank, needed=n * 3 * (rank + 1) / df))
        )
    with np.errstate(over="ignore"):
        log_ratio = np.log(variances[spanned]).sum() - np.linalg.slogdet(reduced)[1]
        ess = float(n * np.exp(log_ratio / max(rank, 1)))
        matrix = (
            long_run * np.outer(sd, sd) if np.isfinite(sd * sd).all() else (long_run * sd).T * sd
        )
    return Covariance(
        **vars(answer.published(layout)),
        long_run_covariance=layout.arrange_pairs(matrix),
        multivariate_ess=ess,
        rank=rank,
        _scale=np.where(sd > 0, sd, 1),
        _basis=basis,
        _reduced=reduced,
    )
