"""Frames follow the rules for files. These have the shapes that yfinance returns."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import volrep as vr
from volrep.data import DataError, DataWarning, inspect_prices

pytestmark = pytest.mark.filterwarnings("error")


def history(bars, zone=None):
    frame = bars.rename(columns=str.title).assign(Volume=range(1000, 1060))
    return frame.tz_localize(zone).rename_axis("Date")


def download(bars, tickers, ticker_first=False, zone=None):
    frames = {ticker: history(bars * n, zone) for n, ticker in enumerate(tickers, 1)}
    frame = pd.concat(frames, axis="columns", names=["Ticker", "Price"], sort=True)
    return frame if ticker_first else frame.swaplevel(axis="columns").sort_index(axis="columns")


@pytest.mark.parametrize("zone", [None, "America/New_York", "Asia/Tokyo", "Pacific/Auckland"])
@pytest.mark.parametrize("ticker_first", [False, True])
@pytest.mark.parametrize("ticker", ["SPY", "LOW", "7203.T", "^GSPC", "EURUSD=X"])
def test_two_levels_in_either_order(ticker, ticker_first, zone, bars):
    assert_frame_equal(vr.read_prices(download(bars, [ticker], ticker_first, zone)), bars)
    frame = download(bars, ["C", ticker], ticker_first, zone)
    assert_frame_equal(vr.read_prices(frame, ticker=ticker), 2 * bars, check_exact=True)
    assert_frame_equal(vr.read_prices(frame, ticker=ticker.lower()), 2 * bars)
    with pytest.raises(DataError, match=r"^the DataFrame: it holds the series .*`ticker`"):
        vr.read_prices(frame)


def test_other_shapes(bars):
    frame = history(bars, "Asia/Tokyo")
    for shape in frame.assign(Dividends=0.0, **{"Stock Splits": 0.0}), frame.reset_index():
        assert_frame_equal(vr.read_prices(shape), bars)
    close = frame["Close"]
    for name in "Close", None, "SPY", ("Close", "SPY"), 7203:
        assert_frame_equal(vr.read_prices(close.rename(name)), bars[["close"]])


def test_the_frame_is_left_unchanged_and_its_faults_are_reported(bars):
    frame = history(bars.round(), "Asia/Tokyo")[::-1].copy()
    frame.iloc[3, 3] = 0
    before = frame.copy()
    with pytest.warns(DataWarning, match="In the DataFrame:\n- Close of zero or less"):
        assert len(vr.read_prices(frame)) == 59
    assert_frame_equal(frame, before)
    assert inspect_prices(frame)[0].sha256 is None


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.Series([1.5, 1.6])])
def test_a_frame_without_dates_is_refused(frame):
    with pytest.raises(DataError, match=r"empty|no date"):
        vr.read_prices(frame)


def test_a_backtest_names_the_call_that_it_needs(bars):
    two_levels = download(bars, ["SPY"])
    for frame in history(bars), two_levels, two_levels.rename(columns=str.lower):
        with pytest.raises(ValueError, match=r"vr\.read_prices\(frame\)"):
            vr.backtest([vr.Model()], frame, "2021-04-01")


@pytest.mark.slow
@pytest.mark.parametrize("index", [["date"], ["ticker", "date"]])
def test_one_series_is_read_from_a_stack_above_the_limit(index):
    days = pd.bdate_range("2010-01-04", periods=2000, name="date")
    rows = pd.MultiIndex.from_product(
        [[f"S{n}" for n in range(900)], days], names=["ticker", "date"]
    )
    closes = 50 * np.exp(np.random.default_rng(0).normal(0, 0.01, (900, 2000)).cumsum(axis=1))
    stack = pd.DataFrame({"close": closes.ravel(), "volume": 1.0, "open": closes.ravel()}, rows)
    read = vr.read_prices(stack.reset_index().set_index(index), ticker="S7")
    assert read["close"].to_numpy() == pytest.approx(closes[7])
