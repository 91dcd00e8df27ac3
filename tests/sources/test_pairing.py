"""Runs, tables and rows pair by their labels, and keep the unit of each series."""

import collections
import pickle

import astropy.table
import astropy.units as u
import numba
import numpy as np
import pandas as pd
import pint
import polars as pl
import pytest
import xarray as xr

import batchmeans as bm

X, Y = np.random.default_rng(1).normal([[10], [5]], size=(2, 4000))
DRAWS = xr.DataArray(X.reshape(4, -1), {"chain": range(4), "draw": range(1000)})
WEIGHTS = np.exp((DRAWS - 10) / 2)
WEIGHTED = np.average(X, weights=WEIGHTS.values.ravel())
SECONDS = pytest.mark.parametrize("units", [u, pint.UnitRegistry()], ids=["astropy", "pint"])


def stream_of(chunk):
    stream = bm.Stream()
    stream.update(chunk)
    return pickle.loads(pickle.dumps(stream))


@pytest.mark.parametrize("dim", ["chain", "draw"])
@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: x.to_dataset(name="v")])
def test_chains_and_draws_pair_by_label(dim, wrap):
    turned = WEIGHTS.sortby(dim, ascending=False)
    assert np.allclose(bm.estimate(bm.Runs(wrap(DRAWS)), weights=turned).mean, WEIGHTED)
    both = bm.Runs({"top": DRAWS * WEIGHTS, "bottom": turned})
    expected = bm.ratio(bm.Runs(DRAWS * WEIGHTS), bm.Runs(WEIGHTS)).standard_error
    assert bm.ratio(both["top"], both["bottom"]).standard_error == pytest.approx(expected)


def test_groups_as_runs_pair_by_key():
    frame = pl.DataFrame({"g": np.arange(4000) // 1000, "x": X})
    runs = [
        bm.Runs(each.group_by("g", maintain_order=True))
        for each in (frame, frame.sort("g", descending=True, maintain_order=True))
    ]
    assert bm.difference(*runs, paired=True).standard_error == 0


@SECONDS
def test_each_column_keeps_its_unit(units):
    seconds, millis = X * units.s, 1000 * Y * units.ms
    refused = [
        lambda: bm.difference(*(bm.Runs({"v": x.reshape(4, -1)}) for x in (seconds, millis))),
        lambda: bm.difference({"a": seconds, "b": millis}, {"b": seconds, "a": millis}),
        lambda: bm.ratio(stream_of(seconds), stream_of(millis)),
        lambda: bm.ratio({"v": seconds}, {"v": millis}),
        lambda: bm.derived(lambda a, b, c: (b - c) / a, Y * units.m, seconds, millis),
        lambda: bm.estimate({"a": seconds, "b": millis}, axis=1),
        lambda: stream_of({"a": seconds, "b": millis}).update({"a": millis, "b": seconds}),
    ]
    for call in refused:
        with pytest.raises(ValueError, match="same unit"):
            call()
    same = bm.difference({"a": seconds, "b": millis}, {"b": millis, "a": seconds})
    assert list(same.mean) == [0, 0]
    assert "as they are" in bm.ratio(Y * units.m, seconds).notes[0]


def test_tables_and_datasets_keep_their_units():
    a, b = (xr.Dataset({"v": ("t", X, {"units": unit})}) for unit in ("s", "ms"))
    assert [doubt.code for doubt in bm.difference(a, b).doubts] == ["units_differ"]
    with pytest.raises(ValueError, match="same unit"):
        bm.compare(astropy.table.QTable({"a": X * u.s, "b": 1000 * Y * u.ms}))


def test_paths_share_a_unit_of_time():
    paths = bm.TimeWeightedStream(), bm.TimeWeightedStream()
    for path, unit in zip(paths, (u.s, u.ms), strict=True):
        path.update((np.arange(4000) * u.s).to(unit), X)
    for call in (lambda: bm.difference(*paths, paired=True), lambda: bm.estimate(bm.Runs(paths))):
        with pytest.raises(ValueError, match=r"times of .* same unit"):
            call()


Row = collections.namedtuple("Row", ["y", "x"])


@pytest.mark.parametrize(
    "add",
    [
        lambda stream: stream.update(Row(1.0, 2.0)),
        numba.njit(lambda stream: stream.update(Row(1.0, 2.0))),
        lambda stream: stream.update(xr.DataArray([1.0, 2.0], {"name": ["y", "x"]})),
    ],
    ids=["namedtuple", "numba", "xarray"],
)
def test_a_row_with_names_pairs_by_them(add):
    stream = bm.Stream(channels=["x", "y"])
    add(stream)
    stream.update((2.0, 1.0))
    assert list(stream.estimate().mean) == [2, 1]


def test_chains_are_found_however_many():
    assert bm.summary({"mu": X.reshape(200, 20)}).n["mu"] == 4000
    both = xr.concat([DRAWS, DRAWS - 1], pd.Index(["a", "b"], name="design"))
    assert bm.compare(both, paired=True).best == "b"


FRAME = pd.DataFrame({"g": np.arange(4000) % 4, "x": X}, pd.date_range("2020", periods=4000))


@pytest.mark.parametrize(
    ("call", "way_out"),
    [
        (lambda: bm.compare(np.array([X, Y])), "axis=1"),
        (lambda: bm.summary({"mu": X.reshape(4, -1), "tau": Y}), "tau must have shape"),
        (lambda: bm.estimate(FRAME.x.resample("YE")), "Grouper"),
        (lambda: bm.estimate(FRAME.groupby("g").x, weights=FRAME.x), "each input as a group-by"),
        (lambda: bm.estimate(FRAME, weights="x"), r"frame\['x'\]"),
        (lambda: bm.Stream().update({"x": 1.0}), "channels="),
        (lambda: bm.estimate(stream_of(FRAME)[5]), "not one of the series"),
        (lambda: bm.time_average(X.cumsum(), Y, warmup=1 * u.s), "no unit"),
        (lambda: bm.derived(np.log, X, Y), "log takes 1"),
        (lambda: bm.derived(lambda m: None, X), "one number"),
    ],
)
def test_refusals_name_a_way_out(call, way_out):
    with pytest.raises((TypeError, ValueError, IndexError), match=way_out):
        call()
