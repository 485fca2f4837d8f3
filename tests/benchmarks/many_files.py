"""`volrep forecast` against a plain script of `pandas.read_csv` and arch's GARCH(1,1)-t.

    python tests/benchmarks/many_files.py [--files 1000] [--jobs 2]

The files are simulated, with 4,000 days each. Both sides start a new process, and use joblib.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import volrep as vr

DAYS = pd.bdate_range("2005-01-03", periods=4000, name="Date")
TRUTH = {"omega": 3e-6, "alpha[1]": 0.04, "gamma[1]": 0.08, "beta[1]": 0.9, "nu": 6}
PLAIN = """
import glob, sys
import numpy as np, pandas as pd
from arch import arch_model
from joblib import Parallel, delayed

def forecast(file):
    close = pd.read_csv(file, index_col="Date", parse_dates=True)["Close"]
    fit = arch_model(100 * np.log(close).diff().dropna(), dist="t").fit(disp="off")
    return file, fit.forecast(horizon=22).variance.iloc[-1].sum()

for row in Parallel(int(sys.argv[2]))(map(delayed(forecast), sorted(glob.glob(sys.argv[1])))):
    print(row)
"""


def write_file(path, seed):
    days = vr.Model("GJR", dist="t").simulate(TRUTH, len(DAYS), seed=seed).set_axis(DAYS)
    close = 100 * np.exp(days["return"].cumsum())
    ends = pd.concat([close, close.shift(fill_value=100)], axis=1)
    beyond = np.random.default_rng(seed).exponential(0.4 * np.sqrt(days["variance"]), (2, 4000))
    bars = {"Open": ends.iloc[:, 1], "High": ends.max(axis=1) * np.exp(beyond[0])}
    bars |= {"Low": ends.min(axis=1) / np.exp(beyond[1]), "Close": close, "Volume": 10**6 + seed}
    pd.DataFrame(bars).to_csv(path, float_format="%.6g")


def measure(*command):
    """Return the seconds, and the most megabytes that the process and its workers held."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *command], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.2)
    assert process.returncode == 0
    return time.perf_counter() - start, peak / 2**20


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=1000)
    parser.add_argument("--jobs", default="2")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(given.files):
            write_file(Path(folder, f"{seed:04}.csv"), seed)
        ours = "-m", "volrep", "forecast", "--csv", "--jobs", given.jobs
        plain, _ = measure("-c", PLAIN, f"{folder}/*.csv", given.jobs)
        seconds, memory = measure(*ours, f"{folder}/*.csv")
        _, for_a_tenth = measure(*ours, f"{folder}/*0.csv")
    print(
        f"{given.files} files: {seconds:.1f} s against {plain:.1f} s, {seconds / plain:.2f} times"
    )
    print(f"Memory: {memory:.0f} MB, and {for_a_tenth:.0f} MB for a tenth of the files")
