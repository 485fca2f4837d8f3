"""How often the backtests reject the recommended rule in notebook 05, and two textbook rivals.

    python tests/benchmarks/risk.py [--end 2012-12-31] [--jobs 2]

It runs the notebook's own cells, at their defaults, on the thirty markets of VOLREP_DATA
from 2004 and on the 20 stocks of VOLREP_SAMPLES/stocks_wide.csv.gz.
"""

import argparse
import os
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import volrep as vr
from volrep import data
from volrep.data.catalogue import pins

NOTEBOOK = Path(__file__).parents[2] / "notebooks/05_your_own_series.ipynb"


def notebook_names():
    names = {}
    for cell in nbformat.read(NOTEBOOK, as_version=4).cells:
        if {"parameters", "procedure"} & set(cell.metadata.get("tags", [])):
            exec(cell.source, names)
    return names


def all_series(end):
    for name in pins():
        if name.startswith("ohlc_"):
            first = "2014-03" if name == "ohlc_btcusd" else "2004"
            yield "markets", name, data.load(name).table[first:end]
    stocks = Path(os.environ["VOLREP_SAMPLES"], "stocks_wide.csv.gz")
    for name, closes in pd.read_csv(stocks, index_col=0, parse_dates=True)[:end].items():
        yield "stocks", name, closes.dropna().to_frame("close")


def with_rivals(notebook, race, prices, probability):
    risk, returns = notebook["risk_at"](race, probability), vr.log_returns(prices["close"])
    garch = vr.backtest([vr.Model(name="GARCH-normal")], prices, risk.index[0], refit_every=20)
    normal = garch.risk(probability, method="parametric")
    windows = (-returns).shift().rolling(250)
    var = windows.quantile(1 - probability)
    es = windows.apply(
        lambda past: past[past >= np.quantile(past, 1 - probability)].mean(), raw=True
    )
    for measure, plain in {"VaR": var, "ES": es}.items():
        risk[measure, "GARCH-normal"] = normal[measure, "GARCH-normal"]
        risk[measure, "Historical simulation"] = plain
    return risk


def check(group, name, prices):
    notebook, returns = notebook_names(), vr.log_returns(prices["close"])
    race = notebook["backtest"](prices)
    at_var, at_es = (with_rivals(notebook, race, prices, p) for p in (0.01, 0.025))
    rows = {}
    for rival in ("Recommended", "GARCH-normal", "Historical simulation"):
        tests = notebook["risk_tests"](at_var, at_es, rival, returns)
        rate = (-returns).gt(at_var["VaR", rival]).sum() / len(at_var)
        sizes = {"exceptions": rate, "realized ES": tests["statistic"].iloc[-1]}
        rows[rival, group, name] = {**(tests["p"] < 0.05), **sizes}
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--end", help="the last day to use")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    usable = (series for series in all_series(given.end) if len(series[-1]) > 500)
    done = Parallel(given.jobs)(delayed(check)(*series) for series in usable)
    table = pd.DataFrame.from_dict({k: v for rows in done for k, v in rows.items()}, "index")
    rejected, sizes = table.iloc[:, :-2], table.iloc[:, -2:]
    print(f"Of {len(done)} series, the number rejected at 5%")
    print(rejected.groupby(level=[0, 1]).sum().to_string())
    print(sizes.groupby(level=0).mean().to_string())
    print(table.loc["Recommended"][rejected.loc["Recommended"].any(axis=1)].to_string())
