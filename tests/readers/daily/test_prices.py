"""The same invented prices, written in many ways, must read the same."""

import gzip
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from volrep.data import DataError, DataWarning, inspect_prices, read_prices
from volrep.readers import files

pytestmark = pytest.mark.filterwarnings("error")
HEADER = "Date,Open,High,Low,Close"


def text(bars, header=HEADER, date="%Y-%m-%d", number="{:.2f}".format, sep=","):
    day = date if callable(date) else lambda day: day.strftime(date)
    rows = [sep.join([day(d), *map(number, values)]) for d, *values in bars.itertuples()]
    return "\n".join([header.replace(",", sep)] * bool(header) + rows) + "\n"


def continental(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def named_month(names, form):
    return lambda day: form.format(d=day.day, m=names.split()[day.month - 2], y=day.year)


STYLES = {
    "tabs": {"sep": "\t"},
    "bars": {"sep": "|"},
    "spaces": {"sep": " "},
    "aligned": {"sep": "   ", "date": "%b %d, %Y"},
    "space after comma": {"sep": ", "},
    "no header": {"header": ""},
    "decimal comma": {"sep": ";", "number": continental, "date": "%d.%m.%Y"},
    "quoted decimal comma": {"number": lambda x: f'"{continental(x)}"'},
    "thousands": {"number": '"{:,.2f}"'.format},
    "thousands spaces": {"sep": ";", "number": lambda x: continental(x).replace(".", "\xa0")},
    "apostrophes": {"number": lambda x: f"{x:,.2f}".replace(",", "'")},
    "dollars": {"number": "${:.2f}".format},
    "reais": {"sep": ";", "number": lambda x: f"R$ {continental(x)}"},
    "euros": {"sep": ";", "number": lambda x: f"{continental(x)} €"},
    "exponents": {"number": "{:.5E}".format},
    "day first": {"date": "%d/%m/%Y"},
    "month first": {"date": "%m/%d/%Y"},
    "two-digit year": {"date": "%d/%m/%y"},
    "two-digit year first": {"date": "%y-%m-%d"},
    "compact": {"date": "%Y%m%d"},
    "compact, as a float": {"date": "%Y%m%d.0"},
    "month names": {"date": "%d-%b-%y"},
    "weekday": {"date": '"%A, %B %d, %Y"'},
    "French months": {"date": named_month("févr. mars avr. mai", "{d} {m} {y}")},
    "Portuguese months": {"date": named_month("fev mar abr mai", "{d} de {m} de {y}")},
    "Japanese dates": {"date": "%Y年%m月%d日"},
    "Taiwanese years": {"date": "110年%m月%d日"},
    "Thai years": {"date": "%d/%m/2564"},
    "Thai months": {"date": named_month("ก.พ. มี.ค. เม.ย. พ.ค.", "{d} {m} 64")},
    "serial": {"date": lambda day: str((day - pd.Timestamp("1899-12-30")).days)},
    "Unix seconds": {"date": lambda day: f"{day.timestamp():.0f}"},
    "Unix milliseconds": {"date": lambda day: f"{day.timestamp():.0f}000"},
    "local midnight": {"date": "%Y-%m-%d 00:00:00+09:00"},
    "closing time": {"date": "%m/%d/%Y 4:00:00 PM"},
    "time column": {"header": "", "date": "%Y.%m.%d,00:00"},
    "angle brackets": {"header": "<DATE>,<OPEN>,<HIGH>,<LOW>,<CLOSE>"},
    "long names": {"header": "Trade Date,Open Price,High (USD),PX_LOW,Closing Price"},
    "numbered names": {"header": "timestamp,1. open,2. high,3. low,4. close"},
    "ticker in names": {"header": "Index,XY.Open,XY.High,XY.Low,XY.Close"},
    "German": {"header": "Datum,Eröffnung,Hoch,Tief,Schlusskurs"},
    "French": {"header": "Date,Ouv.,Plus Haut,Plus Bas,Dernier"},
    "Spanish": {"header": "Fecha,Apertura,Máximo,Mínimo,Cierre"},
    "Indonesian": {"header": "Tanggal,Pembukaan,Tertinggi,Terendah,Harga Penutupan"},
    "Vietnamese": {"header": "Ngày,Giá mở cửa,Giá cao nhất,Giá thấp nhất,Giá đóng cửa"},
    "Arabic": {
        "header": "التاريخ,سعر الافتتاح,أعلى سعر,أدنى سعر,سعر الإغلاق",
        "date": "%d\u200f/%m\u200f/%Y",
    },
    "letters": {"header": "t,o,h,l,c"},
    "title": {"header": "Daily prices\nAs of,2021-05-08\n\n" + HEADER},
    "yfinance": {"header": "Price,Open,High,Low,Close\nTicker,XY,XY,XY,XY\nDate,,,,"},
}


@pytest.mark.slow
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("style", STYLES)
def test_styles(style, newest_first, bars, write):
    path = write(text(bars[::-1] if newest_first else bars, **STYLES[style]))
    assert_frame_equal(read_prices(path), bars, check_exact=True)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("utf-8-sig", HEADER),
        ("utf-16", HEADER),
        ("utf-16-le", HEADER),
        ("utf-16-be", HEADER),
        ("cp1252", "Data,Abertura,Máxima,Mínima,Último"),
        ("cp1250", "Data,Otwarcie,Najwyższy,Najniższy,Zamknięcie"),
        ("cp1251", "Дата,Откр.,Макс.,Мин.,Цена"),
        ("cp1254", "Tarih,Açılış,Yüksek,Düşük,Kapanış"),
        ("gbk", "日期,开盘,最高,最低,收盘"),
        ("cp874", "วันที่,ราคาเปิด,ราคาสูงสุด,ราคาต่ำสุด,ราคาปิด"),
        ("cp932", "日付,始値,高値,安値,終値"),
        ("cp949", "날짜,시가,고가,저가,종가"),
    ],
)
def test_encodings(encoding, header, bars, write):
    content = text(bars, header).replace("\n", "\r\n").encode(encoding)
    assert_frame_equal(read_prices(write(content)), bars)


