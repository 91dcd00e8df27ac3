"""Parses and checks the command's flags."""

import argparse
import codecs
import math
import warnings
from typing import Any

import batchmeans as bm
from batchmeans._cli.messages import in_flags
from batchmeans._cli.options import Options


def parse(arguments: list[str] | None) -> Options:
    parser = _parser()
    found = vars(parser.parse_args(arguments))
    found.pop("given", None)
    options = Options(**found)
    has_runs = options.by is not None or len(options.files) > 1
    if has_runs and options.method not in ("auto", "replications"):
        parser.error("with --by or several files, --method is auto or replications")
    if not has_runs and options.method == "replications":
        parser.error("--method replications needs several files, or --by")
    try:
        # The library is the judge of its methods, and of BATCHMEANS_NUM_THREADS.
        with warnings.catch_warnings(action="ignore"):
            bm.estimate(range(1000), "auto" if has_runs else options.method)
    except (TypeError, ValueError) as error:
        parser.error(in_flags(str(error)))
    if isinstance(options.warmup, float) and options.time is None:
        parser.error(f"without --time, --warmup counts rows and cannot be {options.warmup}")
    if options.files.count("-") > 1:
        parser.error("standard input can be read only once")
    given = {
        "--method": options.method not in ("auto", "replications"),
        "--batch-size": options.batch_size != "auto",
        "--quantile": bool(options.quantile),
        "--method replications": options.method == "replications",
        "--time": options.time is not None,
        "--until": options.until is not None,
        "--by": options.by is not None,
        "several files": len(options.files) > 1,
    }
    for flag, others in _EXCLUDES.items():
        for other in others:
            if given[flag] and given[other]:
                parser.error(f"{flag} cannot be used with {other}")
    return options


_EXCLUDES = {
    "--quantile": ["--method replications"],
    "--time": ["--method", "--batch-size"],
    "--batch-size": ["--by", "several files"],
    "--until": ["--method", "--method replications", "--batch-size", "several files"],
}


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
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        default=["-"],
        metavar="FILE",
        help="text, .npy or Parquet; several are independent runs; default: standard input",
    )
    add("--version", action="version", version=f"%(prog)s {bm.__version__}")

    add = parser.add_argument_group("columns, by name or by position from 1").add_argument
    add("--column", action="append", default=[], help="analyse this one; may be repeated")
    add("--table", type=_tables, metavar="N|N-M", help="of the file's tables; default: the last")
    add(
        "--where",
        type=_condition,
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="only these rows; may be repeated",
    )
    add("--group", metavar="COLUMN", help="give a result for each of its values")
    add("--by", metavar="COLUMN", help="says which run a row belongs to")
    add("--weight", metavar="COLUMN|none", help="weight each row by this")
    add("--time", metavar="COLUMN", help="weight each value by the time until the next row")

    add = parser.add_argument_group("analysis").add_argument
    add(
        "--warmup",
        type=_warmup,
        default=0,
        metavar="LENGTH|auto",
        help="drop this many rows, or this much --time, from each run",
    )
    add("--confidence", type=_fraction, default=0.95, metavar="LEVEL", help="default 0.95")
    add(
        "--quantile",
        type=_fraction,
        action="append",
        default=[],
        metavar="Q",
        help="estimate this quantile, not the mean; may be repeated",
    )
    add(
        "--until",
        type=_target,
        metavar="HALF_WIDTH",
        help="stop reading at this precision: 0.05, or 1%% of the mean",
    )
    add(
        "--method",
        default="auto",
        help="a published estimator, such as obm or nbm; for runs, replications",
    )
    add(
        "--batch-size",
        type=_batch_size,
        default="auto",
        metavar="SIZE|mse|sqrt",
        help="default: chosen so that the interval covers",
    )

    add = parser.add_argument_group("reading, where the file leaves doubt").add_argument
    add(
        "--nan-policy",
        choices=["raise", "omit"],
        default="raise",
        help="omit leaves out cells that are not numbers, and rows with too few or many",
    )
    add("--delimiter", type=_delimiter, metavar="CHARACTER|tab|space", help="between cells")
    add("--decimal", choices=[".", ","], metavar=".|,", help="the other may group thousands")
    add("--header", type=_line, metavar="LINE", help="the line of column names, or 0 for none")
    add("--encoding", type=_encoding, help="such as cp1251; UTF-8 and UTF-16 are recognised")
    add("--axis", type=int, help="the axis of a .npy array along which time runs")

    add = parser.add_argument_group("output").add_argument
    add("--format", choices=["table", "json", "csv"], default="table", help="default table")
    add("--plot", metavar="IMAGE", help="save a diagnostic plot (needs Matplotlib)")
    add("--strict", action="store_true", help="exit with 3 if a result or the input is doubtful")
    return parser


def _refuse(text: str, allowed: str) -> argparse.ArgumentTypeError:
    return argparse.ArgumentTypeError(f"must be {allowed}, not {text!r}")


def _count(text: str, allowed: str, least: int = 0) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text) >= least):
        raise _refuse(text, allowed)
    return int(text)


def _line(text: str) -> int:
    return _count(text, "a line number, or 0")


def _tables(text: str) -> range:
    allowed = "a table's number from 1, or a range such as 2-3"
    first, *others = (_count(part, allowed, least=1) for part in text.split("-", 1))
    if not (tables := range(first, (others or [first])[0] + 1)):
        raise _refuse(text, allowed)
    return tables


def _condition(text: str) -> tuple[str, str]:
    column, sign, value = text.partition("=")
    if not (column.strip() and sign) or column.endswith(tuple("!<>")) or value.startswith("="):
        raise _refuse(text, "COLUMN=VALUE")
    return column.strip(), value.strip()


def _warmup(text: str) -> float | str:
    if text == "auto":
        return text
    length = _number(text)
    if text.endswith("%") or not 0 <= length < 2**62:
        raise _refuse(text, "a number of rows, a length of --time, or 'auto'")
    return int(length) if length.is_integer() else length


def _batch_size(text: str) -> int | str:
    if text in ("auto", "mse", "sqrt"):
        return text
    return _count(text, "a positive integer, 'auto', 'mse' or 'sqrt'", least=1)


def _number(text: str) -> float:
    """`text` as a number, where 5% is 0.05; NaN, which fails any range check, if it is none."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return math.nan


def _fraction(text: str) -> float:
    if not 0 < _number(text) < 1:
        raise _refuse(text, "between 0 and 1, such as 0.95 or 95%")
    return _number(text)


def _target(text: str) -> dict[str, float]:
    kind, most = ("relative", 1) if text.endswith("%") else ("half_width", math.inf)
    if not 0 < _number(text) < most:
        raise _refuse(text, "a positive half-width, such as 0.05, or a share under 100%")
    return {kind: _number(text)}


def _delimiter(text: str) -> str:
    delimiter = {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)
    if (
        len(delimiter) != 1
        or not delimiter.isascii()
        or delimiter.isalnum()
        or delimiter in '"\r\n'
    ):
        raise _refuse(text, "one punctuation mark, 'tab' or 'space'")
    return delimiter


def _encoding(text: str) -> str:
    try:
        "a".encode(text)
    except (LookupError, ValueError):
        raise _refuse(text, "the name of an encoding, such as cp1252") from None
    return codecs.lookup(text).name
