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
from volrep.readers.daily.bare_dates import read_with_origin
from volrep.readers.daily.trading_days import trading_days
from volrep.readers.dataset import DataError, Log, too_many
from volrep.readers.date_columns import days_of, find_order
from volrep.readers.files import MOST_DAYS, TOO_LONG
from volrep.readers.formats.cells import Cells, Line, Row, has_digit, text_of
from volrep.readers.layout import stacked
from volrep.readers.layout.layout import Layout
from volrep.readers.layout.stamp_columns import clock_of
from volrep.readers.numerals import is_number, to_numbers
from volrep.readers.options import Options

_BATCH = 500  # lines that are held whole at one time
_ENDS = 1000  # rows at each end of a file, which show whether it is intraday
_TIMES_A_DAY = 1.5  # on average, above which it is

# The cells by role. Each row also has its "line" number, whether it "slipped", and later a "stamp".
Columns = dict[str, np.ndarray]


class DatedRows(NamedTuple):
    days: pd.DatetimeIndex
    cells: Columns  # by role
    whole_rows: Callable[[], Iterator[Row]]


def read_dates(cells: Cells, layout: Layout, options: Options, log: Log) -> DatedRows:
    """Keep the lines with a date. The others are titles and notes, unless they hold a price."""
    columns = _whole_columns(cells, layout, options.ticker)
    if columns is None:
        columns = _columns(_lines(cells, layout, options.ticker, log), layout)
    stamps = columns["stamp"] = _stamps(columns, cells, layout, log)

    # The rows that look dated show whether this is one daily series, and the order of its dates.
    stamped = stamps["form"] != ""
    slipped = _priced(columns, stamped & columns["slipped"].astype(bool))
    usable = stamped & ~slipped
    usable_rows = _rows(columns, usable)
    _refuse_intraday(usable_rows["stamp"])
    if "ticker" not in layout.where:
        _refuse_stack(usable_rows, cells, layout)
    if len(stamps) > MOST_DAYS:
        raise DataError(TOO_LONG)
    order = find_order(usable_rows["stamp"], layout.date_order(options))

    # A row is kept if, read in that order, its date exists.
    written = days_of(stamps, order)
    dated = usable & ~np.isnat(written)
    undated = _priced(columns, ~dated & ~slipped)
    undated[~stamped] |= np.array([_is_uncut(text) for text in columns["date"][~stamped]], bool)
    _report_lost_rows(columns, dated, undated, slipped, log)

    kept = _rows(columns, dated)
    log.how["Dates"] = _describe(kept["stamp"], order)
    days = trading_days(kept["stamp"], written[dated], layout.zone, options.timezone, log)
    return DatedRows(days, kept, lambda: _whole_rows(cells, kept["line"]))


def _stamps(columns: Columns, cells: Cells, layout: Layout, log: Log) -> np.ndarray:
    stamps = read_with_origin(columns["date"].tolist(), cells.serial_shift, log)
    parts = {role: to_numbers(columns[role], ".") for role in layout.clock_roles}
    if parts:  # the date holds even where these numbers make no sense
        stamps["clock"] += np.nan_to_num(clock_of(parts, layout.time_digits)).astype(np.int64)
    return stamps


def _report_lost_rows(
    columns: Columns, dated: np.ndarray, undated: np.ndarray, slipped: np.ndarray, log: Log
) -> None:
    """Count the rows with a price that cannot be used, and refuse the file if there are many."""
    for fault, lost, remedy in (
        ("No readable date", undated, "Write the dates like 2021-03-15."),
        ("Wrong number of cells", slipped, "Numbers with commas need quotes around them."),
    ):
        if not lost.any():
            continue
        first = lost.argmax()
        what = f"{fault}, first on line {columns['line'][first]} ({columns['date'][first][:40]!r})"
        count = lost.sum()
        priced = _priced(columns, dated).sum() + undated.sum() + slipped.sum()
        if too_many(count, priced) or count == priced:
            raise DataError(f"{what}, and on {count} lines in all. {remedy}")
        log.counted(what, count, "dropped")
    if not dated.any():
        raise DataError("no row has both a date and a price.")


def _describe(stamps: np.ndarray, order: str) -> str:
    forms = dict.fromkeys(stamps["form"].tolist())
    words = [dates.ORDERS[order] if form == dates.UNORDERED else form for form in forms]
    numbers = stamps["numbers"]
    if ((numbers >= 100) & (numbers < 150)).any():
        words.append("in Taiwan's years (112 is 2023)")
    elif (numbers > 2400).any():
        words.append("in Thailand's years (2566 is 2023)")
    return ", ".join(words)


def _whole_columns(cells: Cells, layout: Layout, ticker: str | None) -> Columns | None:
    """Take the columns as they stand, if no line has to be left out or looked at by itself."""
    if ticker or not (cells.grid and layout.has_whole_date):
        return None
    grid = cells.grid(layout.start, len(layout.names), layout.where.values())
    if not grid or not grid[layout.where["date"]]:
        return None
    if "ticker" in layout.where and len(set(grid[layout.where["ticker"]])) > 1:
        return None
    rows = len(grid[layout.where["date"]])
    columns = {role: np.fromiter(grid[at], object, rows) for role, at in layout.where.items()}
    return columns | {"line": layout.start + 1 + np.arange(rows), "slipped": np.zeros(rows, bool)}


def _lines(cells: Cells, layout: Layout, ticker: str | None, log: Log) -> Iterator[Line]:
    lines = cells.lines()
    if "ticker" in layout.where:
        lines = stacked.lines_of(cells, layout.start, layout.where, ticker, log)
    return (line for line in lines if line.number > layout.start and any(map(has_digit, line.row)))


def _columns(lines: Iterator[Line], layout: Layout) -> Columns:
    """Keep the cells of the roles only, so that the width of a file costs no memory."""
    columns: dict[str, list] = defaultdict(list)
    lines = islice(lines, MOST_DAYS + 1)
    width = len(layout.names)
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
    if wanted.all():
        return columns
    return {role: cells[wanted] for role, cells in columns.items()}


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
    ends = np.concatenate([stamps[:_ENDS], stamps[-_ENDS:]])
    days = (ends["numbers"] @ [10**8, 10**4, 1]).tolist()
    times = set(zip(days, ends["clock"].tolist(), strict=True))
    if len(times) > _TIMES_A_DAY * len(set(days)):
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
