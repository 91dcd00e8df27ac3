"""The automatic procedure, from the profile on. docs/procedure.md gives the reasons."""

from typing import NamedTuple

import numpy as np

from batchmeans._profile import Profile
from batchmeans._types import Floats

_MOST_BIAS = 0.5
# The runs that miss are those that saw too little of the long tail, so they also understate the
# skewness. Beyond the limit, the expansion that bends the interval stops being accurate.
_SKEWNESS_FACTOR = 2.0
_MOST_SKEWNESS = 0.45


class Choice(NamedTuple):
    """What the procedure settled on for each series."""

    batch_size: Floats  # in the units of n
    relative_variance: Floats  # σ²/sd²
    df: Floats
    skewness: Floats  # of the mean


def choose(profile: Profile, plain_df: Floats | None = None) -> Choice:
    """Overlapping batch means, corrected for bias. `plain_df` defaults to that of one run."""
    if plain_df is None:
        plain_df = 1.5 * (profile.n / profile.batch_size - 1)
    # Batches of m understate the σ² of an AR(1) by the share (τ − 1/τ)/2m. Here m is 8 short
    # batches, and the growth stands for τ; it is itself too low, hence 12 for 16.
    growth = np.fmax(profile.variance / profile.short_variance, 0.5)
    kept = 1 - np.minimum((growth - 1 / growth) / 12, _MOST_BIAS)
    # The correction is noisy too, and is paid for in degrees of freedom.
    df = np.minimum(plain_df * np.minimum(kept, 1) ** 2, np.ceil(profile.blocks) - 1)
    return Choice(
        profile.batch_size, profile.variance / kept, df, allowed_skewness(profile.skewness)
    )


def allowed_skewness(measured: Floats) -> Floats:
    """The skewness of the mean that the interval allows for."""
    return np.maximum(np.minimum(_SKEWNESS_FACTOR * measured, _MOST_SKEWNESS), -_MOST_SKEWNESS)
