"""The tables in text, which the Rust reader finds and parses."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from typing import TypeVar

import numpy as np

from batchmeans._read.formats.blocks import (
    Block,
    Column,
    F,
    Fault,
    FoundTable,
    OnTable,
    Selection,
    name_columns,
)
from batchmeans._read.formats.input_stream import InputStream
from batchmeans._read.messages import InputError, Note
from batchmeans._read.native import TableReader
from batchmeans._read.options import ReadOptions

T = TypeVar("T")
_GUESSED_ENCODING = "cp1252"


class TextFile:
    def __init__(self, stream: InputStream, options: ReadOptions) -> None:
        self.name = stream.name
        self.labels: list[tuple[str, str]] = []
        self._stream = stream
        self._encoding = options.encoding
        self._guessed_name: str | None = None
        threads = int(os.environ.get("BATCHMEANS_NUM_THREADS", "").strip() or 0)
        # A pipe can block for ever, and --until may need little of a file.
        self._reads_ahead = threads != 1 and stream.is_plain_file and not options.may_stop_early
        delimiter, decimal = (ord(c) if c else None for c in (options.delimiter, options.decimal))
        # A condition that gives its column by position can be applied before any table is found.
        by_position: dict[int, list[str]] = {}
        for column, value in options.where:
            if (
                column.isascii()
                and column.isdigit()
                and 0 < float(column) <= TableReader.MAX_COLUMNS
            ):
                by_position.setdefault(int(column) - 1, []).append(value)
        conditions = [(position, _spellings(values)) for position, values in by_position.items()]
        settings = delimiter, decimal, options.header, options.omits, options.joins_tables, threads
        try:
            self._reader = TableReader(*settings, (options.match, conditions))
        except ValueError as error:
            reason = str(error).splitlines()[-1].removeprefix("error: ")
            raise InputError(f"--match is not a regular expression: {reason}") from None

    def read(self, on_table: OnTable[F]) -> Iterator[tuple[F, Block | None]]:
        events = self._events(on_table)
        return _ahead(events) if self._reads_ahead else events

    def _events(self, on_table: OnTable[F]) -> Iterator[tuple[F, Block | None]]:
        selectors: dict[int, F] = {}
        count = 0
        for piece in chain(self._stream.text_pieces(self._encoding), [None]):
            if piece is None:
                self._reader.close()
            else:
                self._reader.feed(piece)
            while True:
                try:
                    event = self._reader.read()
                except ValueError as error:
                    raise InputError(f"{self.name}, {error}") from None
                if event is None:
                    break
                if event[0] == "table":
                    _, start, headings, sample, is_aside, follows = event
                    columns = name_columns([(self._decode(name), kind) for name, kind in headings])
                    table = FoundTable(self.name, count, "line", start, columns, is_aside, follows)
                    selectors[count] = selector = on_table(table, list(map(np.array, sample)))
                    selectors = {index: selectors[index] for index in self._reader.open_tables()}
                    count += 1
                    self._select(selector.selection)
                    yield selector, None
                else:
                    _, index, values, lines, series, faults, ends_warmup = event
                    for group, run in self._reader.labels(len(self.labels)):
                        self.labels.append((self._decode(group), self._decode(run)))
                    columns = selectors[index].selection.columns
                    texts = {
                        (columns[at].name, line): Fault(text, has_remedy)
                        for at, line, text, has_remedy in faults
                    }
                    yield selectors[index], Block(values, lines, series, texts, ends_warmup)

    def _select(self, selection: Selection) -> None:
        def position(column: Column | None) -> int | None:
            return None if column is None else column.position

        self._reader.select(
            [column.position for column in selection.columns],
            [column.position for column in selection.marks],
            position(selection.group),
            position(selection.by),
            [(column.position, _spellings(values)) for column, values in selection.filters.items()],
        )

    def notes(self, tables: set[int]) -> list[Note]:
        notes = [
            Note(f"{self.name}, {text}", severity, code, lines=lines)
            for table, severity, code, text, lines in self._reader.notes()
            if table is None or table in tables
        ]
        if self._guessed_name is not None:
            guess = f"is not UTF-8; if '{self._guessed_name}' is wrong, give --encoding"
            notes.append(Note(f"{self.name} {guess}"))
        if self._stream.ends_early:
            cut = "the gzip data are cut short; read as far as they go"
            notes.append(Note.doubt("cut_short", f"{self.name}: {cut}"))
        return notes

    def _decode(self, name: bytes) -> str:
        try:
            return name.decode()
        except UnicodeDecodeError:
            guess = name.decode(_GUESSED_ENCODING, errors="replace")
            self._guessed_name = self._guessed_name or guess
            return guess


def _spellings(values: list[str]) -> list[bytes]:
    """In UTF-8, and in the code page that is guessed for a file that is not."""
    spellings = {value.encode(errors="surrogateescape") for value in values}
    for value in values:
        with suppress(UnicodeError):
            spellings.add(value.encode(_GUESSED_ENCODING))
    return list(spellings)


def _ahead(events: Iterator[T]) -> Iterator[T]:
    """Each block is parsed while the one before it is analysed."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, events, None)
        while (event := coming.result()) is not None:
            coming = pool.submit(next, events, None)
            yield event
