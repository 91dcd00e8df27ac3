"""Dates, durations and percentages; JSON Lines, Parquet and arrays."""

import gzip
import io
import json
import sys
from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pytest

import batchmeans as bm
import programs
from cli_support import lines, means, of, series, text

A, B = series(250, 1), series(250, 2, level=20)
SECONDS = np.random.default_rng(0).integers(1, 5000, 250).cumsum()
TIMES = [programs.START + timedelta(seconds=int(each)) for each in SECONDS]


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: t.isoformat(),
        lambda t: t.astimezone(timezone(timedelta(hours=t.second % 5 - 2))).isoformat(),
        "{:%Y-%m-%dT%H:%M:%S.%fZ}".format,
        "{:%Y-%m-%dt%H:%M:%Sz}".format,
        "{:%Y-%m-%d %H:%M:%S}".format,
        "{:%Y-%m-%d %H:%M:%S +0000 UTC}".format,
        lambda t: f"{t.year}/{t.month}/{t.day} {t.hour}:{t:%M:%S}",
        "{:%d.%m.%Y %H:%M:%S}".format,
    ],
)
def test_dates_are_times(read, spell):
    table = text("when,x", [f"{spell(time)},{x}" for time, x in zip(TIMES, A, strict=True)])
    expected = bm.time_average(SECONDS, A)
    assert means(read(table, "--time when")) == {"x": pytest.approx((expected.mean, expected.n))}
    assert means(read(table)) == {"x": of(A)}


@pytest.mark.parametrize("cell", ["", "about 5"])
def test_a_first_row_with_only_a_date_is_a_row(read, cell):
    rows = [f"{time.isoformat()},{x}" for time, x in zip(TIMES, [cell, *A[1:]], strict=True)]
    outcome = read(text("when,x", rows))
    assert outcome.status == 2
    assert "line 2, column 2 (x)" in outcome.err


def test_a_date_with_two_readings_is_refused(read):
    rows = [f"{time:%m/%d/%Y %H:%M},{x}" for time, x in zip(TIMES, A, strict=True)]
    outcome = read(text("when,x", rows), "--time when")
    assert (outcome.status, outcome.out) == (2, "")
    assert "2024-02-29T23:30:00" in outcome.err
    assert "--nan-policy" not in outcome.err


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("01:07:30.5", 4050.5),
        ("100:00:01", 360_001),
        ("-0:00:01,5", -1.5),
        ("7:30.25", 450.25),
        ("2 days 00:00:01", 172_801),
        ("-1 days +23:59:59", -1),
        ("1 day, 0:00:01", 86_401),
        ("1-00:00:01", 86_401),
        ("1.5ms", 0.0015),
        ("250µs", 0.00025),
        ("1m30.5s", 90.5),
        ("PT1M7S", 67),
        ("12.5%", 12.5),
        ("12,5 %", 12.5),
    ],
)
def test_durations_and_percentages(read, cell, value):
    for table in (text("x", [cell] * 99), text("y;x", [f"{a};{cell}" for a in A])):
        assert means(read(table))["x"][0] == pytest.approx(value)


def test_units_do_not_mix(read):
    for usual, odd in (("5%", "0.05"), ("0.05", "5%"), ("00:00:01", "1")):
        outcome = read(text("y,x", [f"{a},{usual}" for a in A], f"1,{odd}"), "--column x")
        assert outcome.status == 2
        assert "as the others are" in outcome.err


def test_a_flawed_duration_that_was_not_asked_for_is_no_error(read):
    left = [f"1:00:{i % 60:02}" if i < 200 else "59:30" for i in range(250)]
    outcome = read(text("x,left", lines(A, left, spell=str)))
    assert means(outcome) == {"x": of(A)}
    assert "(left): '59:30'" in outcome.err


def test_percentages_and_dates_can_be_names(read):
    assert means(read(text("5%,2024-01-01", lines(A, B)))) == {"5%": of(A), "2024-01-01": of(B)}


def test_omitting_is_not_advised_for_many_cells_that_are_not_missing(read):
    cells = [f"{a / 10:.1f}k" if a > 7 else a for a in A]
    outcome = read(text("y,x", lines(B, cells, spell=str)), "--column x")
    assert outcome.status == 2
    assert "--nan-policy" not in outcome.err


def test_k6(read):
    log = programs.k6({"duration": A, "waiting": B})
    outcome = read(log, "--where type=Point --group metric --column data.value")
    assert means(outcome) == {("data.value", "duration"): of(A), ("data.value", "waiting"): of(B)}
    pooled = read(log, "--where type=Point --column data.value --strict")
    assert pooled.status == 3
    assert "--group metric" in pooled.err


OBJECTS = [
    json.dumps({"x": a, "in": {"y": [b, "é"]}, "ok": True}) for a, b in zip(A, B, strict=True)
]


