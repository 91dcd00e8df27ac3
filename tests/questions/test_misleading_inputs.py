"""Infinities, weights, R-hat and the notes of a run that missed its target."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import batchmeans as bm
from doubt_codes import codes
from processes import ar1, fractional_noise

RNG = np.random.default_rng(22)
X = RNG.normal(size=6000)


@pytest.mark.parametrize("n", [3000, 50_000])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("policy", ["raise", "omit", "propagate"])
def test_an_infinity_is_a_large_value_for_a_quantile(n, sign, policy):
    latency = sign * RNG.exponential(size=n)
    timed_out, q = np.where(np.abs(latency) > 3, sign * np.inf, latency), 0.5 + 0.4 * sign
    expected = bm.quantile(latency, q)
    result = bm.quantile(timed_out, q, nan_policy=policy)
    assert (result.mean, result.n, result.reliable) == (expected.mean, n, True)
    assert result.confidence_interval() == pytest.approx(expected.confidence_interval(), rel=1e-3)
    lazy = bm.quantile(da.from_array(timed_out, n // 3), q, nan_policy=policy)
    assert abs(lazy.mean - expected.mean) < expected.standard_error / 4


@pytest.mark.parametrize("make", [np.asarray, lambda x: da.from_array(x, 1000)])
def test_a_quantile_among_the_infinities_is_infinite_and_doubted(make):
    x = np.where(X > 1.5, np.inf, X)
    x[5] = np.nan
    beyond, near = (bm.quantile(make(x), q, nan_policy="omit") for q in (0.99, np.mean(X <= 1.49)))
    assert (beyond.mean, beyond.n, codes(beyond)) == (np.inf, len(X) - 1, ["infinite_quantile"])
    assert (near.confidence_interval().high, codes(near)) == (np.inf, ["infinite_quantile"])
    assert np.isfinite([near.mean, near.confidence_interval().low]).all()


@pytest.mark.parametrize("question", [bm.estimate, lambda x, **k: bm.quantile(x, 0.5, **k)])
def test_log_weights_are_the_logarithms_of_weights(question):
    logs = 0.5 * X - 2000
    assert "negative_weights" in codes(question(X, weights=logs))
    assert "negative_weights" in codes(question(X, weights=logs - np.quantile(logs, 0.9)))
    logs[7] = -np.inf
    expected = question(X, weights=np.exp(logs + 2000))
    for given in logs, logs + 5000:
        result = question(X, log_weights=given)
        assert result.confidence_interval() == pytest.approx(expected.confidence_interval())


def test_each_group_has_its_own_offset_of_log_weights():
    frame = pd.DataFrame({"key": np.arange(6000) % 2, "x": X})
    groups = frame.assign(logs=0.5 * X + 3000 * frame["key"]).groupby("key")
    result = bm.estimate(groups["x"], log_weights=groups["logs"])
    assert result[0].mean == pytest.approx(np.average(X[::2], weights=np.exp(0.5 * X[::2])))


def test_the_ess_of_a_weighted_quantile_is_kishs_number():
    weights = np.exp(0.8 * RNG.normal(size=len(X)))
    kish = weights.sum() ** 2 / (weights**2).sum()
    assert bm.quantile(X, 0.5, weights=weights).ess == pytest.approx(kish, rel=0.1)


@pytest.mark.parametrize(("chains", "phi"), [(8, 0.9), (4, 0.8), (16, 0.9)])
def test_r_hat_seldom_doubts_sound_chains(chains, phi):
    draws = ar1(phi).sample(RNG, 300 * chains, 1000).reshape(chains, 300, 1000).swapaxes(1, 2)
    result = bm.summary(draws)
    assert np.mean(result.r_hat > 1.01) > 0.3
    # The limit is set for 0.5%, and three standard errors of 300 add 1.2%.
    assert np.mean(["r_hat" in codes(result[each]) for each in range(300)]) <= 0.02


@pytest.mark.parametrize(("shift", "scale"), [(0.5, 1), (0, 1.6), (0, 0.6)])
def test_r_hat_still_doubts_one_chain_that_differs(shift, scale):
    draws = ar1(0.3).sample(RNG, 4 * 50, 1000).reshape(4, 50, 1000).swapaxes(1, 2)
    draws[0] = shift + scale * draws[0]
    result = bm.summary(draws)
    assert np.mean(["r_hat" in codes(result[each]) for each in range(50)]) > 0.9


def test_advice_at_max_n_fits_what_was_missed():
    def run(**target):
        return bm.run_until(lambda k: 100 + RNG.normal(size=k), max_n=100, **target)

    met, missed = run(relative=0.05), run(half_width=0.01)
    assert codes(met) == codes(missed) == ["max_n"]
    assert ["ask for less" in each.notes[0] for each in (met, missed)] == [False, True]


def test_no_length_is_advised_for_long_memory():
    chunks = iter([fractional_noise(0.9).sample(np.random.default_rng(1), 1, 2**16)[0]])
    result = bm.run_until(lambda _: next(chunks), half_width=0.001, max_n=2**16)
    assert codes(result) == ["max_n", "long_memory"]
    assert "Raise" not in result.notes[0]
    assert result.n_for(half_width=0.001) == np.inf


def test_a_channel_that_is_not_named_does_not_keep_a_run_going():
    def source(k):
        return {"wait": RNG.exponential(size=k), "servers": np.full(k, 3)}

    assert bm.run_until(source, relative=0.05, max_n=20_000).n["wait"] == 20_000
    stream = bm.Stream()
    result = bm.run_until(source, relative={"wait": 0.05}, max_n=20_000, stream=stream)
    assert stream.n < 5000
    assert (codes(result["wait"]), codes(result["servers"])) == ([], ["constant"])
    assert stream.is_precise(half_width={"wait": 0.1})
    assert not stream.is_precise(half_width=0.1)


@pytest.mark.parametrize("kind", [bm.Stream, bm.TimeWeightedStream])
def test_is_precise_on_a_quantile_is_the_test_of_run_until(kind):
    stream, answers = kind(quantiles=True), []
    for start in range(0, 60_000, 4000):
        times = () if kind is bm.Stream else (start + np.arange(4000.0),)
        stream.update(*times, RNG.exponential(size=4000))
        now = bm.run_until(
            lambda _: None,
            relative=0.025,
            stream=stream,
            question=lambda s: bm.quantile(s, 0.99, warmup="auto"),
        )
        answers.append(stream.is_precise(relative=0.025, quantile=0.99))
        assert answers[-1] == now.reliable
    assert set(answers) == {False, True}
    with pytest.raises(ValueError, match="quantiles=True"):
        kind().is_precise(relative=0.1, quantile=0.5)
