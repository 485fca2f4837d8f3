"""What is printed, as text and in a notebook, says how it was made."""

import html
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import volrep as vr
from volrep import data, evaluation, models

PRICES = data.load("sp500").table["2013":]
PRICES = PRICES.assign(pk=vr.parkinson_range(PRICES) ** 2)
RETURNS = vr.log_returns(PRICES["close"])
FIELD = [vr.Model(name="t"), models.Ewma()]


def says(result, *phrases):
    """A Series has no HTML of its own: a notebook shows its text."""
    views = [repr(result), html.unescape(getattr(result, "_repr_html_", result.__repr__)())]
    assert [phrase for phrase in phrases for view in views if phrase not in view] == []


@pytest.fixture(scope="module")
def race():
    return vr.backtest(FIELD, PRICES, "2018-01-01", window=1000)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({}, "estimated once, on the 1,258 returns up to 2017-12-29"),
        ({"window": 1000}, "estimated once, on the 1,000 returns up to 2017-12-29"),
        ({"refit_every": 999}, "estimated once"),
        ({"refit_every": 99}, "every 99 days, on an expanding window, from 1,258 returns"),
        ({"refit_every": 99, "window": 500}, "every 99 days, on a rolling window of 500"),
        ({"refit_every": 99, "window": 1300}, "1,300 observations, which starts with 1,258"),
        ({"horizon": 5}, "5 days ahead (that day alone), estimated once, on the 1,254 returns"),
    ],
)
def test_every_table_of_a_backtest_gives_its_schedule(options, phrase):
    race = vr.backtest(FIELD, PRICES, "2018-01-01", **options)
    tables = [race, race.forecasts, race.loglik, race.losses(), race.compare(), race.rescaled()]
    tables += [race.risk(0.05), race.average_over(5)] if race.horizon == 1 else []
    for table in tables:
        says(table, phrase)
    assert f"{race.fits['t'].nobs:,}" in repr(race)


def test_losses_give_their_scale_and_their_proxy(race):
    scales = ["MSE: squared error of variances", "MAE: absolute error of standard deviations"]
    says(race, *scales, "proxy: squared decimal log returns")
    says(race.losses(PRICES["pk"][:-3], ["RMSE"]), "RMSE: root", "was given", "proxy: 3 forecasts")
    says(race.compare(), "the best model, chosen after the fact", "Diebold-Mariano")
    assert "after the fact" not in repr(race.compare(against="t"))


def test_a_risk_gives_its_method(race):
    for source in (race, race.fits["t"]):
        filtered = source.risk(0.025, window=400, position="short")
        says(
            filtered, "97.5% 1-day", "filtered historical simulation", "last 400", "short position"
        )
    parametric = race.risk(method="parametric", days=3, models="t")
    says(parametric, "99% 3-day VaR and ES, parametric", "2,000 simulated paths")
    assert "historical" not in repr(parametric)
    says(race.risk(window=2000), "last 1,000 to 1,250 standardized residuals")


def test_a_selection_keeps_the_method_and_a_calculation_drops_it(race):
    risk = race.risk()
    for part in (
        risk.tail(),
        risk["VaR"].round(3),
        risk["VaR"]["t"],
        pickle.loads(pickle.dumps(risk)),
    ):
        says(part, "filtered historical simulation")
    assert type(100 * risk) is pd.DataFrame
    assert len(repr(risk).splitlines()) < 25
    assert f"{race.forecasts['t'].iloc[0]:.6g}" in repr(race.forecasts)  # "t" is no t-ratio here


def test_a_backtest_of_risk_counts_its_exceptions(race):
    var = race.risk()["VaR"]["t"]
    count = (-RETURNS["2018":] > var).sum()
    tests = evaluation.backtest_risk(RETURNS, var, None, 0.01)
    says(tests, f"251 days: {count} exceptions, 2.5 expected", "filtered historical simulation")


def test_the_lag_of_a_regressor_is_printed():
    model = vr.Model(mean_x="pk", variance_x="pk")
    fit = model.fit(RETURNS, PRICES)
    says(fit.summary(), "mean_x[pk] pk[t-1]", "variance_x[pk] pk[t-1]")
    for result in (fit, fit.params, fit.forecast(2), vr.backtest([model], PRICES, "2018-12-01")):
        says(result, "Regressors are lagged")


@pytest.mark.parametrize(
    "model",
    [
        vr.Model(arch_lags=2, mean="constant", ar=1, ma=1, in_mean=True),
        vr.Model("gjr", variance_x="pk", mean_x="pk"),
        vr.Model("egarch", garch_lags=2),
        vr.Model("aparch"),
    ],
    ids=lambda model: model.label,
)
def test_the_printed_equations_give_the_fitted_values(model):
    fit = model.estimate(model.observe(PRICES), {})
    series = {"r": RETURNS, "e": fit.residuals, "h": fit.variance, "z": fit.std_residuals}
    series["pk"] = PRICES["pk"]
    values = {f"{n}[t-{lag}]": x.iloc[-1 - lag] for n, x in series.items() for lag in (1, 2)}
    values |= {f"{name}[t]": x.iloc[-1] for name, x in series.items()} | fit.params.to_dict()

    def value(text):
        for name in sorted(values, key=len, reverse=True):
            text = re.sub(rf"(?<![\w\[]){re.escape(name)}(?!\w)", f"({values[name]:.20f})", text)
        text = re.sub(r"\|(.*?)\|", r"abs\1", text).replace("ln (", "log(").replace(" 1(", " (")
        text = re.sub(r"\) (?=[(a-z])", ")*", text).replace("^", "**")
        return eval(text, {"log": np.log, "sqrt": np.sqrt, "pi": np.pi})

    for left, right in re.findall(
        r"^(?:Mean|Variance): (.*) = (.*?)(?: \(zero mean\))?$", repr(fit), re.M
    ):
        assert value(left) == pytest.approx(value(right), rel=1e-9)
    assert repr(fit).count(" = ") == 3


@pytest.mark.parametrize(
    ("model", "phrase"),
    [
        (vr.Model(dist="skew-t"), "z is skewed Student's t"),
        (vr.Model(region="free"), "with no constraints"),
        (vr.Model("igarch"), "sum to one"),
        (vr.RangeModel(), "m[t] = omega + alpha[1] R[t-1] + beta[1] m[t-1]"),
        (models.Ewma(), "h[t] = 0.94 h[t-1] + 0.06 r[t-1]^2"),
        (models.HistoricalVariance(30), "the last 30 squared returns"),
        (models.Har(logs=True), "the log of the variance"),
        (models.StochasticVolatility(), "Kalman filter"),
    ],
)
def test_every_kind_of_fit_gives_its_method(model, phrase):
    fit = model.estimate(model.observe(PRICES), {})
    says(fit, phrase, "to 2018-12-31")
    says(fit.forecast(2), "made after 2018-12-31", "for that day alone")


def test_a_forecast_says_when_it_is_simulated():
    says(vr.Model("aparch").fit(RETURNS).forecast(2, paths=500), "mean of 500 simulated paths")
    assert "simulated" not in repr(vr.Model().fit(RETURNS).forecast(2))
