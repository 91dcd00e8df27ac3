"""Control variates, against least squares, a known truth, and every kind of source."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import batchmeans as bm
from controls import queue
from doubt_codes import codes

RNG = np.random.default_rng(23)
WAIT, CONTROLS = queue(0.7, 3)(RNG, 60_000)
TABLE = np.column_stack([WAIT, *CONTROLS])


def test_independent_rows_give_the_intercept_of_least_squares():
    controls = RNG.normal(size=(40, 3))
    x = 5 + controls @ [2, -1, 0] + RNG.normal(size=40)
    intercept = np.linalg.lstsq(np.column_stack([np.ones(40), controls]), x)[0][0]
    assert bm.estimate(x, controls=controls).mean == pytest.approx(intercept)


def test_a_queue_gains_and_still_covers():
    runs, covered, gains = 200, 0, []
    for _ in range(runs):
        wait, controls = queue(0.7, 3)(RNG, 10_000)
        result = bm.estimate(wait, controls=controls)
        low, high = result.confidence_interval()
        covered += low < 0.7 / 0.3 < high
        gains.append((bm.estimate(wait).standard_error / result.standard_error) ** 2)
    assert covered / runs > 0.95 - 3 * np.sqrt(0.95 * 0.05 / runs)
    assert np.median(gains) > 5


def test_the_result_says_what_was_gained():
    plain, result = bm.estimate(WAIT), bm.estimate(WAIT, controls=CONTROLS)
    gain = (plain.standard_error / result.standard_error) ** 2
    assert result.reliable
    assert f"{gain:.1f}-fold" in result.notes[0]
    assert result.ess / plain.ess == pytest.approx(gain, rel=0.5)


def streamed():
    stream = bm.Stream()
    stream.update(TABLE)
    return stream[0], [stream[1], stream[2], stream[3]]


@pytest.mark.parametrize(
    "make",
    [
        lambda: (WAIT, TABLE[:, 1:]),
        lambda: (pd.Series(WAIT), pd.DataFrame(TABLE[:, 1:])),
        lambda: (WAIT, [TABLE[:, 1:3], TABLE[:, 3], 0 * WAIT, TABLE[:, 1] - TABLE[:, 2]]),
        lambda: (da.from_array(WAIT, 7000), da.from_array(TABLE[:, 1:], (9000, 2))),
        lambda: (bm.Runs(np.split(WAIT, 3)), np.split(TABLE[:, 1:], 3)),
        streamed,
    ],
    ids=["table", "pandas", "redundant", "dask", "runs", "stream"],
)
def test_every_source_gives_about_the_same(make):
    x, controls = make()
    if isinstance(x, bm.Runs):
        controls = bm.Runs(controls)
    result, expected = bm.estimate(x, controls=controls), bm.estimate(WAIT, controls=CONTROLS)
    assert abs(result.mean - expected.mean) < expected.standard_error / 2
    assert result.standard_error == pytest.approx(expected.standard_error, rel=0.25)


def test_each_column_and_each_group_has_its_own_fit():
    frame = pd.DataFrame(TABLE, columns=list("wabc")).assign(v=WAIT**2)
    groups = frame.groupby(np.arange(len(frame)) // 30_000)
    result = bm.estimate(groups[["w", "v"]], controls=groups[["a", "b", "c"]], warmup=100)
    alone = bm.estimate(WAIT[30_000:] ** 2, controls=TABLE[30_000:, 1:], warmup=100)
    assert result[1, "v"].confidence_interval() == pytest.approx(alone.confidence_interval())


@pytest.mark.parametrize("wrong", [CONTROLS[0] + 0.05, np.ones(len(WAIT))], ids=["off", "constant"])
def test_a_control_whose_mean_is_not_zero_is_doubted(wrong):
    assert "biased_control" in codes(bm.estimate(WAIT, controls=[CONTROLS[1], wrong]))


def test_controls_do_not_hide_a_queue_that_grows():
    service, gap = RNG.exponential([[1.05], [1]], size=(2, 50_000))
    wait, surprise = np.append(0, (service - gap).cumsum()[:-1]), service - gap - 0.05
    assert not bm.estimate(wait, controls=[surprise, wait * surprise]).reliable


def test_too_many_controls_for_the_run_are_not_used():
    x = RNG.normal(size=12)
    result = bm.estimate(x, controls=RNG.normal(size=(12, 20)))
    assert (result.mean, result.standard_error) == (
        bm.estimate(x).mean,
        bm.estimate(x).standard_error,
    )


def test_a_missing_control_is_named_or_omitted():
    gappy = TABLE[:, 1:].copy()
    gappy[17, 2] = np.nan
    with pytest.raises(ValueError, match=r"controls has .* index 17 of series 2"):
        bm.estimate(WAIT, controls=gappy)
    assert bm.estimate(WAIT, controls=gappy, nan_policy="omit").n == len(WAIT) - 1


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("hold", [np.asarray, bm.Replications])
def test_a_control_that_was_centred_on_its_own_mean_is_left_out(hold, kind):
    sound, centred = np.random.default_rng(5).normal(size=(2, 5000))
    x = hold(10 + sound + 3 * centred)
    centred = centred.astype(kind) - centred.astype(kind).mean()
    for others in ([], [sound]):
        result = bm.estimate(x, controls=[*others, centred])
        without = bm.estimate(x, controls=others or None)
        assert result.mean == pytest.approx(without.mean, abs=without.standard_error / 4)
        assert result.standard_error == pytest.approx(without.standard_error, rel=0.2)
        assert len(result.notes) == len(without.notes) + 1


def test_a_gain_that_is_only_rounding_is_not_quoted():
    (note,) = bm.estimate(3 * CONTROLS[0] + 0.1, controls=CONTROLS[0]).notes[-1:]
    assert not any(map(str.isdigit, note))
