"""The few numbers of each series on which the automatic procedure decides."""

from batchmeans._types import Floats


class Profile:
    """Names for the columns that rust/core/src/profile.rs computes; a row is a series."""

    def __init__(self, rows: Floats) -> None:
        self.n: Floats = rows[:, 0]
        self.block_length: Floats = rows[:, 1]
        self.dropped: Floats = rows[:, 2]
        self.mean: Floats = rows[:, 3]
        self.sd: Floats = rows[:, 4]  # with divisor n
        self.batch_sizes: Floats = rows[:, 5:9]
        self.relative_variances: Floats = rows[:, 9:13]
