import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_series_equal

from volrep.data import DataError, DataWarning, inspect_quotes, iter_quotes, read_quotes
from volrep.measures import zhou_variance

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def bids():
    """Invented ticks over four days, which cross from 9.99 to 10.00."""
    rng = np.random.default_rng(0)
    clock = pd.to_timedelta(rng.integers(0, 600_000, 1000).cumsum(), "ms")
    times = pd.DatetimeIndex(pd.Timestamp("2021-03-11", tz="UTC") + clock, name="time")
    prices = (10 + rng.normal(0, 1e-3, 1000).cumsum()).round(4)
    return pd.Series(prices, times.as_unit("us"), name="price")


def lines(bids, form, header=""):
    rows = (
        form.format(t=t, ms=t.microsecond // 1000, unix=t.value // 10**6, b=b, a=round(b + 3e-4, 4))
        for t, b in bids.items()
    )
    return header + "\n".join(rows) + "\n"


ISO = "{t},{b},{a}", "time,bid,ask\n"
LAYOUTS = {
    "ISO": ISO,
    "even lines": ("{t:%Y-%m-%dT%H:%M:%S.%f}Z,{b:08.4f},{a:08.4f}", "time,bid,ask\n"),
    "HistData": ("{t:%Y%m%d %H%M%S}{ms:03},{b:.6f},{a:.6f},0", ""),
    "TrueFX": ("EUR/NOK,{t:%Y%m%d %H:%M:%S}.{ms:03},{b},{a}", ""),
    "MetaTrader": (
        "{t:%Y.%m.%d\t%H:%M:%S}.{ms:03}\t{b}\t{a}\t\t\t6",
        "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>\n",
    ),
    "Dukascopy": (
        "{t:%d.%m.%Y %H:%M:%S}.{ms:03},{a},{b},1.5,2",
        "Time,Ask,Bid,AskVolume,BidVolume\n",
    ),
    "ask first, unnamed": ("{t},{a},{b},1500,2000", ""),
    "bars": ("{t:%Y%m%d %H%M%S}{ms:03};{a};11.5;9.5;{b};0", ""),
    "Unix": ("{unix},{b},{a}", "timestamp,bid,ask\n"),
    "quoted": ('"{t}","{b}","{a}"', '"time","bid","ask"\n'),
    "spaces": ("{t:%Y-%m-%d %H:%M:%S.%f} {b} {a}", "date time bid ask\n"),
    "quoted commas": ('"a, b",{t},"{b}","{a}"', "note,time,bid,ask\n"),
    "padded": ("{t} , {b} , {a}", "time, bid, ask\n"),
    "aligned": (" {t:%Y-%m-%d %H:%M:%S.%f}  {b:9}  {a:9} ", "time   bid   ask\n"),
    "empty lines": ("{t},{b},{a}\n", "time,bid,ask\n"),
    "twelve hours": ("{t:%b %d %Y %I:%M:%S.%f %p};+{b};+{a}", "time;bid;ask\n"),
    "trades": ("{t},{b},300", "time,price,volume\n"),
}


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_whole_and_in_pieces(layout, bids, write):
    path = write(lines(bids, *LAYOUTS[layout]))
    assert_series_equal(read_quotes(path), bids, check_exact=True)
    assert_series_equal(pd.concat(iter_quotes(path, 3000)), bids, check_exact=True)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode()),
        lambda text: f"Tick export\n\n{text}\n\nEnd of file",
        lambda text: text.rstrip(),
    ],
)
def test_ways_to_save(save, bids, write):
    assert_series_equal(read_quotes(write(save(lines(bids, *ISO)))), bids)


def test_a_delimiter_of_several_bytes(bids, write):
    path = write(lines(bids, *ISO).replace(",", "¦"))
    assert_series_equal(read_quotes(path, delimiter="¦"), bids)


def test_bid_ask_or_mid(bids, write):
    path = write(lines(bids, *ISO))
    assert_series_equal(read_quotes(path, price="ask"), bids + 3e-4, rtol=1e-12)
    assert_series_equal(read_quotes(path, price="mid"), bids + 1.5e-4, rtol=1e-12)
    with pytest.raises(DataError, match="`price` can be close here"):
        read_quotes(write(lines(bids, *LAYOUTS["bars"])), price="ask")


def test_many_files_are_put_in_order(bids, write, tmp_path):
    late, early = write(lines(bids[400:], *ISO), "a.csv"), write(lines(bids[:400], *ISO), "b.csv")
    assert_series_equal(read_quotes([late, early]), bids)
    assert_series_equal(pd.concat(iter_quotes(tmp_path / "*.csv")), bids)


def test_a_file_may_run_backwards(bids, write):
    path = write(lines(bids[::-1], *ISO))
    assert_series_equal(read_quotes(path), bids)
    with pytest.raises(DataError, match="over an hour out of order"):
        list(iter_quotes(path))


