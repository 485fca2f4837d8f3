import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from volrep.data import DataError, inspect_prices, read_prices

pytestmark = pytest.mark.filterwarnings("error")
KINDS = {
    "simple": lambda growth: growth - 1,
    "percent": lambda growth: 100 * (growth - 1),
    "gross": lambda growth: growth,
    "log": np.log,
    "log-percent": lambda growth: 100 * np.log(growth),
}


@pytest.fixture
def index(bars):
    return 100 * bars[["close"]] / bars["close"].iloc[0]


@pytest.fixture
def growth(index):
    return (index["close"] / index["close"].shift()).dropna().rename("XY")


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_the_prices_back_and_is_refused_as_prices(kind, step, growth, index, write):
    path = write(KINDS[kind](growth)[::step].to_csv())
    assert_frame_equal(read_prices(path, returns=kind), index, rtol=1e-12)
    with pytest.raises(DataError, match="option `returns`"):
        read_prices(path)


@pytest.mark.parametrize("kind", ["simple", "percent"])
@pytest.mark.parametrize("decimal", [".", ","])
def test_a_percent_sign_means_hundredths(kind, decimal, growth, index, write):
    cells = growth.map(lambda value: f"{value - 1:+.9%}".replace(".", decimal))
    path = write(cells.to_csv(sep=";"))
    assert_frame_equal(read_prices(path, returns=kind), index, rtol=1e-9)
    with pytest.raises(DataError, match="option `returns`"):
        read_prices(path)


@pytest.mark.parametrize(
    ("written", "claimed"),
    [
        ("percent", "simple"),
        ("percent", "log"),
        ("simple", "gross"),
        ("gross", "simple"),
        ("gross", "percent"),
    ],
)
def test_the_wrong_kind_is_refused(written, claimed, growth, write):
    with pytest.raises(DataError, match=f"read as {claimed} returns"):
        read_prices(write(KINDS[written](growth).to_csv()), returns=claimed)


def test_decimals_taken_for_percent_are_noted(growth, write):
    dataset, _ = inspect_prices(write((growth - 1).to_csv()), returns="percent")
    assert "not in percent" in dataset.findings[0].what


@pytest.mark.parametrize("kind", KINDS)
def test_prices_are_not_compounded(kind, bars, write):
    with pytest.raises(DataError, match="leave `returns` out"):
        read_prices(write(bars.to_csv()), returns=kind)


@pytest.mark.parametrize(("name", "level"), [("EURUSD", 1.0), ("Return Index", 100.0)])
def test_prices_that_resemble_returns_are_prices(name, level, bars, write):
    close = level * bars["close"] / bars["close"].median()
    assert np.allclose(read_prices(write(close.rename(name).to_csv()))["close"], close)


def test_a_pegged_coin_is_a_price_and_a_gross_return_under_its_name_is_not(growth, write):
    coin = (1 + (growth - 1) / 10).rename("Close")
    assert np.allclose(read_prices(write(coin.to_csv()))["close"], coin)
    with pytest.raises(DataError, match="scatter around 1"):
        read_prices(write(growth.rename("Close").to_csv()))


FACTORS = """This file was made from invented values.
Missing data are indicated by -99.99 or -999.

  Value Weighted Returns -- Daily
,Food ,Steel
19260701,   10.00,  -99.99
19260702,  -10.00,    2.00
19260706,   -1.00,   -1.00

  Equal Weighted Returns -- Daily
,Food ,Steel
19260701,    1.00,    3.00
19260702,   -2.00,   -4.00
19260706,    0.00,   -5.00

Copyright 2021 Nobody
"""


def test_tables_of_portfolios_below_each_other(write):
    def closes(**options):
        return inspect_prices(write(FACTORS), **options)[0].table["close"].round(6).tolist()

    with pytest.raises(DataError, match=r"'Value Weighted.*'Equal Weighted.*`table`"):
        closes()
    with pytest.raises(DataError, match=r"'Food', 'Steel'.*`ticker`.*`returns`"):
        closes(table=1)
    assert closes(table=1, ticker="Food", returns="percent") == [100, 110, 99, 98.01]
    assert closes(table="1", ticker="Steel", returns="percent") == [100, 102, 100.98]
    title = "equal weighted returns -- daily"
    assert closes(table=title, ticker="Food", returns="percent") == [100, 101, 98.98, 98.98]


@pytest.mark.parametrize("gap", [",", "   "])
def test_months_above_a_table_of_years(gap, write):
    lines = [",Mkt-RF,RF", "192607,10.0,0.2", "192608,-10.0,0.3", "192609,1.0,0.2", ""]
    lines += ["Annual Factors", ",Mkt-RF,RF", "1927,29.5,3.1", "1928,35.4,3.5", "1929,-9.5,4.7"]
    path = write("\n".join(lines).replace(",", gap))
    close = inspect_prices(path, ticker="Mkt-RF", returns="percent")[0].table["close"]
    assert close.round(6).tolist() == [100, 110, 99, 99.99]
    assert list(close.index) == list(pd.date_range("1926-06", periods=4, freq="ME"))


def test_returns_beside_prices_with_letters_and_codes_for_missing_ones(write):
    path = write(
        "PERMNO,date,TICKER,PRC,RET,vwretd\n"
        "10001,20210104,OLD,10,C,0.01\n10001,20210105,OLD,-11,0.1,0.01\n"
        "10001,20210106,NEW,,-99.0,0.01\n10001,20210107,NEW,5.5,0.02,0.01\n"
        "10002,20210104,ZZ,70,0.03,0.01\n10002,20210105,ZZ,71,0.04,0.01\n"
    )
    dataset, _ = inspect_prices(path, ticker="10001", returns="simple")
    assert dataset.table["close"].round(6).tolist() == [100, 110, 112.2]
    assert list(dataset.table.index.day) == [4, 5, 7]
    assert dataset.findings[0].rows == 2
    assert inspect_prices(path, ticker="10001")[0].table["close"].tolist() == [10, 11, 5.5]
