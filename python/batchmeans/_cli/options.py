"""What the command's flags ask for."""

from dataclasses import dataclass
from typing import Literal

from batchmeans._read.options import ReadOptions


@dataclass(frozen=True)
class Options:
    files: list[str]
    reading: ReadOptions
    method: str
    batch_size: int | Literal["auto", "mse", "sqrt"]
    warmup: float | Literal["auto"]
    confidence: float
    quantile: list[float]
    until: dict[str, float] | None  # the target, as an argument of `run_until`
    compare: Literal["min", "max"] | None
    list_tables: bool
    format: str
    plot: str | None
    strict: bool
    verbose: bool

    @property
    def levels(self) -> list[float | None]:
        """Each quantile once, or None for the mean."""
        return list(dict.fromkeys(self.quantile)) or [None]

    @property
    def warmup_left(self) -> float | Literal["auto"]:
        """What the library is to drop. The reader drops a number of rows itself, exactly."""
        return 0 if self.reading.skip else self.warmup

    @property
    def compares_files(self) -> bool:
        return self.compare is not None and self.reading.group is None

    @property
    def pools_files(self) -> bool:
        return len(self.files) > 1 and not self.compares_files

    @property
    def is_automatic(self) -> bool:
        return self.method in ("auto", "replications") and self.batch_size == "auto"
