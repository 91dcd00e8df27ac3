"""A Rust program gets Python's answer, and stops where Python would."""

import math
import subprocess
from pathlib import Path

import pytest

import batchmeans as bm


def waits():
    """The example's queue."""
    state, wait = 1, 0.0
    while True:
        service = -math.log((state := state * 48271 % 2147483647) / 2147483647)
        gap = -math.log((state := state * 48271 % 2147483647) / 2147483647)
        yield (wait := max(wait + service - gap / 0.8, 0.0))


def test_the_queue():
    command = [
        "cargo",
        "run",
        "-q",
        "--release",
        "--locked",
        "-p",
        "batchmeans",
        "--example",
        "queue",
    ]
    n, *printed = map(float, subprocess.check_output(command, cwd=Path(__file__).parent).split())
    stream, values, queue = bm.Stream(), [], waits()
    while not stream.is_precise(relative=0.02):
        values += [next(queue) for _ in range(10_000)]
        stream.update(values[-10_000:])
    result = bm.estimate(values, warmup="auto")
    assert n == len(values)
    assert printed == pytest.approx(
        [result.mean, result.standard_error, *result.confidence_interval()], rel=1e-9
    )
    assert abs(result.mean - 4) < 3 * result.standard_error
