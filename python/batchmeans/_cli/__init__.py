"""The `batchmeans` command: the reader of `batchmeans.read`, a call of the library, and printing.

`flags` parses the command line, `collectors` hold what the reader gives, `analysis` calls the
library, and `results` and `report` put its answers into rows.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from threading import Thread

import batchmeans as bm
from batchmeans._cli import flags
from batchmeans._cli.analysis import Analysis
from batchmeans._cli.collectors import Spool
from batchmeans._cli.messages import say, say_notes, show_progress
from batchmeans._cli.options import Options
from batchmeans._cli.picture import blank_figure, draw
from batchmeans._cli.report import report, report_tables
from batchmeans._cli.results import Result, by_file, compared, result_of
from batchmeans._read.gather.collector import Variable
from batchmeans._read.gather.files import Reading
from batchmeans._read.messages import InputError

SUCCESS, BAD_INPUT, UNRELIABLE = 0, 2, 3
INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE
_ERRORS_SHOWN = 20


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = flags.parse(arguments)
    try:
        with warnings.catch_warnings(), Spool() as spool:
            warnings.simplefilter("ignore", bm.UnreliableWarning)  # the report has the notes
            return _run(options, Analysis(options, spool))
    except BrokenPipeError:
        # Python would otherwise complain when it flushes the stream on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (InputError, OSError) as error:
        if isinstance(error, OSError) and error.filename is not None:
            say("error", f"{error.filename}: {error.strerror}")
        else:
            say("error", str(error))
        return BAD_INPUT
    except MemoryError:
        say("error", "there is not enough memory; choose fewer columns, groups or runs")
        return BAD_INPUT
    except KeyboardInterrupt:
        show_progress("")
        return INTERRUPTED


@contextmanager
def _importing_meanwhile() -> Iterator[None]:
    """The intervals need SciPy, which takes as long to import as 100 MB take to read."""
    importer = Thread(target=import_module, args=["scipy.special"])
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)  # or the reading waits for the importer after each call
    importer.start()
    try:
        yield
    finally:
        importer.join()
        sys.setswitchinterval(interval)


def _run(options: Options, analysis: Analysis) -> int:
    reading = Reading(options.reading, analysis)
    if options.list_tables:
        reading.list_tables(options.files)
        show_progress("")
        report_tables(reading.tables, options)
        return SUCCESS

    figure = None if options.plot is None else blank_figure(options.plot)
    try:
        with _importing_meanwhile():
            reading.read(options.files)
    finally:
        say_notes(reading.notes, options.verbose)
    errors = list(reading.errors)
    results, analysed = _analyse(reading, analysis, options, errors)
    show_progress("")
    if results:
        report(results, options)
    for message in errors[:_ERRORS_SHOWN]:
        say("error", message)
    if len(errors) > _ERRORS_SHOWN:
        say("error", f"{len(errors) - _ERRORS_SHOWN:,} more columns have no result")
    if not (results or errors):
        say("error", "no column is left to analyse; name one with --column")
    if results and options.plot is not None:
        draw(figure, analysed, options)

    if errors or not results:
        return BAD_INPUT
    return UNRELIABLE if options.strict and any(each.doubts for each in results) else SUCCESS


def _analyse(
    reading: Reading, analysis: Analysis, options: Options, errors: list[str]
) -> tuple[list[Result], list[Variable]]:
    """The results, and the variables that have some. Adds to `errors` for the others."""
    variables = reading.variables
    if options.compares_files:
        variables = [each for variable in variables for each in by_file(variable)]
    doubts = [note for note in reading.notes if note.severity == "doubt"]
    results, analysed = [], []
    for variable in variables:
        try:
            estimates = analysis.estimates(variable)
        except InputError as error:
            errors.append(
                f"{variable.runs[0].file}, {error}" if options.compares_files else str(error)
            )
            continue
        analysed.append(variable)
        for q, estimate in zip(options.levels, estimates, strict=True):
            results.append(result_of(variable, q, estimate, doubts, options))
    return compared(results, options, errors) if options.compare else results, analysed
