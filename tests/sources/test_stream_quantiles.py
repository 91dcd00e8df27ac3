"""Quantiles from bounded memory, against those of all the values."""

import itertools
import pickle

import numpy as np
import pytest

import batchmeans as bm
from processes import mm1

RNG = np.random.default_rng(1)
N = 300_000
SHAPES = {
    "normal": RNG.normal(size=N),
    "queue": mm1(0.8).sample(RNG, 1, N)[0],
    "offset": 1e9 + RNG.normal(size=N) / 1000,
    "offset, and wild values": np.insert(1e6 + RNG.normal(size=N), [9000, 70_000], [0, 1e300]),
    "many octaves": np.exp(20 * RNG.normal(size=N)),
    "tiny": -1e-200 * RNG.exponential(size=N),
    "counts": RNG.poisson(30, size=N).astype(float),
    "time-outs": np.minimum(RNG.exponential(size=N), 3.0),
}
SHARES = [0.01, 0.15, 0.5, 0.9, 0.99]
each_shape = pytest.mark.parametrize("x", SHAPES.values(), ids=SHAPES)


def streamed(x, start=0):
    stream = bm.Stream(quantiles=True, start=start)
    for value in x[:50].tolist():
        stream.update(value)
    for chunk in np.split(x[50:], [700, 5000, 100_000]):
        stream.update(chunk)
    return stream


@each_shape
def test_an_array_gives_numpys_and_a_stream_nearly(x):
    whole, kept = bm.quantile(x, SHARES), bm.quantile(streamed(x), SHARES)
    np.testing.assert_allclose(whole.mean, np.quantile(x, SHARES), rtol=1e-14)
    assert np.all(np.abs(kept.mean - whole.mean) <= whole.standard_error / 10)
    noise = whole.standard_error * np.sqrt(1 / (2 * kept.df) + 1 / (2 * whole.df))
    assert np.all(np.abs(kept.standard_error - whole.standard_error) <= 3 * noise)


@each_shape
def test_pieces_join_exactly_and_survive_a_checkpoint(x):
    edges = [0, 60, 17_001, 17_062, 200_000, len(x)]
    pieces = [pickle.loads(pickle.dumps(streamed(x[a:b], a))) for a, b in itertools.pairwise(edges)]
    while len(pieces) > 1:
        pieces[-2].concat(pieces.pop())
    joined, whole = (bm.quantile(each, SHARES) for each in (pieces[0], streamed(x)))
    assert joined.mean.tolist() == whole.mean.tolist()
    np.testing.assert_allclose(joined.standard_error, whole.standard_error, rtol=1e-9)


def test_a_short_stream_is_exact():
    x = SHAPES["normal"][:16_000]
    assert bm.quantile(streamed(x), SHARES).mean.tolist() == bm.quantile(x, SHARES).mean.tolist()


def test_a_tie_among_other_values_is_in_the_interval():
    x = np.where(RNG.random(N) < 0.2, 1.2345678, RNG.exponential(size=N))
    low, high = bm.quantile(streamed(x), 0.65).confidence_interval()
    assert 1.233 < low <= 1.2345678 <= high < 1.236


@each_shape
def test_it_stays_small(x):
    assert len(streamed(x).to_bytes()) < 2_600_000


@pytest.mark.parametrize("n", [1, 100, 1000, 2047, 2048, 30_000, 262_143, 262_144])
@pytest.mark.parametrize("shape", ["normal", "queue", "many octaves", "counts"])
def test_it_is_never_much_larger_than_its_values(shape, n):
    stream = streamed(SHAPES[shape][:n])
    assert len(stream.to_bytes()) <= 1.5 * 8 * n + 200  # for the settings and the frame
    if n > 1:
        assert bm.summary(bm.Stream.from_bytes(stream.to_bytes())) == bm.summary(stream)


def test_nor_when_pieces_of_few_and_of_many_different_values_join():
    x = np.concatenate([SHAPES["normal"][:5000], np.zeros(5000), SHAPES["normal"][5000:10_000]])
    joined = streamed(x[:5000])
    for start in (5000, 10_000):
        joined.concat(streamed(x[start : start + 5000], start))
    assert len(joined.to_bytes()) <= 1.5 * x.nbytes
    stored = bm.Stream.from_bytes(joined.to_bytes())
    assert bm.quantile(stored, SHARES).mean.tolist() == bm.quantile(x, SHARES).mean.tolist()


def test_few_different_values_take_far_less_than_their_size():
    x = SHAPES["counts"][:200_000]
    assert len(streamed(x).to_bytes()) < x.nbytes / 8


def test_a_path_takes_little_more_than_its_changes():
    path = bm.TimeWeightedStream(quantiles=True)
    times, values = np.cumsum(SHAPES["time-outs"][:30_000]), SHAPES["normal"][:30_000]
    path.update(times, values)
    assert len(path.to_bytes()) <= 1.5 * (times.nbytes + values.nbytes)


def test_a_path_is_weighted_by_time():
    times, lengths = RNG.exponential(size=20_001).cumsum(), RNG.geometric(0.2, 20_001) + 0.0
    first, second = (bm.TimeWeightedStream(quantiles=True) for _ in range(2))
    first.update(times[:7000], lengths[:7000])
    second.update(times[7000:], lengths[7000:])
    result = bm.quantile(pickle.loads(pickle.dumps(first)).concat(second), SHARES)
    expected = np.quantile(lengths[:-1], SHARES, weights=np.diff(times), method="inverted_cdf")
    assert result.mean.tolist() == expected.tolist()


def test_only_streams_of_one_kind_join():
    with pytest.raises(ValueError, match="only one of the streams keeps quantiles"):
        streamed(np.arange(100.0)).concat(bm.Stream(start=100))


def test_an_end_that_the_sample_cannot_bound_is_infinite():
    result = bm.quantile(SHAPES["normal"][:300], [0.001, 0.5, 0.999])
    low, high = result.confidence_interval()
    assert np.isinf([low, high]).tolist() == [[True, False, False], [False, False, True]]
    assert result.reliable.tolist() == [False, True, False]
    assert np.isfinite(result.standard_error).all()


def test_a_run_stops_on_a_quantile_of_each_channel():
    rng, targets = np.random.default_rng(2), {"b": 2, "a": 0.1}
    result = bm.run_until(
        lambda k: {"a": rng.exponential(size=k), "b": rng.exponential(10, size=k)},
        half_width=targets,
        stream=bm.Stream(quantiles=True),
        question=lambda stream: bm.quantile(stream, 0.99, warmup="auto"),
    )
    low, high = result.confidence_interval()
    assert np.all((high - low) / 2 <= [0.1, 2])
    assert result.mean["a"] == pytest.approx(np.log(100), abs=0.15)
    assert 20_000 < result.n["a"] < 100_000  # 38,000 for a known density


def test_a_path_can_be_run_until_it_is_precise():
    rng, clock = np.random.default_rng(3), itertools.count()

    def changes(k):
        return [next(clock) for _ in range(k)], rng.normal(size=k)

    result = bm.run_until(changes, half_width=0.02, stream=bm.TimeWeightedStream())
    assert result.reliable
    assert 5000 < result.n < 20_000
