"""The table in a Parquet file, which pyarrow reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from batchmeans._read.formats.blocks import Column, Content
from batchmeans._read.formats.columnar import Batches, Cells, Coded, ColumnarFile
from batchmeans._read.formats.input_stream import InputStream
from batchmeans._read.messages import InputError


def starts(start: bytes) -> bool:
    """A header may start with these four letters too, but then text follows."""
    return start.startswith(b"PAR1") and not (start[4:5].isspace() or start[4:5] > b" ")


class ParquetFile(ColumnarFile):
    def __init__(self, stream: InputStream) -> None:
        super().__init__(stream.name)
        self._stream = stream
        try:
            self._arrow, self._parquet = map(import_module, ("pyarrow", "pyarrow.parquet"))
        except ModuleNotFoundError:
            raise InputError(
                f"{self.name} is a Parquet file, which needs pyarrow: "
                "install it, or the extra batchmeans[parquet]"
            ) from None

    def _tables(self) -> Iterator[tuple[list[tuple[str, Content]], Batches]]:
        with self._stream.on_disk() as file:
            with self._located():
                reader = self._parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
            leaves = [leaf for field in reader.schema_arrow for leaf in self._leaves(field, ())]
            headings = [(".".join(path), self._content(kind)) for path, kind in leaves]
            yield headings, partial(self._batches, reader, [path for path, _ in leaves])

    def _leaves(self, field: Any, above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
        """The fields of a struct are columns of their own, as nested keys of JSON are."""
        if self._arrow.types.is_struct(field.type):
            for child in field.type:
                yield from self._leaves(child, (*above, field.name))
        else:
            yield (*above, field.name), field.type

    def _content(self, kind: Any) -> Content:
        types = self._arrow.types
        if types.is_dictionary(kind):
            return self._content(kind.value_type)
        if types.is_timestamp(kind) or types.is_date(kind):
            return "date"
        if types.is_duration(kind):
            return "duration"
        tests = types.is_integer, types.is_floating, types.is_boolean, types.is_decimal
        return "number" if any(test(kind) for test in tests) else "text"

    def _batches(
        self, reader: Any, paths: list[tuple[str, ...]], columns: list[Column], rows: int
    ) -> Iterator[list[Cells]]:
        names = list(dict.fromkeys(paths[column.position][0] for column in columns))
        with self._located():
            for batch in reader.iter_batches(rows, columns=names):
                yield [self._cells(batch, paths[column.position], column) for column in columns]

    def _cells(self, batch: Any, path: tuple[str, ...], column: Column) -> Cells:
        types, array = self._arrow.types, batch.column(path[0])
        for name in path[1:]:
            array = array.flatten()[array.type.get_field_index(name)]
        if types.is_nested(array.type):
            return None
        if types.is_dictionary(array.type):
            array = array.dictionary_decode()
        if column.content == "text":
            coded = array.dictionary_encode(null_encoding="encode")
            labels = ["" if each is None else str(each) for each in coded.dictionary.to_pylist()]
            return Coded(labels, coded.indices.to_numpy())
        if types.is_decimal(array.type):
            array = array.cast("double", safe=False)
        is_null = array.is_null().to_numpy(zero_copy_only=False)
        if types.is_boolean(array.type):
            array = array.fill_null(False)
        return np.ma.array(array.to_numpy(zero_copy_only=False), mask=is_null)

    @contextmanager
    def _located(self) -> Iterator[None]:
        try:
            yield
        except (self._arrow.ArrowException, OSError, KeyError, UnicodeError) as error:
            raise InputError(f"{self.name} is not a whole Parquet file: {error}") from None
