"""Checkpoints of format 2, and pickles of the results that came with it, open and go on.

`python tests/released/test_format_2.py` wrote the files. They are never written again.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import batchmeans as bm

HERE = Path(__file__).parent
RESULTS = HERE / "pickles" / "format-2.pickle"

# Whole numbers are the same everywhere, and few different ones keep the sketches small.
STEPS = np.arange(200_000)
X = (STEPS**2 * 7919 % 1009 % 13 + STEPS // 50 % 7).astype(float)
TABLE = np.column_stack([X, X[::-1] % 5])
CHAINS = X[:4000].reshape(4, -1) + 1

#: For each file: the empty stream, what its `update` takes, and how much of that is stored.
STREAMS = {
    "auto": (bm.Stream, [X], 150_001),
    "quantiles": (lambda: bm.Stream(quantiles=True, channels=["a", "b"]), [TABLE[:900]], 503),
    "time-weighted": (
        lambda: bm.TimeWeightedStream(quantiles=True),
        [STEPS[:900] ** 2 / 8, X[:900]],
        503,
    ),
}


def fed(stream, arguments, rows):
    stream.update(*(each[rows] for each in arguments))
    return stream


def results():
    return {
        "summary": bm.summary({"mu": CHAINS}),
        "quantile": bm.quantile(X[:4000], [0.5, 0.9]),
        "comparison": bm.compare({"a": X[:4000], "b": X[:4000] + 1}),
    }


@pytest.mark.parametrize("name", STREAMS)
def test_a_stream_opens_and_goes_on(name):
    new, arguments, stored = STREAMS[name]
    stream = type(new()).from_bytes((HERE / "checkpoints" / f"v2-{name}.bin").read_bytes())
    both = fed(stream, arguments, slice(stored, None)), fed(new(), arguments, slice(None))
    got, expected = (bm.estimate(each) if name == "auto" else bm.summary(each) for each in both)
    pd.testing.assert_frame_equal(got.to_frame(), expected.to_frame(), rtol=1e-6)


def test_results_open_whole():
    stored = pickle.loads(RESULTS.read_bytes())
    assert all(repr(each) and len(each.to_frame()) for each in stored.values())
    assert stored["summary"]["mu"].q50 == np.median(CHAINS)
    low, high = stored["quantile"][0.9].confidence_interval()
    assert low <= np.quantile(X[:4000], 0.9) <= high
    assert stored["comparison"].contenders == ["a"]


if __name__ == "__main__":
    for name, (new, arguments, stored) in STREAMS.items():
        with (HERE / "checkpoints" / f"v2-{name}.bin").open("xb") as file:
            file.write(fed(new(), arguments, slice(stored)).to_bytes())
    with RESULTS.open("xb") as file:
        pickle.dump(results(), file)
