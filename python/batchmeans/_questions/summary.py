"""The table that MCMC users read first."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common.types import NanPolicy, Observations, Warmup
from batchmeans._questions.asking import AUTOMATIC, ask
from batchmeans._questions.quantile import check_keeps_quantiles
from batchmeans._results.notes import Finding
from batchmeans._results.summary import Summary
from batchmeans._sources.chains import has_chain_tables, posterior_of, stacked_table
from batchmeans._sources.data import has_chains
from batchmeans._sources.grouping import is_group_by
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import as_source
from batchmeans._sources.stacking import stacked_dim

_AS_CHAINS = "The first axis was read as {chains} chains. If it holds the draws, pass Runs([x])."
_AS_DRAWS = (
    "Shape {shape} was read as one chain, with its draws along the first axis. If that axis holds "
    "independent chains, pass Runs(x); if the second does, pass Runs(x.swapaxes(0, 1))."
)
_MANY_CHAINS = 100  # a first axis of this length is as likely to hold draws


def summary(
    x: Observations,
    *,
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Summary:
    """The mean, its error, the spread, three quantiles, the ESS and R-hat of each variable.

    A variable is doubted as by `estimate`, and also if its R-hat is above 1.01 by more than its
    own noise explains, or the ESS of its tails is under 100.

    Parameters
    ----------
    x
        The chains: an ArviZ ``DataTree``; an xarray object or a frame with ``chain`` and ``draw``,
        which may be stacked in any order; a dict of arrays of shape (chains, draws, …); or `Runs`.
        One array is read as chains if its first axis is under 100 long and shorter than the
        second. Anything else that `estimate` takes is one chain.
    axis, dim, warmup, nan_policy, workers
        As for `estimate`.

    References
    ----------
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Rank-normalization, folding, and
    localization: an improved R-hat for assessing convergence of MCMC.

    Examples
    --------
    >>> chains = np.random.default_rng(1).normal(size=(4, 1000, 2))
    >>> bm.summary({"theta": chains}).to_frame().index.tolist()
    ['theta[0]', 'theta[1]']
    """
    x, findings = (x, []) if axis or dim is not None or is_group_by(x) else _by_chains(x)
    source = as_source(x, "x", axis, dim, workers)
    check_keeps_quantiles(source)
    chains = [source.after(warmup)]
    answer = ask(_core.Analysis.chain_summaries, chains, AUTOMATIC, nan_policy, quantiles=True)
    answer.findings[:0] = findings
    return answer.result(Summary, source.result_layout())._warned()


def _by_chains(x: Any) -> tuple[Any, list[Finding]]:
    x = posterior_of(x, "x")
    if has_chains(x) or stacked_dim(x) is not None:
        return Runs(x if isinstance(x, Mapping) else x.to_dataset(name=x.name or "x")), []
    if has_chain_tables(x):
        return Runs(x), []
    if (table := stacked_table(x)) is not None:
        return table, []
    if isinstance(x, list | tuple) and x:
        shape = (len(x), *np.shape(x[0]))
    else:
        shape = () if hasattr(x, "columns") else getattr(x, "shape", ())
    if len(shape) > 1 and shape[0] < min(_MANY_CHAINS, shape[1]):
        return Runs(x), [Finding(_AS_CHAINS.format(chains=shape[0]))]
    is_unclear = len(shape) > 2 or (len(shape) == 2 and shape[0] < shape[1])
    return x, [Finding(_AS_DRAWS.format(shape=shape))] if is_unclear else []
