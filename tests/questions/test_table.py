"""Any question, of any source: each cell gives what an array of the same data gives."""

import dask
import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import batchmeans as bm
from doubt_codes import codes
from processes import ar1

N = 40_000
NOISE = ar1(0.9).sample(np.random.default_rng(1), 2, N)
WAIT, SIZE = np.exp(NOISE[0] / 2), 3 + NOISE[0] / 2 + NOISE[1]
SOUND = {"wait": WAIT, "size": SIZE}
FADING = np.exp(-np.arange(N) / 100)
COLD = {"wait": WAIT + 60 * FADING, "size": SIZE + 30 * FADING}
GAPS = {"wait": np.where(np.arange(N) % 5000 == 17, np.nan, WAIT), "size": SIZE}
RISING = {"wait": WAIT + np.linspace(0, 4, N), "size": SIZE}


@pytest.fixture(autouse=True)
def quick_and_tidy():
    with dask.config.set(scheduler="synchronous"):
        yield
    plt.close("all")


def lazily(columns):
    values = da.from_array(np.column_stack(list(columns.values())), (7000, -1))
    return xr.DataArray(values, {"name": list(columns)}, ("time", "name"))


def streamed(columns, **options):
    stream = bm.Stream(**{"quantiles": True, **options})
    for start in range(0, len(columns["wait"]), 9000):
        stream.update({name: x[start : start + 9000] for name, x in columns.items()})
    return stream


def timed(columns, **options):
    """Each value is held for one unit of time."""
    stream, n = bm.TimeWeightedStream(**{"quantiles": True, **options}), len(columns["wait"])
    stream.update(np.arange(n + 1), {name: np.append(x, 0) for name, x in columns.items()})
    return stream


def channel(source, name):
    return source.sel(name=name, drop=True) if isinstance(source, xr.DataArray) else source[name]


def halves(columns):
    return [{name: x[part] for name, x in columns.items()} for part in np.s_[:15_000, 15_000:]]


def in_runs(*makers):
    def make(columns):
        return bm.Runs([maker(part) for maker, part in zip(makers, halves(columns), strict=True)])

    return make


KEPT = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "dask": lazily}
ALONE = {**KEPT, "stream": streamed, "timed": timed}
SOURCES = {
    **ALONE,
    **{f"runs of {name}": in_runs(maker, maker) for name, maker in ALONE.items()},
    "mixed runs": in_runs(streamed, dict),
}


def of_both(question):
    return lambda x, **options: question(channel(x, "wait"), channel(x, "size"), **options)


def compared(x, **options):
    return bm.compare(x, paired=True, **options).estimates


# Each gives an estimate of "wait", or of both channels.
QUESTIONS = {
    "estimate": bm.estimate,
    "quantile": lambda x, **options: bm.quantile(x, 0.9, **options),
    "ratio": of_both(bm.ratio),
    "difference": of_both(bm.difference),
    "paired": of_both(lambda a, b, **options: bm.difference(a, b, True, **options)),
    "derived": of_both(lambda a, b, **options: bm.derived(np.hypot, a, b, **options)),
    "compare": compared,
    "covariance": bm.covariance,
    "summary": bm.summary,
}


def each(table, names=None):
    names = [name for name in table if names is None or name.split()[-1] in names]
    argument = "question" if table is QUESTIONS else "make"
    return pytest.mark.parametrize(argument, [table[name] for name in names], ids=names)


def as_arrays(source, columns):
    return bm.Runs(halves(columns)) if isinstance(source, bm.Runs) else columns


def assert_close(got, expected):
    error = np.ravel(expected.standard_error)
    assert got.to_dict().get("labels") == expected.to_dict().get("labels")
    assert np.all(np.abs(np.ravel(got.mean) - np.ravel(expected.mean)) < error / 3)
    # Another grid of blocks gives another batch size, and so another draw of the standard error.
    noise = np.sqrt(1 / np.ravel(expected.df))
    assert np.all(np.abs(np.log(np.ravel(got.standard_error) / error)) < 1.5 * noise)
    assert np.ravel(got.reliable).tolist() == np.ravel(expected.reliable).tolist()


