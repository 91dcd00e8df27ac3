"""Programs written against the second release keep working, and what they pickled opens whole."""

import functools
import importlib.util
import json
import pickle
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

import batchmeans as bm
import record_second as release

interface, command_line = functools.cache(release.interface), functools.cache(release.command_line)
RECORD = json.loads((release.FOLDER / "record.json").read_text())
STORED = pickle.loads((release.FOLDER / "things.pickle").read_bytes())


def recorded(part):
    rows = [pytest.param(key, value, id=key) for own, key, value in RECORD if own == part]
    return pytest.mark.parametrize(("key", "then"), rows)


@recorded("interface")
def test_a_name_takes_what_it_took(key, then):
    now = interface()[key]
    if then is None:
        assert now is None
        return
    by_position = [each for each in then if each[1] != "KEYWORD_ONLY"]
    assert now[: len(by_position)] == by_position
    assert [each for each in then if each not in now] == []
    assert [each for each in now if each not in then and each[2] is None] == []


@recorded("command line")
def test_the_command_keeps_its_flags_and_fields(key, then):
    now = command_line()[key]
    assert now[: len(then)] == then if key.startswith("csv") else set(then) <= set(now)


def assert_holds(now, then, where=""):
    """Everything that was recorded is still there. A dict may have gained keys."""
    if isinstance(then, dict):
        for key in then:
            assert_holds(now[key], then[key], f"{where}/{key}")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}/{index}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-9, nan_ok=True), where
    else:
        assert now == then, where


@recorded("contents")
def test_a_result_opens_whole_and_can_be_pickled_again(key, then):
    opened = pickle.loads(STORED[key])
    for result in (opened, pickle.loads(pickle.dumps(opened))):
        assert_holds(release.contents(result), then)
        assert repr(result)
        assert not hasattr(result, "to_frame") or "<table" in result._repr_html_()


def test_methods_open_and_work():
    for stored, new in zip(pickle.loads(STORED["methods"]), release.methods(), strict=True):
        size = "auto" if isinstance(new, bm.AR) else 20
        assert stored == new
        assert bm.estimate(release.X, stored, size) == bm.estimate(release.X, new, size)


@pytest.mark.parametrize("name", release.STREAMS)
def test_a_stream_opens_and_goes_on(name):
    new, arguments = release.STREAMS[name]
    stored = pickle.loads(STORED[f"stream {name}"])
    release.fed(stored, arguments, slice(release.STORED_ROWS, None))
    fresh = release.fed(new(), arguments, slice(None))
    assert_holds(stored.estimate().to_dict(), fresh.estimate().to_dict())
    if "quantiles" in name:
        assert_holds(bm.quantile(stored, 0.9).to_dict(), bm.quantile(fresh, 0.9).to_dict())


@pytest.mark.skipif(sys.platform == "win32", reason="it calls cc")
def test_an_extension_built_with_its_header_works(tmp_path):
    library = tmp_path / "extension.so"
    loose = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    include = f"-I{sysconfig.get_path('include')}"
    source = release.FOLDER / "extension.c"
    subprocess.run(["cc", "-shared", "-fPIC", include, *loose, source, "-o", library], check=True)
    spec = importlib.util.spec_from_file_location("extension", library)
    extension = importlib.util.module_from_spec(spec)

    stream, timed = bm.Stream(), bm.TimeWeightedStream()
    extension.feed(stream, timed, release.CALM.tobytes())
    expected = bm.estimate(release.CALM), bm.time_average(np.arange(1200), release.CALM)
    for fed, whole in zip((stream, timed), expected, strict=True):
        assert_holds(fed.estimate().to_dict(), whole.to_dict())
