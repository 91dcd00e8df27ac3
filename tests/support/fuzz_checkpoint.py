"""Feeds mutated checkpoints, with their checksums put right, to the reader.

Run as `python tests/support/fuzz_checkpoint.py SECONDS [SEED]`. Only ValueError is allowed.
"""

import random
import struct
import sys
import time
import warnings
import zlib

import numpy as np

import batchmeans as bm

INTEGERS = [0, 1, 2, 3, 8, 9, 127, 128, 2**31, 2**32, 2**47, 2**53 - 1, 2**53, 2**63, 2**64 - 1]
DOUBLES = [np.nan, np.inf, -np.inf, -1.0, -0.0, 0.5, 5e-324, 1e-300, 1e299, 1.7e308, 2.0**53]
WORDS = [struct.pack("<Q", each) for each in INTEGERS] + [
    struct.pack("<d", each) for each in DOUBLES
]
SETTINGS = [
    (),
    ("obm", 3),
    (bm.NBM(2), 2),
    ("bartlett", 4),
    ("olcove", 2),
    ("cvm", 4),
    ("maximum", 3),
]


def seeds():
    """Streams, and whether each keeps quantiles."""
    x = np.random.default_rng(1).normal(size=(140, 2))
    for rows in (x[:0, 0], x[:1, 0], x[:14], x[:, 0]):
        for setting in SETTINGS:
            stream = bm.Stream(*setting, start=12)
            stream.update(rows)
            yield stream, False
        named = {"channels": ["a", "b"]} if rows.ndim == 2 or not len(rows) else {}
        for options in ({}, {"quantiles": True}, {"quantiles": True, **named}):
            timed, stream = bm.TimeWeightedStream(**options), bm.Stream(start=12, **options)
            timed.update(2.0**52 + np.arange(len(rows)), rows)
            stream.update(rows)
            yield from ((timed, bool(options)), (stream, bool(options)))
    # A part of each of these is binned, and a part is kept as it came.
    timed, stream = bm.TimeWeightedStream(quantiles=True), bm.Stream(quantiles=True)
    for steps in (np.arange(2100), np.arange(2100, 2110)):
        timed.update(2.0**52 + steps // 200, steps % 3)
        stream.update(steps % 3)
    yield from ((timed, True), (stream, True))


def mutated(data, rng):
    body = bytearray(data[:-4])
    numbers_from = 24 + struct.unpack_from("<Q", body, 16)[0]
    for _ in range(rng.choice([1, 1, 2, 4])):
        word = numbers_from + 8 * int(rng.expovariate(1 / rng.choice([4, 40])))
        if rng.random() < 0.4:  # the variogram and the sketch come last
            word = numbers_from + 8 * rng.randrange(max(len(body) - numbers_from, 8) // 8)
        anywhere = rng.randrange(len(body))
        match rng.randrange(6):
            case 0 | 1 | 2:
                body[word : word + 8] = rng.choice(WORDS)
            case 3:
                body[anywhere] ^= 1 << rng.randrange(8)
            case 4:
                body[rng.randrange(min(numbers_from, len(body)))] = rng.choice(b'0129-.e[]{}",')
            case 5:
                body[word:] = body[word + 8 * rng.randrange(-4, 5) :]
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def use(kind, data, quantiles, warmup):
    stream = kind.from_bytes(data)
    kind.from_bytes(stream.to_bytes())
    row = np.ones((1, *(stream._layout.shape if stream._layout else ())))
    stream.update(*([[2.0**52 + 999]] if kind is bm.TimeWeightedStream else []), row)
    result = stream.estimate()
    assert np.all(np.isfinite(result.standard_error) | ~np.asarray(result.reliable))
    stream.estimate(warmup="auto")
    if quantiles:
        result = bm.quantile(stream, [0.1, 0.9], warmup=warmup)
        assert np.all(np.isfinite(result.mean) | ~np.asarray(result.reliable))


def fuzz(seed):
    """Yields whether each case got as far as an estimate."""
    rng = random.Random(seed)
    originals = [(type(each), each.to_bytes(), quantiles) for each, quantiles in seeds()]
    while True:
        kind, original, quantiles = rng.choice(originals)
        data = mutated(original, rng)
        try:
            use(kind, data, quantiles, rng.choice([0, 1, "auto"]))
        except ValueError:
            yield False
        except BaseException as error:
            error.add_note(f"{kind.__name__}.from_bytes({data!r})")
            raise
        else:
            yield True


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)
    deadline, cases = time.monotonic() + float(sys.argv[1]), fuzz(int([*sys.argv, 0][2]))
    outcomes = [next(cases) for _ in iter(lambda: time.monotonic() < deadline, False)]
    print(f"{len(outcomes):,} cases, of which {sum(outcomes):,} were usable; no fault")