def test_day_or_month_first_is_decided_by_the_end_of_the_file(bids, write):
    form = "{t:%m/%d/%Y %H:%M:%S.%f},{b},{a}"
    assert_series_equal(read_quotes(write(lines(bids, form))), bids)  # only 13 March settles it
    with pytest.raises(DataError, match="`date_order`"):
        read_quotes(write(lines(bids[:"2021-03-12"], form)))


@pytest.mark.parametrize("size", [1, 500, 10**6])
@pytest.mark.parametrize("day", ["2021-03-14", "2021-11-07"])
def test_a_local_clock_across_daylight_saving(day, size, write):
    times = pd.date_range(day, periods=60, freq="10min", tz="UTC")
    local = pd.Series(np.arange(60) + 100.0, times.tz_convert("America/New_York"))
    path = write(lines(local, "{t:%Y-%m-%d %H:%M},{b}"))
    quotes = pd.concat(iter_quotes(path, size, timezone="America/New_York"))
    assert list(quotes.items()) == list(local.items())


def test_offsets_outrank_the_option_and_a_skipped_hour_is_refused(bids, write):
    path = write(lines(bids.tz_convert("America/New_York"), *ISO))
    assert_series_equal(read_quotes(path, timezone="Asia/Tokyo"), bids)
    with pytest.raises(DataError, match="does not exist in America/New_York"):
        read_quotes(write("2021-03-14 02:30,5\n"), timezone="America/New_York")


FAULTY = """time,bid,ask
2021-01-04 23:58,1.3,1.4
2021-01-04 23:58,1.1,1.4
2021-01-04 23:58,1.2,1.4
2021-01-04 23:59,0,1.4
2021-01-05 00:01,1.5,1.4
2021-01-05 00:02,1.25,1.4
2021-01-04 23:59,1.35,1.4
2021-01-05 00:61,1.2,1.4
2021-01-05 00:03,1.x,1.4
2021-01-05 00:04,1.15,1.4
2021-01-05 00:05,,1.3
"""


def test_faulty_quotes_are_counted_and_repeated_stamps_keep_their_order(write):
    dataset, _ = inspect_quotes(write(FAULTY))
    assert dataset.table["price"].tolist() == [1.3, 1.1, 1.2, 1.35, 1.25, 1.15, 1.15]
    assert [str(finding) for finding in dataset.findings] == [
        "No readable time: 1 row; dropped",
        "Bid above the ask: 1 row (2021-01-05); dropped",
        "Move of over 10% from one quote to the next: 2 rows (2021-01-04, 2021-01-05); "
        "kept, as suspect",
        "Quote missing, unreadable, zero or negative: 2 rows (2021-01-04, 2021-01-05); dropped",
        "Stamp earlier than one before it: 1 row (2021-01-04); repaired by sorting",
    ]


@pytest.mark.parametrize("size", [1, 30, 70, 10**6])
def test_chunk_size_changes_neither_variance_nor_warning(size, write):
    with pytest.warns(DataWarning) as caught:
        whole = zhou_variance(read_quotes(write(FAULTY)), k=2)
        pieces = zhou_variance(iter_quotes(write(FAULTY), size), k=2)
    assert_series_equal(pieces, whole, rtol=1e-12, atol=0)
    first, second = caught
    assert str(first.message) == str(second.message)


def test_two_pairs_in_one_file_need_a_ticker(bids, write):
    form = LAYOUTS["TrueFX"][0]
    for header in "", "symbol,time,bid,ask\n":
        path = write(lines(bids, form, header) + lines(bids / 8, form.replace("NOK", "USD")))
        with pytest.raises(DataError, match="`ticker`"):
            read_quotes(path)
        assert_series_equal(read_quotes(path, ticker="EUR/NOK"), bids)


@pytest.mark.parametrize("layout", ["ISO", "quoted", "spaces", "quoted commas"])
@pytest.mark.parametrize("damage", [lambda line: line + ",1 1", lambda line: line[:-9]])
def test_a_slipped_row_is_called_that(layout, damage, bids, write):
    rows = lines(bids, *LAYOUTS[layout]).splitlines()
    rows[501] = damage(rows[501])
    dataset, _ = inspect_quotes(write("\n".join(rows)))
    assert_series_equal(dataset.table["price"], bids.drop(bids.index[500]))
    assert [str(finding) for finding in dataset.findings] == [
        "Wrong number of cells: 1 row; dropped"
    ]


@pytest.mark.parametrize("damage", ['"{}', '{}"', "\n \n{}", "A remark\n{}", "{},,"])
@pytest.mark.parametrize("places", [[501], [501, 503]])
def test_stray_marks_between_or_around_rows_cost_no_quote(damage, places, bids, write):
    rows = lines(bids, *ISO).splitlines()
    for at in places:
        rows[at] = damage.format(rows[at])
    assert_series_equal(read_quotes(write("\n".join(rows))), bids, check_exact=True)


