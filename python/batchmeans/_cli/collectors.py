"""Holds each run of each column in flat memory, in a form that the library can analyse.

What is asked decides the form, and never the size of the input. A plain mean comes from a stream,
which gives the answer of the array. Weights, quantiles and some methods need every value, so the
values go to a temporary file, which is then mapped. A path in time always goes into streams.
"""

import io
import tempfile
from contextlib import suppress
from typing import IO, Any, Self

import numpy as np

import batchmeans as bm
from batchmeans._cli.messages import in_flags
from batchmeans._cli.options import Options
from batchmeans._read.formats.blocks import Floats
from batchmeans._read.gather.collector import Observations
from batchmeans._read.messages import InputError

Piece = tuple[int, int]  # an offset in the spool, and a size, both in bytes


class Spool:
    """A temporary file that all columns share, as they may outnumber the files allowed."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def write(self, values: Floats) -> Piece:
        self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - closed by __exit__
        return self._file.seek(0, io.SEEK_END), self._file.write(values.tobytes())

    def mapped(self, runs: list[list[Piece]]) -> list[Floats]:
        """Each run's pieces as one array. They are copied to a file in which they lie together."""
        assert self._file
        with tempfile.TemporaryFile() as whole:
            for offset, size in (piece for pieces in runs for piece in pieces):
                self._file.seek(offset)
                whole.write(self._file.read(size))
            whole.flush()
            values = np.memmap(whole, np.float64, "r")
        ends = np.cumsum([sum(size for _, size in pieces) // values.itemsize for pieces in runs])
        return np.split(values, ends[:-1])


class SpooledRun:
    """Every value that is present, and its weight."""

    def __init__(self, spool: Spool) -> None:
        self.spool = spool
        self.values: list[Piece] = []
        self.weights: list[Piece] = []
        self.has_weight = False

    def add(self, new: Observations) -> None:
        is_present = ~np.isnan(new.values)
        self.values.append(self.spool.write(new.values[is_present]))
        if new.weights is not None:
            self.weights.append(self.spool.write(new.weights[is_present]))
            self.has_weight |= bool(new.weights[is_present].any())


class StreamedRun:
    """The values that are present, without times or weights."""

    def __init__(self, stream: "bm.Stream") -> None:
        self.streams = [stream]

    def add(self, new: Observations) -> None:
        is_missing = np.isnan(new.values)
        _update(self.streams[0], new.values[~is_missing] if is_missing.any() else new.values)


class Clock:
    """Time that runs at a rate of its own after each row, such as 0 while a value is missing."""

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


class TimedRun:
    """A path in time. With weights there are two, of weight times value and of weight."""

    def __init__(self, is_weighted: bool, has_quantiles: bool) -> None:
        self.streams = [
            bm.TimeWeightedStream(quantiles=has_quantiles) for _ in range(1 + is_weighted)
        ]
        self.has_weight = False
        self._clock = Clock()

    def add(self, new: Observations) -> None:
        assert new.times is not None
        is_present = ~np.isnan(new.values)
        times = self._clock.read(new.times, is_present.astype(np.float64))
        paths = [new.values] if new.weights is None else [new.values * new.weights, new.weights]
        self.has_weight |= new.weights is not None and bool(new.weights[is_present].any())
        for stream, values in zip(self.streams, paths, strict=True):
            _update(stream, times, np.where(is_present, values, 0))


class StretchedRun:
    """For the quantiles of a weighted path: each value lasts for its time, times its weight."""

    def __init__(self, warmup: float) -> None:
        self.streams = [bm.TimeWeightedStream(quantiles=True)]
        self.has_weight = False
        self.duration = 0.0  # in the file's own time, after the warm-up
        self._clock = Clock()
        self._warmup = warmup  # it is dropped here, as the stream's own time does not measure it
        self._start: float | None = None

    def add(self, new: Observations) -> None:
        assert new.times is not None
        assert new.weights is not None
        weights = new.weights * ~np.isnan(new.values)
        self.has_weight |= bool(weights.any())
        self._start = new.times[0] + self._warmup if self._start is None else self._start
        times = np.maximum(new.times, self._start)
        self.duration = times[-1] - self._start
        _update(self.streams[0], self._clock.read(times, weights), np.nan_to_num(new.values))


RunCollector = SpooledRun | StreamedRun | TimedRun | StretchedRun


def _update(stream: Any, *arrays: Floats) -> None:
    try:
        stream.update(*arrays)
    except ValueError as error:
        raise InputError(in_flags(str(error))) from None


def new_collector(options: Options, is_weighted: bool, spool: Spool) -> RunCollector:
    has_quantiles = bool(options.quantile)
    if options.reading.time is not None:
        if has_quantiles and is_weighted:
            return StretchedRun(0 if options.warmup == "auto" else options.warmup)
        return TimedRun(is_weighted, has_quantiles)
    if has_quantiles or is_weighted or options.reading.has_a_row_for_each_run:
        return SpooledRun(spool)
    if options.is_automatic:
        return StreamedRun(bm.Stream())
    if options.warmup != "auto":
        with suppress(ValueError):  # a stream refuses the methods that need a second pass
            return StreamedRun(bm.Stream(options.method, options.batch_size))  # type: ignore[arg-type]
    return SpooledRun(spool)


def sources(runs: list[RunCollector]) -> tuple[list[Any], list[Any]]:
    """What the library takes: the values of each run, and the weights if they are held apart."""
    if spooled := [run for run in runs if isinstance(run, SpooledRun)]:
        spool = spooled[0].spool
        weights = spool.mapped([run.weights for run in spooled]) if spooled[0].weights else []
        return spool.mapped([run.values for run in spooled]), weights
    streams = [run.streams for run in runs if not isinstance(run, SpooledRun)]
    return [each[0] for each in streams], [each[1] for each in streams if len(each) > 1]
