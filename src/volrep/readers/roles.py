"""Which column is which: as the user says, else by its name, else by its values."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from volrep.readers.cells import Cell
from volrep.readers.column_names import split_ticker
from volrep.readers.dataset import DataError
from volrep.readers.dates import is_date
from volrep.readers.numerals import find_decimal, is_number, to_number
from volrep.readers.options import Options, choose

BARS = ("open", "high", "low", "close")
PRICES = (*BARS, "adjusted", "bid", "ask")
_ROLES = ("date", "time", *PRICES)
_CLOSES = ("close", "last", "price")  # the first of these that a file has is its close
_MAIN_PRICES = {*_CLOSES, "adjusted", "bid", "ask"}  # a file needs one of them
_TICKER = re.compile(r"\^?[A-Z][A-Z\d./=_-]{0,15}")
_CLOCK = re.compile(r"\d\d?:\d\d.{0,20}|\d{6}")


@dataclass(frozen=True)
class Column:
    at: int
    name: str
    role: str | None  # going by the name
    labels: list[Cell]  # in the rows next to the header
    cells: list[Cell]  # in the first rows of data
    ticker: str = ""

    @property
    def numeric(self) -> bool:
        return any(map(is_number, self.cells))


def find_roles(columns: list[Column], options: Options) -> dict[str, int]:
    """Return the column of each role that the file fills."""
    where = _given(columns, options.columns or {})
    if "date" not in where:
        where["date"] = _date_column(columns).at
    if "time" not in where and (time := _time_column(columns, where["date"])):
        where["time"] = time.at
    free = [column for column in columns if column.at not in where.values()]
    if any(column.name for column in columns):
        where = _by_name(free, set(where), options.ticker) | where
        listed = ", ".join(repr(column.name[:30]) for column in columns[:12])
    else:
        if columns[0] in free and all(_TICKER.fullmatch(str(cell)) for cell in columns[0].cells):
            where["ticker"] = 0
        if not where.keys() & {"close", "bid", "ask"}:
            where = _by_values([column for column in free if column.numeric]) | where
        listed = f"1 to {len(columns)}, unnamed"
    if not where.keys() & _MAIN_PRICES:
        raise DataError(
            f"cannot tell which column holds the close; its columns are {listed}. "
            "Name it with the option `columns`, as in {'close': 2} or {'close': 'Name'}."
        )
    return {role: where[role] for role in (*_ROLES, "ticker") if role in where}


def _given(columns: list[Column], given: Mapping[str, str | int]) -> dict[str, int]:
    if not isinstance(given, Mapping) or not set(given) <= set(_ROLES):
        raise DataError(f"the option `columns` maps {', '.join(_ROLES)} to names or numbers.")
    where = {}
    for role, wanted in given.items():
        named = [column for column in columns if column.name.casefold() == str(wanted).casefold()]
        meant = named or [column for column in columns if str(column.at + 1) == str(wanted)]
        if len(meant) != 1:
            raise DataError(f"the option `columns` names {wanted!r}, as do {len(meant)} columns.")
        where[role] = meant[0].at
    return where


def _date_column(columns: list[Column]) -> Column:
    """Prefer a column named as a date, then one whose dates are not mere numbers, then the left."""
    counts = [sum(map(is_date, column.cells)) for column in columns]
    dated = [column for column in columns if 2 * counts[column.at] >= max(counts)]
    named = [column for column in dated if column.role in ("date", "time")]
    best = min(named or dated, key=lambda column: column.numeric)
    if best.numeric and not named:  # prices can look like serial dates, but do not run in order
        steps = np.diff([to_number(cell, ".") for cell in best.cells])
        turns = min((steps > 0).sum(), (steps < 0).sum())
        if best.role is not None or turns > len(steps) / 20:
            raise DataError(
                "no column holds dates. If one does, name it with the option `columns`."
            )
    return best


def _time_column(columns: list[Column], date: int) -> Column | None:
    for column in columns:
        named = column.role == "time"
        if column.at != date and (named or column.at == date + 1):
            clocks = [c for c in column.cells if isinstance(c, str) and _CLOCK.fullmatch(c)]
            if 2 * len(clocks) > len(column.cells) and (named or ":" in clocks[0]):
                return column
    return None


def _by_name(columns: list[Column], taken: set[str], ticker: str | None) -> dict[str, int]:
    """Narrow the columns to one ticker's, if they have tickers, and read their names."""
    roles = [column.role for column in columns]
    owned = []
    if not _MAIN_PRICES & {*roles, *taken}:
        owned = _tickers_in_names(columns)
    elif ticker or any(roles.count(role) > 1 for role in _MAIN_PRICES):
        owned = _tickers_in_labels(columns)
    if owned:
        tickers = list(dict.fromkeys(column.ticker for column in owned))
        chosen = choose("ticker", "tickers", tickers, ticker)
        columns = [column for column in owned if column.ticker == chosen]

    where = _known_names(columns, taken)
    if {*where, *taken}.isdisjoint(PRICES):
        # Names that say nothing, such as FRED's, are those of series.
        series = {
            column.name: column.at for column in columns if not column.role and column.numeric
        }
        if len(series) == 1 or (series and ticker):
            where["close"] = series[choose("ticker", "series", list(series), ticker)]
    elif ticker and not owned and "ticker" not in where:
        raise DataError("the option `ticker` is set, but the file names no tickers.")
    return where


