"""Processes with known means, for the studies and the tests.

``process.sample(rng, runs, n)`` gives an array of shape (runs, n). Unless its name says
otherwise, a process starts in its steady state: exactly, or after a burn-in far beyond its memory.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import gammaln

Array = NDArray[np.float64]
Draw = Callable[[Generator, tuple[int, int]], Array]


@dataclass(frozen=True)
class Process:
    """A seeded generator with its true mean, and its sigma^2 where there is a formula."""

    name: str
    mean: float
    long_run_variance: float | None
    sample: Callable[[Generator, int, int], Array]


def autoregress(phi: float, noise: Array, start: Array | float) -> Array:
    """Turn standard noise into AR(1) rows of unit variance that follow on from `start`."""
    state = phi * np.broadcast_to(start, noise.shape[:1])[:, None]
    x, _ = lfilter([math.sqrt(1 - phi**2)], [1, -phi], noise, zi=state)
    return np.asarray(x)


def lindley(steps: Array, start: Array | float) -> Array:
    """Solve w[i] = max(0, w[i-1] + steps[i]) along each row, from w[-1] = `start`."""
    walk = np.cumsum(steps, axis=1)
    floor = np.minimum(np.minimum.accumulate(walk, axis=1), -np.reshape(start, (-1, 1)))
    return np.asarray(walk - floor)


def mm1_steps(rng: Generator, load: float, shape: tuple[int, int]) -> Array:
    """Service times of mean 1, less the times between arrivals."""
    return rng.standard_exponential(shape) - rng.standard_exponential(shape) / load


def iid(name: str, mean: float, variance: float | None, draw: Draw) -> Process:
    """Independent values."""
    return Process(name, mean, variance, lambda rng, runs, n: draw(rng, (runs, n)))


def ar1(phi: float) -> Process:
    """Gaussian AR(1) of unit variance."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        return autoregress(phi, rng.standard_normal((runs, n)), rng.standard_normal(runs))

    return Process(f"AR(1) {phi}", 0.0, (1 + phi) / (1 - phi), sample)


def arma(name: str, ar: list[float], ma: list[float], burn_in: int = 2000) -> Process:
    """x[t] = sum ar[j] x[t-1-j] + sum ma[j] e[t-j], for standard normal e."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        noise = rng.standard_normal((runs, burn_in + n))
        return np.asarray(lfilter(ma, [1, *(-a for a in ar)], noise))[:, burn_in:]

    return Process(name, 0.0, (sum(ma) / (1 - sum(ar))) ** 2, sample)


def ar1_sum(name: str, scale_by_phi: dict[float, float]) -> Process:
    """A sum of independent AR(1) processes, one for each time scale."""
    parts = scale_by_phi.items()

    def sample(rng: Generator, runs: int, n: int) -> Array:
        return np.asarray(sum(scale * ar1(phi).sample(rng, runs, n) for phi, scale in parts))

    variance = sum(scale**2 * (1 + phi) / (1 - phi) for phi, scale in parts)
    return Process(name, 0.0, variance, sample)


def mapped(name: str, mean: float, base: Process, f: Callable[[Array], Array]) -> Process:
    """A function of each value of another process."""
    return Process(name, mean, None, lambda rng, runs, n: f(base.sample(rng, runs, n)))


def mm1(load: float) -> Process:
    """Waits in an M/M/1 queue with service rate 1."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        start = (rng.random(runs) < load) * rng.exponential(1 / (1 - load), runs)
        return lindley(mm1_steps(rng, load, (runs, n)), start)

    variance = load * (2 + 5 * load - 4 * load**2 + load**3) / (1 - load) ** 4
    return Process(f"M/M/1 {load}", load / (1 - load), variance, sample)


def mg1(name: str, load: float, service: Draw, second_moment: float) -> Process:
    """Waits in an M/G/1 queue with mean service time 1 (Pollaczek-Khinchine mean)."""
    burn_in = round(100 * second_moment / (1 - load) ** 2)

    def sample(rng: Generator, runs: int, n: int) -> Array:
        shape = (runs, burn_in + n)
        return lindley(service(rng, shape) - rng.exponential(1 / load, shape), 0.0)[:, burn_in:]

    return Process(f"{name} {load}", load * second_moment / (2 * (1 - load)), None, sample)


