"""However a series is cut, joined or stored, a stream gives the answer for the whole."""

import copy
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import batchmeans as bm
from agreement import SETTINGS, assert_agree, cut_series


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(cut_series(), st.sampled_from(SETTINGS), st.randoms(use_true_random=False))
def test_any_cutting_and_joining(case, setting, random):
    x, edges = case
    streams = []
    for start, end in itertools.pairwise(edges):
        if not streams or random.random() < 0.5:
            streams.append(bm.Stream(*setting, start=start))
        if x.ndim == 1 and random.random() < 0.3:
            for value in x[start:end].tolist():
                streams[-1].update(value)
        else:
            streams[-1].update(x[start:end])
        if random.random() < 0.3:
            streams[-1] = pickle.loads(pickle.dumps(streams[-1]))
    while len(streams) > 1:
        first = random.randrange(len(streams) - 1)
        streams[first].concat(streams.pop(first + 1))
    assert_agree(streams[0].estimate(), bm.estimate(x, *setting))


@pytest.mark.parametrize("setting", [(), ("obm", 30_000), ("nbm", 777)])
def test_long_chunks(setting):
    x = 1e9 + np.random.default_rng(1).normal(size=1_500_000)
    stream = bm.Stream(*setting)
    for chunk in np.split(x, [5, 20_000, 50_000, 700_001, 700_002]):
        stream.update(chunk)
    assert_agree(stream.estimate(), bm.estimate(x, *setting))


def test_warmup():
    x = np.random.default_rng(2).normal(size=50_000) + 30 * np.exp(-np.arange(50_000) / 200)
    stream = bm.Stream()
    for chunk in np.array_split(x, 17):
        stream.update(chunk)
    assert stream.estimate(warmup="auto").warmup > 500
    assert_agree(stream.estimate(warmup="auto"), bm.estimate(x, warmup="auto"))
    fixed = stream.estimate(warmup=1000)
    assert (fixed.warmup, fixed.n) == (1024, 48_976)
    assert fixed.mean == pytest.approx(x[1024:].mean())


def test_warmup_counts_from_the_start_of_a_piece():
    x, stream = np.arange(1000.0), bm.Stream(start=5)
    stream.update(x)
    result = stream.estimate(warmup=4)
    assert (result.warmup, result.mean) == (11, x[11:].mean())


def test_summary_stays_small():
    stream, chunk = bm.Stream(), np.broadcast_to(np.float32(1), 2**22)
    stream.update(chunk)
    piece = stream.to_bytes()
    for _ in range(3):
        stream.update(chunk)
    assert len(stream.to_bytes()) < 2.1 * len(piece) < 200_000


@pytest.mark.parametrize("setting", [(), ("obm", 5)])
@pytest.mark.parametrize(
    "chunk",
    [
        np.nan,
        None,
        [1, np.inf],
        [1] * 20_000 + [np.nan],
        np.ones((3, 2)),
        "1",
        [1e308, -1e308],
        10**400,
    ],
    ids=lambda chunk: type(chunk).__name__,
)
def test_rejected_chunk_changes_nothing(setting, chunk):
    stream, twin = bm.Stream(*setting), bm.Stream(*setting)
    for each in (stream, twin):
        each.update(np.arange(50.0))
        each.update(3)
    with pytest.raises((ValueError, TypeError, OverflowError)):
        stream.update(chunk)
    assert stream.to_bytes() == twin.to_bytes()


def test_rejected_first_chunk_fixes_no_shape():
    stream = bm.Stream()
    with pytest.raises(ValueError, match="index 1 of series 0"):
        stream.update([[1, 2], [np.nan, 3]])
    stream.update([1, 2, 3])
    assert stream.estimate().mean == 2


def test_one_column_is_not_one_series():
    stream = bm.Stream()
    stream.update([[1.0], [2.0]])
    with pytest.raises(ValueError, match=r"\[row\]"):
        stream.update(1.0)


def filled(*setting, start=0, shape=(100,)):
    stream = bm.Stream(*setting, start=start)
    stream.update(np.random.default_rng(start).normal(size=shape))
    return stream


@pytest.mark.parametrize(
    ("other", "text"),
    [
        (filled(start=101), "gap.*start=100"),
        (filled(start=99), "overlap"),
        (filled("obm", 10, start=100), "different settings"),
        (filled(start=100, shape=(100, 1)), "same columns"),
    ],
)
def test_concat_refuses(other, text):
    stream = filled()
    with pytest.raises(ValueError, match=text):
        stream.concat(other)
    assert stream.to_bytes() == filled().to_bytes()


def test_concat_with_itself_overlaps():
    stream = filled()
    with pytest.raises(ValueError, match="overlap"):
        stream.concat(stream)


@pytest.mark.parametrize(
    ("act", "text"),
    [
        (lambda: bm.Stream("obm"), "integer batch_size"),
        (lambda: bm.Stream(batch_size="mse"), "integer batch_size"),
        (lambda: bm.Stream("ar", 5), "in memory"),
        (lambda: bm.Stream(bm.Area(np.exp), 50), "in memory"),
        (lambda: bm.Stream("area", 1), "at least 2"),
        (lambda: bm.Stream(start=-1), "start"),
        (lambda: bm.Stream(start=2**53), "start"),
        (lambda: bm.Stream().estimate(), "at least 2"),
        (lambda: filled("obm", 51).estimate(), "from 1 to 50"),
        (lambda: filled("obm", 5).estimate(warmup="auto"), "automatic"),
        (lambda: filled("nbm", 10, start=5).estimate(), "middle of a batch"),
        (lambda: filled().estimate(warmup=100), "at least 2"),
    ],
)
def test_clear_errors(act, text):
    with pytest.raises(ValueError, match=text):
        act()


