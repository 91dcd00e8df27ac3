"""One run of some channels: what a question may ask of it, wherever its observations are."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common.types import Bools, Floats, Ints


class Window(NamedTuple):
    """A statistic of the core, averaged over windows of `size` that start every `step`."""

    statistic: str
    size: Ints
    step: Ints | int = 1
    j: int = 0

    def of_series(self, series: int) -> "Window":
        step = np.broadcast_to(self.step, self.size.shape)
        return self._replace(size=self.size[series : series + 1], step=step[series : series + 1])

    def for_core(self) -> tuple[str, int, list[int], list[int]]:
        steps = self.step.tolist() if isinstance(self.step, np.ndarray) else [self.step]
        return self.statistic, self.j, self.size.tolist(), steps


@dataclass(kw_only=True, eq=False)
class Run(ABC):
    """A kind of source is a subclass. It needs `length`, `summaries` and `after`."""

    name: str = "x"  # for messages
    threads: int = 0
    counted: bool = True  # False where lengths are times
    values: Any = None  # the observations, if they are kept, with the series along the first axis
    skipped: float = 0  # the length that has been dropped from the start
    first_row: int = 0  # the user's index of the first of `values`
    finds_warmup: bool = False

    @property
    @abstractmethod
    def length(self) -> float: ...

    @abstractmethod
    def summaries(self) -> _core.Summaries: ...

    @abstractmethod
    def after(self, length: float) -> "Run":
        """The run without its first `length`, or a little more if it cannot be cut there."""

    def for_core(self) -> _core.Summaries | NDArray[Any]:
        """What the core is to judge. It summarises an array itself, a few channels at a time."""
        return self.summaries()

    def channel(self, series: int) -> "Run":
        return self.summarised(self.summaries().channel(series))

    def summarised(self, summaries: _core.Summaries) -> "SummaryRun":
        """The same stretch of the run, known by these summaries."""
        same = ("name", "threads", "counted", "skipped", "finds_warmup")
        return SummaryRun(summaries, **{name: getattr(self, name) for name in same})

    def judged(self) -> _core.Verdicts:
        return _core.judge([(self.for_core(), self.finds_warmup)], False, self.threads)

    def holding(self, values: Any, present: Bools) -> Self:
        """The run of these values, one for each of its rows, without the rows that are absent."""
        return replace(self, values=values[present])

    def scan(self, windows: Sequence[Window], skip: Ints) -> tuple[_core.Verdicts, Floats]:
        """Without the first `skip` observations of each series: the verdicts, and a row for each
        window with the mean of its statistic over the marginal variance."""
        raise self._not_in_memory()

    def series(self, skip: Ints) -> list[NDArray[Any]]:
        """The observations themselves, without the first `skip`."""
        raise self._not_in_memory()

    def _not_in_memory(self) -> ValueError:
        return ValueError(
            f"this method needs {self.name} in memory; pass a NumPy array, or use the default "
            "method and batch_size. Stream(method, batch_size) keeps what most methods need"
        )


@dataclass(eq=False)
class SummaryRun(Run):
    """A run of which only the summaries are left, as of a stream."""

    kept: _core.Summaries

    @property
    def length(self) -> float:
        start, end = self.kept.span()
        return end - start

    def summaries(self) -> _core.Summaries:
        return self.kept

    def after(self, length: float) -> Run:
        rest = self.kept.after(length)
        lost = rest.span()[0] - self.kept.span()[0]
        return replace(
            self, kept=rest, skipped=self.skipped + (int(lost) if self.counted else lost)
        )


@dataclass(eq=False)
class WindowRun(SummaryRun):
    """A stream that also kept the windows that it will be asked for."""

    stream: _core.Stream

    def scan(self, windows: Sequence[Window], skip: Ints) -> tuple[_core.Verdicts, Floats]:
        return self.judged(), self.stream._window_means().T


def column(values: Any, series: int) -> Any:
    """A view of one series, by its number in row-major order of the other axes."""
    place: Any = np.unravel_index(series, values.shape[1:]) if values.ndim > 1 else ()
    return values[:, *place]