def on_off(on: float, off: float) -> Process:
    """A 0/1 Markov chain that switches on and off with these probabilities."""
    share = on / (on + off)

    def sample(rng: Generator, runs: int, n: int) -> Array:
        # Equivalently: with probability on + off, forget the state and draw it afresh.
        redraw = rng.random((runs, n)) < on + off
        redraw[:, 0] = True
        states = rng.random(np.count_nonzero(redraw)) < share
        return states[np.cumsum(redraw) - 1].reshape(runs, n).astype(float)

    variance = share * (1 - share) * (2 / (on + off) - 1)
    return Process(f"on-off {on}/{off}", share, variance, sample)


def metropolis(
    name: str, mean: float, step: float, log_density: Callable[[Array], Array], exact: Draw
) -> Process:
    """Random-walk Metropolis, started from an exact draw of its target."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        chain = step * rng.standard_normal((n, runs))
        slack = rng.standard_exponential((n, runs))
        x = exact(rng, (1, runs))[0]
        for t in range(n):
            proposal = x + chain[t]
            x = chain[t] = np.where(log_density(x) - log_density(proposal) < slack[t], proposal, x)
        return chain.T

    return Process(f"Metropolis, {name}", mean, None, sample)


def seasonal(period: float, base: Process) -> Process:
    """A sine of amplitude 1 and random phase, added to another process."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        turns = np.arange(n) / period + rng.random((runs, 1))
        return np.asarray(np.sin(2 * np.pi * turns) + base.sample(rng, runs, n))

    return Process(f"period {period} + {base.name}", base.mean, base.long_run_variance, sample)


def ar1_from(phi: float, start: float) -> Process:
    """AR(1) started this many standard deviations from its mean."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        return autoregress(phi, rng.standard_normal((runs, n)), start)

    return replace(ar1(phi), name=f"AR(1) {phi} from {start:g} sd", sample=sample)


def mm1_from(load: float, customers: int) -> Process:
    """M/M/1 waits behind this many customers. With a load above 1 there is no mean."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        steps = mm1_steps(rng, load, (runs, n))
        steps[:, 0] = rng.gamma(customers, size=runs)
        return lindley(steps, 0.0)

    name = f"M/M/1 {load} from {customers} customers"
    return (
        replace(mm1(load), name=name, sample=sample)
        if load < 1
        else Process(name, math.nan, None, sample)
    )


