"""Other libraries' containers: labels pair, masks stay, units convert, and refusals help."""

import copy
import datetime
import pickle
import pydoc
import re

import astropy.table
import astropy.units
import astropy.utils.masked
import dask.array as da
import netCDF4
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import batchmeans as bm

N = 1000
A, B = np.random.default_rng(1).normal([[7], [5]], size=(2, N))
B += A / 2
SHUFFLE = np.random.default_rng(2).permutation(N)
HIDDEN = np.arange(N) % 7 == 2
SPOILT = np.where(HIDDEN, 1e9, A)


def streamed(*chunks):
    stream = bm.Stream()
    for chunk in chunks:
        stream = pickle.loads(pickle.dumps(stream))
        stream.update(chunk)
    return stream.estimate()


IN_STEP = {
    "ratio": bm.ratio,
    "paired": lambda a, b: bm.difference(a, b, paired=True),
    "derived": lambda a, b: bm.derived(np.subtract, a, b),
    "compare": lambda a, b: bm.compare([a, b], paired=True).difference,
    "weights": lambda a, b: bm.estimate(a, weights=b),
    "dict": lambda a, b: bm.covariance({"a": a, "b": b}).long_run_covariance,
}
APART = {
    "difference": bm.difference,
    "runs": lambda a, b: bm.estimate(bm.Runs([a, b])),
    "stream": streamed,
}


def each(questions):
    return pytest.mark.parametrize("question", questions.values(), ids=questions)


def assert_same(got, expected):
    for name in ("mean", "standard_error") if isinstance(got, bm.Estimate) else ():
        np.testing.assert_allclose(getattr(got, name), getattr(expected, name), rtol=1e-7)
    if not isinstance(got, bm.Estimate):
        np.testing.assert_allclose(got, expected, rtol=1e-7)


def on_a_dimension(x, labels):
    return xr.DataArray(x, {"step": labels}, "step")


@each(IN_STEP)
@pytest.mark.parametrize("labelled", [pd.Series, on_a_dimension])
def test_observations_pair_by_label(question, labelled):
    a = labelled(A, np.arange(N))
    assert_same(question(a, labelled(B[SHUFFLE], SHUFFLE)), question(A, B))
    assert_same(question(a, labelled(B, np.arange(N) + 1)), question(A, B))


def test_times_and_marks_pair_by_label():
    shuffled = pd.Series(A[SHUFFLE], SHUFFLE)
    assert bm.time_average(pd.Series(range(N)), shuffled) == bm.time_average(range(N), A)
    assert bm.regenerative(pd.Series(B), shuffled > 8) == bm.regenerative(B, A > 8)


@each({**APART, **{name: IN_STEP[name] for name in ("ratio", "paired", "derived", "weights")}})
def test_columns_and_dimensions_pair_by_name(question):
    first, second = {"u": A, "v": 9 * B}, {"u": B, "v": A}
    swapped = dict(reversed(second.items()))
    for make in pd.DataFrame, pl.DataFrame, dict:
        assert_same(question(make(first), make(swapped)), question(first, second))
    cubes = [
        xr.DataArray(x[:, None, None] * [[1, 2], [3, 4]], dims=("t", "i", "j")) for x in (A, B)
    ]
    assert_same(question(cubes[0], cubes[1].transpose("t", "j", "i")), question(*cubes))
    assert_same(question(cubes[0], cubes[1].rename(j="k")), question(*cubes))
    with pytest.raises(ValueError, match="same columns and dimensions"):
        question(cubes[0], cubes[1].rename(i="j", j="k"))
    if question is not streamed:
        assert_same(question(cubes[0], cubes[1].transpose("j", "t", "i")), question(*cubes))


@pytest.mark.parametrize("labels", [[1, 2], [(1, "a"), (0, "b")], [2.5, 0.5]])
def test_a_stream_keeps_labels_of_any_kind(labels):
    frame = pd.DataFrame(dict(zip(labels, (A, B), strict=True)))
    result = copy.deepcopy(streamed(frame, frame))
    assert result[labels[0]].mean == result.mean[labels[0]] == pytest.approx(A.mean())
    assert list(result.mean) == pytest.approx([A.mean(), B.mean()])


@pytest.fixture
def netcdf_variable():
    with netCDF4.Dataset("run", "w", diskless=True) as file:
        variable = file.createVariable("x", "f8", file.createDimension("t", N), fill_value=1e9)
        variable[:] = SPOILT
        yield variable


def test_a_mask_is_never_dropped(netcdf_variable):
    masked = np.ma.array(SPOILT, mask=HIDDEN)
    of_astropy = astropy.utils.masked.Masked(SPOILT * astropy.units.s, mask=HIDDEN)
    for x in netcdf_variable, masked, of_astropy, astropy.table.MaskedColumn(masked), list(masked):
        for held, axis in (x, 0), ([x, x], 1), ([(x,), (x,)], 2), ({"x": x}, 0), (bm.Runs([x]), 0):
            result = bm.estimate(held, axis=axis, nan_policy="omit")
            np.testing.assert_allclose(result.mean, A[~HIDDEN].mean())
    assert (
        bm.estimate(astropy.table.Table({"x": masked}), nan_policy="omit").n["x"] == (~HIDDEN).sum()
    )


each_library = pytest.mark.parametrize(
    "units", [astropy.units, pint.UnitRegistry()], ids=["astropy", "pint"]
)


