"""The ratio of two means."""

from collections.abc import Hashable

from batchmeans._common.types import BatchSize, NanPolicy, Observations, Warmup
from batchmeans._methods import Method
from batchmeans._methods.plan import Plan
from batchmeans._questions import independent
from batchmeans._questions.asking import ask
from batchmeans._results.estimate import Estimate
from batchmeans._sources.together import in_step, in_their_units


def ratio(
    top: Observations,
    bottom: Observations,
    *,
    paired: bool | None = None,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate mean(top)/mean(bottom), with an error bar by the delta method.

    Parameters
    ----------
    top, bottom
        Two series, or the results of two calls.
    paired
        Series are taken to have been observed together, and must have the same length. Pass False
        for independent runs, which may have any lengths. Results are taken to be independent.
    method, batch_size, axis, dim, warmup, nan_policy, workers
        As for `estimate`. ``warmup="auto"`` drops the longer of two transients.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> offered = rng.poisson(10, size=10_000)
    >>> lost = rng.binomial(offered, 0.2)
    >>> round(bm.ratio(lost, offered).mean, 2)
    0.2
    """
    plan, named = Plan.of(method, batch_size), {"top": top, "bottom": bottom}
    sources = in_their_units(independent.runs_among(named), axis, dim, workers)
    if not independent.are_paired(paired, named):
        results = independent.results_of(named, sources, plan, warmup, nan_policy)
        return independent.function_of(None, results, named, is_assumed=paired is None)
    pair = in_step(sources, warmup)
    answer = ask(lambda analysis, *both: analysis.functions(None, both), pair, plan, nan_policy)
    return answer.estimate(pair[0].result_layout())._warned()
