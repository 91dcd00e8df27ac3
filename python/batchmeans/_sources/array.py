"""A run in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common.types import Floats, Ints
from batchmeans._sources.run import EVERY_VALUE, Run, Span, column


class ArrayRun(Run):
    grain = 1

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

    def combined(self, runs: Sequence[Run], centres: Floats, factors: Floats) -> Run:
        formula = partial(_core.linear, [run.values for run in runs], centres, factors)
        return ComputedRun(formula, len(self.values), **self.settings())

    def with_quantiles(self) -> Run:
        return self

    def histogram(
        self, weights: Run | None, within: Span = EVERY_VALUE, half: int | None = None
    ) -> _core.Histogram:
        n = len(self.values)
        rows = slice(None) if half is None else slice(n - n // 2, n) if half else slice(n // 2)
        return _core.Histogram(
            self.values[rows], weights and weights.values[rows], within, self.threads
        )

    def up_to(self, threshold: float, weights: Run | None, share: float) -> Run:
        formula = partial(_core.up_to, self.values, threshold, weights and weights.values, share)
        return ComputedRun(formula, len(self.values), **self.settings())

    def scan(self, named: _core.NamedMethod) -> tuple[_core.Verdicts, Ints | int]:
        return named.of_table(self.values, self.finds_warmup, self.threads), 0

    def series(self, skip: Ints) -> list[NDArray[Any]]:
        return [column(self.values, series)[start:] for series, start in enumerate(skip)]


@dataclass(eq=False)
class ComputedRun(Run):
    """Series that the core works out from arrays. They exist whole only for a named method."""

    formula: Callable[[bool, int], Any]
    count: int

    @property
    def length(self) -> int:
        return self.count

    def summaries(self) -> _core.Summaries:
        summaries: _core.Summaries = self.formula(False, self.threads)
        return summaries

    @cached_property
    def _whole(self) -> ArrayRun:
        return ArrayRun(values=self.formula(True, self.threads).T, **self.settings())

    def after(self, length: float) -> Run:
        return self._whole.after(length)

    def scan(self, named: _core.NamedMethod) -> tuple[_core.Verdicts, Ints | int]:
        return self._whole.scan(named)

    def series(self, skip: Ints) -> list[NDArray[Any]]:
        return self._whole.series(skip)
