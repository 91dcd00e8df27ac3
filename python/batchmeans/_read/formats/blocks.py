"""What all formats have in common: tables of named columns, read a block of rows at a time."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol, Self, TypeVar
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from batchmeans._read.messages import InputError, Note, listed

Floats = NDArray[np.float64]
Content = Literal["number", "percentage", "duration", "date", "text"]

# In a block: a cell with nothing in it, one such as NA, and one that holds something else.
EMPTY, MISSING, UNREADABLE = np.nan, np.inf, -np.inf
SAMPLE_ROWS, SAMPLE_COLUMNS = 200, 64


@dataclass(frozen=True)
class Column:
    position: int  # from 0
    name: str
    content: Content

    @property
    def is_nameless(self) -> bool:
        return self.name == f"column {self.position + 1}"

    @property
    def title(self) -> str:
        numbered = f"column {self.position + 1}"
        return numbered if self.is_nameless else f"{numbered} ({listed([self.name])})"

    @property
    def argument(self) -> str:
        """How a flag would name it."""
        is_plain = re.fullmatch(r"[^\W\d][\w.:%/-]{,40}", self.name)
        return self.name if is_plain else str(self.position + 1)


@dataclass(frozen=True)
class FoundTable:
    """What is known of a table before its rows are read."""

    file: str
    index: int  # from 0, among those that the file's format tells apart
    unit: Literal["line", "observation"]
    start: int
    columns: list[Column]
    is_aside: bool = False  # a side matter, which is read only for want of another table
    follows: int | None = None  # the table whose lone row stands directly above its header

    def place(self, line: int) -> str:
        return f"{self.file}, {self.unit} {line}"


@dataclass(frozen=True)
class Selection:
    """What is to be read of a table."""

    columns: list[Column]
    marks: list[Column]  # of text; they follow `columns`, as numbers that change with the text
    group: Column | None
    by: Column | None
    filters: dict[Column, list[str]]


@dataclass(frozen=True)
class Fault:
    """What is wrong with a cell."""

    text: str
    has_remedy: bool = False  # whether the text names an option that makes the cell a number


@dataclass(frozen=True)
class Block:
    """Consecutive rows of one table. A series is the rows of one run of one group."""

    values: Floats  # selected columns by rows
    lines: NDArray[np.uint64]
    series: NDArray[np.uint32]  # indices into the file's labels; empty without --group and --by
    faults: dict[tuple[str, int], Fault] = field(default_factory=dict)  # by column name and line
    ends_warmup: bool = False  # all earlier blocks have turned out to be warm-up

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        if not isinstance(rows, slice) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        values = self.values[:, rows] if isinstance(rows, slice) else self.values.take(rows, 1)
        series = self.series[rows] if self.series.size else self.series
        return replace(self, values=values, lines=self.lines[rows], series=series)

    def split(self, keys: NDArray[Any] | None = None) -> Iterator[tuple[int, Self]]:
        """The rows of each series, or of each value of `keys`, in their order."""
        keys = self.series if keys is None else keys
        if not keys.size or keys.min() == keys.max():
            if len(self):
                yield int(keys[0]) if keys.size else 0, self
            return
        order = np.argsort(keys.astype(np.uint16), kind="stable")  # in linear time
        keys, ordered = keys[order], self[order]
        starts = [0, *(np.flatnonzero(np.diff(keys)) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(keys)], strict=True):
            yield int(keys[start]), ordered[start:end]


class Selector(Protocol):
    @property
    def selection(self) -> Selection: ...


F = TypeVar("F", bound=Selector)
# Takes a table and its sample: the first rows of its first columns, with text as marks.
OnTable = Callable[[FoundTable, list[Floats]], F]


class File(Protocol):
    name: str
    labels: list[tuple[str, str]]  # the group and the run of each series so far

    def read(self, on_table: OnTable[F]) -> Iterator[tuple[F, Block | None]]:
        """Each table's selector, first with None and then with each block that it selects."""

    def notes(self, tables: set[int]) -> list[Note]:
        """On the whole file, and on the tables with these indices."""


def name_columns(headings: list[tuple[str, Content]]) -> list[Column]:
    """Give each (name, content) a name of its own, by its position where need be."""
    uses = Counter(name for name, _ in headings)
    columns = []
    for position, (name, content) in enumerate(headings):
        fallback = f"column {position + 1}"
        unique = fallback if not name else name if uses[name] == 1 else f"{name} ({fallback})"
        columns.append(Column(position, unique, content))
    return columns


def find_column(table: FoundTable, wanted: str, flag: str) -> Column:
    """By exact name, else by position, else in any letter case, else without unit or marks."""
    tests: list[Callable[[Column], bool]] = [
        lambda column: column.name == wanted,
        lambda column: str(column.position + 1) == wanted.removeprefix("column "),
        lambda column: _folded(column.name) == _folded(wanted),
        lambda column: re.split(r" ?[({\[]", _folded(column.name))[0] == _folded(wanted),
        lambda column: _folded(column.name).removesuffix(":") == _folded(wanted).strip("'"),
    ]
    matches = next(filter(None, (list(filter(test, table.columns)) for test in tests)), [])
    if len(matches) != 1:
        names = listed([column.name for column in table.columns])
        raise InputError(
            f"{table.file} has {'several columns' if matches else 'no column'} called '{wanted}'; "
            f"give {flag} a position from 1 to {len(table.columns)}, or one of: {names}"
        )
    return matches[0]


def _folded(name: str) -> str:
    return normalize("NFKC", name).casefold().strip()
