"""Time averages, event rates and regenerative cycles."""

import pickle

import numpy as np
import pytest

import batchmeans as bm
from agreement import assert_agree
from doubt_codes import codes
from processes import mm1


def path(n, seed=1):
    """Changes at whole times, some of them repeated."""
    rng = np.random.default_rng(seed)
    return 5.0 + rng.integers(0, 4, n).cumsum(), rng.normal(2, 1, n)


def integrated(accumulated, start, end, length, points=400_001):
    """Continuous overlapping batch means, by the midpoint rule."""
    duration = end - start
    x = start + (np.arange(points) + 0.5) / points * (duration - length)
    rate = accumulated(end) / duration
    squares = (accumulated(x + length) - accumulated(x) - rate * length) ** 2
    return squares.mean() / length * duration / (duration - length)


@pytest.mark.parametrize("length", [0.3, 2, 7.7, 40])
def test_time_average_equals_its_integral(length):
    times, values = path(60)
    end = times[-1] + 2.5
    edges = np.append(times, end)
    areas = np.append(0, (np.diff(edges) * values).cumsum())
    result = bm.time_average(times, values, end=end, batch_size=length)
    expected = integrated(lambda t: np.interp(t, edges, areas), times[0], end, length)
    assert result.mean == pytest.approx(areas[-1] / (end - times[0]), rel=1e-13)
    assert result.long_run_variance == pytest.approx(expected, rel=1e-7)
    assert result.standard_error == pytest.approx(np.sqrt(expected / result.n), rel=1e-7)
    assert (result.n, result.batch_size) == (pytest.approx(end - times[0]), length)


@pytest.mark.parametrize("length", [0.3, 2, 7.7, 40])
def test_event_rate_equals_its_integral(length):
    times, _ = path(60)
    end = times[-1] + 2.5
    result = bm.event_rate(times, start=1, end=end, batch_size=length)
    expected = integrated(lambda t: times.searchsorted(t, side="right"), 1, end, length)
    assert result.mean == pytest.approx(60 / (end - 1), rel=1e-13)
    assert result.long_run_variance == pytest.approx(expected, rel=2e-4)


def test_unit_steps_give_the_discrete_answer():
    x = mm1(0.8).sample(np.random.default_rng(2), 1, 2**23)[0]
    timed, counted = bm.time_average(np.arange(len(x) + 1), x), bm.estimate(x)
    assert timed.standard_error == pytest.approx(counted.standard_error, rel=1e-9)


def test_poisson_process():
    times = np.random.default_rng(3).exponential(1 / 4, 200_000).cumsum()
    result = bm.event_rate(times, batch_size=5.0)
    assert result.long_run_variance == pytest.approx(4, rel=4 * np.sqrt(2 / result.df))
    assert result.ess == pytest.approx(200_000, rel=4 * np.sqrt(2 / result.df))
    assert bm.event_rate(times).reliable


def test_events_at_the_ends_count_and_none_is_doubtful():
    assert bm.event_rate([0, 1, 1, 4]).mean == pytest.approx(1)
    nothing = bm.event_rate([], end=10)
    assert (nothing.mean, nothing.reliable) == (0, False)


