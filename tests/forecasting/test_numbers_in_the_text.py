"""The numbers and formulas in the text of `vr.forecast`, against those worked out from prices."""

import re

import numpy as np
import pandas as pd
import pytest

import volrep as vr
from volrep import data

PRICES = data.load("nasdaq").table[-1200:]


def notes(prices, **options):
    return " ".join(vr.forecast(prices, **options).notes)


@pytest.mark.parametrize(("position", "later_price"), [("long", 70), ("short", 130)])
def test_the_formula_for_the_share_lost_gives_what_the_position_loses(position, later_price):
    text = str(vr.forecast(PRICES, position=position, periods=[1]))
    formula = re.search(r"the share (.+) of the position", text)[1]
    log_loss = abs(np.log(later_price / 100))
    shares = {"1 - exp(-x)": 1 - np.exp(-log_loss), "exp(x) - 1": np.exp(log_loss) - 1}
    assert shares[formula] == pytest.approx(0.3)


def test_the_effect_of_a_split_is_the_first_periods_change_from_the_forecast_with_it():
    split = PRICES.copy()
    split.iloc[:-30] *= 2
    outlook = vr.forecast(split, periods=[1, 5])
    words = re.search(r"without them, the 1-day volatility(.*?)\. ", outlook.notes[0])[1]
    percents = [float(number) for number in re.findall(r"\(([-+]\d+)%\)", words)]

    # The same prices without the returns into and out of the day of the split.
    mended = PRICES.copy()
    mended.iloc[:-30] *= PRICES["close"].iloc[-29] / PRICES["close"].iloc[-31]
    without = vr.forecast(mended.drop(PRICES.index[[-30, -29]]), periods=[1]).table.loc[1]
    expected = 100 * (without / outlook.table.loc[1] - 1)
    assert expected.max() < -20
    assert percents == pytest.approx(expected.tolist(), abs=0.5)


def closes(returns, days):
    return pd.Series(100 * np.exp(np.cumsum(returns)), days, name="close")


def test_the_note_on_earnings_names_the_day_on_which_they_recur():
    days = pd.bdate_range("2010-01-04", periods=1000)
    fourth_day_ahead = len(days) + 3
    earnings = np.arange(len(days)) % 65 == fourth_day_ahead % 65  # every 13 weeks
    returns = np.where(earnings, 0.08, 0.01) * np.random.default_rng(0).choice([-1, 1], len(days))
    assert "The variance of day 4 ahead is" in notes(closes(returns, days), periods=[10])


def test_the_note_on_a_calm_spell_gives_volatilities_a_year():
    days = pd.date_range("2015", periods=1000)  # 365 a year
    sizes = np.repeat([0.02, 0.001], [900, 100])
    text = notes(closes(sizes * np.tile([1, -1], 500), days), periods=[1])
    found = re.search(r"a volatility of ([\d.]+)% a year, far below the ([\d.]+)%", text)
    assert float(found[1]) == pytest.approx(0.1 * np.sqrt(365), abs=0.05)
    assert float(found[2]) == pytest.approx(100 * np.sqrt(365 * np.mean(sizes[:-60] ** 2)), abs=0.1)
