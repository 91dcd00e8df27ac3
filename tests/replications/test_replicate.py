"""`replicate`: its seeds, its stopping, its executors, and what it keeps when it is interrupted."""

import multiprocessing
import pickle
import signal
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from scipy import stats

import batchmeans as bm
from doubt_codes import codes
from simulations import ends_its_worker_once, gamma, slower_when_large

PRECISE = {"relative": 0.1, "seed": 1}


@pytest.fixture(scope="module")
def serial():
    return bm.replicate(gamma, **PRECISE)


def half_width(result):
    return np.ptp(result.confidence_interval(), axis=0) / 2


def counted(simulate, seeds):
    def run(seed):
        seeds.append(seed)
        return simulate(seed)

    return run


def outputs(seed):
    rng = np.random.default_rng(seed)
    return {"steady": rng.normal(10), "noisy": rng.exponential(), "zero": rng.normal()}


def streaming(seed):
    stream = bm.Stream(quantiles=True)
    stream.update(np.random.default_rng(seed).exponential(size=500).repeat(2))
    return stream


def test_a_fixed_number_is_the_estimate_of_its_outputs():
    result = bm.replicate(counted(gamma, seeds := []), n=30, seed=1)
    assert result == bm.estimate(bm.Replications([gamma(seed) for seed in seeds]))
    assert result == bm.estimate(result.replications)
    assert result.replications.seeds == seeds
    assert np.asarray(result.replications).tolist() == result.replications.outputs


def test_seeds_are_distinct_and_fit_any_simulator():
    first, second = (bm.replicate(float, n=2000, seed=seed).replications.seeds for seed in (1, 2))
    assert len({*first, *second}) == 4000
    assert all(type(seed) is int and 0 < seed < 2**31 - 1 for seed in first)
    assert first[0] == 1 + 9_441_442_522_235_856_127 % (2**31 - 2)  # from PCG64(1), as stored ones
    assert bm.replicate(float, n=2).mean != bm.replicate(float, n=2).mean


def test_it_covers_with_few_more_replications_than_a_known_variance_needs():
    def simulate(seed):
        return np.random.default_rng(seed).normal()

    results = [bm.replicate(simulate, half_width=0.5, seed=seed) for seed in range(400)]
    low, high = np.transpose([each.confidence_interval() for each in results])
    assert np.mean((low < 0) & (high > 0)) > 0.92
    assert (high - low).max() <= 1
    assert 15 < np.mean([each.n for each in results]) < 25


def test_a_dict_names_the_outputs_that_matter():
    few = bm.replicate(outputs, relative={"steady": 0.05}, seed=1)
    more = bm.replicate(outputs, relative={"noisy": 0.2}, half_width={"zero": 0.3}, seed=1)
    assert few["steady"].n < 40 < more["steady"].n
    assert half_width(more["noisy"]) <= 0.2 * more["noisy"].mean
    assert half_width(more["zero"]) <= 0.3
    assert more.reliable.all()
    assert bm.estimate(more.replications["zero"]).mean == more["zero"].mean


def test_a_wrong_name_is_refused_after_one_replication():
    with pytest.raises(KeyError, match="stedy"):
        bm.replicate(counted(outputs, seeds := []), relative={"stedy": 0.1})
    assert len(seeds) == 1


def test_a_mean_of_zero_is_given_up_and_the_others_are_not():
    result = bm.replicate(outputs, relative=0.1, seed=1, max_n=2000)
    assert codes(result) == ["near_zero"]
    assert result.reliable.tolist() == [True, True, False]
    assert result["zero"].n < 1000


def test_n_for_is_students_sample_size():
    pilot = bm.replicate(gamma, n=10, seed=1)
    sd, counts = pilot.standard_error * np.sqrt(10), np.arange(2, 99)
    for target in 0.6, 1.5:
        is_enough = stats.t.ppf(0.975, counts - 1) * sd / np.sqrt(counts) <= target
        assert pilot.n_for(half_width=target) == counts[is_enough][0]


def test_streams_are_pooled_as_runs():
    result = bm.replicate(streaming, relative=0.03, seed=1, warmup=64)
    streams = result.replications.outputs
    assert result.mean == bm.estimate(bm.Runs(streams), warmup=64).mean
    assert result.reliable
    assert half_width(result) <= 0.03 * result.mean
    assert 4 <= len(streams) < 20
    assert bm.quantile(result.replications, 0.5).mean == pytest.approx(np.log(2), rel=0.1)
    more = bm.replicate(streaming, n=20, replications=pickle.loads(pickle.dumps(result)))
    assert more == bm.replicate(streaming, n=20, seed=1, warmup=64)


