"""Files of several series: each is reached by its name, and no advice leads to another."""

import pytest

from volrep.data import DataError, inspect_prices

# In each file the series B has the closes 7.5 and 7.25, on the 13th and the 15th.
FILES = {
    "own dates": "Date,A,Date,B\n{11},5.5,{13},7.5\n{12},5.6,{15},7.25\n{13},5.7,,",
    "own dates, unnamed": "A,,B,\n{11},5.5,{13},7.5\n{12},5.6,{15},7.25",
    "own dates, on the right": "A,Date,B,Date\n5.5,{11},7.5,{13}\n5.6,{12},7.25,{15}",
    "own serial dates": "d1,A,d2,B\n44207,5.5,44209,7.5\n44209,5.6,44211,7.25",
    "blocks with dates": "A,,,B,\nDate,Close,,Date,Close\n{11},5.5,,{13},7.5\n{12},5.6,,{15},7.25",
    "blocks, other names": "A,,B,\nDate,Close,Date,Last\n{11},5.5,{13},7.5\n{12},5.6,{15},7.25",
    "centred name": ",,A,,B\nDate,Low,Close,Low,Close\n{13},1,5.5,2,7.5\n{15},1,5.6,2,7.25",
    "metadata": "Name,A,B\nScale,1,1\nFrom,{11},{13}\nUnit,%,%\n{13},5.5,7.5\n{15},5.6,7.25",
    "units that look like roles": "Name,A,B\nUnit,Price,Index\n{13},5.5,7.5\n{15},5.6,7.25",
    "in brackets": "Date,Close (A),Close (B)\n{13},5.5,7.5\n{15},5.6,7.25",
    "with other closes": "Price,Adj Close,Adj Close,Prev Close,Prev Close,Close,Close\n"
    "Ticker,A,B,A,B,A,B\n{13},1,2,3,4,5.5,7.5\n{15},1,2,3,4,5.6,7.25",
    "beside the ticker C": "Date,B,C,LOW\n{13},7.5,5.5,5.1\n{15},7.25,5.6,5.2",
    "beside rising prices": "Date,A,B\n{13},20100,7.5\n{15},20200,7.25",
    "stacked": "who,Date,Close\nA,{11},5.5\nA,{13},5.6\nB,{13},7.5\nB,{15},7.25",
    "stacked, named once": "Symbol,Date,Close\nA,{11},5.5\n,{12},5.6\nB,{13},7.5\n,{15},7.25",
    "titled tables": "A\nDate,Close\n{11},5.5\n{12},5.6\n\nB\nDate,Close\n{13},7.5\n{15},7.25",
    "named tables": "Date,A\n{11},5.5\n{12},5.6\nDate,B\n{13},7.5\n{15},7.25",
    "listed late": "Date,A,B\n" + "{11},5.5,NA\n" * 250 + "{13},5.6,7.5\n{15},5.7,7.25",
}
B = {13: 7.5, 15: 7.25}


@pytest.fixture
def read(write):
    def read(content, **options):
        path = write(content.format(*(f"2021-01-{day}" for day in range(16))))
        table = inspect_prices(path, **options)[0].table
        return table.set_axis(table.index.day).to_dict()

    return read


@pytest.mark.parametrize("layout", FILES)
def test_a_series_is_taken_only_by_its_name(layout, read):
    assert read(FILES[layout], ticker="b") == {"close": B}
    for options in {}, {"ticker": "Z"}:
        with pytest.raises(DataError, match=r"`ticker`|`table`"):
            read(FILES[layout], **options)


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        ("id,Date,Close\n1,{13},5.5\n001,{13},7.5\n1,{15},5.6\n001,{15},7.25", "001"),
        ("Date,10001,10002\n{13},5.5,7.5\n{15},5.6,7.25", "10002"),
        (",10001,10002\n{13},5.5,7.5\n{15},5.6,7.25", "10002"),
        ("Date,Close_1,Close_2\n{13},5.5,7.5\n{15},5.6,7.25", "2"),
        ("Date,A,LOW\n{13},5.5,7.5\n{15},5.6,7.25", "LOW"),
        ("who,Date,Low,Close\nA,{13},5,5.5\nLOW,{13},7,7.5\nLOW,{15},7,7.25", "LOW"),
    ],
)
def test_names_that_look_like_numbers_or_roles(content, wanted, read):
    assert read(content, ticker=wanted) == {"close": B}


def test_a_close_that_is_named_takes_no_other_series_range(read):
    rows = "Date,High,Low,Close,High,Low,Close\n{13},9,1,5.5,8,7,7.5\n{15},9,1,5.6,8,7,7.25"
    assert read(rows, columns={"close": 7}) == {"close": B}
    labelled = read(",A,,,B,,\n" + rows, columns={"close": 7})
    assert labelled == {"high": {13: 8, 15: 8}, "low": {13: 7, 15: 7}, "close": B}
    with pytest.raises(DataError, match="not that of 'A'"):
        read(",A,,,B,,\n" + rows, ticker="A", columns={"close": 7})


@pytest.mark.parametrize(
    "content",
    [
        "Date,Turnover,Settles,Close,Trades\n{13},1.5,{14},7.5,3\n{15},2.5,{11},7.25,4",
        "Date,Close,Paid,Amount\n{13},7.5,{11},0.5\n{15},7.25,{12},0.6",
        '"",Date,B\n1,{13},7.5\n2,{15},7.25',
        "rownames,Date,B\n1,{13},7.5\n2,{15},7.25",
        '"Date" "B"\n"1" {13} 7.5\n"2" {15} 7.25',
        "Date,B,Remark\n{13},7.5,\n{15},7.25,",
        "Date,B,Gain\n{13},7.5,1%\n{15},7.25,-3%",
        "Price,Close,Volume\nTicker,B,B\nDate,,\n44209,7.5,10\n44211,7.25,20",
        "Price,Close,Volume\nTicker,B,B\n44209,7.5,10\n44211,7.25,20",
        "Page 1\nDate,Close\n{13},7.5\n{13},7.5\nPage 2\nDate,Close\n{15},7.25\n{15},7.25",
    ],
)
def test_one_series_among_other_columns_needs_no_name(content, read):
    assert read(content) == {"close": B}


def test_an_identifier_in_two_columns_is_refused(read):
    rows = "from,to,Date,Rate\nA,B,{11},5.5\nA,B,{12},5.6\nB,A,{13},7.5\nB,A,{15},7.25"
    with pytest.raises(DataError, match="'B' stands in the columns 1, 2"):
        read(rows, ticker="B")
    assert read(rows, ticker="B", columns={"ticker": "from"}) == {"close": B}


def test_the_symbol_of_one_block_does_not_vouch_for_another(read):
    rows = "Symbol,Date,Close,Symbol,Date,Close\nA,{13},5.5,B,{13},7.5\nA,{15},5.6,B,{15},7.25"
    assert read(rows, columns={"close": 6}) == {"close": B}
    with pytest.raises(DataError, match="`ticker`"):
        read(rows, ticker="B", columns={"close": 3})


def test_dates_may_wait_long_for_the_first_price(read):
    assert read("Date,B\n" + "{11},.\n" * 250 + "{13},7.5\n{15},7.25") == {"close": B}
