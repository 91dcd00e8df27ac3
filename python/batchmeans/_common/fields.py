"""The types of a result's fields.

A field is a number for one series, and an array for many. A type checker cannot tell which from the
input, so it is given a number that also has the ways of an array. These classes exist only for it.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item")

if TYPE_CHECKING:

    class _OrArray(Generic[Item]):
        shape: tuple[int, ...]
        size: int
        ndim: int

        def __getitem__(self, key: object) -> "Item": ...
        def __iter__(self) -> Iterator[Item]: ...
        def __len__(self) -> int: ...
        def __array__(self) -> NDArray[Any]: ...
        def tolist(self) -> list[Item]: ...
        def round(self, decimals: int = 0) -> "Numbers": ...
        def all(self) -> bool: ...
        def any(self) -> bool: ...
        def min(self) -> Item: ...
        def max(self) -> Item: ...
        def sum(self) -> "Numbers": ...
        def mean(self) -> "Numbers": ...

    class Numbers(float, _OrArray["Numbers"]):
        """A float, or one for each series."""

    class Lengths(int, _OrArray["Lengths"]):
        """A count, or one for each series. In continuous time it is a float."""

    class Flags(bool, _OrArray["Flags"]):  # type: ignore[misc]
        """True or False, or one of those for each series."""

else:
    Numbers = float | NDArray[np.float64]
    Lengths = int | float | NDArray[np.int64] | NDArray[np.float64]
    Flags = bool | NDArray[np.bool_]