def gaussian(name: str, correlations: Callable[[Array], Array]) -> Process:
    """A Gaussian process with these correlations at lags 0, 1, …, by circulant embedding."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        half = correlations(np.arange(n + 1.0))
        spectrum = np.fft.hfft(half)[: n + 1]
        noise = np.fft.rfft(rng.standard_normal((runs, 2 * n)))
        return np.fft.irfft(np.sqrt(np.maximum(spectrum, 0)) * noise)[:, :n]

    return Process(name, 0.0, None, sample)


def fractional_noise(hurst: float) -> Process:
    """Fractional Gaussian noise: a mean of m values has the variance m^(2H - 2)."""

    def correlations(lag: Array) -> Array:
        power = 2 * hurst
        return np.asarray(((lag + 1) ** power + np.abs(lag - 1) ** power) / 2 - lag**power)

    return gaussian(f"fractional noise {hurst}", correlations)


def arfima(d: float, phi: float = 0.0) -> Process:
    """ARFIMA(1, d, 0), whose Hurst exponent is d + 1/2."""

    def correlations(lag: Array) -> Array:
        return np.exp(gammaln(lag + d) - gammaln(lag + 1 - d) + gammaln(1 - d) - gammaln(d))

    def sample(rng: Generator, runs: int, n: int) -> Array:
        burn_in = round(20 / (1 - abs(phi))) if phi else 0
        x = gaussian("", correlations).sample(rng, runs, burn_in + n)
        return autoregress(phi, x, 0.0)[:, burn_in:]

    return Process(f"ARFIMA({phi:g}, {d}, 0)", 0.0, None, sample)


def pareto_sources(index: float, sources: int, shortest: float = 3.0) -> Process:
    """How many of some sources are on, if their on and off periods have a Pareto distribution.

    This is the classical model of network traffic. Its Hurst exponent is (3 - index) / 2.
    """

    def one_source(rng: Generator, n: int) -> Array:
        # The first period is what is left of one that was under way at time 0.
        first = rng.random() * shortest * (1 + rng.pareto(index - 1))
        periods = shortest * (1 + rng.pareto(index, math.ceil(n / shortest)))
        switches = first + np.append(0, periods.cumsum())
        counts = np.bincount(switches[switches < n].astype(int), minlength=n)
        return np.asarray((rng.integers(2) + counts.cumsum()) & 1, float)

    def sample(rng: Generator, runs: int, n: int) -> Array:
        return np.array([sum(one_source(rng, n) for _ in range(sources)) for _ in range(runs)])

    return Process(f"{sources} Pareto {index} on-off sources", sources / 2, None, sample)


def under_noise(base: Process, sd: float) -> Process:
    """Another process with white noise added."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        return base.sample(rng, runs, n) + sd * rng.standard_normal((runs, n))

    variance = base.long_run_variance and base.long_run_variance + sd**2
    return Process(f"{base.name} + noise of sd {sd:g}", base.mean, variance, sample)


def oscillator(step: float = 0.05, friction: float = 0.1) -> Process:
    """The position of a damped oscillator of unit frequency and variance in a heat bath."""
    frequency = math.sqrt(1 - friction**2 / 4)
    pole = np.exp(step * complex(-friction / 2, frequency))
    weight = complex(1, -friction / (2 * frequency))  # the correlation is Re(weight * pole^lag)
    correlated = gaussian("", lambda lag: np.real(weight * pole**lag))
    variance = float(np.real(weight * (1 + pole) / (1 - pole)))
    return Process(f"oscillator, step {step}", 0.0, variance, correlated.sample)


def tandem(load: float, stations: int, burn_in: int = 3000) -> Process:
    """The time that customers take to pass through M/M/1 stations in series."""

    def sample(rng: Generator, runs: int, n: int) -> Array:
        shape = (runs, burn_in + n)
        entries = times = rng.exponential(1 / load, shape).cumsum(axis=1)
        for _ in range(stations):
            service = rng.standard_exponential(shape)
            work = service.cumsum(axis=1)
            times = work + np.maximum.accumulate(times - work + service, axis=1)
        return np.asarray(times - entries)[:, burn_in:]

    return Process(f"{stations} × M/M/1 {load} in series", stations / (1 - load), None, sample)


def _service_with_repairs(rng: Generator, shape: tuple[int, int]) -> Array:
    """Exponential times of mean 0.9, of which 1 in 1,000 waits for a repair of mean 100."""
    times, is_broken = rng.exponential(0.9, shape), rng.random(shape) < 0.001
    times[is_broken] += rng.exponential(100, np.count_nonzero(is_broken))
    return times


def _volatile(rng: Generator, runs: int, n: int) -> Array:
    return np.exp(ar1(0.98).sample(rng, runs, n) / 2) * rng.standard_normal((runs, n))


