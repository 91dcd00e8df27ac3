"""A Rust program gets Python's answer, and stops where Python would."""

import subprocess

from compiled_support import ROOT, assert_is_the_queue, example


def test_the_queue():
    source = (ROOT / "rust/core/examples/queue.rs").read_text(encoding="utf-8")
    assert source.endswith(example("rust"))
    command = ["cargo", "run", "-q", "--release", "--locked", "-p", "batchmeans"]
    printed = subprocess.check_output([*command, "--example", "queue"], cwd=ROOT)
    n, *found = map(float, printed.split())
    assert_is_the_queue(n, found)
