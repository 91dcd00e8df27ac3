"""Checkpoints: the documented format, and damage."""

import itertools
import pickle
import struct
import zlib

import numpy as np
import pytest

import batchmeans as bm
from fuzz_checkpoint import fuzz

X = np.random.default_rng(1).normal(size=2000)
TABLE = np.column_stack([X, X[::-1]])


def sealed(body):
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def test_bytes_are_as_documented():
    stream = bm.Stream("obm", 2, start=10)
    stream.update([1.0, 3.0, 5.0])
    text = (
        b'{"method": {"name": "obm", "scaling": "unbiased", "step": 1, '
        b'"interval": "satterthwaite"}, "batch_size": 2, "shape": [], "labels": []}'
    )
    body = b"BMSTREAM" + struct.pack("<IIQ", 2, 0, len(text)) + text
    body += struct.pack("<9Q", 10, 13, 1, 1, 1, 0, 0, 2, 1)
    body += b"".join(struct.pack("<4d", 1, value, 0, 0) for value in (1, 3, 5))
    body += struct.pack("<6d", 2, 1, 2, 1, 1, 5)  # windows with means 2 and 4; head; tail
    body += struct.pack("<Q6d", 1, 1, 3, 5, 1, 3, 5)  # the variogram has only its ends
    body += struct.pack("<Q", 0)  # no quantiles
    assert stream.to_bytes() == sealed(body)


def small_streams():
    counted, timed = bm.Stream("nbm", 3), bm.TimeWeightedStream()
    counted.update(TABLE[:9])
    timed.update(2.0**52 + np.arange(20), X[:20])
    return [counted, timed]


each_stream = pytest.mark.parametrize("stream", small_streams(), ids=["counted", "timed"])


@each_stream
def test_every_truncation_and_every_changed_byte_is_refused(stream):
    data = stream.to_bytes()
    for index in range(len(data)):
        flipped = bytearray(data)
        flipped[index] ^= 1 << index % 8
        for damaged in (data[:index], flipped, data + bytes(index + 1)):
            with pytest.raises(ValueError, match="checkpoint"):
                type(stream).from_bytes(damaged)


def test_false_contents_with_a_right_checksum_do_no_harm():
    """Each is refused, or opens as a stream that works. A huge allocation would abort."""
    assert 50 < sum(itertools.islice(fuzz(seed=1), 4000)) < 2000


def test_newer_version_says_to_upgrade():
    body = bytearray(bm.Stream().to_bytes()[:-4])
    body[8] = 4
    with pytest.raises(ValueError, match=r"version 4.*upgrade"):
        bm.Stream.from_bytes(sealed(body))


def test_other_data_are_named():
    with pytest.raises(ValueError, match="holds a time-weighted stream"):
        bm.Stream.from_bytes(bm.TimeWeightedStream().to_bytes())
    with pytest.raises(ValueError, match="not a batchmeans checkpoint"):
        bm.Stream.from_bytes(b"time,wait\n")
    with pytest.raises(TypeError, match="bytes"):
        bm.Stream.from_bytes(10**12)


def test_empty_streams_keep_their_settings():
    stream = bm.Stream.from_bytes(bm.Stream("nbm", 2, start=4).to_bytes())
    stream.update([1, 3, 5, 7])
    assert stream.estimate().long_run_variance == pytest.approx(16)
    assert "empty" in repr(pickle.loads(pickle.dumps(bm.TimeWeightedStream())))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e300])
def test_sound_sketches_are_never_refused(scale):
    """With durations of very different sizes, and a gap between two pieces."""
    x = np.tile(X, 10) + np.arange(20_000) / 5000
    times = np.cumsum(np.exp(8 * np.tile(X, 10))) - 1e6
    timed, later = (bm.TimeWeightedStream(quantiles=True) for _ in range(2))
    counted = bm.Stream(quantiles=True, start=12_345)
    timed.update(times[:7000], scale * x[:7000])
    later.update(times[9000:], scale * x[9000:])
    counted.update(scale * x)
    for stream in (timed.concat(later), counted):
        assert type(stream).from_bytes(stream.to_bytes()).to_bytes() == stream.to_bytes()
