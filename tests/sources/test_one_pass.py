"""Every question runs a Dask graph once, and takes whatever its chunks turn out to hold."""

import dask
import dask.array as da
import dask.dataframe as dd
import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import batchmeans as bm

X, Y = np.random.default_rng(1).normal([[10], [5]], size=(2, 3000))


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def assert_agree(got, expected):
    """But for the ESS of a weighted mean, which from a summary is only approximate."""
    for name in ("mean", "standard_error", "n", "df"):
        np.testing.assert_allclose(getattr(got, name), getattr(expected, name), 1e-9, err_msg=name)


def simulation(log):
    """Three chunks of four columns. Each adds a line to a file, which any process can do."""

    def chunk(block_id):
        with open(log, "a") as file:
            file.write("ran\n")
        return np.random.default_rng(block_id[0]).normal(5, size=(200, 4))

    return da.map_blocks(chunk, chunks=((200,) * 3, (4,)), meta=np.empty((0, 0)))


def blank_axes():
    return matplotlib.figure.Figure().subplots(2, 4)


def posterior(x):
    return xr.Dataset({"a": (("draw", "chain"), x[:, :2]), "b": (("draw", "chain"), x[:, 2:])})


QUESTIONS = {
    "estimate": bm.estimate,
    "omit": lambda x: bm.estimate(x, nan_policy="omit", warmup="auto"),
    "weights": lambda x: bm.estimate(x[:, 1:], weights=x[:, 0]),
    "log_weights": lambda x: bm.estimate(bm.Runs(x.T[:2]), log_weights=x.T[2:]),
    "weights alone": lambda x: bm.quantile(bm.Runs(X[:1200].reshape(2, -1)), 0.5, weights=x.T[:2]),
    "quantile": lambda x: bm.quantile(x, [0.1, 0.9]),
    "summary": lambda x: bm.summary(posterior(x)),
    "covariance": bm.covariance,
    "find_warmup": bm.find_warmup,
    "runs": lambda x: bm.estimate_runs(x.T),
    "ratio": lambda x: bm.ratio(2 * x[:, 0], x[:, 1] + 1),
    "ratio unpaired": lambda x: bm.ratio(x[:, 0], x[100:, 1], paired=False),
    "difference": lambda x: bm.difference(x[:, 0], x[:, 1]),
    "lagged": lambda x: bm.difference(x[1:], x[:-1], paired=True),
    "derived": lambda x: bm.derived(np.hypot, x[:, 0], x[:, 1], paired=False),
    "joint": lambda x: bm.derived(np.diff, x, joint=True),
    "compare": lambda x: bm.compare({"a": x[:, 0], "b": x[:, 1]}),
    "compare paired": lambda x: bm.compare(x, paired=True, warmup=10),
    "filtered": lambda x: bm.ratio(x[:, 0][x[:, 2] > 4], x[:, 1][x[:, 2] > 4]),
    "filtered weights": lambda x: bm.estimate(x[x[:, 2] > 4], log_weights=x[:, 1][x[:, 2] > 4]),
    "plot": lambda x: bm.plot(x[:, :2], axes=blank_axes()),
}


def runs_of_the_graph(log):
    counts = {}
    for name, ask in QUESTIONS.items():
        log.write_text("")
        ask(simulation(log))
        counts[name] = len(log.read_text().split()) / 3
    return counts


def test_once_on_threads(tmp_path):
    with dask.config.set(scheduler="threads"):
        assert runs_of_the_graph(tmp_path / "log") == dict.fromkeys(QUESTIONS, 1)


def test_once_on_processes(tmp_path):
    context = dask.multiprocessing.get_context()
    with context.Pool(1) as pool, dask.config.set(scheduler="processes", pool=pool):
        assert runs_of_the_graph(tmp_path / "log") == dict.fromkeys(QUESTIONS, 1)


