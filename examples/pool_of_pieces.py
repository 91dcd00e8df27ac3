"""A pool of processes summarises the pieces of one long series, and the pieces are joined."""

import functools
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import batchmeans as bm

N, PIECE = 4_000_000, 500_000


def summarise(path: Path, start: int) -> bm.Stream:
    stream = bm.Stream(start=start)
    stream.update(np.load(path, mmap_mode="r")[start : start + PIECE])
    return stream  # some tens of kilobytes go back, not the observations


if __name__ == "__main__":
    x = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=N))
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(2) as pool:
        path = Path(folder) / "run.npy"
        np.save(path, x)
        pieces = pool.map(functools.partial(summarise, path), range(0, N, PIECE))
        whole = functools.reduce(bm.Stream.concat, pieces)
    print("Joined:   ", whole.estimate())
    print("In memory:", bm.estimate(x))