def test_footers_empty_rows_and_repeated_headers_are_passed_over(bars, write):
    content = (
        f'{text(bars[:30])},,,,\n\n{text(bars[30:])}\nSource: a "vendor, all rights reserved\n'
    )
    assert_frame_equal(read_prices(write(content)), bars)


def test_archives(bars, write, tmp_path):
    assert_frame_equal(read_prices(write(gzip.compress(text(bars).encode()), "p.gz")), bars)
    with zipfile.ZipFile(path := tmp_path / "p.zip", "w") as archive:
        archive.writestr("readme.txt", "Prices")
        archive.writestr("__MACOSX/._a.csv", "x")
        archive.writestr("a.csv", text(bars))
    assert_frame_equal(read_prices(path), bars)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("b.csv", text(2 * bars))
    with pytest.raises(DataError, match=r"'a\.csv', 'b\.csv'.*`sheet`"):
        read_prices(path)
    assert_frame_equal(read_prices(path, sheet="b.csv"), 2 * bars)


def test_workbooks(bars, tmp_path):
    path = tmp_path / "p.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.Series(["Notes"]).to_excel(book, sheet_name="About")
        bars.to_excel(book, sheet_name="A", startrow=3, startcol=1)
    assert_frame_equal(read_prices(path), bars)
    with pd.ExcelWriter(path, mode="a") as book:
        (bars / 1000).round(3).to_excel(book, sheet_name="B")
    with pytest.raises(DataError, match=r"'A', 'B'.*`sheet`"):
        read_prices(path)
    assert_frame_equal(read_prices(path, sheet="B"), (bars / 1000).round(3))


