"""The variables of a posterior, as one table for each chain."""

import itertools
import operator
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from batchmeans._results.layout import Layout, unit_of_each
from batchmeans._results.notes import Finding
from batchmeans._sources import limits
from batchmeans._sources.dask import as_dask_numbers, is_dask
from batchmeans._sources.data import has_chains
from batchmeans._sources.frames import Unwrapped, unwrap
from batchmeans._sources.numbers import as_numbers, is_a
from batchmeans._sources.pairing import in_row_order, labels_of
from batchmeans._sources.stacking import chain_and_draw, column_names, stacked_dim, stacking_of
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
    if set(map(type, x.values())) == {np.ndarray}:
        return bool(max(map(operator.attrgetter("ndim"), x.values())) > 1)
    return any(getattr(each, "ndim", 0) > 1 or _is_nested(each) for each in x.values())


def _is_nested(x: Any) -> bool:
    return isinstance(x, list | tuple) and np.ndim(x[:1]) > 1


def stacked_table(x: Any) -> Any:
    """Chains that are stacked in one series, as a table of their variables alone; or else None."""
    if (dim := stacked_dim(x)) is not None:
        stacking = stacking_of(x, None, dim)
        if stacking is None or not isinstance(x, Mapping):
            return stacking and x.transpose(dim, ...)
        return _side_by_side(x, (dim,))[0]._replace(stacking=stacking)
    is_pandas = is_a(x, "pandas", "Series", "DataFrame")
    if not (stacking := stacking_of(x, x.index if is_pandas else None)):
        return None
    names = list(chain_and_draw(column_names(x)) or {"chain", "draw"} & set(column_names(x)))
    if not names:
        return x
    if isinstance(x, dict):
        variables = {key: x[key] for key in x if key not in names}
    else:
        variables = x.drop(columns=names) if is_pandas else x.drop(names)
    return unwrap(variables, 0, None, "x")._replace(stacking=stacking)


def chain_tables(variables: Mapping[Any, Any]) -> tuple[list[Unwrapped], Any]:
    """From arrays of shape (chains, draws, ...), a table for each chain, and the labels of the
    chains if they have any."""
    whole, chains = _side_by_side(variables, ("chain", "draw"))
    limits.check_runs(len(whole.values))
    return [whole._replace(values=chain) for chain in whole.values], chains


def _side_by_side(variables: Mapping[Any, Any], dims: Sequence[Hashable]) -> tuple[Unwrapped, Any]:
    """One array with these dimensions and then a column for each number, named as in "theta[0]";
    and the labels along the first dimension."""
    labels: list[Hashable] = []
    units, skipped, tables = [], [], []
    findings: list[Finding] = []
    indexes = [None] * len(dims)
    for name, variable in variables.items():
        is_labelled = is_a(variable, "xarray", "DataArray")
        if is_labelled and set(dims) <= set(variable.dims):
            variable = variable.transpose(*dims, ...)
        elif is_labelled:
            variable = "not a variable of the chains"
        if (values := _numbers(variable)) is None:
            skipped.append(printable(name))
            continue
        if values.ndim < len(dims):
            raise ValueError(
                f"{printable(name)} must have shape (chains, draws, ...), as the others"
            )
        for axis, own in enumerate(map(variable.indexes.get, dims) if is_labelled else ()):
            indexes[axis] = own if indexes[axis] is None else indexes[axis]
            values = values.swapaxes(0, axis)
            values, notes = in_row_order(values, own, indexes[axis], "the variables")
            values, findings = values.swapaxes(0, axis), findings or notes
        shape, inner = values.shape[: len(dims)], values.shape[len(dims) :]
        limits.check_shape((int(np.prod(shape)), *inner), printable(name), not is_dask(values))
        ticks: list[Any] = list(map(range, inner))
        if is_labelled:
            ticks = [labels_of(variable.get_index(dim)) for dim in variable.dims[len(dims) :]]
        own_labels = _names(name, ticks)
        labels += own_labels
        units += [unit_of(variable)] * len(own_labels)
        tables.append(values.reshape(*shape, len(own_labels)))
    if len({each.shape[:-1] for each in tables}) != 1 or not labels:
        raise ValueError("the variables must be numbers with the same chains and draws")
    whole = np.concatenate(tables, axis=-1) if len(tables) > 1 else tables[0]
    layout, unit = Layout((len(labels),), tuple(labels)), unit_of_each(units)
    found = Unwrapped(whole, 0, layout, indexes[-1], tuple(skipped), unit, findings=(*findings,))
    return found, indexes[0]


def _names(variable: Hashable, ticks: Sequence[Any]) -> list[Hashable]:
    if not ticks:
        return [variable]
    template = "{!s}[" + ", ".join(["{!s}"] * len(ticks)) + "]"
    return list(itertools.starmap(template.format, itertools.product([variable], *ticks)))


def _numbers(variable: Any) -> Any:
    """None for text or dates."""
    variable = variable.data if is_a(variable, "xarray", "DataArray") else variable
    try:
        return as_dask_numbers(variable) if is_dask(variable) else as_numbers(variable)
    except TypeError:
        return None
