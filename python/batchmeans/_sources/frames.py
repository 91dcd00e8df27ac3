"""pandas, Polars, Arrow, xarray and dicts: numbers and labels in, labels out."""

import itertools
import math
import operator
import sys
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from batchmeans._results.layout import Layout, PandasLayout, Unit, XarrayLayout, unit_of_each
from batchmeans._results.notes import Finding
from batchmeans._sources import limits
from batchmeans._sources.columns import Columns
from batchmeans._sources.numbers import as_numbers, checked_axis, is_a
from batchmeans._sources.pairing import in_row_order, labels_of
from batchmeans._sources.stacking import Stacking
from batchmeans._sources.units import compare_all_units, unit_of
from batchmeans.text import printable

# Polars columns this short are copied all at once, which costs less than a Python call for each.
_SHORT_COLUMN = 2**14

_ACROSS_FRAMES = (
    "{name} is {count:,} frames, and each of their cells was read as a series across them. If they "
    "follow one another, join them into one frame or pass each to Stream.update; if they are "
    "independent runs, pass Runs({name})."
)


class Unwrapped(NamedTuple):
    values: Any
    axis: int
    layout: Layout | None = None
    rows: Any = None  # a pandas index that labels the observations
    skipped: tuple[str, ...] = ()
    unit: Unit = ""
    dim: Hashable = None  # the name of the axis, if it has one
    stacking: Stacking | None = None
    findings: tuple[Finding, ...] = ()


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
    x = _whole(x, axis, name)
    if is_a(x, "pandas", "DataFrame"):
        return _from_pandas(x, axis, name)
    if is_a(x, "polars", "DataFrame"):
        return _from_columns(x.columns, _polars_columns(x), axis, name)
    if is_a(x, "pyarrow", "Table", "RecordBatch"):
        return _from_columns(x.column_names, _arrow_columns(x), axis, name)
    if isinstance(x, Mapping) or is_a(x, "astropy.table", "Table"):
        return _from_columns(list(x.keys()), list(x.values()), axis, name)
    if is_a(x, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a LazyFrame; call {name}.collect() first")
    if is_a(x, "dask.dataframe", "DataFrame", "Series"):
        raise TypeError(f"{name} is a Dask frame; pass {name}.to_dask_array()")
    found = Unwrapped(x, axis, None, _rows_of(x), unit=unit_of(x))
    if axis == 0 and isinstance(x, list | tuple) and x and hasattr(type(x[0]), "columns"):
        return found._replace(findings=(Finding(_ACROSS_FRAMES.format(name=name, count=len(x))),))
    return found


def is_reader(x: Any) -> bool:
    """Whether it gives one table, a batch of rows at a time."""
    is_arrow = is_a(x, "pyarrow", "RecordBatchReader")
    return is_arrow or is_a(x, "pandas.io.parsers", "TextFileReader")


def _whole(x: Any, axis: int, name: str) -> Any:
    """The table that comes in batches, or the list that an iterator gives."""
    if is_reader(x):
        return x.read_all() if hasattr(x, "read_all") else sys.modules["pandas"].concat(x)
    x = limits.listed(x, name) if isinstance(x, Iterator) else x
    if axis == 0 and isinstance(x, list | tuple) and x and is_a(x[0], "pyarrow", "RecordBatch"):
        return sys.modules["pyarrow"].Table.from_batches(x)
    return x


def _polars_columns(frame: Any) -> list[Any]:
    if 0 < frame.height < _SHORT_COLUMN:
        polars = sys.modules["polars"]
        numbers = frame.select(polars.selectors.numeric() | polars.selectors.boolean())
        if numbers.width == frame.width:
            return list(frame.cast(polars.Float64).to_numpy().T)
    return list(frame.get_columns())


def _arrow_columns(table: Any) -> list[Any]:
    types = sys.modules["pyarrow"].types
    if all(types.is_floating(each) or types.is_integer(each) for each in set(table.schema.types)):
        read = operator.methodcaller("to_numpy", zero_copy_only=False)
        return list(map(read, table.columns))
    return list(table.columns)


def _rows_of(column: Any) -> Any:
    if is_a(column, "xarray", "DataArray") and column.ndim == 1:
        return column.indexes.get(column.dims[0])
    return column.index if is_a(column, "pandas", "Series") else None


def _are_plain(columns: Sequence[Any]) -> bool:
    """Whether the core can read every column as it is."""
    if set(map(type, columns)) != {np.ndarray}:
        return False
    kinds = set(map(operator.attrgetter("ndim", "dtype"), columns))
    return all(ndim == 1 and each.kind in "biuf" and each.itemsize <= 8 for ndim, each in kinds)


def _numbers_among(
    columns: Sequence[Any], name: str
) -> tuple[dict[int, Any], Any, list[str], list[Finding]]:
    """The columns of numbers by their positions, the labels of their rows, and their units."""
    if _are_plain(columns):
        return dict(enumerate(columns)), None, [""], []
    kept, rows, units = {}, None, []
    findings: list[Finding] = []
    for position, column in enumerate(columns):
        if is_a(column, "dask.array", "Array") or hasattr(type(column), "_as_source"):
            raise TypeError(f"the columns of {name} must be in memory; ask about each one apart")
        try:
            values = as_numbers(column)
        except TypeError:
            continue
        if values.ndim == 1:
            own = _rows_of(column)
            rows = own if rows is None else rows
            kept[position], notes = in_row_order(values, own, rows, f"the columns of {name}")
            findings = findings or notes
            units.append(unit_of(column))
    return kept, rows, units, findings


def _way_out_without_columns(columns: Sequence[Any]) -> str:
    if any(hasattr(each, "standard_error") for each in columns):
        return "It holds results: make one result of them with collect"
    if any(map(np.isscalar, columns)):
        return (
            "If its values are those of one output, pass a list of them; for one row of a stream, "
            "make that with channels="
        )
    return "Columns of text or dates must be converted first. For chains of draws, pass it to Runs"


def _from_columns(
    labels: Sequence[Hashable], columns: Sequence[Any], axis: int, name: str
) -> Unwrapped:
    kept, rows, units, findings = _numbers_among(columns, name)
    skipped = tuple([printable(label) for at, label in enumerate(labels) if at not in kept])
    if not kept:
        raise TypeError(
            f"{name} has no column of real numbers, each with one dimension. "
            + _way_out_without_columns(columns)
        )
    if len(lengths := set(map(len, kept.values()))) > 1:
        raise ValueError(
            f"the columns of {name} differ in length, from {min(lengths):,} to {max(lengths):,}. "
            f"Ask about each apart; or if they are runs of one system, pass Runs({name}.values())"
        )
    table = Columns(kept.values())
    layout = Layout((len(kept),), tuple([labels[position] for position in kept]))
    found = Unwrapped(table, 0, layout, rows, skipped, unit_of_each(units), findings=(*findings,))
    if checked_axis(axis, table.shape):
        found = found._replace(values=np.asarray(table), axis=axis, layout=None, rows=None)
        return _in_one_unit(found, name)
    return found


def _in_one_unit(found: Unwrapped, name: str) -> Unwrapped:
    """For columns that together make each series."""
    if isinstance(found.unit, str):
        return found
    doubts = compare_all_units(found.unit, f"the columns of {name}")
    return found._replace(unit=max(found.unit), findings=(*found.findings, *doubts))


def _from_pandas(frame: Any, axis: int, name: str) -> Unwrapped:
    dtypes, columns = set(frame.dtypes.to_numpy()), frame.columns
    is_turned = checked_axis(axis, frame.shape)
    if len(dtypes) == 1 and all(
        isinstance(each, np.dtype) and each.kind in "biuf" for each in dtypes
    ):
        found = Unwrapped(as_numbers(frame.to_numpy()), axis)  # as a rule, no copy
    else:
        found = _from_columns(range(len(columns)), [each for _, each in frame.items()], 0, name)
        skipped = tuple(printable(columns[int(position)]) for position in found.skipped)
        columns = columns[list(found.layout.labels if found.layout else ())]
        found = found._replace(axis=axis, skipped=skipped)
        found = _in_one_unit(found, name) if is_turned else found
    index, rows = (frame.index, columns) if is_turned else (columns, frame.index)
    limits.check_series(len(index), f"{name} has")
    layout = PandasLayout((len(index),), tuple(labels_of(index)), index=index)
    return found._replace(layout=layout, rows=rows)


def _holds_numbers(variable: Any) -> bool:
    if variable.dtype.kind == "O" and type(variable.data) is np.ndarray:
        try:
            as_numbers(variable.data)
        except TypeError:
            return False
    is_text = variable.dtype.name in ("category", "str", "string")
    return variable.dtype.kind in "biufO" and not is_text


def _as_one_array(dataset: Any, name: str) -> tuple[Any, tuple[str, ...], list[str]]:
    """The variables of numbers along a last dimension, the names of the others, and the units."""
    others = [key for key, each in dataset.data_vars.items() if not _holds_numbers(each)]
    dataset = dataset.drop_vars(others)
    variables = list(dataset.data_vars.values())
    if not variables:
        raise TypeError(f"{name} has no variable of real numbers")
    if len({frozenset(each.dims) for each in variables}) != 1:
        raise TypeError(
            f"the variables of {name} differ in their dimensions; pass one of them or, if they "
            f"have chain and draw, Runs({name})"
        )
    array = dataset.to_dataarray().transpose(..., "variable")
    return array, tuple(map(printable, others)), list(map(unit_of, variables))


def _from_xarray(x: Any, axis: int, dim: Hashable, name: str) -> Unwrapped:
    x, skipped, units = _as_one_array(x, name) if is_a(x, "xarray", "Dataset") else (x, (), [])
    if dim is None:
        dim = x.dims[checked_axis(axis, x.shape, name)]
    elif dim not in x.dims:
        raise ValueError(f"dim must be one of {x.dims}, got {dim!r}")
    others = [each for each in x.dims if each != dim]
    shape = tuple(x.sizes[each] for each in others)
    limits.check_series(series := math.prod(shape), f"{name} has")
    rows = x.indexes.get(dim)
    found = Unwrapped(x.data, x.get_axis_num(dim), None, rows, skipped, unit_of(x), dim)
    if any(units) and not unit_of(x.data):  # quantities were converted as they were stacked
        if dim == "variable":
            found = _in_one_unit(found._replace(unit=unit_of_each(units)), name)
        else:
            found = found._replace(unit=unit_of_each(units * (series // len(units)) or [""]))
    if not others:
        return found
    coords = {key: coord for key, coord in x.coords.items() if dim not in coord.dims}
    template = sys.modules["xarray"].DataArray(np.zeros(shape), coords, others, name=x.name)
    ticks = [labels_of(x.get_index(each)) for each in others]
    labels = tuple(ticks[0] if len(ticks) == 1 else itertools.product(*ticks))
    dims = tuple(map(str, others))
    return found._replace(layout=XarrayLayout(shape, labels, dims=dims, template=template))
