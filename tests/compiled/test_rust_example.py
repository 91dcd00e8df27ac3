"""A Rust program gets Python's answer, and stops where Python would."""

import json
import subprocess

from compiled_support import ROOT, example, queue_until_precise


def test_the_queue():
    source = (ROOT / "rust/core/examples/queue.rs").read_text(encoding="utf-8")
    assert source.endswith(example("rust"))
    # With the settings of `make test`, which has then built it already.
    command = "cargo build -q --locked --release --workspace --exclude batchmeans-benches"
    built = subprocess.check_output(
        [*command.split(), "--example", "queue", "--message-format", "json"], cwd=ROOT
    )
    (program,) = filter(None, (json.loads(line).get("executable") for line in built.splitlines()))
    n, result = queue_until_precise()
    printed = subprocess.check_output([program], encoding="utf-8")
    assert printed == f"{result.mean:.3f} ± 2% from {n} waits\n"
