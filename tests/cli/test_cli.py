"""The command's options, output and exit status. The library is the reference."""

import csv
import errno
import gzip
import io
import itertools
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import batchmeans as bm
from batchmeans._cli import main
from batchmeans._read.formats import input_stream
from cli_support import (
    Outcome,
    assert_agrees,
    installed_command,
    lines,
    run,
    run_json,
    save,
    series,
    text,
)

N = 5000
X, Y = series(N, 1), series(N, 2, level=20)
TIMES = np.round(np.random.default_rng(3).exponential(size=N).cumsum() + 7, 3)
TABLE = text("t,x,y", lines(TIMES, X, Y, spell=str))


@pytest.fixture
def path(tmp_path, monkeypatch):
    # Small pieces, so that a small file is read as many blocks.
    monkeypatch.setattr(input_stream, "PIECE_BYTES", 1000)
    return save(tmp_path / "data.csv", TABLE)


def launch(*arguments, **settings):
    command = [*installed_command(), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, timeout=60, **settings)
    return Outcome(done.returncode, done.stdout.decode(), done.stderr.decode(errors="replace"))


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", lambda: bm.estimate(X)),
        ("--warmup 1234", lambda: bm.estimate(X, warmup=1234)),
        ("--batch-size 50", lambda: bm.estimate(X, batch_size=50)),
        ("--batch-size sqrt --warmup 7", lambda: bm.estimate(X, batch_size="sqrt", warmup=7)),
        ("--method area", lambda: bm.estimate(X, "area")),
        ("--method ar --batch-size 9", lambda: bm.estimate(X, "ar", 9)),
        ("--method nbm --batch-size 9", lambda: bm.estimate(X, "nbm", 9)),
        ("--method cvm --batch-size 99 --warmup auto", lambda: bm.estimate(X, "cvm", 99)),
        ("--quantile 0.9 --warmup 10", lambda: bm.quantile(X, 0.9, warmup=10)),
        ("--time t", lambda: bm.time_average(TIMES, X)),
    ],
)
def test_flags_give_the_result_of_the_library(path, flags, expected):
    outcome = run_json(path, "--confidence", "90%", *flags.split())
    assert outcome.status == 0
    assert list(outcome.records) == ["x", "y"]
    assert_agrees(outcome.records["x"], expected(), level=0.9)
    assert outcome.records["x"]["warmup"] == expected().warmup
    assert set(expected().to_dict()) < set(outcome.records["x"])


def test_automatic_warmup(path):
    values = np.append(np.full(200, 50.0), X)
    record = run_json(save(path, text("x", lines(values))), "--warmup", "auto").records["x"]
    assert record["warmup"] >= 200
    assert_agrees(record, bm.estimate(values, warmup="auto"))


def test_warmup_with_time_is_a_length_of_time(path):
    record = run_json(path, "--time", "t", "--warmup", "1000.5").records["x"]
    assert 1000.5 <= record["warmup"] < 1010
    assert record["n"] + record["warmup"] == pytest.approx(TIMES[-1] - TIMES[0])


def test_time_for_which_a_value_is_missing_is_cut_out(path):
    values = series(N)
    values[[0, 1, -2, -1]] = values[7::9] = np.nan
    rows = text("t,x", lines(TIMES, values))
    record = run_json(save(path, rows), "--time", "t", "--nan-policy", "omit").records["x"]
    expected = bm.time_average(TIMES, values, nan_policy="omit")
    assert [record["mean"], record["n"]] == pytest.approx([expected.mean, expected.n], rel=1e-9)


def test_until_that_is_not_met_is_unreliable(path):
    record = run_json(path, "--until", "0.001%", "--column", "x").records["x"]
    assert not record["reliable"]
    assert record["doubts"] == ["source_ended"]
    assert "--until" in record["notes"][-1]


@pytest.mark.parametrize(
    ("row", "cause"), [("1,1,1", "time goes back"), (",1,1", "the cell is empty")]
)
def test_a_bad_time_names_its_line(path, row, cause):
    outcome = run(save(path, TABLE + row + "\n"), "--time", "t")
    assert (outcome.status, outcome.out) == (2, "")
    assert f"line {N + 2}, column 1 (t): {cause}" in outcome.err


