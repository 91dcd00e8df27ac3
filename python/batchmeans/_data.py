"""The user's data with its series along the first axis, and the labels of the other axes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchmeans._input import as_numbers, checked_axis
from batchmeans._layout import Layout
from batchmeans._notes import Finding

_SUSPICIOUSLY_SHORT = 100


class Data(NamedTuple):
    values: NDArray[Any]
    layout: Layout
    findings: list[Finding]


def as_data(x: object, axis: int = 0, name: str = "x") -> Data:
    values = as_numbers(x, name)
    axis = checked_axis(axis, values.shape, name)
    findings = axis_findings(values.shape, axis)
    if axis:
        values = np.moveaxis(values, axis, 0)
    return Data(values, Layout(values.shape[1:]), findings)


def axis_findings(shape: tuple[int, ...], axis: int) -> list[Finding]:
    """A note if the series seem to run along another axis."""
    if shape[axis] >= _SUSPICIOUSLY_SHORT or max(shape) <= 2 * shape[axis]:
        return []
    text = (
        f"Shape {shape} was read as series of {shape[axis]} observations along axis {axis}. "
        f"If they run along the longest axis, pass axis={shape.index(max(shape))}."
    )
    return [Finding(text, doubtful=False)]


def check_length(rows: int, skip: int, findings: list[Finding], least: int = 2) -> None:
    """Refuse series that have too few observations after the warm-up."""
    if rows - skip < least:
        problem = f"at least {least} observations are needed, got {max(0, rows - skip)}"
        problem += f" of {rows} after warmup={skip}" if skip else ""
        raise ValueError(". ".join([problem, *(finding.text() for finding in findings)]))
