import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from volrep.data import DataError, inspect_prices, load


@pytest.fixture
def read(write):
    return lambda table, **options: inspect_prices(write(table.to_csv()), **options)[0]


@pytest.fixture
def market():
    """Prices under a stochastic variance around 1% a day, and a noisy measure of that variance."""
    rng = np.random.default_rng(0)
    shocks = pd.Series(rng.normal(0, 5, 1500)).ewm(alpha=0.04).mean()[500:].to_numpy()
    variance = 1e-4 * np.exp(shocks)
    close = 100 * np.exp(rng.normal(0, np.sqrt(variance)).cumsum())
    rv = 0.7 * variance * rng.lognormal(0, 0.4, 1000)
    return pd.DataFrame({"close": close, "rv": rv}, pd.bdate_range("2015", periods=1000))


@pytest.mark.parametrize("options", [{}, {"returns": "simple"}, {"splits": "adjust"}])
@pytest.mark.parametrize(("factor", "power"), [(1, 1), (1e4, 1), (1, 0.5), (252e4, 0.5)])
def test_it_is_refused_as_prices_whatever_its_name(factor, power, options, market, read):
    with pytest.raises(DataError, match="look like realized variances or volatilities"):
        read(((factor * market["rv"]) ** power).rename("SPX"), **options)


def test_a_smooth_one_is_known_by_its_name(market, read):
    smooth = market["rv"].rolling(21).mean().dropna() ** 0.5
    with pytest.raises(DataError, match="stand under 'realized_vol'"):
        read(smooth.rename("realized_vol"))
    assert len(read(smooth.rename("RVX")).table) == len(smooth)


def test_a_price_that_bounces_between_ticks_is_read(market, read):
    ticks = np.random.default_rng(0).integers(1, 4, len(market)) / 100
    assert len(read(pd.DataFrame({"ACME": ticks}, market.index)).table) == len(market)


def test_electricity_is_read_under_the_name_that_the_error_gives(market, read):
    with pytest.raises(DataError, match="call the column Price"):
        read((market["rv"] ** 0.5).rename("Baseload"))
    assert len(read((market["rv"] ** 0.5).rename("Price")).table) == len(market)


def test_the_vix_is_read(read):
    from arch.data import vix

    assert len(read(vix.load().set_axis(["close"], axis=1)).table) > 1200
    assert len(read(vix.load().set_axis(["close"], axis=1)[::21]).table) > 50


@pytest.mark.parametrize(
    ("factor", "power", "unit"),
    [
        (1, 1, "daily variance in decimals"),
        (1e4, 1, "daily variance in percent"),
        (252, 1, "annualized variance (252 days) in decimals"),
        (1, 0.5, "daily volatility in decimals"),
        (1e4, 0.5, "daily volatility in percent"),
        (252e4, 0.5, "annualized volatility (252 days) in percent"),
    ],
)
def test_its_units_are_found_and_stated(factor, power, unit, market, read):
    table = market[["close"]].assign(X=(factor * market["rv"]) ** power)
    dataset = read(table, columns={"rv": "X"})
    assert_allclose(dataset.table, market)
    assert f"'X' taken as {unit}," in dataset.findings[0].what


def test_beside_returns_it_keeps_its_dates(market, read):
    table = pd.DataFrame({"SPX": market["close"].pct_change(), "RV5": market["rv"]})[1:]
    read_table = read(table, returns="simple", columns={"rv": "RV5"}).table
    assert list(read_table) == ["close", "rv"]
    assert_allclose(read_table["rv"], [np.nan, *market["rv"][1:]])


def test_a_missing_one_costs_no_close_and_a_split_does_not_scale_it(market, read):
    table = market.assign(close=market["close"] * np.where(np.arange(1000) < 500, 10, 1))
    table.iloc[5, 1], market.iloc[5, 1] = 0, np.nan
    dataset = read(table, columns={"rv": "rv"}, splits="adjust")
    assert_allclose(dataset.table, market)
    assert any(f.dates == (market.index[5],) for f in dataset.findings)


@pytest.mark.parametrize(
    ("change", "message"), [(lambda rv: rv / 1000, "no usual unit"), (np.log, "logarithms")]
)
def test_other_units_are_refused(change, message, market, read):
    with pytest.raises(DataError, match=message):
        read(market.assign(rv=change(market["rv"])), columns={"rv": "rv"})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dax", "n225", "sp500"])
def test_real_ones(name, real_data, read, monkeypatch):
    monkeypatch.setenv("VOLREP_DATA", str(real_data))
    rv = load(f"rv5_{name}").table["rv"]
    table = load(f"ohlc_{name}").table[["close"]].join(rv, how="inner")
    for written in 1e4 * table["rv"], 100 * table["rv"] ** 0.5:
        assert_allclose(read(table.assign(rv=written), columns={"rv": "rv"}).table, table)
        with pytest.raises(DataError, match="realized variances"):
            read(written.rename(name))
