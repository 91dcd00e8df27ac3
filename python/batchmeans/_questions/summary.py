"""The table that MCMC users read first."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from batchmeans import _core, text
from batchmeans._common.types import (
    Floats,
    Ints,
    NanPolicy,
    Observations,
    PerSeries,
    Warmup,
)
from batchmeans._methods.analysis import Plan
from batchmeans._questions.quantile import quantiles_of, with_quantiles
from batchmeans._results.answer import FAULTS, Answer
from batchmeans._results.estimate import Estimate
from batchmeans._results.notes import Finding, found
from batchmeans._sources.chains import has_chain_tables, posterior_of
from batchmeans._sources.data import has_chains
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.missing import (
    each_series,
)
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import Source, as_source

if TYPE_CHECKING:
    import pandas as pd

_OWN = ("sd", "q5", "q50", "q95", "ess_tail", "r_hat")
_COLUMNS = (
    "mean",
    "standard_error",
    "sd",
    "q5",
    "q50",
    "q95",
    "ess",
    "ess_tail",
    "r_hat",
    "reliable",
)
# The limits of Vehtari and others (2021).
_MOST_R_HAT = 1.01
_LEAST_TAIL_ESS = 100

_UNMIXED = (
    "R-hat is {r_hat:.3f}, above 1.01: the chains, or their halves, differ in level or in spread. "
    "Run for longer, or reparametrise the model."
)
_TAILS = (
    "The 5% and 95% quantiles rest on an ESS of only {ess:.0f}, so the tails are poorly explored. "
    "Run for longer, or reparametrise the model."
)
_AS_CHAINS = "The first axis was read as {chains} chains. If it holds the draws, pass Runs([x])."


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Estimate):
    """An `Estimate` of each variable's mean, with its distribution and how well the chains mix.

    Attributes
    ----------
    sd, q5, q50, q95
        The standard deviation, with divisor n − 1, and three quantiles.
    ess_tail
        The lesser of the effective sample sizes for the 5% and the 95% quantile.
    r_hat
        The rank-normalised split R-hat of Vehtari and others (2021); NaN for a constant.
    """

    sd: PerSeries = None
    q5: PerSeries = None
    q50: PerSeries = None
    q95: PerSeries = None
    ess_tail: PerSeries = None
    r_hat: PerSeries = None

    @classmethod
    def _shown(cls) -> tuple[str, ...]:
        return (*super()._shown(), *_OWN)

    def to_frame(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """A pandas table with a row for each variable. The intervals and notes are the result's."""
        own = {name: np.ravel(getattr(self, name)) for name in _OWN}
        return super().to_frame(confidence_level).assign(**own)[list(_COLUMNS)]

    def _cells(self) -> list[str]:
        mean, error, _, ess, _, verdict = super()._cells()
        spread = [
            text.rounded(each, self.sd / 10) for each in (self.sd, self.q5, self.q50, self.q95)
        ]
        return [mean, error, *spread, ess, text.count(self.ess_tail), f"{self.r_hat:.3f}", verdict]

    def _rows(self) -> list[list[str]]:
        header = ["", *(name.replace("standard_", "std ") for name in _COLUMNS)]
        return [header, *(row + [""] * (len(header) - len(row)) for row in super()._rows()[1:])]

    def __repr__(self) -> str:
        return "\n".join([text.text_table(self._rows()), *(f"note: {note}" for note in self.notes)])


