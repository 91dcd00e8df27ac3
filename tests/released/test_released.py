"""Programs written against a release keep working, and what they pickled opens whole."""

import functools
import json
import pickle
import subprocess
import sys

import pytest

import record

interface, command_line = functools.cache(record.interface), functools.cache(record.command_line)


def recorded(part):
    rows = [
        pytest.param(path.stem, key, value, id=f"{path.stem} {key}")
        for path in sorted(record.HERE.glob("*.json"))
        for own, key, value in json.loads(path.read_text())
        if own == part
    ]
    return pytest.mark.parametrize(("release", "key", "then"), rows)


def stored(release):
    return pickle.loads((record.HERE / "pickles" / f"{release}.pickle").read_bytes())


@recorded("interface")
def test_a_name_takes_what_it_took(release, key, then):
    now = interface()[key]
    if then is None:
        assert now is None
        return
    by_position = [each for each in then if each[1] != "KEYWORD_ONLY"]
    assert now[: len(by_position)] == by_position
    assert [each for each in then if each not in now] == []
    assert [each for each in now if each not in then and each[2] is None] == []


@recorded("command line")
def test_the_command_keeps_its_flags_and_fields(release, key, then):
    now = command_line()[key]
    assert now[: len(then)] == then if key == "csv" else set(then) <= set(now)


def assert_holds(now, then):
    if isinstance(then, dict | list):
        assert isinstance(then, dict) or len(now) == len(then)
        for key in then if isinstance(then, dict) else range(len(then)):
            assert_holds(now[key], then[key])
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then)


@recorded("contents")
def test_a_pickle_opens_whole_and_can_be_pickled_again(release, key, then):
    thing = pickle.loads(stored(release)[key])
    assert_holds(record.contents(thing), then)
    assert_holds(record.contents(pickle.loads(pickle.dumps(thing))), then)


def test_a_pickle_opens_before_anything_is_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).quantile[0.5, 0])"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], input=stored("0.1")["quantiles"]
    )
    assert float(printed) == record.np.median(record.X)
