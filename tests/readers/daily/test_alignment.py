import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import volrep as vr
from volrep.data import inspect_prices

EARLY = "High and low that belong to the next row's return"


@pytest.fixture
def sound():
    days = pd.bdate_range("2012-01-02", periods=1200, name="date", unit="us")
    steps = np.random.default_rng(0).normal(0, 0.0005, (len(days), 100))
    path = 1.3 * np.exp(steps.cumsum().reshape(steps.shape))
    table = {"open": path[:, 0], "high": path.max(1), "low": path.min(1), "close": path[:, -1]}
    return pd.DataFrame(table, pd.DatetimeIndex(days, freq=None))


def early_days(dataset):
    return [day for f in dataset.findings if f.what.startswith(EARLY) for day in f.dates]


def test_sound_ranges_stay(sound):
    dataset, _ = inspect_prices(sound)
    assert_frame_equal(dataset.table, sound)
    assert not dataset.findings


@pytest.mark.parametrize("rows", [120, 1200])
@pytest.mark.parametrize("columns", [["open", "high", "low", "close"], ["high", "low", "close"]])
def test_a_close_that_is_the_open_keeps_no_range(columns, rows, sound):
    shifted = sound.assign(close=sound["open"])[columns][:rows]
    assert_frame_equal(inspect_prices(shifted)[0].table, shifted[["close"]])


@pytest.mark.parametrize(("first", "end"), [(0, 400), (400, 700), (1000, 1200)])
def test_only_the_stretch_at_fault_is_dropped(first, end, sound):
    days = sound.index[first:end]
    sound.loc[days, "close"] = sound["open"]
    dataset, _ = inspect_prices(sound)
    assert len(days.symmetric_difference(early_days(dataset))) < 10
    assert list(sound.index[dataset.table["high"].isna()]) == early_days(dataset)
    assert_series_equal(dataset.table["close"], sound["close"])


def test_ranges_that_are_moved_down_a_row_are_sound(sound):
    moved = sound.shift().assign(close=sound["open"])[1:]
    assert not early_days(inspect_prices(moved)[0])


def test_ranges_that_tell_nothing_raise_no_alarm(sound):
    above, below = np.random.default_rng(1).uniform(0.001, 0.01, (2, len(sound)))
    invented = sound[["close"]].assign(high=sound["close"] + above, low=sound["close"] - below)
    assert not inspect_prices(invented)[0].findings


def test_the_forecast_rests_on_the_closes_and_says_so(sound):
    shifted = sound.assign(close=sound["open"])
    outlook = vr.forecast(shifted)
    assert_frame_equal(outlook.table, vr.forecast(shifted[["close"]]).table)
    assert any(note.startswith(EARLY) for note in outlook.notes)


def test_yahoos_peso(samples):
    dataset, _ = inspect_prices(samples / "yahoo_dirty_usdphp.csv")
    assert dataset.table["high"].last_valid_index().year == 2010


@pytest.mark.slow
def test_the_thirty_markets_raise_no_alarm(real_data):
    if not (paths := list(real_data.glob("ohlc_*.txt"))):
        pytest.skip("needs the thirty markets")
    assert [path.name for path in paths if early_days(inspect_prices(path)[0])] == []
