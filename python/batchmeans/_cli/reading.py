"""Reads the files, and decides which columns get a result, a note or an error."""

from dataclasses import dataclass, field
from typing import Literal

from batchmeans._cli.analysis.group import Group
from batchmeans._cli.analysis.intake import Intake
from batchmeans._cli.analysis.picker import Picker
from batchmeans._cli.analysis.runs import Spill
from batchmeans._cli.analysis.trends import may_be_a_backlog
from batchmeans._cli.analysis.variable import Variable
from batchmeans._cli.files import npy, parquet
from batchmeans._cli.files.inflow import Inflow, opened
from batchmeans._cli.files.table import File
from batchmeans._cli.files.text import TextFile
from batchmeans._cli.messages import InputError, Note, listed, say
from batchmeans._cli.options import Options

_NOTES_SHOWN = 40


@dataclass
class Sighting:
    """A column, as one group of one file has it."""

    file: str
    variable: Variable
    error: str | None
    is_empty: bool
    role: Literal["observation", "index", "index or backlog"]


@dataclass
class Reading:
    """What the files come to. A variable here has the runs of all of them."""

    variables: list[Variable] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    is_in_doubt: bool = False
    _said: set[str] = field(default_factory=set)

    def note(self, *notes: Note) -> None:
        for note in notes:
            if note.gravity == "error":
                raise InputError(note.text)
            self.is_in_doubt |= note.gravity == "doubt"
            if note.text not in self._said:
                self._said.add(note.text)
                say("note", note.text)


def read(options: Options, spill: Spill) -> Reading:
    reading = Reading()
    files: dict[str | None, set[str]] = {}  # for each group, those that have it
    sightings: dict[tuple[str | None, str], list[Sighting]] = {}
    dates: list[str] = []
    for path in options.files:
        file, intake = _read_file(path, options, spill, reading)
        dates += intake.plan.dates()
        omissions: list[Note] = []
        for group in intake.groups.values():
            files.setdefault(group.label, set()).add(file.name)
            for each in _sightings(file, intake, group, options, omissions):
                sightings.setdefault((group.label, each.variable.name), []).append(each)
        if len(omissions) > _NOTES_SHOWN:
            more = len(omissions) - _NOTES_SHOWN
            omissions[_NOTES_SHOWN:] = [Note(f"left out cells of {more:,} more columns or groups")]
        reading.note(*omissions)
        if options.until and not all(g.has_stopped or g.can_stop() for g in intake.groups.values()):
            reading.note(Note(f"{file.name} ended before the precision that --until asks for"))

    left_out: dict[str, dict[str, None]] = {
        "empty": {},
        "index": dict.fromkeys(dates),
        "backlog": {},
    }
    for (label, name), seen in sightings.items():
        errors = [each.error for each in seen if each.error]
        if not options.column and all(each.is_empty for each in seen):
            left_out["empty"][seen[0].variable.title] = None
        elif errors:
            reading.errors.append(errors[0])
        elif all(each.role != "observation" for each in seen):
            left_out["index"][name] = None
            if any(each.role == "index or backlog" for each in seen):
                left_out["backlog"][name] = None
        elif lacking := files[label] - {each.file for each in seen}:
            reading.errors.append(
                f"{seen[0].file} has a numeric column '{name}' and {min(lacking)} has not; "
                "choose those that all files have with --column"
            )
        else:
            for other in seen[1:]:
                seen[0].variable.absorb(other.variable)
            reading.variables.append(seen[0].variable)

    empty, indices, backlogs = (listed(list(names)) for names in left_out.values())
    if empty:
        reading.note(Note(f"left out as empty: {empty}"))
    if indices:
        reading.note(Note(f"left out as an index or a time (--column overrides): {indices}"))
    if backlogs:
        doubt = "rising throughout, as in an overloaded queue with no steady state"
        reading.note(Note(f"{doubt} (--column settles what is analysed): {backlogs}", "doubt"))
    inexact = [variable.title for variable in reading.variables if not variable.is_exact]
    if inexact and options.quantile:
        rounded = "quantiles of so long a pipe are rounded, by far less than their error"
        reading.note(Note(f"{rounded}: {listed(inexact)}"))
    return reading


def _read_file(path: str, options: Options, spill: Spill, reading: Reading) -> tuple[File, Intake]:
    with opened(path) as inflow:
        file = _in_its_format(inflow, options)
        spill.is_for_a_pipe = not inflow.is_file
        picker = Picker(file, options, spill)
        intake = picker.read()
    reading.note(*picker.notes())
    if intake.error:
        raise intake.error
    if not intake.groups:
        conditions = " and ".join(f"{column}={value}" for column, value in options.where)
        which = f"with {conditions}; --group shows the values" if conditions else "to analyse"
        raise InputError(f"{file.name} has no rows {which}")
    return file, intake


def _in_its_format(inflow: Inflow, options: Options) -> File:
    if inflow.start.startswith(npy.MAGIC):
        return npy.ArrayFile(inflow, options)
    if parquet.starts(inflow.start):
        return parquet.ParquetFile(inflow)
    return TextFile(inflow, options)


def _sightings(
    file: File, intake: Intake, group: Group, options: Options, omissions: list[Note]
) -> list[Sighting]:
    """The chosen columns of a group that has been read. Adds to the notes on omitted cells."""
    plan, rows, omits = intake.plan, group.rows.total(), options.nan_policy == "omit"
    for flaws in group.shared_flaws():
        if not omits or flaws.count == rows:
            raise InputError(flaws.error(rows))
        omissions.append(Note(f"{flaws}; left out"))

    sightings = []
    bookkeeping = group.bookkeeping()
    for index, (column, variable) in enumerate(zip(plan.chosen, group.variables, strict=True)):
        if column.name in intake.partial:
            if options.column:
                raise InputError(
                    f"{file.name}, {column.title} has another name in one of the joined tables; "
                    "give --column a name that all have"
                )
            continue
        flaw, error = group.flaws.get(index), None
        if flaw and column.content != "number" and not (options.column or omits):
            omissions.append(Note(f"{flaw}; the column is left out, as --column does not name it"))
            continue
        if flaw and (not omits or flaw.count == rows):
            error = flaw.error(rows)
        elif lost := [series for series in group.rows if series not in variable.runs]:
            run = f" of run '{file.labels[lost[0]][1]}'" if plan.by else ""
            run += f" of group '{group.label}'" if plan.group else ""
            cause = "--warmup" if group.rows[lost[0]] <= options.skip else "--nan-policy omit"
            error = f"{file.name}, {column.title}: {cause} leaves no values{run}"
        elif flaw:
            omissions.append(Note(f"{flaw}; left out"))
        sighting = Sighting(
            file.name, variable, error, bool(flaw and flaw.empty == rows), "observation"
        )
        if index in bookkeeping:
            is_doubtful = may_be_a_backlog(column, column in plan.even)
            sighting.role = "index or backlog" if is_doubtful else "index"
        sightings.append(sighting)
    return sightings
