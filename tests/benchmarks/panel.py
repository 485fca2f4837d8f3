"""Time and memory of notebook 06 against the number of markets, on simulated files.

    python tests/benchmarks/panel.py [30 300] [--days 1000]

Memory is the peak resident size of the largest process, so this needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import volrep as vr

TRUTH = {"omega": 2e-6, "alpha[1]": 0.03, "gamma[1]": 0.1, "beta[1]": 0.9}


def write_market(path, days, seed):
    history = vr.Model("gjr").simulate(TRUTH, days, seed=seed)
    change, variance = history["return"], history["variance"]
    # The highest and lowest points of a Brownian bridge that ends at the day's return.
    draws = np.random.default_rng([seed, 1]).exponential(size=(2, days))
    up, down = (np.sqrt(change**2 + 2 * variance * draw) for draw in draws)
    close = change.cumsum()
    logs = {"high": close + (up - change) / 2, "low": close - (down + change) / 2, "close": close}
    dates = pd.bdate_range("2005-01-03", periods=days, name="date")
    (100 * np.exp(pd.DataFrame(logs))).set_axis(dates).round(4).to_csv(path)


def measure(markets, days):
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(markets):
            write_market(Path(folder, f"simulated_{seed}.csv"), days, seed)
        command = [sys.executable, "-m", "volrep", "run", "06", "--out", f"{folder}/out"]
        began = time.perf_counter()
        run = subprocess.Popen([*command, "-p", "markets_file", f"{folder}/*.csv"])
        _, status, usage = os.wait4(run.pid, 0)
        assert status == 0
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return {"seconds": time.perf_counter() - began, "peak MB": megabytes}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("markets", nargs="*", type=int, default=[30, 300])
    parser.add_argument("--days", type=int, default=1000)
    given = parser.parse_args()
    table = pd.DataFrame({n: measure(n, given.days) for n in given.markets}).T
    print(table.join((table / table.iloc[0]).add_suffix(", ratio")).round(2).to_string())
