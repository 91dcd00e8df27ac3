"""The few numbers of each series on which the automatic procedure decides."""

from batchmeans._types import Floats


class Profile:
    """The fields of `Profile` in rust/core/src/profile.rs, as arrays; a row is a series."""

    def __init__(self, rows: Floats) -> None:
        columns = rows.T.copy()  # contiguous columns make every later step faster
        self.n: Floats = columns[0]
        self.block_length: Floats = columns[1]
        self.dropped: Floats = columns[2]
        self.mean: Floats = columns[3]
        self.sd: Floats = columns[4]  # with divisor n
        self.memory: Floats = columns[5]
        self.batch_size: Floats = columns[6]
        self.variance: Floats = columns[7]  # σ²/sd² at batch_size
        self.short_variance: Floats = columns[8]  # the same at batch_size/8
        self.skewness: Floats = columns[9]
        self.carriers: Floats = columns[10]
        self.drift: Floats = columns[11]
        self.cut: Floats = columns[12]  # in blocks
        self.level_ratio: Floats = columns[13]
        self.spread_ratio: Floats = columns[14]
        self.blocks: Floats = self.n / self.block_length
