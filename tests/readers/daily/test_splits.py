import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from volrep.data import DataError, inspect_prices


@pytest.fixture
def adjust(write):
    def adjust(table):
        dataset, _ = inspect_prices(write(table.to_csv()), splits="adjust")
        return dataset.table, [str(f) for f in dataset.findings if f.what.startswith("Split")]

    return adjust


@pytest.mark.parametrize("ratio", [1.5, 2, 3, 7, 20, 1 / 2, 1 / 10])
def test_a_split_is_undone(ratio, bars, adjust):
    table, splits = adjust(pd.concat([bars[:30] * ratio, bars[30:]]))
    assert_frame_equal(table, bars)
    assert len(splits) == 1


def test_each_split_is_listed(bars, adjust):
    table, splits = adjust(pd.concat([bars[:20] * 0.4, bars[20:40] / 5, bars[40:]]))
    assert_frame_equal(table, bars)
    assert splits == [
        "Split of 2 for 1: 1 row (2021-03-15); repaired: earlier prices divided by 2",
        "Split of 1 for 5: 1 row (2021-04-12); repaired: earlier prices divided by 0.2",
    ]


@pytest.mark.parametrize("kind", ["one day", "odd ratio", "aftershocks", "wide range", "last day"])
def test_other_jumps_are_left(kind, bars, adjust):
    factor = np.where(np.arange(60) < 30, 2.0, 1.0)
    if kind == "one day":
        factor[31:] = 2
    if kind == "odd ratio":
        factor[:30] = 1.8
    if kind == "aftershocks":
        factor[31:40:2] = 1.08
    if kind == "last day":
        factor[:-1] = 2
    prices = bars.mul(factor, axis="index")
    if kind == "wide range":
        prices.loc[prices.index[30], "high"] *= 1.9
    table, splits = adjust(prices)
    assert_frame_equal(table, prices)
    assert not splits


def test_a_wrong_value_is_refused(bars, write):
    with pytest.raises(DataError, match="`splits` is 'adjust', not 'yes'"):
        inspect_prices(write(bars.to_csv()), splits="yes")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sp500", "hsi", "aord"])
def test_october_1987_is_no_split(name, real_data, adjust):
    if not (path := real_data / f"ohlc_{name}.txt").exists():
        pytest.skip(f"needs {path.name}")
    prices = inspect_prices(path)[0].table.loc["1987", ["close"]]
    assert prices["close"].pct_change().min() < -0.2
    assert_frame_equal(adjust(prices)[0], prices)


def test_the_crashes_of_twenty_stocks_are_left_and_a_split_among_them_is_found(samples, adjust):
    stocks = pd.read_csv(samples / "stocks_wide.csv.gz", index_col=0, parse_dates=True)
    stocks.index = stocks.index.as_unit("us")
    for ticker in stocks:
        prices = stocks[ticker].rename_axis("date").to_frame("close")
        table, splits = adjust(pd.concat([prices[:"2014-06-06"] * 2, prices["2014-06-07":]]))
        assert len(splits) == 1, ticker
        assert_frame_equal(table, prices)


def unadjusted(bars, ratio):
    return pd.concat([bars[:30] * ratio, bars[30:]])


def on_day_30(value, otherwise):
    return np.where(np.arange(60) == 30, value, otherwise)


@pytest.mark.parametrize("ratio", [1.25, 4 / 3, 2, 9, 1 / 35])
@pytest.mark.parametrize("source", ["Split Ratio", "Stock Splits", "Adj Close"])
def test_a_split_that_the_file_states_is_taken_from_it(source, ratio, bars, adjust, write):
    stated = {
        "Split Ratio": on_day_30(ratio, 1),
        "Stock Splits": on_day_30(ratio, 0),
        "Adj Close": (bars["close"] * np.where(np.arange(60) < 10, 0.98, 1)).round(2),
    }
    traded = unadjusted(bars, ratio).assign(**{source: stated[source]})
    table, splits = adjust(traded)
    assert_frame_equal(table, bars)
    assert len(splits) == 1
    assert list(inspect_prices(write(traded.to_csv()))[0].suspect) == [bars.index[30]]


@pytest.mark.parametrize("ratio", [1.05, 4])
def test_a_stated_split_that_is_out_of_the_closes_is_not_undone_twice(ratio, bars, adjust):
    table, splits = adjust(bars.assign(**{"Stock Splits": on_day_30(ratio, 0)}))
    assert_frame_equal(table, bars)
    assert not splits


@pytest.mark.parametrize("ratio", [1.02, 1 / 0.9, 1.47])
def test_a_dividend_is_no_split(ratio, bars, adjust):
    traded = unadjusted(bars, ratio)
    assert_frame_equal(adjust(traded.assign(adjusted=bars["close"]))[0], traded)


@pytest.mark.parametrize("source", ["adjusted", "split"])
def test_a_halving_that_the_file_calls_no_split_is_none(source, bars, adjust):
    crash = unadjusted(bars, 2)
    stated = {"adjusted": crash["close"], "split": 1}
    assert_frame_equal(adjust(crash.assign(**{source: stated[source]}))[0], crash)


@pytest.mark.parametrize("ratio", [1.1, 1.2057, 1.3, 2, 1 / 10])
def test_a_restated_previous_close_gives_the_ratio(ratio, bars, adjust):
    traded = unadjusted(bars, ratio)
    previous = traded["close"].shift() / on_day_30(ratio, 1)
    table, splits = adjust(traded.assign(pre_close=previous))
    assert_frame_equal(table, bars)
    assert len(splits) == 1


def test_a_previous_close_that_is_never_restated_denies_no_split(bars, adjust):
    traded = unadjusted(bars, 2)
    assert_frame_equal(adjust(traded.assign(pre_close=traded["close"].shift()))[0], bars)


def test_a_missing_row_is_no_split(bars, adjust):
    traded = unadjusted(bars, 1.13)
    table, splits = adjust(traded.assign(pre_close=traded["close"].shift()).drop(bars.index[30]))
    assert_frame_equal(table, traded.drop(bars.index[30]))
    assert not splits


@pytest.mark.parametrize("rows", [[29], [30], [30, 31]])
@pytest.mark.parametrize("source", ["split", "adjusted", "pre_close"])
def test_a_jump_that_does_not_last_is_no_split(source, rows, bars, adjust):
    faulty = bars.copy()
    faulty.iloc[rows] /= 10
    close = bars["close"]
    stated = {"split": on_day_30(0.1, 0), "adjusted": close, "pre_close": close.shift()}
    table, splits = adjust(faulty.assign(**{source: stated[source]}))
    assert_frame_equal(table, faulty)
    assert not splits


def test_the_adjusted_close_shows_a_small_split_that_the_days_move_hides(bars, adjust):
    rising = unadjusted(bars, 1 / 1.04)
    traded = unadjusted(rising, 1.05).assign(adjusted=rising["close"], split=on_day_30(1.05, 0))
    assert_frame_equal(adjust(traded)[0], rising)


def test_without_it_a_small_split_is_called_a_guess(bars):
    traded = unadjusted(bars, 1.05).assign(split=on_day_30(1.05, 0))
    dataset, _ = inspect_prices(traded, splits="adjust")
    assert_frame_equal(dataset.table, bars)
    assert "removing it is a guess" in dataset.findings[0].what


@pytest.mark.parametrize("option", [False, True])
def test_a_close_as_traded_beside_adjusted_ranges_is_not_used(option, bars):
    mixed = bars.assign(close=unadjusted(bars, 2)["close"], adjusted=bars["close"])
    assert_frame_equal(inspect_prices(mixed, adjusted=option)[0].table, bars)
