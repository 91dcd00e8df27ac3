"""Recognises the columns that number or time the rows, whose mean is of no interest."""

import numpy as np

from batchmeans._cli.files.table import Column, Floats
from batchmeans._cli.rows import names


class Trends:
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
        # One fall settles it for the others.
        for index in np.flatnonzero(self._is_named | (self._falls == 0)):
            self._rises[index] += np.count_nonzero(values[index, 1:] > values[index, :-1])
            self._falls[index] += np.count_nonzero(values[index, 1:] < values[index, :-1])

    def is_constant(self, index: int) -> bool:
        return not (self._rises[index] or self._falls[index])

    def is_counter(self, index: int) -> bool:
        column, rises, falls = (
            self._columns[index],
            int(self._rises[index]),
            int(self._falls[index]),
        )
        if names.names_a_run(column.name):
            return True
        if self._is_named[index]:
            # In a long table it starts again with each run. But `wait_time` falls often.
            # A time of day falls each midnight.
            return rises > 0 and falls * (10 if column.content == "duration" else 50) <= rises
        # A few values can rise by chance, and a state that switches once is an observation.
        return falls == 0 and 2 * rises > self._steps and (rises >= 10 or column.position == 0)


def may_be_a_backlog(column: Column, is_even: bool) -> bool:
    """Whether a column that rises could be an overloaded queue, rather than a count or a clock."""
    name = column.name
    is_known = names.names_a_counter(name) or names.names_a_step(name) or names.names_a_run(name)
    is_first = column.position == 0 and column.is_nameless
    is_clock = is_known or is_even or is_first or "stamp" in name.lower() or name == "CPU"
    return names.names_a_backlog(name) or not is_clock