NORMAL = iid("iid normal", 0.0, 1.0, lambda rng, shape: rng.standard_normal(shape))
LOGNORMAL = iid(
    "iid lognormal",
    math.exp(0.5),
    math.e * (math.e - 1),
    lambda rng, shape: rng.lognormal(size=shape),
)
SLOW_UNDER_NOISE = ar1_sum("slow under noise", {0.0: 1.0, 0.995: 0.2})
TWO_SCALES = ar1_sum("two scales", {0.5: 1.0, 0.95: 0.5})
THREE_SCALES = ar1_sum("three scales", {0.5: 1.0, 0.97: 0.3, 0.999: 0.07})
FAINT_AND_SLOW = ar1_sum("faint and slow", {0.0: 1.0, 0.998: 0.04})
RINGING = arma("AR(2) ringing", [1.8, -0.95], [1.0])
OSCILLATOR = oscillator()
BREAKDOWNS = mg1("M/M/1 with breakdowns", 0.66, _service_with_repairs, 1.62 + 0.18 + 20)
#: Its waits have a mean but no variance, since its service times have no third moment.
PARETO_QUEUE = mg1("M/Pareto 2.5/1", 0.5, lambda rng, s: 0.6 * (1 + rng.pareto(2.5, s)), 1.8)
#: Equal variance at time scales from 1 to a million, which gives a spectrum near 1/f.
FLICKER = ar1_sum("1/f noise", {math.exp(-(8.0**-power)): 1.0 for power in range(8)})


def _cells(*rows: tuple[Process, list[int]]) -> list[tuple[Process, int]]:
    return [(process, n) for process, lengths in rows for n in lengths]


#: The (process, n) cells on which the coverage targets are set.
SUITE = _cells(
    (NORMAL, [100, 10_000]),
    (LOGNORMAL, [100, 10_000]),
    (ar1(0.9), [500, 2000, 20_000]),
    (ar1(0.995), [10_000, 100_000]),
    (ar1(-0.9), [1000, 20_000]),
    (SLOW_UNDER_NOISE, [10_000, 100_000]),
    (RINGING, [2000, 20_000]),
    (mm1(0.8), [5000, 50_000]),
    (mm1(0.9), [20_000, 100_000]),
    (on_off(0.002, 0.018), [10_000, 100_000]),
)

#: Other queues, MCMC, rare events, heavy tails, seasons and many time scales.
WIDER_SUITE = _cells(
    (mm1(0.5), [1000, 10_000]),
    (mg1("M/D/1", 0.9, lambda rng, shape: np.ones(shape), 1.0), [20_000]),
    (mg1("M/lognormal/1", 0.7, lambda rng, shape: rng.lognormal(-0.5, 1, shape), math.e), [20_000]),
    (
        mapped("M/M/1 0.8 wait > 15", 0.8 * math.exp(-3), mm1(0.8), lambda w: (w > 15) * 1.0),
        [50_000],
    ),
    (
        metropolis("normal", 0.0, 0.3, lambda x: -(x**2) / 2, lambda rng, s: rng.normal(size=s)),
        [5000],
    ),
    (
        metropolis(
            "exponential",
            1.0,
            1.0,
            lambda x: np.where(x > 0, -x, -np.inf),
            lambda rng, shape: rng.exponential(size=shape),
        ),
        [5000],
    ),
    (
        metropolis(
            "two modes",
            0.0,
            1.0,
            lambda x: np.logaddexp(3 * x, -3 * x) - x**2 / 2,
            lambda rng, shape: rng.normal(size=shape) + rng.choice([-3, 3], shape),
        ),
        [20_000],
    ),
    (
        iid("iid event 0.002", 0.002, 0.002 * 0.998, lambda rng, s: (rng.random(s) < 0.002) * 1.0),
        [5000, 50_000],
    ),
    (iid("iid Student t3", 0.0, 3.0, lambda rng, shape: rng.standard_t(3, shape)), [1000]),
    (iid("iid Pareto 2.5", 2 / 3, 20 / 9, lambda rng, shape: rng.pareto(2.5, shape)), [2000]),
    (mapped("exp of AR(1) 0.9", math.exp(0.5), ar1(0.9), np.exp), [5000]),
    (mapped("square of AR(1) 0.95", 1.0, ar1(0.95), np.square), [2000]),
    (Process("stochastic volatility", 0.0, math.exp(0.5), _volatile), [5000]),
    (seasonal(24, ar1(0.5)), [2000]),
    (seasonal(700, ar1(0.9)), [20_000]),
    (arma("AR at lag 50", [0.0] * 49 + [0.7], [1.0]), [10_000]),
    (arma("MA(1) -0.8", [], [1.0, -0.8]), [2000]),
    (arma("moving sum of 100", [], [1.0] * 100), [5000]),
    (THREE_SCALES, [30_000, 200_000]),
    (FAINT_AND_SLOW, [50_000]),
)

