"""Dask arrays, as the user's containers."""

from typing import Any

import numpy as np

from batchmeans._sources.numbers import as_numbers, is_a


def is_dask(x: object) -> bool:
    return type(x) is not np.ndarray and is_a(x, "dask.array", "Array")


def as_dask_numbers(x: Any, name: str = "x", time_axis: int | None = None) -> Any:
    """`x` as plain numbers. Only the length of its `time_axis` may be left unknown."""
    unknown = {axis for axis, length in enumerate(x.shape) if np.isnan(length)}
    if unknown and (time_axis is None or unknown != {time_axis % x.ndim}):
        x = measured(x)
    if x.dtype.kind not in "biuf" or type(x._meta) is not np.ndarray:
        if isinstance(x.dtype, np.dtype):
            as_numbers(np.empty(0, x.dtype), name)  # refuses a wrong type before any work is done
        x = as_dask_floats(x)
    return x


def as_dask_floats(x: Any) -> Any:
    """With NaN for what is masked or null. A chunk may have a mask that its array does not tell."""
    return x.map_blocks(_as_floats, meta=np.empty((0,) * x.ndim))


def _as_floats(chunk: Any) -> Any:
    return np.asarray(as_numbers(chunk), np.float64)


def measured(x: Any) -> Any:
    """An array whose lengths are known. For a Dask array that can cost a run of its graph."""
    return x.copy().compute_chunk_sizes() if is_dask(x) and np.isnan(x.shape).any() else x
