"""One estimate from independent runs, chains or streams."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from batchmeans._common import checks
from batchmeans._common.types import NanPolicy, Warmup
from batchmeans._questions.asking import AUTOMATIC, mean_of
from batchmeans._results.estimate import Estimate
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import as_source


def estimate_runs(
    runs: Any,
    method: Literal["auto", "replications"] = "auto",
    *,
    warmup: Warmup | Sequence[Warmup] = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate the mean that independent runs of one system share.

    Parameters
    ----------
    runs
        Arrays, tables or streams, of any lengths and with the same columns; or one array of shape
        (runs, observations, ...); or a pandas ``groupby``. xarray dimensions that are called
        ``chain`` and ``draw`` may be in any order.
    method
        ``"auto"`` is the automatic procedure, with batches that stay within a run and are centred
        on the overall mean. Runs that disagree widen the interval and make it unreliable.
        ``"replications"`` is Student's interval for the runs' means, which count equally.
    warmup
        What to drop from the start of each run: a count or ``"auto"``, or one of those a run.
    nan_policy, workers
        As for `estimate`.

    Returns
    -------
    Estimate
        Its ``n`` and ``warmup`` are totals over the runs.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> result = bm.estimate_runs([rng.normal(size=n) for n in (1000, 3000, 500)])
    >>> result.n, result.reliable
    (4500, True)
    """
    checks.one_of("method", method, ("auto", "replications"))
    source = as_source(Runs(runs), workers=workers).after(warmup)
    source = replace(source, pools_means=method == "replications")
    return mean_of(source, AUTOMATIC, nan_policy).estimate(source.layout)._warned()