@pytest.mark.parametrize("cell", ["inf", "nan", "NA", "True", "1e999", "1_0", "10.0\x005"])
def test_what_only_pandas_would_take_for_a_number_is_unreadable(cell, bids, write):
    path = write(lines(bids[:-1], *ISO) + f"{bids.index[-1]},{cell},11\n")
    with pytest.warns(DataWarning, match="unreadable, zero or negative: 1 row"):
        assert_series_equal(read_quotes(path), bids[:-1], check_exact=True)


def test_a_bare_date_keeps_its_time_column_beside_a_remark(bids, write):
    text = lines(bids, "{t:%F} 00:00:00,{t:%T.%f},{b}", "date,time,bid\n") + "End of file\n"
    assert_series_equal(read_quotes(write(text)), bids)


def test_a_ticker_far_down_an_unknown_column(bids, write):
    path = write(lines(bids / 8, "{t},A,{b}", "time,who,bid\n") + lines(bids, "{t},B,{b}"))
    assert_series_equal(read_quotes(path, ticker="B"), bids)


def test_a_bid_that_is_named_takes_the_ask_of_its_own_block(bids, write):
    path = write(lines(bids, "{t},1.5,1.6,{b},{a}", ",A,,B,\ntime,bid,ask,bid,ask\n"))
    assert_series_equal(read_quotes(path, columns={"bid": 4}, price="mid"), bids + 1.5e-4)


def test_thousands_separators_must_set_off_three_digits(write):
    cells = ["1,234.5", "1,234.25", "12,34.5", "1,235", "0,123.5", "1234,567.5", "1,234.75"]
    path = write("".join(f'2021-01-04 10:0{n},"{cell}"\n' for n, cell in enumerate(cells)))
    prices = inspect_quotes(path, decimal=".")[0].table["price"]
    assert prices.tolist() == [1234.5, 1234.25, 1235, 1234.75]


def test_prices_are_rounded_as_python_rounds_them(write):
    rng = np.random.default_rng(1)
    cells = [f"{rng.uniform(1, 5000):.{rng.integers(0, 18)}f}" for _ in range(3000)]
    path = write("".join(f"{1609754400 + n},{cell}\n" for n, cell in enumerate(cells)))
    assert inspect_quotes(path)[0].table["price"].tolist() == [float(cell) for cell in cells]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,adj close\n2021-01-04 10:00,2\n", "no bid, ask or close.*'close': 2"),
        ("time,bid,ask\n", "none of its first rows"),
        ("time,bid,ask\n2021-01-04 10:00,2,1\n", "only 0 of 1 quotes"),
        ("time,bid\n2021-01-04 10:00,2\n" + "soon,2\n" * 9, "9 rows have no readable time"),
        ("time,bid\n2021-01-04 10:00,2\n" + "9" * 99_000, "a line of over"),
        ("Date Bid Ask\n14.01.2021 1.5\n15.01.2021 1.6\n", "2 rows do not have the 3 cells"),
    ],
    ids=range(7),
)
def test_refusals(content, message, write):
    with pytest.raises(DataError, match=message):
        list(iter_quotes(write(content), 100))


@pytest.mark.parametrize(
    ("name", "form", "time", "bid"),
    [
        ("dukascopy_ticks_cadjpy", "%d.%m.%Y %H:%M:%S.%f", "Time", "Bid"),
        ("iso_ticks_usdjpy", "ISO8601", "timestamp", "bid"),
        ("reuters_ticks_usdthb", "%Y%m%d%H%M", "XDATE", "BID"),
    ],
)
def test_vendors_files_read_as_pandas_reads_them(name, form, time, bid, samples):
    raw = pd.read_csv(samples / f"{name}.csv", sep=None, engine="python", dtype={time: str})
    raw.index = pd.to_datetime(raw[time], format=form, utc=True).dt.as_unit("us")
    expected = raw[bid][raw.filter(regex="(?i)^ask$").squeeze() >= raw[bid]]
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        quotes = read_quotes(samples / f"{name}.csv")
    assert_series_equal(quotes, expected.sort_index(kind="stable"), check_names=False)


def test_bars_that_two_files_share_are_kept_once(write):
    bars = [f"2021-01-04 {hour:02}:00,5,30,4,{5 + hour / 100}\n" for hour in range(20)]
    header = "time,open,high,low,close\n"
    paths = [write(header + "".join(bars[:10]), "a"), write(header + "".join(bars[8:]), "b")]
    with pytest.warns(DataWarning, match="Bar repeated: 2 rows"):
        assert len(pd.concat(iter_quotes(paths, chunk_bytes=50))) == 20
    assert len(inspect_quotes(paths)[0].table) == 20
    assert len(inspect_quotes(paths, padding="keep")[0].table) == 22


def test_ticks_with_a_high_and_a_low_may_share_a_stamp(write):
    ticks = [f"2021-01-04 09:00:0{n // 4},6,4,5,{n}\n" for n in range(20)]
    assert len(read_quotes(write("time,high,low,last,volume\n" + "".join(ticks)))) == 20
