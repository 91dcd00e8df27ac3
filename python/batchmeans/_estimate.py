"""The main entry points: a series in, an interval out."""

from typing import Any

from numpy.typing import ArrayLike, NDArray

from batchmeans import _checks
from batchmeans._analysis import Plan, analyse
from batchmeans._answer import Answer
from batchmeans._data import as_data, check_length
from batchmeans._layout import Layout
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
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate the mean of a correlated series, with an error bar.

    Parameters
    ----------
    x
        The observations, in order. Arrays of any real type and layout are read in place.
    method
        ``"auto"`` is the automatic procedure; with a `batch_size` it is plain `OBM`. Anything else
        is that published estimator with the plain t interval: a method object, or one of
        ``"obm"``, ``"nbm"``, ``"area"``, ``"cvm"``, ``"bartlett"``, ``"maximum"``,
        ``"combined"``, ``"lugsail"``, ``"olcove"`` and ``"ar"``.
    batch_size
        An integer up to n/2; ``"auto"``, chosen so that the interval covers; ``"mse"``, for the
        least mean squared error of σ²; or ``"sqrt"``, ⌊√n⌋.
    axis
        The axis that the series run along.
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
    answer, layout = answer_for(x, plan, axis, nan_policy, workers)
    return answer.published(layout)


def optimal_batch_size(
    x: ArrayLike,
    method: str | Method = "obm",
    *,
    axis: int = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> PerSeries:
    """Estimate m*, the batch size at which `method` has the least mean squared error for σ².

    This is what ``batch_size="mse"`` uses. An interval wants larger batches, because bias costs
    coverage and variance costs only a little width. The other parameters are those of `estimate`.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=10_000).repeat(10)  # m* is 118
    >>> 100 < bm.optimal_batch_size(x) < 140
    True
    """
    answer, layout = answer_for(x, Plan.of(method, "mse"), axis, nan_policy, workers)
    return layout.arrange(answer.batch_size)


def find_warmup(
    x: ArrayLike, *, axis: int = 0, nan_policy: NanPolicy = "raise", workers: int | None = None
) -> PerSeries:
    """Count the observations that ``warmup="auto"`` drops: 0 without evidence of a transient.

    The parameters are those of `estimate`. Values that `nan_policy` omits are not counted.

    Examples
    --------
    >>> bm.find_warmup(np.random.default_rng(1).normal(size=1000))
    0
    """
    answer, layout = answer_for(x, Plan.of(warmup="auto"), axis, nan_policy, workers)
    return layout.arrange(answer.warmup)


def answer_for(
    x: object, plan: Plan, axis: int, nan_policy: str, workers: int | None
) -> tuple[Answer, Layout]:
    threads = _checks.threads(workers)
    values, layout, findings = as_data(x, axis)
    check_length(len(values), plan.skip, findings)
    answer = under_policy(
        lambda kept: analyse_array(kept, plan, threads),
        {"x": values},
        layout,
        nan_policy,
        plan.skip,
    )
    answer.findings[:0] = findings
    return answer, layout


def analyse_array(values: NDArray[Any], plan: Plan, threads: int) -> Answer:
    check_length(len(values), 0, [])
    return analyse(ArraySource(values, threads), plan, len(values), values.size // len(values))