def test_columns_by_name_or_position(path):
    assert list(run_json(path, "--column", "3", "--column", "T").records) == ["y", "t"]
    for wrong in ("0", "4", "z"):
        outcome = run(path, "--column", wrong)
        assert outcome.status == 2
        assert "from 1 to 3, or one of: t, x, y" in outcome.err


def test_counters_get_one_note_and_look_alikes_a_result(path):
    count = np.arange(N)
    columns = {
        "job_id": count % 1000,
        "clock": TIMES,
        "run": count // 1000,
        "wait_time": X,
        "age": count % 100,
        "failed": 1 * (count > 4000),
    }
    outcome = run_json(save(path, text(",".join(columns), lines(*columns.values()))))
    assert list(outcome.records) == ["wait_time", "age", "failed"]
    assert "job_id, clock, run" in outcome.err
    assert "--by run" in outcome.err


RUNS = [X[:1000], X[1000:3500], X[3500:]]


@pytest.mark.parametrize("warmup", [0, 100])
def test_runs_as_files_or_in_a_long_table(path, warmup):
    expected = bm.estimate_runs(RUNS, warmup=warmup)
    files = [save(path.with_name(f"{i}"), text("x", lines(each))) for i, each in enumerate(RUNS)]
    rows = [[f"run {i},{row}" for row in lines(each)] for i, each in enumerate(RUNS)]
    mixed = [row for step in itertools.zip_longest(*rows) for row in step if row]
    for arguments in (
        files,
        [save(path, text("label,x", *rows)), "--by", "label"],
        [save(path.with_name("mixed"), text("label,x", mixed)), "--by", "1"],
    ):
        record = run_json(*arguments, "--warmup", warmup).records["x"]
        assert_agrees(record, expected)
        assert record["warmup"] == expected.warmup


def test_replications(path):
    files = [save(path.with_name(f"{i}"), text("x", lines(each))) for i, each in enumerate(RUNS)]
    record = run_json(*files, "--method", "replications").records["x"]
    assert_agrees(record, bm.estimate_runs(RUNS, "replications"))
    assert run(*files, "--method", "obm").status == 2


def test_replications_in_the_rows_of_one_file(path):
    values = X[:400:40]
    save(path, text("seed,x", lines([7, 3, 9, 1, 5, 8, 2, 6, 4, 0], values)))
    outcome = run_json(path, "--method", "replications")
    assert_agrees(outcome.records["x"], bm.estimate(bm.Replications(values)))
    assert "--by" not in outcome.err
    median = run_json(path, "--method", "replications", "--quantile", "0.5").records["x"]
    assert median["mean"] == bm.quantile(bm.Replications(values), 0.5).mean
    assert run(path, "--method", "replications", "--warmup", 2).status == 2


