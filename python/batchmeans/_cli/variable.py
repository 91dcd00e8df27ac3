"""One column's runs, held in whatever form the library needs for the analysis that is asked for."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

import batchmeans as bm
from batchmeans._cli.messages import InputError, in_flags
from batchmeans._cli.options import Options
from batchmeans._cli.table import Floats

_IMPRECISE = "The precision that --until asks for was not reached."


class Spill:
    """A temporary file that all kept columns share, as they may outnumber the files allowed."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def write(self, values: Floats) -> tuple[int, int]:
        """Store `values`, and return their offset and size."""
        self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - closed by __exit__
        return self._file.seek(0, io.SEEK_END), self._file.write(values.tobytes())

    def joined(self, pieces: list[tuple[int, int]]) -> Floats:
        """The pieces as one array, mapped from disk."""
        if not (self._file and pieces):
            return np.empty(0)
        with tempfile.TemporaryFile() as whole:
            for offset, size in pieces:
                self._file.seek(offset)
                whole.write(self._file.read(size))
            whole.flush()
            return np.memmap(whole, np.float64, "r")


class Kept:
    """Every value of a run, for the analyses that a stream cannot do."""

    def __init__(self, spill: Spill) -> None:
        self._spill = spill
        self._pieces: list[tuple[int, int]] = []

    def update(self, values: Floats) -> None:
        self._pieces.append(self._spill.write(values))

    def array(self) -> Floats:
        return self._spill.joined(self._pieces)


class Clock:
    """Time that stands still while a value is missing, as for `time_average`."""

    def __init__(self) -> None:
        self._last: tuple[float, float, bool] | None = None  # a row's time, reading and `missing`

    def read(self, times: Floats, missing: NDArray[np.bool_]) -> Floats:
        time, reading, was_missing = self._last or (times[0], times[0], False)
        readings = times
        if reading != time or was_missing or missing.any():
            spells = np.diff(times, prepend=time) * ~np.append(was_missing, missing[:-1])
            readings = reading + spells.cumsum()
        self._last = times[-1], readings[-1], missing[-1]
        return readings


class Variable:
    def __init__(self, name: str, options: Options, spill: Spill) -> None:
        self.name = name
        self.runs: dict[int, Any] = {}
        # What is left for the library to drop. Rows go as they are read, where the count is exact.
        self.warmup: Any = 0 if options.skip else options.warmup
        self._options = options
        self._spill = spill
        self._clock = Clock()

    def add(self, key: int, values: Floats) -> None:
        if key not in self.runs:
            self.runs[key] = self._new_run()
        self.runs[key].update(values)

    def add_changes(self, times: Floats, values: Floats) -> None:
        """The same for one time-weighted run. A missing value is NaN."""
        missing = np.isnan(values)
        if len(times) and (self.runs or not missing.all()):
            if not self.runs:
                self.runs[0] = bm.TimeWeightedStream()
            self.runs[0].update(self._clock.read(times, missing), np.where(missing, 0, values))

    def _new_run(self) -> "bm.Stream | Kept":
        options = self._options
        if options.quantile is None and options.is_automatic:
            return bm.Stream()
        if options.quantile is None and options.warmup != "auto":
            with suppress(ValueError):  # a stream refuses the methods that need a second pass
                return bm.Stream(options.method, options.batch_size)  # type: ignore[arg-type]
        return Kept(self._spill)

    def is_precise(self) -> bool:
        try:
            return bool(self.runs) and self.estimate().reliable
        except InputError:  # too few values as yet
            return False

    def data(self) -> Iterator[Any]:
        return (run.array() if isinstance(run, Kept) else run for run in self.runs.values())

    def estimate(self) -> bm.Estimate:
        try:
            result = self._estimate(list(self.data()))
        except ValueError as error:
            raise InputError(f"column '{self.name}': {in_flags(str(error))}") from None
        skipped = self._options.skip * len(self.runs)
        return replace(result, warmup=skipped) if skipped else result

    def _estimate(self, runs: list[Any]) -> bm.Estimate:
        options = self._options
        if options.until:  # the interval of `run_until`, which allows for stopping by luck
            target: dict[str, Any] = {**options.until, "confidence_level": options.confidence}
            now = bm.run_until(
                lambda _: None, **target, max_n=2**53, warmup=self.warmup, stream=runs[0]
            )
            # The first note of a run that is not precise speaks of its source.
            return now if now.reliable else replace(now, notes=(*now.notes[1:], _IMPRECISE))
        if options.method == "replications":
            return bm.estimate_runs(runs, "replications", warmup=self.warmup)
        if len(runs) > 1:
            return bm.estimate_runs(runs, warmup=self.warmup)
        settings: dict[str, Any] = {"method": options.method, "batch_size": options.batch_size}
        if options.quantile is not None:
            return bm.quantile(runs[0], options.quantile, **settings, warmup=self.warmup)
        if isinstance(runs[0], np.ndarray):
            return bm.estimate(runs[0], **settings, warmup=self.warmup)
        result: bm.Estimate = runs[0].estimate(warmup=self.warmup)
        return result