def test_json_lines(read):
    expected = {"x": of(A), "in.y.0": of(B), "ok": (1, 250)}
    assert means(read(text("starting", OBJECTS))) == expected
    assert means(read("[\n" + ",\n".join(OBJECTS) + "\n]\n")) == expected
    assert (
        "jq"
        in read(
            json.dumps(list(map(json.loads, OBJECTS[:30])), indent=1).replace("[\n    ", "[")
        ).err
    )
    assert "jq" in read("[" + ",".join(OBJECTS[:3]).replace(" ", "") + "]").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"x": NaN}', "'NaN' is not a finite number"),
        ('{"x": null}', "the cell is empty"),
        ('{"x": 1.5', "not a whole object"),
    ],
)
def test_a_bad_line_of_json(read, line, cause):
    content = text(OBJECTS[:220], line, OBJECTS[220:])
    outcome = read(content, "--column x")
    assert outcome.status == 2
    assert "line 221" in outcome.err
    assert cause in outcome.err
    assert means(read(content, "--column x --nan-policy omit")) == {"x": of(A)}


def test_a_late_key_is_noted(read):
    assert "'z', a key that the first" in read(text(OBJECTS, '{"x": 1, "z": 2}'), "--column x").err


FRAME = pd.DataFrame(
    {
        "when": TIMES,
        "kind": pd.Categorical(["a", "b"] * 125),
        "x": A,
        "took": pd.to_timedelta(SECONDS % 7, "s"),
        "in": [{"y": b} for b in B],
        "list": [[1.0]] * 250,
    }
)


def test_parquet(read):
    content = FRAME.to_parquet(row_group_size=70)
    expected = {"x": of(A), "took": of(SECONDS % 7), "in.y": of(B)}
    assert means(read(content)) == means(read(gzip.compress(content))) == expected
    assert means(read(content, "--group kind --column x")) == {
        ("x", "a"): of(A[::2]),
        ("x", "b"): of(A[1::2]),
    }
    assert means(read(content, "--where kind=b --where took=4 --column x")) == {
        "x": of(A[1::2][SECONDS[1::2] % 7 == 4])
    }
    assert means(read(content, "--time when"))["x"][0] == pytest.approx(
        bm.time_average(SECONDS, A).mean
    )
    assert "(list) does not hold one number" in read(content, "--column list").err
    assert "not a whole Parquet file" in read(content[:-20]).err


def test_parquet_with_nulls(read):
    content = FRAME.assign(x=FRAME.x.mask(FRAME.index == 9)).to_parquet()
    assert "observation 10, column 3 (x): the cell is empty" in read(content).err
    assert means(read(content, "--nan-policy omit"))["x"] == of(np.delete(A, 9))


def test_parquet_with_no_columns(read):
    assert "no columns" in read(pd.DataFrame().to_parquet()).err


def test_parquet_without_its_extra(read, monkeypatch):
    content = FRAME.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "batchmeans[parquet]" in read(content).err


def npy(*arrays):
    buffer = io.BytesIO()
    for array in arrays:
        np.save(buffer, array)
    return buffer.getvalue()


def test_appended_arrays(read):
    assert means(read(npy(A, B))) == {"column 1": of(A, B)}
    assert means(read(npy(*A))) == {"column 1": of(A)}
    content = npy(A, np.c_[A, B], np.asfortranarray(np.c_[B, A][:99]))
    assert means(read(content)) == {"column 1": of(A, B[:99]), "column 2": of(B, A[:99])}
    assert means(read(content, "--table 1")) == {"column 1": of(A)}
    assert "if each is one observation" in read(npy(*np.c_[A, B])).err


def test_structured_arrays(read):
    fields = [("when", "M8[s]"), ("kind", "S1"), ("v", "f8", 3), ("x", "f8"), ("took", "m8[ms]")]
    array = np.zeros(250, fields)
    array["when"], array["kind"], array["x"], array["took"] = SECONDS, ["a", "b"] * 125, A, 1500
    content = npy(array)
    assert means(read(content)) == {"x": of(A), "took": (1.5, 250)}
    assert means(read(content, "--where kind=b --column x")) == {"x": of(A[1::2])}
    assert means(read(content, "--time when"))["x"][0] == pytest.approx(
        bm.time_average(SECONDS, A).mean
    )
    for flags in ("--column v", "--column kind", "--group v", "--time kind"):
        outcome = read(content, flags)
        assert outcome.status == 2
        assert f"({flags.split()[1]})" in outcome.err


LONG = series(3000)
TABLE = text("x,y", lines(LONG, LONG))


@pytest.mark.parametrize(
    "content",
    [
        TABLE[:-4],
        TABLE + "1.5\n",
        gzip.compress(TABLE.encode())[:-4],
        npy(LONG, LONG)[:-4],
        text([json.dumps({"x": x}) for x in LONG]) + '{"x": 1',
    ],
    ids=range(5),
)
def test_strict_fails_on_a_truncated_file(read, content):
    outcome = read(content, "--strict")
    assert outcome.status == 3
    assert all(record["doubts"] == ["cut_short"] for record in outcome.records.values())
    assert read(content).status == 0


@pytest.mark.parametrize(
    ("name", "status"), [("queue_length", 3), ("wait_time", 3), ("jobs", 3), ("arrival_time", 0)]
)
def test_strict_fails_on_what_may_be_an_overloaded_queue(read, name, status):
    outcome = read(text(f"n,{name},x", lines(range(3000), np.cumsum(LONG**2), LONG)), "--strict")
    assert (outcome.status, list(outcome.records)) == (status, ["x"])
    assert outcome.records["x"]["doubts"] == ["rising_column"] * (status == 3)
