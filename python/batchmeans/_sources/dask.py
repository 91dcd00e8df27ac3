"""Dask arrays, as the user's containers."""

from typing import Any

import numpy as np

from batchmeans._sources.numbers import as_numbers, is_a


def is_dask(x: object) -> bool:
    return type(x) is not np.ndarray and is_a(x, "dask.array", "Array")


def as_dask_numbers(x: Any, name: str = "x", time_axis: int | None = None) -> Any:
    """`x` as plain numbers. Only the length of its `time_axis` may be left unknown."""
    unknown = {axis for axis, length in enumerate(x.shape) if np.isnan(length)}
    if unknown - {time_axis}:
        x = x.copy().compute_chunk_sizes()
    if x.dtype.kind not in "biuf" or type(x._meta) is not np.ndarray:
        as_numbers(np.empty(0, x.dtype), name)  # refuses a wrong type before any work is done
        x = x.map_blocks(_as_floats, meta=np.empty((0,) * x.ndim))
    return x


def _as_floats(chunk: Any) -> Any:
    return as_numbers(chunk).astype(np.float64)
