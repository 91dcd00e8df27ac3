"""The arrays in a NumPy `.npy` file, to which more may have been appended."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from batchmeans._read.formats.blocks import Column, Content
from batchmeans._read.formats.columnar import Batches, Cells, ColumnarFile
from batchmeans._read.formats.input_stream import InputStream
from batchmeans._read.messages import InputError, Note
from batchmeans._read.native import TableReader
from batchmeans._read.options import ReadOptions

MAGIC = b"\x93NUMPY"
_CONTENTS: dict[str, Content] = {"m": "duration", "M": "date", **dict.fromkeys("biuf", "number")}
_DAMAGE = (ValueError, EOFError, OverflowError, SyntaxError, TokenError, TypeError)


class ArrayFile(ColumnarFile):
    def __init__(self, stream: InputStream, options: ReadOptions) -> None:
        super().__init__(stream.name)
        self._stream = stream
        self._axis = options.axis

    def _tables(self) -> Iterator[tuple[list[tuple[str, Content]], Batches]]:
        with self._stream.on_disk() as file:
            arrays = [array for array in self._arrays(file) if array.size]
        if not arrays:
            raise InputError(f"{self.name} holds no values; save one series, or a table of them")
        # A single number is a series only with others after it.
        arrays = [
            self._oriented(a.reshape(1) if not a.ndim and len(arrays) > 1 else a) for a in arrays
        ]
        alike = groupby(arrays, lambda array: (array.shape[1:], array.dtype.names and array.dtype))
        for index, (_, group) in enumerate(alike):
            first, *others = parts = list(group)
            if others:
                note = f"{self.name}: {len(parts):,} arrays are read as one series"
                is_short = 1 < len(first) < len(parts) and first.shape[1:] == (1,)
                doubt = "; if each is one observation, stack them and save them as one"
                self._notes.append(
                    (index, Note.doubt("mixed_series", note + doubt) if is_short else Note(note))
                )
            fields = [(name, first.dtype[name]) for name in first.dtype.names or ()]
            kinds = fields or [("", first.dtype)] * min(first.shape[1], TableReader.MAX_COLUMNS + 1)
            yield [(name, _content(kind)) for name, kind in kinds], partial(_batches, parts)

    def _arrays(self, file: IO[bytes]) -> Iterator[NDArray[Any]]:
        whole = np.memmap(file, np.uint8, "r")  # the map outlives the file
        start = 0
        while start < len(whole):
            try:
                file.seek(start)
                shape, is_fortran, dtype = _header(file)
                if dtype.hasobject or min(shape, default=0) < 0:
                    raise ValueError(f"it holds {dtype} of shape {shape}")
                array = np.ndarray(
                    shape, dtype, whole, file.tell(), order="F" if is_fortran else "C"
                )
            except _DAMAGE as error:
                if not start:
                    raise InputError(
                        f"{self.name} is not a whole .npy file of numbers: {error}"
                    ) from None
                note = f"{self.name} is cut short: no whole array follows byte {start:,}"
                self._notes.append((None, Note.doubt("cut_short", note)))
                return
            start = file.tell() + math.prod(shape) * dtype.itemsize
            yield array

    def _oriented(self, array: NDArray[Any]) -> NDArray[Any]:
        """`array` with a row for each observation."""
        what = f"{self.name} holds {array.dtype} of shape {array.shape}"
        fields, axis = array.dtype.names, self._axis
        if not fields and _content(array.dtype) not in ("number", "duration"):
            raise InputError(f"{what}; only real numbers have an error bar")
        if array.ndim not in ((1,) if fields else (1, 2)):
            raise InputError(f"{what}; save one series, or a table of them")
        if axis is None and array.shape[0] < array.shape[-1]:
            raise InputError(f"{what}; give --axis 1 if each row is a series, or else --axis 0")
        if axis is not None and not -array.ndim <= axis < array.ndim:
            raise InputError(f"{what}, which has no --axis {axis}")
        if fields:
            return array
        return array[:, None] if array.ndim == 1 else np.moveaxis(array, axis or 0, 0)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    version = npy.read_magic(file)
    if version == (1, 0):
        return npy.read_array_header_1_0(file)
    shape, is_fortran, dtype = npy.read_array_header_2_0(file)
    if version == (3, 0) and dtype.names:  # the same, but in UTF-8
        dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    return shape, is_fortran, dtype


def _content(dtype: np.dtype[Any]) -> Content:
    # Months and years have no one length in seconds.
    is_vague = dtype.kind in "mM" and np.datetime_data(dtype)[0] in ("Y", "M", "generic")
    return "text" if is_vague else _CONTENTS.get(dtype.kind, "text")


def _batches(parts: list[NDArray[Any]], columns: list[Column], rows: int) -> Iterator[list[Cells]]:
    def cells(batch: NDArray[Any], column: Column) -> Cells:
        if not batch.dtype.names:
            return batch[:, column.position]
        name = batch.dtype.names[column.position]
        return None if batch.dtype[name].kind == "V" else batch[name]

    pieces = (part[start : start + rows] for part in parts for start in range(0, len(part), rows))
    gathered, count = [], 0
    for piece in pieces:
        gathered.append(piece)
        count += len(piece)
        if count >= rows:
            batch, gathered, count = np.concatenate(gathered) if gathered[1:] else piece, [], 0
            yield [cells(batch, column) for column in columns]
    if gathered:
        batch = np.concatenate(gathered)
        yield [cells(batch, column) for column in columns]
