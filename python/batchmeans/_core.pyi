from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["VERSION", "batch_means", "first_not_finite", "profile", "scan"]

_Array: TypeAlias = NDArray[Any]
_Floats: TypeAlias = NDArray[np.float64]
_Windows: TypeAlias = tuple[str, int, Sequence[int], Sequence[int]]

VERSION: str

def profile(array: _Array, drop: Sequence[int], threads: int) -> _Floats: ...
def scan(
    array: _Array, windows: Sequence[_Windows], skip: Sequence[int], threads: int
) -> tuple[_Floats, _Floats]: ...
def batch_means(array: _Array, size: int, threads: int) -> _Floats: ...
def first_not_finite(array: _Array) -> int | None: ...
