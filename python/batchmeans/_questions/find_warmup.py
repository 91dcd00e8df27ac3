"""The length of a starting transient."""

from collections.abc import Hashable

from batchmeans._common.fields import Lengths
from batchmeans._common.types import NanPolicy, Observations
from batchmeans._questions.asking import AUTOMATIC, mean_of, only_field
from batchmeans._sources.source import as_source


def find_warmup(
    x: Observations,
    *,
    axis: int = 0,
    dim: Hashable = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Lengths:
    """Count the observations that ``warmup="auto"`` drops: 0 without evidence of a transient.

    The parameters are those of `estimate`. Values that `nan_policy` omits are not counted. For
    `Runs` it is the total, as in the result of `estimate`.

    References
    ----------
    The rule adapts MSER, from White (1997), An effective truncation heuristic for bias reduction
    in simulation output.

    Examples
    --------
    >>> bm.find_warmup(np.random.default_rng(1).normal(size=1000))
    0
    """
    source = as_source(x, "x", axis, dim, workers).after("auto")
    return only_field("warmup", mean_of(source, AUTOMATIC, nan_policy), source)
