"""The list of a file's tables, as the user counts them."""

from dataclasses import dataclass

from batchmeans._read.messages import listed

_TABLES_SHOWN = 8


@dataclass(slots=True)
class TableEntry:
    """One table of a file. Where the count of its rows starts again, another table starts."""

    file: str
    number: int  # from 1, as `table` takes it
    first_line: int
    last_line: int
    rows: int  # that `where` leaves
    columns: tuple[str, ...]
    is_read: bool = False

    @property
    def names(self) -> list[str]:
        """The columns that the file gives a name."""
        return [name for at, name in enumerate(self.columns, 1) if name != f"column {at}"]

    def overlaps(self, first_line: int, last_line: int) -> bool:
        return self.first_line < last_line and first_line < self.last_line


def in_words(entries: list[TableEntry], unit: str) -> str:
    """The first tables and the last, for a message. `unit` is the word for a line."""

    def described(entry: TableEntry) -> str:
        names = listed(entry.names, most=4) or f"{len(entry.columns)} columns"
        return f"{entry.number}: from {unit} {entry.first_line}, n = {entry.rows:,} ({names})"

    half = _TABLES_SHOWN // 2
    if len(entries) <= _TABLES_SHOWN:
        parts = list(map(described, entries))
    else:
        parts = [*map(described, entries[:half]), "...", *map(described, entries[-half:])]
    return f"its tables are {'; '.join(parts)}"
