"""From dated rows of cells to a table of numbers: the decimal mark, and which close to take."""

import re

import numpy as np
import pandas as pd

from volrep.readers.column_names import BARS, EXTRAS
from volrep.readers.daily.dated_rows import Columns, DatedRows
from volrep.readers.dataset import DataError, Log, too_many
from volrep.readers.formats.cells import Cell, has_digit
from volrep.readers.layout.advice import by_example
from volrep.readers.layout.layout import Layout
from volrep.readers.numerals import find_decimal, proven_decimal, to_number, to_numbers
from volrep.readers.options import RETURNS_ADVICE, PriceOptions

_SIGNED = ("prc", "dlyprc")  # CRSP puts a minus before a midpoint that stands in for a close
_NEARLY_ALL = 0.9  # of the rows


def read_numbers(dated: DatedRows, layout: Layout, options: PriceOptions, log: Log) -> pd.DataFrame:
    """Return the prices or returns by date, and what the file has of `EXTRAS`."""
    cells = {role: dated.cells[role] for role in (*BARS, "adjusted") if role in dated.cells}
    if not {"close", "adjusted"} & set(cells):
        raise DataError(
            "it has a bid or an ask but no close. Use `read_quotes` for intraday quotes, or take "
            "that side for the close with "
            + by_example({"close": layout.where.get("bid", layout.where.get("ask", 0))})
        )
    in_percent = np.zeros(len(dated.days), bool)
    if options.returns:
        in_percent = np.array(["%" in str(cell) for cell in cells["close"]])
        cells = {"close": np.array([_without_percent(cell) for cell in cells["close"]], object)}
    decimal = options.decimal or _decimal(cells, dated, layout, log)
    log.how["Decimal mark"] = "point" if decimal == "." else "comma"
    table = _numbers(cells, dated.days, decimal, log)
    if in_percent.any() and "percent" not in str(options.returns):
        table["close"] = table["close"].mask(in_percent, table["close"] / 100)
    if layout.name("close").lower() in _SIGNED and not options.returns:
        what = "Minus sign that marks a midpoint of bid and ask"
        log.found(what, table.index[table["close"] < 0], "repaired: the sign removed")
        table = table.abs()
    is_close_given = "close" in (options.columns or {})
    if {"high", "low", "close", "adjusted"} <= set(table) and not is_close_given:
        table = _close_of_the_ranges(table, log)
    table = _one_basis(table, options.adjusted, log)
    for role in dated.cells.keys() & EXTRAS:
        table[role] = to_numbers(dated.cells[role], decimal)
    return table


def _without_percent(cell: Cell) -> Cell:
    return cell.strip("% ") if isinstance(cell, str) else cell


def _decimal(cells: Columns, dated: DatedRows, layout: Layout, log: Log) -> str:
    """Go by the prices, then by the other columns, then by the delimiter."""
    by_row = np.column_stack(list(cells.values())).ravel().tolist()
    if decimal := find_decimal(by_row):
        return decimal
    prices = [cell for cell in by_row if isinstance(cell, str)]
    example = next(cell for cell in prices if re.search(r"[.,]\d", cell))
    used = {at for role, at in layout.where.items() if role not in EXTRAS}
    others = (cell for row in dated.whole_rows() for at, cell in enumerate(row) if at not in used)
    decimal = proven_decimal(cell.rstrip("%KMB") for cell in others if isinstance(cell, str))
    if decimal and decimal in example:
        return decimal
    # Semicolons go with decimal commas, so there a point in another column proves nothing.
    if decimal == "," or (decimal == "." and layout.delimiter != ";"):
        what = f"Prices such as {example!r} read as thousands, going by the other columns"
        action = "noted: the option `decimal` changes that"
        log.counted(what, len(dated.days), action)
        return decimal
    # Whoever divides cells by bare commas writes decimal points, unless 999 stands beside 1.001.
    plain_csv = layout.delimiter == "," and not layout.quoted_numbers
    if plain_csv and not any(re.fullmatch(r"[1-9]\d\d", cell) for cell in prices):
        return "."
    raise DataError(
        f"in {example!r} the mark could set off decimals or thousands. "
        "Set the option `decimal` to '.' or ','."
    )


def _numbers(cells: Columns, index: pd.DatetimeIndex, decimal: str, log: Log) -> pd.DataFrame:
    values = np.column_stack([to_numbers(column, decimal) for column in cells.values()])
    table = pd.DataFrame(values, index, list(cells))
    written = np.column_stack(list(cells.values()))
    unread = np.isnan(values)
    unread[unread] = list(map(has_digit, written[unread]))  # the others are blanks and n/a
    days = index[unread.any(axis=1)]
    if days.empty:
        return table
    cell = written[unread][0]
    example = repr(cell[:40])
    if too_many(len(days), len(table)) or table.isna().all(axis=None):
        advice = _advice(cell, decimal)
        raise DataError(f"{len(days)} rows hold unreadable prices such as {example}. {advice}")
    log.found(f"Unreadable price such as {example}", days, "dropped that cell")
    return table


def _advice(unreadable: str, decimal: str) -> str:
    other = "," if decimal == "." else "."
    if not np.isnan(to_number(unreadable, other)):
        return f"Set the option `decimal` to {other!r}."
    if "%" in unreadable[:40]:
        return f"They look like returns. {RETURNS_ADVICE}"
    return "Leave only the number in each cell."


def _close_of_the_ranges(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Of the close and the adjusted one, take for the close that which lies within the ranges."""
    close_fits = table["close"].between(table["low"], table["high"])
    adjusted_fits = table["adjusted"].between(table["low"], table["high"])
    misfits = adjusted_fits & ~close_fits
    if not too_many(misfits.sum(), len(table)) or adjusted_fits.mean() < _NEARLY_ALL:
        return table
    if (close_fits & ~adjusted_fits).sum() > (1 - _NEARLY_ALL) * misfits.sum():
        return table
    what = "Adjusted close within the day's range, and the close outside it"
    log.found(what, table.index[misfits], "repaired: the adjusted one is the close in all rows")
    # Dividends and splits lower a price. So a lower close is the adjusted one under the wrong
    # name, and beside a higher one it is the ranges that are adjusted.
    if (table["close"] < table["adjusted"])[misfits].mean() > 0.5:
        return table.assign(close=table["adjusted"], adjusted=table["close"])
    return table.assign(close=table["adjusted"])


def _one_basis(table: pd.DataFrame, adjusted: bool, log: Log) -> pd.DataFrame:
    """Never mix an adjusted close with a range as traded. It stays, as it shows the splits."""
    if "adjusted" not in table:
        if adjusted:
            raise DataError("the option `adjusted` is set, but there is no adjusted close.")
        log.how["Close"] = "as in the file"
        return table
    if "close" not in table:
        if len(table.columns) > 1:
            what = "Adjusted close beside a range that may not be adjusted"
            log.found(what, table.index, "dropped open, high and low")
        log.how["Close"] = "adjusted, as there is no other"
        return table[["adjusted"]].assign(close=table["adjusted"])
    if not adjusted:
        log.how["Close"] = "not the adjusted one, which the option `adjusted` would take"
        return table
    log.how["Close"] = "adjusted, with open, high and low scaled to match"
    # Dividing first keeps a close that is the day's high exactly equal to it.
    scaled = table.div(table["close"], axis="index").mul(table["adjusted"], axis="index")
    return scaled.assign(adjusted=table["adjusted"])