@for_each_group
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

    A variable is doubted as by `estimate`, and also if its R-hat is above 1.01 or the ESS of its
    tails is under 100.

    Parameters
    ----------
    x
        Any source. An ArviZ ``DataTree`` or an xarray object is taken by its dimensions ``chain``
        and ``draw``. So is a dict of arrays with two or more axes, and an array whose first axis
        is under 100 long and shorter than the second.
    axis, dim, warmup, nan_policy, workers
        As for `estimate`.

    Examples
    --------
    >>> chains = np.random.default_rng(1).normal(size=(4, 1000, 2))
    >>> bm.summary({"theta": chains}).to_frame().index.tolist()
    ['theta[0]', 'theta[1]']
    """
    x, findings = (x, []) if axis or dim is not None else _by_chains(x)
    source = with_quantiles(as_source(x, "x", axis, dim, workers)).after(warmup)
    rows = [_of_series(own, notes) for own, notes in each_series([source], nan_policy)]
    answer = Answer.joined([answer for answer, _ in rows])
    answer.findings[:0] = findings + source.findings
    columns = np.array([numbers for _, numbers in rows]).T
    own = dict(zip(_OWN, map(source.layout.arrange, columns), strict=True))
    return Summary(**vars(answer.published(source.layout)), **own)


def _by_chains(x: Any) -> tuple[Any, list[Finding]]:
    x = posterior_of(x, "x")
    if has_chains(x):
        return Runs(x if isinstance(x, Mapping) else {x.name or "x": x}), []
    if has_chain_tables(x):
        return Runs(x), []
    if isinstance(x, list | tuple) and x:
        shape = (len(x), *np.shape(x[0]))
    else:
        shape = () if hasattr(x, "columns") else getattr(x, "shape", ())
    if len(shape) > 1 and shape[0] < min(100, shape[1]):
        return Runs(x), [Finding(_AS_CHAINS.format(chains=shape[0]), doubtful=False)]
    return x, []


def _of_series(sources: list[Source], notes: list[Finding]) -> tuple[Answer, list[float]]:
    if not sources:
        return Answer.missing(1, "auto", notes), [np.nan] * len(_OWN)
    (source,) = sources
    answer = source.mean()
    low, middle, high = (each[0] for each in quantiles_of((0.05, 0.5, 0.95), Plan(), sources, []))
    ess_tail, r_hat = np.minimum(low.ess, high.ess), np.array([_r_hat(source)])
    answer.findings += found(r_hat > _MOST_R_HAT, _UNMIXED, r_hat=r_hat)
    is_thin = (ess_tail < _LEAST_TAIL_ESS) & (answer.sd > 0)
    answer.findings += found(is_thin, _TAILS, ess=ess_tail)
    answer.findings += [each for each in notes if each.kind not in FAULTS]
    n = answer.n[0]
    sd = answer.sd[0] * (math.sqrt(n / (n - 1)) if source.runs[0].counted else 1)
    return answer, [sd, low.mean[0], middle.mean[0], high.mean[0], ess_tail[0], r_hat[0]]


@np.errstate(all="ignore")
def _r_hat(source: Source) -> float:
    """The larger of the split R-hats of the normal scores of x, and of |x − median|."""
    halves = [run.histogram(None, half=half) for run in source.runs for half in (0, 1)]
    low, high, weight = _core.Histogram.bins(halves).T
    if len(low) < 2:
        return np.nan
    # Time is no count, so it is taken for very many observations.
    scale = 1 if source.runs[0].counted else 1e9 / weight.sum()
    own = (_core.Histogram.bins([half]) for half in halves)
    parts = [
        (low.searchsorted(bins[:, 0], "right") - 1, scale * bins[:, 2]) for bins in own if len(bins)
    ]
    middle, up_to = low / 2 + high / 2, (scale * weight).cumsum()
    central = np.minimum(up_to.searchsorted(up_to[-1] / 2 + np.array([-0.25, 0.25])), len(low) - 1)
    folded = np.abs(middle - middle[central].mean())
    bulk, tails = (_split(_scores(each, scale * weight), parts) for each in (middle, folded))
    return float(np.fmax(bulk, tails))


def _scores(values: Floats, counts: Floats) -> Floats:
    """The normal score of the mean rank of each value, which stands `counts` times."""
    from scipy.special import ndtri

    which = np.unique(values, return_inverse=True)[1]
    tied = np.bincount(which, counts)
    ranks = tied.cumsum() - (tied - 1) / 2
    scores: Floats = ndtri((ranks - 3 / 8) / (tied.sum() + 1 / 4))[which]
    return scores


def _split(scores: Floats, parts: list[tuple[Ints, Floats]]) -> float:
    """R-hat, for halves that hold the scores at some places so many times."""
    n = np.array([counts.sum() for _, counts in parts])
    means = np.array([scores[at] @ counts for at, counts in parts]) / n
    squares = [
        (scores[at] - mean) ** 2 @ counts for (at, counts), mean in zip(parts, means, strict=True)
    ]
    within = np.sum(squares) / (n - 1).sum()
    # Halves of unequal length count by their length.
    between = n @ (means - n @ means / n.sum()) ** 2 / (len(n) - 1)
    return float(np.sqrt(1 + (between / within - 1) / n.mean()))
