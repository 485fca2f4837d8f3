"""Where the table stands among a file's rows, and which column is which."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from volrep.readers.columns import role_of, split_ticker
from volrep.readers.dataset import DataError
from volrep.readers.dates import read_stamp
from volrep.readers.files import Row, choose
from volrep.readers.numerals import find_decimal, is_number, to_number

Columns = Mapping[str, str | int]

_SAMPLE = 200
_WIDEST = 5000
_BARS = ("open", "high", "low", "close")
_ROLES = ("date", "time", *_BARS, "adjusted", "bid", "ask")
_TICKER = re.compile(r"\^?[A-Z][A-Z\d./=_-]{0,15}")
_CLOCK = re.compile(r"\d\d?:\d\d.{0,20}|\d{6}")


@dataclass(frozen=True)
class Layout:
    start: int  # the first row below the header
    width: int
    narrowest: int  # a row with fewer cells has lost some
    names: list[str]
    where: dict[str, int]  # the column of each role

    def describe(self) -> str:
        return ", ".join(
            f"{role} = {self.names[at]!r}"
            if self.names and self.names[at]
            else f"{role} = column {at + 1}"
            for role, at in self.where.items()
        )

    def cell(self, row: Row, role: str) -> str | float:
        return row[self.where[role]] if self.where[role] < len(row) else ""

    def stamp(self, row: Row) -> str | float:
        """Return a row's date, joined to its time if that has a column of its own."""
        date = self.cell(row, "date")
        if "time" not in self.where:
            return date
        date = date.removesuffix("T00:00:00") if isinstance(date, str) else f"{date:.15g}"
        return f"{date} {self.cell(row, 'time')}"

    def misfit(self, row: Row, delimiter: str) -> bool:
        """Whether a row's cells may have slipped into the wrong columns."""
        if delimiter.startswith(" "):
            return len(row) != self.width
        return len(row) < self.narrowest or any(cell != "" for cell in row[self.width :])


def has_table(rows: list[Row]) -> bool:
    return sum(map(_is_data, rows[:_SAMPLE])) > 1


def _is_data(row: Row) -> bool:
    return any(map(read_stamp, row)) and sum(is_number(c) or bool(read_stamp(c)) for c in row) > 1


def find_layout(rows: list[Row], columns: Columns | None, ticker: str | None) -> Layout:
    """Find the header, the dates and the prices. `columns` overrides any of the choices."""
    rows = rows[:_SAMPLE]
    if any(len(row) > _WIDEST for row in rows):
        raise DataError(f"it has a row of over {_WIDEST:,} cells, which is the limit.")
    data = [n for n, row in enumerate(rows) if _is_data(row)]
    if not data:
        raise DataError("none of its first rows holds both a date and a price.")
    # A line of export details may hold a date and a number too, but it is narrower than the table.
    width, count = Counter(len(rows[n]) for n in data).most_common(1)[0]
    narrowest = width if count > 0.9 * len(data) else 0
    first = next(n for n in data if len(rows[n]) >= width)
    above = [n for n in range(first) if sum(cell != "" for cell in rows[n]) > 1]
    above = [n for n in above if not any(isinstance(c, str) and read_stamp(c) for c in rows[n])]
    known = {n: len(set(map(role_of, rows[n])) - {None, "ticker"}) for n in above}
    header = max((n for n in above if known[n] or len(rows[n]) >= width), default=None,
                 key=lambda n: (known[n], n))  # fmt: skip
    names = [] if header is None else [str(cell) for cell in rows[header]]
    if header is not None and not names[0].startswith("#") and len(names) < width:
        if any(rows[first][len(names) :]) and all(isinstance(cell, str) for cell in rows[first]):
            raise DataError(
                f"line {first + 1} has {len(rows[first])} cells under {len(names)} column names. "
                "Numbers with commas need quotes around them, or set the option `delimiter`."
            )
        names += [""] * (width - len(names))
    width = max(width, len(names))
    body = [rows[n] + [""] * (width - len(rows[n])) for n in data if n >= first]
    cells = [[row[at] for row in body] for at in range(width)]

    where = _named(columns or {}, names, width)
    if "date" not in where:
        where["date"] = _date_column(cells, names)
    if "time" not in where and (at := _time_column(cells, names, where["date"])) is not None:
        where["time"] = at
    free = [at for at in range(width) if at not in where.values()]
    if header is not None:
        labels = [rows[n] for n in above if abs(n - header) == 1]
        where = _by_name(names, labels, free, cells, ticker, where) | where
    elif 0 in free and all(_TICKER.fullmatch(str(cell)) for cell in cells[0]):
        where["ticker"] = 0
    if header is None and not where.keys() & {"close", "bid", "ask"}:
        where = _by_position({at: cells[at] for at in free if _numeric(cells[at])}) | where
    if not where.keys() & {"close", "adjusted", "bid", "ask"}:
        listed = ", ".join(repr(name[:30]) for name in names[:12]) or f"1 to {width}, unnamed"
        raise DataError(
            f"cannot tell which column holds the close; its columns are {listed}. "
            "Name it with the option `columns`, as in {'close': 2} or {'close': 'Name'}."
        )
    where = {role: where[role] for role in (*_ROLES, "ticker") if role in where}
    return Layout(0 if header is None else header + 1, width, narrowest, names, where)


