"""The length of a starting transient."""

from __future__ import annotations

from collections.abc import Hashable

from batchmeans._common.types import (
    NanPolicy,
    Observations,
    PerSeries,
)
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.missing import (
    under_policy,
)
from batchmeans._sources.source import Source, as_source


@for_each_group
def find_warmup(
    x: Observations,
    *,
    axis: int = 0,
    dim: Hashable = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> PerSeries:
    """Count the observations that ``warmup="auto"`` drops: 0 without evidence of a transient.

    The parameters are those of `estimate`. Values that `nan_policy` omits are not counted. For
    `Runs` it is the total, as in the result of `estimate`.

    Examples
    --------
    >>> bm.find_warmup(np.random.default_rng(1).normal(size=1000))
    0
    """
    source = as_source(x, "x", axis, dim, workers).after("auto")
    return under_policy(Source.mean, [source], nan_policy).only("warmup", source.layout)
