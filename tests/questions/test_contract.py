"""What every public function promises about awkward input."""

import dataclasses
import pickle
import warnings
from decimal import Decimal

import numpy as np
import pytest

import batchmeans as bm
from batchmeans._methods import BY_NAME
from doubt_codes import codes
from processes import ar1

N = 4000
X = ar1(0.5).sample(np.random.default_rng(1), 1, N)[0]
WHOLE = np.rint(10 * X) + 60  # exact in every type
OTHER = 3 + np.random.default_rng(2).random(N)


def reusable(x):
    return list(x) if iter(x) is x else x


def streamed(x, *settings):
    stream = bm.Stream(*settings)
    stream.update(x)
    return stream.estimate()


def time_streamed(x):
    x, stream = reusable(x), bm.TimeWeightedStream()
    stream.update(np.arange(len(x)), x)
    return stream.estimate(end=len(x))


def with_length(function):
    return lambda x, **options: function(x := reusable(x), len(x), **options)


def ones(x):
    return np.ones((len(x), *np.shape(x[0] if len(x) else 0)))


# Each takes a series, and estimates something that shifts and scales with it.
WITH_POLICY = {
    "auto": bm.estimate,
    "mse": lambda x, **options: bm.estimate(x, batch_size="mse", **options),
    **{name: lambda x, name=name, **options: bm.estimate(x, name, **options) for name in BY_NAME},
    "own weight": lambda x, **options: bm.estimate(x, bm.Area(np.exp), **options),
    "quantile": lambda x, **options: bm.quantile(x, 0.6, **options),
    "ratio": with_length(lambda x, n, **options: bm.ratio(x, ones(x), **options)),
    "paired": with_length(lambda x, n, **options: bm.difference(x, 0 * ones(x), True, **options)),
    "covariance": bm.covariance,
    "runs": lambda x, **options: bm.estimate_runs([x], **options),
    "likelihood": bm.likelihood,
    "time_average": with_length(
        lambda x, n, **options: bm.time_average(np.arange(n), x, end=n, **options)
    ),
    "timed batches": with_length(
        lambda x, n, **options: bm.time_average(np.arange(n), x, end=n, batch_size=0.5, **options)
    ),
    "regenerative": with_length(
        lambda x, n, **options: bm.regenerative(x, [*range(0, n, 40), n], **options)
    ),
}
FUNCTIONS = {
    **WITH_POLICY,
    "stream": streamed,
    "exact stream": lambda x: streamed(x, "area", 50),
    "timed stream": time_streamed,
}


def each(functions, without=()):
    names = [name for name in functions if name not in without]
    return pytest.mark.parametrize("function", [functions[name] for name in names], ids=names)


def assert_same(got, expected, rel=1e-9):
    for name in ("mean", "standard_error", "n", "batch_size", "df", "ess"):
        assert getattr(got, name) == pytest.approx(getattr(expected, name), rel=rel), name


@each(FUNCTIONS)
def test_constant_series(function):
    with pytest.warns(bm.UnreliableWarning) as caught:
        result = function(np.full(N, 0.1))
    assert "constant" in codes(result)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert (result.mean, result.standard_error, result.reliable) == (0.1, 0, False)
    assert result.confidence_interval() == (0.1, 0.1)
    assert np.isfinite([result.ess, result.df, result.long_run_variance]).all()


@each(FUNCTIONS)
def test_constant_column_leaves_others_alone(function):
    result = function(np.column_stack([X, np.full(N, 7.0)]))
    assert_same(result[0], function(X))
    assert result[0].notes == function(X).notes
    assert (result.standard_error[1], result.reliable[1]) == (0, False)
    assert "constant" in codes(result[1])
    assert any(note.startswith("series 1: ") for note in result.notes)


@each(FUNCTIONS)
def test_offset(function):
    exact = np.round(X * 2**20) / 2**20  # so that adding the offset rounds nothing
    plain, shifted = function(exact), function(exact + 1e9)
    assert shifted.mean - 1e9 == pytest.approx(plain.mean, abs=2e-7)
    assert shifted.standard_error == pytest.approx(plain.standard_error, rel=1e-5)
    assert shifted.ess == pytest.approx(plain.ess, rel=1e-9)


@each(FUNCTIONS)
@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_scale(function, factor):
    plain, scaled = function(X), function(X * factor)
    expected = pytest.approx(plain.confidence_interval(), rel=1e-8)
    assert np.divide(scaled.confidence_interval(), factor) == expected
    assert scaled.standard_error / factor == pytest.approx(plain.standard_error, rel=1e-8)
    assert (scaled.batch_size, scaled.reliable) == (plain.batch_size, plain.reliable)
    assert scaled.ess == pytest.approx(plain.ess, rel=1e-8)


@each(FUNCTIONS, without=["quantile", "timed batches"])
def test_negative_correlation_puts_ess_above_n(function):
    assert function(ar1(-0.8).sample(np.random.default_rng(3), 1, N)[0]).ess > 2 * N


