"""pandas, Polars, Arrow, xarray and dicts: numbers and labels in, labels out."""

import itertools
import sys
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from batchmeans._results.layout import (
    Layout,
    PandasLayout,
    Unit,
    XarrayLayout,
    common_unit,
    unit_of_each,
)
from batchmeans._sources.columns import Columns
from batchmeans._sources.numbers import as_numbers, checked_axis, is_a
from batchmeans._sources.units import unit_of
from batchmeans.text import printable


class Unwrapped(NamedTuple):
    values: Any
    axis: int
    layout: Layout | None = None
    rows: Any = None  # a pandas index that labels the observations
    skipped: tuple[str, ...] = ()
    unit: Unit = ""
    dim: Hashable = None  # the name of the axis, if it has one


def unwrap(x: Any, axis: int, dim: Hashable, name: str) -> Unwrapped:
    """The numbers in a labelled object. Anything else comes back as it is."""
    if is_a(x, "xarray", "DataArray", "Dataset"):
        return _from_xarray(x, axis, dim, name)
    if dim is not None:
        raise TypeError(f"dim={dim!r} is for xarray objects; use axis")
    if is_a(x, "xarray", "DataTree") or is_a(x, "arviz.data.inference_data", "InferenceData"):
        raise TypeError(f"{name} holds chains; pass Runs({name}), or use summary({name})")
    if "GroupBy" in type(x).__name__:
        raise TypeError(f"{name} is a group-by, which this does not take; pass one group at a time")
    if is_a(x, "pandas.api.typing", "Resampler"):
        raise TypeError(f"{name} is a resampler; pass groupby(pandas.Grouper(freq=...)) instead")
    if is_a(x, "pandas", "DataFrame"):
        return _from_pandas(x, axis, name)
    if is_a(x, "polars", "DataFrame"):
        return _from_columns(x.columns, x.get_columns(), axis, name)
    if is_a(x, "pyarrow", "Table", "RecordBatch"):
        return _from_columns(x.column_names, x.columns, axis, name)
    if isinstance(x, Mapping) or is_a(x, "astropy.table", "Table"):
        return _from_columns(list(x.keys()), list(x.values()), axis, name)
    if is_a(x, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a LazyFrame; call {name}.collect() first")
    if is_a(x, "dask.dataframe", "DataFrame", "Series"):
        raise TypeError(f"{name} is a Dask frame; pass {name}.to_dask_array(lengths=True)")
    if isinstance(x, Iterator):
        x = list(x)
    return Unwrapped(x, axis, None, _rows_of(x), unit=unit_of(x))


def _rows_of(column: Any) -> Any:
    if is_a(column, "xarray", "DataArray") and column.ndim == 1:
        return column.indexes.get(column.dims[0])
    return column.index if is_a(column, "pandas", "Series") else None


def in_row_order(values: Any, own: Any, wanted: Any, what: str) -> Any:
    """Values whose rows are labelled `own`, in the order of `wanted`, if both have labels."""
    if own is None or wanted is None or len(own) != len(wanted) or own.equals(wanted):
        return values
    order = own.get_indexer(wanted) if own.is_unique and wanted.is_unique else np.array([-1])
    if order.min() < 0:
        raise ValueError(
            f"{what} label their observations differently, so they cannot be paired. Align them, "
            "or pass their .to_numpy() to pair them by position"
        )
    return values[order]


def _from_columns(
    labels: Sequence[Hashable], columns: Sequence[Any], axis: int, name: str
) -> Unwrapped:
    kept, skipped, rows = {}, [], None
    for position, column in enumerate(columns):
        if is_a(column, "dask.array", "Array") or hasattr(type(column), "_as_source"):
            raise TypeError(f"the columns of {name} must be in memory; ask about each one apart")
        try:
            values = as_numbers(column)
        except TypeError:
            values = None
        if values is not None and values.ndim == 1:
            rows = _rows_of(column) if rows is None else rows
            kept[position] = in_row_order(values, _rows_of(column), rows, f"the columns of {name}")
        else:
            skipped.append(printable(labels[position]))
    if not kept:
        raise TypeError(
            f"{name} has no column of real numbers, each with one dimension. For chains of draws "
            "pass it to Runs; for one row of a stream, make that with channels="
        )
    if len(lengths := {len(each) for each in kept.values()}) > 1:
        raise ValueError(
            f"the columns of {name} differ in length, from {min(lengths):,} to {max(lengths):,}. "
            f"Ask about each apart; or if they are runs of one system, pass Runs({name}.values())"
        )
    unit = unit_of_each([unit_of(columns[position]) for position in kept])
    table = Columns(kept.values())
    if checked_axis(axis, table.shape):
        unit = _along_a_series(unit, name)
        return Unwrapped(np.asarray(table), axis, None, None, tuple(skipped), unit)
    layout = Layout((len(kept),), tuple(labels[position] for position in kept))
    return Unwrapped(table, 0, layout, rows, tuple(skipped), unit)


def _along_a_series(unit: Unit, name: str) -> str:
    """The unit of columns that together make each series."""
    return unit if isinstance(unit, str) else common_unit(unit, f"the columns of {name}")


def _from_pandas(frame: Any, axis: int, name: str) -> Unwrapped:
    dtypes, columns = set(frame.dtypes), frame.columns
    if len(dtypes) == 1 and all(
        isinstance(each, np.dtype) and each.kind in "biuf" for each in dtypes
    ):
        found = Unwrapped(frame.to_numpy(), axis)  # as a rule, no copy
    else:
        found = _from_columns(range(len(columns)), [each for _, each in frame.items()], 0, name)
        skipped = tuple(printable(columns[int(position)]) for position in found.skipped)
        columns = columns[list(found.layout.labels if found.layout else ())]
        unit = _along_a_series(found.unit, name) if checked_axis(axis, frame.shape) else found.unit
        found = found._replace(axis=axis, skipped=skipped, unit=unit)
    index, rows = (
        (frame.index, columns) if checked_axis(axis, frame.shape) else (columns, frame.index)
    )
    return found._replace(layout=PandasLayout((len(index),), tuple(index), index=index), rows=rows)


def _from_xarray(x: Any, axis: int, dim: Hashable, name: str) -> Unwrapped:
    units = []
    if is_a(x, "xarray", "Dataset"):
        units = [unit_of(each) for each in x.data_vars.values()]
        if len({frozenset(each.dims) for each in x.data_vars.values()}) != 1:
            raise TypeError(
                f"the variables of {name} differ in their dimensions; pass one of them or, if they "
                f"have chain and draw, Runs({name})"
            )
        x = x.to_dataarray().transpose(..., "variable")
    if dim is None:
        dim = x.dims[checked_axis(axis, x.shape, name)]
    elif dim not in x.dims:
        raise ValueError(f"dim must be one of {x.dims}, got {dim!r}")
    unit: Unit = unit_of(x)
    if any(units) and not unit_of(x.data):  # quantities were converted as they were stacked
        if dim == "variable":
            unit = _along_a_series(unit_of_each(units), name)
        else:
            unit = unit_of_each(units * (x.size // max(x.sizes[dim], 1) // len(units)) or [""])
    found = Unwrapped(x.data, x.get_axis_num(dim), None, x.indexes.get(dim), (), unit, dim)
    others = [each for each in x.dims if each != dim]
    if not others:
        return found
    shape = tuple(x.sizes[each] for each in others)
    coords = {key: coord for key, coord in x.coords.items() if dim not in coord.dims}
    template = sys.modules["xarray"].DataArray(np.zeros(shape), coords, others, name=x.name)
    ticks = [x.get_index(each).tolist() for each in others]
    labels = tuple(ticks[0] if len(ticks) == 1 else itertools.product(*ticks))
    dims = tuple(map(str, others))
    return found._replace(layout=XarrayLayout(shape, labels, dims=dims, template=template))
