"""Inputs whose labels or unit attributes differ are answered, and the result says so."""

import pickle

import astropy.units as u
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import batchmeans as bm
from agreement import assert_agree
from doubt_codes import codes

X, Y = np.random.default_rng(1).normal([[10], [5]], size=(2, 600))
TIMES = np.arange(600.0)
SHUFFLE = np.random.default_rng(2).permutation(600)


def fed(stream, *chunk):
    stream.update(*chunk)
    return pickle.loads(pickle.dumps(stream))


# Each takes x, and a function that labels the second input.
PAIRED = {
    "difference": lambda x, second: bm.difference(x(X), second(Y), paired=True),
    "ratio": lambda x, second: bm.ratio(x(X), second(Y)),
    "derived": lambda x, second: bm.derived(np.multiply, x(X), second(Y)),
    "weights": lambda x, second: bm.estimate(x(X), weights=second(Y)),
    "log_weights": lambda x, second: bm.quantile(x(X), 0.5, log_weights=second(Y / 9)),
    "time_average": lambda x, second: bm.time_average(x(TIMES), second(Y)),
    "regenerative": lambda x, second: bm.regenerative(x(X), second(Y > 5)),
    "dict": lambda x, second: bm.estimate({"x": x(X), "y": second(Y)}),
    "compare": lambda x, second: bm.compare([x(X), second(Y)], paired=True).estimates,
    "stream": lambda x, second: fed(bm.Stream(), {"x": x(X), "y": second(Y)}).estimate(),
    "path": lambda x, second: fed(bm.TimeWeightedStream(), x(TIMES), second(Y)).estimate(),
}
OTHER_LABELS = {
    "later": range(600, 1200),
    "lagged": range(1, 601),
    "repeated": np.arange(600) // 2,
    "dates": pd.date_range("2020", periods=600, tz="UTC"),
    "pairs": pd.MultiIndex.from_product([range(300), ["a", "b"]]),
    "intervals": pd.IntervalIndex.from_arrays(TIMES - 1, TIMES + 1),
}


@pytest.mark.parametrize("labels", OTHER_LABELS.values(), ids=OTHER_LABELS)
@pytest.mark.parametrize("ask", PAIRED.values(), ids=PAIRED)
def test_other_labels_pair_by_position_with_a_note(ask, labels):
    got, bare = ask(pd.Series, lambda y: pd.Series(y, labels)), ask(np.array, np.array)
    assert_agree(got, bare)
    assert len(got.notes) == len(bare.notes) + 1


@pytest.mark.parametrize("ask", PAIRED.values(), ids=PAIRED)
def test_the_same_labels_in_another_order_pair_by_label(ask):
    got, bare = ask(pd.Series, lambda y: pd.Series(y).iloc[SHUFFLE]), ask(np.array, np.array)
    assert_agree(got, bare)
    assert len(got.notes) == len(bare.notes)


def test_levels_of_an_index_pair_by_name():
    index = pd.MultiIndex.from_product([range(30), range(20)], names=["day", "hour"])
    turned = pd.Series(Y, index).swaplevel().sort_index()
    assert_agree(bm.ratio(pd.Series(X, index), turned), bm.ratio(X, Y))


def test_groups_of_two_slices_pair_by_position():
    long = pd.DataFrame({"g": np.arange(1200) % 3, "v": np.r_[X, Y]})
    got = bm.ratio(*(part.groupby("g")["v"] for part in (long[:600], long[600:])))
    assert_agree(got[1], bm.ratio(X[1::3], Y[1::3]))
    assert len(got.notes) == 1


def test_runs_with_other_labels_pair_by_position():
    a, b = (bm.Runs(pd.Series(v).groupby(np.arange(600) // 200 + k)) for v, k in ((X, 0), (Y, 1)))
    got = bm.ratio(a, b)
    assert_agree(got, bm.ratio(bm.Runs(X.reshape(3, -1)), bm.Runs(Y.reshape(3, -1))))
    assert len(got.notes) == 1


def test_dimensions_may_be_called_differently():
    a, b = X.reshape(-1, 2), Y.reshape(-1, 2)
    got = bm.difference(xr.DataArray(a, dims=("t", "i")), xr.DataArray(b, dims=("step", "j")))
    assert_agree(got, bm.difference(a, b))


def noted(unit):
    return lambda values: xr.DataArray(values, dims="t", attrs={"units": unit})


def joined(a, b):
    return fed(bm.Stream(), a).concat(fed(bm.Stream(start=600), b))


ONE_UNIT = {
    "unpaired": lambda a, b: bm.difference(a, b),
    "paired": lambda a, b: bm.difference(a, b, paired=True),
    "runs": lambda a, b: bm.estimate_runs([a, b]),
    "list": lambda a, b: bm.estimate([a, b], axis=1),
    "compare": lambda a, b: bm.compare({"a": a, "b": b}).estimates,
    "compare paired": lambda a, b: bm.compare({"a": a, "b": b}, paired=True).estimates,
    "update": lambda a, b: fed(fed(bm.Stream(), a), b).estimate(),
    "concat": lambda a, b: joined(a, b).estimate(),
}


@pytest.mark.parametrize(
    ("first", "second"),
    [(noted("m/s"), noted("m s-1")), (noted("s"), noted("ms")), (lambda x: x * u.s, np.array)],
    ids=["spelling", "scale", "one side"],
)
@pytest.mark.parametrize("ask", ONE_UNIT.values(), ids=ONE_UNIT)
def test_units_that_may_differ_are_a_doubt(ask, first, second):
    got = ask(first(X), second(Y + 5))
    np.testing.assert_allclose(got.mean, ask(X, Y + 5).mean)
    assert set(codes(got)) == {"units_differ"}


@pytest.mark.parametrize("ask", ONE_UNIT.values(), ids=ONE_UNIT)
def test_one_unit_is_no_doubt(ask):
    assert not codes(ask(noted("s")(X), noted("s")(Y + 5)))
    assert not codes(ask(noted("s")(X), Y + 5))
    assert not codes(ask(X * u.s, (Y + 5) * pint.get_application_registry().second))
