"""A table in a NumPy `.npy` file."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._cli.inflow import Inflow
from batchmeans._cli.messages import InputError
from batchmeans._cli.options import Options
from batchmeans._cli.reader import TableReader
from batchmeans._cli.table import Block, Column, Flaws, name_columns

MAGIC = b"\x93NUMPY"
BLOCK_VALUES = 1 << 20
_REAL_KINDS = "biuf"


class ArrayTable:
    def __init__(self, inflow: Inflow, options: Options) -> None:
        self.name = inflow.name
        array = _mapped(inflow)
        self._fields = array.dtype.names or ()
        self._array = self._oriented(array, options.axis)
        if self._fields:
            kinds = [array.dtype[field].kind for field in self._fields]
            headings = [(f, k not in _REAL_KINDS) for f, k in zip(self._fields, kinds, strict=True)]
        else:
            headings = [("", False)] * self._array.shape[1]
        self.columns = name_columns(headings)
        self._flaws: dict[int, Flaws] = {}
        self._runs: dict[str, int] = {}

    def _oriented(self, array: NDArray[Any], axis: int | None) -> NDArray[Any]:
        """`array` with a row for each observation."""
        what = f"{self.name} holds {array.dtype} of shape {array.shape}"
        if not self._fields and array.dtype.kind not in _REAL_KINDS:
            raise InputError(f"{what}; only real numbers have an error bar")
        if array.size == 0 or array.ndim not in ((1,) if self._fields else (1, 2)):
            raise InputError(f"{what}; save one series, or a table of them")
        if axis is None and array.shape[0] < array.shape[-1]:
            raise InputError(f"{what}; give --axis 1 if each row is a series, or else --axis 0")
        if axis is not None and not -array.ndim <= axis < array.ndim:
            raise InputError(f"{what}, which has no --axis {axis}")
        if self._fields:
            return array
        table = array[:, None] if array.ndim == 1 else np.moveaxis(array, axis or 0, 0)
        if table.shape[1] > TableReader.MAX_COLUMNS:
            raise InputError(f"{what}: more than the limit of {TableReader.MAX_COLUMNS} columns")
        return table

    def blocks(self, chosen: list[Column], by: Column | None) -> Iterator[Block]:
        step = max(BLOCK_VALUES // len(self.columns), 1)
        for start in range(0, len(self._array), step):
            rows = self._array[start : start + step]
            values = np.stack([self._cells(rows, c) for c in chosen], dtype=np.float64).T
            lines = np.arange(start + 1, start + 1 + len(rows), dtype=np.uint64)
            self._mark_flaws(values, start + 1)
            runs = self._number_runs(self._cells(rows, by)) if by else np.empty(0, np.uint32)
            yield Block(values, lines, runs)

    def _cells(self, rows: NDArray[Any], column: Column) -> NDArray[Any]:
        return rows[self._fields[column.position]] if self._fields else rows[:, column.position]

    def _mark_flaws(self, values: NDArray[np.float64], first_line: int) -> None:
        bad = ~np.isfinite(values)
        for index in np.flatnonzero(bad.any(axis=0)).tolist():
            rows = np.flatnonzero(bad[:, index])
            fault = f"'{values[rows[0], index]}' is not a finite number"
            flaws = self._flaws.get(index, Flaws(0, 0, first_line + int(rows[0]), fault))
            self._flaws[index] = replace(flaws, count=flaws.count + len(rows))
        values[bad] = np.nan

    def _number_runs(self, labels: NDArray[Any]) -> NDArray[np.uint32]:
        different, which = np.unique(labels, return_inverse=True)
        runs = [self._runs.setdefault(str(label), len(self._runs)) for label in different]
        if len(self._runs) > TableReader.MAX_RUNS or labels.ndim > 1:
            raise InputError(f"{self.name}: --by has more than {TableReader.MAX_RUNS} runs")
        return np.array(runs, np.uint32)[which]

    def flaws(self) -> dict[int, Flaws]:
        return self._flaws

    def run_labels(self) -> list[str]:
        return list(self._runs)

    def notes(self) -> list[str]:
        return []

    def place(self, line: int) -> str:
        return f"{self.name}, observation {line}"


def _mapped(inflow: Inflow) -> NDArray[Any]:
    try:
        if inflow.is_plain_file:
            return np.lib.format.open_memmap(inflow.name, mode="r")
        # Only a file can be mapped. The map outlives the file's name.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = os.path.join(folder, "copy.npy")
            with open(path, "wb") as copy:
                copy.writelines(inflow.pieces())
            return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError, TypeError) as error:
        raise InputError(f"{inflow.name} is not a whole .npy file of numbers: {error}") from None
