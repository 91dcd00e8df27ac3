"""What the second release (01388e0) shows to programs, and what it stores.

Run on that release, this wrote second/record.json and second/things.pickle. Neither is ever
rewritten, and nor is second/batchmeans.h, which is that release's header.
"""

import dataclasses
import inspect
import json
import pickle
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

import batchmeans as bm
from batchmeans import text
from record import command, parameters

FOLDER = Path(__file__).parent / "second"

# Whole numbers are the same on every platform. X is correlated, and CALM hardly at all.
STEPS = np.arange(1200)
CALM = (STEPS**3 * 7919 % 10007 % 101 + 1).astype(float)
X = CALM + STEPS // 50 % 7 * 20
TABLE = np.column_stack([X, CALM])
TIMES = STEPS**2 / 8
FRAME = {"wait": X, "calm": CALM, "flat": 0 * X, "rising": X + STEPS, "who": ["a"] * 1200}
GROUPS = {"key": np.repeat(["a", "b", "c"], 400), "half": STEPS % 2, "x": X, "y": CALM}

#: How many rows the stored streams hold.
STORED_ROWS = 703

#: For each stored stream: how it was made, and the arguments of its `update`.
STREAMS = {
    "plain": (bm.Stream, [X]),
    "late start": (lambda: bm.Stream(start=4096), [X]),
    "method": (lambda: bm.Stream(bm.OBM(step=2), 20, channels=2), [TABLE]),
    "named channels": (lambda: bm.Stream(channels=["wait", "calm"]), [TABLE]),
    "frame": (bm.Stream, [pd.DataFrame({"wait": X, "calm": CALM})]),
    "cube": (bm.Stream, [TABLE.reshape(-1, 1, 2)]),
    "quantiles": (lambda: bm.Stream(quantiles=True), [X]),
    "timed": (bm.TimeWeightedStream, [TIMES, TABLE]),
    "timed quantiles": (lambda: bm.TimeWeightedStream(quantiles=True), [TIMES, CALM % 9]),
}


def fed(stream, arguments, rows):
    stream.update(*(each[rows] for each in arguments))
    return stream


def results():
    """One of each kind of result, in each kind of container, with and without doubts."""
    frame, grouped = pd.DataFrame(FRAME), pd.DataFrame(GROUPS)
    labelled = xr.DataArray(TABLE, {"k": ["wait", "calm"]}, ["t", "k"])
    chains = np.stack([CALM[:600], CALM[600:]])
    by_key = grouped.groupby("key")
    return {
        "reliable": bm.estimate(CALM),
        "too short": bm.estimate(X),
        "constant": bm.estimate(0 * X),
        "transient": bm.estimate(CALM + 900 * (STEPS < 60)),
        "warm-up": bm.estimate(CALM + 900 * (STEPS < 60), warmup="auto"),
        "frozen": bm.estimate(np.where(STEPS < 700, CALM, 5)),
        "omitted": bm.estimate(np.where(STEPS % 9, CALM, np.nan), nan_policy="omit"),
        "propagated": bm.estimate(np.where(TABLE > 200, np.nan, TABLE), nan_policy="propagate"),
        "method": bm.estimate(TABLE, "area", 30),
        "cube": bm.estimate(TABLE.reshape(-1, 2, 2)),
        "pandas": bm.estimate(frame),
        "polars": bm.estimate(pl.DataFrame(FRAME)),
        "dict": bm.estimate({"wait": X, "calm": CALM}),
        "xarray": bm.estimate(labelled),
        "dataset": bm.estimate(xr.Dataset({"v": labelled, "w": 2 * labelled}), dim="t"),
        "one of many": bm.estimate(frame)["rising"],
        "group-by": bm.estimate(by_key["x"]),
        "group-by of a frame": bm.estimate(by_key[["x", "y"]]),
        "group-by of two keys": bm.estimate(grouped.groupby(["key", "half"])["y"]),
        "group-by ratio": bm.ratio(by_key["x"], by_key["y"]),
        "runs": bm.estimate(bm.Runs([TABLE, TABLE[::-1] + 500])),
        "replications": bm.estimate_runs(CALM.reshape(6, -1), "replications"),
        "weighted": bm.estimate(CALM, weights=X),
        "weighted frame": bm.estimate(frame, weights=CALM**9),
        "quantile": bm.quantile(CALM, 0.5),
        "far quantile": bm.quantile(X, 0.999),
        "quantiles": bm.quantile(TABLE, [0.1, 0.9]),
        "quantiles of a frame": bm.quantile(frame, [0.5, 0.9]),
        "quantile of xarray": bm.quantile(labelled, 0.5),
        "weighted quantile": bm.quantile(CALM, 0.5, weights=X),
        "ratio": bm.ratio(X, CALM),
        "derived": bm.derived(lambda a, b: a * np.log(b), X, CALM),
        "difference": bm.difference(X, CALM),
        "paired difference": bm.difference(frame, frame[::-1], paired=True),
        "time average": bm.time_average(TIMES, TABLE),
        "event rate": bm.event_rate(np.cumsum(CALM)),
        "regenerative": bm.regenerative(CALM, CALM < 10),
        "run until": bm.run_until(lambda n: np.resize(CALM, n), half_width=5),
        "run until the limit": bm.run_until(lambda n: np.resize(X, n), relative=1e-4, max_n=1000),
        "summary": bm.summary({"mu": chains, "apart": chains + np.array([[0], [60]])}),
        "summary of a series": bm.summary(CALM),
        "summary of xarray": bm.summary(xr.Dataset({"mu": (("chain", "draw"), chains)})),
        "comparison": bm.compare({"a": CALM, "b": CALM[::-1] + 1, "c": CALM + 50}),
        "paired comparison": bm.compare(frame[["wait", "rising"]], "max", paired=True),
        "group-by comparison": bm.compare(by_key["y"]),
        "covariance": bm.covariance(frame),
        "covariance of xarray": bm.covariance(labelled),
        "likelihood": bm.likelihood(TABLE, 30),
        "curve": bm.variance_curve(frame, "nbm", [5, 50]),
        "interval": bm.estimate(frame).confidence_interval(),
    }