def test_the_rows_of_long_runs_are_no_replications(path):
    outcome = run(
        save(path, text("run,x", lines(np.arange(N) // 1000, X))), "--method", "replications"
    )
    assert (outcome.status, outcome.out) == (2, "")
    assert "--by run" in outcome.err


def test_files_are_matched_by_column_name(path):
    other = save(path.with_name("other"), text("y,z", lines(Y[::-1], X)))
    outcome = run_json(path, other)
    assert outcome.status == 2
    assert f"{path} has a numeric column 'x' and {other} has not" in outcome.err
    assert_agrees(outcome.records["y"], bm.estimate_runs([Y, Y[::-1]]))


def test_a_run_cannot_vanish_in_the_warmup(path):
    save(path, text("run,x", ["a,1.5"] * 5, [f"b,{row}" for row in lines(X)]))
    outcome = run(path, "--by", "run", "--warmup", 5)
    assert outcome.status == 2
    assert "--warmup leaves no values of run 'a'" in outcome.err


def test_too_many_runs(path):
    outcome = run(save(path, text("k,x", lines(range(10_001), range(10_001)))), "--by", "k")
    assert outcome.status == 2
    assert "line 10002: --by takes up to 10000 runs" in outcome.err


@pytest.mark.parametrize(
    ("content", "flags", "name"),
    [
        (npy(X), [], "column 1"),
        (gzip.compress(npy(X.astype(">f8"))), [], "column 1"),
        (npy(np.c_[TIMES, X]), [], "column 2"),
        (npy(np.array([Y, X])), ["--axis", 1], "column 2"),
        (npy(np.rec.fromarrays([X, ["a"] * N], names="x,tag")), ["--by", "tag"], "x"),
        (npy(np.insert(X, 9, np.inf)), ["--nan-policy", "omit"], "column 1"),
    ],
    ids=range(6),
)
def test_npy(path, content, flags, name):
    assert_agrees(run_json(save(path, content), *flags).records[name], bm.estimate(X))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npy(np.array([X, Y])), "give --axis 1"),
        (npy(np.insert(X, 9, np.nan)), "observation 10, column 1: 'nan' is not a finite number"),
        (npy(X + 1j), "only real numbers"),
        (npy(np.array([1, None])), "not a whole .npy file of numbers"),
        (npy(np.ones((9, 2, 2))), "save one series"),
        (npy(X)[:-9], "not a whole .npy"),
    ],
    ids=range(6),
)
def test_npy_refusals(path, content, cause):
    outcome = run(save(path, content))
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize(
    "flags",
    [
        "--confidence 95",
        "--warmup -1",
        "--warmup 1.5",
        "--warmup 10%",
        "--until 0",
        "--batch-size 0",
        "--batch-size 4000",
        "--method best",
        "--encoding hex",
        "--delimiter ab",
        "--time t --time t",
        "--table 0",
        "--table 3-2",
        "--where x",
        "--where x!=1",
        "--plot out.csv",
        "missing.csv",
    ],
)
def test_bad_flags_are_named(path, flags):
    outcome = run(path, *flags.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert flags.split()[0] in outcome.err.splitlines()[-1]


def test_strict(path):
    assert run(path, "--strict").status == 0
    assert run(path, "--strict", "--until", "0.0001%").status == 3
    save(path, text("x", lines(X[:8])))
    assert (run(path).status, run(path, "--strict").status) == (0, 3)


def test_json_is_valid_where_a_value_is_not_finite(path):
    record = run_json(save(path, text("x", lines(X * 1e200, spell=str)))).records["x"]
    assert record["long_run_variance"] is None
    assert record["mean"] == pytest.approx(X.mean() * 1e200)


def test_names_stay_text(path):
    names = ["=1+1", "+a", "-b", "@c", "d;=e", "\x1b[31mred\x07", "a\x9bb\u202e"]
    save(path, text(",".join([*names, "\x1b]0;bad"]), lines(*[X] * len(names), X * np.nan)))
    for style in ("table", "json", "csv"):
        outcome = run(path, "--format", style)
        assert (outcome.out + outcome.err).replace("\n", "").isprintable()
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    assert [row["name"] for row in rows[:5]] == ["'=1+1", "'+a", "'-b", "'@c", "d;=e"]
    assert float(rows[0]["standard_error"]) == pytest.approx(bm.estimate(X).standard_error)
    assert list(run_json(path).records) == names


def test_plot(path):
    image = pytest.importorskip("matplotlib.image")
    assert run(path, "--plot", path.with_name("out.png")).status == 0
    assert image.imread(path.with_name("out.png")).std() > 0.05


def test_progress_shows_only_on_a_terminal(path, monkeypatch, capsys):
    monkeypatch.setattr(input_stream, "PROGRESS_SECONDS", 0)
    assert "MB" not in run(path).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    main([str(path), "--column", "x"])
    err = capsys.readouterr().err
    assert "MB (100%) of" in err
    assert err.endswith("\r\x1b[K")


def test_installed_command(path):
    assert_agrees(launch(path, "--format", "json").records["x"], bm.estimate(X))
    assert launch(path.with_name("missing")).status == 2


@pytest.mark.parametrize("content", [gzip.compress(text(lines(X)).encode()), npy(X)], ids="gn")
def test_standard_input(content):
    assert_agrees(launch("--format", "json", input=content).records["column 1"], bm.estimate(X))


@pytest.mark.parametrize("style", ["csv", "json"])
def test_redirected_output_for_programs_is_utf_8_in_any_code_page(path, style):
    save(path, text("время ±", lines(X)))
    outcome = launch(path, "--format", style, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    rows = json.loads(outcome.out) if style == "json" else csv.DictReader(io.StringIO(outcome.out))
    assert [row["name"] for row in rows] == ["время ±"]


def test_patterns_are_expanded_where_the_shell_has_not(path):
    files = [
        save(path.with_name(f"chain-{i}.csv"), text("x", lines(x))) for i, x in enumerate(RUNS)
    ]
    assert run_json(path.with_name("chain-*.csv")).out == run_json(*files).out
    literal = save(path.with_name("chain-[01].csv"), text("x", lines(Y)))
    assert run_json(literal).records["x"]["n"] == N
    assert run(path.with_name("none-*.csv")).status == 2


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL], ids=["posix", "windows"])
def test_a_closed_output_pipe_is_not_bad_input(path, monkeypatch, capsys, code):
    with open(path.with_name("out"), "w") as file:

        def fail(_):
            raise OSError(code, os.strerror(code))

        monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=fail, fileno=file.fileno))
        assert main([str(path), "--column", "x"]) == 141
    assert capsys.readouterr().err == ""


