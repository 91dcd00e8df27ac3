"""Takes in the rows of one table, or of several that are joined, and sorts them into groups."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from batchmeans._read.formats.blocks import Block, File
from batchmeans._read.gather.collector import Consumer
from batchmeans._read.gather.group import Group
from batchmeans._read.messages import InputError, Note, listed
from batchmeans._read.options import ReadOptions
from batchmeans._read.rows.held_rows import HeldRows
from batchmeans._read.rows.plan import Plan
from batchmeans._read.rows.restarts import StepBack


class GroupRouter:
    """The columns are those of `plan`, the first table's."""

    def __init__(self, plan: Plan, file: File, options: ReadOptions, consumer: Consumer) -> None:
        self.plan = plan
        self.groups: dict[str, Group] = {}
        self.error: InputError | None = None  # it may not matter, if a later table is chosen
        self.partial: dict[str, None] = {}  # the columns that only some of the tables have
        self._file, self._options, self._consumer = file, options, consumer
        self._held = HeldRows(holds=not options.may_stop_early) if plan.step else None
        self._first_restart: StepBack | None = None
        self._numbers: dict[str, int] = {}
        self._group_of = np.empty(0, np.uint32)  # for each series
        # For each series, its last table and where that stopped.
        self._ends: dict[int, tuple[int, StepBack]] = {}
        self._has_no_run = np.empty(0, bool)  # for each series: is its cell of --by empty?
        self._first_without_run = self._rows_without_run = 0

    @property
    def has_stopped(self) -> bool:
        return bool(self.groups) and all(group.has_stopped for group in self.groups.values())

    def add(self, number: int, plan: Plan, block: Block, restarts: list[StepBack]) -> None:
        """`block` is of the table with that number and plan."""
        block = self._aligned(plan, block)
        if plan.by:
            block = self._with_a_run(block)
        if self._held is None:
            self._pass_on([block])
            return
        if self._options.joins_tables:
            restarts = sorted([*restarts, *self._joints(number, block)], key=lambda back: back.line)
        for back in restarts:
            at = int(np.searchsorted(block.lines, np.uint64(back.line)))
            self._pass_on(self._held.add(block[:at]))
            self._held.rewind(back)
            self._first_restart = self._first_restart or back
            block = block[at:]
        self._pass_on(self._held.add(block))

    def close(self) -> None:
        if self._held:
            self._pass_on(self._held.drain())

    def _with_a_run(self, block: Block) -> Block:
        """The rows that say which run they belong to."""
        new = [not run for _, run in self._file.labels[len(self._has_no_run) :]]
        self._has_no_run = np.append(self._has_no_run, np.array(new, bool))
        if not (self._has_no_run.any() and (is_lost := self._has_no_run[block.series]).any()):
            return block
        self._first_without_run = self._first_without_run or int(block.lines[is_lost.argmax()])
        self._rows_without_run += int(np.count_nonzero(is_lost))
        return block[~is_lost]

    def _aligned(self, plan: Plan, block: Block) -> Block:
        """`block` with the first table's columns, matched by name, and without the marks."""
        own = self.plan
        if plan is own:
            return replace(block, values=block.values[: own.step_index + bool(own.step)])
        if bool(plan.weight) != bool(own.weight):
            raise InputError(
                f"{plan.table.place(plan.table.start)}: only some of the tables have weights"
            )
        theirs = {column.name: index for index, column in enumerate(plan.chosen)}
        ours = [column.name for column in own.chosen]
        self.partial |= dict.fromkeys(name for name in ours if name not in theirs)
        self.partial |= dict.fromkeys(sorted(theirs.keys() - set(ours)))
        # A column that is lacking gets another's values, and no result.
        order = [*(theirs.get(name, 0) for name in ours), *range(len(plan.chosen), plan.step_index)]
        values = block.values[order]
        if own.step:
            is_same = plan.step and plan.step.name == own.step.name
            steps = block.values[plan.step_index] if is_same else np.full(len(block), np.nan)
            values = np.vstack([values, steps])
        return replace(block, values=values)

    def _joints(self, number: int, block: Block) -> Iterable[StepBack]:
        """Where a table takes up steps that the one before it has had."""
        for series, rows in block.split():
            line, first, last = int(rows.lines[0]), rows.values[-1, 0], rows.values[-1, -1]
            table, before = self._ends.get(series, (0, None))
            span = StepBack(line, "restart", series, first, last, line)
            if before and table == number:
                span = replace(before, previous=last)
            elif before and (first == before.previous or before.step < first < before.previous):
                yield replace(before, line=line, step=first)
            self._ends[series] = number, span

    def _pass_on(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            if self.error:
                continue
            try:
                keys = self._groups_of(block) if self.plan.group else block.series[:0]
                for _, rows in block.split(keys):
                    self._group(rows).add(rows)
            except InputError as error:
                self.error = error

    def _groups_of(self, block: Block) -> np.typing.NDArray[np.uint32]:
        new = self._file.labels[len(self._group_of) :]
        numbers = [self._numbers.setdefault(group, len(self._numbers)) for group, _ in new]
        self._group_of = np.append(self._group_of, np.array(numbers, np.uint32))
        return self._group_of[block.series]

    def _group(self, rows: Block) -> Group:
        label = self._file.labels[rows.series[0]][0] if self.plan.group else ""
        if label not in self.groups:
            shown = label if self.plan.group else None
            self.groups[label] = Group(shown, self.plan, self._file, self._options, self._consumer)
        return self.groups[label]

    def notes(self) -> list[Note]:
        notes, table = self.plan.notes(), self.plan.table
        if self._rows_without_run:
            more = self._rows_without_run - 1
            text = f"{table.place(self._first_without_run)}: the --by column is empty"
            text += f" (and {more:,} more like it)" if more else ""
            if self._options.omits:
                notes.append(Note(f"{text}; left out"))
            else:
                notes.append(Note(f"{text}; --nan-policy omit leaves such rows out", "error"))
        if self.partial:
            names = listed(list(self.partial))
            notes.append(
                Note(f"{table.file}: left out, as only some of the tables have them: {names}")
            )
        if self._held and self.plan.step and (back := self._first_restart):
            counts = {
                "earlier rows replaced": self._held.replaced,
                "later rows left out, as the earlier were analysed already": self._held.skipped,
            }
            fates = "; ".join(f"{fate}: {count:,}" for fate, count in counts.items() if count)
            restart = f"a restart at {back.step:.12g}, after {back.previous:.12g}"
            place = f"{table.place(back.line)}, {self.plan.step.title}"
            notes.append(Note(f"{place}: {restart}; each step counts once ({fates})"))
        return notes
