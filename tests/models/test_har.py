"""HAR with other lags and regressors, against statsmodels and against simulation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.univariate import HARX

import volrep as vr
from volrep import data
from volrep.models import ForecastWarning, Har

PRICES = data.load("nasdaq").table[-1000:]
RV = vr.parkinson_range(PRICES) ** 2
FELL = PRICES["close"] < PRICES["open"]
DAYS = pd.DataFrame({"rv": RV, "down": RV * FELL, "up": RV * ~FELL})
DAYS["jump"] = (RV - RV.shift()).clip(lower=0).fillna(0)
START = DAYS.index[-100]
MODELS = [
    Har("rv"),
    Har("rv", logs=True),
    Har("rv", lags=(1, 10)),
    Har("rv", x=["jump"]),
    Har("rv", x=["jump"], logs=True),
    Har("rv", lags=(5, 22), x=["down", "up"]),
]


def label(model):
    return model.label


def regression(model, days):
    series = np.log(days["rv"]) if model.logs else days["rv"]
    means = pd.DataFrame({lag: series.rolling(lag).mean() for lag in model.lags})
    terms = sm.add_constant(means.join(days[list(model.x)]).shift())
    return sm.OLS(series, terms, missing="drop"), terms


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_estimates_errors_and_counts_are_those_of_statsmodels(model):
    fit = model.fit(DAYS)
    ols, terms = regression(model, DAYS)
    theirs = ols.fit(cov_type="HAC", cov_kwds={"maxlags": 6})
    slopes = slice(terms.shape[1])
    assert fit.nobs == theirs.nobs == 1000 - max(model.lags)
    assert fit.rsquared == pytest.approx(theirs.rsquared)
    np.testing.assert_allclose(fit.params[slopes], theirs.params, rtol=1e-6)
    np.testing.assert_allclose(fit.std_errors("newey-west")[slopes], theirs.bse, rtol=1e-6)
    np.testing.assert_allclose(fit.std_errors()[slopes], theirs.HC0_se, rtol=1e-6)
    for fact in (f"{fit.nobs} observations", f"R-squared {theirs.rsquared:.4f}", "6 lags"):
        assert fact in repr(fit)


def test_the_released_errors_in_logs_are_archs():
    theirs = HARX(np.log(RV), lags=[1, 5, 22], rescale=False).fit(disp="off")
    np.testing.assert_allclose(Har(logs=True).fit(RV).covariance(), theirs.param_cov, atol=1e-10)


@pytest.mark.parametrize("model", MODELS, ids=label)
def test_a_backtest_needs_no_prices_and_regressors_enter_a_day_late(model):
    theirs = regression(model, DAYS[:-100])[0].fit()
    expected = theirs.predict(regression(model, DAYS)[1][START:])
    if model.logs:
        expected = np.exp(expected + np.mean(theirs.resid**2) / 2)
    race = vr.backtest([model], DAYS, START)
    np.testing.assert_allclose(race.forecasts[model.label], expected, rtol=1e-6)
    assert race.losses().equals(race.losses(DAYS["rv"]))
    assert 'Volatility proxy: the column "rv"' in repr(race)


def test_later_days_are_the_mean_of_the_simulated_system():
    model = Har("rv", lags=(1, 2), x=["z"], logs=True)
    rng = np.random.default_rng(0)

    def next_day(last, before, z):
        shock, other = rng.standard_normal((2, *np.shape(last)))
        return -1 + 0.3 * last + 0.2 * (last + before) + 0.5 * z + 0.5 * shock, 0.6 * z + other

    rows = [(-3.0, 0.0), (-3.0, 0.0)]
    for _ in range(40_000):
        rows.append(next_day(rows[-1][0], rows[-2][0], rows[-1][1]))
    logs, z = np.transpose(rows)
    fit = model.fit(pd.DataFrame({"rv": np.exp(logs), "z": z}))
    last, before, z = (np.full(200_000, value) for value in (logs[-1], logs[-2], z[-1]))
    means = []
    for _ in range(4):
        before, (last, z) = last, next_day(last, before, z)
        means.append(np.exp(last).mean())
    assert fit.forecast(4).tolist() == pytest.approx(means, rel=0.04)


def test_a_regressor_of_noise_leaves_the_monthly_forecasts_of_plain_har():
    days = DAYS.assign(noise=np.random.default_rng(0).random(len(DAYS)))
    monthly = vr.backtest([Har("rv"), Har("rv", x=["noise"])], days, START).average_over(22)
    np.testing.assert_allclose(monthly.iloc[:, 1], monthly.iloc[:, 0], rtol=0.03)


def test_a_table_of_estimates_gives_the_lags_and_marks_the_r_squared_of_logs():
    fits = [model.fit(DAYS) for model in MODELS[:2]]
    table = vr.estimates_table(fits, kind="newey-west")
    levels, logs = (f"{fit.rsquared:.4f}" for fit in fits)
    assert table.loc["R-squared"].tolist() == [levels, f"{logs} (of logs)"]
    assert set(table.loc["Standard errors"]) == {"Newey-West, 6 lags"}


def test_a_series_of_variances_is_not_taken_for_prices():
    alone = vr.backtest([Har("rv")], DAYS["rv"], START)
    assert alone.forecasts.equals(vr.backtest([Har("rv")], DAYS, START).forecasts)


def test_a_realized_variance_that_is_not_the_proxy_is_named():
    race = vr.backtest([vr.Model()], PRICES.assign(rv=RV), START)
    assert 'proxy=prices["rv"]' in repr(race.compare())
    assert "realized" not in repr(race.compare(RV))
    assert "realized" not in repr(vr.backtest([vr.Model()], PRICES, START))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Har("rv", x=["down", "up"]).fit(DAYS), r"collinear.*lags=\(5, 22\)"),
        (lambda: Har("rv", x=["none"]).fit(DAYS.assign(none=0.0)), r"x\[none\].*zero"),
        (lambda: Har("rv", x=["vix"]).fit(DAYS), "got 'vix'"),
        (lambda: Har("rv", x=["jump"]).fit(RV), "needs a table"),
        (lambda: Har("rv", lags=(0, 5)), "Each of lags"),
        (lambda: Har("rv", lags=()), "Each of lags"),
        (lambda: Har("rv", lags=(1, 995)).fit(DAYS), "Too few"),
        (lambda: vr.backtest([Har("rv"), vr.Model()], DAYS, START), 'GARCH.*column "close"'),
        (lambda: vr.backtest([Har("rv")], DAYS, START).risk(), "needs returns"),
        (lambda: vr.backtest([vr.Model()], DAYS["rv"], START), 'column "close"'),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_model_with_less_data_than_its_rivals_says_so():
    days = DAYS.assign(late=DAYS["jump"].iloc[700:], holed=RV.drop(DAYS.index[-60:-30]))
    field = [Har("rv"), Har("rv", x=["late"]), Har("holed")]
    plain, late, holed = vr.backtest(field, days, START).table["note"]
    assert plain == ""
    assert late == "first estimated on only 200 of the 900 rows"
    assert holed.startswith(
        f"has no new value before 30 of the test days, first {days.index[-59]:%Y-%m-%d}"
    )


def test_one_model_in_other_units_than_the_proxy_is_named():
    prices = PRICES.assign(rv=1e4 * RV)
    race = vr.backtest([Har("rv"), Har("rv", logs=True), vr.Model()], prices, START)
    with pytest.warns(ForecastWarning, match="forecasts of GARCH.*same units"):
        race.losses(prices["rv"])