def methods():
    return [
        *(bm.AR(3), bm.NBM(2), bm.OBM("1984", 2), bm.Bartlett(), bm.Area("f2", overlap=False)),
        *(bm.CvM("g4"), bm.Maximum(), bm.Combined(), bm.Lugsail(2), bm.OLCOVE(bm.Area("cos"))),
    ]


def plain(value):
    return np.asarray(value).tolist()


def public_fields(thing):
    return [each.name for each in dataclasses.fields(thing) if not each.name.startswith("_")]


def numbers_of(result):
    """The fields of an `Estimate`, and what its methods work out from them."""
    found = {name: plain(getattr(result, name)) for name in public_fields(result)}
    found |= {
        "dict": result.to_dict(),
        "container": type(result.mean).__name__,
        "interval": plain(result.confidence_interval(0.9)),
        "variance interval": plain(result.variance_interval()),
        "n for": plain(result.n_for(relative=0.01)),
        "formatted": f"{result:.3f}",
    }
    if hasattr(result, "simultaneous_intervals"):
        found["simultaneous"] = plain(result.simultaneous_intervals())
        found["holds"] = [result.contains(result.mean), result.contains(result.mean + 999)]
    if hasattr(result, "likelihood_interval"):
        found["likelihood"] = [plain(result.likelihood_interval()), plain(result.log_likelihood(9))]
    return found


def contents(result):
    """All that a user can get from a result, as plain data."""
    if isinstance(result, bm.Interval):
        return {"low": plain(result.low), "high of wait": float(result.high["wait"])}
    if isinstance(result, bm.Estimate):
        frame = result.to_frame()
        found = numbers_of(result) | {"frame": frame.to_dict("list")}
        if np.ndim(result.mean):
            found["each"] = {str(label): numbers_of(result[label]) for label in frame.index}
        return found
    found = {name: getattr(result, name) for name in public_fields(result)}
    if "estimates" in found:
        estimates, frame = found.pop("estimates"), result.to_frame().to_dict("list")
        return {name: plain(each) for name, each in found.items()} | {
            "estimates": contents(estimates),
            "frame": frame,
        }
    return {name: plain(each) for name, each in found.items()}


def public_parameters(function):
    return [each for each in parameters(function) if not each[0].startswith("_")]


def interface():
    """The parameters of each public function, class and method; None for an attribute."""
    things = {name: getattr(bm, name) for name in bm.__all__}
    things |= {f"text.{name}": getattr(text, name) for name in text.__all__}
    found = {name: public_parameters(thing) for name, thing in things.items()}
    made = results()
    for name in ("quantile", "summary", "comparison", "covariance", "likelihood", "curve"):
        things[f"result of {name}"] = type(made[name])
    for name, thing in things.items():
        if inspect.isclass(thing) and not issubclass(thing, Warning):
            fields = public_fields(thing) if dataclasses.is_dataclass(thing) else ()
            for member in {*dir(thing), *fields}:
                value = getattr(thing, member, None)
                if not member.startswith("_"):
                    takes = public_parameters(value) if callable(value) else None
                    found[f"{name}.{member}"] = takes
    return found


def command_line():
    """The flags, and the fields that each kind of analysis prints in each format."""
    analyses = {
        "mean": [],
        "quantile": ["--quantile", ".5"],
        "group": ["--group", "key"],
        "runs": ["--by", "key"],
        "weight": ["--weight", "y"],
        "time": ["--time", "t"],
        "until": ["--until", "50"],
    }
    found = {"flags": sorted(set(re.findall(r"--[a-z-]+", command("--help"))))}
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(GROUPS | {"t": TIMES}).to_csv(path := f"{folder}/x.csv", index=False)
        for name, flags in analyses.items():
            call = [path, "--column", "x", *flags, "--format"]
            found[f"json {name}"] = list(json.loads(command(*call, "json"))[0])
            found[f"csv {name}"] = command(*call, "csv").splitlines()[0].split(",")
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    made = results()
    things = made | {"methods": methods()}
    for name, (new, arguments) in STREAMS.items():
        things[f"stream {name}"] = fed(new(), arguments, slice(STORED_ROWS))
    with (FOLDER / "things.pickle").open("xb") as file:
        pickle.dump({name: pickle.dumps(thing) for name, thing in things.items()}, file)
    parts = {"interface": interface(), "command line": command_line()}
    parts["contents"] = {name: contents(result) for name, result in made.items()}
    rows = [[part, *item] for part, items in parts.items() for item in sorted(items.items())]
    with (FOLDER / "record.json").open("x") as file:
        file.write("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
