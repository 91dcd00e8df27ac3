"""Parses and checks the command's flags."""

import argparse
import glob
import math
import os
import warnings
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import batchmeans as bm
from batchmeans._cli.messages import in_flags
from batchmeans._cli.options import Options
from batchmeans._read import options as reading
from batchmeans._read.options import OptionError, ReadOptions

T = TypeVar("T")

# For each flag, what cannot go with it.
_EXCLUDES = {
    "--quantile": ["--method replications on whole runs"],
    "--time": ["--method", "--batch-size", "--method replications on rows"],
    "--batch-size": ["--by", "several files", "--method replications on rows"],
    "--warmup": ["--method replications on rows"],
    "--until": ["--method", "--method replications", "--batch-size", "several files", "--compare"],
}


def parse(arguments: list[str] | None) -> Options:
    parser = _parser()
    options = _options(vars(parser.parse_args(arguments)))
    if problem := _problem_with(options):
        parser.error(problem)
    return options


def _options(found: dict[str, Any]) -> Options:
    found["files"] = files = [path for given in found["files"] for path in _expanded(given)]
    compares_files = found["compare"] is not None and found["group"] is None
    has_runs = found["by"] is not None or (len(files) > 1 and not compares_files)
    counts_rows = isinstance(found["warmup"], int) and found["time"] is None
    found["skip"] = found["warmup"] if counts_rows else 0
    found["may_stop_early"] = found["until"] is not None
    found["has_a_row_for_each_run"] = found["method"] == "replications" and not has_runs
    if found["list_tables"]:
        found |= {"table": None, "may_stop_early": False, "until": None}
    names = {field.name for field in fields(ReadOptions)}
    found["reading"] = ReadOptions(**{name: found[name] for name in names if name in found})
    return Options(**{field.name: found[field.name] for field in fields(Options)})


def _expanded(path: str) -> list[str]:
    """The files that a pattern such as chain-*.csv stands for, since Windows' shells pass it on."""
    return [path] if os.path.lexists(path) else sorted(glob.glob(path)) or [path]


def _problem_with(options: Options) -> str | None:
    has_runs = options.reading.by is not None or options.pools_files
    is_named = options.method not in ("auto", "replications")
    if has_runs and is_named:
        return "with --by or several files, --method is auto or replications"
    try:
        # The library is the judge of its methods, and of BATCHMEANS_NUM_THREADS.
        with warnings.catch_warnings(action="ignore"):
            bm.estimate(range(1000), options.method if is_named else "auto")
    except (TypeError, ValueError) as error:
        return in_flags(str(error))
    if isinstance(options.warmup, float) and options.reading.time is None:
        return f"without --time, --warmup counts rows and cannot be {options.warmup}"
    if options.files.count("-") > 1:
        return "standard input can be read only once"
    if options.compares_files and len(options.files) < 2:
        return "--compare needs several files, or --group"
    if options.compares_files and len(set(options.files)) < len(options.files):
        return "--compare needs each file only once"
    given = {
        "--method": is_named,
        "--method replications": options.method == "replications",
        "--method replications on rows": options.reading.has_a_row_for_each_run,
        "--method replications on whole runs": options.method == "replications" and has_runs,
        "--batch-size": options.batch_size != "auto",
        "--quantile": bool(options.quantile),
        "--time": options.reading.time is not None,
        "--warmup": options.warmup != 0,
        "--until": options.until is not None,
        "--compare": options.compare is not None,
        "--by": options.reading.by is not None,
        "several files": options.pools_files,
    }
    clashes = ((a, b) for a, others in _EXCLUDES.items() for b in others if given[a] and given[b])
    return next((f"{flag} cannot be used with {other}" for flag, other in clashes), None)