def test_a_word_in_one_cell_of_a_workbook_costs_that_row_only(bars, tmp_path):
    closes = bars["close"].astype(object)
    closes.iloc[3] = "about 1500.25"
    closes.to_excel(path := tmp_path / "p.xlsx")
    dataset, _ = inspect_prices(path)
    assert_frame_equal(dataset.table, bars[["close"]].drop(bars.index[3]))
    assert "'about 1500.25'" in dataset.findings[0].what


def test_an_old_workbook_gives_dates_and_numbers(write):
    def record(kind, body):
        return np.array([kind, len(body)], "<u2").tobytes() + body

    def number(row, column, value):
        return record(3, np.array([row, column], "<u2").tobytes() + bytes(3) + value.tobytes())

    values = np.array([[44200, 1.234], [44201, 1.25], [44202, 1.5]], "<f8")
    cells = b"".join(number(*at, value) for at, value in np.ndenumerate(values))
    prices = read_prices(write(record(9, b"\2\0\x10\0") + cells + record(10, b""), "p.xls"))
    assert prices["close"].tolist() == [1.234, 1.25, 1.5]
    assert prices.index[0] == pd.Timestamp("2021-01-04")


@pytest.mark.parametrize("mark", ["null", ".", "ND", "#N/A", "", "-", "NaN", "inf"])
def test_marks_of_a_missing_close(mark, write):
    dataset, _ = inspect_prices(
        write(f"DATE,XYZ\n2021-01-04,{mark}\n2021-01-05,2.5\n2021-01-06,2.6")
    )
    assert dataset.table["close"].tolist() == [2.5, 2.6]
    assert [str(f) for f in dataset.findings] == ["No close: 1 row (2021-01-04); dropped"]


def test_close_beats_last_and_previous_close(write):
    path = write("Date,Prev Close,Last,Close,52W H\n2021-01-04,1,2,3,9\n2021-01-05,3,4,3.1,9\n")
    assert read_prices(path).to_dict("list") == {"close": [3, 3.1]}


AMBIGUOUS = [
    ("Date,Close\n01/02/2021,5\n02/02/2021,6\n", {"date_order": "mdy"}, "2021-01-02", 5),
    ("Date;Close\n2021-01-04;1.234\n2021-01-05;1.240\n", {"decimal": ","}, "2021-01-04", 1234),
    ('Date,Close\n2021-01-04,"1,234"\n2021-01-05,"1,240"\n', {"decimal": ","}, "2021-01-04", 1.234),
    ("Date,Close\n2021-01-04,1.002\n2021-01-05,998\n", {"decimal": ","}, "2021-01-04", 1002),
    ("Date,AA,BB\n2021-01-04,5,7\n2021-01-05,6,8\n", {"columns": {"close": "bb"}}, "2021-01-04", 7),
    ("2021-01-04,5,700\n2021-01-05,6,800\n", {"columns": {"close": 2}}, "2021-01-04", 5),
    ("Symbol,Date,Close\nA,2021-01-04,5\nB,2021-01-04,7\n", {"ticker": "B"}, "2021-01-04", 7),
    ("Date,Close_A,Close_B\n2021-01-04,5,7\n2021-01-05,6,8\n", {"ticker": "B"}, "2021-01-04", 7),
    ("Price,Close,Close\nTicker,A,B\nDate,,\n2021-01-04,5,7\n", {"ticker": "B"}, "2021-01-04", 7),
    ("Ticker,A,B\nPrice,Close,Close\nDate,,\n2021-01-04,5,7\n", {"ticker": "B"}, "2021-01-04", 7),
    ("Date,Close,Close\n2021-01-04,5,7\n", {"columns": {"close": 3}}, "2021-01-04", 7),
    ("Date,Close\n2021-01-03 15:00Z,5\n", {"timezone": "Asia/Tokyo"}, "2021-01-04", 5),
]


