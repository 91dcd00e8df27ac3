"""The main entry points: a series in, an interval out."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans import _checks
from batchmeans._analysis import Plan, analyse
from batchmeans._answer import Answer
from batchmeans._dask import DaskSource
from batchmeans._data import Data, as_data, check_length
from batchmeans._methods import Method
from batchmeans._missing import under_policy
from batchmeans._result import Estimate
from batchmeans._source import ArraySource
from batchmeans._types import BatchSize, NanPolicy, PerSeries, Warmup


def estimate(
    x: ArrayLike,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    *,
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate the mean of a correlated series, with an error bar.

    Parameters
    ----------
    x
        The observations, in order. Arrays of any real type and layout are read in place. A Dask
        array is reduced where it lives. pandas, Polars, Arrow and xarray objects keep their labels.
    method
        ``"auto"`` is the automatic procedure; with a `batch_size` it is plain `OBM`. Anything else
        is that published estimator with the plain t interval: a method object, or one of
        ``"obm"``, ``"nbm"``, ``"area"``, ``"cvm"``, ``"bartlett"``, ``"maximum"``,
        ``"combined"``, ``"lugsail"``, ``"olcove"`` and ``"ar"``.
    batch_size
        An integer up to n/2; ``"auto"``, chosen so that the interval covers; ``"mse"``, for the
        least mean squared error of σ²; or ``"sqrt"``, ⌊√n⌋.
    axis, dim
        The axis that the series run along or, for xarray, its name.
    warmup
        How many observations to drop from the start, or ``"auto"`` to drop a starting transient
        if there is evidence of one.
    nan_policy
        What to do about NaN, infinity and masked values: ``"raise"``, ``"propagate"`` or
        ``"omit"``, which closes the gaps.
    workers
        The most threads to use. The default is ``BATCHMEANS_NUM_THREADS``, or every core. It does
        not change the answer.

    Returns
    -------
    Estimate
        It is returned even when doubtful, then with ``reliable`` false and an `UnreliableWarning`.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=10_000).repeat(10)  # σ² is 10
    >>> result = bm.estimate(x)
    >>> low, high = result.variance_interval(0.95)
    >>> low < 10 < high
    True
    """
    plan = Plan.of(method, batch_size, warmup)
    data = as_data(x, axis, dim, allow_dask=True)
    return answer_for(data, plan, nan_policy, workers).published(data.layout)


def optimal_batch_size(
    x: ArrayLike,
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
    data = as_data(x, axis, dim, allow_dask=True)
    return _only("batch_size", answer_for(data, Plan.of(method, "mse"), nan_policy, workers), data)


def find_warmup(
    x: ArrayLike,
    *,
    axis: int = 0,
    dim: Hashable = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> PerSeries:
    """Count the observations that ``warmup="auto"`` drops: 0 without evidence of a transient.

    The parameters are those of `estimate`. Values that `nan_policy` omits are not counted.

    Examples
    --------
    >>> bm.find_warmup(np.random.default_rng(1).normal(size=1000))
    0
    """
    data = as_data(x, axis, dim, allow_dask=True)
    return _only("warmup", answer_for(data, Plan.of(warmup="auto"), nan_policy, workers), data)


def _only(field: str, answer: Answer, data: Data) -> PerSeries:
    """One count of an answer. It has no notes, so NaN stands for a series that gave none."""
    counts, missing = getattr(answer, field), np.isnan(answer.mean)
    return data.layout.arrange(np.where(missing, np.nan, counts) if missing.any() else counts)


def answer_for(
    data: Data, plan: Plan, nan_policy: str, workers: int | None, name: str = "x"
) -> Answer:
    threads = _checks.threads(workers)
    check_length(len(data.values), plan.skip, data.findings)
    answer = under_policy(
        lambda kept: analyse_array(kept, plan, threads),
        {name: data.values},
        data.layout,
        nan_policy,
        plan.skip,
    )
    answer.findings[:0] = data.findings
    return answer


def analyse_array(values: NDArray[Any], plan: Plan, threads: int) -> Answer:
    source = ArraySource(values, threads) if isinstance(values, np.ndarray) else DaskSource(values)
    rows = len(source.values)
    check_length(rows, 0, [])
    return analyse(source, plan, rows, source.values.size // rows)
