"""Print, as JSON, forecasts and risks of every kind of fit in the volrep that Python finds.

numbers-of-fits.json pins what it prints. Other tests hold the numbers against something
independent; this one notices that a number has moved, which only a named correction may do.
"""

import json
import warnings

import numpy as np
from arch.univariate import GARCH
from sklearn.linear_model import LinearRegression

import volrep as vr
from volrep import data, models

PRICES = data.load("nasdaq").table[-900:]
PRICES = PRICES.assign(pk=vr.parkinson_range(PRICES) ** 2)
SIMULATING = [
    vr.Model("gjr", dist="skew-t", mean="constant", ar=1),
    vr.Model("egarch", dist="t"),
    vr.Model(variance_x=["pk"]),
    models.Recommended(),
]
OTHERS = [
    vr.RangeModel(),
    models.StochasticVolatility(mean="constant"),
    models.Ewma(),
    models.HistoricalVariance(60),
    models.Har(),
    models.Har(logs=True),
    models.FromArch(GARCH(), mean="constant"),
    models.Regression(LinearRegression(), "pk", ["pk"]),
]


def numbers():
    race = vr.backtest(SIMULATING + OTHERS, PRICES, PRICES.index[-20], refit_every=10, window=800)
    simulating = [model.label for model in SIMULATING]
    tables = {
        "next day": race.forecasts,
        "mean of 5 days": race.average_over(5),
        "filtered, long": race.risk(0.025),
        "filtered, short": race.risk(0.025, position="short"),
        "filtered, 5 days": race.risk(0.025, days=5, models=simulating),
        "parametric": race.risk(0.025, method="parametric", models=simulating),
        "parametric, 5 days": race.risk(0.025, method="parametric", days=5, models=simulating),
    }
    found = {}
    for name, table in tables.items():
        for column, mean in table.mean(skipna=False).items():
            found[", ".join([name, *np.ravel(column)])] = float(f"{mean:.6g}")
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(numbers(), indent=1))
