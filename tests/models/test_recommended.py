"""The recommended rule: no look-ahead, known patterns, and coefficients that a script refits."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volrep as vr
from volrep import data
from volrep.models import Recommended
from volrep.models.equations.pooled import coefficients

PRICES = data.load("nasdaq").table


def closes(sd, days, seed=0):
    returns = sd * np.random.default_rng(seed).standard_normal(len(days))
    return pd.DataFrame({"close": 100 * np.exp(returns.cumsum())}, days)


def everything(prices, start):
    race = vr.backtest([Recommended()], prices, start, refit_every=30)
    risks = [race.risk(), race.risk(days=5, paths=500), race.risk(method="parametric")]
    return pd.concat([race.forecasts, race.average_over(70), *risks], axis=1).to_numpy()


def test_neither_later_prices_nor_later_dates_change_a_forecast():
    prices, start = PRICES[-1500:], PRICES.index[-80]
    later = prices[-40:].mul(np.tile([1.0, 0.9], 20), axis="index")
    changed = pd.concat([prices[:-40], later.set_axis(later.index + pd.Timedelta(days=3))])
    before, after = everything(prices, start), everything(changed, start)
    np.testing.assert_allclose(before[:41], after[:41], rtol=1e-12)
    assert (before[42] != after[42]).all()


def test_a_rolling_window_forgets_the_rows_before_it():
    other = PRICES.assign(high=PRICES["high"].mask(PRICES.index < "2016", 1.1 * PRICES["high"]))
    made = [
        vr.backtest([Recommended()], p, "2018-10", window=500).forecasts for p in (PRICES, other)
    ]
    pd.testing.assert_frame_equal(*made)


def test_moves_of_a_tenth_the_size_give_a_hundredth_of_the_variance():
    small, large = (Recommended().fit(p).forecast(22) for p in (PRICES**0.1, PRICES))
    np.testing.assert_allclose(100 * small, large, rtol=1e-5)


def test_it_is_near_a_constant_variance_and_the_risk_is_the_normals():
    fit = Recommended().fit(closes(0.01, pd.bdate_range("2010", periods=2500)))
    assert fit.variance.mean() == pytest.approx(1e-4, rel=0.15)
    z = np.sqrt(fit.forecast(10).cumsum()[[1, 10]]) * stats.norm.isf(0.05)
    found = [fit.risk(0.05, days=days)["VaR"] for days in (1, 10)]
    assert found == pytest.approx(z.tolist(), rel=0.12)


def test_it_expects_the_day_on_which_earnings_recur():
    days = pd.bdate_range("2010-01-04", periods=2000)
    earnings = np.arange(2000) % 65 == 2003 % 65  # every 13 weeks; next on the fourth day ahead
    ahead = Recommended().fit(closes(np.where(earnings, 0.06, 0.01), days)).forecast(22)
    assert ahead.idxmax() == 4
    assert ahead[4] > 3 * ahead.median()


@pytest.mark.parametrize(
    ("week", "last", "wild"), [("1111100", 3, 0), ("1111001", 2, 6), ("1111111", 4, 6)]
)
def test_it_finds_the_weekday_in_any_trading_week(week, last, wild):
    days = pd.bdate_range("2010", periods=2000, freq="C", weekmask=week)
    days = days[: np.flatnonzero(days.day_of_week == last)[-1] + 1]
    fit = Recommended().fit(closes(np.where(days.day_of_week == wild, 0.02, 0.01), days))
    assert fit.forecast(5).idxmax() == 2


def test_ranges_that_start_late_are_used_and_missing_ones_are_not_missed():
    late = PRICES.copy()
    late.loc[:"2015", ["high", "low"]] = np.nan
    whole, partly, none = (
        Recommended().fit(prices).variance["2017":] for prices in (PRICES, late, PRICES[["close"]])
    )
    assert np.log(partly / whole).diff().std() < 0.5 * np.log(none / whole).diff().std()
    flat = PRICES.assign(high=PRICES["close"], low=PRICES["close"])
    pd.testing.assert_series_equal(Recommended().fit(flat).variance["2017":], none)


def test_rows_without_dates_and_a_flat_start_get_forecasts():
    prices = PRICES[-400:].reset_index(drop=True)
    prices[:50] = prices.at[50, "close"]
    fit = Recommended().fit(prices)
    assert (fit.variance[10:] > 0).all()
    assert 0.02 < fit.risk(0.025)["VaR"] < 0.1


def test_the_gjr_part_is_the_estimate_of_the_model_on_the_last_2000_returns():
    alone = vr.Model("GJR").fit(vr.log_returns(PRICES["close"])[-2000:])
    np.testing.assert_allclose(Recommended().fit(PRICES).params, alone.params, 1e-3, 1e-9)
    assert "cannot estimate the GJR part" in Recommended().fit(PRICES[:200]).notes[0]


def test_the_parametric_risk_is_that_of_a_t_with_five_degrees():
    fit = Recommended().fit(PRICES)
    scale = np.sqrt(fit.forecast(1).item() * 3 / 5)
    assert fit.risk(method="parametric")["VaR"] == pytest.approx(scale * stats.t(5).isf(0.01))
    filtered = fit.risk(0.05, days=10)["VaR"]
    assert fit.risk(0.05, days=10, method="parametric")["VaR"] == pytest.approx(filtered, rel=0.15)


def test_returns_are_refused():
    with pytest.raises(ValueError, match="table of prices"):
        Recommended().fit(vr.log_returns(PRICES["close"]))


@pytest.mark.slow
def test_the_script_gives_the_coefficients_from_prices_before_2011(real_data):
    script = runpy.run_path(Path(__file__).parents[2] / "scripts/fit_pooled.py")
    tables = list(script["series"]())
    assert len(tables) == 47
    assert max(table.index[-1] for table in tables).year == 2010
    pd.testing.assert_frame_equal(script["fit_all"](tables), coefficients(), atol=6e-4, rtol=0)
