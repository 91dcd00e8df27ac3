"""Each kind of fault is named, and sound runs are left alone. Tolerances are 3 standard errors."""

import re

import numpy as np
import pytest

import batchmeans as bm
import doubts
import processes as p
from study import codes


def described(case):
    return " ".join([*case.label(), case.name]) if isinstance(case, doubts.Case) else case


def sample(process, runs, n):
    return process.sample(np.random.default_rng(1), runs, n)


@pytest.mark.parametrize(("code", "case"), doubts.FAULTY, ids=described)
def test_a_fault_is_named(code, case):
    result = case.result(60)
    notes = [" ".join(result[trial].notes) for trial in range(60)]
    assert sum(code in codes(result[trial]) for trial in range(60)) >= 54
    assert not any(re.search(r"\de[+-]\d|\d{4}|\.\d{3}", each) for each in notes)


@pytest.mark.parametrize("case", doubts.SOUND, ids=described)
def test_sound_runs_are_within_the_budget(case):
    assert doubts.percent_doubted(case, 600) <= 1 + 3 * np.sqrt(99 / 600)


@pytest.mark.parametrize(("load", "n"), [(0.8, 1000), (0.9, 3000)])
def test_a_queue_that_is_calm_by_luck_is_not_trusted(load, n):
    assert doubts.wrong_and_reliable(p.mm1(load), n, 2000)[0] < 5


def test_single_values_are_replications():
    result = bm.estimate_runs(sample(p.NORMAL, 10, 1), "replications")
    assert (result.df, result.reliable) == (9, True)


def test_copies_are_found_across_lengths_and_named():
    a, b, c = sample(p.LOGNORMAL, 3, 6000)
    doubt = bm.estimate_runs([a, b, c, b[:900]]).doubts[0]
    assert (doubt.code, re.findall(r"\d+", doubt.note)[:2]) == ("copied_runs", ["1", "3"])


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_the_live_part_of_a_run_that_sticks_is_kept(share):
    case = doubts.Case(p.ar1(0.5), 1, 4000, fault=doubts.in_part(doubts.stuck, share))
    result = case.result(50, "auto")
    assert not result.warmup.any()
    assert not result.reliable.any()


T = np.arange(8000)


@pytest.mark.parametrize(
    "start",
    [1e6 * np.exp(-T / 80), 1e4 * np.maximum(1 - T / 1500, 0), 1e4 * 0.99**T * np.cos(T / 20)],
    ids=["decay", "ramp", "ringing"],
)
def test_a_start_that_dwarfs_the_noise_does_not_make_the_rest_frozen(start):
    result = bm.estimate(start + sample(p.ar1(0.5), 1, 8000)[0], warmup="auto")
    assert result.reliable
    assert abs(result.mean) < 3 * result.standard_error


def test_a_stuck_start_is_dropped():
    x = sample(p.ar1(0.5), 1, 8000)[0]
    x[:800] = 0.1
    assert 800 <= bm.find_warmup(x) < 1000


@pytest.mark.parametrize("where", [0, 3, 1600, 4000, 7999, [0, 5000], [3000, 6000]], ids=str)
@pytest.mark.parametrize("wild", [200, -1e9])
def test_a_wild_value_does_not_hide_a_transient(where, wild):
    x = 6 * np.exp(-T / 160) + sample(p.ar1(0.5), 1, 8000)[0]
    x[where] = wild
    assert 480 < bm.find_warmup(x) < 1200


def test_a_faint_long_transient_is_dropped():
    x = sample(p.NORMAL, 300, 10_000) + 0.5 * np.exp(-np.arange(10_000) / 1000)
    low, high = bm.estimate(x.T, warmup="auto").confidence_interval()
    assert np.mean((low < 0) & (high > 0)) > 0.93 - 3 * np.sqrt(0.93 * 0.07 / 300)


@pytest.mark.parametrize("method", ["auto", "obm"])
def test_no_note_advises_the_warmup_that_was_asked_for(method):
    x = sample(p.NORMAL, 40, 8000) + 1e4 * np.exp(-T / np.linspace(50, 1500, 40)[:, None])
    alone = bm.estimate(x.T, method, warmup="auto")
    pooled = bm.estimate_runs([x.T, x.T[:, ::-1]], warmup="auto")
    for result in (alone, pooled):
        assert not result.reliable.all()
        assert not {"transient", "unsettled_runs"} & set(codes(result))


def test_regenerative_cycles_of_a_queue_cover():
    results = [bm.regenerative(x, x == 0) for x in sample(p.mm1(0.5), 1000, 1000)]
    low, high = np.transpose([each.confidence_interval() for each in results])
    assert np.mean((low < 1) & (high > 1)) == pytest.approx(0.95, abs=3 * np.sqrt(0.0475 / 1000))


def test_paths_of_wholly_different_durations_can_be_pooled():
    paths = [bm.TimeWeightedStream(), bm.TimeWeightedStream()]
    for path, unit, x in zip(paths, (1, 1e-30), sample(p.NORMAL, 2, 8000), strict=True):
        path.update(unit * T, x + 20 * (T < 100))
    assert codes(bm.estimate_runs(paths))[0] == "unsettled_runs"


@pytest.mark.parametrize(("tilt", "least", "most"), [(1.0, 0, 0.25), (2.0, 0.95, 1)])
def test_mild_reweighting_is_seldom_doubted_and_strong_reweighting_is(tilt, least, most):
    results = [bm.estimate(x, weights=np.exp(tilt * x)) for x in sample(p.NORMAL, 300, 3000)]
    assert least <= np.mean([not result.reliable for result in results]) <= most
