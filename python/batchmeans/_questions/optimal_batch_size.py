"""The batch size of least mean squared error."""

from __future__ import annotations

from collections.abc import Hashable

from batchmeans._common.types import (
    NanPolicy,
    Observations,
    PerSeries,
)
from batchmeans._methods import Method
from batchmeans._methods.analysis import Plan
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.missing import (
    under_policy,
)
from batchmeans._sources.source import as_source


@for_each_group
def optimal_batch_size(
    x: Observations,
    method: str | Method = "obm",
    *,
    axis: int = 0,
    dim: Hashable = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> PerSeries:
    """Estimate m*, the batch size at which `method` has the least mean squared error for σ².

    This is what ``batch_size="mse"`` uses. An interval wants larger batches, because bias costs
    coverage and variance costs only a little width. The other parameters are those of `estimate`.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> x = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=1_000_000))  # m* is 513
    >>> 490 < bm.optimal_batch_size(x) < 540
    True
    """
    plan, source = Plan.of(method, "mse"), as_source(x, "x", axis, dim, workers).after(0)
    return under_policy(plan.mean, [source], nan_policy).only("batch_size", source.layout)
