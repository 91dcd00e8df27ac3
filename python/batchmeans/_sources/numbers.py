"""Whatever the user passed, as an array that the core can read in place."""

import functools
import numbers
import sys
from collections.abc import Callable, Iterable, Mapping, Set
from datetime import date, time, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._common import checks
from batchmeans._sources.limits import listed
from batchmeans._sources.units import in_one_unit, is_plain, magnitude

_ADVICE = {
    "c": "complex numbers; pass the real and imaginary parts as two columns",
    "M": "dates or times of day; convert them to numbers in a unit of your choice",
    "m": "time spans; divide them, as a NumPy array, by a unit such as np.timedelta64(1, 's')",
    "V": "records; pass one field",
    "category": "categories; compare them with one to get its share, or convert them to numbers",
    "text": "text; convert it to numbers first",
}
_KINDS = {
    np.timedelta64: "m",
    timedelta: "m",
    np.datetime64: "M",
    date: "M",
    time: "M",
    str: "text",
}


def is_a(x: object, library: str, *classes: str) -> bool:
    """A library is looked up among those already imported, so none is imported here."""
    module = sys.modules.get(library)
    return module is not None and any(isinstance(x, getattr(module, name, ())) for name in classes)


def refusal(name: str, kind: str) -> TypeError:
    return TypeError(
        f"{name} must hold real numbers, but holds {_ADVICE.get(kind, _ADVICE['text'])}"
    )


def as_numbers(x: object, name: str = "x") -> NDArray[Any]:
    """`x` as an array of real numbers, without any unit. Masked values and None become NaN."""
    if type(x) is not np.ndarray:
        x = _as_array(_from_column(x, name), name)
    kind = x.dtype.kind
    if kind in "biuf":
        # The core reads every standard type; the layout of long double differs by platform.
        return x if x.dtype.itemsize <= 8 else x.astype(np.float64)
    if kind != "O":
        raise refusal(name, kind)
    types, pandas = set(map(type, x.flat)), sys.modules.get("pandas")
    if pandas and type(pandas.NA) in types:  # as a nullable column becomes in a Dask array
        return as_numbers(np.where(pandas.isna(x), np.nan, x), name)
    for held in types:
        for other, kind in _KINDS.items():
            if issubclass(held, other):
                raise refusal(name, kind)
        if issubclass(held, numbers.Complex) and not issubclass(held, numbers.Real):
            raise refusal(name, "c")
        if not issubclass(held, numbers.Number | np.bool_ | type(None)):
            way_out = "pass the observations themselves, as plain numbers"
            if issubclass(held, Mapping):
                way_out += ". If each is the outputs of an independent run, pass Replications"
            raise TypeError(
                f"{name} must hold real numbers, but holds objects of type {held.__name__}; "
                + way_out
            )
    try:
        return x.astype(np.float64)
    except OverflowError:
        raise ValueError(
            f"{name} holds a number that is too large for a float; rescale it"
        ) from None


def _as_array(x: Any, name: str) -> NDArray[Any]:
    if isinstance(x, str | bytes | Mapping | Set):
        raise TypeError(
            f"{name} must be numbers in order, but its type is {type(x).__name__}; pass a list"
        )
    if isinstance(x, Iterable) and not (hasattr(x, "__getitem__") or hasattr(x, "__array__")):
        x = listed(x, name)
    if isinstance(x, list | tuple) and not is_plain(x):
        items, doubts = in_one_unit(x, name)
        if doubts and not getattr(items[0], "ndim", 0):
            raise ValueError(f"the values of {name} must have the same unit; give each its own")
        x = [as_numbers(each, name) for each in items]
    try:
        array = np.asanyarray(magnitude(x))
    except ValueError as error:
        raise ValueError(
            f"{name} is not a rectangular array; for runs of unequal length use Runs({name}), "
            "or estimate_runs"
        ) from error
    # NumPy's masked arrays, and astropy's. netCDF4 gives the first when it is read.
    mask = getattr(array, "mask", None)
    values = np.asarray(getattr(array, "unmasked", array))
    if mask is None or values.dtype.kind == "V" or not np.any(mask):
        return values
    return np.where(mask, np.nan, as_numbers(values, name))


def _from_column(column: Any, name: str) -> Any:
    """A library's column as NumPy can take it, with NaN for a missing number."""
    if is_a(column, "pandas", "Series", "Index", "Categorical") or is_a(
        column, "pandas.api.extensions", "ExtensionArray"
    ):
        dtype = column.dtype
        if hasattr(dtype, "pyarrow_dtype"):
            return _from_column(sys.modules["pyarrow"].array(column), name)
        if dtype.name in ("category", "str", "string"):  # codes that look like numbers are names
            raise refusal(name, dtype.name)
        if hasattr(dtype, "units"):  # pint's
            return getattr(column, "array", column).quantity
        if isinstance(dtype, np.dtype) or dtype.kind not in "biuf":
            return column.to_numpy(na_value=None) if dtype.kind == "O" else column.to_numpy()
        if dtype.kind == "b" and not column.isna().any():
            return column.to_numpy(bool)
        return column.to_numpy(np.float64, na_value=np.nan)
    if is_a(column, "polars", "Series"):
        return _from_typed(str(column.dtype), name, column.cast, column.to_numpy)
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        read = functools.partial(column.to_numpy, zero_copy_only=False)
        return _from_typed(str(column.type), name, column.cast, read)
    return column


def _from_typed(dtype: str, name: str, cast: Callable[..., Any], read: Callable[[], Any]) -> Any:
    """A Polars or Arrow column, by its declared type: a column of nulls says nothing else."""
    kinds = {"dur": "m", "dat": "M", "tim": "M", "cat": "category", "enu": "category"}
    kinds |= {"dic": "category", "str": "text", "lar": "text", "bin": "text"}
    if (start := dtype[:3].lower()) in kinds and not dtype.startswith("large_list"):
        raise refusal(name, "V" if dtype.lower().startswith("struct") else kinds[start])
    return cast(float).to_numpy() if dtype.startswith(("Decimal", "Int128", "UInt128")) else read()


def checked_axis(axis: object, shape: tuple[int, ...], name: str = "x") -> int:
    """`axis`, counted from the front."""
    if type(axis) is int and 0 <= axis < len(shape):
        return axis
    if not shape:
        raise ValueError(
            f"{name} must be a series of observations, got a single value. If each run gives one "
            "value, pass the list of them as Replications"
        )
    index = checks.integer("axis", axis, -len(shape))
    if index >= len(shape):
        raise ValueError(f"axis must be below {len(shape)} for shape {shape}, got {axis}")
    return index % len(shape)


def as_vector(x: object, name: str) -> NDArray[Any]:
    values = as_numbers(x, name)
    if values.ndim != 1:
        raise ValueError(f"{name} must have one dimension, got shape {values.shape}")
    return values