def test_copies_are_independent():
    stream = filled()
    copy.copy(stream).update(1.0)
    assert stream.n == 100


ROWS = np.random.default_rng(3).normal([0, 5, 9], size=(2500, 3))
NAMES = ["wait", "late", "size"]


@pytest.mark.parametrize(
    "form",
    [
        tuple,
        np.ndarray.tolist,
        lambda row: row,
        lambda row: [row],
        lambda row: row.astype(">f8"),
        lambda row: dict(zip(NAMES[::-1], row[::-1], strict=True)),
        lambda row: pd.Series(row, NAMES)[::-1],
    ],
)
def test_with_channels_a_flat_sequence_is_a_row(form):
    stream = pickle.loads(pickle.dumps(bm.Stream(channels=NAMES)))
    timed = pickle.loads(pickle.dumps(bm.TimeWeightedStream(channels=NAMES)))
    for time, row in enumerate(ROWS[:300]):
        stream.update(form(row))
        timed.update(time, row if np.ndim(form(row)) == 2 else form(row))
    stream = pickle.loads(pickle.dumps(stream))
    stream.update(ROWS[300:-1])
    stream.update(form(ROWS[-1]))
    assert_agree(stream.estimate()["late"], bm.estimate(ROWS[:, 1]))
    assert_agree(timed.estimate()["size"], bm.time_average(range(300), ROWS[:300, 2]))


def test_many_rows_of_mixed_numbers():
    stream, rows = bm.Stream(channels=3), [(a, int(b), c > 9) for a, b, c in ROWS]
    for row in rows:
        stream.update(row)
    assert_agree(stream.estimate(), bm.estimate(np.array(rows, float)))


@pytest.mark.parametrize(
    ("row", "text"),
    [
        ((1, 2), "needs 3 values, not 2"),
        ([1] * 6, "needs 3 values, not 6"),
        (1.0, "needs 3 values, not 1"),
        ((1, np.nan, 3), "index 0 of late"),
        ([[1, 2]], "same columns"),
        ({"wait": 1, "late": 2, "other": 3}, "same columns"),
    ],
)
@pytest.mark.parametrize("before", [0, 5])
def test_a_wrong_row_changes_nothing(row, text, before):
    stream = bm.Stream(channels=NAMES)
    stream.update(ROWS[:before])
    saved = stream.to_bytes()
    with pytest.raises(ValueError, match=text):
        stream.update(row)
    assert stream.to_bytes() == saved


@pytest.mark.parametrize("channels", [0, 2.0, True, "wait", [], ["a", "a"], {"a", "b"}])
@pytest.mark.parametrize("kind", [bm.Stream, bm.TimeWeightedStream])
def test_wrong_channels(kind, channels):
    with pytest.raises((TypeError, ValueError), match="channels must"):
        kind(channels=channels)


def test_channels_meet_frames_and_other_streams():
    counted, named = bm.Stream(channels=3), bm.Stream(channels=NAMES)
    counted.update(pd.DataFrame(ROWS, columns=NAMES))
    named.concat(filled(shape=(100, 3))).update((1, 2, 3))
    assert (counted.estimate()["late"].n, named.estimate()["late"].n) == (2500, 101)
    with pytest.raises(ValueError, match="same columns"):
        bm.Stream(channels=2).concat(named)


@pytest.mark.parametrize(
    ("chunks", "length"),
    [
        (list(map(tuple, ROWS)), 3),
        (ROWS.astype(np.float32), 3),
        (np.tile(ROWS, 3) + 1e9, 9),
        (ROWS[:, 0].reshape(-1, 10), None),
        (np.cumsum(ROWS[:, 1]).reshape(-1, 10), None),
        (ROWS[:5], None),
        ([*ROWS[:50], ROWS[:, 0]], None),
    ],
)
def test_flat_chunks_that_look_like_rows_keep_their_meaning_and_are_noted(chunks, length):
    stream = bm.Stream()
    for chunk in chunks:
        stream.update(chunk)
    result, whole = stream.estimate(), bm.estimate(np.concatenate(chunks))
    assert (result.n, result.reliable) == (whole.n, whole.reliable)
    notes = [note[note.index("Stream(") :] for note in result.notes if "flat chunks" in note]
    assert notes == ([f"Stream(channels={length})."] if length else [])


@pytest.mark.parametrize("quantiles", [False, True])
def test_changes_one_by_one_can_be_asked_joined_and_stored_at_any_moment(quantiles):
    times = np.cumsum(np.floor(np.abs(ROWS[:, 0]) * 3)).tolist()
    first, second = (bm.TimeWeightedStream(quantiles=quantiles) for _ in range(2))
    for index, (time, row) in enumerate(zip(times, ROWS, strict=True)):
        (first if index < 1001 else second).update(time, row)
        if index == 300:
            first = copy.copy(first)
    with pytest.raises(ValueError, match="must not decrease"):
        second.update(times[-1] - 1, ROWS[0])
    assert_agree(first.concat(second).estimate(), bm.time_average(times, ROWS))