class _Once(argparse.Action):
    """Refuses a second value, which argparse would silently put in place of the first."""

    def __call__(
        self, parser: argparse.ArgumentParser, found: argparse.Namespace, value: Any, *_: Any
    ) -> None:
        given = vars(found).setdefault("given", set())
        if self.dest in given:
            parser.error(f"{self.option_strings[0]} can be given only once")
        given.add(self.dest)
        setattr(found, self.dest, value)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="batchmeans",
        usage="%(prog)s [OPTION ...] [FILE ...]",
        description="Put an error bar on the mean of each column of simulation output.",
        epilog="Exit status: 0 success, 2 bad input, 3 a doubtful result under --strict.",
        allow_abbrev=False,
    )
    parser.register("action", None, _Once)
    parser.add_argument(
        "files",
        nargs="*",
        default=["-"],
        metavar="FILE",
        help="text, .npy or Parquet; several files are pooled as independent runs of one system; "
        "default: standard input",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {bm.__version__}")
    _add_choice_flags(
        parser.add_argument_group(
            "what to read (a COLUMN is a name, or a position from 1)"
        ).add_argument
    )
    _add_analysis_flags(parser.add_argument_group("what to estimate").add_argument)
    _add_layout_flags(
        parser.add_argument_group("if a file is damaged, or can be read in two ways").add_argument
    )
    _add_output_flags(parser.add_argument_group("output").add_argument)
    return parser


def _add_choice_flags(add: Callable[..., object]) -> None:
    add("--column", action="append", default=[], help="analyse this column; may be repeated")
    add(
        "--table",
        type=_typed(reading.parse_tables),
        metavar="N|N-M",
        help="read this table of the file, or join these; default: the last that can be analysed",
    )
    add("--list-tables", action="store_true", help="list the file's tables, and analyse nothing")
    add(
        "--where",
        type=_typed(reading.parse_condition),
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="read only these rows; may be repeated",
    )
    add("--match", metavar="PATTERN", help="read only the lines with this regular expression")
    add("--group", metavar="COLUMN", help="give a result for each value of this column")
    add("--by", metavar="COLUMN", help="pool the independent runs that this column tells apart")
    add("--weight", metavar="COLUMN|none", help="weight each row by this column")
    add("--time", metavar="COLUMN", help="weight each value by the time until the next row")


def _add_analysis_flags(add: Callable[..., object]) -> None:
    add(
        "--warmup",
        type=_typed(_warmup),
        default=0,
        metavar="LENGTH|auto",
        help="drop this many rows, or this much --time, from the start of each run",
    )
    add(
        "--confidence",
        type=_typed(_fraction),
        default=0.95,
        metavar="LEVEL",
        help="the confidence level of the intervals; default: 0.95",
    )
    add(
        "--quantile",
        type=_typed(_fraction),
        action="append",
        default=[],
        metavar="Q",
        help="estimate this quantile, not the mean; may be repeated",
    )
    add(
        "--compare",
        choices=["min", "max"],
        help="compare the files, or with --group the groups: which may have the least mean, or "
        "the greatest",
    )
    add(
        "--until",
        type=_typed(_target),
        metavar="HALF_WIDTH",
        help="stop reading once the interval is this narrow: 0.05, or 1%% of the mean",
    )
    add(
        "--method",
        default="auto",
        help="a published estimator, such as obm or nbm; or replications, which takes one value "
        "from each run, or from each row of a single file",
    )
    add(
        "--batch-size",
        type=_typed(_batch_size),
        default="auto",
        metavar="SIZE|mse|sqrt",
        help="default: chosen so that the interval holds its confidence level",
    )


def _add_layout_flags(add: Callable[..., object]) -> None:
    add(
        "--nan-policy",
        choices=["raise", "omit"],
        default="raise",
        help="omit leaves out cells that are not numbers, and rows with too few or too many cells",
    )
    add(
        "--delimiter",
        type=_typed(reading.parse_delimiter),
        metavar="CHARACTER|tab|space",
        help="the mark between cells",
    )
    add(
        "--decimal",
        choices=[".", ","],
        metavar=".|,",
        help="the decimal mark; the other may then group thousands",
    )
    add(
        "--header",
        type=_typed(reading.parse_line),
        metavar="LINE",
        help="the line of column names, or 0 for none",
    )
    add(
        "--encoding",
        type=_typed(reading.parse_encoding),
        help="such as cp1251; UTF-8 and UTF-16 are recognised",
    )
    add("--axis", type=int, help="the axis of a .npy array along which time runs")


def _add_output_flags(add: Callable[..., object]) -> None:
    add("--format", choices=["table", "json", "csv"], default="table", help="default: table")
    add("--plot", metavar="IMAGE", help="save a diagnostic plot (needs Matplotlib)")
    add("--strict", action="store_true", help="exit with 3 if any result is not reliable")
    add("--verbose", action="store_true", help="show every note on what was left out of a file")


def _typed(parse: Callable[[str], T]) -> Callable[[str], T]:
    """`parse`, with the one kind of error whose message argparse shows."""

    def parsed(text: str) -> T:
        try:
            return parse(text)
        except OptionError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parsed


def _warmup(text: str) -> float | str:
    if text == "auto":
        return text
    length = _number(text)
    if text.endswith("%") or not 0 <= length < 2**62:
        raise OptionError(text, "a number of rows, a length of --time, or 'auto'")
    return int(length) if length.is_integer() else length


def _batch_size(text: str) -> int | str:
    if text in ("auto", "mse", "sqrt"):
        return text
    return reading.parse_count(text, "a positive integer, 'auto', 'mse' or 'sqrt'", least=1)


def _number(text: str) -> float:
    """`text` as a number, where 5% is 0.05; NaN, which fails any range check, if it is none."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return math.nan


def _fraction(text: str) -> float:
    if not 0 < _number(text) < 1:
        raise OptionError(text, "between 0 and 1, such as 0.95 or 95%")
    return _number(text)


def _target(text: str) -> dict[str, float]:
    kind, most = ("relative", 1) if text.endswith("%") else ("half_width", math.inf)
    if not 0 < _number(text) < most:
        raise OptionError(text, "a positive half-width, such as 0.05, or a share under 100%")
    return {kind: _number(text)}
