"""The user's data with its series along the first axis, and the labels of the other axes."""

import functools
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from batchmeans._results.layout import Layout, unit_of_each
from batchmeans._results.notes import Finding
from batchmeans._sources.columns import Columns
from batchmeans._sources.dask import as_dask_numbers, is_dask
from batchmeans._sources.frames import Unwrapped, unwrap
from batchmeans._sources.numbers import as_numbers, checked_axis, is_a
from batchmeans._sources.units import in_unit, unit_of
from batchmeans.text import printable

_SUSPICIOUSLY_SHORT = 100

_HAS_CHAINS = (
    "This has the dimensions chain and draw, which were not pooled. To pool the chains, pass "
    "Runs({name}), or use summary({name})."
)
_unlabelled = functools.lru_cache(Layout)


class Data(NamedTuple):
    values: Any  # a NumPy array, a Dask array or `Columns`
    layout: Layout
    findings: list[Finding]
    rows: Any = None  # a pandas index that labels the observations
    dim: Hashable = None


def as_data(
    x: object, axis: int = 0, dim: Hashable = None, name: str = "x", like: Layout | None = None
) -> Data:
    """As far as it can be done, the series get the order and the unit of `like`."""
    findings: list[Finding] = []
    if type(x) in (np.ndarray, np.memmap) and dim is None:
        found = Unwrapped(as_numbers(np.asarray(x), name), axis)
    else:
        found, findings = _unwrapped(x, axis, dim, name, like or Layout())
    values = found.values
    axis = checked_axis(found.axis, values.shape, name)
    findings += axis_findings(values.shape, axis)
    if axis:
        values = np.moveaxis(values if is_dask(values) else np.asarray(values), axis, 0)
    if 0 in values.shape[1:]:
        raise ValueError(f"{name} holds no series: its other axes have shape {values.shape[1:]}")
    layout = found.layout or _unlabelled(values.shape[1:])
    if found.skipped or found.unit:
        layout = replace(layout, skipped=found.skipped, unit=found.unit)
    if like and (order := layout.order_for(like)):
        flat = (values if is_dask(values) else np.asarray(values)).reshape(len(values), -1)
        values = flat[:, order].reshape(len(values), *like.shape)
        unit = unit_of_each([layout.unit_at(series) for series in order])
        layout = replace(like, skipped=layout.skipped, unit=unit)
    return Data(values, layout, findings, found.rows, found.dim)


def _unwrapped(
    x: Any, axis: int, dim: Hashable, name: str, like: Layout
) -> tuple[Unwrapped, list[Finding]]:
    if isinstance(x, Unwrapped):
        return x, []
    findings = []
    converted = in_unit(x, like.unit) if isinstance(like.unit, str) else x
    if converted is not x:
        text = f"{name} was converted from {printable(unit_of(x))} to {printable(like.unit)}."
        findings.append(Finding(text))
    if has_chains(x):
        findings.append(Finding(_HAS_CHAINS.format(name=name)))
    found = unwrap(converted, axis, dim, name)
    if is_dask(found.values):
        return found._replace(values=as_dask_numbers(found.values, name, found.axis)), findings
    if isinstance(found.values, Columns):
        return found, findings
    return found._replace(values=as_numbers(found.values, name)), findings


def has_chains(x: Any) -> bool:
    return is_a(x, "xarray", "DataArray", "Dataset") and {"chain", "draw"} <= set(x.dims)


def in_memory(
    x: object, axis: int = 0, dim: Hashable = None, name: str = "x", like: Layout | None = None
) -> Data:
    """What `as_data` gives, for a caller that needs one NumPy array."""
    if hasattr(type(x), "_as_source"):
        raise TypeError(f"{name} must be the observations of one run, as an array or a frame")
    data = as_data(x, axis, dim, name, like)
    if is_dask(data.values):
        raise TypeError(f"this function needs {name} in memory; call its compute() first")
    return data._replace(values=np.asarray(data.values))


def axis_findings(shape: tuple[int, ...], axis: int) -> list[Finding]:
    """A note if the series seem to run along another axis."""
    if not shape[axis] < _SUSPICIOUSLY_SHORT or max(shape) <= 2 * shape[axis]:
        return []
    text = (
        f"Shape {shape} was read as series of {shape[axis]} observations along axis {axis}. "
        f"If they run along the longest axis, pass axis={shape.index(max(shape))}."
    )
    return [Finding(text)]
