"""From the rows below the header to those of one series, each with its trading day."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.column_names import PRICES
from volrep.readers.daily.trading_days import trading_days
from volrep.readers.dataset import DataError, Finding, Log, too_many
from volrep.readers.date_columns import days_of, find_order, read_column
from volrep.readers.files import MOST_DAYS, TOO_LONG
from volrep.readers.formats.cells import Cells, Line, Row, text_of
from volrep.readers.layout import stacked
from volrep.readers.layout.layout import Layout
from volrep.readers.layout.stamp_columns import clock_of
from volrep.readers.numerals import is_number, to_numbers
from volrep.readers.options import Options

_FEW = 0.05  # of the rows
_SATURDAY, _SUNDAY = 5, 6
_BATCH = 500  # lines that are held whole at one time

Columns = dict[str, np.ndarray]


class DatedRows(NamedTuple):
    days: pd.DatetimeIndex
    cells: Columns  # by role
    whole_rows: Callable[[], Iterator[Row]]


def read_dates(cells: Cells, layout: Layout, options: Options, log: Log) -> DatedRows:
    """Keep the lines with a date. The others are titles and notes, unless they hold a price."""
    columns = _whole_columns(cells, layout, options.ticker)
    columns = columns or _columns(_lines(cells, layout, options.ticker, log), layout)
    stamps = _stamps(columns["date"].tolist(), cells, log)
    if roles := layout.clock_roles:  # the date holds even where these numbers make no sense
        clock = clock_of({r: to_numbers(columns[r], ".") for r in roles}, layout.time_digits)
        stamps["clock"] += np.nan_to_num(clock).astype(np.int64)
    stamped = stamps["form"] != ""
    slipped = _priced(columns, stamped & columns["slipped"].astype(bool))
    usable = stamped & ~slipped
    whole = stamps if usable.all() else stamps[usable]
    _refuse_intraday(whole)
    if "ticker" not in layout.where:
        _refuse_stack(_rows(columns, usable), cells, layout)
    if len(stamps) > MOST_DAYS:
        raise DataError(TOO_LONG)

    order = find_order(whole, layout.date_order(options))
    written = days_of(stamps, order)
    dated = usable & ~np.isnat(written)
    undated = _priced(columns, ~dated & ~slipped)
    undated[~stamped] |= np.array([_is_uncut(text) for text in columns["date"][~stamped]], bool)
    for what, faulty, remedy in (
        ("No readable date", undated, "Write the dates like 2021-03-15."),
        ("Wrong number of cells", slipped, "Numbers with commas need quotes around them."),
    ):
        if count := int(faulty.sum()):
            first = faulty.argmax()
            what += f", first on line {columns['line'][first]} ({columns['date'][first][:40]!r})"
            priced = _priced(columns, dated).sum() + undated.sum() + slipped.sum()
            if too_many(count, priced) or count == priced:
                raise DataError(f"{what}, and on {count} lines in all. {remedy}")
            log.findings.append(Finding(what, count, "dropped"))
    if not dated.any():
        raise DataError("no row has both a date and a price.")

    stamps, columns = stamps if dated.all() else stamps[dated], _rows(columns, dated)
    forms = dict.fromkeys(stamps["form"].tolist())
    log.how["Dates"] = ", ".join(dates.ORDERS[order] if f == "numbers" else f for f in forms)
    if ((stamps["numbers"] >= 100) & (stamps["numbers"] < 150)).any():
        log.how["Dates"] += ", in Taiwan's years (112 is 2023)"
    elif (stamps["numbers"] > 2400).any():
        log.how["Dates"] += ", in Thailand's years (2566 is 2023)"
    days = trading_days(stamps, written[dated], layout.zone, options.timezone, log)
    return DatedRows(days, columns, lambda: _whole_rows(cells, columns["line"]))


def _stamps(texts: list[str], cells: Cells, log: Log) -> np.ndarray:
    """Read the dates. A bare number counts days from an origin, which the file may not state.

    An origin that the file implies holds, unless the dates then lie ahead. Otherwise it must put
    the rows in the past, and fewer of them on weekends than any other does.
    """
    stamps = read_column(texts, cells.serial_shift)
    bare = stamps["form"] == dates.SERIAL
    if 2 * bare.sum() <= (stamps["form"] != "").sum():
        return stamps
    counted = pd.DatetimeIndex(days_of(stamps[bare], "ymd")).dropna()
    weekends = {}
    for shift in {cells.serial_shift, *dates.SERIAL_SHIFTS.values()}:
        days = counted + pd.Timedelta(days=shift - cells.serial_shift)
        if (days > pd.Timestamp.now() + pd.Timedelta(days=366)).mean() < _FEW:
            # A Sunday counts twice, since exchanges once traded on Saturdays.
            weekday = days.day_of_week
            weekends[shift] = np.mean(weekday == _SATURDAY) + 2 * np.mean(weekday == _SUNDAY)
    is_settled = cells.serial_shift != 0 or len(weekends) == 1
    if not weekends or (is_settled and cells.serial_shift in weekends):
        return stamps
    shift, *rivals = (s for s, share in weekends.items() if share < min(weekends.values()) + _FEW)
    if rivals:
        raise DataError(
            f"its dates are bare numbers such as {texts[bare.argmax()]}, which Excel counts from "
            "1900, Stata and SAS from 1960, and R from 1970. Write the dates like 2021-03-15."
        )
    program = " or ".join(name for name, own in dates.SERIAL_SHIFTS.items() if own == shift)
    action = f"noted: counted as {program} does, which puts them on past working days"
    log.findings.append(Finding("Dates written as bare numbers", int(bare.sum()), action))
    return read_column(texts, shift)


def _whole_columns(cells: Cells, layout: Layout, ticker: str | None) -> Columns | None:
    """Take the columns as they stand, if no line has to be left out or looked at by itself."""
    if ticker or not (cells.grid and layout.has_whole_date):
        return None
    grid = cells.grid(layout.start, len(layout.names), layout.where.values())
    if not grid or not (rows := len(grid[layout.where["date"]])):
        return None
    if "ticker" in layout.where and len(set(grid[layout.where["ticker"]])) > 1:
        return None
    columns = {role: np.fromiter(grid[at], object, rows) for role, at in layout.where.items()}
    return columns | {"line": layout.start + 1 + np.arange(rows), "slipped": np.zeros(rows, bool)}


def _lines(cells: Cells, layout: Layout, ticker: str | None, log: Log) -> Iterator[Line]:
    lines = cells.lines()
    if "ticker" in layout.where:
        lines = stacked.lines_of(cells, layout.start, layout.where, ticker, log)
    below = (line for line in lines if line.number > layout.start)
    return (line for line in below if any(map(dates.DIGIT.search, map(str, line.row))))


def _columns(lines: Iterator[Line], layout: Layout) -> Columns:
    """Keep the cells of the roles only, so that the width of a file costs no memory."""
    columns: dict[str, list] = defaultdict(list)
    lines, width = islice(lines, MOST_DAYS + 1), len(layout.names)
    while batch := list(islice(lines, _BATCH)):
        numbers, rows = zip(*batch, strict=True)
        # The row of names gives a column to each role, even if these rows are all short.
        cells = list(zip_longest(*rows, layout.names, fillvalue=""))
        own = {role: cells[at][:-1] for role, at in layout.where.items()}
        if not (layout.delimiter and layout.has_whole_date):
            own["date"] = tuple(text_of(layout.date(row)) for row in rows)
        for role, column in own.items():
            columns[role] += column
        columns["line"] += numbers
        columns["slipped"] += [len(row) != width and layout.slipped(row) for row in rows]
    if not columns["line"]:
        raise DataError("no row has both a date and a price.")
    return {role: np.fromiter(column, object, len(column)) for role, column in columns.items()}


def _rows(columns: Columns, wanted: np.ndarray) -> Columns:
    return columns if wanted.all() else {role: cells[wanted] for role, cells in columns.items()}


def _priced(columns: Columns, among: np.ndarray) -> np.ndarray:
    """Return which of these rows hold a price."""
    prices = [cells[among] for role, cells in columns.items() if role in PRICES]
    priced = among.copy()
    priced[among] = [any(map(is_number, row)) for row in zip(*prices, strict=True)]
    return priced


def _is_uncut(text: str) -> bool:
    """Whether a date's cell holds a price too, since another delimiter was typed between them."""
    date, *others = re.split(r"[\s;,|]+", text[:200])
    return dates.is_date(date) and any(map(is_number, others[:1]))


