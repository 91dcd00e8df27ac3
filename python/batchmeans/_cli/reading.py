"""Reads the files, and decides which columns get a result, a note or an error."""

from dataclasses import dataclass, field

from batchmeans._cli.array_table import MAGIC, ArrayTable
from batchmeans._cli.counters import names_a_run
from batchmeans._cli.inflow import opened
from batchmeans._cli.intake import Intake
from batchmeans._cli.messages import listed, say
from batchmeans._cli.options import Options
from batchmeans._cli.table import Table
from batchmeans._cli.text_table import TextTable
from batchmeans._cli.variable import Spill, Variable


@dataclass
class Sighting:
    """A column, as one file has it."""

    file: str
    variable: Variable
    error: str | None
    is_empty: bool
    is_bookkeeping: bool


@dataclass
class Reading:
    """What the files come to. A variable here has the runs of all of them."""

    variables: list[Variable] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def read(options: Options, spill: Spill) -> Reading:
    reading = Reading()
    files = []
    sightings: dict[str, list[Sighting]] = {}
    for path in options.files:
        with opened(path) as inflow:
            is_array = inflow.start.startswith(MAGIC)
            table: Table = (ArrayTable if is_array else TextTable)(inflow, options)
            intake = Intake(table, options, spill)
            intake.read()
        files.append(table.name)
        for note in table.notes():
            say("note", note)
        for sighting in _sightings(intake, options):
            sightings.setdefault(sighting.variable.name, []).append(sighting)
        if options.until and not intake.has_stopped and not intake.can_stop():
            say("note", f"{table.name} ended before the precision that --until asks for")

    empty, bookkeeping = [], []
    for name, seen in sightings.items():
        errors = [each.error for each in seen if each.error]
        if not options.column and all(each.is_empty for each in seen):
            empty.append(name)
        elif errors:
            reading.errors.append(errors[0])
        elif all(each.is_bookkeeping for each in seen):
            bookkeeping.append(name)
        elif lacking := set(files) - {each.file for each in seen}:
            reading.errors.append(
                f"{seen[0].file} has a numeric column '{name}' and {min(lacking)} has not; "
                "choose those that all files have with --column"
            )
        else:
            runs = [run for each in seen for run in each.variable.runs.values()]
            seen[0].variable.runs = dict(enumerate(runs))
            reading.variables.append(seen[0].variable)

    if empty:
        say("note", f"left out as empty: {listed(empty)}")
    if bookkeeping:
        say("note", f"left out as an index or a time (--column overrides): {listed(bookkeeping)}")
    return reading


def _sightings(intake: Intake, options: Options) -> list[Sighting]:
    """The chosen columns of a table that has been read. Says what was left out of it."""
    table, flaws = intake.table, intake.table.flaws()
    texts = [column.name for column in table.columns if column.is_text and column != intake.by]
    if texts and not options.column:
        say("note", f"{table.name}: left out as text: {listed(texts)}")
    if intake.time and (untimed := flaws.get(len(intake.chosen))):
        say("note", untimed.note(table, intake.time))

    for index, column in enumerate(intake.chosen):
        if not intake.by and names_a_run(column.name) and not intake.trends.is_constant(index):
            say("note", f"{table.name} is read as one run; --by {column.name} would split it")

    sightings = []
    bookkeeping = intake.bookkeeping()
    for index, (column, variable) in enumerate(zip(intake.chosen, intake.variables, strict=True)):
        flaw = flaws.get(index)
        is_empty = flaw is not None and flaw.empty >= intake.rows.total()
        error = None
        if flaw and (options.nan_policy != "omit" or is_empty):
            error = flaw.error(table, column)
        elif lost := [run for run in intake.rows if run not in variable.runs]:
            run = f" of run '{table.run_labels()[lost[0]]}'" if intake.by else ""
            cause = "--warmup" if intake.rows[lost[0]] <= options.skip else "--nan-policy omit"
            error = f"{table.name}, {column.title}: {cause} leaves no values{run}"
        elif flaw:
            say("note", flaw.note(table, column))
        sightings.append(Sighting(table.name, variable, error, is_empty, index in bookkeeping))
    return sightings
