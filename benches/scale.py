"""More data than is comfortable: a file of 10⁹ values, and a Dask array of 10¹⁰. Linux only.

It needs 8 GB of temporary disk, and as much free memory for the file's pages.
"""

import re
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np

import batchmeans as bm
from study import generator, write_table
from timing import race

PAGE = "speed.md"
CHUNK = 10**7


def own_memory() -> float:
    """Megabytes that are not pages of a file."""
    (kilobytes,) = re.findall(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kilobytes) / 1000


def extra_memory(call: Callable[[], object]) -> float:
    before = peak = own_memory()
    thread = threading.Thread(target=call)
    thread.start()
    while thread.is_alive():
        peak = max(peak, own_memory())
        time.sleep(0.002)
    return peak - before


def mapped_file(path: Path) -> list[list[str]]:
    rng, stream = generator("scale"), bm.Stream()
    sketch = bm.Stream(quantiles=True)
    with path.open("wb") as file:
        for _ in range(10**9 // CHUNK):
            chunk = rng.random(CHUNK)
            chunk.tofile(file)
            stream.update(chunk)
            sketch.update(-np.log1p(-chunk))
    x = np.memmap(path, dtype=np.float64, mode="r")
    memory = max(extra_memory(partial(bm.estimate, x, *how)) for how in [(), ("obm", len(x) // 20)])
    np.testing.assert_allclose(
        stream.estimate().standard_error, bm.estimate(x).standard_error, 1e-9
    )

    low, high = bm.quantile(sketch, 0.99).confidence_interval(0.999)
    assert low < np.log(100) < high

    rows = [["n", "`x.sum()`", "`estimate(x)`"]]
    for power in range(6, 10):
        part = np.asarray(x[: 10**power])
        calls = [part.sum, partial(bm.estimate, part)]
        times = race(dict(enumerate(calls)), 3 ** (10 - power))
        rows.append([f"10^{power}", *(f"{1e9 * t / len(part):.2f}" for t in times.values())])
    write_table(PAGE, "lengths", rows, "Nanoseconds a value, on a memory-mapped file.")
    return [
        ["Memory-mapped file of 10⁹ values", f"{memory:.0f} MB beyond the file's pages"],
        ["`Stream` after 10⁹ values", f"{len(stream.to_bytes()) / 1e6:.2f} MB"],
        ["`Stream(quantiles=True)` after 10⁹ values", f"{len(sketch.to_bytes()) / 1e6:.2f} MB"],
    ]


def dask_array() -> list[str]:
    x = da.random.default_rng(1).random(10**10, chunks=CHUNK)
    results, start = [], time.perf_counter()
    memory = extra_memory(lambda: results.append(bm.estimate(x)))
    seconds = time.perf_counter() - start
    low, high = results[0].confidence_interval(0.999)
    assert low < 0.5 < high
    np.testing.assert_allclose(results[0].long_run_variance, 1 / 12, rtol=0.2)
    return [
        "Dask array of 10¹⁰ values (80 GB), generated as it is read",
        f"{memory:.0f} MB, {seconds:.0f} s",
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rows = mapped_file(Path(folder) / "x.bin")
    write_table(PAGE, "memory", [["Input", "Cost"], *rows, dask_array()], "Peak extra memory.")
