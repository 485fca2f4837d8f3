"""Time the way from a CSV of ticks to daily Zhou variances, against plain pandas.

    python tests/benchmarks/ticks.py [MILLIONS ...]      (default: 2)

Times are of the CPU, in one process, and are the best of five. For its peak memory, each side runs
once more in a fresh process. The files are invented, and are removed afterwards.

A second table streams ever more ticks into five-minute variances of a session, to show that memory
stays flat.
"""

import itertools
import multiprocessing
import re
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from volrep.data import iter_quotes
from volrep.measures import realized_variance, zhou_variance

HEADER = "time,bid,ask"
# A header, a line, and what pandas must be told. Trailing zeros make all lines equally long;
# "g" drops them.
LAYOUTS = {
    "even": (HEADER, "{day} {clock},{bid:.5f},{ask:.5f}", {}),
    "ragged": (HEADER, "{day} {clock},{bid:g},{ask:g}", {}),
    "quoted": (HEADER, '"{day} {clock}","{bid:g}","{ask:g}"', {}),
    "quoted time": (HEADER, '"{day} {clock}",{bid:g},{ask:g}', {}),
    "padded": (HEADER, "{day} {clock}, {bid:g}, {ask:g}", {"skipinitialspace": True}),
    "spaces": ("time bid ask", "{day}T{clock} {bid:g} {ask:g}", {"sep": " "}),
    "aligned": ("time bid ask", "{day}T{clock} {bid:9g} {ask:9g} ", {"sep": r"\s+"}),
    "all digits": (HEADER, "{day} {clock},{bid},{ask}", {}),
    "day first": (HEADER, "{european} {clock},{bid:g},{ask:g}", {"dayfirst": True}),
    "signed": (HEADER, "{day} {clock},{bid:+g},{ask:+g}", {}),
}


def write_ticks(path, count, header, line):
    rng = np.random.default_rng(0)
    clock, level = np.datetime64("2020-01-01", "ms"), 0.1
    with path.open("w") as file:
        file.write(header + "\n")
        for done in range(0, count, 500_000):
            size = min(500_000, count - done)
            times = clock + rng.integers(1, 3000, size).cumsum()
            logs = level + rng.normal(0, 2e-5, size).cumsum()
            clock, level = times[-1], logs[-1]
            rows = zip(times.astype(str).tolist(), np.exp(logs).tolist(), strict=True)
            for stamp, bid in rows:
                day, clock_text = stamp.split("T")
                cells = {"day": day, "european": ".".join(day.split("-")[::-1]), "bid": bid}
                print(line.format(**cells, clock=clock_text, ask=bid + 1e-4), file=file)


def with_volrep(path, _):
    return zhou_variance(iter_quotes(path))


def with_pandas(path, options):
    quotes = pd.read_csv(path, parse_dates=["time"], **options)
    move = np.log(quotes["bid"]).diff().fillna(0)
    terms = move**2 + 2 * move * move.shift(fill_value=0)
    return terms.groupby(quotes["time"].dt.floor("D")).sum()


def fastest_seconds(path, options):
    """Let the sides take turns, so that a busy moment of the machine slows both."""
    seconds = {with_volrep: [], with_pandas: []}
    for side in [*seconds] * 5:
        start = time.process_time()
        side(path, options)
        seconds[side].append(time.process_time() - start)
    return min(seconds[with_volrep]), min(seconds[with_pandas])


def result_and_megabytes(side, path, options):
    result = side(path, options)
    status = Path("/proc/self/status")  # Linux only
    peak = int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) if status.exists() else np.nan
    return result, peak / 1024


def invented_pieces(count):
    """Yield a tick a second, in pieces of 100,000."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2020-01-01", periods=100_000, freq="s", tz="UTC")
    level = 0.0
    for _ in range(count // len(times)):
        logs = level + rng.normal(0, 2e-5, len(times)).cumsum()
        yield pd.Series(np.exp(logs), times)
        level = logs[-1]
        times += pd.Timedelta(seconds=len(times))


def show_memory_of_sessions():
    print("\nticks   sessions   peak MB allocated")
    hours = {"session": ("09:30", "16:00"), "timezone": "America/New_York"}
    for millions in (2, 20, 200):
        tracemalloc.start()
        variance = realized_variance(invented_pieces(millions * 10**6), every="5min", **hours)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        print(f"{millions:4}m {len(variance):10} {peak / 2**20:19.1f}")


def main(millions):
    print("lines       ticks   volrep s  peak MB   pandas s  peak MB   volrep/pandas")
    for size, name in itertools.product(millions, LAYOUTS):
        header, line, options = LAYOUTS[name]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "ticks.csv")
            write_ticks(path, int(size * 1e6), header, line)
            our_time, their_time = fastest_seconds(path, options)
            spawn = multiprocessing.get_context("spawn")
            with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
                (ours, our_memory), (theirs, their_memory) = pool.map(
                    result_and_megabytes, [with_volrep, with_pandas], [path] * 2, [options] * 2
                )
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)
        print(
            f"{name:12}{size:4g}m {our_time:10.2f} {our_memory:8.0f} "
            f"{their_time:10.2f} {their_memory:8.0f} {our_time / their_time:15.2f}"
        )


if __name__ == "__main__":
    main([float(argument) for argument in sys.argv[1:]] or [2])
    show_memory_of_sessions()
