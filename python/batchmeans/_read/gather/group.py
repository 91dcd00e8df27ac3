"""The rows of one group, passed to a collector for each column and run."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._read.formats.blocks import UNREADABLE, Block, Column, Fault, File, Floats
from batchmeans._read.gather.collector import (
    CollectedRun,
    Collector,
    Consumer,
    Observations,
    Variable,
)
from batchmeans._read.messages import InputError
from batchmeans._read.options import ReadOptions
from batchmeans._read.rows.counters import CounterDetector
from batchmeans._read.rows.plan import Plan

# So many unreadable cells pass for accidents: a few, and one more for each hundred rows. More
# cells such as `1.2k` or `timeout` are not missing at random, and the others are no fair sample.
_FEW_UNREADABLE, _ROWS_FOR_EACH_UNREADABLE = 3, 100


@dataclass
class BadCells:
    """The cells of one column that are not finite numbers."""

    place: str  # of the first
    fault: Fault
    count: int = 0
    empty: int = 0
    unreadable: int = 0

    def __str__(self) -> str:
        more = f" (and {self.count - 1:,} more like it)" if self.count > 1 else ""
        return f"{self.place}: {self.fault.text}{more}"

    def error(self, rows: int) -> str:
        if self.fault.has_remedy:
            return str(self)
        few = _FEW_UNREADABLE + rows // _ROWS_FOR_EACH_UNREADABLE
        if self.count == rows or self.unreadable > few:
            return f"{self}; choose other columns with --column, or other rows with --where"
        return f"{self}; --nan-policy omit leaves such cells out"


class Group:
    def __init__(
        self, label: str | None, plan: Plan, file: File, options: ReadOptions, consumer: Consumer
    ) -> None:
        self.label = label
        self.variables = [Variable(c.name, label, plan.weight is not None) for c in plan.chosen]
        self.rows: Counter[int] = Counter()  # by series
        self.bad_cells: dict[int, BadCells] = {}  # by index into `_columns`
        # For each variable, the series in which it has had a value.
        self.has_values: list[set[int]] = [set() for _ in plan.chosen]
        self.has_stopped = False
        self._plan, self._file, self._options, self._consumer = plan, file, options, consumer
        self._columns = [*plan.chosen, *filter(None, (plan.time, plan.weight))]
        self._collectors: dict[int, list[Collector]] = {}  # by series
        self._counters = None if options.column else CounterDetector(plan.chosen)
        self._last_times: dict[int, float] = {}
        # The consumer is asked whether to stop as often as `run_until` would look at the most.
        first_look = _core.Target.first_look(0) + options.skip
        self._next_look = first_look if options.may_stop_early else None

    def add(self, block: Block) -> None:
        # The looks come at set row counts, so how a pipe happens to deliver rows changes nothing.
        while len(block) and not self.has_stopped:
            rows = len(block) if self._next_look is None else self._next_look - self.rows.total()
            for series, own in block[:rows].split():
                self._add(series, own)
            block = block[rows:]
            if self.rows.total() == self._next_look:
                self.has_stopped = self.can_stop()
                self._next_look = _core.Target.next_look(self.rows.total(), shortfall=1)

    def _add(self, series: int, block: Block) -> None:
        plan, width = self._plan, len(self.variables)
        values, is_whole = self._with_nan_for_bad_cells(block)
        if self._counters:
            self._counters.add(series, values[:width])
        first = max(self._options.skip - self.rows[series], 0)
        self.rows[series] += len(block)

        values, lines = values[:, first:], block.lines[first:]
        if not is_whole[width:].all():  # a row without its time or its weight is of no use
            is_usable = ~np.isnan(values[width:]).any(axis=0)
            values, lines = values.compress(is_usable, axis=1), lines[is_usable]
        if not len(lines):
            return
        times, weights = values[width] if plan.time else None, values[-1] if plan.weight else None
        self._check(series, times, weights, lines)
        for index, collector in enumerate(self._collectors_of(series)):
            if is_whole[index] or not np.isnan(values[index]).all():
                self.has_values[index].add(series)
            try:
                collector.add(Observations(values[index], times, weights))
            except InputError as error:
                raise InputError(f"column '{self.variables[index].title}': {error}") from None

    def _collectors_of(self, series: int) -> list[Collector]:
        if series not in self._collectors:
            label = self._file.labels[series][1] if self._plan.by else ""
            new = [self._consumer.new_collector(each.is_weighted) for each in self.variables]
            for variable, collector in zip(self.variables, new, strict=True):
                variable.runs.append(CollectedRun(self._file.name, label, collector))
            self._collectors[series] = new
        return self._collectors[series]

    def _with_nan_for_bad_cells(self, block: Block) -> tuple[Floats, NDArray[np.bool_]]:
        """The block's values, and which columns have no bad cell."""
        values = block.values[: len(self._columns)]
        is_finite = np.isfinite(values)
        is_whole = np.asarray(is_finite.all(axis=1))
        for index in np.flatnonzero(~is_whole).tolist():
            column, bad = self._columns[index], values[index, ~is_finite[index]]
            if index not in self.bad_cells:
                line = int(block.lines[is_finite[index].argmin()])
                usual = Fault("the cell is empty" if np.isnan(bad[0]) else "not a finite number")
                fault = block.faults.get((column.name, line), usual)
                self.bad_cells[index] = BadCells(self._place(line, column), fault)
            self.bad_cells[index].count += len(bad)
            self.bad_cells[index].empty += int(np.count_nonzero(np.isnan(bad)))
            self.bad_cells[index].unreadable += int(np.count_nonzero(bad == UNREADABLE))
        return values if is_whole.all() else np.where(is_finite, values, np.nan), is_whole

    def _check(
        self,
        series: int,
        times: Floats | None,
        weights: Floats | None,
        lines: NDArray[np.uint64],
    ) -> None:
        plan = self._plan
        if plan.weight and weights is not None and (weights < 0).any():
            row = int((weights < 0).argmax())
            place = self._place(int(lines[row]), plan.weight)
            raise InputError(
                f"{place}: a weight cannot be {weights[row]}; check --weight. Logarithms and "
                "signed weights can be given in Python, to estimate"
            )
        if plan.time and times is not None:
            times = np.append(self._last_times.get(series, -np.inf), times)
            if (falls := times[1:] < times[:-1]).any():
                row = int(falls.argmax())
                raise InputError(
                    f"{self._place(int(lines[row]), plan.time)}: time goes back from "
                    f"{times[row]} to {times[row + 1]}; --time needs each run in order, "
                    "so separate several with --by, --group or --where"
                )
            self._last_times[series] = times[-1]

    def _place(self, line: int, column: Column) -> str:
        return f"{self._plan.table.place(line)}, {column.title}"

    def bad_times_and_weights(self) -> list[BadCells]:
        return [bad for index, bad in self.bad_cells.items() if index >= len(self.variables)]

    def counters(self) -> set[int]:
        """Which of the chosen columns only number or time the rows."""
        count = len(self.variables)
        if not self._counters or count == 1:
            return set()
        found = set(filter(self._counters.is_counter, range(count)))
        if self._options.joins_tables and self._plan.step in self._plan.even:  # it starts again
            found |= {i for i, column in enumerate(self._plan.chosen) if column == self._plan.step}
        # If everything rises, the user has still come for something.
        return found if len(found) < count else {0}

    def can_stop(self) -> bool:
        spoilt = {} if self._options.omits else self.bad_cells
        watched = sorted(set(range(len(self.variables))) - self.counters())
        if spoilt and (self.bad_times_and_weights() or all(i in spoilt for i in watched)):
            return True  # with an error to report
        # A setting that is printed on every row would never become precise.
        if self._counters:
            watched = [i for i in watched if not self._counters.is_constant(i)]
        watched = [i for i in watched if i not in spoilt]
        return bool(watched) and all(
            self.has_values[i] == self._collectors.keys()
            and self._consumer.is_precise(self.variables[i])
            for i in watched
        )
