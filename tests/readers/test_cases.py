"""Invented values in the layouts of real files. `NAME.expected.csv` is how each should read."""

import io
import shlex
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from pandas.testing import assert_frame_equal

from volrep.cli import main

CASES = Path(__file__).parent / "cases"


def inspect(command):
    name, *flags = shlex.split(command)
    return CliRunner().invoke(main, ["inspect", str(CASES / name), "--csv", *flags])


def table(source):
    read = pd.read_csv(source, index_col=0)
    return read.set_axis(pd.to_datetime(read.index, format="ISO8601"))


def expected(command):
    return table(CASES / f"{command.partition('.')[0]}.expected.csv")


@pytest.mark.parametrize(
    "command",
    [
        "metadata_rows.csv --ticker FXBBB",
        "metadata_rows.csv --ticker Z$1=BBB",
        "metadata_rows.csv --columns close=3",
        "side_by_side_named.csv --ticker BBB",
        "side_by_side_named.csv --columns close=4",
        "hour_minute_second.txt --quotes",
        "zone_in_header.csv --quotes",
        "workbook_1904.xlsx",
        "odd_lot_duplicate.csv",
        "tehran_first.csv",
        "late_listing.csv --ticker NEW",
        "unadjusted_split.csv --splits adjust",
        "stacked_unknown_id.csv --ticker 900001.SH",
        "crsp_negative_mid.csv",
        "bloomberg_blocks.xlsx --ticker 'BBB Curncy'",
        "bloomberg_blocks.xlsx --ticker 'BBB Curncy' --columns close=PX_LAST",
        "year_month_day.txt",
        "early_dates.txt",
        "investing_indonesian.csv",
        "hour_am_pm_mixed.csv --quotes",
        "padded_weekends.csv",
        "padded_after_delisting.csv",
        "split_wrong_ratio.csv --splits adjust",
        "split_in_turbulence.csv --splits adjust",
        "split_five_for_four.csv --splits adjust",
        "split_across_gap.csv --splits adjust",
        "repeated_bars.csv --quotes",
        "line_break_in_cell.csv",
        "returns_named_adj_close.csv --returns percent",
        "csmar_names.csv --ticker 000901",
        "datastream_fields.csv --columns close=P --columns high=PH --columns low=PL "
        "--columns open=PO",
        "libreoffice.ods",
        "r_file.rds",
        "taiwan_years.csv",
        "b3_calendar.csv",
        "bonus_shares_preclose.csv --splits adjust",
        "stock_dividend_twice.csv --splits adjust",
        "bad_row_on_split_day.csv --splits adjust",
        "close_and_adjusted_swapped.csv",
        "renamed_ticker.csv",
        "renamed_ticker.csv --ticker OLDNAME+NEWNAME",
        "taq_offer.csv --quotes --price mid",
        "r_timeseries.rds",
        "r_xts_tokyo.rds",
        "r_dates_as_numbers.rds",
        "r_workspace_with_function.RData --sheet df",
        "sheet_no_break_space.xlsx --sheet 'Index A'",
        "sheet_no_break_space.xlsx --sheet 1",
        "two_adjusted_closes.csv",
    ],
)
def test_read(command):
    assert_frame_equal(table(io.StringIO(inspect(command).stdout)), expected(command))


@pytest.mark.parametrize(
    "command", ["returns_only.csv --returns simple", "gross_returns.csv --returns gross"]
)
def test_an_index_begins_before_the_first_return(command):
    index = table(io.StringIO(inspect(command).stdout))
    assert index.loc["2021-03-15", "close"] == 100
    assert_frame_equal(index[1:], expected(command))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("metadata_rows.csv", "'FXAAA', 'FXBBB', 'FXCCC'. Name one with the option `ticker`"),
        ("metadata_rows.csv --ticker Bank", "'Bank' fits the columns 3, 4"),
        ("side_by_side_named.csv", "series 'AAA', 'BBB'"),
        ("late_listing.csv", "series 'OLD', 'NEW'"),
        ("bloomberg_blocks.xlsx", "series 'AAA Curncy', 'BBB Curncy'"),
        ("stacked_unknown_id.csv", "'900001.SH', '900002.SH'"),
        ("gross_returns.csv", "option `returns`"),
        ("returns_only.csv", "option `returns`"),
        ("20210315_lean_ticks.csv --quotes", "its rows have no date"),
        ("20210315_trade.csv --quotes", "its rows have no date"),
        ("realized_variance.csv", "look like realized variances"),
    ],
)
def test_refused(command, message):
    result = inspect(command)
    assert result.exit_code == 1 and message in result.stderr


@pytest.mark.parametrize(
    ("command", "finding"),
    [
        ("padded_weekends.csv", "4 rows (2021-03-06, "),
        ("padded_after_delisting.csv", "22 rows (2021-03-11, "),
        ("split_five_for_four.csv --splits adjust", "Split of 5 for 4: 1 row (2021-03-17)"),
        ("split_across_gap.csv --splits adjust", "(2018-06-04); kept, as suspect"),
        ("bad_row_on_split_day.csv --splits adjust", "(2021-03-09); kept, as suspect"),
        ("bonus_shares_preclose.csv", "Split that the file states"),
        ("unadjusted_split.csv --splits adjust", "Ratio of a split that is a guess"),
        ("close_and_adjusted_swapped.csv", "the adjusted one is the close"),
        ("renamed_ticker.csv", "Ticker renamed ('OLDNAME', 'NEWNAME')"),
        ("repeated_bars.csv --quotes", "Bar repeated: 1 row"),
        ("tab_typed_as_spaces.csv --returns simple", "first on line 4"),
    ],
)
def test_found(command, finding):
    result = inspect(command)
    assert result.exit_code == 0 and finding in result.stderr
