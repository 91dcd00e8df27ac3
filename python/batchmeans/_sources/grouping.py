"""A pandas or Polars group-by as one table whose rows are sorted into groups.

The core then answers for all the groups in one call.
"""

import copy
import functools
import itertools
import sys
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common.types import Ints
from batchmeans._results.layout import Layout, PandasLayout, nested
from batchmeans._results.notes import Finding
from batchmeans._sources.numbers import is_a
from batchmeans._sources.pairing import labels_of
from batchmeans.text import printable

_UNGROUPED = "Rows with a missing key are in no group, and were left out: {count:,}."


@dataclass(frozen=True, eq=False)
class Grouping:
    keys: list[Any]
    names: tuple[Hashable, ...]  # of the parts of a key
    sizes: Ints
    codes: Ints  # the number of each row's group, or −1 for none
    gives_pandas: bool = False  # whether a field of a result is to be a pandas Series

    def ends(self) -> NDArray[np.uintp]:
        return self.sizes.cumsum().astype(np.uintp)

    def sorted(self, values: Any, threads: int) -> Any:
        """The rows of a table, group by group."""
        if self.codes[0] >= 0 and (self.codes[:-1] <= self.codes[1:]).all():
            return values
        columns = _core.into_groups(values, self.codes, len(self.keys), threads)
        return columns.T.reshape(-1, *values.shape[1:])

    def name(self, group: int) -> str:
        return printable(repr(self.keys[group]))

    def order(self) -> Ints:
        """Where each of the sorted rows came from."""
        return np.argsort(self.codes, kind="stable")[np.count_nonzero(self.codes < 0) :]

    def findings(self) -> list[Finding]:
        lost = len(self.codes) - int(self.sizes.sum())
        return [Finding(_UNGROUPED.format(count=lost))] if lost else []

    def layout(self, inner: Layout) -> Layout:
        """That of a result which has the `inner` layout for each group."""
        layout = nested(self.keys, self.names, inner)
        if not self.gives_pandas:
            return layout
        return PandasLayout(**vars(layout), index=layout.pandas_index())

    def in_order_of(self, other: Self) -> Self:
        """The same groups, in the order of those of another group-by."""
        if self.keys == other.keys:
            return self
        # A missing key is not equal to itself, but it is spelt the same.
        own, theirs = self.keys, other.keys
        if set(own) != set(theirs):
            own, theirs = list(map(repr, own)), list(map(repr, theirs))
        places = dict(zip(theirs, itertools.count()))
        if unmatched := places.keys() ^ set(own):
            raise ValueError(
                f"the group-bys must have the same groups, but only one has "
                f"{printable(min(unmatched))}; keep the rows of the groups that both have"
            )
        new = np.array([*map(places.get, own), -1])
        sizes = self.sizes[np.argsort(new[:-1])]
        return replace(self, keys=other.keys, sizes=sizes, codes=new[self.codes])


def is_group_by(x: object) -> bool:
    kind: Any = type(x)
    return is_group_by(kind._wrapped(x)) if hasattr(kind, "_wrapped") else _is_group_by(kind)


@functools.lru_cache
def _is_group_by(kind: Any) -> bool:
    return "GroupBy" in kind.__name__


def grouping_of(x: Any, axis: int = 0, like: Grouping | None = None) -> tuple[Any, Grouping] | None:
    """The columns that a group-by aggregates, and its groups; None if `x` is no group-by."""
    if not is_group_by(x):
        return None
    if is_a(x, "pandas.api.typing", "SeriesGroupBy", "DataFrameGroupBy"):
        data, grouping = _of_pandas(x)
    elif is_a(x, "polars.dataframe.group_by", "GroupBy"):
        data, grouping = _of_polars(x)
    else:
        kind = type(x).__name__
        raise TypeError(
            f"only a pandas or Polars group-by of a frame in memory is taken, not {kind}"
        )
    if not grouping.sizes.any():
        raise ValueError("the group-by has no groups")
    if axis not in (0, -len(data.shape)):
        raise ValueError(f"the series of a group-by run along its rows, so axis is 0; got {axis!r}")
    return data, grouping.in_order_of(like) if like else grouping


def _of_pandas(x: Any) -> tuple[Any, Grouping]:
    indexed = copy.copy(x)
    indexed.as_index = True  # so that the keys label the sizes, whatever they are called
    sizes = indexed.size()
    counts, numbered = sizes.to_numpy(np.int64), x.ngroup()
    # pandas has no public name for the columns that it aggregates.
    data = x._obj_with_exclusions
    codes = numbered.to_numpy(np.int64, na_value=-1)
    (observed,) = counts.nonzero()
    if len(observed) < len(counts) and codes.max(initial=-1) < len(observed):
        codes = np.append(observed, -1)[codes]  # the numbers passed over the groups that are empty
    names = tuple(sizes.index.names)
    return data, Grouping(labels_of(sizes.index), names, counts, codes, gives_pandas=x.as_index)


def _of_polars(x: Any) -> tuple[Any, Grouping]:
    polars = sys.modules["polars"]
    by = [each for key in x.by for each in (key if isinstance(key, list | tuple) else [key])]
    selections = [
        key
        for key in by
        if isinstance(key, str) or (isinstance(key, polars.Expr) and key.meta.is_column_selection())
    ]
    plain = {name for key in selections for name in x.df.select(key).columns}
    # The columns get other names for a while, since a key may be called as one of them is.
    names = {f"batchmeans {at}": own for at, own in enumerate(x.df.columns) if own not in plain}
    if not names:
        raise ValueError("the group-by has no columns but its keys")
    columns = [polars.col(own).alias(alias) for alias, own in names.items()]
    table = x.agg(*columns, polars.len().alias("batchmeans size"))
    keys = table.columns[: -len(names) - 1]
    if not x.maintain_order:
        with suppress(polars.exceptions.PolarsError):  # keys of a type that has no order
            table = table.sort(keys, nulls_last=True)
    data = table.select(polars.col(alias).explode().alias(own) for alias, own in names.items())
    sizes = table["batchmeans size"].to_numpy().astype(np.int64)
    labels = table.select(keys).rows() if len(keys) > 1 else table[keys[0]].to_list()
    grouping = Grouping(labels, tuple(keys), sizes, np.arange(len(sizes)).repeat(sizes))
    # Polars has no group-by of one column, so a frame that is left with one stands for it.
    return data.to_series() if data.width == 1 else data, grouping
