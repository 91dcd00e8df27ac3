"""The long-run covariance matrix, and joint statements about several means."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import (
    BatchSize,
    Floats,
    Ints,
    NanPolicy,
    Observations,
    PerSeries,
    Warmup,
)
from batchmeans._common.waiting import interruptibly
from batchmeans._methods import OBM
from batchmeans._methods.analysis import Plan
from batchmeans._results.answer import Answer
from batchmeans._results.estimate import Estimate, Interval
from batchmeans._results.notes import Finding, found
from batchmeans._results.wording import in_units, once_trimmed, rounded_up
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.missing import (
    PROPAGATED,
    check_policy,
    raise_in,
    without_missing,
)
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.run import Run
from batchmeans._sources.source import Source, as_source

_NEGLIGIBLE = 1e-10  # a variance, in a matrix of correlations

_COLLINEAR = (
    "The {columns} columns that vary span only {rank} dimensions. The joint region and the "
    "multivariate ESS are for those dimensions."
)
_FEW_BATCHES = (
    "{df:.0f} degrees of freedom are few for {rank} dimensions, so the joint region is very wide "
    "or unbounded; about {needed:LENGTH}, or fewer columns, would do."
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

    def _kind(self) -> type[Estimate]:
        return Estimate


@for_each_group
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
    largest that any column asks for, and ``nan_policy="omit"`` leaves out whole rows. For a
    stream or a Dask array a batch is whole blocks of the summary, and the multivariate ESS rests on
    a sample of one row a block.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=(10_000, 3))
    >>> joint = bm.covariance(x)
    >>> joint.long_run_covariance.shape, joint.contains([0, 0, 0]), joint.contains([0, 0, 0.1])
    ((3, 3), True, False)
    """
    plan, source = Plan.of(OBM(), batch_size), as_source(x, "x", axis, dim, workers)
    source = replace(source, plan=None).after(warmup)
    check_policy(nan_policy)
    layout, findings = source.layout, list(source.findings)
    if len(layout.shape) > 1:
        raise ValueError(
            f"x must have at most 2 dimensions, got {len(layout.shape) + 1}; reshape it to (n, p)"
        )
    kept = source.summarised()
    if (missing := np.isnan(kept.mean().mean)).any():
        if nan_policy == "propagate":
            nothing = Answer.missing(layout.size, plan.name, [Finding(PROPAGATED)]).published(
                layout
            )
            return Covariance(
                **vars(nothing), long_run_covariance=np.full((layout.size,) * 2, np.nan)
            )
        if nan_policy == "omit":
            (source,), omitted = without_missing([source], None)
            findings.append(omitted)
            kept = source.after(0).summarised()
        if (missing := np.isnan(kept.mean().mean)).any():
            raise_in([source], int(missing.argmax()))
    if (cuts := kept.transients().max(axis=1)).any():
        source = source.cut(cuts)
        kept = source.summarised()
    return _joint(source, kept.cut(0 * cuts), plan, findings)


