import openpyxl
import pandas as pd
import pytest

from volrep.data import DataError, inspect_prices

HEADING = ["Day", *pd.date_range("2021", periods=12, freq="MS").month_name()]


def read(folder, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "rates.xlsx")
    return inspect_prices(folder / "rates.xlsx")[0]


def test_a_calendar_is_unfolded_into_dates(tmp_path):
    later = [[2021], HEADING, [4, 7.31, 7.35, ".."], [30, 7.33, 7.99], ["Average", 7.32, 7.35]]
    dataset = read(tmp_path, [["Rates"], *later, [], [2020], HEADING, [31, *[".."] * 11, 7.3]])
    closes = {f"{day:%Y-%m-%d}": close for day, close in dataset.table["close"].items()}
    assert closes == {"2020-12-31": 7.3, "2021-01-04": 7.31, "2021-01-30": 7.33, "2021-02-04": 7.35}
    assert any("2021-02-30" in finding.what for finding in dataset.findings)


def test_a_grid_without_its_year_does_not_borrow_another(tmp_path):
    days = [[day, 7.31, 7.35] for day in range(1, 9)]
    with pytest.raises(DataError, match="no year"):
        read(tmp_path, [[2021], HEADING, *days, HEADING, *days])


def test_the_central_banks_workbook(real_data):
    closes = inspect_prices(real_data / "usdphp_bsp.xlsx")[0].table["close"]
    assert len(closes["1997-01-02":"2003-12-05"]) == 1726
