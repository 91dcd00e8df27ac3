"""The bytes of a file or a pipe: unzipped, in an encoding that extends ASCII, with progress."""

import codecs
import gzip
import io
import os
import select
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, cast

from batchmeans._read.messages import InputError

ShowProgress = Callable[[str], None]

PIECE_BYTES = 8 << 20  # enough to keep threads busy, and to pay for a call for each column
PROGRESS_SECONDS = 0.5
_GATHER_SECONDS = 0.2  # the most by which --until lags a simulator
_PAUSE_SECONDS = 0.02

_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive (as .xlsx and .npz are); save the table as CSV or .npy",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x89HDF": "an HDF5 file; save the data as CSV or .npy",
    b"BZh91AY": "compressed with bzip2; pipe it through bzcat",
    b"\xfd7zXZ": "compressed with xz; pipe it through xzcat",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it through zstdcat",
}
# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class _Metered(io.RawIOBase):
    """Counts what is read, and can look at the start of a pipe without using it up."""

    def __init__(self, file: io.BufferedIOBase, name: str, size: int, show: ShowProgress) -> None:
        self._file, self._name, self._size, self._show = file, name, size, show
        self._count = 0
        self._next_report = time.monotonic() + 2 * PROGRESS_SECONDS
        self.start = self._unread = file.read(2)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        # read1 returns what a pipe has, where read would wait for all of `size`.
        piece, self._unread = self._unread or self._file.read1(size), b""
        self._count += len(piece)
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + PROGRESS_SECONDS
            share = f" ({self._count / self._size:.0%})" if self._size else ""
            self._show(f"{self._count / 1e6:,.1f} MB{share} of {self._name}")
        return piece


class InputStream:
    """An open input. `start` is its first bytes, after unzipping."""

    def __init__(self, file: io.BufferedIOBase, name: str, size: int, show: ShowProgress) -> None:
        self.name = name
        self.ends_early = False
        self._file, self.is_file = file, size > 0
        metered = _Metered(file, name, size, show)
        is_zipped = metered.start == b"\x1f\x8b"
        self.is_plain_file = size > 0 and not is_zipped
        self._read = gzip.GzipFile(fileobj=metered).read1 if is_zipped else metered.read
        self.start = b""
        while len(self.start) < 8 and (piece := self._piece(PIECE_BYTES)):
            self.start += piece
        for magic, what in _OTHER_FORMATS.items():
            if self.start.startswith(magic):
                raise InputError(f"{name} is {what}")

    def _piece(self, most: int) -> bytes:
        try:
            return self._read(most)
        except EOFError:
            self.ends_early = True
            return b""
        except (OSError, zlib.error) as error:
            raise InputError(f"{self.name} cannot be read: {error}") from None

    def pieces(self) -> Iterator[bytes]:
        """Pipes and gzip give little at a time, so whatever follows at once is joined on."""
        piece = self.start
        while piece:
            gathered, room = [piece], PIECE_BYTES - len(piece)
            deadline = time.monotonic() + _GATHER_SECONDS
            while piece and room > 0 and time.monotonic() < deadline and self._is_ready():
                gathered.append(piece := self._piece(room))
                room -= len(piece)
            yield b"".join(gathered)
            piece = piece and self._piece(PIECE_BYTES)

    def _is_ready(self) -> bool:
        try:
            return self.is_file or bool(select.select([self._file], [], [], _PAUSE_SECONDS)[0])
        except (OSError, ValueError):  # Windows cannot ask that of a pipe
            return False

    @contextmanager
    def on_disk(self) -> Iterator[IO[bytes]]:
        """The whole as a file in which one can seek, for the formats that need that."""
        with open(self.name, "rb") if self.is_plain_file else tempfile.TemporaryFile() as file:
            if not self.is_plain_file:
                file.writelines(self.pieces())
                file.seek(0)
            yield file

    def text_pieces(self, encoding: str | None) -> Iterator[bytes]:
        """The pieces in UTF-8 if the encoding is known, and otherwise as they are."""
        encoding = _evident_encoding(self.start) or encoding
        if encoding is None or encoding == "utf-8":
            yield from self.pieces()
            return
        # A replaced character can spoil a name, but cannot pass for a number.
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        try:
            for piece in self.pieces():
                yield decoder.decode(piece).encode(errors="replace")
            yield decoder.decode(b"", final=True).encode(errors="replace")
        except UnicodeError as error:
            raise InputError(f"{self.name} is not {encoding} ({error}); check --encoding") from None


def _evident_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


@contextmanager
def opened(path: str, show: ShowProgress) -> Iterator[InputStream]:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("name a file, or pipe a simulator's output in; see --help")
        yield InputStream(cast("io.BufferedReader", sys.stdin.buffer), "standard input", 0, show)
        return
    with open(path, "rb") as file:
        yield InputStream(file, path, os.fstat(file.fileno()).st_size, show)
