"""The batch size of least mean squared error."""

from collections.abc import Hashable

from batchmeans._common.fields import Lengths
from batchmeans._common.types import NanPolicy, Observations
from batchmeans._methods import Method
from batchmeans._methods.plan import Plan
from batchmeans._questions.asking import mean_of, only_field
from batchmeans._sources.source import as_source


def optimal_batch_size(
    x: Observations,
    method: str | Method = "obm",
    *,
    axis: int = 0,
    dim: Hashable = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Lengths:
    """Estimate m*, the batch size at which `method` has the least mean squared error for σ².

    This is what ``batch_size="mse"`` uses. An interval wants larger batches, because bias costs
    coverage and variance costs only a little width. The other parameters are those of `estimate`.

    References
    ----------
    Song and Schmeiser (1995), Optimal mean-squared-error batch sizes.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> x = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=1_000_000))  # m* is 513
    >>> 490 < bm.optimal_batch_size(x) < 540
    True
    """
    plan, source = Plan.of(method, "mse"), as_source(x, "x", axis, dim, workers).after(0)
    return only_field("batch_size", mean_of(source, plan, nan_policy), source)
