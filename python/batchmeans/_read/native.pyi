from collections.abc import Sequence
from typing import ClassVar, Literal, Self, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["TableReader"]

_Content = Literal["number", "percentage", "duration", "date", "text"]
_Severity = Literal["routine", "notice", "doubt", "error"]
# The first row's line, the columns, the sample, whether it is an aside, and the table it follows.
_Table = tuple[
    Literal["table"], int, list[tuple[bytes, _Content]], list[list[float]], bool, int | None
]
# The table, values, lines, series, faults (index, line, text, has a remedy), and whether
# warm-up has ended.
_Rows = tuple[
    Literal["rows"],
    int,
    NDArray[np.float64],
    NDArray[np.uint64],
    NDArray[np.uint32],
    list[tuple[int, int, str, bool]],
    bool,
]

@final
class TableReader:
    MAX_COLUMNS: ClassVar[int]
    MAX_SERIES: ClassVar[int]
    MAX_TABLES: ClassVar[int]
    def __new__(
        cls,
        delimiter: int | None,
        decimal: int | None,
        header: int | None,
        omit_strays: bool,
        in_order: bool,
        threads: int,
        filter: tuple[str | None, Sequence[tuple[int, Sequence[bytes]]]],
    ) -> Self: ...
    def feed(self, piece: bytes) -> None: ...
    def close(self) -> None: ...
    def select(
        self,
        columns: Sequence[int],
        marks: Sequence[int],
        group: int | None,
        by: int | None,
        filters: Sequence[tuple[int, Sequence[bytes]]],
    ) -> None: ...
    def read(self) -> _Table | _Rows | None: ...
    def open_tables(self) -> list[int]: ...
    def labels(self, first: int) -> list[tuple[bytes, bytes]]: ...
    def notes(self) -> list[tuple[int | None, _Severity, str, str, int]]: ...
