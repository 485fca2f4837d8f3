"""The regressions behind the tests of a forecast, run again in the units of the data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import volrep as vr
from volrep import data, evaluation

RETURNS = vr.log_returns(data.load("sp500").table["close"])[-900:]


def test_mincer_zarnowitz_gives_its_intercept_in_the_units_of_the_proxy():
    forecast = (RETURNS**2).ewm(alpha=0.06).mean().shift().dropna()
    line = stats.linregress(forecast, RETURNS[forecast.index] ** 2)
    table = evaluation.mincer_zarnowitz(forecast.to_frame("EWMA"), RETURNS**2)
    found = table.loc["EWMA", ["intercept", "slope", "R2"]]
    np.testing.assert_allclose(found, [line.intercept, line.slope, line.rvalue**2])


def test_sign_bias_regresses_todays_squared_innovation_on_yesterdays_shock():
    fit = vr.Model().fit(RETURNS)
    shock = fit.residuals.shift().dropna()
    signs = pd.DataFrame(
        {"fell": 1.0 * (shock < 0), "fall": shock.clip(upper=0), "rise": shock.clip(lower=0)}
    )
    theirs = sm.OLS(fit.std_residuals[shock.index] ** 2, sm.add_constant(signs)).fit()
    wald = 3 * theirs.fvalue
    found = evaluation.diagnose(fit).loc["Sign bias, joint"]
    assert found.tolist() == pytest.approx([wald, stats.chi2.sf(wald, 3)])