@each(QUESTIONS)
@each(SOURCES)
def test_the_arrays_answer(question, make):
    source = make(SOUND)
    result = question(source)
    assert_close(result, question(as_arrays(source, SOUND)))
    assert np.all(result.reliable)


@each(QUESTIONS)
@each(SOURCES)
@pytest.mark.parametrize("warmup", ["auto", 2048])
def test_warmup(question, make, warmup):
    source = make(COLD)
    result = question(source, warmup=warmup)
    assert_close(result, question(as_arrays(source, COLD), warmup=warmup))
    assert np.all(np.ravel(result.warmup) >= 300)
    assert set(np.ravel(result.warmup + result.n)) <= {N, 2 * N}


@each(QUESTIONS)
@each(SOURCES)
def test_a_drift_is_doubted(question, make):
    with pytest.warns(bm.UnreliableWarning) as caught:
        result = question(make(RISING))
    assert not np.ravel(result.reliable)[0]
    assert [each.filename for each in caught] == [__file__]


@each(QUESTIONS)
@each(SOURCES, KEPT)
def test_missing_values(question, make):
    source = make(GAPS)
    with pytest.raises(ValueError, match=r"index 17\b.*nan_policy"):
        question(source)
    assert np.isnan(np.ravel(question(source, nan_policy="propagate").mean)[0])
    result = question(source, nan_policy="omit")
    assert_close(result, question(as_arrays(source, GAPS), nan_policy="omit"))
    assert any("8 of 40,000" in note for note in result.notes)


@each(SOURCES)
def test_find_warmup_and_plot(make):
    source = make(COLD)
    found = bm.find_warmup(source)
    assert np.ravel(found).tolist() == np.ravel(bm.estimate(source, warmup="auto").warmup).tolist()
    assert all(3 * 100 < each < 30 * 100 for each in np.ravel(found))  # time constants
    axes = bm.plot(source, column="size")
    assert axes[0, 0].get_title() == "Trace of size"
    assert axes[0, 0].patches[0].get_width() == pytest.approx(np.ravel(found)[1])


@each(SOURCES)
def test_the_joint_answers(make):
    source = make(SOUND)
    arrays = as_arrays(source, SOUND)
    got, expected = bm.covariance(source), bm.covariance(arrays)
    matrices = (np.asarray(each.long_run_covariance) for each in (got, expected))
    np.testing.assert_allclose(*matrices, rtol=0.25)
    assert got.multivariate_ess == pytest.approx(expected.multivariate_ess, rel=0.25)
    pd.testing.assert_frame_equal(
        *(bm.summary(x).to_frame()[["sd", "q5", "q50", "q95", "r_hat"]] for x in (source, arrays)),
        atol=1e-3,
        rtol=1e-3,
    )
    assert bm.compare(source).contenders == ["wait"]
    ratios = [QUESTIONS["ratio"](x) for x in (source, arrays)]
    assert ratios[0].ess == pytest.approx(ratios[1].ess, rel=0.3)


@pytest.mark.parametrize("make", [streamed, timed])
@pytest.mark.parametrize("question", ["quantile", "summary"])
def test_a_stream_that_keeps_no_quantiles_says_what_would(make, question):
    stream = make(SOUND, quantiles=False)
    for source in stream, bm.Runs([stream, stream]):
        with pytest.raises(ValueError, match=type(stream).__name__ + r"\(quantiles=True\)"):
            QUESTIONS[question](source)


@pytest.mark.parametrize(
    ("ask", "text"),
    [
        (lambda: bm.estimate(streamed(SOUND), "obm"), r"Stream\(method, batch_size\)"),
        (lambda: bm.estimate(bm.Runs(halves(SOUND)), "obm"), "default method"),
        (lambda: bm.estimate(streamed(SOUND)["wait"], weights=SIZE), "ratio"),
        (lambda: bm.ratio(streamed(SOUND), timed(SOUND)), "other time-weighted"),
        (lambda: bm.ratio(bm.Runs(halves(SOUND)), SOUND), "both as Runs"),
        (lambda: bm.ratio(streamed(SOUND), streamed(SOUND, start=5)), "start and end together"),
        (lambda: bm.estimate(streamed(SOUND), axis=1), "no axis"),
        (lambda: bm.variance_curve(streamed(SOUND)), "array or a frame"),
    ],
)
def test_a_cell_that_cannot_work_says_what_would(ask, text):
    with pytest.raises((TypeError, ValueError), match=text):
        ask()