@pytest.mark.parametrize(("content", "options", "day", "close"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, options, day, close, write):
    with pytest.raises(DataError, match=f"`{next(iter(options))}`"):
        read_prices(write(content))
    assert inspect_prices(write(content), **options)[0].table.loc[day, "close"] == close


def test_other_columns_settle_a_point_before_three_digits(write):
    path = write('Data,Último,Var%\n04.01.2021,"101.250","0,5%"\n05.01.2021,"102.000","0,7%"\n')
    with pytest.warns(DataWarning, match="read as thousands"):
        assert read_prices(path)["close"].tolist() == [101250, 102000]


def test_order_settles_days_that_could_all_be_months(write):
    days = pd.to_datetime(["2021-01-11", "2021-01-12", "2021-02-01", "2021-02-02"])
    for form in "%d/%m/%Y", "%m/%d/%Y":
        path = write("".join(f"{day:{form}},5\n" for day in days))
        assert list(inspect_prices(path)[0].table.index) == list(days)


def test_dates_that_a_spreadsheet_half_swapped_are_refused(bars, write):
    path = write(text(bars, date=lambda d: d.strftime("%m/%d/%Y" if d.day > 12 else "%d/%m/%Y")))
    with pytest.raises(DataError, match="swapped day and month"):
        read_prices(path)


def test_london_midnight_written_in_utc_lands_on_its_own_day(bars, write):
    stamped = bars.tz_localize("Europe/London").tz_convert("UTC")
    dataset, _ = inspect_prices(write(text(stamped, date=str)))
    assert_frame_equal(dataset.table, bars)
    assert dataset.findings[0].dates == tuple(bars.loc["2021-03-29":].index)


def test_a_late_close_keeps_its_date_and_is_noted(bars, write):
    dataset, _ = inspect_prices(write(text(bars, date="%Y-%m-%dT21:00:00Z")))
    assert_frame_equal(dataset.table, bars)
    assert dataset.findings[0].what == "Stamped late in the day"


@pytest.mark.parametrize("week", ["Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat Sun"])
def test_other_trading_weeks(week, bars, write):
    bars.index = pd.bdate_range("2021-02-14", periods=60, freq="C", weekmask=week)
    assert list(read_prices(write(text(bars, date="%d/%m/%Y 14:30"))).index) == list(bars.index)


def test_an_adjusted_close_is_never_mixed_with_a_traded_range(bars, write):
    both = bars.assign(adjusted=bars["close"] / 2)
    path = write(text(both, HEADER + ",Adj Close", number=repr))
    assert_frame_equal(read_prices(path), bars)
    assert_frame_equal(read_prices(path, adjusted=True), bars / 2)
    path = write(text(both.drop(columns="close"), "Date,Open,High,Low,Close (adj.)", number=repr))
    dataset, _ = inspect_prices(path)
    assert_frame_equal(dataset.table, bars[["close"]] / 2)
    assert dataset.findings[0].action == "dropped open, high and low"


@pytest.mark.parametrize(
    ("line", "what"),
    [
        ("Total,1,2,3,4", "No readable date, first on line 62 ('Total')"),
        ("2021-02-30,1,2,1,2", "No readable date, first on line 62 ('2021-02-30')"),
        ("2021-05-10,1,500.5,2,1,2", "Wrong number of cells, first on line 62 ('2021-05-10')"),
        ("2021-05-10,1500,15", "Wrong number of cells, first on line 62 ('2021-05-10')"),
    ],
)
def test_a_broken_line_is_dropped_and_named(line, what, bars, write):
    dataset, _ = inspect_prices(write(text(bars) + line))
    assert_frame_equal(dataset.table, bars)
    assert [(f.what, f.rows) for f in dataset.findings] == [(what, 1)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (bytes(range(256)) * 9, "binary"),
        (b"$FL2@(#) IBM SPSS\0", "an SPSS file.*Export, CSV"),
        (b"\x80\x05\x95", "pickle.*to_csv"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (gzip.compress(b"Date,Close\n" * 99, mtime=0)[:-9], "cannot be read"),
        (b"\xd0\xcf\x11\xe0 cut short", "not a readable Excel workbook"),
        (b"<!DOCTYPE html><p>Sign in", "web page"),
        pytest.param("2021-01-04" + ",5" * 6000, "over 5,000 cells", id="wide"),
        (HEADER, "none of its first rows"),
        ("Close,Volume\n12345,7\n12300,8\n12400,9\n", "no column holds dates"),
        ("Date,Volume\n2021-01-04,7\n", "which column holds the close"),
        ("Date,Close\n2021-01-04,1,5\n2021-01-05,1,6\n", "3 cells under 2 column names"),
        ("#Date,Close\n2021-01-04,1,5\n2021-01-05,1,6\n", "3 cells under 2 column names"),
        ("Date;Close\n2021-01-04;1,5\n2021-01-05;1.6\n", "both a decimal point"),
        ("".join(f"2021-01-1{n},-0.0{n}\n" for n in range(1, 6)), "look like returns"),
        ("".join(f"2021-01-04 1{n}:00,5\n" for n in range(6)), "intraday"),
        ("".join(f"2021-01-1{n // 2},{n + 1}\n" for n in range(12)), "several series"),
    ],
)
def test_refusals_name_the_file_and_the_cause(content, message, write):
    with pytest.raises(DataError, match=rf"^prices\.csv.*{message}"):
        read_prices(write(content))


def test_missing_files_and_wrong_options(bars, write, tmp_path):
    path = write(text(bars))
    for where, options, message in (
        (tmp_path / "absent.csv", {}, "There is no file"),
        ([path, path], {}, "one file at a time"),
        (tmp_path, {}, "not a file"),
        (path, {"dayfirst": True}, "no option 'dayfirst'"),
        (path, {"adjusted": "no"}, "takes a bool"),
        (path, {"adjusted": True}, "no adjusted close"),
        (path, {"columns": {"close": "Mine"}}, "`columns` names 'Mine'"),
        (path, {"date_order": "us"}, "dmy, mdy or ymd"),
        (path, {"encoding": "runes"}, "no known encoding"),
        (path, {"timezone": "Mars"}, "`timezone`"),
        (path, {"ticker": "XY"}, "names no tickers"),
    ):
        with pytest.raises(DataError, match=message):
            read_prices(where, **options)


def test_the_size_limit_counts_unpacked_bytes(write, tmp_path):
    content = b"0" * (files.SIZE_LIMIT + 1)
    with zipfile.ZipFile(book := tmp_path / "p.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", content)
    for path in write(gzip.compress(content, 1)), book:
        with pytest.raises(DataError, match="32 MB unpacked"):
            read_prices(path)


@pytest.mark.slow
@pytest.mark.parametrize("filler", ["\n", ",,,,\r\n", "no trades\n", "other,2021-01-04,1,2,1,2\n"])
def test_memory_is_a_small_multiple_of_the_file(filler, bars, write):
    content = text(bars, "Symbol," + HEADER, date="XY,%Y-%m-%d") + filler * (300_000 // len(filler))
    path = write(content)
    tracemalloc.start()
    try:
        table = read_prices(path, ticker="XY")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert_frame_equal(table, bars)
    assert peak < 5 * len(content)


@pytest.mark.slow
@settings(
    derandomize=True,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    at=st.integers(0, 400), cut=st.integers(0, 30), junk=st.text('0189,.;-:/ "\n\tZé', max_size=9)
)
def test_damage_gives_a_valid_table_or_a_data_error(at, cut, junk, bars, write):
    content = text(bars[:9])
    try:
        table = inspect_prices(write(content[:at] + junk + content[at + cut :]))[0].table
    except DataError:
        return
    assert table.index.is_monotonic_increasing and table.index.is_unique
    assert (table["close"] > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows", "first", "last", "columns"),
    [
        ("fred_dexuseu", 1251, "2015-05-29", "2020-05-29", 1),
        ("investing_en_usdphp", 1330, "2019-12-30", "2025-01-31", 4),
        ("investing_mixed_dates_usdphp", 2761, "2015-02-10", "2025-09-08", 4),
        ("investing_pt_ibovespa", 5000, "2003-01-13", "2023-03-20", 4),
        ("mt4_eurusd", 2048, "2005-08-10", "2013-06-26", 4),
        ("nasdaq_aapl", 2518, "2010-03-01", "2020-02-28", 4),
        ("stooq_pl_eurusd", 3889, "2005-01-03", "2019-12-31", 4),
        ("yahoo_dirty_usdphp", 4666, "2006-05-16", "2024-07-15", 4),
        ("yfinance_multirow_spy", 6503, "2000-01-03", "2025-11-07", 4),
    ],
)
def test_vendors_files(name, rows, first, last, columns, samples):
    table = inspect_prices(samples / f"{name}.csv", padding="keep")[0].table
    assert table.shape == (rows, columns)
    assert list(table.index[[0, -1]]) == [pd.Timestamp(first), pd.Timestamp(last)]
    assert np.log(table["close"]).diff().abs().max() < 0.2
    assert (table.index.day_of_week > 4).mean() < 0.002


def test_other_columns_never_turn_a_price_into_thousands_unnoticed(write):
    lines = 'Date|Close|Change\n2021-03-01|"41,207"|0.12%\n2021-03-02|"41,315"|0.26%\n'
    dataset, _ = inspect_prices(write(lines.replace("|", ",")))
    assert dataset.table["close"].tolist() == [41207, 41315]
    assert "read as thousands" in dataset.findings[0].what
    with pytest.raises(DataError, match="option `decimal`"):
        read_prices(write(lines.replace("|", ";")))
    assert read_prices(write(lines.replace("|", ";")), decimal=",")["close"].iloc[0] == 41.207


@pytest.mark.parametrize("names", ["AAPL,NAV,MSFT", "BAC,C,JPM", "LOW,C,JPM"])
def test_a_ticker_that_is_named_like_a_price_is_one_series_of_several(names, tmp_path):
    path = tmp_path / "panel.csv"
    path.write_text(f"Date,{names}\n2021-01-04,10.5,20.5,30.5\n2021-01-05,10.6,20.6,30.6\n")
    with pytest.raises(DataError, match="ticker"):
        read_prices(path)
    table = read_prices(path, ticker=names.split(",")[1])
    assert table.to_dict("list") == {"close": [20.5, 20.6]}


@pytest.mark.parametrize("line", ["2021-05-10;1;2;1;2", "2021-05-10   1500.5,,,"])
def test_a_row_with_another_delimiter_is_counted(line, bars, write):
    dataset, _ = inspect_prices(write(text(bars) + line))
    assert [(f.rows, f.action) for f in dataset.findings] == [(1, "dropped")]


def test_a_row_without_its_ticker_is_counted(bars, write):
    rows = text(bars, "", date="A,%Y-%m-%d") + text(bars, "", date="B,%Y-%m-%d")
    path = write(f"Symbol,{HEADER}\n{rows},2021-05-10,1,2,1,2\n")
    (finding,) = inspect_prices(path, ticker="B")[0].findings
    assert str(finding) == "No ticker, in a file of several: 1 row; dropped"


def test_ditto_marks_do_not_join_two_rows(write):
    path = write('Date,Close,Note\n2021-01-04,5,"\n2021-01-05,6,"\n2021-01-06,7,\n')
    assert read_prices(path)["close"].tolist() == [5, 6, 7]


def test_taiwans_year_99_comes_before_its_year_100(write):
    path = write("date,close\n99/12/30,5\n99/12/31,6\n100/01/03,7\n")
    assert list(read_prices(path).index.year) == [2010, 2010, 2011]


def test_single_letters_for_a_bar_are_no_tickers(tmp_path):
    path = tmp_path / "bars.csv"
    path.write_text("Date,O,H,L,C,V\n2021-01-04,10,12,9,11,500\n2021-01-05,11,13,10,12,700\n")
    assert read_prices(path)["close"].tolist() == [11, 12]
