"""Dummies: one that starts on the last day, lasts one day, lowers the variance, or is a trap."""

import numpy as np
import pandas as pd
import pytest

import volrep as vr
from volrep import data
from volrep.models import ForecastWarning

PRICES = data.load("sp500").table["2015":]
RETURNS = vr.log_returns(PRICES["close"])
WEEKDAYS = pd.get_dummies(RETURNS.index.day_name()).set_axis(RETURNS.index)


def event(*rows):
    return pd.DataFrame({"event": np.isin(np.arange(len(RETURNS)), rows) * 1.0}, RETURNS.index)


@pytest.mark.parametrize(("part", "rows"), [("mean_x", 1), ("variance_x", 5)])
def test_a_dummy_that_starts_at_the_very_end_is_refused(part, rows):
    model = vr.Model("egarch", **{part: "event"})
    for row in {1, rows}:
        with pytest.raises(ValueError, match=f"constant until the sample's last {rows} row"):
            model.fit(RETURNS, event(len(RETURNS) - row))
    assert model.fit(RETURNS, event(len(RETURNS) - rows - 1)).converged


@pytest.mark.parametrize("earlier", [[], [-520]])
def test_daily_refits_pass_the_day_on_which_a_dummy_starts(earlier):
    # The earlier event has left the window by then.
    prices = PRICES.assign(event=0.0)
    prices.iloc[[*earlier, -10], -1] = 1.0
    field = [vr.Model("egarch", variance_x="event"), vr.Model("egarch")]
    race = vr.backtest(field, prices, prices.index[-30], refit_every=1, window=500)
    ratios = (race.forecasts.iloc[:, 0] / race.forecasts.iloc[:, 1]).dropna()
    assert len(ratios) == (30 if earlier else 4)
    assert ratios.between(0.1, 10).all()


@pytest.mark.parametrize("dist", ["normal", "t", "ged"])
@pytest.mark.parametrize("row", [50, 145, 430, 905])
def test_a_dummy_of_one_day_leaves_the_other_standard_errors(row, dist):
    fit = vr.Model(dist=dist, mean="constant", mean_x="event").fit(RETURNS, event(row))
    # The dummy takes its day's shock away, and so does a return that equals the mean.
    calm = RETURNS.mask(RETURNS.index == RETURNS.index[row + 1], fit.params["mu"])
    plain = vr.Model(dist=dist, mean="constant").fit(calm)
    for kind in ("robust", "hessian", "opg"):
        errors = fit.std_errors(kind)
        np.testing.assert_allclose(errors[2:], plain.std_errors(kind)[1:], rtol=0.03)
        assert np.isnan(errors["mean_x[event]"]) == (kind != "hessian")
    assert fit.notes[-1] == "the coefficient of event rests on 1 day, too few to rely on"


def test_a_forecast_from_a_dummy_of_few_days_draws_a_warning():
    fit = vr.Model("egarch", variance_x="event").fit(RETURNS, event(100, 200, len(RETURNS) - 1))
    with pytest.warns(ForecastWarning, match="coefficient of event that rests on 2 days"):
        fit.forecast()


def calming(days=4000):
    rng, after, h, values = np.random.default_rng(0), np.arange(days) >= days // 2, 1.0, []
    for flag in after:
        values.append(h**0.5 * rng.normal())
        h = 0.2 - 0.15 * flag + 0.08 * values[-1] ** 2 + 0.72 * h
    return pd.Series(values), pd.DataFrame({"after": 3.0 * after, "before": 3.0 * ~after})


@pytest.mark.parametrize("family", ["garch", "gjr", "igarch"])
def test_a_dummy_may_lower_the_variance_whichever_way_it_is_coded(family):
    returns, x = calming()
    after, before = (vr.Model(family, variance_x=name).fit(returns, x) for name in x)
    assert after.loglik == pytest.approx(before.loglik, abs=1e-6)
    pair = [fit.summary().filter(like="variance_x", axis=0).iloc[0] for fit in (after, before)]
    assert pair[0]["t"] == pytest.approx(-pair[1]["t"], rel=1e-3)
    np.testing.assert_allclose(after.apply(returns, x).variance, before.variance, rtol=1e-4)
    np.testing.assert_allclose(after.news_impact([1.0]), before.news_impact([1.0]), rtol=1e-4)
    if family == "garch":
        assert (abs(after.params - [0.2, 0.08, 0.72, -0.05]) < 3 * after.std_errors()).all()


def test_a_refit_finds_that_a_dummy_has_begun_to_lower_the_variance():
    returns, x = calming(2000)
    returns[1000:1010] *= 4  # at first it seems to raise it
    prices, model = x.assign(close=np.exp(returns.cumsum() / 100)), vr.Model(variance_x="after")
    race = vr.backtest([model], prices[:1602], 1011, refit_every=10)
    fresh = model.fit(vr.log_returns(prices["close"][:1601]), x)
    assert (
        race.fits[model.label].params["variance_x[after]"] > 0 > fresh.params["variance_x[after]"]
    )
    assert race.loglik.iloc[-1].item() == pytest.approx(fresh.loglik, abs=1e-4)


def test_an_effect_that_the_constraints_hold_back_names_the_way_out():
    x = pd.DataFrame({"size": np.exp(-RETURNS.abs().rolling(9, min_periods=1).mean() * 100)})
    fit = vr.Model(arch_lags=0, garch_lags=0, variance_x="size").fit(RETURNS, x)
    assert fit.params["variance_x[size]"] == 0
    assert 'EGARCH, or region="free"' in " ".join(fit.notes)


@pytest.mark.parametrize(("part", "intercept"), [("mean_x", "mu"), ("variance_x", "omega")])
def test_the_dummy_trap_is_named(part, intercept):
    model = vr.Model("egarch", mean="constant", **{part: list(WEEKDAYS)})
    with pytest.warns(UserWarning, match=rf"{intercept}, {part}\[Friday\].* dummy variable trap"):
        fit = model.fit(RETURNS, WEEKDAYS)
    assert fit.std_errors().isna().all()
    assert "leave one regressor out" in repr(fit)


@pytest.mark.filterwarnings("error")
def test_a_full_set_of_dummies_without_an_intercept_is_no_trap():
    assert vr.Model(mean_x=list(WEEKDAYS)).fit(RETURNS, WEEKDAYS).std_errors().notna().all()


def test_a_dummy_on_its_bound_does_not_borrow_the_significance_of_omega():
    returns = vr.log_returns(data.load("sp500").table["close"])
    friday = pd.Series(returns.index.day_of_week == 4, returns.index).shift(-1, fill_value=False)
    fit = vr.Model(dist="t", mean="constant", variance_x="x").fit(returns, friday.rename("x"))
    assert fit.at_bounds == ["omega + variance_x[x]"]
    assert fit.std_errors().isna().tolist() == [False, True, False, False, True, False]
    assert "cannot be tested" in repr(fit)
