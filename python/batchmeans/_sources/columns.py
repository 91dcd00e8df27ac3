"""The columns of a frame side by side, without copying them into one array."""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Columns:
    """As much of a 2-D array as a run needs. The core reads `arrays` in place."""

    ndim = 2

    def __init__(self, arrays: Iterable[NDArray[Any]]) -> None:
        self.arrays = list(arrays)
        self.shape = len(self.arrays[0]), len(self.arrays)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        """Some rows, or with a pair, some rows of one column."""
        if isinstance(key, tuple):
            return self.arrays[key[1]][key[0]]
        return Columns(map(operator.itemgetter(key), self.arrays))

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return np.array(self.arrays, dtype=dtype).T
