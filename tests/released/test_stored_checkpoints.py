"""Checkpoints that releases wrote open, and go on."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import batchmeans as bm

STORED = Path(__file__).parent / "checkpoints"

# The stored checkpoints hold the first 1,003 of these. Whole numbers are the same everywhere.
X = (np.arange(2000) ** 2 * 7919 % 1009 + np.arange(2000) // 50 % 7 * 100).astype(float)
TABLE = np.column_stack([X, X[::-1]])
TIMES = np.arange(2000) ** 2 / 8
FIRST = 1003
SETTINGS = {
    "auto": (),
    "obm": (bm.OBM("1984", step=2), 30),
    "olcove": (bm.OLCOVE(bm.Area("cos", j=2), (1, 1.5)), 40),
}


def assert_agree(got, expected):
    for name in ("mean", "standard_error", "n", "batch_size", "df", "skewness", "reliable"):
        np.testing.assert_allclose(getattr(got, name), getattr(expected, name), 1e-9, err_msg=name)


@pytest.mark.parametrize("name", SETTINGS)
def test_version_1_opens_and_goes_on(name):
    x = X if name == "auto" else TABLE
    stream = bm.Stream.from_bytes((STORED / f"v1-{name}.bin").read_bytes())
    stream.update(x[FIRST:])
    assert_agree(stream.estimate(), bm.estimate(x, *SETTINGS[name]))


def test_version_1_time_weighted_opens_and_goes_on():
    stream = bm.TimeWeightedStream.from_bytes((STORED / "v1-time-weighted.bin").read_bytes())
    stream.update(TIMES[FIRST:], X[FIRST:])
    assert_agree(stream.estimate(), bm.time_average(TIMES, X))


def test_version_1_pickle_opens():
    stream = pickle.loads((STORED / "v1-auto.pickle").read_bytes())
    assert_agree(stream.estimate(), bm.estimate(X[:FIRST]))
