"""The recommended rule's forecasts and risk, against the same steps written out in pandas."""

import numpy as np
import pandas as pd
import pytest

import volrep as vr
from volrep import data
from volrep.models import Recommended
from volrep.models.equations.pooled import coefficients

PRICES = data.load("sp500").table[-1300:]


def standardized_returns(prices, fit):
    return (vr.log_returns(prices["close"]) / np.sqrt(fit.variance)).dropna()


@pytest.mark.parametrize(("position", "sign"), [("long", -1), ("short", 1)])
def test_one_days_risk_is_the_tail_of_the_returns_over_their_own_forecasts(position, sign):
    fit = Recommended().fit(PRICES)
    losses = sign * standardized_returns(PRICES, fit).tail(999)
    worst = losses.nlargest(10) * np.sqrt(fit.forecast(1).item())  # 1% of 999 + 1
    risk = fit.risk(0.01, position=position, window=999)
    assert risk.tolist() == pytest.approx([worst.min(), worst.mean()], rel=1e-9)


def test_ten_days_risk_is_a_filtered_simulation_without_the_past_drift():
    prices = PRICES.mul(np.exp(0.002 * np.arange(len(PRICES))), axis="index")
    fit = Recommended().fit(prices)
    z = standardized_returns(prices, fit).tail(1000)
    assert z.mean() > 0.25
    omega, alpha, gamma, beta = fit.gjr.params
    rng = np.random.default_rng(1)

    variance = pd.Series(fit.gjr.forecast(1).item(), range(50_000))
    total = 0.0
    for forecast in fit.forecast(10):
        shock = np.sqrt(variance) * rng.choice(z - z.mean(), len(variance))
        total += shock * np.sqrt(forecast / variance.mean())
        variance = omega + (alpha + gamma * (shock < 0)) * shock**2 + beta * variance

    worst = (-total).nlargest(2500)
    risk = fit.risk(0.05, days=10, paths=50_000)
    assert risk.tolist() == pytest.approx([worst.min(), worst.mean()], rel=0.04)


@pytest.mark.parametrize(
    ("day", "before", "after"), [(1, 1, 2), (3, 2, 5), (7, 5, 10), (15, 10, 22), (38, 22, 66)]
)
def test_the_formula_is_interpolated_in_log_days_and_blended_with_gjr(day, before, after):
    closes = PRICES[["close"]].reset_index(drop=True)  # no ranges, and no calendar
    fit = Recommended().fit(closes)
    table = coefficients().loc["closes"].dropna(axis="columns")
    share = np.log(day / before) / np.log(after / before)
    slopes = (1 - share) * table.loc[before] + share * table.loc[after]
    usual_move = vr.log_returns(closes["close"]).abs().ewm(halflife=250).mean().iloc[-1]
    pooled = usual_move**2 * np.exp(slopes @ fit.terms["value"][slopes.index])
    expected = 0.75 * pooled + 0.25 * fit.gjr.forecast(day)[day]
    assert fit.forecast(day)[day] == pytest.approx(expected, rel=1e-9)
