"""What the tasks of the pass over Dask arrays do. None changes its arguments, so any may be run
again after the loss of a worker."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._sources.parts import Cut, one_after_another, tables_of


@dataclass(frozen=True)
class Pass:
    """What a question needs of the pass. All but `products` are the fields of the core's `Pass`."""

    warmup: int = 0
    quantiles: bool = False
    infinities: bool = False
    omits: bool = False
    whole_rows: bool = False
    batches: Sequence[Any] = ()
    products: bool = False  # whether to keep w·(x − c) and w·(x − c)² beside the inputs x and w


@dataclass(frozen=True)
class Handover:
    """What a part must know of those before it, where their lengths do not tell."""

    rows: int = 0
    omitted: Sequence[int] = ()  # of those rows, for each series
    waiting: Sequence[NDArray[Any]] = ()  # for each input, the rows that another has yet to match
    centres: Any = np.nan  # the c of each series' products; NaN until it has had a value


class Step(NamedTuple):
    tables: list[NDArray[Any]]
    before: Handover
    after: Handover


def piece_at(needs: Pass, first_row: int, cuts: Sequence[Cut], *chunks: Any) -> _core.Piece:
    """What is kept of a part that needs no handover."""
    return _core.Piece.of(needs, (first_row, []), tables_of(cuts, chunks))


def step(needs: Pass, cuts: Sequence[Cut], before: Handover, *chunks: Any) -> Step:
    """The rows that all the inputs have by the end of a part, and the handover to the next."""
    tables = tables_of(cuts, chunks)
    for at, waiting in enumerate(before.waiting):
        tables[at] = one_after_another([waiting, tables[at]], cuts[at].shape)
    length = min(map(len, tables))
    tables, left = [each[:length] for each in tables], [each[length:].copy() for each in tables]
    rows, omitted = _core.advance(needs, (before.rows, list(before.omitted)), tables)
    centres = before.centres
    if needs.products and np.isnan(centres).any():
        kept = tables[0][max(needs.warmup - before.rows, 0) :]
        centres = np.where(np.isnan(centres), _mean_of_finite(kept), centres)
    return Step(tables, before, Handover(rows, omitted, left, centres))


@np.errstate(all="ignore")
def _mean_of_finite(table: NDArray[Any]) -> Any:
    """Centring keeps an offset from costing digits, and any value near the mean will do."""
    is_finite = np.isfinite(table)
    return table.sum(axis=0, dtype=np.float64, where=is_finite) / is_finite.sum(axis=0)


def handover_of(step: Step) -> Handover:
    return step.after


def with_centres_of(other: Handover) -> Handover:
    """The start of a run whose products are pooled with those of another."""
    return Handover(centres=np.nan_to_num(other.centres))


@np.errstate(all="ignore")
def piece_of(needs: Pass, step: Step) -> _core.Piece:
    tables = step.tables
    if needs.products:
        x, weights = tables
        centred = np.asarray(x, np.float64) - np.nan_to_num(step.after.centres)
        first = weights * centred
        tables = [x, weights, first, first * centred]
    return _core.Piece.of(needs, (step.before.rows, list(step.before.omitted)), tables)


def joined(first: _core.Piece, *others: _core.Piece) -> _core.Piece:
    return first.joined(others)
