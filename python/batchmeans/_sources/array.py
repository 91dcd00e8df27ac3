"""A run in memory."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common.types import Floats, Ints
from batchmeans._sources.run import Run, Window, column


class ArrayRun(Run):
    @property
    def length(self) -> int:
        return len(self.values)

    def for_core(self) -> Any:
        return self.values

    def summaries(self) -> _core.Summaries:
        return _core.Summaries(self.values, self.threads)

    def after(self, length: float) -> Run:
        rows, skipped = self.values[int(length) :], int(self.skipped + length)
        return replace(self, values=rows, skipped=skipped, first_row=skipped)

    def channel(self, series: int) -> Run:
        return replace(self, values=column(self.values, series))

    def scan(self, windows: Sequence[Window], skip: Ints) -> tuple[_core.Verdicts, Floats]:
        asked = [window.for_core() for window in windows]
        verdicts, means = _core.scan(self.values, asked, skip.tolist(), self.threads)
        return verdicts, means.T

    def series(self, skip: Ints) -> list[NDArray[Any]]:
        return [column(self.values, series)[start:] for series, start in enumerate(skip)]
