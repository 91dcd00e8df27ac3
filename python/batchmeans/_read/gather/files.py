"""Reads the files, and decides which columns get a result, a note or an error."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal

from batchmeans._read.formats import npy, parquet
from batchmeans._read.formats.blocks import File
from batchmeans._read.formats.input_stream import InputStream, opened
from batchmeans._read.formats.text import TextFile
from batchmeans._read.gather.catalogue import TableEntry
from batchmeans._read.gather.chooser import TableChooser
from batchmeans._read.gather.collector import Consumer, Variable
from batchmeans._read.gather.group import Group
from batchmeans._read.gather.router import GroupRouter
from batchmeans._read.messages import InputError, Note, listed
from batchmeans._read.options import ReadOptions
from batchmeans._read.rows.counters import may_be_a_backlog
from batchmeans._read.rows.names import is_a_clock

_MOST_NOTES_ON_CELLS = 40


@dataclass
class _ColumnInFile:
    """A column, as one group of one file has it."""

    file: str
    variable: Variable
    error: str | None
    is_empty: bool
    role: Literal["observation", "index", "irregular time", "index or backlog"]


@dataclass
class Reading:
    """What some files come to. If `read` raises an error, the notes up to there are kept."""

    options: ReadOptions
    consumer: Consumer
    variables: list[Variable] = field(default_factory=list)  # each with the runs of all the files
    indices: list[Variable] = field(default_factory=list)  # that only number or time the rows
    errors: list[str] = field(default_factory=list)  # of the columns that have no result
    notes: list[Note] = field(default_factory=list)
    tables: list[TableEntry] = field(default_factory=list)
    group_name: str | None = None
    time_name: str | None = None
    weight_name: str | None = None

    def read(self, paths: list[str]) -> None:
        files: dict[str | None, set[str]] = {}  # for each group, those that have it
        columns: dict[tuple[str | None, str], list[_ColumnInFile]] = {}
        dates: list[str] = []
        for path in paths:
            file, routers = self._read_file(path)
            omissions: list[Note] = []
            for router in routers:
                dates += router.plan.dates()
                for group in router.groups.values():
                    files.setdefault(group.label, set()).add(file.name)
                    for each in _columns_of(file, router, group, self.options, omissions):
                        columns.setdefault((group.label, each.variable.name), []).append(each)
            if (more := len(omissions) - _MOST_NOTES_ON_CELLS) > 0:
                omissions[-more:] = [Note(f"left out cells of {more:,} more columns or groups")]
            self._note(omissions, file)
            groups = (group for router in routers for group in router.groups.values())
            if self.options.may_stop_early and not all(
                g.has_stopped or g.can_stop() for g in groups
            ):
                self._note([Note(f"{file.name} ended before the precision that --until asks for")])
        self._sort_columns(columns, files, dates)

    def list_tables(self, paths: list[str]) -> None:
        """Fills `tables` alone, whether or not any of them can be analysed."""
        for path in paths:
            with self._chooser(path) as (_, chooser):
                self.tables += chooser.entries

    @contextmanager
    def _chooser(self, path: str) -> Iterator[tuple[File, TableChooser]]:
        with opened(path, self.consumer.show_progress) as stream:
            file = _in_its_format(stream, self.options)
            chooser = TableChooser(file, not stream.is_file, self.options, self.consumer)
            chooser.read()
            yield file, chooser

    def _read_file(self, path: str) -> tuple[File, list[GroupRouter]]:
        with self._chooser(path) as (file, chooser):
            routers = chooser.chosen()
        self.tables += chooser.entries
        self._note(chooser.notes(), file)
        for router in routers:
            if router.error:
                raise router.error
            if not router.groups:
                where = " and ".join(f"{column}={value}" for column, value in self.options.where)
                which = f"with {where}; --group shows the values" if where else "to analyse"
                raise InputError(f"{file.name} has no rows {which}")
            plan = router.plan
            self.group_name = plan.group.name if plan.group else None
            self.time_name = plan.time.name if plan.time else None
            self.weight_name = plan.weight.name if plan.weight else None
        return file, routers

    def _note(self, notes: list[Note], file: File | None = None) -> None:
        for note in notes:
            if note.severity == "error":
                raise InputError(note.text)
            self.notes.append(replace(note, file=file.name if file else None))

    def _sort_columns(
        self,
        columns: dict[tuple[str | None, str], list[_ColumnInFile]],
        files: dict[str | None, set[str]],
        dates: list[str],
    ) -> None:
        empty: list[str] = []
        indices = dict.fromkeys(dates)
        backlogs: dict[str, None] = {}
        clock = None
        for (group, name), seen in columns.items():
            errors = [each.error for each in seen if each.error]
            lacking = files[group] - {each.file for each in seen}
            if not self.options.column and all(each.is_empty for each in seen):
                empty.append(seen[0].variable.title)
            elif errors:
                self.errors.append(errors[0])
            elif all(each.role != "observation" for each in seen):
                indices[name] = None
                if any(each.role == "index or backlog" for each in seen):
                    backlogs[name] = None
                if seen[0].role == "irregular time":
                    clock = clock or name
                self.indices += [] if lacking else [_merged(seen)]
            elif lacking:
                self.errors.append(
                    f"{seen[0].file} has a numeric column '{name}' and {min(lacking)} has not; "
                    "choose those that all files have with --column"
                )
            else:
                self.variables.append(_merged(seen))

        if empty:
            text = f"left out as empty: {listed(empty)}"
            self._note([Note.routine(text, f"left out as empty: {listed(empty, most=4)}")])
        if indices:
            text = f"left out as an index or a time (--column overrides): {listed(list(indices))}"
            if clock:
                advice = self.options.advice("time", clock)
                text += f"; for levels that hold until the next row, give {advice}"
            self._note(
                [Note.routine(text, f"left out as an index: {listed(list(indices), most=4)}")]
            )
        if backlogs:
            text = f"left out for rising throughout: {listed(list(backlogs))}. If that is a queue, "
            text += "the system is overloaded and has no steady state; if not, give --column"
            self._note([Note.doubt("rising_column", text)])


def _merged(seen: list[_ColumnInFile]) -> Variable:
    first = seen[0].variable
    if any(each.variable.is_weighted != first.is_weighted for each in seen):
        raise InputError(f"only some of the files weight '{first.title}'; give --weight")
    return replace(first, runs=[run for each in seen for run in each.variable.runs])


def _in_its_format(stream: InputStream, options: ReadOptions) -> File:
    is_array = stream.start.startswith(npy.MAGIC)
    if not (is_array or parquet.starts(stream.start)):
        return TextFile(stream, options)
    if options.match is not None:
        raise InputError(f"{stream.name} has no lines for --match; choose its rows with --where")
    return npy.ArrayFile(stream, options) if is_array else parquet.ParquetFile(stream)


def _columns_of(
    file: File, router: GroupRouter, group: Group, options: ReadOptions, omissions: list[Note]
) -> list[_ColumnInFile]:
    """The chosen columns of a group that has been read. Adds the notes on omitted cells."""
    plan, rows = router.plan, group.rows.total()
    for shared in group.bad_times_and_weights():
        if not options.omits or shared.count == rows:
            raise InputError(shared.error(rows))
        omissions.append(Note(f"{shared}; left out"))

    columns = []
    counters = group.counters()
    for index, (column, variable) in enumerate(zip(plan.chosen, group.variables, strict=True)):
        if column.name in router.partial:
            if options.column:
                raise InputError(
                    f"{file.name}, {column.title} has another name in one of the joined tables; "
                    "give --column a name that all have"
                )
            continue
        bad, error = group.bad_cells.get(index), None
        if bad and column.content != "number" and not (options.column or options.omits):
            omissions.append(Note(f"{bad}; the column is left out, as --column does not name it"))
            continue
        if bad and (not options.omits or bad.count == rows):
            error = bad.error(rows)
        elif lost := [series for series in group.rows if series not in group.has_values[index]]:
            run = f" of run '{file.labels[lost[0]][1]}'" if plan.by else ""
            run += f" of group '{group.label}'" if plan.group else ""
            cause = "--warmup" if group.rows[lost[0]] <= options.skip else "--nan-policy omit"
            error = f"{file.name}, {column.title}: {cause} leaves no values{run}"
        elif bad:
            omissions.append(Note(f"{bad}; left out"))
        is_empty = bool(bad and bad.empty == rows)
        found = _ColumnInFile(file.name, variable, error, is_empty, "observation")
        if index in counters:
            is_even = column in plan.even
            if may_be_a_backlog(column, is_even):
                found.role = "index or backlog"
            elif is_a_clock(column) and not (is_even or plan.time):
                found.role = "irregular time"
            else:
                found.role = "index"
        columns.append(found)
    return columns
