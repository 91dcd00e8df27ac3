"""`read` gives the rows that were written, and the library then gives the command's numbers."""

import json
import pickle

import numpy as np
import pytest

import batchmeans as bm
import programs
from cli_support import assert_agrees, lines, run_json, save, series, text

N = 2000
A, B = series(N, 1), series(N, 2, level=20)
RNG = np.random.default_rng(0)
TIMES, WEIGHTS = RNG.integers(1, 9, N).cumsum(), RNG.integers(1, 9, N) / 4
POLICY, RUN = np.array(["fifo", "lifo"] * (N // 2)), np.arange(N) // 2 % 2 + 1
LONG = text("policy,run,t,w,x,y", lines(POLICY, RUN, TIMES, WEIGHTS, A, B, spell=str))


@pytest.fixture
def path(tmp_path):
    return save(tmp_path / "long.csv", LONG)


def test_a_log_is_a_mapping_of_arrays_that_says_what_it_left_out(tmp_path):
    runs = [{"Temp": A, "Press": B}, {"Temp": B[:500], "Press": A[:500]}]
    path = save(tmp_path / "log", programs.lammps(runs))
    log = bm.read(path)
    assert list(log) == ["Temp", "Press"]
    np.testing.assert_array_equal(log["Temp"], B[:500], strict=True)
    np.testing.assert_array_equal(log["Step"], 50.0 * np.arange(N - 1, N + 499))
    assert [(each.rows, each.is_read) for each in log.tables] == [(N, False), (500, True)]
    assert any("Step" in note for note in log.notes)
    assert not any("--" in note.replace("---", "") for note in log.notes)
    assert log.doubts == ()
    for joined in ("1-2", range(1, 3)):
        np.testing.assert_array_equal(bm.read(path, table=joined)["Temp"], [*A[:-1], *B[:500]])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(log))["Temp"], log["Temp"])
    with pytest.raises(KeyError, match="Temp, Press, Step"):
        log["Volume"]


@pytest.mark.parametrize(
    "question",
    [
        bm.estimate,
        bm.summary,
        bm.covariance,
        lambda x: bm.quantile(x, 0.9),
        lambda x: bm.ratio(x, x),
        lambda x: bm.derived(np.log, x),
        lambda x: bm.time_average(TIMES, x),
        lambda x: bm.regenerative(x, np.arange(N) % 5 == 0),
        bm.likelihood,
        lambda x: bm.difference(x, {"x": B, "y": A}),
        lambda x: bm.compare(x).estimates,
    ],
)
@pytest.mark.filterwarnings("ignore::batchmeans.UnreliableWarning")
def test_a_table_works_in_every_question_and_brings_its_doubts(path, question):
    table = bm.read(path, column=["x", "y"])
    assert question(table) == question({"x": A, "y": B})
    with pytest.warns(bm.UnreliableWarning):
        cut = bm.read(save(path, LONG + "fifo,1,99999,1.0,2.5"), column=["x", "y"])
    assert [doubt.code for doubt in cut.doubts] == ["cut_short"]
    result = question(cut)
    assert not np.any(result.reliable)
    assert "cut_short" in [doubt.code for doubt in result.doubts]


@pytest.mark.parametrize("group", [None, "policy"])
@pytest.mark.parametrize("by", [None, "run"])
@pytest.mark.parametrize(
    "extra",
    [{}, {"weight": "w"}, {"time": "t"}, {"weight": "w", "time": "t"}, {"warmup": 10}],
    ids=str,
)
def test_estimate_gives_the_numbers_of_the_command(path, group, by, extra):
    options = {key: value for key, value in {"group": group, "by": by, **extra}.items() if value}
    flags = [part for key, value in options.items() for part in (f"--{key}", value)]
    records = json.loads(run_json(path, "--column", "x", "--column", "y", *flags).out)
    result = bm.estimate(bm.read(path, column=["x", 6], **options))
    assert len(records) == np.size(result.mean)
    for record in records:
        own = result[(record["group"], record["name"]) if group else record["name"]]
        assert own.mean == pytest.approx(record["mean"], rel=1e-12)
        if len(extra) < 2:  # with both, the table's time is stretched by the weights
            assert_agrees(record, own)


