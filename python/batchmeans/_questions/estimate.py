"""The mean."""

from collections.abc import Hashable
from typing import Any

from batchmeans._common.types import BatchSize, NanPolicy, Observations, Warmup
from batchmeans._methods import Method
from batchmeans._methods.plan import Plan
from batchmeans._questions.asking import mean_of
from batchmeans._questions.controls import controlled_mean
from batchmeans._questions.weights import weighted_mean, with_weights
from batchmeans._results.estimate import Estimate
from batchmeans._sources.source import as_source


def estimate(
    x: Observations,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    *,
    weights: Observations = None,
    log_weights: Observations = None,
    controls: Observations = None,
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
        The observations, in the order in which they came. Each column of a table is a series of
        its own. It may be an array, a frame, a dict of arrays, an xarray object, a Dask array, a
        `Stream` or `Runs`, and any labels are kept. A group-by gives a result for each group.
    method
        ``"auto"`` is the automatic procedure; with a `batch_size` it is plain `OBM`. Anything else
        is that published estimator with the plain t interval: a method object, or one of
        ``"obm"``, ``"nbm"``, ``"area"``, ``"cvm"``, ``"bartlett"``, ``"maximum"``,
        ``"combined"``, ``"lugsail"``, ``"olcove"`` and ``"ar"``.
    batch_size
        An integer up to n/2; ``"auto"``, chosen so that the interval covers; ``"mse"``, for the
        least mean squared error of σ²; or ``"sqrt"``, ⌊√n⌋.
    weights
        One for each observation, for Σwx/Σw: importance weights or multiplicities. They may be
        negative. The ``ess`` then counts independent draws from the weighted distribution.
    log_weights
        The logarithms of the weights, in their place. They may have any offset, and −inf is a
        weight of 0.
    controls
        Control variates: a series, a table or a list of them, with a row for each row of `x`,
        whose true means are 0. The part of the error that goes with theirs is taken out, and a
        note says what that gained.
    axis, dim
        The axis that the series run along or, for xarray, its name.
    warmup
        How many observations to drop from the start, or ``"auto"`` to drop a start that is
        clearly unlike the rest.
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

    References
    ----------
    Meketon and Schmeiser (1984), Overlapping batch means: something for nothing?

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=10_000).repeat(10)  # σ² is 10
    >>> result = bm.estimate(x)
    >>> low, high = result.variance_interval(0.95)
    >>> low < 10 < high
    True
    """
    has_weights = weights is not None or log_weights is not None
    if hasattr(type(x), "_for_each_group") and not has_weights and controls is None:
        settings: dict[str, Any] = {"warmup": warmup, "nan_policy": nan_policy, "workers": workers}
        result: Estimate = x._for_each_group(
            lambda own: estimate(own, method, batch_size, **settings)
        )
        return result
    plan, source = Plan.of(method, batch_size), as_source(x, "x", axis, dim, workers)
    if has_weights or source.runs[0].weights is not None:
        if controls is not None:
            raise TypeError("pass weights or controls, not both")
        source, weighting = with_weights(source, weights, log_weights, axis, dim, warmup)
        answer = weighted_mean(source, weighting, plan, nan_policy)
    elif controls is not None:
        answer = controlled_mean(source, controls, plan, axis, dim, warmup, nan_policy)
    else:
        answer = mean_of(source.after(warmup), plan, nan_policy)
    return answer.estimate(source.result_layout())._warned()
