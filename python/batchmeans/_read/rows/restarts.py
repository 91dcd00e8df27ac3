"""Follows the column that counts a table's rows, and says what it means when that goes back."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from batchmeans._read.formats.blocks import UNREADABLE, Block, Column, Fault, Floats
from batchmeans._read.messages import Note
from batchmeans._read.rows import names
from batchmeans._read.rows.plan import Plan

# Equal steps that show a column to be a count, with a name such as `step` and without.
_EVEN_STEPS = {True: 5, False: 20}
_LONGEST_CYCLE = 61  # so that hours and minutes with no name do not pass for a count
_ROUNDING = 0.01  # of a step, as printed
_SKIP = 1.5  # strides, beyond which a step has been left out
_MOST_GAPS = 1000
_ROWS_FOR_A_RARE_FALL = 100  # a count that falls more often is no count, and gets no note
_CLOCK_JUMPS = (3600, 86400)  # the end of summer time, and midnight


@dataclass(frozen=True)
class StepBack:
    """A row at which the count goes back."""

    line: int
    kind: Literal["restart", "another table"]
    series: int
    step: float
    previous: float
    since: int  # the line at which the count began


@dataclass
class _Count:
    """The state of the count of one series."""

    last: Floats | None = None  # its last row's step and marks
    has_changed: NDArray[np.bool_] | None = None  # each mark, since the count began
    first: float = np.nan
    since: int = 0
    stride: float = np.nan
    rises: int = 0
    even: int = 0
    is_counting: bool = True
    gaps: deque[Floats] = field(default_factory=lambda: deque(maxlen=_MOST_GAPS))  # their two ends

    def rise(self, steps: Floats) -> None:
        rises = np.diff(steps)
        # The first step may be odd, so the second is the measure.
        if self.rises < 2 <= self.rises + len(rises):
            self.stride = rises[1 - self.rises]
        later = rises[max(1 - self.rises, 0) :]
        self.even += int(np.count_nonzero(abs(later - self.stride) <= _ROUNDING * self.stride))
        self.rises += len(rises)
        skips = np.flatnonzero(rises > _SKIP * self.stride)[-_MOST_GAPS:]
        self.gaps.extend(steps[at : at + 2].copy() for at in skips)

    def is_late(self, steps: Floats) -> bool:
        """Whether a fall, given with the step after it, is one row out of its place: it fills a
        gap, or the count leaps back to where it was."""
        previous, step, *rest = steps.tolist()
        leaps = any(each > max(previous, step + _SKIP * self.stride) for each in rest)
        return step < previous and (leaps or any(low < step < high for low, high in self.gaps))

    def is_even(self, least: int) -> bool:
        return self.even >= least and self.rises - self.even <= 2 + self.even // 50


class RestartDetector:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._counts: defaultdict[int, _Count] = defaultdict(_Count)
        self._is_named = plan.step is not None and names.names_a_step(plan.step.name)
        self._rows = self._ties = 0
        self._unreadable = ""  # the first such step
        # Of the falls that are neither a restart nor another table: how many there are, the line
        # of the first, and whether any came after equal steps.
        self._falls, self._first_fall, self._fell_evenly = 0, 0, False
        self._changes = np.zeros(len(plan.marks), np.int64)
        self._changes_at_falls = np.zeros(len(plan.marks), np.int64)

    @property
    def goes_round(self) -> bool:
        """Whether the count starts again and again, as the iterations within a step do."""
        return self._falls > 1

    def steps_back(self, block: Block) -> list[StepBack]:
        plan = self._plan
        if not (plan.step or plan.marks):
            return []
        self._rows += len(block)
        order = Block(block.values[plan.step_index :], block.lines, block.series)
        if plan.step and not self._unreadable:
            for line in block.lines[order.values[0] == UNREADABLE][:1].tolist():
                fault = block.faults.get((plan.step.name, line), Fault("a cell is not a number"))
                self._unreadable = f"{plan.table.place(line)}, {plan.step.title}: {fault.text}"
        with np.errstate(all="ignore"):
            steps_back = [
                back for series, rows in order.split() for back in self._steps_back(series, rows)
            ]
        return sorted(steps_back, key=lambda back: back.line)

    def _steps_back(self, series: int, rows: Block) -> Iterator[StepBack]:
        count, values, lines = self._counts[series], rows.values, rows.lines
        if count.last is None:
            count.first, count.since = values[0, 0], int(lines[0])
            count.has_changed = np.zeros(len(self._plan.marks), bool)
            lines = lines[1:]
        else:
            values = np.concatenate([count.last, values], axis=1)
        count.last = values[:, -1:].copy()
        marks = values[bool(self._plan.step) :]
        changes = (marks[:, 1:] != marks[:, :-1]) & np.isfinite(marks[:, 1:] + marks[:, :-1])
        self._changes += changes.sum(axis=1)
        if not self._plan.step:
            return
        steps = np.where(np.isfinite(values[0]), values[0], np.nan)
        rises = np.diff(steps)
        is_fall, start = rises < 0, 0
        self._ties += int(np.count_nonzero(rises == 0))
        for at in np.flatnonzero(rises <= 0).tolist() if count.is_counting else ():
            count.rise(steps[start : at + 1])
            count.has_changed |= changes[:, start:at].any(axis=1)
            is_late = count.is_late(steps[at : at + 3])
            count.is_counting = count.is_even(_EVEN_STEPS[self._is_named]) and not is_late
            if not count.is_counting:
                break
            line, (previous, step), start = int(lines[at]), values[0, at : at + 2], at + 1
            is_relabelled = bool((changes[:, at] & ~count.has_changed).any())
            if kind := None if is_relabelled else self._kind(count, step, previous):
                is_fall[at] = False
                yield StepBack(line, kind, series, step, previous, count.since)
            count.gaps.clear()
            if kind != "restart":
                self._fell_evenly |= bool(is_fall[at])
                count.first, count.since, count.has_changed[:] = step, line, False
                count.is_counting = step < previous
                if not count.is_counting:
                    break
        if count.is_counting:
            count.rise(steps[start:])
            count.has_changed |= changes[:, start:].any(axis=1)
        if (falls := np.flatnonzero(is_fall)).size:
            self._first_fall = self._first_fall or int(lines[falls[0]])
            self._falls += len(falls)
            self._changes_at_falls += changes[:, falls].sum(axis=1)

    def _kind(
        self, count: _Count, step: float, previous: float
    ) -> Literal["restart", "another table"] | None:
        plan, column = self._plan, self._plan.step
        assert column is not None
        # `hour` comes round again, and a time in whole seconds may be printed twice.
        is_a_count = self._is_named or (column.is_nameless and column.position == 0)
        if column.content != "number":
            jump = previous + count.stride - step
            if step == previous or np.isclose(jump, _CLOCK_JUMPS, rtol=0, atol=count.stride).any():
                return None
        if step == previous and count.even < _EVEN_STEPS[False]:
            return None
        if step > count.first:
            return "restart" if is_a_count or step < previous - count.stride else None
        if not self._is_named and previous - count.first < _LONGEST_CYCLE * count.stride:
            return None
        return "another table" if is_a_count and not (plan.group or plan.by) else None

    def notes(self) -> list[Note]:
        """Signs that the rows are several series, though they are read as one."""
        plan = self._plan
        changed = [mark for mark, count in zip(plan.marks, self._changes, strict=True) if count]
        runs = [mark for mark in changed if names.names_a_run(mark.name) and not plan.by]
        notes = [note for column in runs for note in self._notes_on_runs(column)]
        if self._unreadable and self._is_named and plan.step in plan.even:
            text = f"{self._unreadable}; so a restart could be missed"
            notes.append(Note.doubt("missed_restart", text))

        has_ties = self._is_named and plan.step in plan.even and 3 * self._ties > self._rows
        others = [m for m in changed if m not in runs and not names.names_a_step(m.name)]
        notes += self._notes_on_labels(others, has_runs=bool(runs), has_ties=has_ties)
        if plan.step and has_ties and not notes:
            text = f"{plan.table.file}, {plan.step.title}: most values come on several rows"
            text += ", and all rows are kept, as one series"
            # A clock may be too coarse for its events, but a step has one record.
            is_usual = names.is_a_clock(plan.step)
            notes.append(Note(text) if is_usual else Note.doubt("mixed_series", text))

        is_rare = self._is_named and 0 < _ROWS_FOR_A_RARE_FALL * self._falls <= self._rows
        if plan.step and not (runs or self._changing_at_falls()) and (self._fell_evenly or is_rare):
            text = f"{plan.table.place(self._first_fall)}, {plan.step.title}: goes back"
            text += ", but all rows are kept, as one series"
            is_doubtful = self._fell_evenly and self._is_named
            notes.append(Note.doubt("missed_restart", text) if is_doubtful else Note(text))
        return notes

    def _notes_on_runs(self, column: Column) -> list[Note]:
        """For a column such as `run` or `seed`, whose value changes."""
        plan, file = self._plan, self._plan.table.file
        advice = plan.options.advice("by", column.argument)
        if not plan.options.has_a_row_for_each_run:
            return [Note(f"{file} is read as one run; {advice} would split it")]
        if self._changes[plan.marks.index(column)] == self._rows - len(self._counts):
            return []
        return [Note(f"{file} has several rows for one {column.name}; give {advice}", "error")]

    def _notes_on_labels(self, labels: list[Column], has_runs: bool, has_ties: bool) -> list[Note]:
        """For the other marks whose value changes. Only the most telling gets a note."""
        plan, at_falls = self._plan, self._changing_at_falls()
        telling = [m for m in labels if (m in at_falls and not has_runs) or self._heads_the_rows(m)]
        texts = [m for m in labels if m.content == "text" and not plan.group]
        suspects = telling or texts or (labels if has_ties and not has_runs else [])
        if not suspects:
            return []
        label = suspects[0]
        if plan.group or names.names_a_bin(label.name):
            advice = plan.options.advice("where", f"{label.argument}=VALUE")
        else:
            advice = plan.options.advice("group", label.argument)
        text = f"{plan.table.file}: rows that differ in {label.title} are read as one series"
        text += f"; {advice} would separate them"
        return [Note.doubt("mixed_series", text) if telling else Note(text)]

    def _changing_at_falls(self) -> list[Column]:
        """The marks that change at each fall, and not very much more often."""
        is_timely = (self._changes_at_falls == self._falls) & (self._changes <= 3 * self._falls + 1)
        return list(compress(self._plan.marks, is_timely)) if self._falls else []

    def _heads_the_rows(self, column: Column) -> bool:
        """Whether it says what each row is, by its name or by standing before the count."""
        is_first = column.is_nameless and column.position == 0 and self._plan.step is not None
        is_first |= column.position == 0 and names.names_a_bin(column.name)
        return is_first or (column.content == "text" and names.names_the_quantity(column.name))
