"""Steps that are written twice count once, and nothing else is taken for a restart."""

import numpy as np
import pytest

import programs
from batchmeans._read.rows import held_rows
from cli_support import doubts, lines, means, of, series, text

A, B, C = (series(300, seed, level=seed) for seed in range(1, 4))
STEPS = np.arange(300)


@pytest.mark.parametrize("header", ["step,x", "Zeit,x", "time (ps),x", None])
@pytest.mark.parametrize("stride", [10, 0.002])
def test_later_rows_replace_those_they_overlap(read, header, stride):
    parts = [lines((STEPS + start) * stride, x) for start, x in ((0, A), (250, B), (400, C))]
    outcome = read(text([header] if header else [], *parts))
    assert list(means(outcome).values()) == [of(A[:250], B[:150], C)]
    assert "earlier rows replaced: 200" in outcome.err


@pytest.mark.parametrize("between", [[], ["Restarting from a checkpoint"], ["step x"]])
@pytest.mark.parametrize("start", [100, 299])
def test_whatever_stands_between(read, between, start):
    rows = [lines(STEPS + first, x, delimiter=" ") for first, x in ((0, A), (start, B))]
    assert means(read(text("step x", rows[0], between, rows[1]))) == {"x": of(A[:start], B)}


def test_each_group_restarts_by_itself(read):
    rows = [f"{step},a,{a}\n{step},b,{b}" for step, a, b in zip(STEPS, A, B, strict=True)]
    rows += [f"{step},b,{c}" for step, c in zip(STEPS + 200, C, strict=True)]
    table = text("step,kind,x", rows)
    assert means(read(table, "--group kind")) == {("x", "a"): of(A), ("x", "b"): of(B[:200], C)}
    assert means(read(table, "--where kind=b")) == {"x": of(B[:200], C)}
    assert means(read(table)) == {"x": of(A, B, C)}


def test_with_time_and_warmup(read):
    table = text("time,x", lines(STEPS, A), lines(STEPS + 250, B))
    assert means(read(table, "--time time")) == {"x": of(A[:250], B[:-1])}
    assert means(read(table, "--warmup 260")) == {"x": of(B[10:])}


def test_rows_that_are_analysed_already_stay(read, monkeypatch):
    table = text("step,x", lines(STEPS, A), lines(STEPS + 20, B))
    waiting = read(table, "--until 0.0001")
    monkeypatch.setattr(held_rows, "HELD_VALUES", 0)
    for outcome in (waiting, read(table)):
        assert means(outcome) == {"x": of(A, B[280:])}
        assert "later rows left out, as the earlier were analysed already: 280" in outcome.err


@pytest.mark.parametrize(
    ("header", "first", "note"),
    [
        ("hour", STEPS % 24, "goes back"),
        (
            "time",
            np.minimum(STEPS, 150) + np.maximum(STEPS - 151, 0) ** 1.01 - 0.5 * (STEPS % 2),
            "",
        ),
        ("time", np.cumsum(A**2) - 500 * (STEPS > 200), "goes back"),
        ("queue", abs(np.cumsum(np.sign(A - 1))), ""),
    ],
)
def test_what_is_no_restart(read, header, first, note):
    outcome = read(text(f"{header},x", lines(first, A)), "--column x")
    assert means(outcome) == {"x": of(A)}
    assert note in outcome.err
    assert "a restart" not in outcome.err


@pytest.mark.parametrize(("label", "flag"), [("run", "--by run"), ("load", "--group load")])
def test_a_count_that_starts_again_with_a_label(read, label, flag):
    outcome = read(
        text(f"step,{label},x", lines(STEPS, [1] * 300, A), lines(STEPS, [2] * 300, B)),
        "--column x",
    )
    assert means(outcome) == {"x": of(A, B)}
    assert flag in outcome.err


def test_the_end_of_summer_time(read):
    times = np.datetime64("2024-10-27T00:00") + np.where(STEPS < 180, STEPS, STEPS - 60)
    outcome = read(text("time,x", [f"{time},{x}" for time, x in zip(times, A, strict=True)]))
    assert means(outcome) == {"x": of(A)}


def test_jmeter_stamps_fall_all_the_time(read):
    outcome = read(programs.jmeter({"home page": A, "search": B}), "--group label --column elapsed")
    assert means(outcome) == {("elapsed", "home page"): of(A), ("elapsed", "search"): of(B)}
    assert outcome.err == ""


@pytest.mark.parametrize(("row", "place"), [(100, 250), (100, 101), (100, 299), (0, 200)])
def test_a_row_that_comes_late_is_no_restart(read, row, place):
    order = np.insert(np.delete(STEPS, row), place, row)
    assert means(read(text("step,x", lines(order, A[order])), "--column x")) == {"x": of(A)}


def test_a_restart_that_cannot_be_followed_is_a_doubt(read):
    steps = np.r_[STEPS, STEPS + 250] * 10
    grouped = [f'"{step:,}",{x}' for step, x in zip(steps, [*A, *B], strict=True)]
    table = text("step,x", grouped)
    assert doubts(read(table, "--column x")) == {"missed_restart"}
    assert means(read(table, "--column x --decimal .")) == {"x": of(A[:250], B)}
    apart = [
        f" Step Time\n {i} {i / 2}\n\n Bond Angle\n {x} 1.5\n"
        for i, x in zip(steps, [*A, *B], strict=True)
    ]
    assert doubts(read(text(apart), "--column Bond")) == {"missed_restart"}
