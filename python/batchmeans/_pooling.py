"""One answer from the profiles of independent runs. docs/runs.md gives the reasons."""

import numpy as np

from batchmeans._analysis import conclude
from batchmeans._answer import Answer
from batchmeans._diagnostics import MOST_DRIFT, heavy_tailed, too_short
from batchmeans._notes import Finding, found
from batchmeans._procedure import Choice, choose
from batchmeans._profile import Profile
from batchmeans._types import Bools, Floats
from batchmeans._warmup import blocks_to_drop

_DISAGREEMENT_LEVEL = 0.002
_UNSETTLED_SHARE = 0.25  # among many runs, a few look unsettled by chance
_SURE_TO_CHANGE = 15  # expected blocks with a change; then having none is no chance

_DISAGREE = (
    "The runs disagree: their means are over {factor:.3g} times as far apart as the variation "
    "within them explains, so the interval was widened. They may be stuck in different states, "
    "or too short. If they are meant to differ, use method='replications'."
)
_UNSETTLED = (
    "The runs drift, or start far from the steady state, and more runs do not remove that bias. "
    "Drop more of each start with warmup, or make the runs longer."
)
_STUCK = (
    "In some runs the value never changes, although it often does in the others. Check those runs; "
    "a chain that is stuck should not be pooled."
)
_DEPENDENT = (
    "Each run's mean is correlated with the next one's, so the runs are not independent. If an "
    "array has the draws on its first axis and the chains on its second, swap those axes."
)


class Runs:
    """The profiles of runs, apart and together. Arrays here have a row for each run."""

    def __init__(self, apart: Profile, together: Profile) -> None:
        self.apart, self.together = apart, together
        self.n = self.by_run(apart.n)
        self.count = len(self.n)
        self.sd = np.maximum(together.sd, np.finfo(float).tiny)
        self.offsets = (self.by_run(apart.mean) - together.mean) / self.sd

    def by_run(self, values: Floats) -> Floats:
        return values.reshape(-1, len(self.together.n))


def pooled(runs: Runs) -> Answer:
    """The automatic procedure, with batches that stay within a run."""
    profile, longest = runs.together, runs.n.max(axis=0)
    # Batches that are whole runs cut no correlation, so they have no bias to correct.
    whole = profile.batch_size >= longest
    profile.short_variance = np.where(whole, profile.variance, profile.short_variance)
    profile.batch_size = np.minimum(profile.batch_size, longest)
    within_df = 1.5 * np.maximum(runs.n / profile.batch_size - 1, 0).sum(axis=0)
    choice = choose(profile, within_df + runs.count - 1)
    doubts = too_short(profile, choice, counted=True) + heavy_tailed(profile)
    if runs.count > 1:
        between = (runs.n * runs.offsets**2).sum(axis=0) / (runs.count - 1)
        ratio, disagree = _disagreement(runs, between)
        by_means = (longest, np.maximum(between, choice.relative_variance), runs.count - 1, 0)
        choice = Choice(*(np.where(disagree, *pair) for pair in zip(by_means, choice, strict=True)))
        doubts = [kept for each in doubts for kept in each.only(~disagree)]
        doubts += found(disagree, _DISAGREE, factor=np.minimum(np.sqrt(ratio), 100))
    return conclude(profile, choice, _unfit(runs) + doubts, "auto")


def replicated(runs: Runs) -> Answer:
    """Student's interval for the means of the runs, which count equally."""
    profile, ones = runs.together, np.ones(len(runs.together.n))
    profile.mean = profile.mean + runs.sd * runs.offsets.mean(axis=0)
    length = profile.n / runs.count
    variance = length * runs.offsets.var(axis=0, ddof=1)
    choice = Choice(length, variance, (runs.count - 1) * ones, 0 * ones)
    return conclude(profile, choice, _unfit(runs) + heavy_tailed(profile), "replications")


def _disagreement(runs: Runs, between: Floats) -> tuple[Floats, Bools]:
    """An F test of σ² from the means of the runs against σ² from within them."""
    from scipy.special import fdtrc

    own = choose(runs.apart)
    shares = runs.n / runs.together.n * (runs.by_run(runs.apart.sd) / runs.sd) ** 2
    parts = shares * runs.by_run(own.relative_variance)
    within = parts.sum(axis=0)
    df = np.fmax(within**2 / (parts**2 / runs.by_run(own.df)).sum(axis=0), 1)  # Satterthwaite
    return between / within, fdtrc(runs.count - 1, df, between / within) < _DISAGREEMENT_LEVEL


def _unfit(runs: Runs) -> list[Finding]:
    """Reasons why the runs are not independent samples of one steady state."""
    return [
        *found(_dependent(runs), _DEPENDENT),
        *found(_unsettled(runs), _UNSETTLED),
        *found(_stuck(runs), _STUCK),
    ]


def _dependent(runs: Runs) -> Bools:
    """The lag-1 autocorrelation of R independent means has a standard error of about 1/√R."""
    scores = runs.offsets * np.sqrt(runs.n)
    correlation = (scores[1:] * scores[:-1]).sum(axis=0) / (scores**2).sum(axis=0)
    dependent: Bools = correlation * np.sqrt(runs.count) > MOST_DRIFT
    return dependent


def _stuck(runs: Runs) -> Bools:
    constant = runs.by_run(runs.apart.sd) == 0
    # The changes that the other runs show, at their rate, for the length of each.
    changes = np.where(constant, 0, runs.by_run(runs.apart.carriers)).sum(axis=0)
    expected = changes * runs.n / runs.together.n
    stuck: Bools = np.any(constant & (expected > _SURE_TO_CHANGE), axis=0)
    return stuck


def _unsettled(runs: Runs) -> Bools:
    drift = runs.by_run(runs.apart.drift)
    alone = (blocks_to_drop(runs.apart) > 0).reshape(drift.shape) | (np.abs(drift) > MOST_DRIFT)
    # A slope too slight for any one run adds up over many.
    shared = np.abs(drift.sum(axis=0)) / np.sqrt(runs.count) / np.maximum(drift.std(axis=0), 1)
    unsettled: Bools = (alone.mean(axis=0) >= _UNSETTLED_SHARE) | (shared > MOST_DRIFT)
    return unsettled
