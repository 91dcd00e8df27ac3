"""The variables of a posterior, as one table for each chain."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from batchmeans._results.layout import Layout
from batchmeans._sources.dask import is_dask, with_known_chunks
from batchmeans._sources.data import has_chains
from batchmeans._sources.numbers import as_numbers, is_a
from batchmeans._sources.source import Source, as_source
from batchmeans.text import printable


def posterior_of(x: Any, name: str) -> Any:
    """The posterior of an ArviZ `DataTree` or `InferenceData`. Anything else is as it was."""
    if not (is_a(x, "xarray", "DataTree") or is_a(x, "arviz.data.inference_data", "InferenceData")):
        return x
    if "posterior" not in x and not getattr(x, "data_vars", None):
        raise ValueError(f"{name} has no group called posterior; pass the group that you mean")
    group = getattr(x, "posterior", x)
    return group.to_dataset() if is_a(group, "xarray", "DataTree") else group


class Variables:
    """Arrays of shape (chains, draws, ...), whose elements are named as in "theta[0]"."""

    def __init__(self, variables: Mapping[Any, Any]) -> None:
        labels, self._skipped, tables = [], [], []
        for name, variable in variables.items():
            try:
                values, ticks = _with_ticks(variable)
            except TypeError:
                self._skipped.append(printable(name))
                continue
            places = [", ".join(map(str, each)) for each in itertools.product(*ticks)]
            labels += [f"{name}[{place}]" if ticks else name for place in places]
            tables.append(values.reshape(*values.shape[:2], len(places)))
        if len({each.shape[:2] for each in tables}) != 1:
            raise ValueError("the variables must be numbers with the same chains and draws")
        self._labels = tuple(labels)
        self._chains = np.concatenate(tables, axis=2) if len(tables) > 1 else tables[0]

    def source(self, name: str, workers: int | None) -> Source:
        layout = Layout((len(self._labels),), self._labels, tuple(self._skipped))
        own = (
            as_source(each, f"{name}[{at}]", workers=workers)
            for at, each in enumerate(self._chains)
        )
        return Source([each.runs[0] for each in own], layout)


def _with_ticks(variable: Any) -> tuple[Any, list[Sequence[Any]]]:
    """Its numbers, and the labels along each axis after the first two."""
    ticks = None
    if is_a(variable, "xarray", "DataArray"):
        if not has_chains(variable):
            raise TypeError("no chains")
        variable = variable.transpose("chain", "draw", ...)
        variable, ticks = variable.data, [variable.get_index(dim) for dim in variable.dims[2:]]
    values = with_known_chunks(variable) if is_dask(variable) else as_numbers(variable)
    if values.ndim < 2:
        raise TypeError("no chains")
    return values, ticks or [range(length) for length in values.shape[2:]]
