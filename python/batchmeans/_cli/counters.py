"""Recognises the columns that number or time the rows, whose mean is of no interest."""

import re

import numpy as np
from numpy.typing import NDArray

from batchmeans._cli.table import Column

_RUN_NAME = re.compile(
    r"\W*(run|chain|rep|replica|replicate|replication|seed)(_?(id|no|number))?", re.I
)
_COUNTER_WORDS = {"t", "id", "index", "time", "step", "timestep", "iteration", "draw", "frame"}


class Trends:
    """How often each column of one table rises and falls from a row to the next of its run."""

    def __init__(self, width: int) -> None:
        self.steps = 0
        self.rises = np.zeros(width, np.int64)
        self.falls = np.zeros(width, np.int64)
        self._last_rows: dict[int, NDArray[np.float64]] = {}

    def add(self, run: int, rows: NDArray[np.float64]) -> None:
        if run in self._last_rows:
            self._compare(self._last_rows[run], rows[:1])
        self._compare(rows[:-1], rows[1:])
        self._last_rows[run] = rows[-1:].copy()

    def _compare(self, before: NDArray[np.float64], after: NDArray[np.float64]) -> None:
        self.steps += len(after)
        for counts, changes in (self.rises, after > before), (self.falls, after < before):
            counts += [np.count_nonzero(column) for column in changes.T]  # `axis` is far slower

    def is_constant(self, index: int) -> bool:
        return not (self.rises[index] or self.falls[index])

    def is_counter(self, index: int, column: Column) -> bool:
        rises, falls = int(self.rises[index]), int(self.falls[index])
        if names_a_run(column.name):
            return True
        if _COUNTER_WORDS.intersection(re.split(r"[^a-z]+", column.name.lower())):
            # In a long table it starts again with each run. But `wait_time` falls often.
            return rises > 0 and falls * 50 <= rises
        # A few values can rise by chance, and a state that switches once is an observation.
        return falls == 0 and 2 * rises > self.steps and (rises >= 10 or column.position == 0)


def names_a_run(name: str) -> bool:
    return _RUN_NAME.fullmatch(name) is not None
