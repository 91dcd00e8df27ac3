"""Results as a table, JSON or CSV, on standard output."""

import csv
import io
import json
import math
import shutil
import sys
import textwrap
from dataclasses import dataclass
from typing import Any

import batchmeans as bm
from batchmeans._cli.messages import in_flags
from batchmeans._cli.options import Options
from batchmeans.text import count, printable, rounded, text_table


@dataclass(frozen=True)
class Result:
    name: str
    group: str | None
    quantile: float | None
    estimate: bm.Estimate


def report(results: list[Result], options: Options) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the locale may lack a name's letters
    if options.format == "table":
        print(_table(results, options))
    else:
        records = [_record(result, options) for result in results]
        if options.format == "json":
            print(json.dumps(records, indent=2, allow_nan=False))
        else:
            _write_csv(records)
    sys.stdout.flush()


def _table(results: list[Result], options: Options) -> str:
    levels = options.quantile
    quantity = f"{levels[0]:g} quantile" if len(levels) == 1 else "quantile" if levels else "mean"
    keys = ["column", *["group"] * (options.group is not None), *["q"] * (len(levels) > 1)]
    interval = f"{100 * options.confidence:g}% interval"
    length = "n" if options.time is None else "duration"
    rows = [[*keys, quantity, interval, "std error", "ESS", length, "warm-up", "reliable", "notes"]]
    footnotes: dict[str, int] = {}
    for each in results:
        result = each.estimate
        labels = {"column": each.name, "group": each.group, "q": f"{each.quantile or 0:g}"}
        error = result.standard_error
        ends = result.confidence_interval(options.confidence)
        mean, low, high = (rounded(value, error) for value in (result.mean, *ends))
        sizes = map(count, (result.ess, result.n, result.warmup))
        marks = [str(footnotes.setdefault(note, len(footnotes) + 1)) for note in result.notes]
        verdict = ["yes" if result.reliable else "no", ",".join(marks)]
        rows.append(
            [
                *(printable(labels[key]) for key in keys),
                mean,
                f"[{low}, {high}]",
                rounded(error, error),
                *sizes,
                *verdict,
            ]
        )
    if not footnotes:
        return text_table([row[:-1] for row in rows])

    width = min(max(shutil.get_terminal_size((100, 0)).columns, 40), 100)
    wrapper = textwrap.TextWrapper(width, subsequent_indent="   ", break_on_hyphens=False)
    notes = [wrapper.fill(f"{number}. {in_flags(note)}") for note, number in footnotes.items()]
    return "\n".join([text_table(rows), "", *notes])


def _record(each: Result, options: Options) -> dict[str, Any]:
    result = each.estimate
    group = {} if each.group is None else {"group": each.group}
    low, high = result.confidence_interval(options.confidence)
    record = {
        "name": each.name,
        **group,
        "mean": None,
        "low": low,
        "high": high,
        **result.to_dict(),
    }
    record["confidence_level"] = options.confidence
    if each.quantile is not None:
        record["quantile"] = each.quantile
    del record["doubts"]
    # JSON has no spelling for NaN or infinity.
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in record.items()
    }


def _write_csv(records: list[dict[str, Any]]) -> None:
    # All text is quoted, so a spreadsheet that splits at semicolons starts no cell inside it.
    writer = csv.writer(sys.stdout, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    print(",".join(records[0]))
    for record in records:
        cells = {**record, "notes": " ".join(record["notes"])}.values()
        writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)


def _inert(text: str) -> str:
    """`text` in a form that a spreadsheet does not take for a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
