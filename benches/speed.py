"""`make bench`: batchmeans and its rivals in turn, in one process. Writes docs/speed.md."""

import logging
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial

import matplotlib.pyplot as plt
import numpy as np

import batchmeans as bm
import rivals
from calls import series
from processes import Array
from study import DOCS, write_table
from timing import processor, race, repeated

PAGE = "speed.md"
N = 10**8
Calls = dict[str, Callable[[], object]]


def against(name: str, base: str, calls: Calls, n: int, rounds: int, caption: str) -> None:
    times = race(calls, rounds)
    rows = [[key, f"{1e9 * t / n:.3g}", f"{t / times[base]:.3g}"] for key, t in times.items()]
    write_table(PAGE, name, [["Call", "ns a value", f"Time over {base}"], *rows], caption)


def methods(x: Array) -> None:
    single, timed = x.astype(np.float32), partial(partial, bm.estimate)
    calls: Calls = {
        "`x.sum()`": x.sum,
        "`estimate(x)`, one thread": timed(x, workers=1),
        "`estimate(x)`, float32": timed(single),
        "OBM, m = 1,000, float32": timed(single, "obm", 1000),
        "NBM, m = 1,000": timed(x, "nbm", 1000),
        "Area cos, m = 1,000": timed(x, bm.Area("cos"), 1000),
        "Maximum, m = 1,000": timed(x, "maximum", 1000),
    }
    caption = f"n = 10⁸, on {processor()}, with NumPy {np.__version__}."
    against("methods", "`x.sum()`", calls, N, 5, caption)


def shapes(x: Array) -> None:
    tables = {"C": x.reshape(10**5, 1000), "Fortran": x.reshape(1000, 10**5).T}
    calls: Calls = {"`x.sum()`": x.sum}
    for order, table in tables.items():
        for axis in (0, 1):
            calls[f"{order} order, axis {axis}"] = partial(bm.estimate, table, axis=axis)
    del calls["C order, axis 1"]  # which is among the common calls
    against("shapes", "`x.sum()`", calls, N, 4, "`estimate(x)` on shape (10⁵, 1,000).")


