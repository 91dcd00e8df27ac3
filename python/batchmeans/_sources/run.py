"""One run of some channels: what a question may ask of it, wherever its observations are."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common.types import Bools, Floats, Ints
from batchmeans._results.layout import check_units

Span: TypeAlias = tuple[float, float]
EVERY_VALUE = (-np.inf, np.inf)


@dataclass(kw_only=True, eq=False)
class Run(ABC):
    """A kind of source is a subclass. It needs `length`, `summaries` and `after`."""

    name: str = "x"  # for messages
    threads: int = 0
    counted: bool = True  # False where lengths are times
    values: Any = None  # the observations, if they are kept, with the series along the first axis
    rows: Any = None  # a pandas index that labels all of the run's observations
    label: Hashable = None  # its chain or its group, among labelled runs
    time_unit: str = ""
    skipped: float = 0  # the length that has been dropped from the start
    first_row: int = 0  # the user's index of the first of `values`
    finds_warmup: bool = False
    is_trimmed: bool = False  # its transient was found and cut before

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
        return SummaryRun(summaries, **self.settings())

    def settings(self) -> dict[str, Any]:
        """What a run that is made from this one takes over."""
        same = ("name", "threads", "counted", "skipped", "first_row", "finds_warmup", "is_trimmed")
        return {name: getattr(self, name) for name in same}

    def until(self, end: float) -> "Run":
        """A path that is still open, with its last value held until `end`."""
        return self

    def combined(self, runs: Sequence["Run"], centres: Floats, factors: Floats) -> "Run":
        """Σ factor·(x − centre) over runs in step with this one; each has a row of both."""
        inputs = [run.summaries() for run in runs]
        return self.summarised(_core.linear_summaries(inputs, centres, factors))

    def products(self, length: float | None, units: Floats) -> Floats:
        """For each pair of channels, the mean product of the sums of windows of `length`, over that
        length; None stands for single values. Each has a row of `units`: mean, its rest, sd."""
        return _core.products(self.for_core(), length, units.tolist(), self.threads)

    @property
    def grain(self) -> float:
        """What the length of a window must be a multiple of."""
        return self.summaries().block_length

    def with_quantiles(self) -> "Run":
        """The run, ready for `histogram` and `up_to` on each of its channels."""
        if self.summaries().has_quantiles:
            return self
        kind = "Stream" if self.counted else "TimeWeightedStream"
        raise ValueError(f"{self.name} keeps no quantiles; make it with {kind}(quantiles=True)")

    def histogram(
        self, weights: "Run | None", within: Span = EVERY_VALUE, half: int | None = None
    ) -> _core.Histogram:
        """Of one channel's values `within` two bounds, in the whole run or in its half 0 or 1."""
        if weights:
            raise TypeError(f"weights need {self.name} in memory; call compute() on a Dask array")
        part = (0.0, 1.0) if half is None else (half / 2, (half + 1) / 2)
        return _core.Histogram.kept(self.summaries(), part, within)

    def up_to(self, threshold: float, weights: "Run | None", share: float) -> "Run":
        """Whether one channel is at most `threshold`; with weights, weight·(that − `share`)."""
        return self.summarised(self.summaries().up_to(threshold))

    def judged(self) -> _core.Verdicts:
        return _core.judge([(self.for_core(), self.finds_warmup)], False, self.threads)

    def holding(self, values: Any, present: Bools) -> Self:
        """The run of these values, one for each of its rows, without the rows that are absent."""
        return replace(self, values=values[present])

    def scan(self, named: _core.NamedMethod) -> tuple[_core.Verdicts, Ints | int]:
        """The verdicts by a named method, and any warm-up that they do not count themselves."""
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
        return self.summarised(self.kept.after(length))

    def summarised(self, summaries: _core.Summaries) -> "SummaryRun":
        """They may start later than these."""
        run, lost = super().summarised(summaries), summaries.span()[0] - self.kept.span()[0]
        run.skipped += int(lost) if self.counted else lost
        return run


@dataclass(eq=False)
class TimelineRun(SummaryRun):
    """A time-weighted stream, whose path may be taken to go on."""

    timeline: _core.Timeline

    def until(self, end: float) -> Run:
        return replace(self, kept=self.timeline.summaries(end))

    def channel(self, series: int) -> Run:
        return replace(self, kept=self.kept.channel(series), timeline=self.timeline.channel(series))


@dataclass(eq=False)
class WindowRun(SummaryRun):
    """A stream that also kept the windows that it will be asked for."""

    stream: _core.Stream
    channels: Ints

    def scan(self, named: _core.NamedMethod) -> tuple[_core.Verdicts, Ints | int]:
        sizes = named.batch_sizes([int(self.length)] * len(self.channels), None)
        means = self.stream._window_means()[self.channels]
        return named.of_windows(self.kept, sizes, means.tolist()), 0

    def channel(self, series: int) -> Run:
        return replace(
            self, kept=self.kept.channel(series), channels=self.channels[series : series + 1]
        )


def check_clocks(runs: Sequence[Run]) -> None:
    for run in runs[1:]:
        check_units(runs[0].time_unit, run.time_unit, f"the times of {runs[0].name} and {run.name}")


def column(values: Any, series: int) -> Any:
    """A view of one series, by its number in row-major order of the other axes."""
    place: Any = np.unravel_index(series, values.shape[1:]) if values.ndim > 1 else ()
    return values[:, *place]