@pytest.mark.parametrize("warmup", [64, "auto"])
def test_replications_keep_their_warmup_unless_another_is_given(warmup):
    def cold(seed):
        stream = bm.Stream(quantiles=True)
        stream.update(np.append(np.full(40, 50.0), np.random.default_rng(seed).random(1000)))
        return stream

    kept = bm.replicate(cold, n=6, seed=1, warmup=warmup).replications
    plain = bm.Runs(kept.outputs)
    for question in (
        bm.estimate,
        bm.estimate_runs,
        lambda x, **options: bm.estimate(bm.Replications(bm.Runs(x)), **options),
        lambda x, **options: bm.derived(np.add, plain, x, **options),
        partial(bm.quantile, q=0.9),
        lambda x, **options: bm.derived(np.log, x[0], **options),
        lambda x, **options: bm.estimate(bm.Replications(x), **options),
        lambda x, **options: bm.derived(np.log, bm.Replications(x), **options),
    ):
        assert question(kept) == question(plain, warmup=warmup) != question(plain)
        assert question(kept, warmup=256) == question(plain, warmup=256)
    assert bm.replicate(cold, n=6, replications=kept, warmup=0) == bm.estimate(plain)


def test_a_warmup_that_was_refused_is_not_kept():
    with pytest.raises(TypeError) as caught:
        bm.replicate(gamma, n=5, seed=1, warmup=10)
    resumed = bm.replicate(gamma, n=5, replications=caught.value.replications)
    assert resumed == bm.replicate(gamma, n=5, seed=1)


@pytest.mark.parametrize(
    ("simulate", "code", "most"),
    [
        (lambda seed: gamma(0), "constant", 30),
        (lambda seed: 0, "constant", 1020),
        (lambda seed: streaming(0), "copied_runs", 10),
    ],
)
def test_a_simulation_that_ignores_its_seed_is_doubted(simulate, code, most):
    assert code in codes(bm.replicate(simulate, n=10))
    with pytest.warns(bm.UnreliableWarning):
        result = bm.replicate(simulate, relative=0.1)
    assert code in codes(result)
    assert len(result.replications) <= most


def test_a_rare_event_is_waited_for():
    def fails(seed):
        return np.random.default_rng(seed).random() < 0.01

    result = bm.replicate(fails, half_width=0.05, seed=1)
    assert result.reliable
    assert sum(result.replications.outputs) >= 3


def test_a_missed_target_is_doubted_and_can_be_resumed(serial):
    short = bm.replicate(gamma, max_n=25, **PRECISE)
    assert (codes(short), short.n) == (["max_n"], 25)
    resumed = bm.replicate(counted(gamma, seeds := []), relative=0.1, replications=short)
    assert resumed == serial
    assert seeds == serial.replications.seeds[25:]
    assert len(short.replications) == 25
    assert codes(bm.replicate(gamma, relative=0.9, seed=1, max_n=9)) == ["max_n"]


@pytest.mark.parametrize("size", [{"n": 10_000}, {"relative": 1e-3}])
@pytest.mark.parametrize("workers", [0, 2])
def test_max_time(size, workers):
    with ThreadPoolExecutor(2) as pool:
        executor = pool if workers else None
        result = bm.replicate(slower_when_large, max_time=1e-9, executor=executor, seed=1, **size)
    assert codes(result) == ["max_time"]
    assert 2 <= result.n < 1000
    assert result.mean == bm.replicate(gamma, n=result.n, seed=1).mean


def test_rows_that_were_saved_as_a_table_resume():
    saved = pd.DataFrame(bm.replicate(outputs, n=10, seed=1).replications.outputs)
    resumed = bm.replicate(outputs, n=20, seed=1, replications=bm.Replications(saved))
    assert resumed == bm.replicate(outputs, n=20, seed=1)


def test_results_can_be_stored(serial):
    restored = pickle.loads(pickle.dumps(serial))
    assert restored == serial == bm.Estimate(**serial.to_dict())
    assert restored.replications.seeds == serial.replications.seeds
    assert bm.collect({"a": serial, "b": bm.estimate(serial.replications)})["a"] == serial


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("workers", [0, 3])
def test_a_failure_names_its_seed_and_loses_nothing(serial, kind, workers):
    fatal = serial.replications.seeds[17]

    def simulate(seed):
        if seed == fatal:
            raise kind
        return slower_when_large(seed)

    with ThreadPoolExecutor(3) as pool, pytest.raises(kind, match=f"seed {fatal}") as caught:
        bm.replicate(simulate, executor=pool if workers else None, **PRECISE)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.seed, len(error.replications)) == (fatal, 17)
    resumed = bm.replicate(counted(gamma, seeds := []), replications=error.replications, **PRECISE)
    assert resumed == serial
    assert seeds[0] == fatal


