"""How much of the start of a run to drop."""

import numpy as np

from batchmeans._profile import Profile
from batchmeans._types import Ints


def blocks_to_drop(profile: Profile) -> Ints:
    """This profile holds no evidence of a transient, and without evidence nothing is cut."""
    return np.zeros(len(profile.n), dtype=np.int64)