def _whole_rows(cells: Cells, numbers: Iterable[int]) -> Iterator[Row]:
    wanted = set(numbers)
    return (row for number, row in cells.lines() if number in wanted)


def _refuse_intraday(stamps: np.ndarray) -> None:
    if not stamps["clock"].any():
        return
    ends = np.concatenate([stamps[:1000], stamps[-1000:]])
    days = (ends["numbers"] @ [10**8, 10**4, 1]).tolist()
    if len(set(zip(days, ends["clock"].tolist(), strict=True))) > 1.5 * len(set(days)):
        raise DataError(
            "it has several times a day, so it holds intraday quotes, not daily prices. "
            "Use `read_quotes`, `volrep inspect --quotes` or the parameter `quotes_file`."
        )


def _refuse_stack(columns: Columns, cells: Cells, layout: Layout) -> None:
    """Look at the first date that comes twice."""
    if len(set(columns["date"].tolist())) == len(columns["date"]):
        return
    seen: dict[str, int] = {}
    for later, date in enumerate(columns["date"]):
        earlier = seen.setdefault(date, later)
        if any(columns[role][earlier] != columns[role][later] for role in layout.where):
            free = [at for at in range(len(layout.names)) if at not in layout.where.values()]
            rows = _whole_rows(cells, columns["line"][[earlier, later]])
            stacked.refuse_unnamed_stack(list(rows), free)
            return
