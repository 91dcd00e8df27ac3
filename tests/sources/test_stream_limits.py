"""A stream that is too large is refused, and one that runs out of memory raises MemoryError."""

import os
import subprocess
import sys

import numpy as np
import pytest

import batchmeans as bm

TOO_WIDE = np.broadcast_to(1.0, (2, 2**24 + 1))


@pytest.mark.parametrize(
    "make",
    [
        lambda: bm.Stream(channels=2**24 + 1),
        lambda: bm.Stream(channels=range(10**12)),
        lambda: bm.Stream(channels=2**20 + 1, quantiles=True),
        lambda: bm.Stream().update(TOO_WIDE),
        lambda: bm.Stream(quantiles=True).update(TOO_WIDE[:, : 2**20 + 1]),
        lambda: bm.Stream("obm", 2**32 + 1),
        lambda: bm.TimeWeightedStream(channels=10**15),
        lambda: bm.TimeWeightedStream().update([0, 1], TOO_WIDE),
    ],
)
def test_a_limit_is_stated_at_once(make):
    with pytest.raises(ValueError, match="at most"):
        make()


def test_the_limits_themselves_are_allowed():
    assert bm.Stream("obm", 2**32, channels=2**24).n == 0
    assert bm.Stream(channels=2**20, quantiles=True).n == 0


# Each stream is fed until its memory runs out. It must keep what it had, and stay usable.
UNDER_A_CAP = """
import itertools, resource, numpy as np, batchmeans as bm

bm.Stream().update(np.ones((2, 2)))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 200_000_000,) * 2)
noise = np.random.default_rng(1).normal(size=(100_000, 1))

for options, rows, channels in [
    (dict(), 200, 1_000_000),
    (dict(), 1, 50_000),
    (dict(quantiles=True), 200, 100_000),
    (dict(quantiles=True), 500, 2000),
    (dict(quantiles=True), 100_000, 100),
    (dict(method="nbm", batch_size=10**9), 100_000, 10),
]:
    stream, chunk = bm.Stream(**options), np.broadcast_to(noise[:rows], (rows, channels))
    try:
        for added in itertools.count():
            stream.update(chunk)
    except MemoryError:
        assert stream.n == added * rows
    for use in (stream.to_bytes, lambda: bm.Stream(**options).concat(stream)):
        try:
            use()
        except MemoryError:
            pass

try:
    bm.TimeWeightedStream().update([0, 1], np.ones((2, 100_000)))
except MemoryError:
    print("done")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a cap on the address space")
def test_running_out_of_memory_is_an_error_that_loses_nothing():
    one_thread = {"BATCHMEANS_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", UNDER_A_CAP]
    assert subprocess.check_output(command, text=True, env=os.environ | one_thread) == "done\n"
