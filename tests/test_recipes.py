"""The recipes of the manual are short, and their intervals hold the truth."""

import itertools
import math
import pickle
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import batchmeans as bm

PAGE = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text(encoding="utf-8")
RECIPES = dict(section.split("\n", 1) for section in PAGE.split("\n## ")[1:])


def code_of(title, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", RECIPES[title], re.DOTALL))


@pytest.fixture
def cook(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def cook(title):
        exec(code_of(title, "python"), names := {})
        shown, printed = code_of(title, "text"), capsys.readouterr().out
        assert not shown or printed.split() == shown.split()
        return names

    return cook


def holds(result, truth):
    low, high = result.confidence_interval(0.999)
    return result.reliable and low < truth < high


@pytest.mark.parametrize("title", RECIPES)
def test_recipe_is_short(title):
    assert 0 < len(code_of(title, "(?:python|sh|console)").splitlines()) <= 25


def test_simpy_queue(cook):
    names = cook("A SimPy queue")
    # Erlang's chance of a wait, which is then exponential with the rate 1/0.6 − 1.
    for servers, chance in (1, 0.6), (2, 0.45):
        stream = names["streams"][servers]
        assert holds(stream.estimate(), 1.5 * chance)
        assert holds(bm.quantile(stream, 0.99), 1.5 * math.log(100 * chance))
    for result, target in (names["mean"], 0.05), (names["tail"], 0.1):
        assert np.ptp(result.confidence_interval()) / 2 <= target * result.mean
    assert names["choice"].contenders == [2]


def test_arviz_posterior(cook):
    names = cook("An ArviZ posterior")
    mu, table = names["posterior"]["mu"].to_numpy(), names["table"].to_frame()
    assert table.loc["mu", "mean"] == pytest.approx(mu.mean())
    assert not table.loc["tau", "reliable"]
    assert (names["chance"].mean, names["chance"].n) == (pytest.approx((mu > 0).mean()), mu.size)


def test_emcee_ensemble(cook):
    names = cook("An emcee ensemble")
    assert holds(names["means"][0], 1)
    assert holds(names["means"][1], 2)
    assert holds(names["chance"], ndtr(-1))


def test_sweep(cook):
    names = cook("A sweep")
    assert all(holds(names["sweep"][load], load / (1 - load)) for load in names["results"])
    assert Path("sweep.csv").read_text().startswith("load,mean,low,high")
    assert Path("sweep.png").stat().st_size
    plt.close("all")


def test_thinning_and_handing_on(cook):
    names = cook("Thinning, and handing a result on")
    assert bm.estimate(names["thinned"]).autocorrelation_time == pytest.approx(1, abs=0.1)
    assert names["for_gvar"].sdev == pytest.approx(names["r"].standard_error)
    assert names["for_uncertainties"].std_dev == names["r"].standard_error

    # The text's advice for several means of one run.
    c = bm.covariance(np.column_stack([names["x"], names["x"] ** 3]))
    for make in names["gvar"].gvar, names["uncertainties"].correlated_values:
        first, second = make(c.mean, c.long_run_covariance / c.n[0])
        gap = first - second
        error = gap.sdev if hasattr(gap, "sdev") else gap.std_dev
        direct = bm.estimate(names["x"] - names["x"] ** 3, "obm", int(c.batch_size[0]))
        assert error == pytest.approx(direct.standard_error)


def test_ising_run(cook):
    names = cook("An Ising run")
    states = np.reshape(list(itertools.product((1, -1), repeat=16)), (-1, 4, 4))
    energy = -(states * (np.roll(states, 1, 1) + np.roll(states, 1, 2))).sum(axis=(1, 2))
    m = states.mean(axis=(1, 2))
    m2, m4 = (np.average(m**power, weights=np.exp(-0.3 * energy)) for power in (2, 4))
    assert holds(names["binder"], 1 - m4 / (3 * m2**2))
    assert holds(names["colder"], np.average(energy, weights=np.exp(-0.35 * energy)))
    assert holds(names["angle"], 3)
    assert not bm.estimate(names["energy"], weights=np.exp(1.5 * names["energy"])).reliable
    turned = names["angles"] + math.pi - names["angle"].mean - names["angle"].standard_error / 2
    assert not bm.derived(np.arctan2, np.sin(turned), np.cos(turned)).reliable


def test_molecular_dynamics_log():
    # tests/cli checks that the command prints what the page shows.
    shown = code_of("A molecular dynamics log", "console")
    rows = re.findall(r"^(\w+) .*\[(\S+), (\S+)\].* yes$", shown, re.MULTILINE)
    assert [row[0] for row in rows] == ["Temp", "Press"]
    for (_, low, high), truth in zip(rows, (300, 1), strict=True):
        assert float(low) < truth < float(high)


def test_log_read_in_python(cook):
    names = cook("A log read in Python")
    assert list(names["log"]) == ["TotEng"]
    assert holds(names["capacity"], 9)


def test_control_variates(cook):
    made = cook("Control variates")
    assert holds(made["controlled"], 4)
    assert made["controlled"].standard_error < made["plain"].standard_error / 3


def test_load_test(cook):
    latencies = cook("A load test's latencies")["latencies"]
    for (label, median), q in itertools.product([("/login", 80), ("/search", 20)], (0.5, 0.99)):
        assert holds(latencies[label, q], median * math.exp(0.5 * ndtri(q)))


def test_simpy_replications(tmp_path):
    # A pool's workers import the script, so it runs as one.
    code = code_of("Replications of a SimPy model on several cores", "python")
    saving = "    import pickle, pathlib; pathlib.Path('r').write_bytes(pickle.dumps((r, wait)))\n"
    (tmp_path / "clinic.py").write_text(code + saving, encoding="utf-8")
    subprocess.run([sys.executable, "clinic.py"], cwd=tmp_path, check=True, capture_output=True)
    r, wait = pickle.loads((tmp_path / "r").read_bytes())

    # Lindley's recursion, for many days at once.
    rng, days = np.random.default_rng(1), 50_000
    arrival, free, waited = np.zeros((3, days))
    while (comes := (arrival := arrival + rng.exponential(10, days)) < 480).any():
        start = np.maximum(arrival, free)
        waited += comes * (start - arrival)
        free = np.where(comes, start + rng.gamma(4, 2, days), free)
    assert holds(r["patients"], 48)
    assert holds(r["overtime"], np.maximum(free - 480, 0).mean())
    assert holds(wait, waited.mean() / 48)


def test_choosing_a_design(cook):
    names, demand = cook("Choosing a design"), np.arange(80)
    chances = np.array([math.exp(-20) * 20**k / math.factorial(k) for k in range(80)])
    profits = {q: 30 * (5 * chances @ np.minimum(demand, q) - 3 * q) for q in names["orders"]}
    assert names["choice"].best == max(profits, key=profits.get) == 19
    assert holds(names["profit"], profits[19])
