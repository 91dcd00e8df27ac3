"""A run that is ramped up and down, as a load test is."""

import numpy as np
import pytest

import batchmeans as bm
import processes as p
from study import codes

N = 3600


def ramped(up, down, runs=1):
    x = 100 + 5 * p.ar1(0.5).sample(np.random.default_rng(1), runs, N)
    x[:, :up] *= np.linspace(0, 1, up)
    x[:, N - down :] *= np.linspace(1, 0, down)
    return x


@pytest.mark.parametrize(("up", "down"), [(120, 120), (40, 600), (600, 40), (1000, 1000)])
@pytest.mark.parametrize(("scale", "idle"), [(1, 0), (1, 1000), (-1, 0)])
def test_both_ramps_are_found(up, down, scale, idle):
    (x,) = idle + scale * ramped(up, down)
    assert 0.9 * up <= bm.find_warmup(x) <= 2.5 * up
    assert codes(bm.estimate(x)) == ["transient", "ramp_down"]
    assert codes(bm.estimate(x, warmup="auto")) == ["ramp_down"]


@pytest.mark.parametrize("down", [40, 200, 700])
def test_cutting_what_the_note_says_gives_the_steady_level(down):
    (x,) = ramped(120, down)
    (doubt,) = bm.estimate(x, warmup="auto").doubts
    (length,) = [int(word) for word in doubt.note.replace(",", "").split() if word.isdigit()]
    assert down <= length <= 2 * down
    result = bm.estimate(x[:-length], warmup="auto")
    assert result.reliable
    assert abs(result.mean - 100) < 3 * result.standard_error


def test_a_ramp_down_needs_no_ramp_up():
    (x,) = ramped(0, 200)
    assert (codes(bm.estimate(x)), bm.find_warmup(x)) == (["ramp_down"], 0)


def test_an_idle_end_hides_neither_ramp():
    x = np.append(ramped(120, 120), np.zeros(300))
    assert bm.find_warmup(x) >= 110
    assert "ramp_down" in codes(bm.estimate(x, warmup="auto"))


def test_an_end_that_heads_elsewhere_blows_up_and_hides_no_ramp_up():
    (x,) = ramped(120, 0)
    x[-120:] *= np.linspace(1, 3, 120)
    assert bm.find_warmup(x) >= 110
    assert "blow_up" in codes(bm.estimate(x, warmup="auto"))


def test_pooled_runs_paths_and_quantiles_are_told_the_same():
    runs = ramped(120, 120, runs=4)
    assert codes(bm.estimate_runs(list(runs), warmup="auto")) == ["ramp_down"]
    assert codes(bm.time_average(np.arange(N) / 10, runs[0], warmup="auto")) == ["ramp_down"]
    assert "ramp_down" in codes(bm.quantile(runs[0], 0.5, warmup="auto"))
