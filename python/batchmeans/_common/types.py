"""Type aliases. Inside the package an array has one element for each series."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

# Any source: an array, a frame, a Dask array, a stream, `Runs` of those, or a group-by.
Observations: TypeAlias = Any

BatchSize: TypeAlias = int | Literal["auto", "mse", "sqrt"]
Warmup: TypeAlias = int | Literal["auto"]
Duration: TypeAlias = float | Literal["auto"]
# A half-width or a share of the mean: one for all series, one for each, or some by their labels.
Precision: TypeAlias = float | Sequence[float] | Floats | Mapping[Any, float] | None
NanPolicy: TypeAlias = Literal["raise", "propagate", "omit"]
