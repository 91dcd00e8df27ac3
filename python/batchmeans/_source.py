"""What the statistical policy asks of the data, wherever the data are."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._profile import Profile
from batchmeans._types import Floats, Ints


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


class Source(ABC):
    """Series that can be summarised: an array, a stream, or a Dask array."""

    counted = True  # False where positions are times

    @abstractmethod
    def profile(self, drop: Ints | None = None) -> Profile:
        """The profile of each series, without its first `drop` blocks."""

    def scan(self, windows: Sequence[Window], skip: Ints) -> tuple[Profile, Floats]:
        """Without the first `skip` observations: the profile, and a row for each window with the
        mean of its statistic over the marginal variance."""
        raise NotImplementedError

    def blocks(self, series: int) -> Floats:
        """Rows for the weight, the standardised mean and the standardised spread of each block."""
        raise NotImplementedError

    def series(self, skip: Ints) -> list[NDArray[Any]]:
        """The observations themselves, without the first `skip`."""
        raise ValueError(
            "this method needs the series in memory; pass a NumPy array, or use another method"
        )


class ArraySource(Source):
    """An array whose series run along its first axis."""

    def __init__(self, values: NDArray[Any], threads: int = 0) -> None:
        self.values = values
        self.threads = threads

    def profile(self, drop: Ints | None = None) -> Profile:
        blocks = [] if drop is None else drop.tolist()
        return Profile(_core.profile(self.values, blocks, self.threads))

    def scan(self, windows: Sequence[Window], skip: Ints) -> tuple[Profile, Floats]:
        asked = [window.for_core() for window in windows]
        profiles, means = _core.scan(self.values, asked, skip.tolist(), self.threads)
        return Profile(profiles), means.T

    def blocks(self, series: int) -> Floats:
        return _core.blocks(column(self.values, series), self.threads)

    def series(self, skip: Ints) -> list[NDArray[Any]]:
        return [column(self.values, series)[start:] for series, start in enumerate(skip)]


class StreamSource(Source):
    """A stream of the core that no longer changes. It has the windows that it will be asked for."""

    def __init__(self, stream: _core.Stream, dropped: int = 0) -> None:
        self.stream = stream
        self.dropped = dropped  # blocks

    def profile(self, drop: Ints | None = None) -> Profile:
        return Profile(self.stream._profile([self.dropped] if drop is None else drop.tolist()))

    def scan(self, windows: Sequence[Window], skip: Ints) -> tuple[Profile, Floats]:
        return self.profile(), self.stream._window_means().T

    def blocks(self, series: int) -> Floats:
        return self.stream._blocks(series)


def column(values: NDArray[Any], series: int) -> NDArray[Any]:
    """A view of one series, by its number in row-major order of the other axes."""
    place: Any = np.unravel_index(series, values.shape[1:]) if values.ndim > 1 else ()
    return values[:, *place]
