"""How the series of a result are arranged and named."""

import math
import sys
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._common.types import PerSeries
from batchmeans.text import printable


@dataclass(frozen=True, eq=False)
class Layout:
    """The axes of the input other than the one that the series run along."""

    shape: tuple[int, ...] = ()
    labels: tuple[Hashable, ...] = ()  # one for each series, or none
    skipped: tuple[str, ...] = ()  # the names of a frame's columns that are not numbers

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def arrange(self, values: NDArray[Any]) -> PerSeries:
        """One value for each series, in the form that the user gets."""
        if not self.shape:
            return values.item()
        values = values.reshape(self.shape)
        return labelled(values, self) if self.labels else values

    def arrange_pairs(self, matrix: NDArray[Any]) -> PerSeries:
        """A value for each pair of series."""
        return matrix

    def label(self, series: int) -> Hashable:
        if self.labels:
            return self.labels[series]
        index = tuple(map(int, np.unravel_index(series, self.shape)))
        return index[0] if len(index) == 1 else index

    def name(self, series: int) -> str:
        """The label as text that is safe to print."""
        label = self.label(series)
        return printable(label if isinstance(label, str) else f"series {label}")

    def knows(self, label: object) -> bool:
        return isinstance(label, Hashable) and label in self.labels

    def find(self, label: Any) -> int:
        """The number of the series with this label or, failing that, at this position."""
        if not self.shape:
            raise TypeError("this result is for one series, so it cannot be indexed")
        if self.knows(label):
            if self.labels.count(label) > 1:
                raise KeyError(f"more than one series is labelled {label!r}; use its position")
            return self.labels.index(label)
        if isinstance(label, str | float):
            raise KeyError(f"no series is labelled {label!r}")
        found = np.arange(self.size).reshape(self.shape)[label]
        if found.ndim:
            raise IndexError(f"{label!r} is not one series of a result of shape {self.shape}")
        return int(found)

    def check_same(self, other: "Layout", what: str) -> None:
        """Refuse to pair series by position if their names disagree."""
        if self.shape != other.shape:
            own, theirs = (str(("n", *each.shape)).replace("'", "") for each in (self, other))
            raise ValueError(f"{what} must have the same columns, got shapes {own} and {theirs}")
        if self.labels and other.labels and self.labels != other.labels:
            raise ValueError(
                f"{what} must have the same columns, got {self.labels} and {other.labels}"
            )


@dataclass(frozen=True, eq=False)
class PandasLayout(Layout):
    index: Any = None

    def arrange(self, values: NDArray[Any]) -> PerSeries:
        return sys.modules["pandas"].Series(values, index=self.index)

    def arrange_pairs(self, matrix: NDArray[Any]) -> PerSeries:
        return sys.modules["pandas"].DataFrame(matrix, index=self.index, columns=self.index)


@dataclass(frozen=True, eq=False)
class XarrayLayout(Layout):
    template: Any = None

    def arrange(self, values: NDArray[Any]) -> PerSeries:
        return self.template.copy(data=values.reshape(self.shape))


class Labelled(np.ndarray[Any, Any]):
    """An array whose elements can also be had by label. What is computed from it has no labels."""

    layout = Layout()

    def __getitem__(self, key: Any) -> Any:
        by_position = isinstance(key, int | np.integer) or not self.layout.labels
        if not by_position and (isinstance(key, str) or self.layout.knows(key)):
            return np.asarray(self).flat[self.layout.find(key)]
        return np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return labelled, (np.asarray(self), self.layout)


def labelled(values: NDArray[Any], layout: Layout) -> Labelled:
    array = values.view(Labelled)
    array.layout = layout
    return array
