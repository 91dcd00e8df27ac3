"""The long-run covariance matrix."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common.types import BatchSize, NanPolicy, Observations, Warmup
from batchmeans._methods import OBM
from batchmeans._methods.plan import Plan
from batchmeans._questions.asking import AUTOMATIC, answer_about, call, read_once
from batchmeans._results.answer import findings_of
from batchmeans._results.covariance import Covariance
from batchmeans._results.notes import Finding, warn
from batchmeans._sources.grouping import is_group_by
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.source import Source, as_source
from batchmeans.text import printable

_COLLINEAR = (
    "The {columns} columns that vary span only {rank} dimensions. The joint region and the "
    "multivariate ESS are for those dimensions."
)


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
    stream or a Dask array the batch size is rounded, and the multivariate ESS rests on a sample of
    the rows. A group-by gives a dict with a result for each group.

    References
    ----------
    Vats, Flegal and Jones (2019), Multivariate output analysis for Markov chain Monte Carlo.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=(10_000, 3))
    >>> joint = bm.covariance(x)
    >>> joint.long_run_covariance.shape, joint.contains([0, 0, 0]), joint.contains([0, 0, 0.1])
    ((3, 3), True, False)
    """
    plan = Plan.of(OBM(), batch_size)

    def question(table: Any) -> Covariance:
        source = replace(as_source(table, "x", axis, dim, workers), plan=None)
        return _covariance(source.after(warmup), plan, nan_policy)

    if not is_group_by(x):
        return question(x)._warned()
    results: Any = for_each_group(question, [x])[0]
    notes = [f"{printable(key)}: {doubt}" for key, each in results.items() for doubt in each.doubts]
    if notes:
        warn(notes)
    by_key: Covariance = results  # a group-by gives a dict, which is too rare to be in the type
    return by_key


def _covariance(source: Source, plan: Plan, nan_policy: str) -> Covariance:
    layout, obm = source.layout, plan.for_core()
    if len(layout.shape) > 1:
        raise ValueError(
            f"x must have at most 2 dimensions, got {len(layout.shape) + 1}; reshape it to (n, p)"
        )
    assert obm is not None
    ((source,),) = read_once([[source]], nan_policy, whole_rows=True)
    question = partial(_core.Analysis.covariance, obm=obm)
    means, joint, doubts = call(question, [source], AUTOMATIC, nan_policy)
    answer = answer_about(source, means, plan.name)
    if not joint:
        unknown = np.full((layout.size,) * 2, np.nan)
        return answer.result(Covariance, layout, long_run_covariance=layout.arrange_pairs(unknown))

    varying = np.count_nonzero(joint["_marginal"].diagonal())
    if joint["rank"] < varying:
        answer.findings.append(Finding(_COLLINEAR.format(columns=varying, rank=joint["rank"])))
    answer.findings += [replace(each, series=None) for each in findings_of(doubts)]
    matrix = layout.arrange_pairs(_in_the_units_of(joint["_scale"], joint["_long_run"]))
    return answer.result(Covariance, layout, long_run_covariance=matrix, **joint)


@np.errstate(over="ignore")
def _in_the_units_of(scale: Any, matrix: Any) -> Any:
    """The product of the scales keeps the matrix exactly symmetric, unless it overflows."""
    is_safe = np.isfinite(scale * scale).all()
    return matrix * np.outer(scale, scale) if is_safe else (matrix * scale).T * scale
