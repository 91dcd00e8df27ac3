"""The variables of a posterior, as one table for each chain."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from batchmeans._results.layout import Layout, unit_of_each
from batchmeans._sources.dask import as_dask_numbers, is_dask
from batchmeans._sources.data import has_chains
from batchmeans._sources.frames import Unwrapped, in_row_order
from batchmeans._sources.numbers import as_numbers, is_a
from batchmeans._sources.units import unit_of
from batchmeans.text import printable


def posterior_of(x: Any, name: str) -> Any:
    """The posterior of an ArviZ `DataTree` or `InferenceData`. Anything else is as it was."""
    if not (is_a(x, "xarray", "DataTree") or is_a(x, "arviz.data.inference_data", "InferenceData")):
        return x
    if "posterior" not in x and not getattr(x, "data_vars", None):
        raise ValueError(f"{name} has no group called posterior; pass the group that you mean")
    group = getattr(x, "posterior", x)
    return group.to_dataset() if is_a(group, "xarray", "DataTree") else group


def has_chain_tables(x: Any) -> bool:
    """Whether it is a Dataset of chains and draws, or a dict with arrays that could be such."""
    if not isinstance(x, Mapping) or is_a(x, "xarray", "Dataset"):
        return has_chains(x) and isinstance(x, Mapping)
    return any(getattr(each, "ndim", 0) > 1 or _is_nested(each) for each in x.values())


def _is_nested(x: Any) -> bool:
    return isinstance(x, list | tuple) and np.ndim(x[:1]) > 1


def chain_tables(variables: Mapping[Any, Any]) -> tuple[list[Unwrapped], Any]:
    """From arrays of shape (chains, draws, ...), a table for each chain, whose columns are named as
    in "theta[0]"; and the labels of the chains, if they have any."""
    labels, units, skipped, tables = [], [], [], []
    chains = draws = None
    for name, variable in variables.items():
        own_chains, own_draws, ticks = None, None, None
        if has_chains(variable):
            variable = variable.transpose("chain", "draw", ...)
            own_chains, own_draws = map(variable.indexes.get, ("chain", "draw"))
            ticks = [variable.get_index(dim) for dim in variable.dims[2:]]
        if (values := _numbers(variable)) is None:
            skipped.append(printable(name))
            continue
        if values.ndim < 2:
            raise ValueError(
                f"{printable(name)} must have shape (chains, draws, ...), as the others"
            )
        chains = own_chains if chains is None else chains
        draws = own_draws if draws is None else draws
        values = in_row_order(values, own_chains, chains, "the variables").swapaxes(0, 1)
        values = in_row_order(values, own_draws, draws, "the variables").swapaxes(0, 1)
        ticks = ticks or [range(length) for length in values.shape[2:]]
        places = [", ".join(map(str, each)) for each in itertools.product(*ticks)]
        labels += [f"{name}[{place}]" if ticks else name for place in places]
        units += [unit_of(variable)] * len(places)
        tables.append(values.reshape(*values.shape[:2], len(places)))
    if len({each.shape[:2] for each in tables}) != 1 or not labels:
        raise ValueError("the variables must be numbers with the same chains and draws")
    whole = np.concatenate(tables, axis=2) if len(tables) > 1 else tables[0]
    rest = Layout((len(labels),), tuple(labels)), draws, tuple(skipped), unit_of_each(units)
    return [Unwrapped(chain, 0, *rest) for chain in whole], chains


def _numbers(variable: Any) -> Any:
    """None for text, and for a variable of xarray that has no chains."""
    if is_a(variable, "xarray", "DataArray"):
        if not has_chains(variable):
            return None
        variable = variable.data
    try:
        return as_dask_numbers(variable) if is_dask(variable) else as_numbers(variable)
    except TypeError:
        return None