@pytest.mark.parametrize("batch_size", ["auto", 20.0])
def test_warmup_is_a_length_of_time(batch_size):
    times, values = path(3000)
    cut = times[0] + 100.5
    first = times.searchsorted(cut) - 1
    got = bm.time_average(times, values, warmup=100.5, batch_size=batch_size)
    by_hand = bm.time_average(np.maximum(times[first:], cut), values[first:], batch_size=batch_size)
    assert (got.warmup, got.mean, got.standard_error) == (
        100.5,
        by_hand.mean,
        by_hand.standard_error,
    )
    events = bm.event_rate(times, warmup=cut, batch_size=batch_size)
    assert events.mean == bm.event_rate(times[times > cut], start=cut).mean

    cold = values + 50 * np.exp(-times / 40)
    found = bm.time_average(times, cold, warmup="auto", batch_size=batch_size)
    assert 100 < found.warmup < 600
    fixed = bm.time_average(times, cold, warmup=found.warmup, batch_size=batch_size)
    assert found.standard_error == pytest.approx(fixed.standard_error, rel=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_stream_gives_the_time_average(seed):
    rng = np.random.default_rng(seed)
    times = (
        rng.choice([-500, 0, 1.7e9])
        + (rng.exponential(size=900) * (rng.random(900) > 0.1)).cumsum()
    )
    values = rng.normal(size=(900, 2)).cumsum(axis=0)[:, : 1 + seed % 2].squeeze()
    whole = bm.TimeWeightedStream()
    for part in np.split(np.arange(900), np.sort(rng.integers(0, 900, 6))):
        piece = whole if rng.random() < 0.5 else bm.TimeWeightedStream()
        if rng.random() < 0.5:
            piece.update(times[part], values[part])
        else:
            for index in part:
                piece.update(times[index], values[index])
        if piece is not whole:
            whole.concat(pickle.loads(pickle.dumps(piece)))
    end = times[-1] + 300
    assert_agree(whole.estimate(end=end), bm.time_average(times, values, end=end))
    warmed = whole.estimate(warmup=100)
    assert np.all((warmed.warmup >= 100) & (warmed.warmup < 101))
    cut = np.ravel(warmed.warmup)[0]
    assert warmed.mean == pytest.approx(bm.time_average(times, values, warmup=cut).mean)


@pytest.mark.parametrize(
    ("times", "values"),
    [(1.5, 1), ([4, 3], [1, 1]), (5, np.nan), (np.nan, 1), ([5, 6], [1]), (5, [1, 2])],
)
def test_rejected_change_leaves_the_stream(times, values):
    stream = bm.TimeWeightedStream()
    stream.update([0, 2], [1, 3])
    before = stream.to_bytes()
    with pytest.raises(ValueError, match=r"must|needs|NaN"):
        stream.update(times, values)
    assert stream.to_bytes() == before


@pytest.mark.parametrize(
    ("act", "text"),
    [
        (lambda: bm.time_average([0, 2, 1, 3], [1] * 4), "1 at index 2 follows 2"),
        (lambda: bm.event_rate([0, 2, 1, 3]), "1 at index 2 follows 2"),
        (lambda: bm.event_rate([0, np.nan, 3]), "index 1"),
        (lambda: bm.time_average([0, 1, 2, 3], [1, 2]), "4 times and 2 values"),
        (lambda: bm.time_average([0, 1, 1, 2], [1, np.nan, 2, 3]), "index 1"),
        (lambda: bm.time_average([0, 3], [1, 2], end=2), "before the last"),
        (lambda: bm.time_average([1, 1], [1, 2]), "no time passes"),
        (lambda: bm.time_average([0, 4], [1, 2], batch_size=2.1), "half the duration"),
        (lambda: bm.time_average([0, 4], [1, 2], batch_size=0), "above 0"),
        (lambda: bm.time_average([0, 4], [1, 2], warmup=4), "below the duration"),
        (lambda: bm.event_rate([1, 2], start=1.5), "before start"),
        (lambda: bm.regenerative(range(9), [0, 4]), "at least 2 whole cycles"),
        (lambda: bm.regenerative(range(9), [0, 4, 4, 8]), "4 at index 2"),
        (lambda: bm.regenerative(range(9), [0, 4, 10]), "10 at index 2"),
        (lambda: bm.regenerative(range(9), [True] * 3), "as long as x"),
    ],
)
def test_clear_errors(act, text):
    with pytest.raises(ValueError, match=text):
        act()


def test_regenerative_equals_its_definition():
    waits = mm1(0.7).sample(np.random.default_rng(4), 1, 20_000)[0]
    starts = np.flatnonzero(waits == 0)
    sums, lengths = np.add.reduceat(waits, starts)[:-1], np.diff(starts)
    ratio = sums.sum() / lengths.sum()
    error = np.std(sums - ratio * lengths, ddof=1) / (lengths.mean() * np.sqrt(len(sums)))
    result = bm.regenerative(waits, starts)
    assert (result.mean, result.standard_error) == pytest.approx((ratio, error), rel=1e-11)
    assert (result.df, result.n, result.warmup) == (len(sums) - 1, lengths.sum(), starts[0])
    assert result == bm.regenerative(waits, waits == 0)
    assert result.reliable
    assert "left out" in result.notes[0]


def test_regenerative_doubts_one_dominant_cycle():
    x = np.random.default_rng(5).random(1000)
    x[500] = 1e3
    assert "dominant_cycles" in codes(bm.regenerative(x, range(0, 1001, 10)))


def test_regenerative_doubts_a_cycle_that_never_ends_and_a_drift():
    waits = mm1(0.5).sample(np.random.default_rng(1), 1, 20_000)[0]
    assert bm.regenerative(waits, waits == 0).reliable
    runaway = np.append(waits, np.arange(1, 5000))
    result = bm.regenerative(runaway, runaway == 0)
    assert not result.reliable
    assert "unfinished_cycle" in codes(result)
    assert "drift" in codes(bm.regenerative(waits + np.linspace(0, 3, 20_000), waits == 0))


def test_few_events_are_unreliable():
    gaps = np.random.default_rng(1).exponential(size=(20, 1000))
    assert not any(bm.event_rate(each[:25].cumsum()).reliable for each in gaps)
    assert sum(bm.event_rate(each.cumsum()).reliable for each in gaps) >= 18


def test_a_time_weighted_stream_says_when_to_stop():
    rng, stream, now = np.random.default_rng(1), bm.TimeWeightedStream(), 0
    while not stream.is_precise(half_width=0.02):
        stream.update(np.arange(now, now + 500), rng.normal(size=500))
        now += 500
    assert 5000 < now < 15_000  # 9,604 if σ² were known
    assert not np.signbit(stream.estimate().warmup)
    with pytest.raises(ValueError, match="time-weighted"):
        bm.estimate_runs([stream, np.arange(9)])


def test_omitted_time_and_the_yardstick_of_events():
    result = bm.time_average([0, 1, 9, 10], [10, np.nan, 0, 0], nan_policy="omit")
    assert (result.mean, result.n) == (5, 2)
    rate = bm.event_rate(np.random.default_rng(1).exponential(size=1000).cumsum())
    assert rate.ess == pytest.approx(1000, rel=0.2)
    assert rate.autocorrelation_time == pytest.approx(rate.n / rate.ess)
