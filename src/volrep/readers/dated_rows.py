"""From the rows below the header to those of one series, each with its trading day."""

from typing import NamedTuple

import pandas as pd

from volrep.readers import dates
from volrep.readers.cells import Cells, Row
from volrep.readers.dataset import DataError, Finding, Log, too_many
from volrep.readers.layout import Layout
from volrep.readers.numerals import is_number
from volrep.readers.options import Options, choose
from volrep.readers.time_zones import trading_days


class DatedRows(NamedTuple):
    days: pd.DatetimeIndex
    rows: list[Row]


class _Line(NamedTuple):
    number: int
    row: Row
    stamp: dates.Stamp | None


def read_dates(cells: Cells, layout: Layout, options: Options, log: Log) -> DatedRows:
    body = enumerate(cells.rows[layout.start :], layout.start + 1)
    lines = [_Line(number, row, dates.read_stamp(layout.date(row))) for number, row in body]
    _refuse_intraday(lines)
    if "ticker" in layout.where:
        lines = _one_ticker(lines, layout, options.ticker)
    order = dates.find_order(_stamps(lines), options.date_order)
    lines = _sound_lines(lines, layout, order, log)
    stamps = _stamps(lines)
    forms = (dates.ORDERS[order] if stamp.form == "numbers" else stamp.form for stamp in stamps)
    log.how["Dates"] = ", ".join(dict.fromkeys(forms))
    days = trading_days(stamps, order, options.timezone, log)
    return DatedRows(days, [line.row for line in lines])


def _stamps(lines: list[_Line]) -> list[dates.Stamp]:
    return [line.stamp for line in lines if line.stamp]


def _refuse_intraday(lines: list[_Line]) -> None:
    stamps = _stamps(lines[:1000] + lines[-1000:])
    days = {stamp.numbers for stamp in stamps}
    times = {(stamp.numbers, stamp.clock) for stamp in stamps}
    if len(times) > 1.5 * len(days):
        raise DataError(
            "it has several times a day, so it holds intraday quotes, not daily prices. "
            "Use `read_quotes`, `volrep inspect --quotes` or the parameter `quotes_file`."
        )


def _one_ticker(lines: list[_Line], layout: Layout, wanted: str | None) -> list[_Line]:
    def owner(line: _Line) -> str:
        return str(layout.cell(line.row, "ticker"))

    tickers = list(dict.fromkeys(owner(line) for line in lines if line.stamp and owner(line)))
    if not tickers:
        return lines
    chosen = choose("ticker", "tickers", tickers, wanted)
    if len(tickers) == 1:  # so the lines that name none are its too
        return lines
    return [line for line in lines if not line.stamp or owner(line) == chosen]


def _sound_lines(lines: list[_Line], layout: Layout, order: str, log: Log) -> list[_Line]:
    """Keep the lines with a date. The others are titles and notes, unless they hold a price."""
    sound, undated, slipped = [], [], []
    priced = 0
    for line in lines:
        has_date = line.stamp and dates.day_number(line.stamp, order) is not None
        has_price = any(map(is_number, layout.prices(line.row)))
        priced += has_price
        if has_price and not has_date:
            undated.append(line)
        elif has_price and layout.slipped(line.row):
            slipped.append(line)
        elif has_date:
            sound.append(line)

    def report(faulty: list[_Line], what: str, remedy: str) -> None:
        date = str(layout.date(faulty[0].row))[:40]
        what += f", first on line {faulty[0].number} ({date!r})"
        if too_many(len(faulty), priced) or len(faulty) == priced:
            raise DataError(f"{what}, and on {len(faulty)} lines in all. {remedy}")
        log.findings.append(Finding(what, len(faulty), "dropped"))

    if undated:
        report(undated, "No readable date", "See the options `date_order` and `columns`.")
    if slipped:
        report(slipped, "Wrong number of cells", "Numbers with commas need quotes around them.")
    if not sound:
        raise DataError("no row has both a date and a price.")
    return sound