def _tickers_in_names(columns: list[Column]) -> list[Column]:
    """Return the columns with names such as "SPY.Close", of the tickers that have a close."""
    split = []
    for column in columns:
        role, ticker = split_ticker(column.name)
        split.append(replace(column, role=role, ticker=ticker))
    counts = Counter(column.ticker for column in split)
    with_close = {column.ticker for column in split if column.role == "close"}
    # "Prev Close" alone is not the close of a ticker called Prev.
    tickers = {ticker for ticker in with_close if counts[ticker] > 1 or ticker.isupper()}
    return [column for column in split if column.ticker in tickers]


def _tickers_in_labels(columns: list[Column]) -> list[Column]:
    """Take tickers from a row next to the header that has no gaps; of two, from the lower."""
    rows = zip(*(column.labels for column in columns), strict=True)
    full = [row for row in rows if all(row)]
    if not full:
        return []
    return [replace(c, ticker=str(label)) for c, label in zip(columns, full[-1], strict=True)]


def _known_names(columns: list[Column], taken: set[str]) -> dict[str, int]:
    roles = {column.role for column in columns}
    close = next((role for role in _CLOSES if role in roles), "close")
    where: dict[str, int] = {}
    for column in columns:
        role = "close" if column.role == close else column.role
        if role == "ticker":
            where.setdefault(role, column.at)
        elif role in PRICES and role not in taken:
            if role in where:
                raise DataError(
                    f"columns {where[role] + 1} and {column.at + 1} could both be the {role}. "
                    f"Choose with the option `columns`, as in {{'{role}': {column.at + 1}}}."
                )
            where[role] = column.at
    return where


def _by_values(numeric: list[Column]) -> dict[str, int]:
    """Without names, accept only an order of columns that the values bear out."""
    if len(numeric) < 2:
        return {"close": numeric[0].at} if numeric else {}
    left, right, *_ = numeric
    decimal = find_decimal(left.cells + right.cells) or "."
    values = np.array([[to_number(cell, decimal) for cell in c.cells] for c in numeric[:4]])
    values = values[:, (values[:2] > 0).all(axis=0)]
    if not values.size:
        return {}
    if len(values) == len(BARS):
        _, high, low, _ = values
        if np.mean((values <= high) & (values >= low)) > 0.95:
            return {role: column.at for role, column in zip(BARS, numeric, strict=False)}
    # A bid and an ask lie close together, and the columns after them are sizes.
    near_the_first = np.median(np.abs(values / values[0] - 1), axis=1) < 0.05
    if near_the_first[1] and not near_the_first[2:].any():
        if np.mean(values[0] <= values[1]) > 0.9:
            return {"bid": left.at, "ask": right.at}
        if np.mean(values[1] <= values[0]) > 0.9:
            return {"bid": right.at, "ask": left.at}
    return {}
