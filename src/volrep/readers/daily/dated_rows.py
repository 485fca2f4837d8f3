"""From the rows below the header to those of one series, each with its trading day."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.column_names import PRICES
from volrep.readers.daily.trading_days import trading_days
from volrep.readers.dataset import DataError, Finding, Log, too_many
from volrep.readers.formats.cells import Cell, Cells, Line, Row, cell_at
from volrep.readers.layout import stacked
from volrep.readers.layout.layout import Layout
from volrep.readers.layout.stamp_columns import clock_of
from volrep.readers.numerals import is_number, to_number
from volrep.readers.options import Options

_MOST_DAYS = 183_000  # from 1700 to 2200


class DatedRows(NamedTuple):
    cells: pd.DataFrame  # by day and role
    whole_rows: Callable[[], Iterator[Row]]


class _Entry(NamedTuple):
    number: int
    date: Cell
    stamp: dates.Stamp
    cells: Row  # of the roles only, so that the width of a file costs no memory


@dataclass
class _Fault:
    what: str
    remedy: str
    lines: int = 0
    first: tuple[int, str] | None = None

    def add(self, number: int, date: Cell) -> None:
        self.lines += 1
        if self.first is None or number < self.first[0]:
            self.first = number, str(date)[:40]

    def report(self, priced: int, log: Log) -> None:
        if self.first:
            number, date = self.first
            what = f"{self.what}, first on line {number} ({date!r})"
            if too_many(self.lines, priced) or self.lines == priced:
                raise DataError(f"{what}, and on {self.lines} lines in all. {self.remedy}")
            log.findings.append(Finding(what, self.lines, "dropped"))


def read_dates(cells: Cells, layout: Layout, options: Options, log: Log) -> DatedRows:
    """Keep the lines with a date. The others are titles and notes, unless they hold a price."""
    undated = _Fault("No readable date", "See the options `date_order` and `columns`.")
    slipped = _Fault("Wrong number of cells", "Numbers with commas need quotes around them.")
    prices = [role for role in layout.where if role in PRICES]
    roles = [*prices, *layout.clock_roles, *(layout.where.keys() & {"volume"})]
    places = [layout.where[role] for role in roles]
    entries, priced = [], 0
    for number, row in _lines(cells, layout, options.ticker):
        date, own = layout.date(row), [cell_at(row, at) for at in places]
        stamp = dates.read_stamp(date, cells.serial_shift)
        has_price = any(map(is_number, own[: len(prices)]))
        priced += has_price
        if stamp and has_price and layout.slipped(row):
            slipped.add(number, date)
        elif stamp:
            entries.append(_Entry(number, date, stamp, own))
        elif has_price:
            undated.add(number, date)
        if len(entries) > _MOST_DAYS:
            break
    entries = _with_clocks(entries, roles, layout)
    _refuse_intraday([entry.stamp for entry in entries[:1000] + entries[-1000:]])
    if "ticker" not in layout.where:
        _refuse_stack(entries, cells, layout)
    if len(entries) > _MOST_DAYS:
        raise DataError(
            "it has more rows than one series has days. If it holds several series, name one with "
            "the option `ticker`."
        )

    order = dates.find_order([entry.stamp for entry in entries], layout.date_order(options))
    dated = []
    for entry in entries:
        if dates.day_number(entry.stamp, order) is not None:
            dated.append(entry)
        elif any(map(is_number, entry.cells[: len(prices)])):
            undated.add(entry.number, entry.date)
    undated.report(priced, log)
    slipped.report(priced, log)
    if not dated:
        raise DataError("no row has both a date and a price.")

    stamps = [entry.stamp for entry in dated]
    forms = (dates.ORDERS[order] if stamp.form == "numbers" else stamp.form for stamp in stamps)
    log.how["Dates"] = ", ".join(dict.fromkeys(forms))
    days = trading_days(stamps, order, layout.zone, options.timezone, log)
    table = pd.DataFrame([entry.cells for entry in dated], days, roles, dtype=object)
    return DatedRows(table, lambda: _whole_rows(cells, dated))


def _lines(cells: Cells, layout: Layout, ticker: str | None) -> Iterator[Line]:
    lines = cells.lines()
    if "ticker" in layout.where:
        date_at = next(iter(layout.where.values()))  # the date, or its first part
        lines = stacked.lines_of(cells, layout.start, layout.where["ticker"], date_at, ticker)
    return (line for line in lines if line.number > layout.start)


def _whole_rows(cells: Cells, entries: Iterable[_Entry]) -> Iterator[Row]:
    numbers = {entry.number for entry in entries}
    return (row for number, row in cells.lines() if number in numbers)


def _with_clocks(entries: list[_Entry], roles: list[str], layout: Layout) -> list[_Entry]:
    """Add the times that are written as numbers. The date holds even where they make no sense."""
    if not layout.clock_roles or not entries:
        return entries
    numbers = {
        role: np.array([to_number(entry.cells[roles.index(role)], ".") for entry in entries])
        for role in layout.clock_roles
    }
    clocks = np.nan_to_num(clock_of(numbers, layout.time_digits)).astype(int).tolist()
    for n in np.flatnonzero(clocks):
        stamp = entries[n].stamp
        entries[n] = entries[n]._replace(stamp=stamp._replace(clock=stamp.clock + clocks[n]))
    return entries


def _refuse_intraday(stamps: list[dates.Stamp]) -> None:
    days = {stamp.numbers for stamp in stamps}
    times = {(stamp.numbers, stamp.clock) for stamp in stamps}
    if len(times) > 1.5 * len(days):
        raise DataError(
            "it has several times a day, so it holds intraday quotes, not daily prices. "
            "Use `read_quotes`, `volrep inspect --quotes` or the parameter `quotes_file`."
        )


def _refuse_stack(entries: list[_Entry], cells: Cells, layout: Layout) -> None:
    """Look at the first date that comes twice."""
    seen: dict[Cell, _Entry] = {}
    for entry in entries:
        earlier = seen.setdefault(entry.date, entry)
        if earlier.cells != entry.cells:
            free = [at for at in range(len(layout.names)) if at not in layout.where.values()]
            stacked.refuse_unnamed_stack(list(_whole_rows(cells, [earlier, entry])), free)
            return
