"""The difference of two means."""

from collections.abc import Hashable

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import BatchSize, NanPolicy, Observations, Warmup
from batchmeans._methods import Method
from batchmeans._methods.plan import Plan
from batchmeans._questions import independent
from batchmeans._questions.asking import ask
from batchmeans._results.estimate import Estimate
from batchmeans._sources.together import alike, in_step
from batchmeans._sources.units import compare_layouts


def difference(
    a: Observations,
    b: Observations,
    paired: bool = False,
    *,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate mean(a) − mean(b) for two systems.

    Parameters
    ----------
    a, b
        Two series, or the results of two calls on independent runs, such as their 99th percentiles.
    paired
        True if the runs used the same random numbers, row by row: the series a − b is analysed.
        Otherwise they must be independent and may differ in length. Their variances are then
        added, and ``n``, ``ess`` and ``warmup`` are totals. The degrees of freedom are Welch's for
        a named method, and otherwise the harmonic mean of the two, weighted by variance.
    method, batch_size, axis, dim, warmup, nan_policy, workers
        As for `estimate`.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> shared = rng.normal(size=10_000)
    >>> a, b = shared + rng.normal(0.1, 0.1, 10_000), shared
    >>> round(bm.difference(a, b, paired=True).mean, 2)
    0.1
    """
    plan, named = Plan.of(method, batch_size), {"a": a, "b": b}
    checks.flag("paired", paired)
    runs = independent.runs_among(named)
    sources = dict(zip(runs, alike(runs, axis, dim, workers), strict=True))
    if len(sources) == 2:
        first, second = sources.values()
        first.findings = first.findings + compare_layouts(first.layout, second.layout, "a and b")
    if not independent.are_paired(paired, named):
        results = independent.results_of(named, sources, plan, warmup, nan_policy)
        return independent.difference_of(results, named)
    pair = in_step(sources, warmup)
    answer = ask(_core.Analysis.paired_differences, pair, plan, nan_policy)
    return answer.estimate(pair[0].result_layout())._warned()
