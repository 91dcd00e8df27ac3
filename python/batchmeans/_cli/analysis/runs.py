"""One run of one column, held in whatever form the library needs for the question."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any, Self

import numpy as np

import batchmeans as bm
from batchmeans._cli.files.table import Floats
from batchmeans._cli.options import Options

Piece = tuple[int, int]  # an offset in the spill, and a size


@dataclass(frozen=True)
class Observations:
    """With `times`, a value that is missing is NaN. Without, it is not there."""

    values: Floats
    times: Floats | None = None
    weights: Floats | None = None


class Spill:
    """A temporary file that all kept columns share, as they may outnumber the files allowed."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self.is_for_a_pipe = False  # which may never end

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def write(self, values: Floats) -> Piece:

        self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - closed by __exit__
        return self._file.seek(0, io.SEEK_END), self._file.write(values.tobytes())

    def read(self, piece: Piece) -> Floats:
        assert self._file
        self._file.seek(piece[0])
        return np.frombuffer(self._file.read(piece[1]))

    def joined(self, runs: list[list[Piece]]) -> list[Floats]:
        """Each run's pieces as one array, mapped from disk."""
        with tempfile.TemporaryFile() as whole:
            whole.writelines(self.read(piece).data for pieces in runs for piece in pieces)
            whole.flush()
            values = np.memmap(whole, np.float64, "r")
        ends = np.cumsum([sum(size for _, size in pieces) // values.itemsize for pieces in runs])
        return np.split(values, ends[:-1])


class Kept:
    """Every value, and every weight, for the analyses that a stream cannot do as well."""

    def __init__(self, spill: Spill) -> None:
        self.spill = spill
        self.pieces: list[list[Piece]] = []

    def add(self, new: Observations) -> None:
        arrays = (array for array in (new.values, new.weights) if array is not None)
        self.pieces.append(list(map(self.spill.write, arrays)))

    def replay(self) -> Iterator[Observations]:
        for pieces in self.pieces:
            values, *weights = map(self.spill.read, pieces)
            yield Observations(values, None, *weights)


class Clock:
    """Time that runs at a rate of its own after each row: 0 while a value is missing."""

    def __init__(self) -> None:
        self._last: tuple[float, float, float] | None = None  # a row's time, reading and rate

    def read(self, times: Floats, rates: Floats) -> Floats:
        time, reading, rate = self._last or (times[0], times[0], 1.0)
        readings = times
        if reading != time or rate != 1 or (rates != 1).any():
            spells = np.diff(times, prepend=time) * np.append(rate, rates[:-1])
            readings = reading + spells.cumsum()
        self._last = times[-1], readings[-1], rates[-1]
        return readings


class Streamed:
    """In bounded memory. A weighted mean is the ratio of the streams of w x and of w."""

    def __init__(self, streams: list[Any]) -> None:
        self.streams = streams
        self._clock = Clock()

    def add(self, new: Observations) -> None:
        series = [new.values] if new.weights is None else [new.values * new.weights, new.weights]
        if new.times is None:
            for stream, values in zip(self.streams, series, strict=True):
                stream.update(values)
            return
        is_present = ~np.isnan(new.values)
        times = self._clock.read(new.times, is_present.astype(np.float64))
        for stream, values in zip(self.streams, series, strict=True):
            stream.update(times, np.where(is_present, values, 0))


class Stretched:
    """Weighted quantiles in bounded memory: each value lasts in proportion to its weight."""

    def __init__(self, warmup: float) -> None:
        self.streams = [bm.TimeWeightedStream(quantiles=True)]
        self._clock = Clock()
        self._warmup = warmup  # of --time, which the stream's own time does not measure
        self._start: float | None = None
        self.length = 0.0  # the rows, or the time, after the warm-up

    def add(self, new: Observations) -> None:
        assert new.weights is not None
        values, weights = np.nan_to_num(new.values), new.weights * ~np.isnan(new.values)
        if new.times is None:
            # A row of no length marks where the last one ends.
            times = self.length + np.arange(len(values) + 1.0)
            values, weights = np.append(values, values[-1]), np.append(weights, 0)
            self._start = 0.0
        else:
            self._start = new.times[0] + self._warmup if self._start is None else self._start
            times = np.maximum(new.times, self._start)
        self.length = times[-1] - self._start
        self.streams[0].update(self._clock.read(times, weights), values)


Run = Kept | Streamed | Stretched


def sources(runs: list[Run]) -> list[list[Any]]:
    """The runs of the values, and then of the weights if those are apart."""
    if kept := [run for run in runs if isinstance(run, Kept)]:
        parts = range(len(kept[0].pieces[0]))
        return [
            kept[0].spill.joined([[each[i] for each in run.pieces] for run in kept]) for i in parts
        ]
    streams = (run.streams for run in runs if not isinstance(run, Kept))
    return list(map(list, zip(*streams, strict=True)))


def new_run(options: Options, is_weighted: bool, spill: Spill | None) -> Run:
    """Without `spill` it is a stream, whose quantiles are not exact."""
    has_quantiles, count = bool(options.quantile), 1 + is_weighted
    if spill and (has_quantiles or is_weighted) and options.time is None and not options.until:
        return Kept(spill)
    if has_quantiles and is_weighted:
        return Stretched(0 if options.warmup == "auto" else options.warmup)
    if options.is_automatic:
        kind = bm.Stream if options.time is None else bm.TimeWeightedStream
        return Streamed([kind(quantiles=has_quantiles) for _ in range(count)])
    if options.warmup != "auto":
        with suppress(ValueError):  # a stream refuses the methods that need a second pass
            return Streamed([bm.Stream(options.method, options.batch_size)])  # type: ignore[arg-type]
    assert spill
    return Kept(spill)
