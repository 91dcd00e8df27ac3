"""Each estimator as its paper defines it, with no thought for speed."""

import numpy as np

WEIGHTS = {
    "f0": lambda t: np.sqrt(12) + 0 * t,
    "f2": lambda t: np.sqrt(840) * (3 * t**2 - 3 * t + 0.5),
    "g0": lambda t: 6 + 0 * t,
    "g2": lambda t: -24 + 150 * t - 150 * t**2,
    "g4": lambda t: (
        -1310 / 21 + 19270 / 21 * t - 25230 / 7 * t**2 + 16120 / 3 * t**3 - 8060 / 3 * t**4
    ),
}


def cosine(j):
    return lambda t: np.sqrt(8) * np.pi * j * np.cos(2 * np.pi * j * t)


def windows(x, m, step=1):
    return [x[start : start + m] for start in range(0, len(x) - m + 1, step)]


def squared_deviations(x, m, step=1):
    return np.array([(window.mean() - x.mean()) ** 2 for window in windows(x, m, step)])


def nbm(x, m, gap=0):
    squares = squared_deviations(x, m, m + gap)
    return m / (len(squares) - 1) * squares.sum()


def obm(x, m, step=1):
    return len(x) * m / (len(x) - m) * squared_deviations(x, m, step).mean()


def obm_1984(x, m):
    return m / (len(x) - 2 * m + 1) * squared_deviations(x, m).sum()


def bartlett(x, m):
    y = x - x.mean()
    return sum(
        (1 - abs(j) / m) * y[abs(j) :] @ y[: len(y) - abs(j)] for j in range(1 - m, m)
    ) / len(y)


def standardized(window):
    """The times k/m, and σ·T(k/m)."""
    m = len(window)
    k = np.arange(1, m + 1)
    means = window.cumsum() / k
    return k / m, k * (means[-1] - means) / np.sqrt(m)


def paths(x, m, overlap):
    return map(standardized, windows(x, m, 1 if overlap else m))


def area(x, m, f, overlap=True):
    return np.mean([np.mean(f(t) * path) ** 2 for t, path in paths(x, m, overlap)])


def cvm(x, m, g, overlap=True):
    return np.mean([np.mean(g(t) * path**2) for t, path in paths(x, m, overlap)])


def maximum(x, m):
    def statistic(t, path):
        peak = path.argmax()
        return path[peak] ** 2 / (3 * t[peak] * (1 - t[peak])) if path[peak] > 0 else 0

    return np.mean([statistic(t, path) for t, path in paths(x, m, overlap=False)])


def combined(x, m, f):
    k = len(x) // m
    return (k * area(x, m, f, overlap=False) + (k - 1) * nbm(x, m)) / (2 * k - 1)


def lugsail(x, m, r, c):
    return (obm(x, m) - c * obm(x, m // r)) / (1 - c)


def autoregressive(x, m, order):
    y = np.array([window.mean() - x.mean() for window in windows(x, m, m)])
    k = len(y)
    r = np.correlate(y, y, "full")[k - 1 :] / k
    toeplitz = np.array([[r[abs(i - j)] for i in range(order)] for j in range(order)])
    phi = np.linalg.solve(toeplitz, r[1 : order + 1])
    innovation = (r[0] - phi @ r[1 : order + 1]) * k / (k - order - 1)
    return m * innovation / (1 - phi.sum()) ** 2