#: Models from engineering and physics.
APPLIED_SUITE = _cells(
    (OSCILLATOR, [10_000, 100_000]),
    (mapped("square of the oscillator", 1.0, OSCILLATOR, np.square), [100_000]),
    (tandem(0.8, 3), [5000, 50_000]),
    (BREAKDOWNS, [30_000, 200_000]),
    (mapped("exp of 2 × AR(1) 0.9", math.exp(2), ar1(0.9), lambda x: np.exp(2 * x)), [100_000]),
)

#: Processes that have no finite σ², so that no length of run gives the usual interval.
LONG_MEMORY = _cells(
    (fractional_noise(0.7), [32_768]),
    (fractional_noise(0.8), [1024, 4096, 32_768]),
    (fractional_noise(0.9), [1024, 4096, 32_768]),
    (under_noise(fractional_noise(0.85), 2.0), [32_768]),
    (arfima(0.3), [32_768]),
    (arfima(0.4), [10_000]),
    (arfima(0.3, 0.7), [20_000]),
    (pareto_sources(1.4, 4), [32_768]),
    (FLICKER, [16_384]),
    (PARETO_QUEUE, [10_000, 100_000]),
)

#: Short memory at several time scales, which is the most like long memory.
MANY_SCALES = _cells(
    (SLOW_UNDER_NOISE, [10_000]),
    (TWO_SCALES, [2000, 20_000]),
    (ar1_sum("two scales, far apart", {0.5: 1.0, 0.99: 0.3}), [20_000, 200_000]),
    (THREE_SCALES, [5000, 30_000, 200_000]),
)

#: Runs too short for any method; what matters is that they say so.
TOO_SHORT = _cells(
    (NORMAL, [2, 3, 10, 30]),
    (LOGNORMAL, [30]),
    (ar1(0.9), [95, 190]),
    (mm1(0.9), [2000, 5000]),
)

#: Runs that need their start dropped.
COLD_STARTS = _cells(
    (mm1_from(0.8, 113), [50_000]),
    (ar1_from(0.99, 10), [20_000]),
    (ar1_from(0.99, 4), [20_000]),
    (
        mapped(
            "noise + 0.5 exp(-t/1000)",
            0.0,
            NORMAL,
            lambda x: x + np.exp(-np.arange(x.shape[1]) / 1000) / 2,
        ),
        [10_000],
    ),
)

#: Runs that must be marked unreliable: 5 autocorrelation times, no steady state, no variance.
HOPELESS = _cells(
    (ar1(0.9), [95]),
    (ar1(0.99), [995]),
    (ar1(0.999), [9995]),
    (mapped("random walk", math.nan, NORMAL, lambda x: x.cumsum(axis=1)), [1000, 20_000]),
    (mm1_from(1.01, 0), [20_000]),
    (mm1_from(1.1, 0), [2000]),
    (
        mapped(
            "noise + trend of 0.5 sd",
            math.nan,
            NORMAL,
            lambda x: x + np.linspace(0, 0.5, x.shape[1]),
        ),
        [20_000],
    ),
    (iid("iid Cauchy", math.nan, None, lambda rng, shape: rng.standard_cauchy(shape)), [10_000]),
    (
        iid("iid event 0.0002", 2e-4, None, lambda rng, shape: (rng.random(shape) < 2e-4) * 1.0),
        [10_000],
    ),
)

#: Gaussian runs of 500 autocorrelation times or more, which must not be.
AMPLE = _cells(
    (NORMAL, [500, 10_000]),
    (ar1(0.5), [1500]),
    (ar1(0.9), [9500]),
    (ar1(0.99), [99_500]),
    (ar1(-0.9), [1000]),
    (RINGING, [2000]),
    (SLOW_UNDER_NOISE, [10_000]),
)
