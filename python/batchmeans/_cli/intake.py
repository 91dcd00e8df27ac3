"""Passes one table's rows to the variables, run by run."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from batchmeans._cli.counters import Trends
from batchmeans._cli.messages import InputError, say
from batchmeans._cli.options import Options
from batchmeans._cli.table import Block, Column, Floats, Table, find_column
from batchmeans._cli.variable import Spill, Variable

# --until looks at set row counts, so that how a pipe happens to deliver them changes nothing.
_FIRST_LOOK = 256
_LOOK_GROWTH = 1.1


class Intake:
    """The time column, if there is one, is read after the `chosen` ones."""

    def __init__(self, table: Table, options: Options, spill: Spill) -> None:
        self.table = table
        self._options = options
        self._spill = spill
        self.by = None if options.by is None else find_column(table, options.by, "--by")
        self.time = None if options.time is None else find_column(table, options.time, "--time")
        self.chosen = self._choose()
        self.has_stopped = False
        self._start()

    def _choose(self) -> list[Column]:
        table = self.table
        asked = [find_column(table, wanted, "--column") for wanted in self._options.column]
        others = [column for column in table.columns if column not in (self.by, self.time)]
        chosen = list(dict.fromkeys(asked)) or [column for column in others if not column.is_text]
        if not chosen:
            raise InputError(f"{table.name} has no column of numbers left to analyse")
        return chosen

    def _start(self) -> None:
        self.variables = [Variable(c.name, self._options, self._spill) for c in self.chosen]
        self.trends = Trends(len(self.chosen))
        self.rows: Counter[int] = Counter()
        self._last_time = -np.inf
        self._next_look = _FIRST_LOOK + self._options.skip

    def read(self) -> None:
        """Read to the end, or until the estimates are as precise as asked."""
        for block in self.table.blocks(self.chosen + ([self.time] if self.time else []), self.by):
            if block.restart:
                self._start()
            if self._options.until:
                self._add_until(block)
                if self.has_stopped:
                    return
            else:
                for run, rows in _split(block):
                    self._add(run, block.values[rows], block.lines[rows])
        if not self.rows:
            for note in self.table.notes():
                say("note", note)
            raise InputError(f"{self.table.name} has no rows to analyse")

    def _add_until(self, block: Block) -> None:
        rows, lines = block.values, block.lines
        while len(rows) and not self.has_stopped:
            step = self._next_look - self.rows[0]
            self._add(0, rows[:step], lines[:step])
            rows, lines = rows[step:], lines[step:]
            if self.rows[0] == self._next_look:
                self.has_stopped = self.can_stop()
                self._next_look = int(self._next_look * _LOOK_GROWTH)

    def _add(self, run: int, rows: Floats, lines: NDArray[np.uint64]) -> None:
        columns = np.asfortranarray(rows[:, : len(self.chosen)])
        self.trends.add(run, columns)
        first = max(self._options.skip - self.rows[run], 0)
        self.rows[run] += len(rows)

        columns = columns[first:]
        if self.time:
            timed = ~np.isnan(rows[first:, -1])
            times = rows[first:, -1][timed]
            self._check_times(self.time, times, lines[first:][timed])
            for variable, values in zip(self.variables, columns.T, strict=True):
                variable.add_changes(times, values[timed])
            return
        present = ~np.isnan(columns)
        for index, is_whole in enumerate(np.all(present, axis=0)):
            if len(values := columns[slice(None) if is_whole else present[:, index], index]):
                self.variables[index].add(run, values)

    def _check_times(self, time: Column, times: Floats, lines: NDArray[np.uint64]) -> None:
        flaws = self.table.flaws().get(len(self.chosen))
        if flaws and self._options.nan_policy != "omit":
            raise InputError(flaws.error(self.table, time))
        times = np.append(self._last_time, times)
        for row in np.flatnonzero(times[1:] < times[:-1])[:1]:
            raise InputError(
                f"{self.table.place(int(lines[row]))}, {time.title}: time goes back from "
                f"{times[row]} to {times[row + 1]}; --time needs one run, in order"
            )
        self._last_time = times[-1]

    def bookkeeping(self) -> set[int]:
        """Which of the chosen columns only number or time the rows."""
        if self._options.column or len(self.chosen) == 1:
            return set()
        found = {i for i, column in enumerate(self.chosen) if self.trends.is_counter(i, column)}
        # If everything rises, the user has still come for something.
        return found if len(found) < len(self.chosen) else {0}

    def can_stop(self) -> bool:
        spoilt = {} if self._options.nan_policy == "omit" else self.table.flaws()
        watched = sorted(set(range(len(self.chosen))) - self.bookkeeping())
        if watched and all(i in spoilt for i in watched):
            return True  # with an error to report
        # A setting that is printed on every row would never become precise.
        if not self._options.column:
            watched = [i for i in watched if not self.trends.is_constant(i)]
        watched = [i for i in watched if i not in spoilt]
        return bool(watched) and all(self.variables[i].is_precise() for i in watched)


def _split(block: Block) -> Iterator[tuple[int, slice | NDArray[np.intp]]]:
    """Each run in the block, with its rows."""
    if block.runs.size:
        order = np.argsort(block.runs, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(block.runs[order])) + 1):
            yield int(block.runs[rows[0]]), rows
    elif block.lines.size:
        yield 0, slice(None)
