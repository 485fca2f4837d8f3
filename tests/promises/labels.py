"""Print, as JSON, the labels of the tables that the volrep which Python finds returns and exports.

    python tests/promises/labels.py           what the public calls return
    python tests/promises/labels.py FOLDER    what a full run on the real data wrote to FOLDER

labels-*.json and exports-*.json are what these printed for a release. They are never rewritten.
"""

import csv
import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import volrep as vr
from volrep import data, evaluation, measures, models
from volrep.models.outliers import fit_bounded

PRICES = data.load("sp500").table.iloc[-700:]
PRICES = PRICES.assign(pk=vr.parkinson_range(PRICES) ** 2, gap=np.log(PRICES.close / PRICES.open))
RETURNS = vr.log_returns(PRICES["close"])


def of_fits():
    fields = [vr.Model(family) for family in ("garch", "igarch", "egarch", "gjr", "tgarch")]
    fields += [vr.Model("aparch"), vr.Model("charma", arch_lags=2, garch_lags=0)]
    fields += [vr.Model(law=law) for law in ("t", "ged", "skew-t", "skew-ged")]
    fields += [vr.Model(mean="constant", ar=1, ma=1), vr.Model(in_mean=True, region="free")]
    fields += [vr.Model(variance_x=["pk"], mean_x=["gap"]), vr.Model(law="t", fixed={"nu": 5})]
    fields += [vr.RangeModel(), models.StochasticVolatility(), models.Har(), models.Har(logs=True)]
    fields += [models.Ewma(), models.HistoricalVariance()]
    for model in fields:
        yield f"{model.label}: summary", model.estimate(model.observe(PRICES), {}).summary()
    fit = vr.Model().fit(RETURNS)
    for name in ("params", "variance", "residuals", "std_residuals"):
        yield f"fit.{name}", getattr(fit, name)
    for name in ("std_errors", "covariance", "forecast", "forecast_returns", "risk"):
        yield f"fit.{name}", getattr(fit, name)()
    yield "fit.news_impact", fit.news_impact(np.array([0.0]))
    yield "fit.simulate", fit.simulate(2, paths=2)[0]
    yield "model.simulate", vr.Model().simulate(fit.params, 2)
    yield "diagnose", evaluation.diagnose(fit)
    yield "fit_bounded", fit_bounded(RETURNS).params


def of_backtests():
    race = vr.backtest([vr.Model(), models.Ewma()], PRICES, PRICES.index[-100])
    for name in ("forecasts", "loglik", "table"):
        yield f"race.{name}", getattr(race, name)
    for name in ("losses", "compare", "rescaled", "risk"):
        yield f"race.{name}", getattr(race, name)()
    yield "race.average_over", race.average_over(5)
    forecasts, proxy, (first, second) = race.forecasts, RETURNS**2, race.forecasts
    names = ["MAD1", "MAD2", "MSE1", "MSE2", "R2LOG", "QLIKE", "PSE", "MAE", "MSE", "MSLD"]
    yield "mean_losses", evaluation.mean_losses(forecasts, proxy, names)
    losses = evaluation.daily_losses(forecasts, proxy, "QLIKE")
    yield "daily_losses", losses
    yield "diebold_mariano", evaluation.diebold_mariano(losses, first)
    yield "model_confidence_set", evaluation.model_confidence_set(losses)
    yield "loss_gap", evaluation.loss_gap(forecasts[first], forecasts[second], proxy)
    yield "mincer_zarnowitz", evaluation.mincer_zarnowitz(forecasts, proxy)
    yield "pool_markets", evaluation.pool_markets(losses, 0 * losses + 1)
    var, es = (race.risk()[measure, first] for measure in ("VaR", "ES"))
    yield "backtest_risk", evaluation.backtest_risk(RETURNS, var, es, 0.01)


def of_data():
    ticks, truth = data.simulate_ticks("1990-01-01", "1990-01-05")
    yield "load", data.load("sp500").table
    yield "simulate_ticks", ticks.table
    yield "simulate_ticks: truth", truth
    for name in measures.__all__:
        given = {"log_returns": PRICES["close"], "monthly_variance": RETURNS}
        of_quotes = ["daily_measures", "realized_variance", "zhou_variance"]
        given |= dict.fromkeys(of_quotes, ticks.table["price"])
        yield name, getattr(measures, name)(given.get(name, PRICES))


def labels(table):
    """Rows that are dates are no labels."""
    dated = isinstance(table.index, pd.DatetimeIndex)
    found = {"index": table.index.name, "rows": None if dated else table.index.tolist()}
    if isinstance(table, pd.Series):
        return found | {"name": table.name}
    return found | {"columns": table.columns.tolist()}


def returned():
    with warnings.catch_warnings(action="ignore"):
        return {name: labels(table) for name, table in [*of_fits(), *of_backtests(), *of_data()]}


def exported(folder):
    """Each report's headline names, and its files with the column labels of the tables."""
    found = {}
    for path in sorted(folder.glob("*/*")):
        name = path.relative_to(folder).as_posix()
        if path.name == "results.json":
            found[name] = list(json.loads(path.read_bytes())["headline"])
        elif path.suffix == ".csv":
            found[name] = next(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        elif not name.startswith("."):
            found[name] = []
    return found


if __name__ == "__main__":
    found = exported(Path(sys.argv[1])) if sys.argv[1:] else returned()
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in found.items())
    print("{\n" + ",\n".join(lines) + "\n}")