@pytest.mark.parametrize("other", [streamed, lazily])
@pytest.mark.parametrize("warmup", [100, "auto"])
def test_an_array_goes_in_step_with_another_kind(other, warmup):
    mixed = bm.ratio(COLD["wait"], channel(other(COLD), "size"), warmup=warmup)
    alike = QUESTIONS["ratio"](other(COLD), warmup=warmup)
    assert (mixed.mean, mixed.standard_error) == pytest.approx((alike.mean, alike.standard_error))


@each(SOURCES)
def test_a_transient_that_cancels_is_no_doubt(make):
    shared = {name: x + 60 * FADING for name, x in SOUND.items()}
    result = QUESTIONS["paired"](make(shared), warmup="auto")
    assert (result.warmup, result.reliable) == (0, True)


def test_paths_that_last_changed_at_different_times_are_held_to_the_later():
    busy, length = bm.TimeWeightedStream(), bm.TimeWeightedStream()
    busy.update([0, 2], [1, 3])
    length.update([0, 1, 4], [4, 8, 0])
    assert bm.ratio(busy, length).mean == pytest.approx(8 / 28)


def test_a_channel_follows_its_stream_and_keeps_its_method():
    stream = bm.Stream("nbm", 100)
    size = stream["size"]
    stream.update(SOUND)
    assert bm.estimate(size).standard_error == pytest.approx(
        bm.estimate(SIZE, "nbm", 100).standard_error
    )


@each(QUESTIONS, ["estimate", "quantile", "covariance", "summary"])
@pytest.mark.parametrize("library", [pd, pl])
def test_a_group_by_gives_a_result_for_each_group(question, library):
    keys = np.where(np.arange(N) % 3, "b", "a")
    frame = library.DataFrame({"key": keys, **SOUND})
    result = question(frame.groupby("key") if library is pd else frame.group_by("key"))
    for key in "ab":
        expected = question({name: x[keys == key] for name, x in SOUND.items()})
        assert result[key]["size"].confidence_interval() == pytest.approx(
            expected["size"].confidence_interval()
        )


def test_groups_in_step_and_groups_that_are_too_small():
    frame = pd.DataFrame({"key": np.repeat([5, 2, 9], [N // 2, N // 2 - 1, 1]), **COLD})
    groups = frame.groupby("key")
    with pytest.warns(bm.UnreliableWarning) as caught:
        result = bm.ratio(groups["wait"], groups["size"], warmup="auto")
    assert (len(caught), result.mean.index.name, result.reliable.tolist()) == (
        1,
        "key",
        [True, True, False],
    )
    assert codes(result[9]) == ["too_few"]
    assert result[5] == bm.ratio(COLD["wait"][: N // 2], COLD["size"][: N // 2], warmup="auto")
    assert bm.find_warmup(groups["wait"])[5] == bm.find_warmup(COLD["wait"][: N // 2])
    weighted = bm.estimate(groups["wait"], weights=groups["size"])
    assert weighted.mean[2] == pytest.approx(
        np.average(COLD["wait"][N // 2 : -1], weights=COLD["size"][N // 2 : -1])
    )
    sound = frame[:-1].groupby("key")["wait"]
    assert bm.compare(sound).estimates.mean[2] == pytest.approx(sound.mean()[2])
    assert [row[0].get_title() for row in bm.plot(sound)] == ["Trace of 2", "Trace of 5"]
    frame.loc[3, "key"] = np.nan
    assert "in no group" in bm.estimate(frame.groupby("key")["wait"]).notes[0]
