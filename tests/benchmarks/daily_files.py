"""Time `read_prices` on clean daily files, against a bare `pandas.read_csv` that parses no dates.

    python tests/benchmarks/daily_files.py [ROWS ...]      (default: 1000 5000 20000)
    python tests/benchmarks/daily_files.py --growth        (each shape at two sizes, tenfold apart)

The two take turns in one process. Times are of the CPU, and are the best of fifteen. Each turn
reads a new file with other dates, so that no cache helps. The files are invented, and are removed.
"""

import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from volrep.data import DataError, inspect_prices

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


def days(rows):
    return invent(rows, 0).to_csv(float_format="%.4f")


def empty_rows(rows):
    return days(1000) + ",,,,,\n" * rows


def dated_pairs(series):
    header = ",".join(f"Date,S{n}" for n in range(series))
    lines = invent(300, 0)["Close"].to_csv(header=False, float_format="%.2f").split()
    return "\n".join([header, *(",".join([line] * series) for line in lines)])


def stacked(series):
    header, *lines = days(5000).split()
    rows = (f"S{n},{line}" for n in range(series) for line in lines)
    return "\n".join([f"Symbol,{header}", *rows])


# How each shape is written, its usual size, and the ticker that is read.
SHAPES = [
    (days, 5000, None),
    (empty_rows, 500_000, None),
    (dated_pairs, 200, "S7"),
    (stacked, 15, "S7"),
]


def peak_megabytes(read):
    tracemalloc.start()
    read()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def refused(source, ticker=None):
    try:
        inspect_prices(source, ticker=ticker)
    except DataError:
        return
    raise AssertionError("the input is above the limit, and was read")


def growth(path):
    for shape, usual, ticker in SHAPES:
        for size in usual, 10 * usual:
            path.write_text(shape(size))
            cpu = seconds(inspect_prices, path, ticker=ticker)
            peak = peak_megabytes(partial(inspect_prices, path, ticker=ticker))
            file = f"{path.stat().st_size / 1e6:5.1f} MB"
            print(f"{shape.__name__:12}{size:10,}: {file}, {cpu:5.2f} s, peak {peak:5.1f} MB")
    path.write_text(stacked(1) + "\n" * 2**28)
    print(f"A file above the limit is refused in {seconds(refused, path, ticker='S0'):.2f} s")
    ticks = pd.Series(1.5, pd.date_range("2020", periods=3_000_000, freq="s"))
    print(f"A frame of 3 million rows is refused in {seconds(refused, ticks):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        if sys.argv[1:] == ["--growth"]:
            growth(Path(folder, "prices.csv"))
            sys.exit()
        for rows in map(int, sys.argv[1:] or [1000, 5000, 20000]):
            for name, (writing, reading) in LAYOUTS.items():
                ours, theirs = compare(Path(folder, "prices.csv"), rows, writing, reading)
                times = f"volrep {1000 * ours:6.1f} ms, pandas {1000 * theirs:5.1f} ms"
                print(f"{rows:6} rows, {name:14} {times}, ratio {ours / theirs:4.1f}")
