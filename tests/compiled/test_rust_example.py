"""A Rust program gets Python's answer, and stops where Python would."""

import json
import subprocess

import numpy as np
import pytest

import batchmeans as bm
from compiled_support import ROOT, example, queue_until_precise


def run_example(name):
    # With the settings of `make test`, which has then built the crate already.
    command = "cargo build -q --locked --release --workspace --exclude batchmeans-benches"
    built = subprocess.check_output(
        [*command.split(), "--example", name, "--message-format", "json"], cwd=ROOT
    )
    (program,) = filter(None, (json.loads(line).get("executable") for line in built.splitlines()))
    return subprocess.run([program], capture_output=True, encoding="utf-8", check=True)


def test_the_queue():
    source = (ROOT / "rust/core/examples/queue.rs").read_text(encoding="utf-8")
    assert source.endswith(example("rust"))
    n, result = queue_until_precise()
    assert run_example("queue").stdout == f"{result.mean:.3f} ± 2% from {n} waits\n"


def series(state, length=20_000):
    """That of rust/core/examples/questions.rs."""
    level, values = 0, []
    for _ in range(100 + length):
        state = state * 48_271 % 2_147_483_647
        level = (3 * level + state % 1024) // 4
        values.append(1 + level / 1024)
    return np.array(values[100:])


def test_every_question_has_pythons_answer():
    x, y = series(1), series(2)
    expected = {
        "median": bm.quantile(x, 0.5),
        "far_tail": bm.quantile(x, 0.9999),
        "ratio": bm.ratio(x, y),
        "derived": bm.derived(lambda a, b: a * np.log(b), x, y),
        "weighted": bm.estimate(x, weights=y),
        "controlled": bm.estimate(x, controls=x - y),
        "difference": bm.difference(x, y[:5000]),
        "paired": bm.difference(x, y, paired=True),
    }
    done = run_example("questions")
    printed = {name: rest for name, *rest in map(str.split, done.stdout.splitlines())}
    for name, result in expected.items():
        numbers = result.mean, result.standard_error, *result.confidence_interval()
        assert list(map(float, printed[name][:4])) == pytest.approx(numbers, rel=1e-9)
        assert printed[name][4:] == [doubt.code for doubt in result.doubts]
    assert "far_tail: " in done.stderr  # a doubt can be displayed

    best = bm.compare([x, y, x - y], best="max")
    numbers = best.difference[0], len(best.contenders), best.low[0], best.high[0]
    assert list(map(float, printed["compare"])) == pytest.approx(numbers, rel=1e-9)
