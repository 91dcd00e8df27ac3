"""What the tests of streams and of Dask share: series cut at random, and a check of two results."""

import numpy as np
from hypothesis import strategies as st

import batchmeans as bm

SETTINGS = [
    (),
    (),
    ("obm", 1),
    ("obm", 37),
    (bm.OBM(step=4), 10),
    ("nbm", 23),
    (bm.NBM(gap=30), 7),
    ("bartlett", 41),
    ("area", 40),
    (bm.Area("cos", overlap=False, j=2), 33),
    ("cvm", 25),
    ("maximum", 19),
    ("combined", 20),
    ("olcove", 16),
    ("lugsail", 30),
]


@st.composite
def cut_series(draw):
    """A series or a table, and the edges of its chunks, of which some are short or empty."""
    n = draw(st.integers(100, 6000))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = rng.normal(size=(n, *draw(st.sampled_from([(), (), (2,), (3, 3)]))))
    x = draw(st.sampled_from([0, 1e9])) + x + 0.05 * x.cumsum(axis=0)
    x *= draw(st.sampled_from([1, 1, 1e-200, 1e200]))
    cuts = draw(st.lists(st.integers(0, n), max_size=6))
    near = [min(n, cut + draw(st.integers(0, 30))) for cut in cuts]
    return x, sorted([0, *cuts, *near, n])


def assert_agree(got, expected):
    for name in ("mean", "standard_error", "n", "batch_size", "df", "ess", "warmup"):
        np.testing.assert_allclose(getattr(got, name), getattr(expected, name), 1e-9, err_msg=name)
    np.testing.assert_allclose(got.skewness, expected.skewness, atol=1e-9)
    np.testing.assert_array_equal(got.reliable, expected.reliable)
