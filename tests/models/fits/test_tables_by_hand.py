"""A fit's p-values, expected returns and drawn VaR, against statsmodels and closed forms."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import volrep as vr
from volrep import data, models

PRICES = data.load("sp500").table[-900:]
RETURNS = 100 * vr.log_returns(PRICES["close"])
MU, AR = 0.2, 0.4
WITH_A_MEAN = vr.Model(mean="constant", ar=1).fix(RETURNS, [MU, AR, 0.05, 0.15, 0.8])


def test_the_p_values_of_a_summary_are_two_sided_as_statsmodels_gives_them():
    variance = vr.parkinson_range(PRICES) ** 2
    means = np.column_stack([variance.rolling(days).mean().shift() for days in (1, 5, 22)])
    theirs = sm.OLS(variance, sm.add_constant(means), missing="drop").fit(cov_type="HC0")
    ours = models.Har().fit(variance).summary("robust")
    np.testing.assert_allclose(ours["p"], theirs.pvalues, rtol=0.02)


def test_the_expected_returns_of_an_autoregression_and_their_sum_have_the_closed_form():
    table = WITH_A_MEAN.forecast_returns(5, paths=100)
    days, level = np.arange(1, 6), MU / (1 - AR)
    distance = RETURNS.iloc[-1] - level
    np.testing.assert_allclose(table["mean"], level + distance * AR**days)
    total = days * level + distance * AR * (1 - AR**days) / (1 - AR)
    np.testing.assert_allclose(table["total_mean"], total)


@pytest.mark.parametrize(("position", "probability"), [("long", 0.05), ("short", 0.95)])
def test_the_drawn_var_is_the_normal_quantile_about_the_conditional_mean(position, probability):
    figure = WITH_A_MEAN.plot_risk(0.05, method="parametric", position=position)
    line = figure.axes[0].lines[1].get_ydata()
    plt.close(figure)
    quantile = stats.norm.ppf(probability, MU + AR * RETURNS.shift(), WITH_A_MEAN.variance**0.5)
    np.testing.assert_allclose(line[1:], quantile[1:])
