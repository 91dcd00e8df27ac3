"""The words for a NaN, an infinity or a masked value that is refused."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._results.layout import Layout
from batchmeans._sources.source import Source

POLICIES = ("raise", "propagate", "omit")

_WAY_OUT = "pass nan_policy='omit' to leave such values out, or 'propagate' to get NaN"
_TIME_OUT = (
    "If it stands for a large value, such as a time-out, leaving it out would cut off the tail: "
    "put the time limit in its place, or ask for a quantile of an array, which takes it as it is"
)


def _message(name: str, value: float, index: int, series: str, way_out: str) -> str:
    where = f"at index {index}" + (f" of {series}" if series else "")
    if np.isnan(value):
        return f"{name} has a missing value (NaN or masked) {where}; {way_out}"
    return f"{name} has an infinity {where}; {way_out}. {_TIME_OUT}"


def refusal(found: _core.MissingValue, sources: Sequence[Source], nan_policy: str) -> Exception:
    """The error for the missing value that the core found in one of these sources."""
    if nan_policy == "omit":
        return TypeError(
            "rows cannot be left out of a stream; pass arrays, or leave them out first"
        )
    which, run, series, index, value = found.args
    source = sources[which]
    group, series = divmod(series, source.layout.size)
    name = source.layout.name(series) if source.layout.shape else ""
    message = _message(source.runs[run].name, value, index, name, _WAY_OUT)
    return ValueError(
        f"in group {source.grouping.name(group)}, {message}" if source.grouping else message
    )


def raise_for_any(values: NDArray[Any], layout: Layout, name: str, way_out: str) -> NoReturn:
    """Raise the error for a table that the core refused, as not all finite."""
    table = values.reshape(len(values), -1)
    index, series = divmod(int(np.isfinite(table).argmin()), table.shape[1])
    if np.isfinite(value := float(table[index, series])):
        raise ValueError("the values are so large that their sums overflow; scale them down")
    raise ValueError(
        _message(name, value, index, layout.name(series) if layout.shape else "", way_out)
    )
