"""Running until precise."""

from dataclasses import replace

import numpy as np
import pytest

import batchmeans as bm
import stopping
from doubt_codes import codes


def normal(mean=0.0, seed=0):
    rng = np.random.default_rng(seed)
    return lambda k: mean + rng.normal(size=(k, *np.shape(mean)))


def half_width(result, level=0.95):
    low, high = result.confidence_interval(level)
    return (high - low) / 2


@pytest.mark.parametrize(("level", "z"), [(0.9, 1.645), (0.99, 2.576)])
def test_it_stops_near_the_ideal_length(level, z):
    result = bm.run_until(normal(), half_width=0.003, confidence_level=level)
    assert result.reliable
    assert half_width(result, level) <= 0.003
    assert 0.7 < result.n / (z / 0.003) ** 2 < 1.5


def test_every_channel_must_be_precise():
    result = bm.run_until(normal([10.0, -1.0]), relative=0.01)
    assert (half_width(result) <= 0.01 * np.abs(result.mean)).all()


def test_the_warmup_is_dropped():
    result = bm.run_until(
        stopping.ar1_from_zero(np.random.default_rng(1), 0.9, 50), half_width=0.05
    )
    assert result.warmup >= 30
    assert result.mean == pytest.approx(50, abs=0.1)
    assert bm.run_until(normal(), half_width=1, warmup=1024).warmup == 1024


def test_max_n_is_kept_and_flagged():
    with pytest.warns(bm.UnreliableWarning) as caught:
        result = bm.run_until(normal(), half_width=1e-4, max_n=5e3)
    assert (result.n, result.reliable, len(caught), codes(result)) == (5000, False, 1, ["max_n"])


def test_a_relative_target_for_a_zero_mean_is_given_up_early():
    result = bm.run_until(normal(), relative=0.01)
    assert not result.reliable
    assert "near_zero" in codes(result)
    assert result.n < 10**6
    assert bm.run_until(normal(), relative=0.01, half_width=0.02).reliable


@pytest.mark.parametrize("series", [np.zeros(10**5), np.arange(10**5)], ids=["constant", "rising"])
def test_an_unreliable_run_is_never_precise_and_ends_with_its_source(series):
    chunks = iter(np.split(series, 100))
    result = bm.run_until(lambda k: next(chunks, []), half_width=1e9, warmup=0)
    assert (result.n, result.reliable) == (10**5, False)
    assert "source_ended" in codes(result)


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_an_interrupted_run_loses_nothing_and_resumes(error):
    draw, given = normal(), []

    def source(k):
        if len(given) == 4:
            raise error
        given.append(draw(k))
        return given[-1]

    with pytest.raises(error) as caught:
        bm.run_until(source, half_width=0.01)
    stream = caught.value.stream
    assert stream.estimate().mean == pytest.approx(np.concatenate(given).mean())
    result = bm.run_until(draw, half_width=0.01, stream=stream)
    assert result.n == stream.n > sum(map(len, given))
    assert stream.is_precise(half_width=0.01)
    assert not stream.is_precise(half_width=0.99 * half_width(result))
    assert bm.run_until(source, half_width=0.01, stream=stream) == result


def test_the_progress_bar_ends_full(capsys):
    bm.run_until(normal(), half_width=0.01, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("settings", [(), ("obm", 20)])
def test_a_stream_can_be_asked_from_the_start(settings):
    stream, draw = bm.Stream(*settings), normal()
    while not stream.is_precise(half_width=10):
        stream.update(draw(1))
    assert 50 <= stream.n < 1000


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({}, ValueError, "half_width or relative"),
        ({"half_width": 0}, ValueError, "half_width.*above 0"),
        ({"relative": 5}, ValueError, "use 0.05"),
        ({"relative": 0.1, "confidence_level": 95}, ValueError, "use 0.95"),
        ({"relative": 0.1, "max_n": 1}, ValueError, "max_n"),
        ({"relative": 0.1, "stream": bm.Stream("obm", 5)}, TypeError, "automatic"),
        ({"relative": 0.1, "source": [1, 2]}, TypeError, "function"),
        ({"relative": 0.1, "source": lambda k: np.full(k, np.nan)}, ValueError, "NaN"),
        ({"relative": 0.1, "source": lambda k: []}, ValueError, "at least 2"),
    ],
)
def test_wrong_arguments_are_named(options, error, text):
    with pytest.raises(error, match=text):
        bm.run_until(**{"source": normal(), **options})


def test_a_queue_that_stops_itself_covers():
    coverage, length = stopping.measure(stopping.QUEUE, 300)
    assert coverage > 89 - 3 * np.sqrt(89 * 11 / 300)
    assert length < 2


def test_none_ends_the_run():
    chunks = iter([np.random.default_rng(1).normal(size=1000)])
    result = bm.run_until(lambda _: next(chunks, None), half_width=1e-6)
    assert (result.n, result.reliable) == (1000, False)


def test_the_target_is_met_by_the_interval_with_a_third_of_the_df():
    stream = bm.Stream()
    stream.update(normal(5)(20_000))
    result = stream.estimate()
    needed = half_width(replace(result, df=result.df / 3))
    for factor, expected in (1.001, True), (0.999, False):
        assert stream.is_precise(half_width=factor * needed) == expected
        assert stream.is_precise(relative=factor * needed / result.mean) == expected


def test_a_question_sets_its_own_warmup():
    source = np.random.default_rng(1).standard_exponential
    result = bm.run_until(source, relative=0.05, question=lambda s: bm.estimate(s, warmup=1024))
    assert (result.reliable, result.warmup) == (True, 1024)
    with pytest.raises(TypeError, match="inside it"):
        bm.run_until(source, relative=0.05, question=bm.estimate, warmup=1024)


@pytest.mark.parametrize("hold", [np.asarray, list, lambda x: {"x": x, "y": x > 1}])
@pytest.mark.parametrize("size", [None, 5000])
def test_a_source_that_starts_afresh_each_time_is_doubted(hold, size):
    def restarted(k):
        return hold(np.random.default_rng(1).exponential(size=size or k))

    assert "source_restarts" in codes(bm.run_until(restarted, relative=0.02))


def test_chunks_that_begin_alike_by_chance_are_not_doubted():
    def rare_events(k):
        return np.append(np.zeros(50), rng.random(2000) < 0.1)

    rng = np.random.default_rng(1)
    assert bm.run_until(rare_events, relative=0.05).reliable
    assert bm.run_until(lambda k: iter(rng.random(k)), relative=0.01).reliable