def test_ctrl_c_keeps_what_finished_out_of_turn(request):
    # A process that was started in the background ignores the signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    seeds, release = bm.replicate(gamma, n=20, seed=1).replications.seeds, threading.Event()

    def simulate(seed):
        if seed == seeds[-1]:
            signal.raise_signal(signal.SIGINT)
        if seed in (seeds[3], seeds[-1]):
            release.wait(30)
        return gamma(seed)

    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(KeyboardInterrupt) as caught:
            bm.replicate(simulate, n=20, seed=1, executor=pool)
        release.set()
    bm.replicate(counted(gamma, again := []), n=20, replications=caught.value.replications)
    assert again == [seeds[3], seeds[-1]]


def test_a_failure_beyond_the_stop_does_not_count(serial):
    def simulate(seed):
        return slower_when_large(seed) if seed in serial.replications.seeds else np.nan

    with ThreadPoolExecutor(8) as pool:
        assert bm.replicate(simulate, executor=pool, **PRECISE) == serial


class Wrapped(Executor):
    """An executor that does not tell its number of workers."""

    def __init__(self, pool):
        self.submit = pool.submit


class AtOnce(Executor):
    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.mark.parametrize("wrap", [Wrapped, lambda pool: pool])
def test_every_worker_gets_a_replication_from_the_start(wrap):
    barrier, is_full = threading.Barrier(24), threading.Event()

    def simulate(seed):
        if not is_full.is_set():
            barrier.wait(30)
            is_full.set()
        return gamma(seed)

    with ThreadPoolExecutor(24) as pool:
        assert bm.replicate(simulate, relative=0.9, seed=1, executor=wrap(pool)).n == 10


def test_an_executor_that_runs_at_once_wastes_nothing(serial):
    assert bm.replicate(counted(gamma, seeds := []), executor=AtOnce(), **PRECISE) == serial
    assert len(seeds) == serial.n


def test_a_process_pool_gives_the_same_answer_and_may_break(serial, tmp_path):
    simulate = partial(ends_its_worker_once, serial.replications.seeds[30], tmp_path / "ended")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert bm.replicate(slower_when_large, executor=pool, **PRECISE) == serial
        with pytest.raises(BrokenProcessPool) as caught:
            bm.replicate(simulate, executor=pool, **PRECISE)
    assert 20 < len(done := caught.value.replications) <= 30
    assert bm.replicate(gamma, relative=0.1, replications=done) == serial


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_answer(serial, tmp_path, caplog):
    marker = tmp_path / "ended"
    simulate = partial(ends_its_worker_once, serial.replications.seeds[30], marker)
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as own,
    ):
        assert bm.replicate(simulate, executor=own.get_executor(), **PRECISE) == serial
        with pytest.raises(ZeroDivisionError, match=f"seed {serial.replications.seeds[0]}"):
            bm.replicate(lambda seed: seed / 0, executor=own.get_executor(), **PRECISE)
        with pytest.raises(TypeError, match="get_executor"):
            bm.replicate(gamma, n=2, executor=own)
    assert marker.exists()
    assert not [each for each in caplog.records if each.name.startswith(("tornado", "concurrent"))]


def test_progress_shows_a_forecast(serial, capsys):
    def simulate(seed):
        time.sleep(0.15 * (seed == serial.replications.seeds[40]))  # for the bar to be drawn
        return gamma(seed)

    assert bm.replicate(simulate, progress=True, **PRECISE) == serial
    shown = capsys.readouterr().err
    forecast = int(shown.partition(" 41/")[2].split()[0])
    assert serial.n / 2 < forecast < 2 * serial.n
    assert f"{serial.n}/{serial.n}" in shown


@pytest.mark.parametrize(
    ("simulate", "options", "error", "words"),
    [
        (gamma, {}, ValueError, "either n"),
        (gamma, {"n": 5, "relative": 0.1}, TypeError, "max_n"),
        (gamma, {"n": 1}, ValueError, "at least 2"),
        (gamma, {"relative": 5}, ValueError, "between 0 and 1"),
        (gamma, {"n": 5, "seed": -1}, ValueError, "seed"),
        (gamma, {"n": 5, "max_time": 0}, ValueError, "max_time"),
        (gamma, {"n": 5, "executor": 4}, TypeError, "Executor"),
        (gamma, {"n": 5, "warmup": 2}, TypeError, "Stream"),
        (gamma, {"n": 5, "replications": [1, 2]}, TypeError, "Replications"),
        (3, {"n": 5}, TypeError, "function of a seed"),
        (lambda seed: None, {"n": 5}, TypeError, "NoneType"),
        (lambda seed: {"a": "1"}, {"n": 5}, TypeError, "'a'"),
        (lambda seed: {"a": np.nan}, {"n": 5}, ValueError, "'a' is nan"),
        (lambda seed: {seed: 1}, {"n": 5}, ValueError, "same outputs"),
    ],
)
def test_refusals(simulate, options, error, words):
    with pytest.raises(error, match=words):
        bm.replicate(simulate, **options)
