import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from volrep.data import DataError, DataWarning, inspect_prices, load, read_prices

DAY = pd.Timestamp("2021-03-15")


@pytest.fixture
def read(write):
    return lambda table: inspect_prices(write(table.to_csv()))[0]


def summary(dataset):
    return [(f.what, f.rows, f.dates) for f in dataset.findings]


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"high": 0, "low": 0}, "High or low missing, zero or negative"),
        ({"low": np.nan}, "High or low missing, zero or negative"),
        ({"high": 1400, "low": 1600}, "High below the low"),
        ({"high": 1500, "low": 1500}, "High equal to the low"),
        ({"high": 1900, "low": 1800}, "Close outside the day's range"),
    ],
)
def test_an_unusable_range_goes_and_the_close_stays(change, what, bars, read):
    expected = bars.copy()
    expected.loc[DAY, ["high", "low"]] = np.nan
    bars.loc[DAY, list(change)] = list(change.values())
    dataset = read(bars)
    assert_frame_equal(dataset.table, expected)
    assert summary(dataset) == [(what, 1, (DAY,))]


def test_a_bad_open_goes_alone(bars, read):
    bars.loc[DAY, "open"] *= 10
    assert read(bars).table.loc[DAY].isna().tolist() == [True, False, False, False]


def test_ranges_that_are_all_flat_leave_a_table_of_closes(bars, read):
    assert "high" not in read(bars.assign(high=bars["close"], low=bars["close"])).table


@pytest.mark.parametrize("close", [0, -5])
def test_a_close_that_is_not_positive_goes(close, bars, read):
    bars.loc[DAY, "close"] = close
    assert_frame_equal(read(bars).table, bars.drop(DAY))
    assert summary(read(bars)) == [("Close of zero or less", 1, (DAY,))]


@pytest.mark.parametrize("odd_row_first", [False, True])
@pytest.mark.parametrize("sign", ["range", "volume", None])
def test_the_order_of_rows_never_settles_a_repeated_date(sign, odd_row_first, bars, read):
    table = bars.assign(volume=900.0) if sign == "volume" else bars
    odd = table[DAY:DAY] + 1
    if sign == "range":
        odd[:] = 1510.0
    if sign == "volume":
        odd["volume"] = 5.0
    day = [table[DAY:DAY], table[DAY:DAY], odd]
    dataset = read(
        pd.concat([table[:DAY][:-1], *day[:: -1 if odd_row_first else 1], table[DAY:][1:]])
    )
    assert_frame_equal(dataset.table, bars if sign else bars.drop(DAY))
    what = "Date repeated with other prices"
    conflict = (
        (what, 1, (DAY,)) if sign else (f"{what}, and no telling which is right", 2, (DAY, DAY))
    )
    assert summary(dataset) == [("Row repeated exactly", 1, (DAY,)), conflict]


def test_a_stray_row_is_sorted_in(bars, read):
    dataset = read(pd.concat([bars.drop(DAY), bars[DAY:DAY]]))
    assert_frame_equal(dataset.table, bars)
    assert summary(dataset) == [("Date out of order", 1, (DAY,))]


@pytest.mark.parametrize(
    ("rows", "columns", "factor", "what"),
    [
        (DAY, slice(None), 10, "Close far from those on both sides"),
        (slice(DAY, None), slice(None), 1 / 2, "Jump like a split or a change of units"),
        (slice(DAY, None), slice(None), 2 / 3, "Jump like a split or a change of units"),
        (DAY, "low", 0.8, "High or low far from the closes"),
    ],
)
def test_suspect_rows_are_kept(rows, columns, factor, what, bars, read):
    bars.loc[rows, columns] *= factor
    dataset = read(bars)
    assert_frame_equal(dataset.table, bars)
    assert summary(dataset) == [(what, 1, (DAY,))]
    assert list(dataset.suspect) == [DAY]


def test_a_gap_is_noted_and_makes_no_row_suspect(bars, read):
    dataset = read(bars.drop(bars["2021-03-01":"2021-03-12"].index))
    assert summary(dataset) == [("First day after a gap of over 10 days", 1, (DAY,))]
    assert dataset.suspect.empty


def test_weekly_prices_are_called_that(bars, read):
    assert read(bars[::5]).findings[0].what == "Rows about 7 days apart"


@pytest.mark.parametrize("name", ["sp500", "nasdaq"])
def test_twenty_years_of_real_crashes_raise_no_alarm(name):
    assert load(name).findings == ()


def test_one_warning_lists_all_findings(bars, write):
    bars.loc[DAY, "close"] = 0
    bars.loc["2021-04-01", "high"] = 1
    with pytest.warns(DataWarning, match=r"(?s)2021-03-15.*2021-04-01") as caught:
        read_prices(write(bars.to_csv()))
    assert [warning.filename for warning in caught] == [__file__]


def test_a_window_cuts_rows_and_findings(bars, read):
    bars.loc[[DAY, pd.Timestamp("2021-04-01")], "high"] = 0
    dataset = read(bars)
    march = dataset.between("2021-03", "2021-03")
    assert list(march.table.index) == list(bars.loc["2021-03"].index)
    assert [f.dates for f in march.findings] == [(DAY,)] and march.findings[0].rows == 1
    assert dataset.between(end="2021-02-16").findings == ()
    assert len(dataset.between(end="2021-02-16").table) == 2
    assert len(dataset.between().table) == len(dataset.between(2021, 2021).table) == 60
    with pytest.raises(DataError, match="no rows from 2030 to its end: it runs from 2021-02-15"):
        dataset.between("2030")
    for date in "01/02/2021", "2021-02-30", "soon":
        with pytest.raises(DataError, match="Cannot read the date"):
            dataset.between(date)
