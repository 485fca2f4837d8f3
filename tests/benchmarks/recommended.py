"""Score the recommended rule against GARCH(1,1)-t and EWMA, on series that it was not fitted to.

    python tests/benchmarks/recommended.py [--jobs 2]

It reads VOLREP_SAMPLES/many_series.zip, which has a folder of daily files for each class. Forecasts
start in 2011, or after a series' first 500 days. Unless a row says otherwise, models are estimated
every 250 days on the last 2,000. The intervals draw blocks of months for all series at once.
"""

import argparse
import os
import warnings
import zipfile
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

import volrep as vr
from volrep import evaluation
from volrep.models import Ewma, Recommended

MODELS = [Recommended(), vr.Model("GARCH", dist="t", name="GARCH-t"), Ewma(name="EWMA")]
RIVALS = ["GARCH-t", "EWMA"]
PROBABILITY = 0.01


def backtest(prices, window=2000, refit_every=250):
    start = max(pd.Timestamp("2011"), prices.index[500])
    return vr.backtest(
        MODELS, prices, start, window=window, refit_every=refit_every, progress=False
    )


def monthly(daily):
    complete = daily.dropna().assign(days=1)
    return complete.groupby(complete.index.to_period("M")).sum()


def qlike(race, returns, days=1):
    outcome = (returns**2).rolling(days).mean().shift(1 - days)
    return monthly(evaluation.daily_losses(race.average_over(days), outcome, "QLIKE"))


def exceptions(race, returns, position, days):
    """Several days' VaR is scored on overlapping periods, which the monthly blocks allow for."""
    risk = race.risk(PROBABILITY, position=position, days=days, models=["Recommended", "GARCH-t"])
    total = returns.rolling(days).sum().shift(1 - days).loc[risk.index]
    beyond = risk["VaR"].rsub(-total if position == "long" else total, axis="index").dropna()
    return monthly(1.0 * (beyond > 0)), monthly(beyond * ((beyond > 0) - PROBABILITY))


def score(prices):
    warnings.simplefilter("ignore")
    returns, race = vr.log_returns(prices["close"]), backtest(prices)
    scores = {f"{days} days" if days > 1 else "1 day": days for days in (1, 5, 10, 22)}
    scores = {name: qlike(race, returns, days) for name, days in scores.items()}
    scores["1 day, closes only"] = qlike(backtest(prices[["close"]]), returns)
    scores["1 day, 120 days of history"] = qlike(backtest(prices, 120, 20), returns)
    risks = {
        (days, position): exceptions(race, returns, position, days)
        for days in (1, 10)
        for position in ("long", "short")
    }
    return scores, risks


def pooled(tables, of_table):
    totals = pd.DataFrame({name: of_table(table) for name, table in tables.items()})
    days = pd.DataFrame({name: table["days"] for name, table in tables.items()})
    return evaluation.pool_markets(totals, days)


def loss_differences(tables, rival):
    found = pooled(tables, lambda table: table["Recommended"] - table[rival])
    each = found["gap"].drop("Pooled")
    by_class = each.groupby(lambda name: name.partition("/")[0]).mean()
    interval = found.loc["Pooled", ["lower", "upper"]]
    return each, {**by_class, "all": each.mean(), **interval, "ahead": (each < 0).mean()}


def coverage(risks):
    counts = {name: count for name, (count, _) in risks.items()}
    rates = 100 * pooled(counts, lambda table: table["Recommended"])
    by_class = rates["gap"].drop("Pooled").groupby(lambda name: name.partition("/")[0]).mean()
    rival = 100 * pooled(counts, lambda table: table["GARCH-t"]).at["Pooled", "gap"]
    ratios = [loss["Recommended"].sum() / loss["GARCH-t"].sum() for _, loss in risks.values()]
    overall = rates.loc["Pooled", ["gap", "lower", "upper"]].rename({"gap": "all"})
    return {**by_class, **overall, "GARCH-t": rival, "loss ratio": pd.Series(ratios).mean()}


def report(results):
    first_scores, first_risks = next(iter(results.values()))
    for rival in RIVALS:
        rows, losers = {}, {}
        for case in first_scores:
            tables = {name: scores[case] for name, (scores, _) in results.items()}
            each, rows[case] = loss_differences(tables, rival)
            losers[case] = each[each > 0].sort_values(ascending=False).head(6).round(3).to_dict()
        print(f"\nMean QLIKE less that of {rival}, over {len(results)} series")
        print(pd.DataFrame(rows).T.round(3).to_string())
        print("Where it loses most:", *(f"{case}: {of}" for case, of in losers.items()), sep="\n  ")
    rows = {
        case: coverage({name: risks[case] for name, (_, risks) in results.items()})
        for case in first_risks
    }
    print("\nExceptions of the 99% VaR in percent, and quantile loss over GARCH-t's, both filtered")
    print(pd.DataFrame(rows).T.rename_axis(["days", "position"]).round(3).to_string())


def score_file(archive, name):
    warnings.simplefilter("ignore")
    return score(vr.read_prices(archive, sheet=name))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    archive = Path(os.environ["VOLREP_SAMPLES"], "many_series.zip")
    names = [name for name in zipfile.ZipFile(archive).namelist() if not name.endswith("/")]
    done = Parallel(parser.parse_args().jobs)(delayed(score_file)(archive, n) for n in names)
    report(dict(zip(names, done, strict=True)))