def same_estimator() -> None:
    rows = []
    for n in 10**5, 10**6:
        x, m = series(n), 1000
        calls: Calls = {
            "batchmeans": lambda x=x, m=m: bm.estimate(x, "obm", m, workers=1).long_run_variance,
            "The 1984 loop in Numba": partial(rivals.numba_loop, x, m),
            "Bottleneck `move_mean`": partial(rivals.bottleneck_move_mean, x, m),
            "NumPy `cumsum`": partial(rivals.numpy_cumsum, x, m),
        }
        answers = [call() for call in calls.values()]
        np.testing.assert_allclose(answers, answers[0], rtol=1e-9)
        # Each is repeated, so that none starts with a cache that its neighbour has just filled.
        times = race({name: repeated(call, 10**7 // n) for name, call in calls.items()}, 15)
        ours = times.pop("batchmeans")
        rows.append(
            [f"{n:,}", f"{100 * ours:.2f}", *(f"{each / ours:.2f}" for each in times.values())]
        )
    caption = "OBM on one thread, m = 1,000: the time of each rival over ours. They agree to 10⁻⁹."
    write_table(PAGE, "obm", [["n", "Our ns a value", *times], *rows], caption)


def same_area() -> None:
    rows = [["n", "Our ns a value", "A Numba loop"]]
    for n in 10**5, 10**6:
        x, method = series(n), bm.Area("f0")
        calls: Calls = {
            "ours": lambda x=x, method=method: (
                bm.estimate(x, method, 1000, workers=1).long_run_variance
            ),
            "loop": partial(rivals.numba_area_loop, x, 1000),
        }
        np.testing.assert_allclose(calls["loop"](), calls["ours"](), rtol=1e-6)
        times = race({name: repeated(call, 10**7 // n) for name, call in calls.items()}, 15)
        rows.append(
            [f"{n:,}", f"{100 * times['ours']:.2f}", f"{times['loop'] / times['ours']:.2f}"]
        )
    write_table(PAGE, "area", rows, "Overlapping area f0, measured in the same way.")


def batch_sizes(x: Array) -> None:
    sizes = [2, 16, 128, 1000, 10**4, 10**5, 10**6, N // 20, N // 2]
    names = {"obm": "OBM", "area": "area f2", "cvm": "CvM g2"}
    calls = {(name, m): partial(bm.estimate, x, name, m) for name in names for m in sizes}
    times = race({**calls, ("sum", 0): x.sum}, 3)
    ratios = {name: [times[name, m] / times["sum", 0] for m in sizes] for name in names}
    rows = [[names[name], *(f"{each:.2f}" for each in row)] for name, row in ratios.items()]
    header = ["m", *(f"{m:,}" for m in sizes[:-2]), "n/20", "n/2"]
    write_table(PAGE, "sizes", [header, *rows], "Time over `x.sum()`, n = 10⁸.")

    figure, ax = plt.subplots(figsize=(6.5, 3.2), layout="constrained")
    for name, row in ratios.items():
        ax.semilogx(sizes, row, "o-", label=names[name])
    ax.axhline(1, color="black", lw=0.8, label="x.sum()")
    ax.set(xlabel="batch size m (n = 10⁸)", ylabel="time over x.sum()", ylim=0)
    figure.legend(loc="outside right upper")
    figure.savefig(DOCS / "speed.png", dpi=100)


def start_up(before: str, statement: str) -> str:
    """The time of `statement` in a new process, with bytecode cached as pip leaves it."""
    code = f"{before}\nfrom time import time\nstart = time()\n{statement}\nprint(time() - start)"
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-E", "-X", f"pycache_prefix={cache}", "-c", code]
        return f"{1e3 * min(float(subprocess.check_output(command)) for _ in range(9)):.0f} ms"


def overheads(x: Array) -> None:
    chunk, stream = x[: 10**5].copy(), bm.Stream()
    numbers = chunk.tolist()

    def appended() -> None:
        kept = []
        for number in numbers:
            kept.append(number)

    def updated() -> None:
        kept = bm.Stream()
        for number in numbers:
            kept.update(number)

    chunks = race({0: repeated(chunk.sum, 50), 1: repeated(partial(stream.update, chunk), 50)}, 30)
    sketch = bm.Stream(quantiles=True)
    sketch.update(x)
    pieces = [x[at : at + 10**5].copy() for at in range(0, 10**6, 10**5)]
    sketching = race({0: lambda: [sketch.update(each) for each in pieces]}, 30)[0]
    singles = race({0: appended, 1: updated}, 30)
    drawing = race({0: lambda: bm.plot(x)[0, 0].figure.canvas.draw()}, 2)[0]
    rows = [
        ["What", "Cost"],
        ["`Stream.update` of 10⁵ values", f"{chunks[1] / chunks[0]:.2f} × `chunk.sum()`"],
        ["`update` of 10⁵ values, with `quantiles=True`", f"{1e3 * sketching:.1f} ns a value"],
        ["`Stream.update` of one float", f"{singles[1] / singles[0]:.1f} × `list.append`"],
        ["`plot` of 10⁸ values, rendered", f"{drawing:.2f} s"],
        ["`import numpy`", start_up("", "import numpy")],
        ["Then `import batchmeans`", start_up("import numpy", "import batchmeans")],
        [
            "Then the first use of `estimate`",
            start_up("import numpy, batchmeans", "batchmeans.estimate"),
        ],
    ]
    write_table(PAGE, "overheads", rows, "Streams, the plot and the import.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    plt.switch_backend("Agg")
    long = series(N)
    for part in (methods, shapes, batch_sizes, overheads):
        part(long)
    del long
    same_estimator()
    same_area()
