"""The rows of one group, passed to a variable for each column, run by run."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from batchmeans._cli.analysis.runs import Observations, Spill
from batchmeans._cli.analysis.trends import Trends
from batchmeans._cli.analysis.variable import Variable
from batchmeans._cli.files.table import UNREADABLE, Block, Column, Floats
from batchmeans._cli.messages import InputError
from batchmeans._cli.options import Options
from batchmeans._cli.rows.plan import Plan

# --until looks at set row counts, so that how a pipe happens to deliver them changes nothing.
_FIRST_LOOK = 256
_LOOK_GROWTH = 1.1


@dataclass
class Flaws:
    """The cells of one column that are not finite numbers."""

    first: str  # its place and its fault
    count: int = 0
    empty: int = 0
    unreadable: int = 0

    def __str__(self) -> str:
        return self.first + (f" (and {self.count - 1:,} more like it)" if self.count > 1 else "")

    def error(self, rows: int) -> str:
        if "--decimal" in self.first:
            return str(self)
        # Many cells such as `1.2k` or `timeout` are not missing, and the rest are no fair sample.
        if self.count == rows or self.unreadable > 3 + rows // 100:
            return f"{self}; choose other columns with --column, or other rows with --where"
        return f"{self}; --nan-policy omit leaves such cells out"


class Group:
    def __init__(self, label: str | None, plan: Plan, options: Options, spill: Spill) -> None:
        self.label = label
        self.variables = [Variable(column.name, label, options, spill) for column in plan.chosen]
        self.rows: Counter[int] = Counter()  # by series
        self.flaws: dict[int, Flaws] = {}  # by index into `_columns`
        self.has_stopped = False
        self._plan, self._options = plan, options
        self._columns = [*plan.chosen, *filter(None, (plan.time, plan.weight))]
        self._trends = None if options.column else Trends(plan.chosen)
        self._last_times: dict[int, float] = {}
        self._next_look = _FIRST_LOOK + options.skip

    def add(self, block: Block) -> None:
        while len(block) and not self.has_stopped:
            rows = self._next_look - self.rows.total() if self._options.until else len(block)
            for series, own in block[:rows].split():
                self._add(series, own)
            block = block[rows:]
            if self._options.until and self.rows.total() == self._next_look:
                self.has_stopped = self.can_stop()
                self._next_look = int(self._next_look * _LOOK_GROWTH)

    def _add(self, series: int, block: Block) -> None:
        plan, width = self._plan, len(self.variables)
        values, is_whole = self._mend(block)
        if self._trends:
            self._trends.add(series, values[:width])
        first = max(self._options.skip - self.rows[series], 0)
        self.rows[series] += len(block)

        values, lines = values[:, first:], block.lines[first:]
        if not is_whole[width:].all():
            is_placed = ~np.isnan(values[width:]).any(axis=0)
            values, lines = values.compress(is_placed, axis=1), lines[is_placed]
        if not len(lines):
            return
        times, weights = values[width] if plan.time else None, values[-1] if plan.weight else None
        self._check(series, times, weights, lines)
        for variable, own, is_full in zip(self.variables, values, is_whole, strict=False):
            kept = slice(None) if is_full or plan.time else ~np.isnan(own)
            if is_full or (plan.time and series in variable.runs) or not np.isnan(own).all():
                variable.add(
                    series,
                    Observations(own[kept], times, None if weights is None else weights[kept]),
                )

    def _mend(self, block: Block) -> tuple[Floats, NDArray[np.bool_]]:
        """The values with NaN for each flaw, and which columns have none."""
        values = block.values[: len(self._columns)]
        is_finite = np.isfinite(values)
        is_whole = np.asarray(is_finite.all(axis=1))
        for index in np.flatnonzero(~is_whole).tolist():
            column, flawed = self._columns[index], values[index, ~is_finite[index]]
            if index not in self.flaws:
                line = int(block.lines[is_finite[index].argmin()])
                usual = "the cell is empty" if np.isnan(flawed[0]) else "not a finite number"
                fault = block.faults.get((column.name, line), usual)
                self.flaws[index] = Flaws(f"{self._place(line, column)}: {fault}")
            self.flaws[index].count += len(flawed)
            self.flaws[index].empty += int(np.count_nonzero(np.isnan(flawed)))
            self.flaws[index].unreadable += int(np.count_nonzero(flawed == UNREADABLE))
        return values if is_whole.all() else np.where(is_finite, values, np.nan), is_whole

    def _check(
        self,
        series: int,
        times: Floats | None,
        weights: Floats | None,
        lines: NDArray[np.uint64],
    ) -> None:
        plan = self._plan
        if plan.weight and weights is not None:
            for row in np.flatnonzero(weights < 0)[:1]:
                place = self._place(int(lines[row]), plan.weight)
                raise InputError(f"{place}: a weight cannot be {weights[row]}; check --weight")
        if plan.time and times is not None:
            times = np.append(self._last_times.get(series, -np.inf), times)
            for row in np.flatnonzero(times[1:] < times[:-1])[:1]:
                raise InputError(
                    f"{self._place(int(lines[row]), plan.time)}: time goes back from "
                    f"{times[row]} to {times[row + 1]}; --time needs each run in order, "
                    "and --by, --group or --where parts several"
                )
            self._last_times[series] = times[-1]

    def _place(self, line: int, column: Column) -> str:
        return f"{self._plan.table.place(line)}, {column.title}"

    def shared_flaws(self) -> list[Flaws]:
        """Those of the times and the weights."""
        return [flaws for index, flaws in self.flaws.items() if index >= len(self.variables)]

    def bookkeeping(self) -> set[int]:
        """Which of the chosen columns only number or time the rows."""
        count = len(self.variables)
        if not self._trends or count == 1:
            return set()
        found = set(filter(self._trends.is_counter, range(count)))
        if self._options.joins_tables and self._plan.step in self._plan.even:  # it starts again
            found |= {i for i, column in enumerate(self._plan.chosen) if column == self._plan.step}
        # If everything rises, the user has still come for something.
        return found if len(found) < count else {0}

    def can_stop(self) -> bool:
        spoilt = {} if self._options.nan_policy == "omit" else self.flaws
        watched = sorted(set(range(len(self.variables))) - self.bookkeeping())
        if spoilt and (self.shared_flaws() or all(i in spoilt for i in watched)):
            return True  # with an error to report
        # A setting that is printed on every row would never become precise.
        if self._trends:
            watched = [i for i in watched if not self._trends.is_constant(i)]
        watched = [i for i in watched if i not in spoilt]
        return bool(watched) and all(self.variables[i].is_precise() for i in watched)
