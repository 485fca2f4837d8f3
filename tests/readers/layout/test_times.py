"""Dates and times in several columns, and the zones that headers name."""

import pandas as pd
import pytest

from volrep.data import DataError, inspect_prices, inspect_quotes, read_quotes

TIMES = pd.to_datetime(["2021-07-05 09:05:07", "2021-07-05 10:00:30", "2021-07-13 15:45:00"])


def rows(header, form):
    lines = [form.format(t=time, price=5.01 + n / 100) for n, time in enumerate(TIMES)]
    return "\n".join([header, *lines])


@pytest.mark.parametrize(
    ("header", "form", "options"),
    [
        ("Day,Month,Year,Close", "{t.day},{t.month},{t.year},5.5", {}),
        ("Close;MM;DD;YY", "5,5;{t.month};{t.day};{t:%y}", {}),
        ("Year,Month,Day,Close", "{t.year},{t:%b},{t.day},5.5", {}),
        ("Date,Year,Month,Day,Close", "{t:%Y%m%d},{t.year},{t.month},{t:%a},5.5", {}),
        ("", "{t.year} {t.month} {t.day} 5.5", {}),
        ("", "{t.day},{t.month},{t.year},5.5", {"columns": {"day": 1, "month": 2, "year": 3}}),
    ],
)
def test_a_date_in_parts(header, form, options, write):
    table = inspect_prices(write(rows(header, form)), **options)[0].table
    assert table["close"].to_dict() == dict.fromkeys(TIMES.normalize(), 5.5)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("date,hour,min,sec,price", "{t:%F},{t.hour},{t.minute},{t.second},{price}"),
        ("year month day hour minute second price", "{t:%Y %m} {t.day} {t:%H %M %S} {price}"),
        ("year,month,day,time,price", "{t.year},{t.month},{t.day},{t:%T},{price}"),
        ("date,price,time", "{t:%m}/{t.day}/{t.year},{price},{t:%T}"),
        ("date,time,price", "{t:%F},{t.hour}{t:%M%S},{price}"),
        ("date,time,price", "{t:%Y%m%d},{t.hour}{t:%M%S}000,{price}"),
        ("date,time,price", "{t:%F} 00:00:00,{t:%T},{price}"),
        ('"time" "price"', '"{t}" {price}'),
        ("time,price", "{t.value},{price}"),
    ],
)
def test_a_time_in_parts(header, form, write):
    path = write(rows(header, form))
    assert list(read_quotes(path).index) == list(TIMES.tz_localize("UTC"))


def test_milliseconds_in_a_column_of_their_own(write):
    quotes = read_quotes(write(rows("time,ms,price", "{t},25,{price}")))
    assert list(quotes.index.microsecond) == [25_000] * 3


def test_nanoseconds_since_1970_are_no_date_of_the_eighteenth_century(write):
    quotes = read_quotes(write("time,price\n1703121230123456000,5\n1703121231123456000,5"))
    assert quotes.index[0] == pd.Timestamp("2023-12-21 01:13:50.123456Z")


@pytest.mark.parametrize(
    ("header", "hours_ahead"),
    [
        ("Time (CET),Bid", 2),
        ("time_et,Bid", -4),
        ("Time (UTC+05:30),Bid", 5.5),
        ("Time GMT-3,Bid", -3),
        ("Time [Asia/Tokyo],Bid", 9),
        ("Time zone: Europe/London\nTime,Bid", 1),
        ("Gmt time,Bid", 0),
        ("LAST TRADE,Bid", 0),
    ],
)
def test_the_zone_of_the_header_holds_unless_the_user_names_one(header, hours_ahead, write):
    path = write(rows(header, "{t},{price}"))
    utc = TIMES.tz_localize("UTC")
    assert list(read_quotes(path).index) == list(utc - pd.Timedelta(hours=hours_ahead))
    assert list(read_quotes(path, timezone="UTC").index) == list(utc)


def test_an_abbreviation_of_several_zones_is_refused(write):
    path = write(rows("Time (CST),Bid", "{t},{price}"))
    with pytest.raises(DataError, match=r"zone CST.*`timezone`"):
        read_quotes(path)
    assert "Asia/Shanghai" in inspect_quotes(path, timezone="Asia/Shanghai")[1]["Clock"]


def test_daily_stamps_in_the_zone_of_the_header(write):
    path = write("Time (UTC),Close\n2021-01-03 15:00,5\n2021-01-04 15:00,6")
    with pytest.raises(DataError, match="`timezone`"):
        inspect_prices(path)
    assert list(inspect_prices(path, timezone="Asia/Tokyo")[0].table.index.day) == [4, 5]
    path = write("Date (UTC),Close\n2021-01-04,5\n2021-01-05,6")
    assert list(inspect_prices(path, timezone="America/Lima")[0].table.index.day) == [4, 5]


@pytest.mark.parametrize("form", ["{t:%F},{t.minute},{price}", "{t:%F} 17:00-05:00,1,{price}"])
def test_quotes_at_one_time_of_day_are_refused(form, write):
    with pytest.raises(DataError, match="same time of day"):
        read_quotes(write(rows("date,tick,price", form)))
