"""Two ways to run the command: in this process, which is quick, and as it is installed."""

import contextlib
import importlib.metadata
import io
import json
import shutil
import sys
import sysconfig
from dataclasses import dataclass

import numpy as np
import pytest

from batchmeans._cli import main

READERS_DOUBTS = {
    "cut_short",
    "rows_left_out",
    "mixed_series",
    "missed_restart",
    "rising_column",
    "unit_changes",
}


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def records(self):
        """The JSON output by name, parsed as strictly as the standard asks."""
        return {each["name"]: each for each in json.loads(self.out, parse_constant=pytest.fail)}


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(each) for each in arguments])
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def run_json(*arguments):
    return run(*arguments, "--format", "json")


def installed_command():
    try:
        importlib.metadata.distribution("batchmeans")
    except importlib.metadata.PackageNotFoundError:
        return [sys.executable, "-m", "batchmeans"]  # a source tree on PYTHONPATH
    script = shutil.which("batchmeans", path=sysconfig.get_path("scripts"))
    assert script, "the package is installed without its command"
    return [script]


def save(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def series(n, seed=0, level=5.0):
    """Correlated values that six decimals spell exactly."""
    noise = np.random.default_rng(seed).normal(size=n + 3)
    return np.array([float(f"{v:.6f}") for v in level + np.convolve(noise, np.ones(4), "valid")])


def lines(*columns, delimiter=",", spell="{:.6f}".format):
    return [delimiter.join(map(spell, row)) for row in zip(*columns, strict=True)]


def text(*parts):
    """Lines, and lists of them, joined."""
    flat = [line for part in parts for line in ([part] if isinstance(part, str) else part)]
    return "\n".join(flat) + "\n"


def assert_agrees(record, expected, level=0.95, of_reader=()):
    """`of_reader` are the codes of the doubts that the file adds to those of the values."""
    assert record["n"] == pytest.approx(expected.n, rel=1e-12)
    assert record["doubts"] == [*of_reader, *(doubt.code for doubt in expected.doubts)]
    assert record["reliable"] == (expected.reliable and not of_reader)
    found = [record[key] for key in ("mean", "standard_error", "ess", "low", "high")]
    wanted = [expected.mean, expected.standard_error, expected.ess]
    assert found == pytest.approx([*wanted, *expected.confidence_interval(level)], rel=1e-9)


def means(outcome):
    """Each result's mean and n, by its name or by its name and group."""
    assert outcome.status == 0, outcome.err
    records = json.loads(outcome.out)
    keys = [(each["name"], each["group"]) if "group" in each else each["name"] for each in records]
    return {key: (each["mean"], each["n"]) for key, each in zip(keys, records, strict=True)}


def doubts(outcome):
    """The codes of the doubts about any result, of those that the reader can raise."""
    codes = {code for each in json.loads(outcome.out) for code in each["doubts"]}
    return codes & READERS_DOUBTS


def of(*pieces):
    """What `means` should give for these values."""
    values = np.concatenate(pieces)
    return pytest.approx((values.mean(), len(values)), rel=1e-9)
