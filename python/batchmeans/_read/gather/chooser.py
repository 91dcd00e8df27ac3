"""Numbers the tables of one file as they come, and chooses the one that is read."""

from dataclasses import dataclass

import numpy as np

from batchmeans._read.formats.blocks import Block, File, Floats, FoundTable, Selection
from batchmeans._read.gather.candidates import Candidate, Candidates
from batchmeans._read.gather.catalogue import TableEntry, in_words
from batchmeans._read.gather.collector import Consumer
from batchmeans._read.gather.router import GroupRouter
from batchmeans._read.messages import InputError, Note, listed
from batchmeans._read.native import TableReader
from batchmeans._read.options import ReadOptions
from batchmeans._read.rows import coda, names
from batchmeans._read.rows.plan import Plan
from batchmeans._read.rows.repeats import RepeatFilter
from batchmeans._read.rows.restarts import RestartDetector, StepBack

_MOST_CHECKS = 16  # of joined tables, only the first few get notes of their own


class OpenTable:
    """A table of the file's format that may still get rows."""

    entry: TableEntry

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.repeats, self.restarts = RepeatFilter(plan), RestartDetector(plan)
        self.candidate: Candidate | None = None

    @property
    def selection(self) -> Selection:
        plan = self.plan
        if plan.error and plan.table.unit != "line":  # its rows are of no use, and may be unfit
            return Selection([], [], None, None, {})
        return plan.selection


@dataclass(slots=True)
class _Family:
    """Tables with a header for each row and the same first column: one whose columns change."""

    first_column: str
    wraps: Candidate | None = None
    candidate: Candidate | None = None
    lacks_rows: bool = False


