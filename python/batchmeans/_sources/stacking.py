"""Draws that come in one series, with labels that say which chain and which draw each is.

Read in the order given, stacked or shuffled chains would hide both their correlation and their
disagreement. So each chain is taken as a run, in the order of its draws.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from batchmeans._common.types import Ints
from batchmeans._results.notes import Finding
from batchmeans._sources.numbers import is_a

# As ArviZ, CmdStanPy and R's posterior spell them.
_SPELLINGS = (("chain", "draw"), ("chain__", "draw__"), (".chain", ".draw"))

_SPLIT = "The rows were sorted by their chain and draw, and read as {count:,} chains."
_SORTED = "The rows were sorted by their draw."


@dataclass(frozen=True, eq=False)
class Stacking:
    """The chain and the draw of each row."""

    chains: NDArray[Any]
    draws: NDArray[Any]

    def __getitem__(self, rows: Ints) -> Self:
        return type(self)(self.chains[rows], self.draws[rows])

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((self.draws, self.chains))

    @cached_property
    def rows_by_chain(self) -> dict[Hashable, Ints | slice]:
        """The rows of each chain, as a slice where they are in order and need no copy."""
        labels, starts = np.unique(self.chains[self._order], return_index=True)
        pairs = zip(labels.tolist(), np.split(self._order, starts[1:]), strict=True)
        return {
            label: slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows
            for label, rows in pairs
        }

    def findings(self) -> list[Finding]:
        first, *others = self.rows_by_chain.values()
        if others:
            return [Finding(_SPLIT.format(count=1 + len(others)))]
        return [] if isinstance(first, slice) else [Finding(_SORTED)]

    def order_for(self, other: Self) -> Ints | None:
        """Where each row of `other` is, if these are the same draws of the same chains."""
        own, theirs = self[self._order], other[other._order]
        if np.array_equal(own.chains, theirs.chains) and np.array_equal(own.draws, theirs.draws):
            return self._order[np.argsort(other._order)]
        return None


def chain_and_draw(names: Iterable[Hashable]) -> tuple[str, str] | None:
    """The two of these names that mean chain and draw."""
    return next(filter(set(names).issuperset, _SPELLINGS), None)


def stacked_dim(x: Any) -> Hashable:
    """The one dimension of an xarray object along which chain and draw both run, or None."""
    if is_a(x, "xarray", "DataArray", "Dataset") and (names := chain_and_draw(x.coords)):
        chains, draws = (x.coords[name].dims for name in names)
        if chains == draws and len(chains) == 1:
            dim: Hashable = chains[0]
            return dim
    return None


def column_names(x: Any) -> list[Any]:
    """Those of a frame or a dict. Anything else has none."""
    if is_a(x, "pandas", "DataFrame"):
        return list(x.columns.to_numpy())
    if is_a(x, "polars", "DataFrame"):
        return list(x.columns)
    return list(x if isinstance(x, dict) else getattr(x, "column_names", ()))


def stacking_of(x: Any, rows: Any, dim: Hashable = None) -> Stacking | None:
    """By the coordinates or columns of `x` or, failing those, by the index of its `rows`."""
    if dim is not None and dim == stacked_dim(x):
        return _stacking(*(x.coords[name] for name in chain_and_draw(x.coords) or ()))
    if names := chain_and_draw(column_names(x)):
        return _stacking(*(x[name] for name in names))
    if rows is None:
        return None
    is_frame = is_a(x, "pandas", "DataFrame")
    if names := chain_and_draw([*rows.names, *(column_names(x) if is_frame else ())]):
        labels = (rows.get_level_values(each) if each in rows.names else x[each] for each in names)
        return _stacking(*labels)
    # Draws that repeat are of several chains, and nothing says which.
    if rows.name == "draw" and not rows.is_monotonic_increasing and rows.is_unique:
        return _stacking(np.zeros(len(rows), int), rows)
    return None


def _stacking(chains: Any, draws: Any) -> Stacking | None:
    """None unless the draws are numbered by whole numbers: a column "draw" may hold the values."""
    chains, draws = np.asarray(chains), np.asarray(draws)
    if chains.ndim != 1 or chains.shape != draws.shape or draws.dtype.kind not in "iuf":
        return None
    if not len(draws) or not (draws == np.floor(draws)).all():
        return None
    is_plain = chains.dtype.kind in "biuf" and np.isfinite(chains).all()
    return Stacking(chains if is_plain else chains.astype(str), draws)
