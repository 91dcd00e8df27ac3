"""How the series of a result are arranged and named."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._format import printable
from batchmeans._types import PerSeries


@dataclass(frozen=True)
class Layout:
    """The axes of the input other than the one that the series run along."""

    shape: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def arrange(self, values: NDArray[Any]) -> PerSeries:
        """One value for each series, in the form that the user gets."""
        return values.reshape(self.shape) if self.shape else values.item()

    def label(self, series: int) -> Hashable:
        index = tuple(map(int, np.unravel_index(series, self.shape)))
        return index[0] if len(index) == 1 else index

    def name(self, series: int) -> str:
        """The label as text that is safe to print."""
        label = self.label(series)
        return printable(label) if isinstance(label, str) else printable(f"series {label}")

    def find(self, label: Any) -> int:
        """The number of the series with this label."""
        if not self.shape:
            raise TypeError("this result is for one series, so it cannot be indexed")
        found = np.arange(self.size).reshape(self.shape)[label]
        if found.ndim:
            raise IndexError(f"{label!r} is not one series of a result of shape {self.shape}")
        return int(found)
