"""Whatever the user passed, as an array that the core can read in place."""

import numbers
import sys
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._common import checks


def as_numbers(x: object, name: str = "x") -> NDArray[Any]:
    """`x` as an array of real numbers. Masked values and None become NaN."""
    if type(x) is not np.ndarray:
        x = _as_array(x, name)
    kind = x.dtype.kind
    if kind in "biuf":
        # The core reads every standard type; the layout of long double differs by platform.
        return x if x.dtype.itemsize <= 8 else x.astype(np.float64)
    if kind == "O":
        for held in set(map(type, x.flat)):
            is_complex = issubclass(held, numbers.Complex) and not issubclass(held, numbers.Real)
            if is_complex or not issubclass(held, numbers.Number | np.bool_ | type(None)):
                raise TypeError(f"{name} must hold real numbers, but holds a {held.__name__}")
        return x.astype(np.float64)
    advice = {
        "c": "complex numbers; pass the real and imaginary parts as two columns",
        "M": "dates; convert them to numbers in a unit of your choice",
        "m": "time spans; divide them by a unit, such as np.timedelta64(1, 's')",
        "V": "records; pass one field",
    }
    raise TypeError(f"{name} must hold real numbers, but holds {advice.get(kind, 'text')}")


def _as_array(x: object, name: str) -> NDArray[Any]:
    if isinstance(x, str | bytes | Mapping | Set):
        raise TypeError(f"{name} must be numbers in order, got a {type(x).__name__}")
    if isinstance(x, Iterable) and not (hasattr(x, "__getitem__") or hasattr(x, "__array__")):
        x = list(x)
    if "numpy.ma" in sys.modules and _holds_masked(x):
        masked = np.ma.stack(x) if isinstance(x, list | tuple) else np.ma.asarray(x)
        values = as_numbers(np.asarray(masked.data), name)
        return np.where(masked.mask, np.nan, values) if masked.mask.any() else values
    try:
        return np.asarray(x)
    except ValueError as error:
        raise ValueError(
            f"{name} is not a rectangular array; for runs of unequal length use estimate_runs"
        ) from error


def _holds_masked(x: object) -> bool:
    if isinstance(x, list | tuple):
        return any(issubclass(held, np.ma.MaskedArray) for held in set(map(type, x)))
    return isinstance(x, np.ma.MaskedArray)


def checked_axis(axis: object, shape: tuple[int, ...], name: str = "x") -> int:
    """`axis`, counted from the front."""
    if not shape:
        raise ValueError(f"{name} must be a series of observations, got a single value")
    index = checks.integer("axis", axis, -len(shape))
    if index >= len(shape):
        raise ValueError(f"axis must be below {len(shape)} for shape {shape}, got {axis}")
    return index % len(shape)


def as_vector(x: object, name: str) -> NDArray[Any]:
    values = as_numbers(x, name)
    if values.ndim != 1:
        raise ValueError(f"{name} must have one dimension, got shape {values.shape}")
    return values
