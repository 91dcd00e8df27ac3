"""What the binary formats share: their columns come as arrays, with no parsing."""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._read.formats import blocks
from batchmeans._read.formats.blocks import (
    Block,
    Column,
    Content,
    F,
    Fault,
    Floats,
    FoundTable,
    OnTable,
    Selection,
)
from batchmeans._read.messages import InputError, Note
from batchmeans._read.native import TableReader

BLOCK_VALUES = 1 << 20
_TIME_OUT = (
    " (if it is a time-out, leaving it out cuts off the tail: for a quantile, write a large number "
    "in its place)"
)


@dataclass(frozen=True)
class Coded:
    """Cells of text: the different ones, and for each row which of them it has."""

    labels: list[str]
    codes: NDArray[np.integer[Any]]


# None stands for cells that are neither one number nor text.
Cells = NDArray[Any] | Coded | None
# Takes some columns and a number of rows, and gives the cells of that many rows at a time.
Batches = Callable[[list[Column], int], Iterator[list[Cells]]]


class ColumnarFile(ABC):
    def __init__(self, name: str) -> None:
        self.name = name
        self.labels: list[tuple[str, str]] = []
        self._numbers: dict[tuple[str, str], int] = {}
        self._notes: list[tuple[int | None, Note]] = []
        self._has_near_miss = False

    @abstractmethod
    def _tables(self) -> Iterator[tuple[list[tuple[str, Content]], Batches]]: ...

    def read(self, on_table: OnTable[F]) -> Iterator[tuple[F, Block | None]]:
        line = 1
        for index, (headings, batches) in enumerate(self._tables()):
            if len(headings) > TableReader.MAX_COLUMNS:
                limit = TableReader.MAX_COLUMNS
                raise InputError(f"{self.name} has more than the limit of {limit} columns")
            if not headings:
                raise InputError(f"{self.name} has no columns")
            table = FoundTable(self.name, index, "observation", line, blocks.name_columns(headings))
            first = table.columns[: blocks.SAMPLE_COLUMNS]
            cells = next(batches(first, blocks.SAMPLE_ROWS), [])
            sample = [_sampled(each, column) for each, column in zip(cells, first, strict=False)]
            selector = on_table(table, sample)
            yield selector, None

            chosen = selector.selection
            keys = [column for column in (chosen.group, chosen.by) if column]
            needed = list(dict.fromkeys([*chosen.columns, *chosen.marks, *keys, *chosen.filters]))
            for cells in batches(needed, max(BLOCK_VALUES // len(needed), 1)) if needed else ():
                block, rows = self._block(dict(zip(needed, cells, strict=True)), chosen, line)
                line += rows
                yield selector, block

    def _block(self, cells: dict[Column, Cells], chosen: Selection, line: int) -> tuple[Block, int]:
        for column, each in cells.items():
            if each is None or (column in chosen.columns and column.content == "text"):
                raise InputError(f"{self.name}, {column.title} does not hold one number a row")
        some = next(iter(cells.values()))
        rows = len(some.codes if isinstance(some, Coded) else np.asarray(some))
        is_kept = np.ones(rows, bool)
        for column, wanted in chosen.filters.items():
            coded = _coded(cells[column])
            is_wanted = [_is_among(each, wanted, column) for each in coded.labels]
            is_kept &= np.array(is_wanted)[coded.codes]
            self._note_near_misses(coded, is_wanted, wanted)
        kept = np.flatnonzero(is_kept) if chosen.filters else slice(None)

        values = np.array([_sampled(cells[c], c)[kept] for c in [*chosen.columns, *chosen.marks]])
        lines = np.arange(line, line + rows, dtype=np.uint64)[kept]
        values = values.reshape(len(values), len(lines))
        faults = {}
        for column, row in zip(chosen.columns, values, strict=False):
            for at in np.flatnonzero(~np.isfinite(row))[:1].tolist():
                cell = np.asanyarray(cells[column])[int(lines[at]) - line]
                fault = f"'{cell}' is not a finite number"
                fault += _TIME_OUT if cell == np.inf else ""
                faults[column.name, int(lines[at])] = Fault(
                    "the cell is empty" if np.isnan(row[at]) else fault
                )
        keys = [_coded(cells[key]) if key else None for key in (chosen.group, chosen.by)]
        series = self._series(keys, kept)
        return Block(values, lines, series, faults), rows

    def _note_near_misses(self, coded: Coded, is_wanted: list[bool], wanted: list[str]) -> None:
        folded = {value.lower() for value in wanted}
        for label, is_kept in zip(coded.labels, is_wanted, strict=True):
            if not (is_kept or self._has_near_miss) and label.lower() in folded:
                text = f"--where leaves out a value that differs only in letter case: '{label}'"
                self._notes.append((None, Note(f"{self.name}: {text}")))
                self._has_near_miss = True

    def _series(self, keys: list[Coded | None], kept: Any) -> NDArray[np.uint32]:
        if not any(keys):
            return np.empty(0, np.uint32)
        groups, runs = (key.labels if key else [""] for key in keys)
        group, run = (key.codes[kept].astype(np.int64) if key else 0 for key in keys)
        pairs, firsts, which = np.unique(
            group * len(runs) + run, return_index=True, return_inverse=True
        )
        numbers = np.empty(len(pairs), np.uint32)
        for at in np.argsort(firsts).tolist():
            labels = groups[pairs[at] // len(runs)], runs[pairs[at] % len(runs)]
            numbers[at] = self._numbers.setdefault(labels, len(self._numbers))
            if len(self._numbers) > TableReader.MAX_SERIES:
                raise InputError(
                    f"{self.name}: --group and --by take up to {TableReader.MAX_SERIES} runs "
                    "in all; is it the right column?"
                )
            self.labels += [labels] * (len(self._numbers) - len(self.labels))
        return numbers[which]

    def notes(self, tables: set[int]) -> list[Note]:
        return [note for table, note in self._notes if table is None or table in tables]


def _sampled(cells: Cells, column: Column) -> Floats:
    """The cells as a block holds them. A masked one is empty."""
    if cells is None:
        return np.empty(0)
    if isinstance(cells, Coded) or column.content == "text":
        coded = _coded(cells)
        marks = [zlib.crc32(label.encode(errors="replace")) for label in coded.labels]
        return np.array(marks, np.float64).take(coded.codes)
    data = np.ma.getdata(cells)
    if data.dtype.kind in "mM":
        data = (data - np.zeros((), data.dtype) if data.dtype.kind == "M" else data) / _SECOND
    values: Floats = data.astype(np.float64)
    values[~np.isfinite(values)] = blocks.MISSING
    if np.ma.is_masked(cells):
        values[np.ma.getmaskarray(cells)] = blocks.EMPTY
    return values


_SECOND = np.timedelta64(1, "s")


def _coded(cells: Cells) -> Coded:
    """The cells as a text file would give them: trimmed, and empty where one is missing."""
    if isinstance(cells, Coded):
        return Coded([label.strip() for label in cells.labels], cells.codes)
    assert cells is not None
    data = np.ma.getdata(cells)
    data = (
        data / _SECOND
        if data.dtype.kind == "m" and np.datetime_data(data.dtype)[0] not in "YM"
        else data
    )
    different, codes = np.unique(data, return_inverse=True)
    codes[np.ma.getmaskarray(cells)] = len(different)
    return Coded([*map(_label, different), ""], codes)


def _label(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if cell != cell:  # NaN or NaT
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, np.floating) else str(cell).strip()


def _is_among(label: str, wanted: list[str], column: Column) -> bool:
    value_of = _date if column.content == "date" else _number
    return label in wanted or any(value_of(label) == value_of(value) for value in wanted)


def _date(text: str) -> np.datetime64:
    """NaT, which equals nothing, if `text` is no date."""
    try:
        return np.datetime64(text.removesuffix("Z").removesuffix("+00:00"))
    except ValueError:
        return np.datetime64("NaT", "s")


def _number(text: str) -> float:
    """NaN if `text` is no number. So `2` finds `2.0`, and `true` finds `True`, as in text files."""
    try:
        number = float({"true": "1", "false": "0"}.get(text.lower(), text))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e15 else math.nan
