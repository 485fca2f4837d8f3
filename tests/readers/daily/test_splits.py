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
