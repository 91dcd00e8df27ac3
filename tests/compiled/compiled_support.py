"""The manual's queue, in plain Python."""

import functools
import math
import re
from pathlib import Path

import pytest

import batchmeans as bm

ROOT = Path(__file__).parents[2]


def example(language):
    """The first block of the manual's page in this language."""
    page = (ROOT / "docs" / "compiled.md").read_text(encoding="utf-8")
    return re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1]


def waits():
    state, wait = 1, 0.0
    while True:
        service = -math.log((state := state * 48271 % 2147483647) / 2147483647)
        gap = -math.log((state := state * 48271 % 2147483647) / 2147483647)
        yield (wait := max(wait + service - gap / 0.8, 0.0))


@functools.cache
def queue_until_precise():
    """How many waits it takes, and the estimate from all of them at once."""
    stream, values, queue = bm.Stream(), [], waits()
    while not stream.is_precise(relative=0.02):
        values += [next(queue) for _ in range(10_000)]
        stream.update(values[-10_000:])
    return len(values), bm.estimate(values, warmup="auto")


def numbers(result):
    return [result.mean, result.standard_error, *result.confidence_interval()]


def assert_is_the_queue(n, found):
    length, result = queue_until_precise()
    assert n == length
    assert found == pytest.approx(numbers(result), rel=1e-9)
    assert abs(result.mean - 4) < 3 * result.standard_error
