"""How much of the start of a run to drop."""

import numpy as np

from batchmeans._profile import Profile
from batchmeans._types import Ints


def blocks_to_drop(profile: Profile) -> Ints:
    """MSER's cut, but only if the start is well beyond anything that comes later.

    On its own MSER also cuts the early peaks of a stationary queue, which biases the mean low.
    """
    unusual = 1.5 + 10 / profile.blocks  # few blocks show less of what is usual
    cut = profile.cut * (profile.level_ratio > unusual)
    return np.maximum(cut, profile.spread_ratio > unusual).astype(np.int64)
