"""The user's data with its series along the first axis, and the labels of the other axes."""

import functools
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from batchmeans._results.layout import Layout, unit_of_each
from batchmeans._results.notes import Finding
from batchmeans._sources import limits
from batchmeans._sources.columns import Columns
from batchmeans._sources.dask import as_dask_numbers, is_dask
from batchmeans._sources.frames import Unwrapped, unwrap
from batchmeans._sources.numbers import as_numbers, checked_axis, is_a
from batchmeans._sources.stacking import Stacking, stacking_of
from batchmeans._sources.units import in_one_unit, in_unit, is_plain, unit_of
from batchmeans.text import printable

# An axis is more likely to hold chains than time if it is under one of these lengths, and another
# is so many times as long. Ensemble samplers have hundreds of walkers.
_SUSPICIOUSLY_SHORT = ((100, 2), (1000, 10))

_HAS_CHAINS = (
    "This has the dimensions chain and draw, which were not pooled. To pool the chains, pass "
    "Runs({name}); summary pools them by itself."
)
_OTHER_DIMS = "The dimensions of {name} have other names, so they were paired by position."
_unlabelled = functools.lru_cache(Layout)


class Data(NamedTuple):
    values: Any  # a NumPy array, a Dask array or `Columns`
    layout: Layout
    findings: list[Finding]
    rows: Any = None  # a pandas index that labels the observations
    dim: Hashable = None
    stacking: Stacking | None = None


def as_data(
    x: object,
    axis: int | None = None,
    dim: Hashable = None,
    name: str = "x",
    like: Layout | None = None,
) -> Data:
    """As far as it can be done, the series get the order and the unit of `like`.

    No `axis` is for a caller whose user cannot choose one, and so gets no note about that.
    """
    findings: list[Finding] = []
    axis_is_open, axis = axis is not None, 0 if axis is None else axis
    if type(x) in (np.ndarray, np.memmap) and dim is None:
        found = Unwrapped(as_numbers(np.asarray(x), name), axis)
    else:
        found, findings = _unwrapped(x, axis, dim, name, like or Layout())
    values = found.values
    axis = checked_axis(found.axis, values.shape, name)
    if dim is None and axis_is_open and not (isinstance(x, Unwrapped) and x.layout):
        findings += axis_findings(values.shape, axis)
    if axis:
        values = np.moveaxis(values if is_dask(values) else np.asarray(values), axis, 0)
    if 0 in values.shape[1:]:
        raise ValueError(f"{name} holds no series: its other axes have shape {values.shape[1:]}")
    limits.check_shape(values.shape, name, not is_dask(values))
    layout = found.layout or _unlabelled(values.shape[1:])
    if found.skipped or found.unit:
        layout = replace(layout, skipped=found.skipped, unit=found.unit)
    if like and like.dims and layout.dims and set(like.dims) != set(layout.dims):
        findings.append(Finding(_OTHER_DIMS.format(name=name)))
    if like and (order := layout.order_for(like)):
        flat = (values if is_dask(values) else np.asarray(values)).reshape(len(values), -1)
        values = flat[:, order].reshape(len(values), *like.shape)
        own = layout.unit
        unit = own if isinstance(own, str) else unit_of_each([own[series] for series in order])
        layout = replace(like, skipped=layout.skipped, unit=unit)
    return Data(values, layout, findings, found.rows, found.dim, found.stacking)


def _unwrapped(
    x: Any, axis: int, dim: Hashable, name: str, like: Layout
) -> tuple[Unwrapped, list[Finding]]:
    if isinstance(x, Unwrapped):
        stacking = x.stacking or stacking_of(None, x.rows)
        return x._replace(stacking=stacking), list(x.findings)
    findings = []
    converted = in_unit(x, like.unit) if isinstance(like.unit, str) else x
    if converted is not x:
        text = f"{name} was converted from {printable(unit_of(x))} to {printable(like.unit)}."
        findings.append(Finding(text))
    if has_chains(x):
        findings.append(Finding(_HAS_CHAINS.format(name=name)))
    first = x[0] if isinstance(x, list | tuple) and x else None
    if getattr(first, "ndim", 0) > 0 and not is_plain(x):
        findings += in_one_unit(converted, name)[1]
    found = unwrap(converted, axis, dim, name)
    findings += found.findings
    if found.dim is not None or axis == 0:
        found = found._replace(stacking=stacking_of(x, found.rows, found.dim))
    if is_dask(found.values):
        return found._replace(values=as_dask_numbers(found.values, name, found.axis)), findings
    if isinstance(found.values, Columns):
        return found, findings
    return found._replace(values=as_numbers(found.values, name)), findings


def has_chains(x: Any) -> bool:
    return is_a(x, "xarray", "DataArray", "Dataset") and {"chain", "draw"} <= set(x.dims)


def in_memory(
    x: object,
    axis: int | None = None,
    dim: Hashable = None,
    name: str = "x",
    like: Layout | None = None,
) -> Data:
    """What `as_data` gives, for a caller that needs one NumPy array."""
    if hasattr(type(x), "_as_source"):
        raise TypeError(f"{name} must be the observations of one run, as an array or a frame")
    data = as_data(x, axis, dim, name, like)
    if is_dask(data.values):
        raise TypeError(f"this function needs {name} in memory; call its compute() first")
    return data._replace(values=np.asarray(data.values))


def seems_short(length: int, other: int) -> bool:
    """Whether time is more likely to run along an axis of the `other` length."""
    return any(length < most and other > times * length for most, times in _SUSPICIOUSLY_SHORT)


def axis_findings(shape: tuple[int, ...], axis: int) -> list[Finding]:
    """A note if the series seem to run along another axis."""
    if len(shape) == 1 or not seems_short(shape[axis], max(shape)):
        return []
    text = (
        f"Shape {shape} was read as series of {shape[axis]} observations along axis {axis}. "
        f"If they run along the longest axis, pass axis={shape.index(max(shape))}."
    )
    return [Finding(text)]
