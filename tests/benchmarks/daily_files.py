"""Time `read_prices` on clean daily files, against a bare `pandas.read_csv` that parses no dates.

    python tests/benchmarks/daily_files.py [ROWS ...]      (default: 1000 5000 20000)

The two take turns in one process. Times are of the CPU, and are the best of fifteen. Each turn
reads a new file with other dates, so that no cache helps. The files are invented, and are removed.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from volrep.data import inspect_prices

# How the file is written, and what pandas must be told.
LAYOUTS = {
    "ISO dates": ({"float_format": "%.2f"}, {}),
    "all digits": ({}, {}),
    "month first": ({"float_format": "%.2f", "date_format": "%m/%d/%Y"}, {}),
    "decimal comma": (
        {"float_format": "%.2f", "sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"},
        {"sep": ";", "decimal": ","},
    ),
}


def invent(rows, seed):
    rng = np.random.default_rng(seed)
    close = 500 * np.exp(rng.normal(0, 0.005, rows).cumsum())
    above, below = rng.uniform(0.004, 0.01, (2, rows))
    table = {
        "Open": close * rng.uniform(0.997, 1.003, rows),
        "High": close * (1 + above),
        "Low": close * (1 - below),
        "Close": close,
        "Volume": rng.integers(10**5, 10**7, rows),
    }
    return pd.DataFrame(table, pd.bdate_range(f"{1900 + 2 * seed}", periods=rows, name="Date"))


def seconds(read, path, **options):
    start = time.process_time()
    read(path, **options)
    return time.process_time() - start


def compare(path, rows, writing, reading):
    ours, theirs = [], []
    for seed in range(15):
        invent(rows, seed).to_csv(path, **writing)
        ours.append(seconds(inspect_prices, path))
        theirs.append(seconds(pd.read_csv, path, **reading))
    return min(ours), min(theirs)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for rows in map(int, sys.argv[1:] or [1000, 5000, 20000]):
            for name, (writing, reading) in LAYOUTS.items():
                ours, theirs = compare(Path(folder, "prices.csv"), rows, writing, reading)
                times = f"volrep {1000 * ours:6.1f} ms, pandas {1000 * theirs:5.1f} ms"
                print(f"{rows:6} rows, {name:14} {times}, ratio {ours / theirs:4.1f}")
