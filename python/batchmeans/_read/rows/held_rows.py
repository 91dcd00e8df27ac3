"""Holds back the latest rows, so that a restart can replace them."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from batchmeans._read.formats.blocks import Block
from batchmeans._read.native import TableReader
from batchmeans._read.rows.restarts import StepBack

HELD_VALUES = 1 << 22


class HeldRows:
    """The last column of each block is the step."""

    def __init__(self, holds: bool) -> None:
        self._room = HELD_VALUES if holds else 0
        self._blocks: deque[Block] = deque()
        self._size = 0
        # The line and the step of each series' last row that has been released.
        self._released_lines = np.zeros(TableReader.MAX_SERIES, np.uint64)
        self._released_steps = np.zeros(TableReader.MAX_SERIES)
        self._floors: dict[int, float] = {}  # up to which step a series' new rows are left out
        self.replaced = self.skipped = 0

    def add(self, block: Block) -> Iterator[Block]:
        """Take in `block`, and give out the rows for which there is no more room."""
        for series, floor in list(self._floors.items()):
            is_own = _is_of(block, series)
            is_past = np.logical_or.accumulate(is_own & (block.values[-1] > floor))
            self.skipped += int(np.count_nonzero(is_own & ~is_past))
            block = block[~is_own | is_past]
            if is_past.any():
                del self._floors[series]
        if len(block):
            self._blocks.append(block)
            self._size += _size(block)
        while self._blocks and (
            not self._room or self._size - _size(self._blocks[0]) >= self._room
        ):
            yield self._release()

    def drain(self) -> Iterator[Block]:
        while self._blocks:
            yield self._release()

    def _release(self) -> Block:
        block = self._blocks.popleft()
        self._size -= _size(block)
        series, rows = (block.series, slice(None)) if block.series.size else (0, -1)
        self._released_lines[series] = block.lines[rows]
        self._released_steps[series] = block.values[-1, rows]
        return block

    def rewind(self, restart: StepBack) -> None:
        """Drop the series' rows from the restart's step on, or failing that the rows to come."""
        series = restart.series
        if (
            self._released_lines[series] >= restart.since
            and self._released_steps[series] >= restart.step
        ):
            self._floors[series] = max(restart.previous, self._floors.get(series, -np.inf))
            return
        kept = []
        while self._blocks:
            block = self._blocks.pop()
            is_own = _is_of(block, series)
            is_old = is_own & (block.lines >= restart.since) & (block.values[-1] >= restart.step)
            self.replaced += int(np.count_nonzero(is_old))
            kept.append(block[~is_old] if is_old.any() else block)
            self._size -= _size(block) - _size(kept[-1])
            if (is_own & ~is_old).any():
                break
        self._blocks.extend(filter(len, reversed(kept)))


def _size(block: Block) -> int:
    return block.values.size + len(block)


def _is_of(block: Block, series: int) -> NDArray[np.bool_]:
    return np.equal(block.series, series) if block.series.size else np.ones(len(block), bool)
