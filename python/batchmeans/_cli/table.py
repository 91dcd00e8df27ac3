"""What text files and arrays have in common: named columns, read a block of rows at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from batchmeans._cli.messages import InputError, listed

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Column:
    position: int  # from 0
    name: str
    is_text: bool

    @property
    def title(self) -> str:
        numbered = f"column {self.position + 1}"
        return numbered if self.name == numbered else f"{numbered} ({listed([self.name])})"


@dataclass(frozen=True)
class Block:
    values: NDArray[np.float64]  # rows by chosen columns, NaN where a cell is not a number
    lines: NDArray[np.uint64]
    runs: NDArray[np.uint32]  # empty without --by
    restart: bool = False  # all earlier blocks have turned out to be warm-up


@dataclass(frozen=True)
class Flaws:
    """The cells of one column that are not finite numbers."""

    count: int
    empty: int
    line: int
    fault: str  # of the first

    def error(self, table: "Table", column: Column) -> str:
        has_way_out = "--decimal" in self.fault
        way_out = "" if has_way_out else "; --nan-policy omit leaves such cells out"
        return self._first(table, column) + way_out

    def note(self, table: "Table", column: Column) -> str:
        return f"{self._first(table, column)}; left out"

    def _first(self, table: "Table", column: Column) -> str:
        more = f" (and {self.count - 1:,} more like it)" if self.count > 1 else ""
        return f"{table.place(self.line)}, {column.title}: {self.fault}{more}"


class Table(Protocol):
    name: str
    columns: list[Column]

    def blocks(self, chosen: list[Column], by: Column | None) -> Iterator[Block]: ...

    def flaws(self) -> dict[int, Flaws]:
        """So far, by index into `chosen`."""

    def run_labels(self) -> list[str]: ...

    def notes(self) -> list[str]: ...

    def place(self, line: int) -> str: ...


def name_columns(headings: list[tuple[str, bool]]) -> list[Column]:
    """Give each (name, is_text) a name of its own, by its position where need be."""
    uses = Counter(name for name, _ in headings)
    columns = []
    for position, (name, is_text) in enumerate(headings):
        fallback = f"column {position + 1}"
        unique = fallback if not name else name if uses[name] == 1 else f"{name} ({fallback})"
        columns.append(Column(position, unique, is_text))
    return columns


def find_column(table: Table, wanted: str, flag: str) -> Column:
    """By exact name, else by position, else by name in any case."""
    columns = table.columns
    matches = [column for column in columns if column.name == wanted]
    matches = matches or [column for column in columns if str(column.position + 1) == wanted]
    matches = matches or [column for column in columns if _folded(column.name) == _folded(wanted)]
    if len(matches) != 1:
        names = listed([column.name for column in columns])
        raise InputError(
            f"{table.name} has no one column called '{wanted}'; "
            f"give {flag} a position from 1 to {len(columns)}, or one of: {names}"
        )
    return matches[0]


def _folded(name: str) -> str:
    return normalize("NFKC", name).casefold().strip()