@each_library
@each({**APART, **{name: IN_STEP[name] for name in ("ratio", "paired", "derived", "compare")}})
def test_units_are_converted_to_the_first(units, question):
    assert_same(question(A * units.ms, B / 1000 * units.s), question(A, B))


@each_library
@each({**APART, **{name: IN_STEP[name] for name in ("paired", "compare")}})
def test_units_that_cannot_be_converted_are_refused(units, question):
    with pytest.raises(ValueError, match="same unit"):
        question(A * units.s, B * units.m)


@each_library
def test_units_in_lists_in_ratios_and_of_single_values(units):
    assert bm.estimate([1 * units.s, 3000 * units.ms]).mean == pytest.approx(2)
    assert bm.ratio(A * units.m, B * units.s).mean == pytest.approx(A.mean() / B.mean())
    assert streamed(1 * units.s, 3000 * units.ms).mean == pytest.approx(2)
    assert "units_differ" in [doubt.code for doubt in streamed(1 * units.s, 3.0).doubts]
    timed = bm.TimeWeightedStream()
    timed.update(0 * units.s, 1.0)
    timed = pickle.loads(pickle.dumps(timed))
    timed.update(2000 * units.ms, 1.0)
    assert timed.estimate().n == pytest.approx(2)


def test_a_unit_that_is_only_an_attribute_is_doubted_if_it_differs():
    a, b = (xr.DataArray(x, attrs={"units": unit}) for x, unit in ((A, "K"), (B, "mK")))
    assert bm.difference(a, b).doubts[0].code == "units_differ"
    assert bm.difference(a, B) == bm.difference(A, B)


SPANS = np.arange(N).astype("m8[ms]")
NOT_NUMBERS = {
    "categories": [
        pd.Categorical([1, 2] * 500),
        pd.Series([1, 2] * 500, dtype="category"),
        pl.Series(["1"] * N, dtype=pl.Categorical),
        pa.array([1] * N).dictionary_encode(),
    ],
    "time spans": [
        SPANS.tolist(),
        [*SPANS[1:], None],
        pd.Series(SPANS),
        pl.Series(SPANS),
        pa.array(SPANS),
        pd.Series(SPANS, dtype=pd.ArrowDtype(pa.duration("ms"))),
    ],
    "dates": [
        [datetime.date(2020, 1, 1)] * N,
        pa.array(range(N), pa.time64("ns")),
        pl.Series([datetime.time(1)] * N),
    ],
    "text": [
        pl.Series([None] * N, dtype=pl.String),
        pd.Series([None] * N, dtype="string"),
        pa.nulls(N, pa.string()),
    ],
}


@pytest.mark.parametrize(
    ("kind", "x"), [(kind, x) for kind, each in NOT_NUMBERS.items() for x in each]
)
def test_what_is_no_number_is_named_or_skipped(kind, x):
    with pytest.raises(TypeError, match=f"holds {kind}.*; "):
        bm.estimate(x)
    assert bm.estimate({"a": A, "other": x}).notes[0].endswith("skipped: other.")


@pytest.mark.parametrize("make", [pl.Series, pa.array, lambda x: pd.Series(x, dtype="boolean")])
def test_booleans_stay_marks(make):
    assert bm.regenerative(B, make(A > 8)) == bm.regenerative(B, A > 8)


def test_a_dask_array_with_empty_chunks_reports_its_gap():
    with pytest.raises(ValueError, match=r"index 2\b"):
        bm.estimate(da.from_array(np.where(HIDDEN, np.nan, A), chunks=((0, 400, 0, 600),)))


@pytest.mark.parametrize("method", ["obm", "area"])
def test_a_named_method_reads_a_dask_array_twice(method):
    table, reads = np.column_stack([A, B.cumsum(), np.sort(A)]), []
    lazy = da.from_array(table, (250, 3)).map_blocks(lambda c: reads.append(1) or c, meta=table[:0])
    result = bm.estimate(lazy, method, warmup="auto")
    assert len(reads) == 2 * lazy.npartitions
    assert_same(result, bm.estimate(table, method, warmup="auto"))


def test_a_dict_of_unequal_columns_has_a_way_out():
    runs = {"a": A, "b": B[:500]}
    with pytest.raises(ValueError, match=r"Runs\(x.values\(\)\)"):
        bm.estimate(runs)
    assert bm.estimate(bm.Runs(runs.values())).n == 1500


def test_a_clock_that_starts_late_is_pointed_at():
    times = 1.7e9 + A.cumsum()
    assert bm.event_rate(times).doubts[0].code == "late_first_event"
    assert bm.event_rate(times, start=1.7e9).mean == pytest.approx(1 / A.mean())


def test_advised_lengths_read_as_a_person_would_write_them():
    results = [
        bm.quantile(A, 0.99991),
        bm.event_rate(1234.5 * A[:11].cumsum()),
        bm.time_average(987.6 * A[:30].cumsum(), np.sort(B[:30])),
        bm.covariance(np.random.default_rng(1).normal(size=(12_345, 60))),
        bm.regenerative(np.tile(A, 12), [0, 4321, 8765, 11_111]),
    ]
    for result in results:
        advised = re.findall(r"bout (\S+) (?:observations|units)", " ".join(result.notes))
        assert advised or result.doubts[0].code == "drift"
        assert all(re.fullmatch(r"\d{1,3}(,\d00)?(,000)*", each) for each in advised), advised


@pytest.mark.parametrize("name", bm.__all__)
def test_help_shows_no_private_types(name):
    assert "numpy._typing" not in pydoc.render_doc(getattr(bm, name))
