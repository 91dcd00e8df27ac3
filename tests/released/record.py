"""What a release shows to programs, and what it stores.

`python tests/released/record.py NAME`, run on a release, writes NAME.json and pickles/NAME.pickle.
Those files are never rewritten.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pickle
import re
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

import batchmeans as bm
from batchmeans._cli import main

HERE = Path(__file__).parent
X = (np.arange(600) ** 2 * 7919 % 1009 + np.arange(600) // 50 % 7 * 100).astype(float)
COLUMNS = {"wait": X, "flat": 0 * X, "rising": X + 9 * np.arange(600), "who": ["a"] * 600}


def samples():
    """One of each thing that can be pickled, in each of its layouts."""
    table = np.column_stack([X, X[::-1], 0 * X])
    stream, exact, timed = bm.Stream(), bm.Stream("area", 20), bm.TimeWeightedStream()
    stream.update(pl.DataFrame(COLUMNS))
    exact.update(X)
    timed.update(np.arange(600), X)
    return {
        "one series": bm.estimate(X),
        "array": bm.estimate(table, "obm", 20),
        "pandas": bm.estimate(pd.DataFrame(COLUMNS)),
        "polars": bm.estimate(pl.DataFrame(COLUMNS)),
        "xarray": bm.estimate(xr.DataArray(table, {"k": list("abc")}, ["t", "k"])),
        "runs": bm.estimate_runs([table, table + 500]),
        "quantile": bm.quantile(X, 0.9),
        "quantiles": bm.quantile(table, [0.5, 0.99]),
        "covariance": bm.covariance(pd.DataFrame(COLUMNS)),
        "likelihood": bm.likelihood(X, 30),
        "curve": bm.variance_curve(X),
        "interval": bm.estimate(X).confidence_interval(),
        "labelled field": bm.estimate(pl.DataFrame(COLUMNS)).mean,
        "warning": bm.UnreliableWarning("too short"),
        "stream": stream,
        "exact stream": exact,
        "timed stream": timed,
        **{name: getattr(bm, name)() for name in ("AR", "NBM", "Bartlett", "Combined", "CvM")},
        "methods": [bm.OBM("1984", 2), bm.Lugsail(2), bm.Maximum(), bm.OLCOVE(bm.Area("cos", j=2))],
    }


def contents(thing):
    """All that a user can get from it, as plain data."""
    if isinstance(thing, bm.Stream | bm.TimeWeightedStream):
        found = thing.estimate().to_dict()
        return {name: found.get(name) for name in ("mean", "standard_error", "n", "labels")}
    if isinstance(thing, bm.Estimate):
        frame = thing.to_frame(0.9)
        found = {**thing.to_dict(), **frame[["low", "high"]].to_dict("list")}
        found |= {"own notes": list(frame["notes"]), "container": type(thing.mean).__name__}
        if hasattr(thing, "contains"):
            found["holds"] = [thing.contains(thing.mean), thing.contains(thing.mean + 1)]
        if hasattr(thing, "likelihood_interval"):
            found["likelihood"] = list(thing.likelihood_interval())
        return found
    if hasattr(thing, "batch_size"):
        return {name: np.asarray(value).tolist() for name, value in vars(thing).items()}
    return float(thing["wait"]) if isinstance(thing, np.ndarray) else repr(thing)


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in listed
        if each.name != "self"
    ]


def interface():
    """The parameters of each public function, class and method; None for an attribute."""
    things = {name: getattr(bm, name) for name in bm.__all__}
    found = {name: parameters(thing) for name, thing in things.items()}
    made = samples()
    things |= {name: type(made[name]) for name in ("quantile", "covariance", "likelihood", "curve")}
    for name, thing in things.items():
        if inspect.isclass(thing) and not issubclass(thing, Warning):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            for member in {*dir(thing), *(each.name for each in fields)}:
                value = getattr(thing, member, None)
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = parameters(value) if callable(value) else None
    return found


def command(*arguments):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        main(list(arguments))
    return out.getvalue()


def command_line():
    """The flags, and the fields of each format."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := f"{folder}/x.txt", X)
        return {
            "flags": sorted(set(re.findall(r"--[a-z-]+", command("--help")))),
            "json": list(json.loads(command(path, "--format", "json"))[0]),
            "quantile": list(json.loads(command(path, "--quantile", ".5", "--format", "json"))[0]),
            "csv": command(path, "--format", "csv").splitlines()[0].split(","),
        }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    things = samples()
    stored = {name: pickle.dumps(thing) for name, thing in things.items()}
    (HERE / "pickles" / f"{sys.argv[1]}.pickle").write_bytes(pickle.dumps(stored))
    parts = {"interface": interface(), "command line": command_line()}
    parts["contents"] = {name: contents(thing) for name, thing in things.items()}
    lines = [
        f"{json.dumps([part, key])[:-1]}, {json.dumps(value)}]"
        for part, items in parts.items()
        for key, value in sorted(items.items())
    ]
    (HERE / f"{sys.argv[1]}.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")