class TableChooser:
    def __init__(self, file: File, is_pipe: bool, options: ReadOptions, consumer: Consumer) -> None:
        self.entries: list[TableEntry] = []
        self._set_names = coda.set_names(file.name)
        self._file, self._is_pipe, self._consumer = file, is_pipe, consumer
        self._options = coda.by_set(options, self._set_names)
        self._candidates = Candidates(self._options.column)
        self._named: Candidate | None = None  # of the tables that --table names
        self._families: dict[int, _Family] = {}  # by the format's index of each table
        self._chosen: list[Candidate] = []
        self._error: InputError | None = None  # of the last table that lacks what is asked for
        self._unit = "line"
        self._has_stopped = False
        self._restarts: list[tuple[int, int]] = []  # the line, and the table

    def read(self) -> None:
        """Read to the end, or until the estimates are as precise as asked."""
        for table, block in self._file.read(self._open):
            if block is None:
                self._begin(table, table.plan.table.start)
            else:
                self._add(table, block)
            if self._has_stopped:
                break
        self._chosen = self._candidates.best()
        for entry in (entry for part in self._chosen for entry in part.entries):
            entry.is_read = True

    def chosen(self) -> list[GroupRouter]:
        """What was taken in of the chosen table: several parts if its rows are wrapped."""
        wanted, count = self._options.table, len(self.entries)
        listing = in_words(self.entries, self._unit)
        if wanted and wanted[-1] > count and not self._has_stopped:
            raise InputError(f"{self._file.name} has no table {wanted[-1]}; {listing}")
        if not self._chosen:
            raise InputError(f"{self._error}" + (f"; {listing}" if count > 1 else ""))
        routers = [part.router for part in self._chosen if part.router]
        for router in routers:
            router.close()
        if self._set_names and len(self._chosen[0].entries) == 1:
            self._name_the_set(routers[0], self._chosen[0].entries[0].number)
        return routers

    def _open(self, table: FoundTable, sample: list[Floats]) -> OpenTable:
        return OpenTable(Plan(table, sample, self._options))

    def _begin(self, table: OpenTable, line: int) -> None:
        """A table, as the user counts them, starts at this line."""
        plan, number = table.plan, len(self.entries) + 1
        if number > TableReader.MAX_TABLES:
            limit = TableReader.MAX_TABLES
            raise InputError(f"{plan.table.place(line)}: more than the limit of {limit} tables")
        columns = tuple(column.name for column in plan.table.columns)
        if number <= len(self._set_names):
            columns = (columns[0], self._set_names[number - 1], *columns[2:])
        if self.entries and self.entries[-1].columns == columns:
            columns = self.entries[-1].columns  # a log may repeat one wide header many times
        table.entry = TableEntry(self._file.name, number, line, line, 0, columns)
        self.entries.append(table.entry)
        self._unit = plan.table.unit

        error = plan.error or next(iter(plan.missing.values()), None)
        self._error = error or self._error
        if self._options.table is None:
            table.candidate = self._default_candidate(table, line)
        elif number not in self._options.table:
            table.candidate = None
        elif error:
            raise InputError(f"table {number} of {error}")
        else:
            table.candidate = self._named = self._named or self._new_candidate(plan)
        if table.candidate:
            self._enter(table, table.candidate)

    def _default_candidate(self, table: OpenTable, line: int) -> Candidate | None:
        plan, found = table.plan, table.plan.table
        family = _Family(found.columns[0].name)
        if found.follows is not None and line == found.start:
            above = self._families[found.follows]
            if above.first_column == family.first_column:
                family = above
            else:
                family.wraps = above.candidate or above.wraps
        self._families[found.index] = family

        own = family.candidate
        if plan.error or (own and plan.missing):
            family.lacks_rows = True
            own = None
        elif not own or own.plan.missing:
            family.lacks_rows |= own is not None
            own = family.candidate = self._new_candidate(plan, family.wraps)
        if family.candidate:
            family.candidate.lacks_rows = family.lacks_rows
        return own

    def _new_candidate(self, plan: Plan, wraps: Candidate | None = None) -> Candidate:
        return Candidate(plan, GroupRouter(plan, self._file, self._options, self._consumer), wraps)

    def _enter(self, table: OpenTable, candidate: Candidate) -> None:
        candidate.entries.append(table.entry)
        if found_anew := table.plan.table.index not in candidate.format_indices:
            candidate.format_indices.add(table.plan.table.index)
        if found_anew and len(candidate.checks) < _MOST_CHECKS:
            candidate.checks += [table.repeats, table.restarts]
        if len(candidate.entries) == 1:
            self._candidates.add(candidate)

    def _add(self, table: OpenTable, block: Block) -> None:
        if block.ends_warmup:
            self._forget_warmup(table)
        block = table.repeats.without_copies(block)
        restarts: list[StepBack] = []
        for back in table.restarts.steps_back(block):
            if back.kind == "restart":
                restarts.append(back)
                self._restarts.append((back.line, table.entry.number))
                continue
            at = int(np.searchsorted(block.lines, np.uint64(back.line)))
            self._take(table, block[:at], restarts)
            if self._has_stopped:
                return
            self._begin(table, back.line)
            block, restarts = block[at:], []
        self._take(table, block, restarts)

    def _forget_warmup(self, table: OpenTable) -> None:
        """The rows so far have turned out to be Stan's warm-up."""
        candidate = table.candidate
        if candidate and candidate.router and len(candidate.entries) == 1:
            candidate.router, candidate.rows = self._new_candidate(table.plan).router, 0
        elif candidate and candidate.router and table.entry.rows:
            advice = "name each chain's own file"
            raise InputError(f"table {table.entry.number} starts with Stan's warm-up; {advice}")
        table.entry.rows = 0

    def _take(self, table: OpenTable, block: Block, restarts: list[StepBack]) -> None:
        if not len(block):
            return
        table.entry.rows += len(block)
        table.entry.last_line = int(block.lines[-1])
        candidate = table.candidate
        if candidate and candidate.router:
            candidate.router.add(table.entry.number, table.plan, block, restarts)
            candidate.rows += len(block)
            candidate.has_restarts |= bool(restarts)
            self._candidates.prune()
            self._has_stopped = self._can_stop()

    def _can_stop(self) -> bool:
        if not (self._options.table or self._options.may_stop_early):
            return False
        routers = [part.router for part in self._candidates.best() if part.router]
        if any(router.error for router in routers):
            return True
        # In a file, more groups may start further on.
        has_all_groups = self._is_pipe or self._options.group is None
        return has_all_groups and bool(routers) and all(each.has_stopped for each in routers)

    def _name_the_set(self, router: GroupRouter, number: int) -> None:
        if len(self._set_names) != len(self.entries) and not self._has_stopped:
            found = f"{len(self.entries)} sets where its index names {len(self._set_names)}"
            raise InputError(f"{self._file.name} has {found}; is it the right index?")
        for group in router.groups.values():
            for variable in group.variables:
                if variable.name == "column 2":
                    variable.name = self._set_names[number - 1]

    def notes(self) -> list[Note]:
        notes = self._file.notes({index for part in self._chosen for index in part.format_indices})
        notes += self._notes_on_the_choice()
        for part in self._chosen:
            notes += self._doubts_from_other_tables(part)
            notes += [note for check in part.checks for note in check.notes()]
            notes += part.router.notes() if part.router else []
        return notes

    def _notes_on_the_choice(self) -> list[Note]:
        notes, name = [], self._file.name
        read = [entry for entry in self.entries if entry.is_read]
        if len(self.entries) > 1 and not self._options.table:
            numbers = listed([str(entry.number) for entry in read], most=4)
            choice = f"read table{'s' * (len(read) > 1)} {numbers} of {len(self.entries)}"
            text = f"{name}: {choice} (--table chooses); {in_words(self.entries, self._unit)}"
            notes.append(Note.routine(text, f"{choice} (--list-tables shows them)"))
        is_a_log = read[0].first_line > 2 and not self._is_pipe  # since prose comes first
        if self._has_stopped and self._options.may_stop_early and self._options.group:
            notes.append(Note(f"{name}: --until stopped the reading, so later groups are not seen"))
        elif self._has_stopped and is_a_log and not self._options.table:
            unseen = f"--until stopped in table {read[-1].number}, so any later ones are not seen"
            notes.append(Note(f"{name}: {unseen}"))
        return notes

    def _doubts_from_other_tables(self, part: Candidate) -> list[Note]:
        """Signs that the tables which lie among the chosen rows bear on them."""
        doubts, name, (first, last) = [], self._file.name, part.span
        own = {entry.number for entry in part.entries}
        restarts = [
            each for each in self._restarts if first < each[0] < last and each[1] not in own
        ]
        if restarts and not part.has_restarts:
            line, number = restarts[0]
            text = f"line {line}: the steps of table {number} go back, as after a restart"
            text = f"{name}, {text}, but all rows of this table are kept"
            doubts.append(Note.doubt("missed_restart", text))
        if part.lacks_rows:
            text = "the columns change from row to row; the rows that lack one were left out"
            doubts.append(Note.doubt("rows_left_out", f"{name}: {text}"))
        if self._options.table or part.lacks_rows:
            return doubts
        analysed = {c.name for c in part.plan.chosen if not names.names_a_step(c.name)}
        goes_round = any(isinstance(c, RestartDetector) and c.goes_round for c in part.checks)
        for entry in self.entries:
            if entry.is_read or not entry.overlaps(first, last):
                continue
            text = (
                f"{name}: table {entry.number} was left out, but lies among the rows that were read"
            )
            if shared := [each for each in entry.names if each in analysed]:
                text += f" and also has {listed(shared, most=4)}; choose with --table"
                return [*doubts, Note.doubt("rows_left_out", text)]
            if goes_round and entry.names and not self._options.column:
                text += ", which may be the iterations within its steps; choose with --table"
                return [*doubts, Note.doubt("mixed_series", text)]
        return doubts
