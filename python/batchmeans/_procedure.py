"""The automatic procedure."""

from typing import NamedTuple

import numpy as np

from batchmeans._profile import Profile
from batchmeans._types import Floats


class Choice(NamedTuple):
    """What the procedure settled on for each series."""

    batch_size: Floats  # in the units of n
    relative_variance: Floats  # σ²/sd²
    df: Floats
    skewness: Floats  # of the mean


def choose(profile: Profile) -> Choice:
    """Overlapping batch means with the most batches that are each 20 correlation times long."""
    sizes, variances = profile.batch_sizes, profile.relative_variances
    long_enough = sizes >= 20 * variances.max(axis=1, keepdims=True)
    long_enough[:, -1] = True
    rung = np.arange(len(sizes)), long_enough.argmax(axis=1)
    df = np.minimum(1.5 * (profile.n / sizes[rung] - 1), profile.n / profile.block_length - 1)
    return Choice(sizes[rung], variances[rung], df, np.zeros(len(sizes)))
