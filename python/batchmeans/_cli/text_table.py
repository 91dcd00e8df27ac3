"""A table in text, which the Rust reader parses."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from batchmeans._cli.inflow import Inflow
from batchmeans._cli.messages import InputError
from batchmeans._cli.options import Options
from batchmeans._cli.reader import TableReader
from batchmeans._cli.table import Block, Column, Flaws, name_columns


class TextTable:
    def __init__(self, inflow: Inflow, options: Options) -> None:
        self.name = inflow.name
        self._inflow = inflow
        self._omit = options.nan_policy == "omit"
        self._guessed_name: str | None = None
        self._threads = int(os.environ.get("BATCHMEANS_NUM_THREADS", "").strip() or 0)
        # A pipe can block for ever, and these options ask for the flaws between blocks.
        waits = not inflow.is_plain_file or options.until or options.time is not None
        self._reads_ahead = self._threads != 1 and not waits
        self._pieces = inflow.text_pieces(options.encoding)
        delimiter, decimal = (ord(c) if c else None for c in (options.delimiter, options.decimal))
        self._reader = TableReader(delimiter, decimal, options.header)
        with self._located():
            while (headings := self._reader.columns()) is None:
                self._feed()
        self.columns = name_columns([(self._decode(name), text) for name, text in headings])

    def blocks(self, chosen: list[Column], by: Column | None) -> Iterator[Block]:
        blocks = self._blocks(chosen, by)
        return _ahead(blocks) if self._reads_ahead else blocks

    def _blocks(self, chosen: list[Column], by: Column | None) -> Iterator[Block]:
        positions = [column.position for column in chosen]
        with self._located():
            self._reader.select(positions, by.position if by else None, self._omit, self._threads)
            yield Block(*self._reader.read())
            while self._feed():
                yield Block(*self._reader.read())
            yield Block(*self._reader.read())

    def flaws(self) -> dict[int, Flaws]:
        return {fields[0]: Flaws(*fields[1:]) for fields in self._reader.flaws()}

    def run_labels(self) -> list[str]:
        return [self._decode(label) for label in self._reader.run_labels()]

    def notes(self) -> list[str]:
        notes = [f"{self.name}, {note}" for note in self._reader.notes()]
        if self._guessed_name is not None:
            notes.append(
                f"{self.name} is not UTF-8; if '{self._guessed_name}' is wrong, give --encoding"
            )
        if self._inflow.ends_early:
            notes.append(f"{self.name}: the gzip data are cut short; read as far as they go")
        return notes

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def _feed(self) -> bool:
        piece = next(self._pieces, None)
        if piece is None:
            self._reader.close()
        else:
            self._reader.feed(piece)
        return piece is not None

    def _decode(self, name: bytes) -> str:
        try:
            return name.decode()
        except UnicodeDecodeError:
            guess = name.decode("cp1252", errors="replace")
            self._guessed_name = self._guessed_name or guess
            return guess

    @contextmanager
    def _located(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.name}, {error}") from None


def _ahead(blocks: Iterator[Block]) -> Iterator[Block]:
    """Each block is parsed while the one before it is analysed."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = pool.submit(next, blocks, None)
            yield block
