"""Time and peak memory of the command on a large CSV file, against `pandas.read_csv` alone.

Run as `python benches/command_line.py [--gigabytes 2] [--shape ...] [-- FLAG ...]`, on Linux.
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

SHAPES = {  # columns, the format of a value, and a cell of text to put before them
    "long": (8, "%.17g", ""),
    "short": (8, "%.4f", ""),
    "single": (1, "%.6f", ""),
    "wide": (1000, "%.6g", ""),
    "labelled": (8, "%.6f", "north,"),
}
PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1])"


def write_table(path, size, columns, spelling, label):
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


def measure(name, *arguments):
    """Run Python with `arguments`, print what it cost, and return its output."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    assert status == 0, f"{name} failed"
    cpu, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
    print(f"{name:16} {seconds:6.1f} s ({cpu:5.1f} s of CPU) {megabytes:6.0f} MB", flush=True)
    return output


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=2)
    parser.add_argument("--shape", choices=SHAPES, action="append")
    parser.add_argument("flags", nargs="*", help="for the command")
    options = parser.parse_args()
    for shape in options.shape or SHAPES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            # Elsewhere, since a child's peak memory starts from its parent's.
            with ProcessPoolExecutor(1) as pool:
                job = pool.submit(write_table, path, options.gigabytes * 1e9, *SHAPES[shape])
            n, means = job.result()
            print(f"{shape}: {n:,} rows by {len(means)}, {path.stat().st_size / 1e9:.2f} GB")
            flags = [path, "--format", "json", *options.flags]
            records = json.loads(measure("batchmeans", "-m", "batchmeans", *flags))
            assert {record["n"] for record in records} == {n}
            np.testing.assert_allclose([record["mean"] for record in records], means, rtol=1e-12)
            measure("pandas.read_csv", "-c", PANDAS, path)


if __name__ == "__main__":
    main()
