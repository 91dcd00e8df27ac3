"""Each group gets the answer of its own rows, as the frame's library itself lists them."""

import io

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import batchmeans as bm
from agreement import assert_agree

RNG = np.random.default_rng(1)
X, Y = RNG.normal(5, size=(2, 600)) + np.sin(np.arange(600) / 9)
KEYS = RNG.permutation(600) % 3
HOURS = RNG.permutation(np.r_[0:300, 600:900])  # out of order, and with a gap
FRAME = pd.DataFrame(
    {
        "k": 2 - KEYS,
        "null": np.where(KEYS == 1, np.nan, KEYS),
        "text": np.array(["b", None, "a"])[KEYS],
        "kind": pd.Categorical.from_codes(KEYS * 2 - 1, list("zyxwv")),
        "half": np.arange(600) // 300,
        "when": pd.Timestamp("2020") + pd.to_timedelta(HOURS, "h"),
        "x": X,
        "y": Y,
    },
    index=RNG.permutation(600),
)
PANDAS = {
    "name": lambda f: f.groupby("k"),
    "unsorted": lambda f: f.groupby("k", sort=False),
    "no index": lambda f: f.groupby("k", as_index=False),
    "column": lambda f: f.groupby(f["k"]),
    "series": lambda f: f.groupby(f["k"].sort_index().rename("other")),
    "array, no index": lambda f: f.groupby(KEYS, as_index=False),
    "function": lambda f: f.groupby(lambda label: label % 2),
    "level": lambda f: f.set_index("k").groupby(level=0),
    "nulls dropped": lambda f: f.groupby("null"),
    "nulls kept": lambda f: f.groupby("null", dropna=False),
    "text": lambda f: f.groupby("text", dropna=False, sort=False),
    "several": lambda f: f.groupby(["null", "half"]),
    "several, no index": lambda f: f.groupby(["text", "half"], as_index=False, dropna=False),
    "categories": lambda f: f.groupby("kind", observed=False),
    "categories, unsorted": lambda f: f.groupby("kind", observed=False, sort=False, dropna=False),
    "categories, several": lambda f: f.groupby(["half", "kind"], observed=False),
    "categories, several, unsorted": lambda f: f.groupby(["kind", "k"], observed=False, sort=False),
    "bins": lambda f: f.groupby(pd.cut(f["k"], [-2, -1, 0, 2]), observed=False),
    "grouper": lambda f: f.groupby(pd.Grouper(key="k")),
    "times": lambda f: f.groupby(pd.Grouper(key="when", freq="100h")),
    "times as index": lambda f: f.set_index("when").groupby(pd.Grouper(freq="100h")),
    "times and key": lambda f: f.groupby([pd.Grouper(key="when", freq="300h"), "half"]),
    "times missing": lambda f: f.assign(when=f.when.where(KEYS > 0)).groupby(
        pd.Grouper(key="when", freq="100h")
    ),
    "named size": lambda f: f.rename(columns={"k": "size"}).groupby("size", as_index=False),
}


@pytest.mark.parametrize("group", PANDAS.values(), ids=PANDAS)
def test_pandas(group):
    groups = group(FRAME)
    parts = {part.x.mean().round(9): part for _, part in groups if len(part)}
    means = groups["x"].mean()
    means = means if means.ndim == 1 else means["x"]
    got = bm.estimate(groups["x"]), bm.ratio(groups["x"], groups["y"])
    np.testing.assert_allclose(got[0].mean, means)
    if groups.as_index:
        assert list(map(str, got[0].mean.index)) == list(map(str, means.index))
    for at, mean in enumerate(means.round(9)):
        if (part := parts.get(mean)) is not None:
            expected = bm.estimate(part["x"]), bm.ratio(part["x"], part["y"])
            for own, alone in zip(got, expected, strict=True):
                assert np.asarray(own.standard_error)[at] == pytest.approx(alone.standard_error)
    assert bm.estimate(groups[["x", "y"]]).to_frame().shape[0] == 2 * len(means)
    runs = [part.x for part in parts.values()]
    assert_agree(bm.estimate_runs(groups["x"]), bm.estimate_runs(runs))


