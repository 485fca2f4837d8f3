import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from volrep.data import DataError, inspect_prices, read_prices, read_quotes
from volrep.readers.formats import frames

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def parquet(tmp_path):
    pytest.importorskip("pyarrow")

    def save(table):
        table.to_parquet(path := tmp_path / "p.parquet")
        return path

    return save


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata(version, bars, tmp_path):
    bars.to_stata(path := tmp_path / "p.dta", convert_dates={"date": "td"}, version=version)
    assert_frame_equal(read_prices(path), bars, check_exact=True)


def test_a_stata_date_without_its_format_counts_from_1960(bars, tmp_path):
    days = (bars.index - pd.Timestamp("1960-01-01")).days.rename("date")
    bars.set_axis(days).to_stata(path := tmp_path / "p.dta")
    assert_frame_equal(read_prices(path), bars)


def test_codes_and_dates_that_are_stored_as_floats(bars, tmp_path):
    days = bars.index.strftime("%Y%m%d").astype(float).rename("date")
    both = {10001.0: bars.set_axis(days), 10002.0: 2 * bars.set_axis(days)}
    pd.concat(both, names=["permno"]).to_stata(path := tmp_path / "p.dta")
    assert_frame_equal(read_prices(path, ticker="10002"), 2 * bars)


def test_stata_value_labels_may_repeat(bars, tmp_path):
    labels = {"kind": {0: "other", 1: "other"}}
    table = bars.assign(kind=[0, 1] * 30)
    table.to_stata(path := tmp_path / "p.dta", convert_dates={"date": "td"}, value_labels=labels)
    assert_frame_equal(read_prices(path), bars)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sas_file.sas7bdat", {}),
        ("sas_transport.xpt", {}),
        ("r_dates.rds", {}),
        ("r_objects.rda", {"sheet": "quantmod"}),
        ("r_objects.rda", {"sheet": "zoo"}),
        ("r_objects.rda", {"sheet": "matrix"}),
        ("r_objects.rda", {"sheet": "tokyo"}),
        ("r_objects.rda", {"sheet": "stacked", "ticker": "B"}),
    ],
)
def test_files_that_r_and_haven_wrote(name, options):
    close = read_prices(Path(__file__).parents[1] / "cases" / name, **options)["close"]
    assert close.tolist() == [12.3, 12.2, 12.5, 12.8]
    assert list(close.index) == list(pd.date_range("2021-03-15", periods=4))


def test_parquet(bars, parquet):
    for table in bars, bars.reset_index(), bars.astype("float32"), bars.tz_localize("Asia/Tokyo"):
        assert_frame_equal(read_prices(parquet(table)), bars, check_exact=True)


def test_several_series_in_parquet(bars, parquet):
    both = {"001": bars, "002": 2 * bars}
    for table in pd.concat(both, axis="columns"), pd.concat(both, names=["id"]):
        assert_frame_equal(read_prices(parquet(table), ticker="002"), 2 * bars)


def test_ticks_in_parquet(parquet):
    times = pd.date_range("2021-01-04", periods=3000, freq="1500ms", tz="Asia/Tokyo")
    quotes = read_quotes(parquet(pd.DataFrame({"time": times, "bid": 1.25, "ask": 1.5})))
    assert list(quotes.items()) == [(time, 1.25) for time in times]


def test_parquet_is_measured_before_it_is_unpacked(bars, parquet, monkeypatch):
    monkeypatch.setattr(frames, "CELL_LIMIT", 200)
    with pytest.raises(DataError, match="larger than the limit"):
        read_prices(parquet(bars))


def test_without_pyarrow_the_error_gives_a_command_that_works(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(DataError, match="`pip install pyarrow`") as caught:
        read_prices(write(b"PAR1\x15\x04"))
    assert "volrep[" not in str(caught.value)  # no index has a package of that name


def test_a_damaged_file(write):
    with pytest.raises(DataError, match="not a readable Stata file"):
        read_prices(write(b"<stata_dta><header>"))


R_SERIES = Path(__file__).parents[1] / "cases/r_series.rda"  # with a function and a fit beside them


@pytest.mark.parametrize(
    ("name", "step"),
    [
        *((f"monthly_{kind}", "ME") for kind in ("zoo", "xts", "ts", "mts")),
        *((f"quarterly_{kind}", "QE") for kind in ("zoo", "xts", "ts")),
        ("yearly_ts", "YE"),
    ],
)
def test_a_period_of_r_stands_for_its_last_day(name, step):
    close = inspect_prices(R_SERIES, sheet=name)[0].table["close"]
    assert close.tolist() == [12.3, 12.2, 12.5, 12.8]
    assert list(close.index) == list(pd.date_range("2021", periods=4, freq=step))


@pytest.mark.parametrize(
    ("name", "first"), [("old_days", "1994-08-23"), ("excel_days", "2021-03-15")]
)
def test_bare_days_in_r(name, first):
    days = inspect_prices(R_SERIES, sheet=name)[0].table.index
    assert (days[0], len(days)) == (pd.Timestamp(first), 4)


@pytest.mark.parametrize(("name", "cause"), [("undated_ts", "no date"), ("f", "holds the tables")])
def test_what_r_does_not_date_is_refused(name, cause):
    with pytest.raises(DataError, match=cause):
        read_prices(R_SERIES, sheet=name)


@pytest.mark.parametrize(
    ("origin", "start"),
    [
        ("1970-01-01", "2021"),
        ("1960-01-01", "2001"),
        ("1960-01-01", "2021"),
        ("1899-12-30", "1950"),
    ],
)
def test_the_weekdays_tell_from_when_bare_days_count(origin, start, bars, write):
    days = pd.bdate_range(start, periods=len(bars), name="date")
    path = write(bars.set_axis((days - pd.Timestamp(origin)).days).to_csv())
    dataset, _ = inspect_prices(path)
    assert list(dataset.table.index) == list(days)
    assert [finding.what for finding in dataset.findings] == ["Dates written as bare numbers"]


def test_bare_days_that_nothing_settles_are_refused(bars, write):
    path = write(bars.set_axis(pd.RangeIndex(18631, 18691, name="date")).to_csv())
    with pytest.raises(DataError, match="bare numbers such as 18631"):
        read_prices(path)
