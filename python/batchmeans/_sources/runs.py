"""Independent runs of one system."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from batchmeans._results.notes import Finding
from batchmeans._sources.frames import is_a
from batchmeans._sources.source import Source, as_source

_TRANSPOSED = (
    "Shape {shape} was read as {shape[0]:,} runs of {shape[1]} observations. If the runs lie along "
    "the second axis, pass the transpose of the first two."
)


class Runs:
    def __init__(self, runs: Any) -> None:
        if is_a(runs, "xarray", "DataArray") and {"chain", "draw"} <= set(runs.dims):
            runs = runs.transpose("chain", "draw", ...)
        elif is_a(runs, "pandas.api.typing", "SeriesGroupBy", "DataFrameGroupBy"):
            runs = [group for _, group in runs]
        is_table = hasattr(runs, "columns") or isinstance(runs, Mapping)
        if is_table or isinstance(runs, str) or not isinstance(runs, Iterable):
            raise TypeError(
                f"runs must be a list of series or streams, got a {type(runs).__name__}"
            )
        shape: tuple[int, ...] = getattr(runs, "shape", ())
        is_odd = len(shape) >= 2 and shape[1] < min(100, shape[0] / 2)
        self._findings = (
            [Finding(_TRANSPOSED.format(shape=shape), doubtful=False)] if is_odd else []
        )
        self._runs = list(runs)
        if not self._runs:
            raise ValueError("1 or more runs are needed, got 0")

    def _as_source(self, name: str, axis: int, dim: Hashable, threads: int) -> Source:
        name = "runs" if name == "x" else name
        first, *others = (
            as_source(run, f"{name}[{index}]", axis, dim, threads or -1)
            for index, run in enumerate(self._runs)
        )
        for index, other in enumerate(others, 1):
            first.layout.check_same(other.layout, f"{name}[0] and {name}[{index}]")
        runs = [run for source in (first, *others) for run in source.runs]
        return Source(runs, first.layout, self._findings + first.findings)
