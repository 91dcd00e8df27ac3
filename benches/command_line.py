"""Time and peak memory of the command on a large CSV file, against `polars.read_csv` alone.

Run as `python benches/command_line.py [--gigabytes 0.35] [--shape ...] [-- FLAG ...]`, on Linux.
With no arguments it writes the table in docs/command-line.md.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from study import write_table
from timing import processor

SHAPES = {  # columns, the format of a value, and a cell of text to put before them
    "long": (8, "%.17g", ""),
    "short": (8, "%.4f", ""),
    "single": (1, "%.6f", ""),
    "wide": (1000, "%.6g", ""),
    "labelled": (8, "%.6f", "north,"),
}
POLARS = "import sys, polars; polars.read_csv(sys.argv[1])"


def write_file(path, size, columns, spelling, label):
    """Repeat one block of rows until the file has `size` bytes. Return n and the true means."""
    block = np.random.default_rng(0).normal(10, 3, (400_000 // columns, columns))
    rows = [[spelling % value for value in row] for row in block]
    content = "".join(label + ",".join(row) + "\n" for row in rows).encode()
    repeats = math.ceil(size / len(content))
    with open(path, "wb") as file:
        file.write((label + ",".join(f"x{i}" for i in range(columns)) + "\n").encode())
        for _ in range(repeats):
            file.write(content)
        os.fsync(file.fileno())
    return repeats * len(rows), np.array(rows, dtype=float).mean(axis=0)


def measure(*arguments):
    """Run Python with `arguments`. Return its output, and its seconds, CPU seconds and MB."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    assert status == 0, f"{arguments} failed"
    return output, (seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=0.35)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--shape", choices=SHAPES, action="append")
    parser.add_argument("flags", nargs="*", help="for the command")
    options = parser.parse_args()
    rows = [["Columns", "batchmeans", "`polars.read_csv`", "Time over its"]]
    for shape in options.shape or SHAPES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            # Elsewhere, since a child's peak memory starts from its parent's.
            with ProcessPoolExecutor(1) as pool:
                job = pool.submit(write_file, path, options.gigabytes * 1e9, *SHAPES[shape])
            n, means = job.result()
            print(f"{shape}: {n:,} rows by {len(means)}, {path.stat().st_size / 1e9:.2f} GB")
            flags = [path, "--format", "json", *options.flags]
            costs = []
            for _ in range(options.repeats):  # in turn, so that other load falls on both
                output, ours = measure("-m", "batchmeans", *flags)
                costs.append((ours, measure("-c", POLARS, path)[1]))
        records = json.loads(output)
        assert {record["n"] for record in records} == {n}
        np.testing.assert_allclose([record["mean"] for record in records], means, rtol=1e-12)
        best = np.min(costs, axis=0)
        for name, (seconds, cpu, size) in zip(("batchmeans", "polars.read_csv"), best, strict=True):
            print(f"{name:16} {seconds:6.2f} s ({cpu:5.2f} s of CPU) {size:6.0f} MB")
        print(f"{'ratio':16} {best[0, 0] / best[1, 0]:6.2f}", flush=True)
        columns, spelling, label = SHAPES[shape]
        name = f"{columns:,} as `{spelling}`" + (", after one of text" if label else "")
        costs = [f"{seconds:.2f} s, {size:,.0f} MB" for seconds, _, size in best]
        rows.append([name, *costs, f"{best[0, 0] / best[1, 0]:.2f}"])
    if len(sys.argv) == 1:
        caption = f"CSV files of 350 MB on {processor()}; whole processes, the best of five."
        write_table("command-line.md", "speed", rows, caption)


if __name__ == "__main__":
    main()
