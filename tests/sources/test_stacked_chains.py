"""Chains and draws are found by their labels, however the rows are stacked or shuffled."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import batchmeans as bm
from agreement import assert_agree

RNG = np.random.default_rng(1)
DRAWS = RNG.normal(size=(4, 100)).repeat(5, axis=1) + np.array([[0], [0], [0], [1]])
WEIGHTS = RNG.uniform(1, 2, size=DRAWS.shape)
POSTERIOR = xr.Dataset({"x": (("chain", "draw"), DRAWS)}, {"chain": range(4), "draw": range(500)})
SHUFFLE = RNG.permutation(DRAWS.size)
STACKED = POSTERIOR.stack(sample=("draw", "chain"))
INDEXED = POSTERIOR.to_dataframe().iloc[SHUFFLE]
LONG = INDEXED.reset_index()

FORMS = {
    "stacked": STACKED,
    "shuffled": STACKED.isel(sample=SHUFFLE),
    "coordinates": STACKED.reset_index("sample"),
    "lazy": STACKED.chunk(sample=300),
    "shuffled draws": POSTERIOR.isel(draw=RNG.permutation(500)),
    "index": INDEXED,
    "columns": LONG,
    "index and column": LONG.set_index("draw"),
    "named chains": LONG.assign(chain=LONG.chain.map("c{}".format)),
    "cmdstan": LONG.rename(columns={"chain": "chain__", "draw": "draw__"}),
    "polars": pl.from_dict({name: LONG[name].to_numpy() for name in LONG}),
    "arrow": pa.Table.from_pandas(LONG),
    "dict": {name: LONG[name].to_numpy() for name in LONG},
}
each_form = pytest.mark.parametrize("x", FORMS.values(), ids=FORMS)


@each_form
def test_summary_sees_the_chain_that_is_apart(x):
    got, expected = bm.summary(x), bm.summary(POSTERIOR)
    assert got.to_frame().index.tolist() == ["x"]
    assert_agree(got, expected)
    assert got["x"].r_hat == pytest.approx(expected["x"].r_hat, abs=1e-3)
    assert "r_hat" in [doubt.code for doubt in got.doubts]


@each_form
def test_runs_are_the_chains(x):
    assert_agree(bm.estimate_runs(x, warmup=10)["x"], bm.estimate_runs(DRAWS, warmup=10))


@pytest.mark.parametrize("x", [STACKED.x.isel(sample=SHUFFLE), INDEXED.x], ids=["xarray", "pandas"])
def test_any_question_takes_the_chains_as_runs(x):
    for ask in (bm.estimate, lambda x: bm.quantile(x, 0.5), lambda x: bm.ratio(x, x)):
        got, expected = ask(x), ask(bm.Runs(DRAWS))
        assert_agree(got, expected)
        assert len(got.notes) == len(expected.notes) + 1
    assert_agree(bm.summary(x), bm.summary(DRAWS))


def test_a_named_method_takes_them_end_to_end():
    assert_agree(bm.estimate(INDEXED.x, "obm", 50), bm.estimate(DRAWS.ravel(), "obm", 50))


def test_what_goes_with_stacked_chains_is_sorted_with_them():
    expected = bm.estimate(bm.Runs(DRAWS), weights=WEIGHTS)
    labelled = POSTERIOR.x.copy(data=WEIGHTS)
    for weights in (WEIGHTS.ravel()[SHUFFLE], labelled.to_series(), labelled, bm.Runs(WEIGHTS)):
        assert_agree(bm.estimate(INDEXED.x, weights=weights), expected)
    frame = FORMS["polars"]
    assert bm.difference(frame, frame.reverse(), paired=True)["x"].standard_error == 0


def test_variables_of_several_shapes_with_the_sample_last():
    theta = xr.concat([POSTERIOR.x, -POSTERIOR.x], pd.Index(["a", "b"], name="school"))
    both = POSTERIOR.assign(theta=theta)
    extracted = both.stack(sample=("chain", "draw")).isel(sample=SHUFFLE)
    assert bm.summary(extracted).to_frame().index.tolist() == ["x", "theta[a]", "theta[b]"]
    assert_agree(bm.summary(extracted), bm.summary(both))
    assert_agree(bm.estimate_runs(extracted.theta)["b"], bm.estimate_runs(-DRAWS))
    assert bm.summary(extracted.isel(sample=slice(700)))["x"].n == 700


def test_other_things_called_draw_are_left_alone():
    values = DRAWS.ravel()
    assert_agree(
        bm.estimate(pd.DataFrame({"chain": 0, "draw": values}))["draw"], bm.estimate(values)
    )
    repeated = pd.Series(values, pd.Index(np.arange(2000) % 500, name="draw"))
    assert_agree(bm.estimate(repeated), bm.estimate(values))


@pytest.mark.parametrize(
    ("ask", "shape", "way_out"),
    [
        (bm.summary, (120, 300, 2), "Runs(x)"),
        (bm.summary, (300, 32, 2), "swapaxes"),
        (bm.summary, (120, 300), "Runs(x)"),
        (lambda x: bm.summary({"x": x}), (300, 4), "transpose"),
        (bm.estimate_runs, (1500, 120), "transpose"),
        (bm.estimate, (120, 1500), "axis=1"),
    ],
)
def test_a_shape_that_can_be_read_two_ways_has_a_note(ask, shape, way_out):
    assert way_out in ask(RNG.normal(size=shape)).notes[0]
