"""Fit the coefficients of the recommended rule's pooled formula, and write them into the helper.

    python scripts/fit_pooled.py

It needs the real data (`volrep fetch`), and sees no price after 2010.
"""

import numpy as np
import pandas as pd
import statsmodels.api as sm

from volrep import data
from volrep.data.catalogue import pins
from volrep.models import Recommended
from volrep.models.equations.calendar import CALENDAR_TERMS, calendar_terms
from volrep.models.equations.pooled import COEFFICIENTS, TERMS, inputs

FIRST, LAST = "2000", "2010"  # the years whose variances are fitted
EARLIER = "1995"  # the moving averages start here
WARM_UP = 120  # rows of a series that only feed its moving averages
DAYS_AHEAD = [1, 2, 5, 10, 22, 66]
LARGEST = 400  # times the square of the usual move, so that no one day decides a coefficient


def series():
    for name in pins():
        # Bitcoin has only a few months before 2011, and their highs and lows are wrong.
        if name.startswith(("ohlc_", "stock_", "futures_", "spot_")) and name != "ohlc_btcusd":
            dataset = data.load(name)
            if dataset.origin != "pinned":
                raise SystemExit(f"The real {name} is missing. Run `volrep fetch`.")
            yield dataset.table[EARLIER:LAST]


def regression_rows(prices, ahead):
    """Return the terms after each day, beside the squared return `ahead` days later."""
    observed = Recommended().observe(prices)
    known = inputs(observed)
    table = pd.DataFrame(known.terms, observed.index, TERMS)
    table[CALENDAR_TERMS] = calendar_terms(observed.index, known.surprises, 0, ahead)[:, -1]
    table["outcome"] = (observed["return"].shift(-ahead) ** 2 / known.level).clip(upper=LARGEST)
    if "high" in prices:
        table = table.where(pd.Series(known.with_ranges > 0.9, table.index), axis="index")
    return table.iloc[WARM_UP:].loc[FIRST:].dropna()


def gamma_regression(rows, terms, offset=None):
    """Its estimates minimize the QLIKE loss."""
    family = sm.families.Gamma(sm.families.links.Log())
    outcome = rows["outcome"].clip(lower=1e-8)  # the gamma density has no zero
    start = [np.log(outcome.mean())] + [0] * (len(terms) - 1)
    return sm.GLM(outcome, rows[terms], family, offset=offset).fit(start, tol=1e-6).params


def fit_all(tables):
    """Fit each number of days ahead by itself. The calendar's coefficients come from the first."""
    fitted = {}
    for kind, columns in {"ranges": ["high", "low", "close"], "closes": ["close"]}.items():
        for ahead in DAYS_AHEAD:
            rows = pd.concat([regression_rows(prices[columns], ahead) for prices in tables])
            if ahead == 1:
                fitted[kind, 1] = gamma_regression(rows, TERMS + CALENDAR_TERMS)
            else:
                calendar = rows[CALENDAR_TERMS] @ fitted[kind, 1][CALENDAR_TERMS]
                fitted[kind, ahead] = gamma_regression(rows, TERMS, calendar)
    return pd.DataFrame(fitted).T[TERMS + CALENDAR_TERMS].rename_axis(["data", "ahead"])


if __name__ == "__main__":
    tables = list(series())
    coefficients = fit_all(tables).round(3)
    coefficients.to_csv(COEFFICIENTS, lineterminator="\n")
    print(f"Fitted to {len(tables)} series, {FIRST} to {LAST}:\n{coefficients.to_string()}")
