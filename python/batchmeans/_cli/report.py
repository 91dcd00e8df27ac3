"""Lays out the results, and the list of a file's tables."""

import math
import shutil
import textwrap
from dataclasses import asdict
from typing import Any

from batchmeans._cli.messages import in_flags
from batchmeans._cli.options import Options
from batchmeans._cli.output import write, write_records
from batchmeans._cli.results import Result, Standing
from batchmeans._read.gather.catalogue import TableEntry
from batchmeans._read.messages import listed
from batchmeans.text import count, printable, rounded, text_table

_NARROWEST, _WIDEST = 40, 100  # to which the notes are wrapped


def report(results: list[Result], options: Options) -> None:
    if options.format == "table":
        write(_table(results, options), is_for_a_program=False)
    else:
        write_records([_record(result, options) for result in results], options.format)


def report_tables(tables: list[TableEntry], options: Options) -> None:
    if options.format != "table":
        records = [asdict(each) | {"columns": list(each.columns)} for each in tables]
        write_records(records, options.format)
        return
    has_files = len(options.files) > 1
    rows = [["file"] * has_files + ["table", "lines", "rows", "default"]]
    names = ["columns"]
    for each in tables:
        lines = f"{each.first_line}-{each.last_line}"
        cells = [str(each.number), lines, f"{each.rows:,}", "yes" if each.is_read else "no"]
        rows.append([printable(each.file)] * has_files + cells)
        names.append(printable(listed(list(each.columns), most=100)))
    aligned = zip(text_table(rows).splitlines(), names, strict=True)
    write("\n".join(f"{line}  {own}" for line, own in aligned), is_for_a_program=False)


def _table(results: list[Result], options: Options) -> str:
    footnotes: dict[str, int] = {}
    rows = []
    for result in results:
        marks = [str(footnotes.setdefault(note, len(footnotes) + 1)) for note in result.notes]
        rows.append(_cells(result, options) | {"notes": ",".join(marks)})
    headings = [heading for heading in rows[0] if footnotes or heading != "notes"]
    table = text_table([headings, *([row[heading] for heading in headings] for row in rows)])

    width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, _NARROWEST), _WIDEST)
    wrapper = textwrap.TextWrapper(width, subsequent_indent="   ", break_on_hyphens=False)
    notes = [wrapper.fill(f"{at}. {printable(in_flags(note))}") for note, at in footnotes.items()]
    return "\n".join([table, "", *notes]) if notes else table


def _cells(result: Result, options: Options) -> dict[str, str]:
    """One row of the table, by its headings."""
    estimate, levels = result.estimate, options.levels
    cells = {"column": printable(result.variable.name)}
    if result.standing:
        cells["system"] = printable(result.standing.system)
    elif result.variable.group is not None:
        cells["group"] = printable(result.variable.group)
    quantity = "mean" if result.quantile is None else f"{result.quantile:g} quantile"
    if len(levels) > 1:
        cells["q"], quantity = f"{result.quantile:g}", "quantile"
    error = estimate.standard_error
    low, high = (rounded(end, error) for end in estimate.confidence_interval(options.confidence))
    cells[quantity] = rounded(estimate.mean, error)
    cells[f"{100 * options.confidence:g}% interval"] = f"[{low}, {high}]"
    cells["std error"] = rounded(error, error)
    cells["ESS"] = count(estimate.ess)
    cells["n" if options.reading.time is None else "duration"] = count(estimate.n)
    cells["warm-up"] = count(estimate.warmup)
    if result.standing:
        cells["from best"] = _percentage(result.standing)
        cells["may be best"] = "yes" if result.standing.is_contender else "no"
    cells["reliable"] = "no" if result.doubts else "yes"
    return cells


def _percentage(standing: Standing) -> str:
    if not math.isfinite(standing.percent):
        return "n/a"
    return (
        f"{standing.percent:+,.{1 if abs(standing.percent) >= 1 else 2}f}%"
        if standing.percent
        else "0%"
    )


def _record(result: Result, options: Options) -> dict[str, Any]:
    estimate, variable, standing = result.estimate, result.variable, result.standing
    record: dict[str, Any] = {"name": variable.name}
    if variable.group is not None:
        record["group"] = variable.group
    low, high = estimate.confidence_interval(options.confidence)
    record |= {"mean": estimate.mean, "low": low, "high": high, **estimate.to_dict()}
    del record["doubts"]  # it comes after the older fields, so that those keep their places in CSV
    record |= {"reliable": not result.doubts, "notes": list(result.notes)}
    record["confidence_level"] = options.confidence
    if result.quantile is not None:
        record["quantile"] = result.quantile
    record["doubts"] = list(result.doubts)
    if standing:
        record |= {
            "system": standing.system,
            "contender": standing.is_contender,
            "percent_from_best": standing.percent,
            "difference": standing.difference,
            "difference_low": standing.low,
            "difference_high": standing.high,
        }
    return record
