"""pandas, Polars, Arrow and xarray: numbers and labels in, labels out.

A library is looked up among those already imported, so none is imported here.
"""

import itertools
import sys
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from batchmeans._results.layout import Layout, PandasLayout, XarrayLayout
from batchmeans._sources.numbers import as_numbers, checked_axis
from batchmeans.text import printable


class Unwrapped(NamedTuple):
    values: Any
    axis: int
    layout: Layout | None = None
    skipped: tuple[str, ...] = ()


def is_a(x: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return any(isinstance(x, getattr(module, name, ())) for name in classes)


def unwrap(x: Any, axis: int, dim: Hashable, name: str) -> Unwrapped:
    """The numbers in a labelled object. Anything else comes back as it is."""
    if type(x) is np.ndarray and dim is None:
        return Unwrapped(x, axis)
    if is_a(x, "xarray", "DataArray", "Dataset"):
        return _from_xarray(x, axis, dim, name)
    if dim is not None:
        raise TypeError(f"dim={dim!r} is for xarray objects; use axis")
    if is_a(x, "pandas", "DataFrame"):
        return _from_pandas(x, axis, name)
    if is_a(x, "polars", "DataFrame"):
        return _from_columns(x.columns, x.get_columns(), axis, name)
    if is_a(x, "pyarrow", "Table", "RecordBatch"):
        return _from_columns(x.column_names, x.columns, axis, name)
    if is_a(x, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a LazyFrame; call {name}.collect() first")
    if is_a(x, "dask.dataframe", "DataFrame", "Series"):
        raise TypeError(f"{name} is a Dask frame; pass {name}.to_dask_array(lengths=True)")
    return Unwrapped(_plain(x), axis)


def _plain(column: Any) -> Any:
    """A library's column as NumPy can take it, with NaN for a missing number."""
    if is_a(column, "pandas", "Series", "Index"):
        nullable = column.dtype.kind in "biuf" and not isinstance(column.dtype, np.dtype)
        if column.dtype.name == "category":
            return np.asarray(column, dtype=str)  # codes that look like numbers are still names
        if column.dtype == object:
            return column.to_numpy(na_value=None)
        return column.to_numpy(np.float64, na_value=np.nan) if nullable else column.to_numpy()
    if is_a(column, "polars", "Series"):
        is_number = column.dtype.is_numeric() or column.dtype == sys.modules["polars"].Boolean
        return column.cast(float).to_numpy() if is_number else column.to_numpy()
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        values = column.to_numpy(zero_copy_only=False)
        is_category = sys.modules["pyarrow"].types.is_dictionary(column.type)
        return values.astype(str) if is_category else values
    return column


def _numeric(
    labels: Sequence[Hashable], columns: Sequence[Any], name: str
) -> tuple[Any, list[int], tuple[str, ...]]:
    """The columns of numbers side by side, their positions, and the names of the others."""
    kept, skipped = {}, []
    for position, column in enumerate(columns):
        try:
            values = as_numbers(_plain(column))
        except TypeError:
            values = None
        if values is not None and values.ndim == 1:
            kept[position] = values
        else:
            skipped.append(printable(labels[position]))
    if not kept:
        raise TypeError(f"{name} has no column of real numbers")
    return np.stack(list(kept.values())).T, list(kept), tuple(skipped)


def _from_columns(
    labels: Sequence[Hashable], columns: Sequence[Any], axis: int, name: str
) -> Unwrapped:
    values, kept, skipped = _numeric(labels, columns, name)
    layout = Layout((len(kept),), tuple(labels[position] for position in kept))
    return Unwrapped(values, axis, None if checked_axis(axis, values.shape) else layout, skipped)


def _from_pandas(frame: Any, axis: int, name: str) -> Unwrapped:
    dtypes = set(frame.dtypes)
    skipped: tuple[str, ...] = ()
    if len(dtypes) == 1 and all(
        isinstance(each, np.dtype) and each.kind in "biuf" for each in dtypes
    ):
        values, columns = frame.to_numpy(), frame.columns  # as a rule, no copy
    else:
        values, kept, skipped = _numeric(frame.columns, [each for _, each in frame.items()], name)
        columns = frame.columns[kept]
    index = frame.index if checked_axis(axis, values.shape) else columns
    return Unwrapped(values, axis, PandasLayout((len(index),), tuple(index), index=index), skipped)


def _from_xarray(x: Any, axis: int, dim: Hashable, name: str) -> Unwrapped:
    if is_a(x, "xarray", "Dataset"):
        if len({each.dims for each in x.data_vars.values()}) != 1:
            raise TypeError(f"the variables of {name} differ in their dimensions; pass one of them")
        x = x.to_dataarray().transpose(..., "variable")
    if dim is None:
        dim = x.dims[checked_axis(axis, x.shape, name)]
    elif dim not in x.dims:
        raise ValueError(f"dim must be one of {x.dims}, got {dim!r}")
    others = [each for each in x.dims if each != dim]
    if not others:
        return Unwrapped(x.data, 0)
    shape = tuple(x.sizes[each] for each in others)
    coords = {key: coord for key, coord in x.coords.items() if dim not in coord.dims}
    template = sys.modules["xarray"].DataArray(np.zeros(shape), coords, others, name=x.name)
    ticks = [x.get_index(each).tolist() for each in others]
    labels = tuple(ticks[0] if len(ticks) == 1 else itertools.product(*ticks))
    return Unwrapped(x.data, x.get_axis_num(dim), XarrayLayout(shape, labels, template=template))