TABLE = pl.DataFrame({"k": KEYS, "null": [None if k == 1 else k for k in KEYS.tolist()], "x": X})


@pytest.mark.parametrize("maintain_order", [False, True])
@pytest.mark.parametrize(
    ("by", "named"),
    [
        (["k"], {}),
        (["null"], {}),
        ([["k", "null"]], {}),
        ([pl.col("k")], {}),
        ([pl.col("k") > 0], {}),
        ([pl.col("k", "null")], {}),
        ([pl.selectors.integer()], {}),
        ([(pl.col("x") > 5).alias("large")], {}),
        ([pl.Series("other", KEYS % 2)], {}),
        ([], {"odd": pl.col("k") % 2}),
    ],
)
def test_polars(by, named, maintain_order):
    groups = TABLE.group_by(*by, maintain_order=maintain_order, **named)
    table = bm.estimate(groups, nan_policy="omit").to_frame()
    is_x = np.abs(table["mean"] - 5) < 2
    alone = [bm.estimate(rows).standard_error for rows in groups.agg("x")["x"]]
    np.testing.assert_allclose(sorted(table["standard_error"][is_x]), sorted(alone))


def test_a_polars_key_is_not_analysed():
    for by in (pl.col("k", "null"), pl.selectors.integer(), ["k", "null"]):
        assert np.size(bm.estimate(TABLE.group_by(by)).mean) == 3


def test_groups_that_are_compared_pair_by_their_labels():
    a, b = pd.Series(X), pd.Series(X + Y / 100)
    expected = bm.compare([a, b], paired=True)
    for second, notes in ((b.iloc[::-1], 0), (b.set_axis(range(1, 601)), 1), (b, 0)):
        long = pd.concat([a, second])
        got = bm.compare(long.groupby(np.repeat(["a", "b"], 600)), paired=True)
        np.testing.assert_allclose(got.high, expected.high)
        assert (got.best, len(got.notes)) == ("a", len(expected.notes) + notes)


def test_one_series_goes_with_each_group():
    stream, groups = bm.Stream(), FRAME.groupby("k").x
    stream.update(Y[:200])
    expected = bm.ratio(groups.get_group(1).to_numpy(), Y[:200])
    for other in (Y[:200], da.from_array(Y[:200], 50), stream):
        assert bm.ratio(groups, other)[1].standard_error == pytest.approx(expected.standard_error)


def test_group_bys_of_other_groups_are_refused():
    with pytest.raises(ValueError, match="only one has 2"):
        bm.ratio(FRAME.groupby("k").x, FRAME[FRAME.k < 2].groupby("k").y)


@pytest.mark.parametrize(
    "other",
    [["a"] * 600, np.array(["a"] * 600, object), pd.date_range("2020", periods=600), X * 1j],
    ids=["text", "objects", "dates", "complex"],
)
def test_a_dataset_skips_what_is_no_real_number(other):
    got = bm.estimate(xr.Dataset({"other": ("t", other), "x": ("t", X), "title": "a"}), dim="t")
    assert_agree(got["x"], bm.estimate(X))
    assert "other, title" in got.notes[0]


def test_batches_are_one_table():
    table = pa.table({"x": X, "y": Y})
    text = io.StringIO(table.to_pandas().to_csv(index=False))
    with pd.read_csv(text, chunksize=150) as reader:
        for x in (table.to_reader(4), table.to_batches(150), iter(table.to_batches(7)), reader):
            assert_agree(bm.estimate(x), bm.estimate(table))
    with pytest.raises(TypeError, match="one run"):
        bm.Runs(table.to_reader(4))
    assert "Stream.update" in " ".join(bm.estimate(TABLE.drop("null").iter_slices(150)).notes)


@pytest.mark.parametrize("ask", [bm.estimate, bm.covariance])
def test_a_polars_group_by_of_keys_alone_is_refused(ask):
    with pytest.raises(ValueError, match="no columns"):
        ask(pl.DataFrame({"key": [0, 1, 0, 1]}).group_by("key"))
