"""The core loops over series and groups: Python makes as many calls for many as for a few."""

import gc
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import batchmeans as bm

ROWS = 120


def names(table):
    return [f"c{at}" for at in range(table.shape[1])]


def long(table):
    return {"key": np.tile(names(table), ROWS), "x": table.ravel()}


def posterior(table):
    theta = xr.DataArray(table.reshape(2, ROWS // 2, -1), dims=("chain", "draw", "name"))
    return xr.Dataset({"theta": theta.assign_coords(name=names(table))})


CONTAINERS = {
    "array": np.array,
    "pandas": lambda table: pd.DataFrame(table, columns=names(table)),
    "polars": lambda table: pl.DataFrame(table, names(table), orient="row"),
    "arrow": lambda table: pa.table(list(table.T), names(table)),
    "dict": lambda table: dict(zip(names(table), table.T, strict=True)),
    "xarray": lambda table: xr.DataArray(table, {"name": names(table)}, ("time", "name")),
    "posterior": lambda table: bm.Runs(posterior(table)),
    "pandas groups": lambda table: pd.DataFrame(long(table)).groupby("key")["x"],
    "pandas groups of frames": lambda table: pd.DataFrame(long(table)).assign(y=1.0).groupby("key"),
    "polars groups": lambda table: pl.DataFrame(long(table)).group_by("key"),
}
QUESTIONS = {
    "estimate": bm.estimate,
    "obm": lambda x, **options: bm.estimate(x, "obm", **options),
    "weights": lambda x, **options: bm.estimate(x, weights=x, **options),
    "log_weights": lambda x, **options: bm.estimate(x, log_weights=x, **options),
    "quantile": lambda x, **options: bm.quantile(x, [0.5, 0.9], **options),
    "summary": bm.summary,
    "ratio": lambda x, **options: bm.ratio(x, x, **options),
    "ratio unpaired": lambda x, **options: bm.ratio(x, x, paired=False, **options),
    "difference": lambda x, **options: bm.difference(x, x, **options),
    "difference paired": lambda x, **options: bm.difference(x, x, paired=True, **options),
    "compare": bm.compare,
    "compare paired": lambda x, **options: bm.compare(x, paired=True, **options),
    "covariance": bm.covariance,
    "find_warmup": bm.find_warmup,
}


def applies(question, container):
    """A dict's systems are sources each, and some answers for groups are a dict or one series."""
    if question.startswith("compare"):
        return container not in ("dict", "pandas groups of frames")
    if question == "obm":
        return container != "posterior"
    if question == "find_warmup":
        return container != "pandas groups of frames"
    return question != "covariance" or "groups" not in container


def calls(ask, container, series, nan_policy):
    # The same six series are repeated, so that the same kinds of doubt are put into words.
    table = np.tile(np.random.default_rng(1).normal(5, size=(ROWS, 6)), series // 6)
    table[7] = np.nan if nan_policy == "omit" else table[7]
    ask(CONTAINERS[container](table), nan_policy=nan_policy)  # which imports, and fills caches
    x, events = CONTAINERS[container](table), []
    gc.disable()  # it would call the finalisers of other tests' objects
    sys.setprofile(lambda frame, event, _: events.append(event))
    try:
        ask(x, nan_policy=nan_policy)
    finally:
        sys.setprofile(None)
        gc.enable()
    return events.count("call") + events.count("c_call")


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize("container", CONTAINERS)
def test_calls_do_not_grow_with_the_series(container, nan_policy):
    growth = {
        name: calls(ask, container, 96, nan_policy) - calls(ask, container, 36, nan_policy)
        for name, ask in QUESTIONS.items()
        if applies(name, container)
    }
    assert {name: more for name, more in growth.items() if more >= 30} == {}
