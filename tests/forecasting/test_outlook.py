"""`vr.forecast`: the numbers of a backtest, and frank notes."""

import re

import numpy as np
import pandas as pd
import pytest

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
        ({"periods": []}, "periods must be"),
        ({"horizon": 5}, "horizon"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        vr.forecast(PRICES, **options)