def _batch_size(source: Source, verdicts: _core.Verdicts, plan: Plan) -> float:
    """The longest that any column asks for, in whole blocks if only those are kept."""
    longest = max(source.runs, key=lambda run: run.length)
    most = longest.length / (2 if len(source.runs) == 1 else 1)
    if isinstance(plan.batch_size, int) and plan.batch_size > most:
        raise ValueError(
            f"batch_size={plan.batch_size} is not possible: it must be from 1 to {most:.0f}"
        )
    automatic = Answer.of(verdicts)
    wanted = automatic.batch_size
    if longest.counted or plan.batch_size != "auto":
        n = automatic.n.astype(np.int64)
        named = Plan(OBM(), plan.batch_size).for_core()
        assert named is not None
        wanted = np.array(named.batch_sizes(n.tolist(), verdicts))
    size = min(wanted[automatic.sd > 0].max(initial=wanted.min()), most)
    grain = max(run.grain for run in source.runs)
    return max(size // grain, 1) * grain


@np.errstate(all="ignore")
def _joint(source: Source, kept: Source, plan: Plan, findings: list[Finding]) -> Covariance:
    verdicts = kept.judged()
    automatic, layout = Answer.of(verdicts), source.layout
    n, sd, size = automatic.n[0], automatic.sd, _batch_size(source, verdicts, plan)
    lengths, centres = [run.length for run in source.runs], automatic.mean.tolist()
    # What rounding took from the means, so that an offset costs no digits.
    lost = sum(run.summaries().batch_scores(1, centres) * run.length**0.5 for run in kept.runs) / n
    units = np.column_stack([centres, lost, sd])

    def pooled(length: float | None) -> Floats:
        """Batches stay within a run, and are centred on the overall mean, as in docs/runs.md."""
        own = [length and min(length, each) for each in lengths]
        parts = zip(source.runs, own, strict=True)
        products = sum(run.length * run.products(m, units) for run, m in parts)
        sizes = np.array([m or source.runs[0].counted for m in own])
        return np.asarray(products / np.dot(lengths, 1 - sizes / n))

    marginal, long_run = pooled(None), pooled(size)
    df = len(lengths) - 1 + sum(_df(run, size) for run in source.runs)
    named = verdicts.by_method([size] * len(sd), np.diag(long_run).tolist(), [df] * len(sd))
    answer = Answer.of(named, plan.name)
    answer.findings = (
        findings
        + answer.findings
        + too_short(answer.batch_size, automatic, answer.relative_variance)
    )
    if kept.runs[0].is_trimmed:
        answer.findings = once_trimmed(answer.findings)
    answer.warmup += sum(run.skipped for run in source.runs)
    variances, directions = interruptibly(partial(np.linalg.eigh, marginal), marginal.size)
    spanned = variances > _NEGLIGIBLE
    basis, rank = directions[:, spanned], int(spanned.sum())
    reduced = basis.T @ long_run @ basis
    if rank < np.count_nonzero(sd):
        answer.findings.append(
            Finding(_COLLINEAR.format(columns=np.count_nonzero(sd), rank=rank), doubtful=False)
        )
    if df < rank + 1:
        answer.findings.append(
            Finding(
                in_units(_FEW_BATCHES, verdicts.counted).format(
                    df=df, rank=rank, needed=rounded_up(n * 3 * (rank + 1) / df)
                )
            )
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


def _df(run: Run, size: float) -> float:
    """Within one run. Under two batches it is the usual 1.5(b − 1), as the limit does not hold."""
    batches = np.array(run.length / size)
    if batches < 2:
        return 1.5 * max(float(batches) - 1, 0)
    return float(
        overlapping_df(np.array(run.length), np.array(size))
        if run.counted
        else limiting_df(batches)
    )


def limiting_df(b: Floats) -> Floats:
    """Degrees of freedom of overlapping batch means as m grows, for b = n/m ≥ 2."""
    return 6 * (b - 1) ** 4 / (((4 * b - 11) * b + 4) * b + 6)


def overlapping_df(n: Ints, m: Ints, step: int = 1) -> Floats:
    """The same for any m, with a start every `step`."""
    limit, starts = limiting_df(n / m), m / step
    # With s starts to a batch, c_v is (2/s)·Σ_{|l|<s}(1 − |l|/s)² rather than 4/3.
    lags = np.ceil(starts) - 1
    squares = 1 + 2 * lags * (1 - (lags + 1) / starts * (1 - (2 * lags + 1) / (6 * starts)))
    others = (n - m) // step  # windows, less one
    return np.where(starts <= 1, others, np.minimum(limit * starts / (1.5 * squares), others))


_MUCH_LESS = 0.75
_SIGNIFICANT = 3.0  # standard errors

_TOO_SHORT = (
    "Batches of {m:,.12g} are too short for this series: the variance came out at {share:.0%} of "
    "what longer batches give. Use {remedy}."
)


def too_short(
    m: NDArray[Any], automatic: Answer, relative_variance: Floats, rule: object = None
) -> list[Finding]:
    """Batches that miss much of the variance, by more than noise in the automatic estimate."""
    share = relative_variance / automatic.relative_variance
    if not np.count_nonzero(share < _MUCH_LESS):
        return []
    bound = np.minimum(_MUCH_LESS, np.exp(-_SIGNIFICANT * np.sqrt(2 / automatic.df)))
    missed = (m < automatic.batch_size / 2) & (share > 0) & (share < bound)
    remedy = "method='auto'" if rule == "auto" else "batch_size='auto'"
    return found(missed, _TOO_SHORT, m=m, share=share, remedy=remedy)
