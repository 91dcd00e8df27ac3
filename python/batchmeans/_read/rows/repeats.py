"""Drops the copy of a row, where a program writes each step more than once."""

from dataclasses import replace

import numpy as np

from batchmeans._read.formats.blocks import Block, Floats
from batchmeans._read.messages import Note
from batchmeans._read.rows.plan import Plan


class RepeatFilter:
    """A row is a copy if its step and its chosen values equal those of the row above."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._last_rows: dict[int, Floats] = {}  # by series
        self._first_copy = self._copies = 0

    def without_copies(self, block: Block) -> Block:
        if not self._plan.writes_steps_twice:
            return block
        compared = block.values[: self._plan.step_index + 1]
        numbered = replace(block, values=compared, lines=np.arange(len(block), dtype=np.uint64))
        is_copy = np.zeros(len(block), bool)
        for series, rows in numbered.split():
            last = self._last_rows.get(series, np.full((len(compared), 1), np.nan))
            above = np.concatenate([last, rows.values[:, :-1]], axis=1)
            is_copy[rows.lines] = (rows.values == above).all(axis=0)
            self._last_rows[series] = rows.values[:, -1:].copy()
        if is_copy.any():
            self._first_copy = self._first_copy or int(block.lines[is_copy.argmax()])
            self._copies += int(np.count_nonzero(is_copy))
        return block[~is_copy]

    def notes(self) -> list[Note]:
        if not (self._copies and self._plan.step):
            return []
        place = f"{self._plan.table.place(self._first_copy)}, {self._plan.step.title}"
        text = "a step is written again with the same values; each counts once"
        return [Note(f"{place}: {text} (copies left out: {self._copies:,})")]
