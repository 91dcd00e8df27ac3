"""How much of the start of a run to drop."""

import numpy as np

from batchmeans._profile import Profile
from batchmeans._types import Ints

_UNUSUAL = 1.25


def blocks_to_drop(profile: Profile) -> Ints:
    """None, unless the start is well beyond anything that comes later.

    Without that evidence, the cut would take the early peaks of a stationary queue.
    """
    if not np.count_nonzero(np.maximum(profile.level_ratio, profile.spread_ratio) > _UNUSUAL):
        return np.zeros(len(profile.n), dtype=np.int64)
    unusual = _UNUSUAL + 10 / profile.blocks  # few blocks show less of what is usual
    # A long start leaves few stretches like it to compare with.
    transient = profile.level_ratio > unusual + 5 * profile.cut / profile.blocks
    # A transient goes on biasing the mean after it has sunk into the noise.
    cut = transient * np.minimum(2 * profile.cut, profile.blocks / 2)
    blocks: Ints = np.maximum(cut, profile.spread_ratio > unusual).astype(np.int64)
    return blocks
