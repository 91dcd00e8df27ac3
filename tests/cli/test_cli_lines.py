"""No row is lost or spliced by a guess, and each line that is left out is accounted for."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import programs
from cli_support import doubts, lines, means, of, run, save, series, text

A, B, C, D = (series(120, seed, level=seed) for seed in range(1, 5))
STEPS = range(0, 1200, 10)


def spaced(*columns):
    return lines(*columns, delimiter=" ")


@pytest.mark.parametrize(
    "iterations", [[4] * 120, [40] * 50 + [3] * 70, [3] * 60 + [40] * 60, [40] * 120], ids=range(4)
)
def test_records_are_read_however_far_apart(read, iterations):
    log = programs.vasp(A, iterations)
    outcome = read(log, "--column E0")
    assert (means(outcome), doubts(outcome)) == ({"E0": of(A)}, set())
    assert means(read(log, "--column E")) == {"E": of(A + 1)}


def test_the_iterations_within_the_steps_are_a_doubtful_default(read):
    log = programs.vasp(A, [40] * 120).replace("  N  ", "  kind  N  ")
    assert doubts(read(log.replace("  E  ", "  free  "))) == {"mixed_series"}
    assert doubts(read(log, "--column E")) == {"rows_left_out"}
    outcome = read(log, "--table 2 --column E")
    assert (means(outcome), doubts(outcome)) == ({"E": of(A + 1)}, set())


def test_more_records_than_are_held_back(tmp_path):
    values, prose = series(2500), ["relaxing"] * 24
    log = text(*([f"step={at} energy={x}", *prose] for at, x in enumerate(values)))
    assert means(run(save(tmp_path / "log", log), "--format", "json")) == {"energy": of(values)}


@pytest.mark.parametrize(("rows", "is_old"), [(4, False), (12, True), (120, True)])
@pytest.mark.parametrize(
    "styles",
    ["multi one multi", "one multi one", "multi multi multi", "yaml yaml yaml", "one yaml multi"],
)
def test_lammps_changes_its_style_between_runs(tmp_path, styles, rows, is_old):
    temps = [A[:rows], B[:rows], C[:rows]] * 2
    runs = [{"Temp": temp, "Press": D[:rows], "Lx": temp + 9} for temp in temps]
    path = save(tmp_path / "log", programs.lammps(runs, styles.split() * 2, is_old=is_old))
    assert means(run(path, "--format", "json"))["Temp"] == of(temps[-1])
    for number, temp in enumerate(temps, 1):
        outcome = run(path, "--table", number, "--column", "Temp", "--format", "json")
        assert (means(outcome), doubts(outcome)) == ({"Temp": of(temp)}, set())


def test_columns_that_come_and_go(read):
    rng = np.random.default_rng(1)
    water = rng.integers(50, 60, 150)
    others = rng.integers(0, 2, (150, 6))  # more headers than tables are kept open
    names = ["OH", "H2", "O2", "HO2", "H", "O"]
    counts = [
        {"H2O": w, **dict(zip(names, row, strict=True))}
        for w, row in zip(water, others, strict=True)
    ]
    log = programs.reaxff(counts)
    outcome = read(log)
    assert means(outcome)["H2O"] == of(water)
    assert list(means(outcome)) == ["No_Moles", "No_Specs", "H2O"]
    assert not doubts(outcome)
    # In the file's order, which the warm-up shows.
    assert means(read(log, "--column H2O --warmup 70")) == {"H2O": of(water[70:])}
    assert doubts(read(log, "--column OH")) == {"rows_left_out"}


def test_rows_under_another_header_in_between_are_a_doubt(read):
    def block(header, at, *columns):
        return [f"#! FIELDS {header}", *spaced(np.add(STEPS, 1200 * at), *columns)]

    log = text(block("time x", 0, A), block("time x y", 1, B, C), block("time x", 2, D))
    assert doubts(read(log, "--column x")) == {"rows_left_out"}
    assert means(read(log, "--column x --table 1-2")) == {"x": of(A, B, D)}


@pytest.mark.parametrize(("states", "prose"), [(0, 0), (0, 1), (0, 2), (5, 0), (5, 1)])
def test_a_step_that_is_written_twice_counts_once(read, states, prose):
    log = programs.amber_ti(A, B, states).replace(" DV/DL", " more to come\n" * prose + " DV/DL")
    outcome = read(log, "--column DV/DL")
    assert (means(outcome), doubts(outcome)) == ({"DV/DL": of(A)}, set())
    assert doubts(read(log, "--column Etot")) == {"mixed_series"}


@pytest.mark.parametrize(
    ("name", "values"), [("time", A.repeat(2)), ("step", np.append(np.zeros(220), A[:20].round()))]
)
def test_equal_rows_that_are_no_copies(read, name, values):
    table = text(f"{name},x", lines(np.repeat(STEPS, 2), values))
    assert means(read(table, "--column x")) == {"x": of(values)}


def test_a_row_that_is_wrapped_over_several_lines(read):
    log = programs.gromacs_log(A, B)
    outcome = read(log)
    assert list(means(outcome)) == [
        "Bond",
        "Proper Dih.",
        "Potential",
        "Temperature",
        "Pressure (bar)",
    ]
    assert not doubts(outcome)
    both = read(log, "--column Potential --column Pressure")
    assert means(both) == {"Potential": of(A), "Pressure (bar)": of(B)}
    assert means(read(log, "--table 2 --column 3")) == {"Potential": of(A)}
    assert read(log, "--column Potential --column Volume").status == 2


def test_a_header_that_is_aligned_by_no_break_spaces(read):
    header = "    Temperature Pressure (bar)"
    log = programs.gromacs_log(A, B).replace(header, header.replace(" ", "\xa0"), 1)
    assert means(read(log, "--column Temperature")) == {"Temperature": (300, 120)}


def test_a_summary_directly_above_a_table_is_no_part_of_it(read):
    for first in ("seed,load", "step,load"):
        assert means(read(text(first, "42,0.5", "step,x", lines(STEPS, A)))) == {"x": of(A)}


@pytest.mark.parametrize(
    ("last", "flags"),
    [
        (["kind,x", "a,1.5"], ""),
        (["kind,x", *(f"b,{x}" for x in B)], "--where kind=a"),
        (["Step Time", *spaced(STEPS, STEPS)], ""),
    ],
    ids=["one row", "no such rows", "only steps"],
)
def test_a_table_that_cannot_be_analysed_is_not_the_default(read, last, flags):
    log = text("kind,x", [f"a,{x}" for x in A], "", "Second part", last)
    assert means(read(log, flags)) == {"x": of(A)}


def test_a_bad_cell_does_not_make_an_earlier_run_the_default(read):
    log = text("x,y", lines(A, B), "Production", "x,y", lines(C, D), "NA,1")
    assert read(log, "--column x").status == 2


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("# Time forces(pressure viscous)", "{} \t(({} 1 2) (3 4 {}))", ["column 2", "column 7"]),
        ("# Time\tp\tU", "{}\t{}\t(1 2 {})", ["p", "U[3]"]),
        ("# Time \tx y z", "{}\t( {} 0.5 {} )", ["x", "z"]),
    ],
)
def test_vectors_in_brackets(read, header, row, names):
    found = means(read(text("# Forces", header, list(map(row.format, STEPS, A, B)))))
    assert [found[name] for name in names] == [of(A), of(B)]


def test_one_number_in_brackets_is_not_read_as_positive(read):
    assert (
        read(text("step x", spaced(STEPS, A), "1200 (1.5)", "1210 1.5"), "--column x").status == 2
    )


def test_a_name_with_a_colon(read):
    log = programs.iostat(A, {"sda": B, "sdb": C}).replace("Device ", "Device:")
    for name in ("Device", "Device:"):
        assert means(read(log, f"--where {name}=sdb --column tps")) == {"tps": of(C)}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "document",
    [
        {"results": [{"command": "job", "times": list(A), "exit_codes": [0] * 120}] * 2},
        [{"benchmark": "b", "primaryMetric": {"rawData": A.reshape(-1, 3).tolist()}}],
    ],
    ids=["hyperfine", "jmh"],
)
def test_a_json_document_is_refused_as_such(read, document, indent):
    outcome = read(json.dumps(document, indent=indent) + "\n", "--nan-policy omit")
    assert (outcome.status, outcome.out) == (2, "")
    assert "JSON document" in outcome.err


def test_numbers_beside_json_are_still_read(read):
    assert means(read(json.dumps(list(A), indent=1) + "\n", "--header 0 --nan-policy omit")) == {
        "column 1": of(A)
    }
    settings = json.dumps({"seed": 1, "load": 0.5}, indent=1)
    assert means(read(text(settings, "x", lines(A)))) == {"x": of(A)}


@pytest.mark.parametrize("users", [0, 7, 500])
def test_where_comes_before_the_check_of_widths(read, users):
    log = programs.gatling(A, users)
    outcome = read(log, "--where 1=REQUEST --column 5")
    assert (means(outcome), doubts(outcome)) == ({"column 5": of(A)}, set())
    assert means(read(log, "--match ^REQUEST --column 5")) == {"column 5": of(A)}
    assert "--group shows the values" in read(log, "--where 1=RESPONSE").err


def test_where_by_name_passes_over_other_kinds_of_row(read):
    rows = [
        f"{at},request,{x}\n{at},user,start,{at % 3}" if at % 5 == 4 else f"{at},request,{x}"
        for at, x in enumerate(A)
    ]
    table = text("n,kind,x", rows)
    assert means(read(table, "--where kind=request --column x")) == {"x": of(A)}
    assert read(table + "120,request,1,5\n121,request,1\n", "--where kind=request").status == 2


def test_match_keeps_the_numbers_of_the_lines(read):
    log = text(
        *([f"energy {x} eV", *["other 1 2"] * 60] for x in A), "energy *** eV", "energy 1 eV"
    )
    assert f"line {61 * 120 + 1}, column 2" in read(log, "--match ^energy").err
    assert means(read(log, "--match", r"^energy -?\d")) == {"column 2": of(A, [1])}
    assert "--match" in read(log, "--match nothing").err
    assert "--match is not a regular expression" in read(log, "--match (").err


def test_match_keeps_the_header_that_is_named_or_in_a_comment(read):
    rows = [f"{step} {x}\nnoise 1 2 3" for step, x in zip(STEPS, A, strict=True)]
    assert means(read(text("# step x", rows), r"--match ^\d")) == {"x": of(A)}
    assert means(read(text("step x", rows), r"--match ^\d --header 1")) == {"x": of(A)}


@pytest.mark.parametrize(
    "row", ["{} {}", "{},{}", "ROW: {} {}", "n = {}\nx = {}", '{{"n": {}, "x": {}}}']
)
def test_a_line_that_is_left_out_and_looks_like_a_row_is_a_doubt(read, row):
    rows = list(map(row.format, STEPS, A))
    prose = ["reading the input"] * 500
    outcome = read(text(prose, rows[0], prose, rows[1:]))
    assert of(A[1:]) in means(outcome).values()
    assert doubts(outcome) == {"rows_left_out"}
    assert "line 501" in outcome.err
    assert not doubts(read(text(prose, rows)))


RATES = 990 + 10 * A


@pytest.mark.parametrize(
    ("small", "large"), [("Mbits/sec", "Gbits/sec"), ("ms", "s"), ("KiB", "MiB"), ("W", "kW")]
)
def test_a_unit_that_changes_in_the_next_cell_is_a_doubt(read, small, large):
    # The change comes late, where rows are read by the short cut.
    cells = [f"{rate:.0f} {small}" for rate in np.tile(RATES, 3)] + [f"1.01 {large}"] * 2
    log = text([f"[  5] {at}.00-{at + 1}.00 sec {cell} {at % 7}" for at, cell in enumerate(cells)])
    assert doubts(read(log, "--column 5")) == {"unit_changes"}
    assert not doubts(read(log, "--column 7"))
    assert means(read(log, f"--column 5 --where 6={small}"))["column 5"][1] == 360


def test_units_may_differ_between_groups_and_labels_are_no_units(read):
    table = text("kind,x,unit", [f"fast,{a},ms\nslow,{b},s" for a, b in zip(A, B, strict=True)])
    assert "unit_changes" in doubts(read(table))
    assert not doubts(read(table, "--group kind"))
    assert not doubts(read(text("x,grade", [f"{a},{'AB'[at % 2]}" for at, a in enumerate(A)])))


def test_routine_notes_take_one_line_that_counts_the_lines(read):
    log = programs.namd(A, B)
    (line,) = read(log).err.splitlines()
    tables = json.loads(read(log, "--list-tables").out)
    other = sum(map(bool, log.splitlines())) - sum(table["rows"] for table in tables) - 1
    assert f"left out {other} other lines" in line
    count = int(re.search(r"--verbose shows all (\d+) notes", line)[1])
    assert len(read(log, "--verbose").err.splitlines()) == count


def test_the_list_of_tables(tmp_path):
    runs = [{"Temp": A[: at + 2], f"c_{at}": B[: at + 2]} for at in range(20)]
    log = programs.lammps(runs)
    path = save(tmp_path / "log", log)
    tables = json.loads(run(path, "--list-tables", "--format", "json").out)
    assert [table["columns"] for table in tables] == [["Step", *each] for each in runs]
    assert [table["rows"] for table in tables] == list(range(2, 22))
    assert [table["number"] for table in tables if table["is_read"]] == [20]
    assert log.splitlines()[tables[3]["first_line"] - 2].split() == ["Step", "Temp", "c_3"]
    listing = run(path, "--list-tables", "--column", "absent")
    assert (listing.status, len(listing.out.splitlines())) == (0, 21)


def in_format(frame, form):
    if form == "npy":
        buffer = io.BytesIO()
        kinds = {"kind": "U9"}
        np.save(buffer, frame.fillna({"kind": ""}).to_records(index=False, column_dtypes=kinds))
        return buffer.getvalue()
    if form == "jsonl":
        return frame.to_json(orient="records", lines=True)
    return frame.to_csv(index=False) if form == "csv" else frame.to_parquet()


@pytest.mark.parametrize("form", ["csv", "jsonl", "parquet", "npy"])
def test_every_format_obeys_the_same_filters_and_policy(read, form):
    frame = pd.DataFrame({"kind": ["a", "b ", "A"] * 40, "trial": [1.0, 2.0] * 60, "x": A})
    frame.loc[[6, 7], ["kind", "trial"]] = np.nan
    content, kept = in_format(frame, form), np.delete(A, [6, 7])
    for column in ("kind", "trial"):
        refusal = read(content, f"--by {column} --column x")
        assert (refusal.status, refusal.out) == (2, "")
        assert "(and 1 more like it); --nan-policy omit" in refusal.err
        assert means(read(content, f"--by {column} --column x --nan-policy omit")) == {
            "x": of(kept)
        }
        assert means(read(content, f"--group {column} --column x"))["x", ""] == of(A[6:8])
        assert means(read(content, f"--where {column}= --column x")) == {"x": of(A[6:8])}
    assert means(read(content, "--where kind=b --where trial=2 --column x")) == {
        "x": of(np.delete(A[1::6], 1))
    }
    assert "only in letter case: 'A'" in read(content, "--where kind=a").err
