"""The adapters' forecasts and risk, against statsmodels and `arch` used directly."""

import numpy as np
import pytest
import statsmodels.api as sm
from arch.univariate import GARCH, ConstantMean

import volrep as vr
from volrep import data, models

PRICES = data.load("nasdaq").table[-600:]
PK = vr.parkinson_range(PRICES) ** 2
PRICES = PRICES.assign(pk=PK, pk5=PK.rolling(5).mean())
FEATURES = ["pk", "pk5"]


class LeastSquares:
    def fit(self, features, target):
        self.slopes = np.linalg.lstsq(np.c_[np.ones(len(features)), features], target)[0]

    def predict(self, features):
        return np.c_[np.ones(len(features)), features] @ self.slopes


def direct_forecasts(prices, start, horizon):
    """Regress each day's target on the features of ``horizon`` rows before it."""
    features = sm.add_constant(prices[FEATURES].shift(horizon))
    known = slice(prices.index.get_loc(start) - horizon + 1)
    fitted = sm.OLS(prices["pk"][known], features[known], missing="drop").fit()
    return fitted.predict(features.ffill()[start:])


def our_forecasts(prices, start, horizon):
    model = models.Regression(LeastSquares(), "pk", FEATURES)
    return vr.backtest([model], prices, start, horizon=horizon).forecasts.iloc[:, 0]


@pytest.mark.parametrize("horizon", [1, 2, 5])
def test_a_regression_is_trained_on_the_target_of_the_day_that_it_forecasts(horizon):
    start = PRICES.index[-50]
    expected = direct_forecasts(PRICES, start, horizon)
    np.testing.assert_allclose(our_forecasts(PRICES, start, horizon), expected, rtol=1e-8)


def test_a_gap_in_one_feature_takes_its_last_value_and_costs_no_other_value_of_that_day():
    prices, start = PRICES.copy(), PRICES.index[-50]
    prices.loc[prices.index[[100, 300, -20]], "pk5"] = np.nan
    expected = direct_forecasts(prices, start, 1)
    np.testing.assert_allclose(our_forecasts(prices, start, 1), expected, rtol=1e-8)


@pytest.mark.parametrize(("position", "sign"), [("long", -1), ("short", 1)])
def test_archs_mean_enters_residuals_and_risk_in_the_units_of_the_returns(position, sign):
    returns = vr.log_returns(PRICES["close"])
    ours = models.FromArch(GARCH(), mean="constant").fit(returns)
    theirs = ConstantMean(100 * returns, volatility=GARCH()).fit(disp="off")
    np.testing.assert_allclose(ours.residuals, theirs.resid / 100, atol=1e-8)

    coming = theirs.forecast()
    outcomes = coming.mean.iat[0, 0] + np.sqrt(coming.variance.iat[0, 0]) * theirs.std_resid
    worst = (sign * outcomes / 100).tail(499).nlargest(25)  # 5% of 499 + 1
    risk = ours.risk(0.05, position=position, window=499)
    assert risk.tolist() == pytest.approx([worst.min(), worst.mean()], rel=1e-5)
