"""The `batchmeans` command.

Data go one way: `files` (tables and their blocks of rows, from any format), `rows` (which columns
and rows count), `analysis` (a `Variable` for each column and group), `reading` (all files
together), `report`.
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
from batchmeans._cli.analysis.runs import Spill
from batchmeans._cli.messages import InputError, say, show_progress
from batchmeans._cli.options import Options
from batchmeans._cli.picture import blank_figure, draw
from batchmeans._cli.reading import read
from batchmeans._cli.report import Result, report

SUCCESS, BAD_INPUT, UNRELIABLE = 0, 2, 3
INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE
_ERRORS_SHOWN = 20


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = flags.parse(arguments)
    try:
        with warnings.catch_warnings(), Spill() as spill:
            warnings.simplefilter("ignore", bm.UnreliableWarning)  # the report has the notes
            return _run(options, spill)
    except BrokenPipeError:
        # Or Python complains when it flushes the stream on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (InputError, OSError) as error:
        say("error", str(error))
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


def _run(options: Options, spill: Spill) -> int:
    figure = None if options.plot is None else blank_figure(options.plot)
    with _importing_meanwhile():
        reading = read(options, spill)
    results: list[Result] = []
    analysed, errors = [], reading.errors
    for variable in reading.variables:
        try:
            pairs = zip(options.questions, variable.estimates(), strict=True)
            results += [Result(variable.name, variable.group, *pair) for pair in pairs]
            analysed.append(variable)
        except InputError as error:
            errors.append(str(error))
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
        draw(figure, analysed, options.plot)

    if errors or not results:
        return BAD_INPUT
    is_sound = not reading.is_in_doubt and all(result.estimate.reliable for result in results)
    return UNRELIABLE if options.strict and not is_sound else SUCCESS
