"""Recognises the columns that number or time the rows, whose mean is of no interest."""

import numpy as np

from batchmeans._read.formats.blocks import Column, Floats
from batchmeans._read.rows import names

# A column that is named as a counter may fall once in this many rises: in a long table it starts
# again with each run. A larger number would miss short runs; a smaller would take `wait_time`.
_RISES_FOR_EACH_FALL = 50
_RISES_FOR_EACH_MIDNIGHT = 10  # for a time of day, which falls more often
# Fewer values than this can all rise by chance.
_CONVINCING_RISES = 10


class CounterDetector:
    """How often each column of one table rises and falls from a row to the next of its run."""

    def __init__(self, columns: list[Column]) -> None:
        self._columns = columns
        self._is_named = np.array([names.names_a_counter(column.name) for column in columns])
        self._steps = 0
        self._rises = np.zeros(len(columns), np.int64)
        self._falls = np.zeros(len(columns), np.int64)
        self._last_rows: dict[int, Floats] = {}

    def add(self, run: int, values: Floats) -> None:
        """`values` has a row for each column, and NaN where one is missing."""
        if run in self._last_rows:
            self._steps += 1
            self._rises += values[:, 0] > self._last_rows[run]
            self._falls += values[:, 0] < self._last_rows[run]
        self._last_rows[run] = values[:, -1].copy()
        self._steps += values.shape[1] - 1
        # Without such a name, one fall shows that a column is no counter.
        for index in np.flatnonzero(self._is_named | (self._falls == 0)):
            self._rises[index] += np.count_nonzero(values[index, 1:] > values[index, :-1])
            self._falls[index] += np.count_nonzero(values[index, 1:] < values[index, :-1])

    def is_constant(self, index: int) -> bool:
        return not (self._rises[index] or self._falls[index])

    def is_counter(self, index: int) -> bool:
        column = self._columns[index]
        rises, falls = int(self._rises[index]), int(self._falls[index])
        if names.names_a_run(column.name):
            return True
        if self._is_named[index]:
            is_a_clock = column.content == "duration"
            allowed = _RISES_FOR_EACH_MIDNIGHT if is_a_clock else _RISES_FOR_EACH_FALL
            return rises > 0 and falls * allowed <= rises
        # A state that switches once never falls either, but is an observation.
        mostly_rises = falls == 0 and 2 * rises > self._steps
        return mostly_rises and (rises >= _CONVINCING_RISES or column.position == 0)


def may_be_a_backlog(column: Column, is_even: bool) -> bool:
    """Whether a column that rises could be an overloaded queue, rather than a count or a clock."""
    name = column.name
    is_known = names.names_a_counter(name) or names.names_a_step(name) or names.names_a_run(name)
    is_first = column.position == 0 and column.is_nameless
    is_clock = is_known or is_even or is_first or "stamp" in name.lower() or name == "CPU"
    return names.names_a_backlog(name) or not is_clock
