"""Numbers the tables of one file as they come, and takes in those that are chosen."""

from dataclasses import dataclass

import numpy as np

from batchmeans._cli.analysis.intake import Intake
from batchmeans._cli.analysis.runs import Spill
from batchmeans._cli.files.table import Block, File, Floats, Selection, Table
from batchmeans._cli.messages import InputError, Note, listed
from batchmeans._cli.options import Options
from batchmeans._cli.reader import TableReader
from batchmeans._cli.rows import coda
from batchmeans._cli.rows.course import Course
from batchmeans._cli.rows.plan import Plan

_TABLES_SHOWN = 8


@dataclass(slots=True)
class Entry:
    """A table as the user counts them: the format's own, cut wherever its count starts again."""

    number: int
    start: str
    names: str
    rows: int = 0


class Track:
    """Follows one of the format's tables."""

    entry: Entry

    def __init__(self, plan: Plan) -> None:
        self.plan, self.course = plan, Course(plan)

    @property
    def selection(self) -> Selection:
        plan = self.plan
        if plan.error and plan.table.unit != "line":  # its rows are of no use, and may be unfit
            return Selection([], [], None, None, {})
        return plan.selection


class Picker:
    def __init__(self, file: File, options: Options, spill: Spill) -> None:
        self._set_names = coda.set_names(file.name)
        self._file, self._spill = file, spill
        self._options = coda.by_set(options, self._set_names)
        self._entries: list[Entry] = []
        self._chosen: dict[int, None] = {}
        self._indices: set[int] = set()  # of the format's tables among them
        self._courses: dict[Course, None] = {}  # the first few
        self._intake: Intake | None = None
        self._error: InputError | None = None
        self._stopped_at = 0
        self._span = (0, 0)  # the first line of the rows that were taken in, and the last
        self._other_restarts: list[tuple[int, int]] = []  # the line, and the table
        self._restarts = False  # whether the chosen table has any of its own

    def read(self) -> Intake:
        """Read to the end, or until the estimates are as precise as asked."""
        for track, block in self._file.read(self._follow):
            if block is None:
                self._begin(track, track.plan.table.start)
            elif self._add(track, block):
                break
        wanted, count = self._options.table, len(self._entries)
        if wanted and wanted[-1] > count and not self._stopped_at:
            raise InputError(f"{self._file.name} has no table {wanted[-1]}; {self._listing()}")
        if self._intake is None:
            raise InputError(f"{self._error}" + (f"; {self._listing()}" if count > 1 else ""))
        self._intake.close()
        if self._set_names and len(self._chosen) == 1:
            self._rename(self._intake, *self._chosen)
        return self._intake

    def _follow(self, table: Table, sample: list[Floats]) -> Track:
        return Track(Plan(table, sample, self._options))

    def _begin(self, track: Track, line: int) -> None:
        plan, table, number = track.plan, track.plan.table, len(self._entries) + 1
        if number > TableReader.MAX_TABLES:
            limit = TableReader.MAX_TABLES
            raise InputError(f"{table.place(line)}: more than the limit of {limit} tables")
        names = self._set_names[number - 1 : number] or [
            c.name for c in table.columns if not c.is_nameless
        ]
        described = listed(names, most=4) or f"{len(table.columns)} columns"
        track.entry = Entry(number, f"{table.unit} {line}", described)
        self._entries.append(track.entry)

        wanted = self._options.table
        if wanted and number not in wanted:
            return
        if plan.error:
            self._error = plan.error
            if wanted:
                raise InputError(f"table {number} of {plan.error}")
            return
        if not wanted and self._intake and table.is_aside:
            return
        if not (wanted and self._intake):
            self._intake = Intake(plan, self._file, self._options, self._spill)
            self._chosen, self._indices, self._courses = {}, set(), {}
            self._span, self._restarts = (line, line), False
        self._chosen[number] = None
        self._indices.add(table.index)
        if len(self._courses) < _TABLES_SHOWN:
            self._courses[track.course] = None

    def _add(self, track: Track, block: Block) -> bool:
        """True if there is no need to read on."""
        if block.ends_warmup and track.entry.number in self._chosen and self._intake:
            if len(self._chosen) == 1:
                self._intake = Intake(track.plan, self._file, self._options, self._spill)
            elif track.entry.rows:
                advice = "name each chain's own file"
                raise InputError(f"table {track.entry.number} starts with Stan's warm-up; {advice}")
            track.entry.rows = 0
        restarts = []
        for turn in [*track.course.turns(block), None]:
            if turn and turn.kind == "restart":
                restarts.append(turn)
                if track.entry.number not in self._chosen:
                    self._other_restarts.append((turn.line, track.entry.number))
                continue
            at = int(np.searchsorted(block.lines, np.uint64(turn.line))) if turn else len(block)
            track.entry.rows += at
            if self._intake and track.entry.number in self._chosen and at:
                self._intake.add(track.entry.number, track.plan, block[:at], restarts)
                self._span = (self._span[0], int(block.lines[at - 1]))
                self._restarts |= bool(restarts)
                if self._is_done(self._intake):
                    self._stopped_at = int(block.lines[at - 1])
                    return True
            if turn:
                self._begin(track, turn.line)
            block, restarts = block[at:], []
        return False

    def _is_done(self, intake: Intake) -> bool:
        if intake.error:
            return bool(self._options.table or self._options.until)
        # In a file, more groups may start further on.
        return intake.has_stopped and (self._spill.is_for_a_pipe or not intake.plan.group)

    def _rename(self, intake: Intake, number: int) -> None:
        if len(self._set_names) != len(self._entries) and not self._stopped_at:
            found = f"{len(self._entries)} sets where its index names {len(self._set_names)}"
            raise InputError(f"{self._file.name} has {found}; is it the right index?")
        for group in intake.groups.values():
            for variable in group.variables:
                if variable.name == "column 2":
                    variable.name = self._set_names[number - 1]

    def _listing(self) -> str:
        entries, half = self._entries, _TABLES_SHOWN // 2
        shown = entries if len(entries) <= _TABLES_SHOWN else [*entries[:half], *entries[-half:]]
        parts = [f"{e.number}: from {e.start}, n = {e.rows:,} ({e.names})" for e in shown]
        if shown is not entries:
            parts.insert(half, "...")
        return f"its tables are {'; '.join(parts)}"

    def notes(self) -> list[Note]:
        notes, name = self._file.notes(self._indices), self._file.name
        if len(self._entries) > 1 and not self._options.table and self._chosen:
            (number,) = self._chosen
            choice = f"read table {number} of {len(self._entries)} (--table N or N-M chooses)"
            notes.append(Note(f"{name}: {choice}; {self._listing()}"))
        is_a_log = self._span[0] > 2 and not self._spill.is_for_a_pipe  # as prose comes first
        if self._stopped_at and self._options.group:
            notes.append(Note(f"{name}: --until stopped the reading, so later groups are not seen"))
        elif self._stopped_at and is_a_log and not self._options.table:
            unseen = f"--until stopped in table {max(self._chosen)}, so any later ones are not seen"
            notes.append(Note(f"{name}: {unseen}"))
        among = (each for each in self._other_restarts if self._span[0] < each[0] < self._span[1])
        if not self._restarts and (restart := next(among, None)):
            text = "line {}: the steps of table {} go back, as after a restart".format(*restart)
            notes.append(Note(f"{name}, {text}, but all rows of this table are kept", "doubt"))
        notes += [note for course in self._courses for note in course.notes()]
        return notes + (self._intake.notes() if self._intake else [])
