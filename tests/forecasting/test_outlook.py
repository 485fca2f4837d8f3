"""`vr.forecast`: the numbers of a backtest, and frank notes."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volrep as vr
from volrep import data
from volrep.data import DataError
from volrep.models import Recommended

PRICES = data.load("nasdaq").table


def notes(prices, **options):
    return " ".join(vr.forecast(prices, **options).notes)


@pytest.mark.parametrize("position", ["long", "short"])
def test_the_numbers_are_those_that_a_backtest_scores(position):
    table = vr.forecast(PRICES[:-1], position=position).table
    race = vr.backtest([Recommended()], PRICES, PRICES.index[-1])
    assert table.index.tolist() == [1, 5, 10, 22]
    for days, row in table.iterrows():
        volatility = np.sqrt(days * race.average_over(days).iat[0, 0])
        risk = race.risk(days=days, position=position, paths=10_000).iloc[0]
        assert row.tolist() == pytest.approx([volatility, *risk], rel=1e-9)


def test_a_path_a_table_and_yfinances_frame_agree(tmp_path):
    PRICES.to_csv(tmp_path / "p.csv")
    frame = pd.concat({"X": PRICES.rename(columns=str.capitalize)}, axis=1).swaplevel(axis=1)
    tables = [
        vr.forecast(p).table for p in (PRICES, tmp_path / "p.csv", frame.tz_localize("Japan"))
    ]
    for table in tables[1:]:
        np.testing.assert_allclose(table, tables[0])


def test_a_clean_series_has_no_notes_and_prints_its_method():
    outlook = vr.forecast(PRICES, 0.05, position="short")
    assert outlook.notes == []
    for words in "after 2018-12-31", "short position", "95% VaR", "filtered historical", "2,000":
        assert words in str(outlook)
    assert len(outlook.plot().axes[0].lines[-1].get_ydata()) == 22


def test_a_short_history_gets_an_answer_and_a_caution():
    outlook = vr.forecast(PRICES[-120:])
    assert outlook.table.at[1, "volatility"] == pytest.approx(0.02, rel=0.3)
    assert "only 119 returns" in outlook.notes[0]
    assert "Student's t" in str(vr.forecast(PRICES[-60:]))
    with pytest.raises(DataError, match="Too few observations: 19"):
        vr.forecast(PRICES[-20:])


def test_late_and_lost_ranges_are_named():
    late = PRICES.copy()
    late.loc[:"2015", ["high", "low"]] = np.nan
    assert "start only on 2016-01-04. The rule uses them from there" in notes(late)
    late.loc["2018-12":, ["high", "low"]] = np.nan
    assert "missing or flat on 19 of the last 60" in notes(late)
    assert "closes alone" in notes(PRICES["close"])


@pytest.mark.parametrize(("rule", "period"), [("W-FRI", "week"), ("ME", "month")])
def test_weeks_and_months_are_not_called_days(rule, period):
    outlook = vr.forecast(PRICES["close"].resample(rule).last())
    assert outlook.period == period
    assert f"each period ahead is one {period}" in " ".join(outlook.notes)
    assert f"summed over so many {period}s" in str(outlook)


@pytest.mark.parametrize("calm_days", [100, 5000])
def test_a_peg_is_told_what_the_past_cannot_show(calm_days):
    returns = vr.log_returns(PRICES["close"])
    returns.iloc[-calm_days:] /= 15
    assert "cannot show the risk of a break" in notes(np.exp(returns.cumsum()).rename("close"))


def test_a_split_is_shown_with_the_answer_without_it():
    prices = PRICES.copy()
    prices.iloc[:-30] *= 4
    first = vr.forecast(prices).notes[0]
    assert first.startswith("Check the data") and f"{prices.index[-30]:%F}" in first
    without = float(re.search(r"volatility is ([\d.]+)", first)[1])
    assert without == pytest.approx(vr.forecast(PRICES).table.at[1, "volatility"], rel=0.05)
    assert "Check the data" not in notes(prices, splits="adjust")


def test_a_split_too_small_for_the_reader_is_named():
    prices = PRICES[:"2017"].copy()
    prices.iloc[:-30] *= 5 / 4
    assert f"Very large jumps ({prices.index[-30]:%F}) move the answer" in notes(prices)


def test_lows_that_are_often_wrong_are_named_with_the_answer_without_them():
    prices = PRICES[:"2017"].copy()
    prices.loc[prices.index[-40::3], "low"] *= 0.88
    without = re.search(r"without those ranges, the 1-day volatility is ([\d.]+)", notes(prices))
    right = vr.forecast(PRICES[:"2017"]).table.at[1, "volatility"]
    assert float(without[1]) == pytest.approx(right, rel=0.15)


def test_a_price_below_zero_is_named():
    prices = PRICES.copy()
    prices.loc["2001-03-01", "close"] = -37.0
    assert "cannot allow for a price of zero or less" in notes(prices)


def test_an_unfinished_last_day_is_named():
    prices = PRICES.copy()
    prices.iloc[-1] = prices["close"].iloc[-2] * np.array([1, 1.001, 0.999, 1.0005])
    before = vr.forecast(PRICES[:-1]).table.at[1, "volatility"]
    assert re.search(f"unfinished day: its range.*volatility is {before:.3g}", notes(prices))
    until_today = PRICES[-500:].set_axis(
        pd.date_range(end=pd.Timestamp.today().date(), periods=500)
    )
    assert "today's date" in notes(until_today)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"probability": 0.99}, "0.01 for the 99% VaR"),
        ({"position": "flat"}, "position must be"),
        ({"periods": [0]}, "periods must be"),
        ({"periods": [10**6]}, "2,200 at most"),
        ({"probability": 1e-320, "periods": [1]}, "1e-15 at least"),
        ({"suspect": True}, "suspect must be"),
        ({"periods": []}, "periods must be"),
        ({"horizon": 5}, "horizon"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        vr.forecast(PRICES, **options)


def mistyped(factor, columns=("close",), rows=(-1500,)):
    prices = PRICES.copy()
    prices.loc[prices.index[list(rows)], list(columns)] *= factor
    return prices


@pytest.mark.parametrize(
    "prices",
    [
        mistyped(10),
        mistyped(0.01, rows=[-1500, -1499, -300]),
        mistyped(1000, PRICES.columns, [-40]),
    ],
)
def test_a_slipped_decimal_point_is_put_right_unless_it_is_kept(prices):
    outlook, clean = vr.forecast(prices), vr.forecast(PRICES).table
    np.testing.assert_allclose(outlook.table, clean, rtol=0.01)
    assert "slipped decimal point" in outlook.notes[0]
    assert "kept, as suspect" not in " ".join(outlook.notes)
    kept = vr.forecast(prices, suspect="keep")
    assert kept.fit.variance.max() > 10 * outlook.fit.variance.max()
    assert kept.notes[0].startswith("Check the data")


@pytest.mark.parametrize(
    "prices",
    [
        mistyped(3, rows=[-300]),
        mistyped(10, ["high"], [-10]),
        mistyped(0.5, PRICES.columns, range(-200, 0)),
    ],
)
def test_the_option_that_a_note_names_leaves_other_faults_out(prices):
    assert 'option `suspect` to "drop"' in notes(prices)
    outlook = vr.forecast(prices, suspect="drop")
    np.testing.assert_allclose(outlook.table, vr.forecast(PRICES).table, rtol=0.1)
    assert "are left out" in outlook.notes[0]


def test_a_price_that_often_spikes_keeps_its_spikes():
    assert "decimal point" not in notes(mistyped(10, PRICES.columns, range(-2000, -10, 40)))


@pytest.mark.parametrize(
    ("earlier", "later", "period"),
    [("B", "W-FRI", "week"), ("W-FRI", "B", "day"), ("ME", "W-FRI", "week")],
)
def test_the_latest_spacing_of_the_rows_is_the_period(earlier, later, period):
    close = PRICES["close"]
    first = close.resample(earlier).last().dropna()[:"2016-09-30"]
    second = close.resample(later).last().dropna()["2016-09-30":"2018-12-28"]
    outlook = vr.forecast(pd.concat([first[:-1], second]))
    assert outlook.period == period
    assert "spacing of the rows changes on 2016-09-30" in outlook.notes[0]
    np.testing.assert_allclose(outlook.table, vr.forecast(second).table)


def test_a_few_rows_of_another_spacing_are_named():
    close = PRICES["close"]
    mixed = pd.concat([close[:"2018-10-26"], close["2018-10-27":].resample("W-FRI").last()])
    assert "spacing of the rows changes on 2018-10-26" in notes(mixed)


def test_a_var_that_is_a_gain_is_explained():
    accrued = np.random.default_rng(0).normal(2e-4, 1e-5, len(PRICES)).cumsum()
    outlook = vr.forecast(pd.Series(np.exp(accrued), PRICES.index, name="close"))
    assert outlook.table.at[1, "VaR"] == pytest.approx(-(2e-4 - 2.33e-5), rel=0.1)
    assert "VaR is negative" in outlook.notes[-1]
    assert "keep it for one day and leave it out for more" in outlook.notes[-2]


def test_a_tail_too_rare_to_simulate_is_refused_and_one_day_is_not():
    with pytest.raises(ValueError, match=r"Raise it to 1e-05, or ask for periods=\[1\]"):
        vr.forecast(PRICES, 1e-9)
    volatility, var, _ = vr.forecast(PRICES, 1e-9, periods=[1]).table.loc[1]
    assert var == pytest.approx(volatility * stats.t.isf(1e-9, 5) * (3 / 5) ** 0.5)


def test_a_fit_refuses_more_paths_than_fit_in_memory():
    fit = vr.Model().fit(vr.log_returns(PRICES["close"]))
    with pytest.raises(ValueError, match="too many"):
        fit.risk(days=22, paths=10**9)
    with pytest.raises(ValueError, match="too many"):
        fit.simulate(10**9)