def unaligned(x):
    packed = np.zeros(len(x), dtype=[("pad", "u1"), ("value", "f8")])
    packed["value"] = x
    return packed["value"]


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


FORMS = [
    list,
    tuple,
    iter,
    lambda x: [Decimal(value) for value in x],
    lambda x: x.astype(object),
    *(lambda x, code=code: x.astype(code) for code in "bBhHiIlLefg"),
    *(lambda x, code=code: x.astype(code) for code in (">f8", ">f4", ">i2")),
    lambda x: x.repeat(3)[::3],
    lambda x: x[::-1].copy()[::-1],
    lambda x: np.frombuffer(b"\0" + x.tobytes(), offset=1),
    unaligned,
    read_only,
    np.ma.masked_invalid,
]


@each(FUNCTIONS)
def test_types_and_layouts(function, tmp_path):
    expected = function(WHOLE)
    for form in FORMS:
        assert_same(function(form(WHOLE)), expected, rel=1e-12)
    np.save(tmp_path / "x.npy", WHOLE)
    assert_same(function(np.load(tmp_path / "x.npy", mmap_mode="r")), expected)
    assert_same(function(X > 0), function(1.0 * (X > 0)))
    assert_same(function(range(N)), function(np.arange(N, dtype=float)))


@each(FUNCTIONS, without=["covariance"])
@pytest.mark.parametrize("order", "CF")
def test_columns_are_separate_series(function, order):
    table = np.array(X[:, None] * np.arange(1, 10) + OTHER[:, None], order=order)
    result = function(table)
    assert result.mean.shape == result.confidence_interval().low.shape == (9,)
    for index in (0, 8):
        assert_same(result[index], function(table[:, index].copy()))


def test_columns_of_extreme_scale_side_by_side():
    scales = 10.0 ** np.linspace(-200, 200, 9)
    errors = bm.estimate(X[:, None] * scales).standard_error
    assert errors / scales == pytest.approx(bm.estimate(X).standard_error, rel=1e-8)


@each(WITH_POLICY, without=["time_average", "timed batches", "regenerative"])
def test_forgotten_axis_is_pointed_at(function):
    chains = np.random.default_rng(4).normal(size=(30, 70))
    try:
        text = " ".join(function(chains).notes)
    except ValueError as error:
        text = str(error)
    assert "axis=1" in text


@each(FUNCTIONS)
@pytest.mark.parametrize(
    "x",
    [
        X + 0j,
        X.astype(str),
        np.arange(N).astype("M8[s]"),
        np.arange(N).astype("m8[s]"),
        [1, "2", None] * 99,
    ],
)
def test_wrong_types(function, x):
    with pytest.raises(TypeError, match="real numbers"):
        function(x)


def with_gap(value):
    x = X.copy()
    x[[17, 3000]] = value
    return x


GAPS = [with_gap(np.nan), with_gap(np.inf), with_gap(-np.inf), np.ma.masked_equal(with_gap(99), 99)]


def skip_if_not_missing(function, x):
    if function is FUNCTIONS["quantile"] and np.isinf(x).any():
        pytest.skip("for a quantile, an infinity is a large value")


@each(FUNCTIONS)
@pytest.mark.parametrize("x", GAPS)
def test_missing_values_raise(function, x):
    skip_if_not_missing(function, x)
    with pytest.raises(ValueError, match=r"index 17\b.*nan_policy"):
        function(x)
    with pytest.raises(ValueError, match=r"series 1.*nan_policy"):
        function(np.ma.column_stack([X, x]))


@each(WITH_POLICY)
@pytest.mark.parametrize("x", GAPS)
def test_missing_values_propagate(function, x):
    skip_if_not_missing(function, x)
    result = function(x, nan_policy="propagate")
    assert np.isnan([result.mean, result.standard_error, *result.confidence_interval()]).all()
    assert not result.reliable
    assert "NaN" in repr(result)


@each(WITH_POLICY)
@pytest.mark.parametrize("x", GAPS)
def test_missing_values_are_omitted(function, x):
    skip_if_not_missing(function, x)
    result, clean = function(x, nan_policy="omit"), np.delete(X, [17, 3000])
    assert result.mean == pytest.approx(function(clean).mean)
    assert result.standard_error == pytest.approx(function(clean).standard_error, rel=0.1)
    assert result.n == N - 2
    assert any("2 of 4,000" in note for note in result.notes)


@each(WITH_POLICY, without=["covariance"])
def test_columns_are_omitted_from_separately(function):
    result = function(np.column_stack([X, GAPS[0], X * np.nan]), nan_policy="omit")
    assert_same(result[0], function(X))
    assert_same(result[1], function(GAPS[0], nan_policy="omit"))
    assert np.isnan(result.mean[2])
    assert not result.reliable[2]
    assert "too_few" in codes(result[2])


