"""Labelled data in, labels out; and results as tables and pictures."""

import datetime
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import batchmeans as bm

RNG = np.random.default_rng(1)
WAIT, BUSY = RNG.exponential(size=2000), RNG.random(2000) < 0.3
COLUMNS = {
    "who": ["a"] * 2000,
    "wait": WAIT,
    "day": [datetime.date(2020, 1, 1)] * 2000,
    "busy": BUSY,
}
each_frame = pytest.mark.parametrize(
    "make", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch]
)


@each_frame
def test_columns_keep_their_names(make):
    result = pickle.loads(pickle.dumps(bm.estimate(make(COLUMNS))))
    expected = bm.estimate(WAIT)
    assert result.mean["wait"] == result["wait"].mean == expected.mean
    assert result.confidence_interval().high["wait"] == expected.confidence_interval().high
    assert result.mean["busy"] == pytest.approx(BUSY.mean())
    assert "skipped: who, day" in result.notes[0]
    assert result.to_frame().loc["wait", "low"] == expected.confidence_interval().low
    assert json.loads(json.dumps(result.to_dict()))["labels"] == ["wait", "busy"]
    assert [line.split()[0] for line in repr(result).splitlines()[1:3]] == ["wait", "busy"]
    with pytest.raises(KeyError):
        result.mean["who"]


@each_frame
def test_every_function_takes_frames(make):
    frame = make(COLUMNS)
    assert bm.quantile(frame, 0.5).mean["wait"] == np.median(WAIT)
    assert bm.quantile(frame, [0.1, 0.5]).mean[0.5, "wait"] == np.median(WAIT)
    assert bm.ratio(frame, frame).mean["wait"] == 1
    assert bm.difference(frame, frame).mean["busy"] == 0
    assert bm.covariance(frame).standard_error["wait"] > 0
    assert bm.find_warmup(frame)["wait"] == 0
    assert bm.estimate(frame["wait"]) == bm.estimate(WAIT)
    stream = bm.Stream()
    stream.update(frame)
    assert pickle.loads(pickle.dumps(stream)).estimate().mean["wait"] == pytest.approx(WAIT.mean())
    stream.update(make({"busy": BUSY, "wait": WAIT}))
    assert stream.estimate().mean["wait"] == pytest.approx(WAIT.mean())
    with pytest.raises(ValueError, match="same columns"):
        stream.update(make({"busy": BUSY, "late": WAIT}))
    with pytest.raises(TypeError, match="real numbers"):
        bm.estimate(frame["who"])


@pytest.mark.parametrize(
    "make",
    [
        lambda v: pd.Series(v, dtype="Int64"),
        lambda v: pd.Series(v, dtype=object),
        pl.Series,
        pa.array,
    ],
)
def test_nulls_are_missing(make):
    column = make([1, None, 2, 6])
    with pytest.raises(ValueError, match="index 1"):
        bm.estimate(column)
    assert bm.estimate(column, nan_policy="omit").mean == 3


def test_pandas_gives_pandas():
    frame = pd.DataFrame({"a": WAIT, "b": 2 * WAIT})
    assert isinstance(bm.estimate(frame).mean, pd.Series)
    assert bm.estimate(frame.T, axis=1).mean["b"] == pytest.approx(2 * WAIT.mean())
    matrix = bm.covariance(frame).long_run_covariance
    assert matrix.loc["a", "b"] == pytest.approx(2 * matrix.loc["a", "a"])
    assert "skipped: code" in bm.estimate(frame.assign(code=pd.Categorical(BUSY * 1))).notes[0]


@pytest.mark.parametrize("lazy", [False, True])
def test_xarray(lazy):
    values = RNG.normal(size=(2, 500, 3))
    array = xr.DataArray(
        values, {"name": ["a", "b", "c"], "draw": range(500)}, ["chain", "draw", "name"]
    )
    result = bm.estimate(array.chunk(draw=99) if lazy else array, dim="draw")
    assert result.mean.dims == ("chain", "name")
    expected = bm.estimate(values[1, :, 2]).confidence_interval().low
    assert float(result.confidence_interval().low.sel(chain=1, name="c")) == pytest.approx(expected)
    assert result.to_frame().loc[(1, "c"), "low"] == pytest.approx(expected)
    with pytest.raises(ValueError, match="'time'"):
        bm.estimate(array, dim="time")
    variables = bm.estimate(array.to_dataset("name"), dim="draw")
    assert float(variables.mean.sel(chain=0, variable="b")) == pytest.approx(values[0, :, 1].mean())


def test_labels_stay_text():
    name = "<script>\x1b[2J{x}"
    result = bm.estimate(pd.DataFrame({name: np.ones(99), name + "2": ["a"] * 99}))
    assert "<script>" not in result._repr_html_()
    assert result._repr_html_().count("&lt;script&gt;") == 3
    assert "\x1b" not in repr(result)


def test_many_series_print_briefly():
    result = bm.estimate(np.ones((100, 5000)))
    assert len(repr(result).splitlines()) < 40
    assert "5,000 of 5,000 series" in result.notes[-1]
    assert result[4999].doubts[-1].code == "constant"


def test_skipped_columns_are_named_by_every_function_and_through_a_checkpoint():
    frame = pd.DataFrame({"x": np.random.default_rng(1).normal(size=500), "who": "a"})
    stream, timed = bm.Stream(), bm.TimeWeightedStream()
    stream.update(frame)
    timed.update(np.arange(500), frame)
    for result in (
        *(pickle.loads(pickle.dumps(each)).estimate() for each in (stream, timed)),
        bm.estimate_runs([stream, frame]),
        bm.time_average(np.arange(500), frame),
        bm.regenerative(frame, range(0, 501, 5)),
        bm.quantile(frame, [0.4, 0.6]),
        bm.covariance(frame),
        bm.likelihood(frame),
        bm.variance_curve(frame),
        bm.difference(frame, frame),
    ):
        assert result.notes[0].endswith("skipped: who.")


def test_a_labelled_point_is_matched_by_name():
    values = np.random.default_rng(1).normal([5, 3], size=(1000, 2))
    joint = bm.covariance(pd.DataFrame(values, columns=["a", "b"]))
    assert joint.contains(pd.Series({"b": 3, "a": 5}), 0.999)
    assert not joint.contains({"b": 5, "a": 3}, 0.999)
    with pytest.raises(ValueError, match="labels"):
        joint.contains({"a": 5, "c": 3})


def test_nulls_categories_and_dates_as_labels():
    assert bm.estimate(pd.Series([1.0, 2, pd.NA, 4, 5]), nan_policy="omit").mean == 3
    codes = pa.array([1, 2, 2, 1]).dictionary_encode()
    assert bm.estimate(pa.table({"x": [1, 2, 3, 4], "code": codes})).to_dict()["labels"] == ["x"]
    dated = pd.DataFrame(np.eye(3), columns=pd.date_range("2000", periods=3))
    assert json.loads(json.dumps(bm.estimate(dated).to_dict()))["labels"][0].startswith("2000")
