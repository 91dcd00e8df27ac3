"""Reasons to doubt an interval."""

import numpy as np

from batchmeans._notes import Finding, found
from batchmeans._procedure import Choice
from batchmeans._profile import Profile
from batchmeans._types import Floats
from batchmeans._warmup import blocks_to_drop

_LEAST_ESS = 40.0
_LEAST_MEMORIES = 8.0
_LEAST_BLOCKS = 50.0
_MARGIN = 5  # a run that is too short also understates how long it should be
_LEAST_CARRIERS = 6.0
MOST_DRIFT = 4.0  # standard errors
_LATEST_CUT = 0.4  # a start that takes more of the run than this has not been seen to end

_SHORT = (
    "The run is too short to show how its values are correlated, so the interval may be too "
    "narrow. Collect about {needed:,.%s} %s or more."
)
_TRANSIENT = (
    "The first {length:,.%s} %s are unlike the rest, as after a start far from the steady state. "
    "Drop them with warmup='auto', or with a longer warmup."
)
DRIFT = (
    "The level drifts over the run, so there may be no steady-state mean. Check that the system is "
    "stable; if it is, run for much longer and drop the start."
)
_HEAVY_TAIL = (
    "A few values make up most of the variance: events are too rare, or the tail too heavy, for "
    "this length of run. Check them for errors, and run at least {factor:.0f} times as long."
)
_FEW_EVENTS = (
    "The run holds in effect only {events:.0f} independent events, so the interval may be too "
    "narrow. Collect about {needed:,.3g} units of time or more."
)
# By whether n is a count.
_UNITS = {True: ("0f", "observations"), False: ("6g", "units of time")}


def diagnose(profile: Profile, choice: Choice, counted: bool) -> list[Finding]:
    """`counted` is false where n is a duration."""
    findings = too_short(profile, choice, counted)
    drifting = np.abs(profile.drift) > MOST_DRIFT
    cut = blocks_to_drop(profile)
    if not np.count_nonzero(cut):
        return found(drifting, DRIFT) + findings + heavy_tailed(profile)
    unending = (cut > 0) & (profile.cut > _LATEST_CUT * profile.blocks)
    transient = (cut > 0) & ~unending
    # A transient also looks like a slope and like a heavy tail; the note names the cause.
    return [
        *found(transient, _TRANSIENT % _UNITS[counted], length=cut * profile.block_length),
        *found((drifting | unending) & ~transient, DRIFT),
        *findings,
        *(kept for each in heavy_tailed(profile) for kept in each.only(~transient)),
    ]


def too_short(profile: Profile, choice: Choice, counted: bool) -> list[Finding]:
    """The run holds too few autocorrelation times, or memories of a slow component, or values."""
    correlated = np.fmax(_LEAST_ESS * choice.relative_variance, _LEAST_MEMORIES * profile.memory)
    least = np.fmax(correlated, _LEAST_BLOCKS * profile.block_length)
    short = profile.n < least
    if not np.count_nonzero(short):
        return []
    return found(short, _SHORT % _UNITS[counted], needed=_rounded_up(_MARGIN * least))


def few_events(events: Floats, duration: Floats) -> list[Finding]:
    """What `too_short` is for a train of events, which has no marginal variance."""
    needed = _MARGIN * _LEAST_ESS * duration / events
    return found(events < _LEAST_ESS, _FEW_EVENTS, events=events, needed=needed)


def heavy_tailed(profile: Profile) -> list[Finding]:
    few = profile.carriers < _LEAST_CARRIERS
    if not np.count_nonzero(few):
        return []
    few &= profile.blocks >= _LEAST_BLOCKS  # otherwise there are just few values
    return found(few, _HEAVY_TAIL, factor=_MARGIN * _LEAST_CARRIERS / profile.carriers)


def _rounded_up(values: Floats) -> Floats:
    """To two significant digits."""
    step = 10 ** (np.floor(np.log10(values)) - 1)
    rounded: Floats = np.ceil(values / step) * step
    return rounded
