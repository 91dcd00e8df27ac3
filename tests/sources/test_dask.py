"""Dask arrays give the in-memory answer, also on a cluster that loses a worker."""

import os

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st

import batchmeans as bm
from agreement import SETTINGS, assert_agree, cut_series


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(cut_series(), st.sampled_from([*SETTINGS, ("obm", "mse"), ("nbm",), ("area", "sqrt")]))
def test_any_chunks(case, setting):
    x, edges = case
    chunked = da.from_array(x, chunks=(tuple(np.diff(edges).tolist()), *[2] * (x.ndim - 1)))
    with dask.config.set(scheduler="synchronous"):
        assert_agree(bm.estimate(chunked, *setting), bm.estimate(x, *setting))


@pytest.mark.parametrize("method", ["auto", "nbm"])
@pytest.mark.parametrize("warmup", [123, "auto"])
def test_axis_and_warmup(method, warmup):
    x = np.random.default_rng(1).normal(size=(2, 5000))
    x[1] += 30 * np.exp(-np.arange(5000) / 50)
    got = bm.estimate(da.from_array(x, (1, 300)), method, axis=1, warmup=warmup)
    assert_agree(got, bm.estimate(x, method, axis=1, warmup=warmup))
    assert got.warmup[1] > 100


@pytest.mark.parametrize("masked", [False, True])
def test_missing_values(masked):
    x = np.random.default_rng(2).normal(size=(3000, 2))
    x[[1500, 2900], 1] = np.nan
    chunked = da.from_array(x, 400)
    if masked:
        chunked = da.ma.masked_equal(da.nan_to_num(chunked), 0)
    with pytest.raises(ValueError, match="index 1500 of series 1"):
        bm.estimate(chunked)
    for policy in ("omit", "propagate"):
        assert_agree(bm.estimate(chunked, nan_policy=policy), bm.estimate(x, nan_policy=policy))


def test_unknown_chunk_lengths():
    x = np.random.default_rng(3).normal(size=3000)
    chunked = da.from_array(x, 400)
    assert_agree(bm.estimate(chunked[chunked > 0]), bm.estimate(x[x > 0]))


@pytest.mark.parametrize(
    ("act", "error", "text"),
    [
        (lambda x: bm.quantile(x, 0.5, weights=x), TypeError, "compute"),
        (lambda x: bm.variance_curve(x), TypeError, "compute"),
        (lambda x: bm.estimate(x, "ar"), ValueError, "in memory"),
        (lambda x: bm.estimate(x + 1j), TypeError, "complex"),
    ],
)
def test_never_gathered(act, error, text):
    with pytest.raises(error, match=text):
        act(da.arange(1000, chunks=100))


def test_cluster_that_loses_a_worker(tmp_path):
    marker = tmp_path / "killed"

    def dying_once(chunk, block_id):
        if block_id == (20,) and not marker.exists():
            marker.write_text(str(os.getpid()))
            os._exit(1)
        return chunk

    x = da.random.default_rng(4).normal(size=400_000, chunks=10_000)
    expected = bm.estimate(x.compute(), "obm", 15_000)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        got = bm.estimate(x.map_blocks(dying_once, meta=x._meta), "obm", 15_000)
    assert int(marker.read_text()) != os.getpid()
    assert_agree(got, expected)


def test_weights_and_a_transient_in_one_of_several_columns():
    x, w = np.random.default_rng(1).normal(10, size=(2, 4000))
    table = np.column_stack([x + 5 * (np.arange(4000) < 200), x])
    got, expected = (
        bm.estimate(each, weights=w, warmup="auto") for each in (da.from_array(table, 700), table)
    )
    assert got.warmup[0] >= 200
    np.testing.assert_allclose(got.mean, expected.mean, rtol=1e-9)


@pytest.mark.parametrize("declared", [(600,), (600, 2), (600, 4)])
def test_a_chunk_that_is_not_as_wide_as_declared_is_refused(declared):
    lazy = da.from_delayed(dask.delayed(np.ones)((600, 3)), declared, float)
    with pytest.raises(ValueError, match="true shape"):
        bm.estimate(lazy)
