"""Writes to standard output, as a table, JSON or CSV, on any platform."""

import csv
import errno
import io
import json
import math
import sys
from typing import Any

from batchmeans.text import printable


def write(text: str, is_for_a_program: bool) -> None:
    """Programs get UTF-8. People get their own code page, with what that lacks spelt out."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        is_redirected = is_for_a_program and not sys.stdout.isatty()
        encoding = "utf-8" if is_redirected else sys.stdout.encoding
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        print(text, flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:  # which is how Windows reports a closed pipe
            raise BrokenPipeError from error
        raise


def write_records(records: list[dict[str, Any]], style: str) -> None:
    # JSON has no spelling for NaN or infinity.
    finite = [{key: _finite_or_none(value) for key, value in each.items()} for each in records]
    text = json.dumps(finite, indent=2, allow_nan=False) if style == "json" else _csv(finite)
    write(text, is_for_a_program=True)


def _finite_or_none(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv(records: list[dict[str, Any]]) -> str:
    lines = io.StringIO()
    print(",".join(records[0]), file=lines)
    # All text is quoted, so a spreadsheet that splits at semicolons starts no cell inside it.
    writer = csv.writer(lines, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for record in records:
        cells = (" ".join(cell) if isinstance(cell, list) else cell for cell in record.values())
        writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return lines.getvalue().removesuffix("\n")


def _inert(text: str) -> str:
    """`text` in a form that a spreadsheet does not take for a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
