"""Follows the column that counts a table's rows, and says what it means when that goes back."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from batchmeans._cli.files.table import Block, Column, Floats
from batchmeans._cli.messages import Note
from batchmeans._cli.rows import names
from batchmeans._cli.rows.plan import Plan

# Equal steps that show a column to be a count, with a name such as `step` and without.
_EVEN_STEPS = {True: 5, False: 20}
_LONGEST_CYCLE = 61  # so that hours and minutes with no name do not pass for a count
_ROUNDING = 0.01  # of a step, as printed
_CLOCK_JUMPS = (3600, 86400)  # the end of summer time, and midnight


@dataclass(frozen=True)
class Turn:
    """A row at which the count goes back."""

    line: int
    kind: Literal["restart", "another table"]
    series: int
    step: float
    previous: float
    since: int  # the line at which the count began


@dataclass
class _Count:
    """One series."""

    last: Floats | None = None  # its last row's step and marks
    has_changed: NDArray[np.bool_] | None = None  # each mark, since the count began
    first: float = np.nan
    since: int = 0
    stride: float = np.nan
    rises: int = 0
    even: int = 0
    is_counting: bool = True

    def rise(self, rises: Floats) -> None:
        # The first step may be odd, so the second is the measure.
        if self.rises < 2 <= self.rises + len(rises):
            self.stride = rises[1 - self.rises]
        later = rises[max(1 - self.rises, 0) :]
        self.even += int(np.count_nonzero(abs(later - self.stride) <= _ROUNDING * self.stride))
        self.rises += len(rises)

    def is_even(self, least: int) -> bool:
        return self.even >= least and self.rises - self.even <= 2 + self.even // 50


class Course:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._counts: defaultdict[int, _Count] = defaultdict(_Count)
        self._is_named = plan.step is not None and names.names_a_step(plan.step.name)
        self._rows = 0
        # Of the falls that are no turn: how many, the first, and whether it was from equal steps.
        self._falls, self._first_fall, self._fell_evenly = 0, 0, False
        self._changes = np.zeros(len(plan.marks), np.int64)
        self._changes_at_falls = np.zeros(len(plan.marks), np.int64)

    def turns(self, block: Block) -> list[Turn]:
        plan = self._plan
        if not (plan.step or plan.marks):
            return []
        self._rows += len(block)
        order = Block(block.values[plan.step_index :], block.lines, block.series)
        with np.errstate(all="ignore"):
            turns = [turn for series, rows in order.split() for turn in self._turns(series, rows)]
        return sorted(turns, key=lambda turn: turn.line)

    def _turns(self, series: int, rows: Block) -> Iterator[Turn]:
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
        rises = np.diff(np.where(np.isfinite(values[0]), values[0], np.nan))
        is_fall, start = rises < 0, 0
        for at in np.flatnonzero(rises <= 0).tolist() if count.is_counting else ():
            count.rise(rises[start:at])
            count.has_changed |= changes[:, start:at].any(axis=1)
            count.is_counting = count.is_even(_EVEN_STEPS[self._is_named])
            if not count.is_counting:
                break
            line, (previous, step), start = int(lines[at]), values[0, at : at + 2], at + 1
            is_relabelled = bool((changes[:, at] & ~count.has_changed).any())
            if kind := None if is_relabelled else self._kind(count, step, previous):
                is_fall[at] = False
                yield Turn(line, kind, series, step, previous, count.since)
            if kind != "restart":
                self._fell_evenly |= bool(is_fall[at])
                count.first, count.since, count.has_changed[:] = step, line, False
                count.is_counting = step < previous
                if not count.is_counting:
                    break
        if count.is_counting:
            count.rise(rises[start:])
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
        plan, notes = self._plan, []
        changed = [(c, n) for c, n in zip(plan.marks, self._changes, strict=True) if n]
        at_falls = dict(zip(plan.marks, self._changes_at_falls, strict=True))
        # A label changes at each fall, and not very much more often.
        labels = [
            c
            for c, n in changed
            if at_falls[c] == self._falls and n <= 3 * self._falls + 1 and self._falls
        ]
        runs = [c for c, _ in changed if names.names_a_run(c.name) and not plan.by]
        for run in runs:
            notes.append(
                Note(f"{plan.table.file} is read as one run; --by {run.argument} would split it")
            )
        others = [c for c, _ in changed if c not in runs]
        grave = [c for c in others if (c in labels and not runs) or self._heads_the_rows(c)]
        texts = [c for c in others if c.content == "text" and not (plan.group or plan.by)]
        for label in (grave or texts)[:1]:
            flag = "--where" if plan.group else "--group"
            argument = f"{label.argument}=VALUE" if plan.group else label.argument
            text = f"{plan.table.file}: rows that differ in {label.title} are read as one series"
            notes.append(
                Note(f"{text}; {flag} {argument} would part them", "doubt" if grave else "plain")
            )
        is_rare = 0 < 100 * self._falls <= self._rows
        if (
            plan.step
            and not (runs or labels)
            and (self._fell_evenly or (is_rare and self._is_named))
        ):
            text = f"{plan.table.place(self._first_fall)}, {plan.step.title}: goes back"
            gravity: Literal["doubt", "plain"] = (
                "doubt" if self._fell_evenly and self._is_named else "plain"
            )
            notes.append(Note(f"{text}, but all rows are kept, as one series", gravity))
        return notes

    def _heads_the_rows(self, column: Column) -> bool:
        """Whether it says what each row is, by its name or by standing before the count."""
        is_first = column.is_nameless and column.position == 0 and self._plan.step is not None
        return is_first or (column.content == "text" and names.names_the_quantity(column.name))
