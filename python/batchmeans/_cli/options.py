"""What the command's flags ask for."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Options:
    files: list[str]
    column: list[str]
    table: range | None
    where: list[tuple[str, str]]
    group: str | None
    by: str | None
    weight: str | None
    time: str | None
    method: str
    batch_size: int | Literal["auto", "mse", "sqrt"]
    warmup: float | Literal["auto"]
    confidence: float
    quantile: list[float]
    until: dict[str, float] | None  # the target, as an argument of `run_until`
    nan_policy: str
    delimiter: str | None
    decimal: str | None
    header: int | None
    encoding: str | None
    axis: int | None
    format: str
    plot: str | None
    strict: bool

    @property
    def skip(self) -> int:
        """The rows to drop from the start of each run. With --time a warm-up is not in rows."""
        return self.warmup if isinstance(self.warmup, int) and self.time is None else 0

    @property
    def questions(self) -> list[float | None]:
        """Each quantile once, or None for the mean."""
        return list(dict.fromkeys(self.quantile)) or [None]

    @property
    def joins_tables(self) -> bool:
        return self.table is not None and len(self.table) > 1

    @property
    def is_automatic(self) -> bool:
        return self.method in ("auto", "replications") and self.batch_size == "auto"