def test_a_locale_without_the_letters_of_a_name(path):
    save(path, text("время ±", lines(X)))
    outcome = launch(path, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert (outcome.status, outcome.err) == (0, "")
    assert "\\u0432" in outcome.out


def fed(pieces, *arguments):
    """Run the command on a pipe that is never closed, so that it must stop by itself."""
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*installed_command(), *arguments], bufsize=0, **pipes) as process:
        with suppress(OSError):  # a closed pipe, which Windows reports as an invalid argument
            for piece in pieces:
                process.stdin.write(piece.encode())
        status = process.wait(timeout=60)
        return Outcome(status, process.stdout.read().decode(), process.stderr.read().decode())


def test_until_stops_a_simulator():
    values = series(200_000)
    rows = (f"{step} 0.9 {value}\n" for step, value in enumerate(values))
    outcome = fed(itertools.chain(["step load x\n"], rows), "--until", "1%", "--format", "json")
    assert outcome.status == 0
    record = outcome.records["x"]
    assert (record["high"] - record["low"]) / 2 <= 0.01 * record["mean"]
    assert record["n"] < 80_000  # σ² is 16, so about 25,000 are needed
    assert_agrees(record, bm.run_until(lambda _: values[: record["n"]], relative=0.01, warmup=0))


def test_until_stops_at_the_same_row_however_the_rows_arrive(path, monkeypatch):
    flags = [path, "--until", "0.25", "--time", "t", "--column", "x"]
    in_small_pieces = run_json(*flags).records["x"]
    monkeypatch.undo()
    assert run_json(*flags).records["x"]["n"] == in_small_pieces["n"]
    assert in_small_pieces["n"] < TIMES[-1] - TIMES[0]
    assert in_small_pieces["high"] - in_small_pieces["low"] <= 0.5


@pytest.mark.parametrize("line", ["1" * (17 << 20), "1.5," * 100_001 + "\n"], ids=["long", "wide"])
def test_input_past_a_limit_is_refused_before_it_ends(line):
    outcome = fed([line])
    assert outcome.status == 2
    assert "limit" in outcome.err


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("name", ["command-line.md", "recipes.md"])
def test_console_examples_of_the_manual(name, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    console = "".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL))
    examples = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", console, re.MULTILINE)
    assert examples
    command = shlex.join(installed_command())
    functions = f'batchmeans() {{ {command} "$@"; }}\n'
    paths = os.pathsep.join(os.path.abspath(each) for each in sys.path)
    env = {**os.environ, "PYTHONPATH": paths, "COLUMNS": "100"}
    for line, shown in examples:
        done = subprocess.run(
            ["sh", "-c", functions + script + line],
            cwd=tmp_path,
            env=env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=60,
        )
        assert done.returncode == (2 if "error:" in shown else 0), done.stdout
        if shown:
            assert done.stdout == shown, line


def test_a_bad_thread_count_is_a_usage_error(path, monkeypatch):
    monkeypatch.setenv("BATCHMEANS_NUM_THREADS", "many")
    outcome = run(path)
    assert outcome.status == 2
    assert "BATCHMEANS_NUM_THREADS" in outcome.err
