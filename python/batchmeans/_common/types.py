"""Type aliases. Inside the package an array has one element for each series."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

# A field of a result: a number for one series, otherwise an array, labelled if the input was.
PerSeries: TypeAlias = Any

# Any source: an array, a frame, a Dask array, a stream, `Runs` of those, or a group-by.
Observations: TypeAlias = Any

BatchSize: TypeAlias = int | Literal["auto", "mse", "sqrt"]
Warmup: TypeAlias = int | Literal["auto"]
Duration: TypeAlias = float | Literal["auto"]
NanPolicy: TypeAlias = Literal["raise", "propagate", "omit"]
