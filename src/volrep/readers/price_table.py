"""From dated rows of cells to a table of numbers: the decimal mark, and which close to take."""

import re

import pandas as pd

from volrep.readers.cells import Row
from volrep.readers.dataset import DataError, Finding, Log, too_many
from volrep.readers.dated_rows import DatedRows
from volrep.readers.layout import Layout
from volrep.readers.numerals import find_decimal, proven_decimal, to_number
from volrep.readers.options import PriceOptions
from volrep.readers.roles import BARS


def read_numbers(dated: DatedRows, layout: Layout, options: PriceOptions, log: Log) -> pd.DataFrame:
    decimal = options.decimal or _decimal(dated.rows, layout, log)
    log.how["Decimal mark"] = "point" if decimal == "." else "comma"
    table = _numbers(dated, layout, decimal, log)
    return _one_basis(table, options.adjusted, log)


def _decimal(rows: list[Row], layout: Layout, log: Log) -> str:
    """Go by the prices, then by the other columns, then by the delimiter."""
    prices = [cell for row in rows for cell in layout.prices(row) if isinstance(cell, str)]
    if decimal := find_decimal(prices):
        return decimal
    example = next(cell for cell in prices if re.search(r"[.,]\d", cell))
    used = set(layout.where.values())
    others = (cell for row in rows for at, cell in enumerate(row) if at not in used)
    decimal = proven_decimal(cell.rstrip("%KMB") for cell in others if isinstance(cell, str))
    if decimal and decimal in example:
        return decimal
    # Semicolons go with decimal commas, so there a point in another column proves nothing.
    if decimal == "," or (decimal == "." and layout.delimiter != ";"):
        what = f"Prices such as {example!r} read as thousands, going by the other columns"
        log.findings.append(Finding(what, len(rows), "noted: the option `decimal` changes that"))
        return decimal
    # Whoever divides cells by bare commas writes decimal points, unless 999 stands beside 1.001.
    plain_csv = layout.delimiter == "," and not layout.quoted_numbers
    if plain_csv and not any(re.fullmatch(r"[1-9]\d\d", cell) for cell in prices):
        return "."
    raise DataError(
        f"in {example!r} the mark could set off decimals or thousands. "
        "Set the option `decimal` to '.' or ','."
    )


def _numbers(dated: DatedRows, layout: Layout, decimal: str, log: Log) -> pd.DataFrame:
    roles = [role for role in (*BARS, "adjusted") if role in layout.where]
    if not {"close", "adjusted"} & set(roles):
        raise DataError(
            "it has a bid or an ask but no close. Use `read_quotes` for intraday quotes, "
            "or name the close with the option `columns`, as in {'close': 2}."
        )
    columns = {role: [layout.cell(row, role) for row in dated.rows] for role in roles}
    cells = pd.DataFrame(columns, dated.days, dtype=object)
    table = cells.map(to_number, decimal=decimal).astype(float)
    unread = table.isna() & cells.map(lambda cell: re.search(r"\d", str(cell)) is not None)
    days = dated.days[unread.any(axis="columns")]
    if len(days):
        example = repr(cells.to_numpy()[unread.to_numpy()][0][:40])
        if too_many(len(days), len(table)):
            raise DataError(
                f"{len(days)} rows hold unreadable prices such as {example}; see `decimal`."
            )
        log.found(f"Unreadable price such as {example}", days, "dropped that cell")
    return table


def _one_basis(table: pd.DataFrame, adjusted: bool, log: Log) -> pd.DataFrame:
    """Never mix an adjusted close with a range as traded."""
    if "adjusted" not in table:
        if adjusted:
            raise DataError("the option `adjusted` is set, but there is no adjusted close.")
        log.how["Close"] = "as in the file"
        return table
    traded = table.drop(columns="adjusted")
    if "close" not in traded:
        if len(traded.columns):
            what = "Adjusted close beside a range that may not be adjusted"
            log.found(what, table.index, "dropped open, high and low")
        log.how["Close"] = "adjusted, as there is no other"
        return table["adjusted"].to_frame("close")
    if not adjusted:
        log.how["Close"] = "not the adjusted one, which the option `adjusted` would take"
        return traded
    log.how["Close"] = "adjusted, with open, high and low scaled to match"
    # Dividing first keeps a close that is the day's high exactly equal to it.
    return traded.div(traded["close"], axis="index").mul(table["adjusted"], axis="index")
