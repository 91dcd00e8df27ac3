"""The tables in text, which the Rust reader finds and parses."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from typing import TypeVar

import numpy as np

from batchmeans._cli.files.inflow import Inflow
from batchmeans._cli.files.table import Block, Column, F, Follow, Selection, Table, name_columns
from batchmeans._cli.messages import InputError, Note
from batchmeans._cli.options import Options
from batchmeans._cli.reader import TableReader

T = TypeVar("T")
_GUESSED_ENCODING = "cp1252"


class TextFile:
    def __init__(self, inflow: Inflow, options: Options) -> None:
        self.name = inflow.name
        self.labels: list[tuple[str, str]] = []
        self._inflow = inflow
        self._encoding = options.encoding
        self._guessed_name: str | None = None
        threads = int(os.environ.get("BATCHMEANS_NUM_THREADS", "").strip() or 0)
        # A pipe can block for ever, and --until may need little of a file.
        self._reads_ahead = threads != 1 and inflow.is_plain_file and not options.until
        delimiter, decimal = (ord(c) if c else None for c in (options.delimiter, options.decimal))
        omit = options.nan_policy == "omit"
        self._reader = TableReader(
            delimiter, decimal, options.header, omit, options.joins_tables, threads
        )

    def read(self, follow: Follow[F]) -> Iterator[tuple[F, Block | None]]:
        events = self._events(follow)
        return _ahead(events) if self._reads_ahead else events

    def _events(self, follow: Follow[F]) -> Iterator[tuple[F, Block | None]]:
        followers: dict[int, F] = {}
        count = 0
        for piece in chain(self._inflow.text_pieces(self._encoding), [None]):
            self._reader.close() if piece is None else self._reader.feed(piece)
            while True:
                try:
                    event = self._reader.read()
                except ValueError as error:
                    raise InputError(f"{self.name}, {error}") from None
                if event is None:
                    break
                if event[0] == "table":
                    _, start, headings, sample, is_aside = event
                    columns = name_columns([(self._decode(name), kind) for name, kind in headings])
                    table = Table(self.name, count, "line", start, columns, is_aside)
                    followers[count] = follower = follow(table, list(map(np.array, sample)))
                    followers = {index: followers[index] for index in self._reader.open_tables()}
                    count += 1
                    self._select(follower.selection)
                    yield follower, None
                else:
                    _, index, values, lines, series, faults, ends_warmup = event
                    for group, run in self._reader.labels(len(self.labels)):
                        self.labels.append((self._decode(group), self._decode(run)))
                    columns = followers[index].selection.columns
                    texts = {(columns[at].name, line): text for at, line, text in faults}
                    yield followers[index], Block(values, lines, series, texts, ends_warmup)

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
            Note(f"{self.name}, {text}", gravity)
            for table, gravity, text in self._reader.notes()
            if table is None or table in tables
        ]
        if self._guessed_name is not None:
            guess = f"is not UTF-8; if '{self._guessed_name}' is wrong, give --encoding"
            notes.append(Note(f"{self.name} {guess}"))
        if self._inflow.ends_early:
            cut = "the gzip data are cut short; read as far as they go"
            notes.append(Note(f"{self.name}: {cut}", "doubt"))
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
