"""Regressors on their own date, and given later values: against arch and known coefficients."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model

import volrep as vr
from volrep import data, models

STOCK, MARKET = (
    100 * vr.log_returns(data.load(name).table["close"])["2012":] for name in ("nasdaq", "sp500")
)
MARKET = MARKET.to_frame("market")
MARKET_MODEL = vr.Model(mean="constant", mean_x=["market"], same_day=["market"])
FRIDAY_MODEL = vr.Model(variance_x=["friday"], same_day=["friday"])
DAYS = pd.bdate_range("2000-01-03", periods=6010)
FRIDAY = pd.DataFrame({"friday": DAYS.day_of_week == 4}, DAYS)
TRUTH = {"omega": 0.05, "alpha[1]": 0.08, "beta[1]": 0.7, "variance_x[friday]": 0.9}


@pytest.fixture(scope="module")
def returns():
    """6,000 days of the true equation, in a loop of their own."""
    h, r, made = 1.0, 0.0, []
    for friday, z in zip(
        FRIDAY["friday"], np.random.default_rng(1).normal(size=6000), strict=False
    ):
        h = 0.05 + 0.08 * r**2 + 0.7 * h + 0.9 * friday
        r = np.sqrt(h) * z
        made.append(r)
    return pd.Series(made, DAYS[:6000])


@pytest.fixture(scope="module")
def fit(returns):
    return FRIDAY_MODEL.fit(returns, x=FRIDAY)


def test_a_market_model_is_archs_arx_in_estimates_and_forecasts():
    ours = MARKET_MODEL.fit(STOCK[:-5], x=MARKET)
    start = (ours.residuals**2).mean()
    theirs = arch_model(STOCK[:-5], x=MARKET[:-5], mean="ARX").fit(disp="off", backcast=start)
    assert ours.params.to_numpy() == pytest.approx(theirs.params.to_numpy(), rel=2e-3, abs=1e-4)
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-3)
    forecast = theirs.forecast(horizon=5, x=MARKET[-5:].to_numpy().T)
    means = ours.forecast_returns(5, x=MARKET).iloc[:, 0].to_numpy()
    assert means == pytest.approx(forecast.mean.iloc[-1].to_numpy(), abs=1e-3)
    assert "market[t]" in str(ours)


def test_a_friday_effect_is_recovered_and_the_lag_stays_the_default(returns, fit):
    errors = (fit.params - pd.Series(TRUTH)) / fit.std_errors()
    assert errors.abs().max() < 3
    assert vr.Model(variance_x=["friday"]).fit(returns, x=FRIDAY).loglik < fit.loglik - 20


def test_forecasts_follow_the_equation_with_the_given_values(returns, fit):
    omega, alpha, beta, effect = fit.params[list(TRUTH)]
    carried, expected = alpha * returns.iloc[-1] ** 2 + beta * fit.variance.iloc[-1], []
    for friday in FRIDAY["friday"][6000:]:
        expected.append(omega + carried + effect * friday)
        carried = (alpha + beta) * expected[-1]
    forecast = fit.forecast(10, x=FRIDAY[6000:])
    assert forecast.to_numpy() == pytest.approx(expected)
    assert forecast.equals(fit.forecast(10, x=FRIDAY))  # the sample's own rows are skipped
    assert "Conditional on the given later values of friday" in str(forecast)
    _, paths = fit.simulate(10, paths=20_000, x=FRIDAY)
    assert paths.mean(axis=1).to_numpy() == pytest.approx(expected, rel=0.01)


def test_risk_uses_the_given_value(fit):
    for value in (0, 1):
        later = pd.DataFrame({"friday": [value]})
        var = fit.risk(0.05, method="parametric", x=later)["VaR"]
        assert var == pytest.approx(1.644854 * np.sqrt(fit.forecast(1, x=later)[1]))


def test_egarchs_forecast_is_the_mean_of_its_paths(returns):
    fit = vr.Model("EGARCH", variance_x=["friday"], same_day=["friday"]).fit(returns, x=FRIDAY)
    _, paths = fit.simulate(10, paths=40_000, x=FRIDAY)
    forecast = fit.forecast(10, x=FRIDAY).to_numpy()
    assert forecast == pytest.approx(paths.mean(axis=1).to_numpy(), rel=0.01)
    assert forecast[4] > 1.3 * forecast[3]


def test_a_lagged_dummy_takes_later_values_too(returns, fit):
    thursday = FRIDAY.shift(-1, fill_value=False)
    lagged = vr.Model(variance_x=["friday"]).fix(returns, fit.params, x=thursday)
    expected = fit.forecast(9, x=FRIDAY).to_numpy()
    assert lagged.forecast(9, x=thursday).to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("call", ["forecast", "forecast_returns", "simulate", "risk"])
def test_without_later_values_a_forecast_is_refused(fit, call):
    arguments = () if call == "risk" else (1,)
    with pytest.raises(ValueError, match="later values of the same-day regressor 'friday'"):
        getattr(fit, call)(*arguments)


def test_too_few_or_missing_later_values_are_never_filled_in(returns, fit):
    with pytest.raises(ValueError, match="has 10 rows after"):
        fit.forecast(11, x=FRIDAY)
    with pytest.raises(ValueError, match="later values of 'friday'"):
        fit.forecast(2, x=pd.DataFrame({"friday": [0, np.nan]}))
    with pytest.raises(ValueError, match="same-day regressor 'friday'"):
        FRIDAY_MODEL.fit(returns, x=FRIDAY.drop(DAYS[100]))
    with pytest.raises(ValueError, match="same_day"):
        vr.Model(mean_x=["market"], same_day=["friday"])


@pytest.mark.parametrize("refit_every", [None, 1])
def test_a_backtest_uses_each_days_own_value_and_says_so(returns, refit_every):
    prices = FRIDAY[:1010].assign(close=np.exp(returns.cumsum() / 100))
    race = vr.backtest([FRIDAY_MODEL], prices, DAYS[1000], refit_every=refit_every)
    known = vr.log_returns(prices["close"])[:999]
    first = FRIDAY_MODEL.fit(known, x=FRIDAY).forecast(1, x=FRIDAY)[1]
    forecasts = race.forecasts.iloc[:, 0]
    assert forecasts.iloc[0] == pytest.approx(first)
    assert (forecasts.diff()[4::5] > 0.5e-4).all()
    assert race.risk(0.05).notna().all(axis=None)
    assert "conditional on their values" in str(race)
    with pytest.warns(models.ForecastWarning, match="one day only"):
        assert race.average_over(5).isna().all(axis=None)


def test_later_values_that_are_not_the_next_trading_days_draw_a_warning():
    fit = MARKET_MODEL.fit(STOCK[:-20], x=MARKET)
    with pytest.warns(models.ForecastWarning, match="is taken as the next period's"):
        fit.forecast_returns(5, x=MARKET[-10:])
    every_day = MARKET[-20:].asfreq("D", fill_value=0.0)
    with pytest.warns(models.ForecastWarning, match="a row for Saturday"):
        fit.forecast_returns(7, x=every_day)