def _named(columns: Columns, names: list[str], width: int) -> dict[str, int]:
    if not isinstance(columns, Mapping) or not set(columns) <= set(_ROLES):
        raise DataError(f"the option `columns` maps {', '.join(_ROLES)} to names or numbers.")
    where = {}
    for role, wanted in columns.items():
        places = [at for at, name in enumerate(names) if name.casefold() == str(wanted).casefold()]
        places = places or [at for at in range(width) if str(at + 1) == str(wanted)]
        if len(places) != 1:
            raise DataError(f"the option `columns` names {wanted!r}, as do {len(places)} columns.")
        where[role] = places[0]
    return where


def _numeric(cells: Row) -> bool:
    return any(map(is_number, cells))


def _date_column(cells: list[Row], names: list[str]) -> int:
    """Prefer a column named as a date, then one whose dates are not mere numbers, then the left."""
    counts = [sum(bool(read_stamp(cell)) for cell in column) for column in cells]
    roles = [role_of(name) for name in names] or [None] * len(cells)
    at = min(
        (at for at, count in enumerate(counts) if 2 * count >= max(counts)),
        key=lambda at: (roles[at] not in ("date", "time"), _numeric(cells[at])),
    )
    if _numeric(cells[at]) and roles[at] not in ("date", "time"):
        steps = np.diff([to_number(cell, ".") for cell in cells[at]])
        if roles[at] is not None or min((steps > 0).sum(), (steps < 0).sum()) > len(steps) / 20:
            raise DataError(
                "no column holds dates. If one does, name it with the option `columns`."
            )
    return at


def _time_column(cells: list[Row], names: list[str], date: int) -> int | None:
    for at, column in enumerate(cells):
        named = bool(names) and role_of(names[at]) == "time"
        if at != date and (named or at == date + 1):
            clocks = [c for c in column if isinstance(c, str) and _CLOCK.fullmatch(c)]
            if 2 * len(clocks) > len(column) and (named or ":" in clocks[0]):
                return at
    return None


def _by_name(
    names: list[str],
    labels: list[Row],
    free: list[int],
    cells: list[Row],
    ticker: str | None,
    given: dict[str, int],
) -> dict[str, int]:
    """`labels` are the rows next to the header, of which one may give each column's ticker."""
    closes = {"close", "last", "price", "adjusted", "bid", "ask"}
    roles = {at: role_of(names[at]) for at in free}
    tickers: dict[int, str] = {}
    if not closes & {*roles.values(), *given}:
        split = {at: split_ticker(names[at]) for at in free}
        owners = Counter(owner for role, owner in split.values() if role)
        owned = {owner for role, owner in split.values() if role == "close"}
        # "Prev Close" alone is not the close of a ticker called Prev.
        if owned := {o for o in owned if owners[o] > 1 or o.isupper()}:
            tickers = {at: owner for at, (_, owner) in split.items() if owner in owned}
            roles = {at: split[at][0] for at in tickers}
    elif any(list(roles.values()).count(role) > 1 for role in closes) or ticker:
        for row in labels:
            if all(at < len(row) and row[at] for at in free):
                tickers = {at: str(row[at]) for at in free}
    if tickers:
        chosen = choose("ticker", "tickers", list(dict.fromkeys(tickers.values())), ticker)
        roles = {at: role for at, role in roles.items() if tickers[at] == chosen}

    best = next((role for role in ("close", "last", "price") if role in roles.values()), None)
    where: dict[str, int] = {}
    for at, role in roles.items():
        role = "close" if role and role == best else role
        if role in (*_BARS, "adjusted", "bid", "ask", "ticker") and role not in given:
            if role in where and role != "ticker":
                raise DataError(
                    f"columns {where[role] + 1} and {at + 1} could both be the {role}. "
                    f"Choose with the option `columns`, as in {{'{role}': {at + 1}}}."
                )
            where.setdefault(role, at)
    if not (where.keys() | given) - {"date", "time", "ticker"}:
        # Names that say nothing, such as FRED's, are those of series.
        series = {names[at]: at for at in free if roles[at] is None and _numeric(cells[at])}
        if len(series) == 1 or (series and ticker):
            where["close"] = series[choose("ticker", "series", list(series), ticker)]
    elif ticker and not tickers and "ticker" not in where:
        raise DataError("the option `ticker` is set, but the file names no tickers.")
    return where


def _by_position(numeric: dict[int, Row]) -> dict[str, int]:
    """Without names, accept only an order of columns that the values bear out."""
    places = list(numeric)[:4]
    if len(places) < 2:
        return dict(zip(["close"], places, strict=False))
    mark = find_decimal((cell for at in places[:2] for cell in numeric[at]), ()) or "."
    values = np.array([[to_number(cell, mark) for cell in numeric[at]] for at in places])
    values = values[:, (values[:2] > 0).all(axis=0)]
    if not values.size:
        return {}
    if len(places) == 4 and np.mean((values <= values[1]) & (values >= values[2])) > 0.95:
        return dict(zip(_BARS, places, strict=True))
    near = np.median(np.abs(values / values[0] - 1), axis=1) < 0.05
    if near[1] and not near[2:].any():
        for bid, ask in (0, 1), (1, 0):
            if np.mean(values[bid] <= values[ask]) > 0.9:
                return {"bid": places[bid], "ask": places[ask]}
    return {}