def test_once_on_a_cluster(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    cluster = LocalCluster(2, threads_per_worker=1, processes=False, protocol="tcp", **options)
    with cluster, Client(cluster):
        assert runs_of_the_graph(tmp_path / "log") == dict.fromkeys(QUESTIONS, 1)


def unknown(values, *lengths):
    """In chunks of these lengths and then the rest, which the array does not know."""
    chunks = np.split(values, np.cumsum(lengths, dtype=int))
    shape = (np.nan, *values.shape[1:])
    lazy = [da.from_delayed(dask.delayed(each), shape, values.dtype) for each in chunks]
    return da.concatenate(lazy, allow_unknown_chunksizes=True)


def with_empty_chunks(values):
    return da.from_array(values, ((0, 1000, 0, 0, len(values) - 1000, 0), *[1] * (values.ndim - 1)))


FORMS = {
    "memory": np.array,
    "small": lambda x: da.from_array(x, 23),
    "empty chunks": with_empty_chunks,
    "unknown": lambda x: unknown(x, 0, 700, 1500),
    "unknown, other lengths": lambda x: unknown(x, 2000, 0, 1),
    "unknown, other count": lambda x: unknown(x, 300),
}
PAIRED = [
    lambda x, y: bm.ratio(x, y, warmup=750),
    lambda x, y: bm.estimate(x + 1e9, weights=y),
    lambda x, y: bm.estimate(x, log_weights=y / 3 + 1e4, nan_policy="omit"),
]


@pytest.mark.parametrize("first", FORMS)
@pytest.mark.parametrize("second", FORMS)
def test_inputs_go_in_step_however_they_are_chunked(first, second):
    for ask in PAIRED:
        got, expected = ask(FORMS[first](X), FORMS[second](Y)), ask(X, Y)
        assert got.mean == pytest.approx(expected.mean, rel=1e-12)
        assert got.standard_error == pytest.approx(expected.standard_error, rel=1e-6)


@pytest.mark.parametrize("form", list(FORMS.values())[1:], ids=list(FORMS)[1:])
def test_tables_however_they_are_chunked(form):
    table = np.column_stack([X, Y])
    for ask in (bm.estimate, lambda x: bm.estimate(x, "obm"), lambda x: bm.estimate(x, weights=Y)):
        assert_agree(ask(form(table)), ask(table))
    assert_agree(bm.estimate(form(table).T, axis=-1), bm.estimate(table))
    assert_agree(bm.estimate(table, weights=form(Y)), bm.estimate(table, weights=Y))
    assert_agree(bm.quantile(X, 0.5, weights=form(Y)), bm.quantile(X, 0.5, weights=Y))
    assert bm.quantile(form(X), 0.5).mean == pytest.approx(np.median(X), abs=0.01)


@pytest.mark.parametrize("other", [np.array, lambda x: unknown(x, 5)])
def test_unknown_lengths_that_differ_are_refused(other):
    with pytest.raises(ValueError, match="same length, got 3000 and 2999"):
        bm.ratio(unknown(X, 700), other(Y[1:]))


def test_log_weights_that_climb_beyond_the_range_of_a_double():
    logs = np.where(np.arange(3000) < 500, -5000, Y)
    assert_agree(
        bm.estimate(X, log_weights=da.from_array(logs, 400)), bm.estimate(X, log_weights=logs)
    )


def masked(values):
    """The array does not tell of its masks, under which lie wild numbers."""
    chunks = np.split(np.ma.array(np.nan_to_num(values, nan=1e30), mask=np.isnan(values)), 3)
    return da.concatenate([da.from_delayed(dask.delayed(each), (1000,), float) for each in chunks])


def nullable(values):
    return dd.from_pandas(pd.Series(values, dtype="Float64"), 3).to_dask_array()


def nullable_frame(values):
    frame = pd.DataFrame({"a": pd.array(values, "Float64"), "b": pd.array([1] * 3000, "Int64")})
    return dd.from_pandas(frame, 3).to_dask_array(lengths=True)[:, 0]


@pytest.mark.filterwarnings("ignore:Dask currently has limited support")
@pytest.mark.parametrize("form", [masked, nullable, nullable_frame])
def test_masks_and_nulls_are_missing(form):
    gappy = np.where(np.arange(3000) % 7 == 3, np.nan, X)
    with pytest.raises(ValueError, match=r"missing value.* index 3\b"):
        bm.estimate(form(gappy))
    for ask in (
        lambda x: bm.estimate(x, nan_policy="omit"),
        lambda x: bm.estimate(x, weights=Y, nan_policy="omit"),
        lambda x: bm.estimate(np.column_stack([Y, Y * Y]), weights=x, nan_policy="omit"),
        lambda x: bm.estimate(Y, log_weights=x, nan_policy="omit"),
    ):
        assert_agree(ask(form(gappy)), ask(gappy))
