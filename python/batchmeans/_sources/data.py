"""The user's data with its series along the first axis, and the labels of the other axes."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._sources.dask import is_dask, with_known_chunks
from batchmeans._sources.frames import unwrap
from batchmeans._sources.numbers import as_numbers, checked_axis

_SUSPICIOUSLY_SHORT = 100


class Data(NamedTuple):
    values: NDArray[Any]
    layout: Layout
    findings: list[Finding]


def as_data(
    x: object, axis: int = 0, dim: Hashable = None, name: str = "x", *, allow_dask: bool = False
) -> Data:
    unwrapped = unwrap(x, axis, dim, name)
    if not is_dask(unwrapped.values):
        values = as_numbers(unwrapped.values, name)
    elif allow_dask:
        values = with_known_chunks(unwrapped.values, name)
    else:
        raise TypeError(f"this function needs {name} in memory; call its compute() first")
    axis = checked_axis(unwrapped.axis, values.shape, name)
    findings = axis_findings(values.shape, axis)
    if axis:
        values = np.moveaxis(values, axis, 0)
    if 0 in values.shape[1:]:
        raise ValueError(f"{name} holds no series: its other axes have shape {values.shape[1:]}")
    layout = unwrapped.layout or Layout(values.shape[1:])
    if unwrapped.skipped:
        layout = replace(layout, skipped=unwrapped.skipped)
    return Data(values, layout, findings)


def axis_findings(shape: tuple[int, ...], axis: int) -> list[Finding]:
    """A note if the series seem to run along another axis."""
    if shape[axis] >= _SUSPICIOUSLY_SHORT or max(shape) <= 2 * shape[axis]:
        return []
    text = (
        f"Shape {shape} was read as series of {shape[axis]} observations along axis {axis}. "
        f"If they run along the longest axis, pass axis={shape.index(max(shape))}."
    )
    return [Finding(text, doubtful=False)]
