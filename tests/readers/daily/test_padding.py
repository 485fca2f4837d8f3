import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from volrep.data import inspect_prices


@pytest.fixture
def read(write):
    return lambda table, **options: inspect_prices(write(table.to_csv()), **options)[0]


def dropped(dataset):
    return sum(f.rows for f in dataset.findings if f.action.startswith("dropped as padding"))


def closes(freq, still, seed, days=1500):
    """A close that stands still on this share of days."""
    rng = np.random.default_rng(seed)
    steps = rng.normal(0, 0.01, days) * (rng.random(days) > still)
    index = pd.date_range("2015-01-05", periods=days, freq=freq, name="date", unit="us")
    return pd.DataFrame({"close": 50 * np.exp(steps.cumsum())}, index).round(4)


@pytest.mark.parametrize("week", ["Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu"])
@pytest.mark.parametrize("kind", ["bars", "closes", "flat"])
def test_weekends_are_dropped_and_counted(week, kind, bars, read):
    bars.index = pd.bdate_range("2021-02-15", periods=60, freq="C", weekmask=week, unit="us")
    table = (bars[["close"]] if kind == "closes" else bars).rename_axis("date")
    padded = table.asfreq("D").ffill()
    if kind == "flat":
        padded = table.asfreq("D").apply(lambda column: column.fillna(padded["close"]))
    dataset = read(padded[::-1])
    assert_frame_equal(dataset.table, table, check_freq=False)
    assert dropped(dataset) == len(padded) - 60
    assert len(read(padded, padding="keep").table) == len(padded)


def test_zero_returns_on_weekends_are_padding(bars, read):
    returns = bars["close"].pct_change()[1:].asfreq("D", fill_value=0).rename("ret")
    assert list(read(returns, returns="simple").table.index) == list(bars.index)


def test_years_of_padding_are_found_beside_years_of_weekend_trading(read):
    table = closes("D", 0, 0)
    closed = (table.index.day_of_week > 4) & (table.index < "2017")
    table[closed] = np.nan
    assert list(read(table.ffill()).table.index) == list(table.index[~closed])


def test_a_holiday_goes_if_its_range_shows_the_copy_and_is_noted_if_not(bars, read):
    holiday = pd.Timestamp("2021-04-02")
    filled = bars.drop(holiday).reindex(bars.index).ffill()
    assert_frame_equal(read(filled).table, bars.drop(holiday))
    dataset = read(filled[["close"]])
    assert_frame_equal(dataset.table, filled[["close"]])
    assert [(f.action[:5], f.dates) for f in dataset.findings] == [("noted", (holiday,))]


def test_a_volume_of_its_own_shows_that_a_day_traded(bars, read):
    bars.iloc[30] = bars.iloc[29]
    assert_frame_equal(read(bars.assign(volume=range(900, 960))).table, bars)


def test_the_days_after_a_delisting_go_and_a_halt_stays(read):
    table = closes("B", 0.02, 0)
    table.iloc[700:720] = table.iloc[699].item()
    table.iloc[-100:] = table.iloc[-101].item()
    dataset = read(table)
    assert_frame_equal(dataset.table, table[:-100], check_freq=False)
    assert set(table.index[700:720]) <= set(dataset.findings[-1].dates)


@pytest.mark.parametrize("freq", ["B", "D"])
@pytest.mark.parametrize("still", [0, 0.3, 0.7, 0.95, 0.995, 1])
def test_coins_thin_stocks_and_pegs_stay_whole(freq, still, read):
    for seed in range(4):
        assert len(read(closes(freq, still, seed)).table) == 1500


def test_a_thin_stock_whose_last_bar_stands_until_the_next_trade_stays_whole(read):
    close = closes("B", 0.4, 0)["close"]
    table = pd.DataFrame({"high": close * 1.01, "low": close * 0.99, "close": close})
    assert len(read(table).table) == 1500


def test_bars_of_a_few_ticks_recur_by_chance(read):
    rng = np.random.default_rng(0)
    close = closes("B", 0, 0)["close"].div(40).round(2)
    above, below = rng.integers(1, 3, (2, 1500)) / 100
    table = pd.DataFrame({"high": close + above, "low": close - below, "close": close}).round(2)
    assert table.diff().eq(0).all(axis=1).sum() > 20
    assert len(read(table).table) == 1500


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "holiday", "copies"),
    [("investing_pt_ibovespa", "2007-02-20", 1), ("yahoo_dirty_usdphp", "2013-03-29", 3)],
)
def test_vendors_copy_a_bar_to_carnival_and_good_friday(name, holiday, copies, samples):
    dataset, _ = inspect_prices(samples / f"{name}.csv")
    assert dropped(dataset) == copies and holiday not in dataset.table.index