def test_weights_and_times_count_in_a_quantile_and_are_never_ignored(path):
    weighted, timed = bm.read(path, column="x", weight="w"), bm.read(path, column="x", time="t")
    np.testing.assert_array_equal(weighted.weights, WEIGHTS)
    assert bm.quantile(weighted, 0.9)["x"].mean == bm.quantile(A, 0.9, weights=WEIGHTS).mean
    median = run_json(path, "--column", "x", "--time", "t", "--quantile", 0.5).records["x"]
    assert bm.quantile(timed, 0.5)["x"].mean == median["mean"]
    assert bm.time_average(timed.times, timed["x"]).mean == bm.time_average(TIMES, A).mean
    with pytest.warns(bm.UnreliableWarning):
        assert [doubt.code for doubt in bm.summary(weighted).doubts] == ["weights_ignored"]


def test_files_are_runs_and_groups_are_systems(path):
    other = save(path.with_name("other"), text("y,x", lines(A[:900], A[::-1][:900])))
    runs = bm.read([path, other], column="x")
    assert runs.labels == [str(path), str(other)]
    assert bm.estimate(runs["x"]) == bm.estimate_runs([A, A[::-1][:900]])
    groups = bm.read(path, group="policy", column="x")
    np.testing.assert_array_equal(groups["lifo"]["x"], A[1::2])
    assert bm.summary(groups)["lifo", "x"] == bm.summary(A[1::2])
    expected = bm.compare({"fifo": A[::2], "lifo": A[1::2]})
    np.testing.assert_allclose(bm.compare(groups).high, expected.high)


def test_a_doubt_of_one_file_reaches_the_pooled_result_once(path):
    cut = save(path.with_name("cut"), text("x,y", lines(A[::-1], B)) + "1.5")
    with pytest.warns(bm.UnreliableWarning):
        runs = bm.read([path, cut], column="x")
    with pytest.warns(bm.UnreliableWarning):
        result = bm.estimate(runs["x"])
    assert [doubt.code for doubt in result.doubts] == ["cut_short"]


@pytest.mark.parametrize(
    "where", [{"policy": "lifo", "run": [1]}, ["policy=lifo", "2=1.0"], {1: "lifo", 2: 1.0}]
)
def test_where(path, where):
    np.testing.assert_array_equal(bm.read(path, where=where)["x"], A[1::4])


def test_bad_cells_are_refused_in_keywords_or_become_nan(path):
    save(path, text("x,y", "NA,1", "NA,NA", lines(A, B)))
    with pytest.raises(ValueError, match=r'line 2, column 1 \(x\).*nan_policy="omit"'):
        bm.read(path)
    table = bm.read(path, nan_policy="omit")
    np.testing.assert_array_equal([table["x"], table["y"]], [[np.nan, *A], [1, *B]])
    np.testing.assert_array_equal(bm.read(path, nan_policy="omit", column="x")["x"], A)


def test_advice_that_names_a_column_is_in_keywords(path):
    assert any('by="run"' in note for note in bm.read(path).notes)


@pytest.mark.parametrize(
    "options",
    [
        {"table": 0},
        {"table": 2},
        {"table": 1.5},
        {"column": 1.5},
        {"where": "policy"},
        {"where": {"policy": []}},
        {"match": "("},
        {"warmup": "auto"},
        {"nan_policy": "propagate"},
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"header": -1},
        {"encoding": "hex"},
        {"axis": "0"},
    ],
    ids=str,
)
def test_a_bad_keyword_is_named(path, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        bm.read(path, **options)


def test_bad_paths(path):
    with pytest.raises(FileNotFoundError):
        bm.read(path.with_name("missing"))
    with pytest.raises(ValueError, match="empty"):
        bm.read(path.parent.glob("*.log"))
    with path.open() as file, pytest.raises(TypeError, match="path"):
        bm.read(file)
    with pytest.raises(TypeError, match="quantile"):
        bm.read(path, quantile=0.5)
