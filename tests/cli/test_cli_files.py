"""Files as programs and people save them give the clean file's result, or say why not."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

import batchmeans as bm
from cli_support import assert_agrees, lines, run, run_json, save, series, text

N = 300  # more rows than the reader samples
X, Y = series(N, 1), series(N, 2, level=0)
HEADER, ROWS = "x,y", lines(X, Y)
CLEAN = text(HEADER, ROWS)
SPACED = lines(X, Y, delimiter="", spell="{:14.6f}".format)
FRAME = pd.DataFrame({"x": X, "y": Y})


def with_row(row, at=250):
    """The clean file with `row` as line `at` + 2."""
    return text(HEADER, ROWS[:at], row, ROWS[at:])


def assert_clean(outcome, names=("x", "y"), stop=N):
    """A file that stops early is cut short, and so in doubt."""
    assert outcome.status == 0, outcome.err
    assert list(outcome.records) == list(names)
    for name, values in zip(names, (X, Y), strict=False):
        record, doubts = outcome.records[name], ["cut_short"] * (stop < N)
        assert_agrees(record, bm.estimate(values[:stop]), of_reader=doubts)


def fortran(value):
    return f"{value:.10E}".replace("E", "D")


SAME = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzipped utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "two gzip members": gzip.compress(CLEAN[:99].encode()) + gzip.compress(CLEAN[99:].encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligning tabs": CLEAN.replace(",", "\t\t").replace("x\t\t", "x\t"),
    "bars": CLEAN.replace(",", " | "),
    "space after commas": CLEAN.replace(",", ", "),
    "aligned": text("   x   y", SPACED),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted": text('"x","y"', lines(X, Y, spell='"{}"'.format)),
    "quoted after a space": text('"x", "y"', lines(X, Y, delimiter=", ", spell='"{}"'.format)),
    "quoted decimal commas": text(HEADER, lines(X, Y, spell=lambda v: f'"{v}"'.replace(".", ","))),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows only": text(HEADER, [row + "," for row in ROWS]),
    "comments": text('# 5" "wide', HEADER, "@ a", ROWS[:250], "  # 1,2", ROWS[250:], "# end"),
    "comments at the ends of lines": text(HEADER, [row + " # ok, 7" for row in ROWS]),
    "names in a comment": text("# made today", "# x y", "# ----", SPACED),
    "plumed": text("#! FIELDS x y", "#! SET min_x -pi", SPACED),
    "openmm": text('#"x","y"', ROWS),
    "fortran": text("x y", lines(X, Y, delimiter=" ", spell=fortran)),
    "typeset minus": CLEAN.replace("-", "−"),
}


@pytest.mark.parametrize("style", SAME)
def test_style_changes_nothing(tmp_path, style):
    outcome = run_json(save(tmp_path / "data", SAME[style]))
    assert_clean(outcome)
    assert outcome.err == ""


NOTED = {
    "title": (text("Results of run 7", "", HEADER, ROWS), "line 1: left out 'Results of run 7'"),
    "title that starts as the header": (text("x against y", "x y", SPACED), "left out 'x against"),
    "labels that are mostly empty": (
        text("tag,x,y", [f"{'late' * (i % 4 == 0)},{row}" for i, row in enumerate(ROWS)]).replace(
            ",", "\t"
        ),
        "as text: tag",
    ),
    "title of two words": (text("My results", "x y", SPACED), "line 1: left out 'My results'"),
    "settings": (text("seed,42", "load,0.9", "", HEADER, ROWS), "(and 1 more like it)"),
    "units": (text(HEADER, "(s),(m)", ROWS), "line 2: left out '(s),(m)'"),
    "groups": (text("outputs,", HEADER, ROWS), "line 1: left out 'outputs,'"),
    "rows of separators": (with_row(",") + ",\n", "line 252: left out a row of empty cells"),
    "totals": (CLEAN + "Total,17.5\n", "line 302: left out 'Total,17.5' below"),
    "totals below labels": (
        text("who,x,y", [f"ann,{row}" for row in ROWS], "Total ,17.5,1.5"),
        "line 302: left out 'Total ,17.5,1.5' below",
    ),
    "closing message": (CLEAN + "Done in 3 s\n", "line 302: left out 'Done in 3 s' below"),
    "no last line end": (CLEAN[:-1], "line 301: kept the last line"),
    "pandas index": (FRAME.to_csv(), "index or a time (--column overrides): column 1"),
    "text column": (FRAME.assign(tag='a, "b" #3').to_csv(index=False), "as text: tag"),
    "cell of two lines": (FRAME.assign(tag="a\n1,2,c").to_csv(index=False), "several lines"),
    "empty column": (FRAME.assign(z=np.nan).to_csv(index=False), "as empty: z"),
    "row names of R": (
        text('"x" "y"', [f'"{i + 1}" {row}' for i, row in enumerate(SPACED)]),
        "column 1",
    ),
}


@pytest.mark.parametrize("style", NOTED)
def test_what_is_left_out_is_noted(tmp_path, style):
    content, note = NOTED[style]
    outcome = run_json(save(tmp_path / "data", content), "--verbose")
    assert_clean(outcome)
    assert note in outcome.err


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (text(ROWS), ["column 1", "column 2"]),
        (text("x,x", ROWS), ["x (column 1)", "x (column 2)"]),
        (text("x,0.5", ROWS), ["x", "0.5"]),
        (text("Energy (J) Length [m]", SPACED), ["Energy (J)", "Length [m]"]),
        (text("  total energy   box length", SPACED), ["total energy", "box length"]),
        (text("mean wait", lines(X)), ["mean wait"]),
        (text("x", lines(X)).replace(".", ","), ["x"]),
        (pd.DataFrame({0: X, 1: Y}).to_csv(), ["0", "1"]),
        (text("durée,y", ROWS).encode("cp1252"), ["durée", "y"]),
        (
            text(
                '@ xaxis label "Time (ps)"\n@ s0 legend "pV (kJ)"\n@ s1 legend "a b"',
                lines(np.arange(N), X, Y, delimiter=" "),
            ),
            ["pV (kJ)", "a b"],
        ),
    ],
    ids=range(10),
)
def test_names(tmp_path, content, names):
    assert_clean(run_json(save(tmp_path / "data", content)), names)


def test_code_page_is_guessed_aloud_or_given(tmp_path):
    path = save(tmp_path / "data", text("время,y", ROWS).encode("cp1251"))
    assert "give --encoding" in run(path).err
    assert_clean(run_json(path, "--encoding", "cp1251"), ["время", "y"])


def test_header_option(tmp_path):
    path = save(tmp_path / "data", text(["log line"] * 400, "0,1", ROWS))
    assert_clean(run_json(path, "--header", 401), ["0", "1"])
    assert "give --header 1" in run(save(path, text("0,1", ROWS))).err
    assert_clean(run_json(save(path, text("a,b,c", ROWS)), "--header", 0), ["column 1", "column 2"])


@pytest.mark.parametrize(
    ("cell", "value"),
    [("0.1-100", 1e-101), ("1.5d+2", 150), ("+.5", 0.5), ("7.", 7), ("True", 1), ("FALSE", 0)],
)
def test_spellings_of_a_number(tmp_path, cell, value):
    outcome = run_json(save(tmp_path / "data", text("x", [cell] * 20)))
    assert outcome.records["x"]["mean"] == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("1,5\n" * 20, {("--delimiter", ","): [1, 5], ("--decimal", ","): [1.5]}),
        (
            "a;b\n" + "1,234;7\n" * 20,
            {("--decimal", "."): [1234, 7], ("--decimal", ","): [1.234, 7]},
        ),
        ("a,b\n" + '"1,234.5",7\n' * 20, {("--decimal", "."): [1234.5, 7]}),
        ("a;b\n" + "1.500;7\n500;7\n" * 9, {("--decimal", ","): [1000, 7]}),
        ("a;b\n" + "1.500;0,5\n500;0,5\n7;0,5\n" * 9, {("--decimal", ","): [669, 0.5]}),
        ("a;b\n" + "1.234,5;7\n" * 20, {("--decimal", ","): [1234.5, 7]}),
        ("a\tb\n" + "1\xa0234,5\t7\n" * 20, {("--decimal", ","): [1234.5, 7]}),
    ],
    ids=range(7),
)
def test_ambiguity_is_refused_until_an_option_settles_it(tmp_path, content, readings):
    path = save(tmp_path / "data", content)
    refusal = run(path)
    assert refusal.status == 2
    assert f"{path}, line " in refusal.err
    for (flag, value), means in readings.items():
        assert f"{flag} '{value}'" in refusal.err
        records = run_json(path, flag, value).records.values()
        assert [record["mean"] for record in records] == pytest.approx(means)


@pytest.mark.parametrize("at", [0, 5, 250])
@pytest.mark.parametrize("column", [0, 1])
@pytest.mark.parametrize("cell", ["", "NA", "nan", "-inf", "1e999", "#DIV/0!", "***", "1.2.3"])
def test_a_bad_cell_blocks_only_its_column(tmp_path, cell, column, at):
    row = f"{cell},1.5" if column == 0 else f"1.5,{cell}"
    path = save(tmp_path / "data", with_row(row, at))
    bad, good = ("x", "y") if column == 0 else ("y", "x")
    place = f"{path}, line {at + 2}, column {column + 1} ({bad}): "

    outcome = run_json(path)
    assert outcome.status == 2
    assert place in outcome.err
    assert "--nan-policy omit" in outcome.err
    assert list(outcome.records) == [good]
    assert_agrees(outcome.records[good], bm.estimate(np.insert(FRAME[good].values, at, 1.5)))

    outcome = run_json(path, "--nan-policy", "omit")
    assert outcome.status == 0
    assert place in outcome.err
    assert_agrees(outcome.records[bad], bm.estimate(FRAME[bad].values))


@pytest.mark.parametrize("at", [1, 250])
@pytest.mark.parametrize("row", ["1.5", "1.5,2,3"])
def test_a_line_that_is_not_a_row(tmp_path, row, at):
    path = save(tmp_path / "data", with_row(row, at))
    outcome = run_json(path)
    assert (outcome.status, outcome.out) == (2, "")
    assert f"{path}, line {at + 2}: '{row}'" in outcome.err
    outcome = run_json(path, "--nan-policy", "omit")
    assert_clean(outcome)
    assert f"line {at + 2}: left out '{row}'" in outcome.err


@pytest.mark.parametrize("at", [1, 250])
@pytest.mark.parametrize("row", ["WARNING: restart", "saved step 100", HEADER])
def test_prose_and_a_repeated_header_are_passed_with_a_note(tmp_path, row, at):
    outcome = run_json(save(tmp_path / "data", with_row(row, at)))
    assert_clean(outcome)
    assert f"line {at + 2}: left out '{row}'" in outcome.err


def test_a_column_that_starts_empty_is_not_forgotten(tmp_path):
    path = save(tmp_path / "data", FRAME.assign(y=FRAME.y[250:]).to_csv(index=False))
    assert "line 2, column 2 (y): the cell is empty (and 249 more" in run(path).err
    assert_agrees(run_json(path, "--nan-policy", "omit").records["y"], bm.estimate(Y[250:]))


def test_a_row_that_looks_like_a_comment_is_noted(tmp_path):
    path = save(tmp_path / "data", text("who,x", ["ann,1.5"] * 9, "@bob,2.5"))
    assert "line 11: left out as a comment" in run(path).err


@pytest.mark.parametrize("spell", ["{:.6f}".format, "{:.10e}".format])
def test_a_last_line_is_left_out_wherever_it_is_cut(tmp_path, spell):
    rows = lines(X, Y, spell=spell)
    for length in range(1, len(rows[-1])):
        outcome = run_json(save(tmp_path / "data", text(HEADER, rows[:-1]) + rows[-1][:length]))
        assert_clean(outcome, stop=N - 1)
        assert "line 301: left out" in outcome.err


def test_gzip_cut_short(tmp_path):
    buffer = io.BytesIO()
    with gzip.GzipFile(fileobj=buffer, mode="wb") as writer:
        writer.write(CLEAN[:-4].encode())
        writer.flush()
        outcome = run_json(save(tmp_path / "data", buffer.getvalue()))
    assert_clean(outcome, stop=N - 1)
    assert "gzip data are cut short" in outcome.err


def stan(settings, warmup, marker):
    settings = [f"# {setting}" for setting in ["stan_version_major = 2", *settings]]
    return text(settings, HEADER, ["-1.0,99.0"] * warmup, marker, ROWS, "#  Elapsed Time: 1 s")


@pytest.mark.parametrize(
    ("settings", "warmup", "marker"),
    [
        (["num_warmup = 50", "save_warmup = true"], 50, "# Adaptation terminated"),
        (["num_warmup = 50 (Default)", "save_warmup = 1", "thin = 4"], 13, []),
        ([], 150_000, "# Adaptation terminated"),  # more than one block
        (["num_warmup = 50", "save_warmup = false (Default)"], 0, "# Adaptation terminated"),
        (["num_warmup = 50", "save_warmup = 1", "algorithm = fixed_param"], 0, []),
    ],
)
def test_stan_warmup_is_not_mixed_into_the_draws(tmp_path, settings, warmup, marker):
    outcome = run_json(save(tmp_path / "data", stan(settings, warmup, marker)))
    assert_clean(outcome)
    assert (f"Stan's {warmup} warm-up rows" in outcome.err) == (warmup > 0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the input is empty"),
        ("x,y\n", "no numbers"),
        ("x,y\n" + "1,5,2,5\n" * 9, "line 1: this does not name each of the 4 columns"),
        (with_row('"1.5,2'), "line 252: a quote opens here"),
        (CLEAN + "1,2,3\n" * 5, "line 302"),
        ("words and 1 number\nand 2\nmore words\n" * 200, "there is no table"),
        (b"PK\x03\x04" + bytes(99), "save the table as CSV"),
        (b"\x1f\x8b" + bytes(99), "cannot be read"),
        (b"\x93NUMPY\x01\x00\x20", "not a whole .npy"),
        ("1.5," * 100_001 + "\n", "limit of 100000 columns"),
        (CLEAN + "1.5," * 100_001 + "\n", "limit of 100000 columns"),
        ("1" * (16 * 2**20 + 1), "limit of 16 MiB"),
    ],
    ids=range(12),
)
def test_refusals(tmp_path, content, cause):
    path = save(tmp_path / "data", content)
    outcome = run(path)
    assert (outcome.status, outcome.out) == (2, "")
    assert str(path) in outcome.err
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("content", "means"),
    [
        # Split at commas, `84 186` is a number with grouped thousands.
        ("x y\n295,5 186,5\n79,5 630,5\n434,5 555,5\n0,5 100,5\n", [202.5, 368.25]),
        ("# x y\n316 146,5\n130 305,5\n185 475,5\n1 100,5\n", [158, 257]),
        # Split at commas, the first line has no number and passes for a header.
        ('"a" -3,5 -2,5 -1\n"a" 1,5 -3,5 2\n"a" 0,5 100,5 2\n"a" 1,5 1,5 1\n', [0, 24, 1]),
        # Not split, it does likewise, and the other lines are numbers with grouped thousands.
        ("-168,-225.5\n-293,569.5\n407,111.5\n2,100.5\n", [-13, 139]),
    ],
    ids=range(4),
)
def test_misreadings_that_fuzzing_found(tmp_path, content, means):
    records = run_json(save(tmp_path / "data", content)).records.values()
    assert [record["mean"] for record in records] == pytest.approx(means)


def test_a_setting_in_the_last_comment_is_not_a_header(tmp_path):
    outcome = run_json(save(tmp_path / "a.txt", "# wait len\n# seed 42\n3 2\n1 4\n2 3\n"))
    assert list(outcome.records) == ["wait", "len"]
