"""Checkpoints of format 3 open and go on.

`python tests/released/test_format_3.py` wrote the files. They are never written again.
"""

from pathlib import Path

import numpy as np
import pytest

import batchmeans as bm

FOLDER = Path(__file__).parent / "checkpoints"

# Whole numbers are the same everywhere. The first 2,500 are so alike that a stream bins them.
STEPS = np.arange(4000)
X = (STEPS**3 * 7919 % 10007 % np.where(STEPS < 2500, 3, 101)).astype(float)
TIMES = STEPS**2 / 8

#: For each file: the empty stream, what its `update` takes, and where the stored chunks end.
STREAMS = {
    "short": (lambda: bm.Stream(quantiles=True), [np.column_stack([X, X[::-1]])], [300]),
    "short-obm": (lambda: bm.Stream("obm", 20, quantiles=True, start=40), [X[::-1]], [300]),
    "parts": (lambda: bm.Stream(quantiles=True), [X], [2500, 2800]),
    "time-weighted": (lambda: bm.TimeWeightedStream(quantiles=True), [TIMES, X], [2500, 2800]),
}


def fed(stream, arguments, start, ends):
    for rows in np.split(STEPS, [start, *ends])[1:-1]:
        stream.update(*(each[rows] for each in arguments))
    return stream


@pytest.mark.parametrize("name", STREAMS)
def test_a_stream_opens_and_goes_on(name):
    new, arguments, ends = STREAMS[name]
    stored = type(new()).from_bytes((FOLDER / f"v3-{name}.bin").read_bytes())
    both = fed(stored, arguments, ends[-1], [len(X)]), fed(new(), arguments, 0, [len(X)])
    for question in (bm.estimate, lambda stream: bm.quantile(stream, [0.3, 0.9])):
        found, expected = map(question, both)
        np.testing.assert_allclose(found.mean, expected.mean, rtol=1e-9)
        np.testing.assert_allclose(found.standard_error, expected.standard_error, rtol=1e-6)


if __name__ == "__main__":
    for name, (new, arguments, ends) in STREAMS.items():
        with (FOLDER / f"v3-{name}.bin").open("xb") as file:
            file.write(fed(new(), arguments, 0, ends).to_bytes())