@pytest.mark.parametrize("function", [bm.find_warmup, bm.optimal_batch_size])
def test_counts_keep_the_contract(function):
    cold = X + 30 * np.exp(-np.arange(N) / 20)
    expected = function(cold)
    assert expected > 1
    assert {function(each) for each in (1e9 + cold, 1e200 * cold, -1e-200 * cold, iter(cold))} == {
        expected
    }
    assert function(np.ones(N)) <= 1
    table = np.stack([cold, GAPS[0]])
    np.testing.assert_equal(function(table, axis=1, nan_policy="propagate"), [expected, np.nan])
    with pytest.raises(ValueError, match="index 17"):
        function(GAPS[0])
    with pytest.raises(ValueError, match="at least 2"):
        function([1])
    with pytest.raises(TypeError, match="complex"):
        function(X + 0j)


@each(FUNCTIONS)
@pytest.mark.parametrize("n", range(8))
def test_tiny_series_is_refused_or_doubted(function, n):
    try:
        result = function(X[:n])
    except ValueError as error:
        refusal = str(error)
    else:
        assert not result.reliable
        assert result.notes
        assert not np.isnan(
            [result.standard_error, result.ess, *result.confidence_interval()]
        ).any()
        return
    assert any(word in refusal for word in ("at least", "batch_size", "needs", "empty"))


@each(FUNCTIONS)
def test_level_is_a_share(function):
    with pytest.raises(ValueError, match=r"confidence_level.*95.*use 0\.95"):
        function(X).confidence_interval(95)


@each(FUNCTIONS)
def test_result_is_plain_frozen_data(function):
    result = function(X)
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.to_dict()["standard_error"] == result.standard_error
    assert type(result.mean) is float
    assert type(result.reliable) is bool
    assert len(repr(result)) < 500
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.mean = 0
    with pytest.raises(TypeError):
        _, _ = result


@each(FUNCTIONS, without=["timed batches"])
def test_ample_run_gives_no_warning(function):
    with warnings.catch_warnings(action="error"):
        assert function(X).reliable


@each(WITH_POLICY, without=["regenerative", "time_average", "timed batches"])
def test_warmup(function):
    dropped = function(X, warmup=100)
    assert_same(dropped, function(X[100:]))
    assert dropped.warmup == 100
    wild = np.concatenate([[1e6, -1e4], X])
    cured = function(wild, warmup="auto")
    assert 2 <= cured.warmup == N + 2 - cured.n < 100
    assert cured.mean == pytest.approx(function(X).mean, abs=0.02)


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"batch_size": 0}, ValueError, "batch_size.*at least 1.*got 0"),
        ({"batch_size": N // 2 + 1}, ValueError, "batch_size=2001.*from 1 to 2000"),
        ({"batch_size": 2.5}, TypeError, "batch_size.*2.5"),
        ({"batch_size": True}, TypeError, "batch_size"),
        ({"batch_size": "best"}, ValueError, "'mse'.*'best'"),
        ({"method": "area", "batch_size": 1}, ValueError, "from 2 to"),
        ({"method": "obn"}, ValueError, "'obm'.*'obn'"),
        ({"method": bm.OBM}, TypeError, r"OBM\(\)"),
        ({"method": bm.NBM(gap=N)}, ValueError, "too small"),
        ({"axis": 1}, ValueError, "axis"),
        ({"dim": "draw"}, TypeError, "xarray"),
        ({"warmup": -1}, ValueError, "warmup"),
        ({"warmup": N - 1}, ValueError, "got 1 of 4000 after warmup=3999"),
        ({"nan_policy": "drop"}, ValueError, "'omit'.*'drop'"),
        ({"workers": 0}, ValueError, "workers"),
    ],
)
def test_wrong_arguments_are_named(options, error, text):
    with pytest.raises(error, match=text):
        bm.estimate(X, **options)


@pytest.mark.parametrize(
    "make",
    [
        lambda: bm.OBM(scaling="1985"),
        lambda: bm.OBM(step=0),
        lambda: bm.NBM(gap=-1),
        lambda: bm.Area("f1"),
        lambda: bm.Area("f2", j=2),
        lambda: bm.Area(lambda t: 0 * t),
        lambda: bm.Area(lambda t: t * np.nan),
        lambda: bm.CvM("g1"),
        lambda: bm.Lugsail(r=1),
        lambda: bm.Lugsail(c=1),
        lambda: bm.OLCOVE(bm.NBM()),
        lambda: bm.OLCOVE(multiples=(1, 1)),
        lambda: bm.OLCOVE(weights=(1, 1, 1)),
        lambda: bm.AR(order=-1),
    ],
)
def test_wrong_methods_are_refused_when_made(make):
    with pytest.raises(ValueError, match="must"):
        make()


@pytest.mark.parametrize(
    ("x", "error", "text"),
    [
        (3.0, ValueError, "single value"),
        ("1 2 3", TypeError, "str"),
        ({1.0, 2.0}, TypeError, "set"),
        ([[1, 2], [3]], ValueError, "estimate_runs"),
        (np.empty((9, 0)), ValueError, "no series"),
        ([1.7e308, -1.7e308] * 9, ValueError, "overflow"),
    ],
)
def test_what_is_not_a_series(x, error, text):
    with pytest.raises(error, match=text):
        bm.estimate(x)
