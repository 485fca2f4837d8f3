"""Which column is which: as the user says, else by its name, else by its values."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from volrep.readers.column_names import BARS, CLOSES, EXTRAS, MAIN_PRICES, PRICES, role_of
from volrep.readers.dataset import DataError
from volrep.readers.formats.cells import Cells
from volrep.readers.layout import side_by_side, stacked
from volrep.readers.layout.advice import by_columns
from volrep.readers.layout.columns import Column
from volrep.readers.layout.header import Header
from volrep.readers.layout.stamp_columns import CLOCK_PARTS, DATE_PARTS, date_column, time_columns
from volrep.readers.numerals import find_decimal, to_number
from volrep.readers.options import Options, PriceOptions, listed, spelling

_ROLES = ("date", *DATE_PARTS, "time", *CLOCK_PARTS, *PRICES, "ticker", *EXTRAS)


def find_roles(header: Header, cells: Cells, options: Options, returns: bool) -> dict[str, int]:
    """Return the column of each role that the file fills. Returns take that of the close."""
    columns, ticker = side_by_side.read_tickers(header.columns), options.ticker
    own = side_by_side.named(columns, ticker) if ticker else []
    where = header.date_parts | _given(columns, own, options.columns or {})
    if max(where.values(), default=0) >= len(columns):
        raise DataError(f"the option `columns` counts past its {len(columns)} columns.")
    blocks = [columns] if header.date_parts else side_by_side.blocks(columns)
    stamps = [_stamp_columns(block, columns, where) for block in blocks]
    used = {*where.values(), *(at for stamp in stamps for at in stamp.values())}
    free = [column for column in columns if column.at not in used]

    if "ticker" not in where:
        at = stacked.identifier(free, cells, header.start, ticker)
        words = [c.at for c in free if not c.role and c.texts and not (c.numeric or c.dated)]
        if at is None and ticker and not own and len(words) == 1:
            at = words[0]  # of a file of ticks, only the head has been searched
        where |= {} if at is None else {"ticker": at}
    free = [column for column in free if column.at != where.get("ticker")]
    if "ticker" in where:
        ticker = None
        free = _without_codes(free, columns[where["ticker"]], has_values="rv" in where)
    elif ticker:
        free = _narrowed(columns, free, own, where, ticker)

    for role in where.keys() & {"close", "bid", "ask"}:
        free = _beside(columns[where[role]], free, blocks)
    if "close" in where or any(column.role in CLOSES for column in free):
        free = _without_unused_twins(free, options)
    if "close" in where:
        where = _known_names(free, set(where)) | where
    elif any(column.name for column in columns):
        where = _by_name(free, blocks, set(where), ticker, returns) | where
    elif len(blocks) == 1 and not where.keys() & {"bid", "ask"}:
        where = _by_values(_series(free, returns)) | where
    main = next(
        (where[role] for role in ("close", "adjusted", "bid", "ask") if role in where), None
    )
    if main is None or (returns and "close" not in where):
        names = [column.name for column in columns]
        others = {column.at: column.name for column in _series(free, returns=True)}
        if "rv" in where and not others:
            raise DataError(
                "it holds realized variances or volatilities, and no prices or returns. "
                "Put those beside them in one table."
            )
        raise DataError(
            "cannot tell which column holds the close; its columns are "
            f"{listed(names) if any(names) else f'1 to {len(columns)}, unnamed'}. "
            + (f"Name it with {by_columns(others)}" if others else "It seems to have none.")
        )
    where = stamps[_block_of(columns[main], blocks)] | where
    return {role: where[role] for role in _ROLES if role in where}


def _given(
    columns: list[Column], own: list[Column], given: Mapping[str, str | int]
) -> dict[str, int]:
    if not isinstance(given, Mapping) or not set(given) <= set(_ROLES):
        raise DataError(f"the option `columns` maps {', '.join(_ROLES)} to names or numbers.")
    where = {}
    for role, wanted in given.items():
        named = [column for column in columns if spelling(column.name) == spelling(wanted)]
        numbered = [column for column in columns if str(column.at + 1) == str(wanted)]
        if not named and not numbered:  # a name in another row of the header
            named = [c for c in columns if spelling(wanted) in map(spelling, c.labels)]
        meant = [column for column in named if column in own] or named or numbered
        if isinstance(wanted, int) and numbered:  # though another column be named "2"
            meant = numbered
        if len(meant) != 1:
            which = "several columns bear" if meant else "no column bears"
            choices = {column.at: column.name for column in meant or columns}
            raise DataError(
                f"the option `columns` names {wanted!r}, but {which} that name. "
                f"Give a number to {by_columns(choices, role)}"
            )
        where[role] = meant[0].at
    return where


def _stamp_columns(
    block: list[Column], columns: list[Column], given: dict[str, int]
) -> dict[str, int]:
    parts = [at for role, at in given.items() if role in DATE_PARTS]
    if parts and "date" not in given:
        date, where = columns[max(parts)], {}
    else:
        late = [column for column in block if column.role == "date" and not column.texts]
        if "date" in given:
            date = columns[given["date"]]
        elif late and len(block) < len(columns):  # its series begins below the first rows
            date = late[0]
        else:
            date = date_column(block)
        where = {"date": date.at}
    if given.keys() & {"time", "hour"}:
        return where
    return where | time_columns([c for c in block if c.at not in given.values()], date)


def _block_of(column: Column, blocks: list[list[Column]]) -> int:
    return next(n for n, block in enumerate(blocks) if column in block)


def _narrowed(
    columns: list[Column], free: list[Column], own: list[Column], given: dict[str, int], ticker: str
) -> list[Column]:
    """Return the free columns of the ticker, which must have some."""
    if "close" in given and own and columns[given["close"]] not in own:
        raise DataError(f"the close that the option `columns` names is not that of {ticker!r}.")
    if own:
        return [column for column in free if column in own]
    closes = [column for column in free if column.role == _close_role(free, returns=False)]
    series = closes or _series(free, returns=True)
    names = [name for name in side_by_side.names_of(series) if not closes or name != closes[0].name]
    if names:
        raise DataError(f"it holds the series {listed(names)}. Name one with the option `ticker`.")
    raise DataError(
        f"the option `ticker` is set, but the file names no tickers, or none like {ticker!r}."
    )


def _without_codes(free: list[Column], tickers: Column, has_values: bool) -> list[Column]:
    """Leave out the whole numbers that never change for a ticker, which only name it again."""
    names = len(set(tickers.cells))

    def is_code(column: Column) -> bool:
        if column.role or len(column.texts) <= names or not all(map(str.isdecimal, column.texts)):
            return False
        return len(set(zip(tickers.cells, column.cells, strict=True))) == names

    others = [column for column in free if not is_code(column)]
    if has_values or _series(others, returns=True):
        return others
    return free  # a pegged rate stands still too


def _without_unused_twins(free: list[Column], options: Options) -> list[Column]:
    """Beside a daily close, two columns of a role that is not used are no cause to refuse."""
    if not isinstance(options, PriceOptions):
        return free
    unused = {"bid", "ask"} if options.adjusted else {"bid", "ask", "adjusted"}
    counts = Counter(column.role for column in free)
    return [column for column in free if column.role not in unused or counts[column.role] == 1]


def _close_role(columns: list[Column], returns: bool) -> str:
    roles = {column.role for column in columns}
    wanted = ("return", *CLOSES, "adjusted") if returns else CLOSES
    return next((role for role in wanted if role in roles), "close")


def _series(columns: list[Column], returns: bool) -> list[Column]:
    """Return the columns whose names say nothing of a role, as FRED's do."""
    series = [c for c in columns if c.role in (None, "return") and c.numeric and not c.counts_rows]
    return series if returns else [column for column in series if not column.in_percent] or series


def _by_name(
    free: list[Column],
    blocks: list[list[Column]],
    taken: set[str],
    ticker: str | None,
    returns: bool,
) -> dict[str, int]:
    closes = [column for column in free if column.role == _close_role(free, returns)]
    if len(closes) == 1:
        closes = _with_rivals(closes[0], free, blocks)
    if not closes and not MAIN_PRICES & {*taken, *(column.role for column in free)}:
        numeric = [column for column in free if column.numeric]
        closes = numeric if ticker and len(numeric) == 1 else _series(free, returns)
        if len(closes) == 1 and any(c.role in BARS and c not in closes for c in free):
            return {}  # beside an open or a low, an unknown name need not be the close
    if len(closes) > 1:
        bar = {} if closes[0].role else _by_values(closes, widest=1.1)
        raise side_by_side.refuse_several(closes, ticker, returns, bar if "high" in bar else None)
    if closes:
        others = [column for column in free if column is not closes[0]]
        beside = _beside(closes[0], others, blocks)
        return _known_names(beside, {*taken, "close"}) | {"close": closes[0].at}
    for role in "adjusted", "bid", "ask":
        if len(rivals := [column for column in free if column.role == role]) > 1:
            raise side_by_side.refuse_several(rivals, ticker, returns)
    return _known_names(free, taken)


def _with_rivals(close: Column, free: list[Column], blocks: list[list[Column]]) -> list[Column]:
    """Return the only column named as a close, and those of series that call theirs otherwise."""
    block = set(blocks[_block_of(close, blocks)])
    rivals = [column for column in free if column.role in CLOSES and column not in block]
    # "Price" may be the mere unit of one series, where another row names them all.
    series = [column for column in free if column.role in (None, *CLOSES) and column.numeric]
    if not any(column.role in ("high", "low") for column in free):
        for row in zip(*(column.labels for column in series), strict=True):
            if all(row) and len(set(row)) == len(row) and not any(map(role_of, row)):
                rivals = series if close in series else rivals
    # Among tickers, C and NAV are tickers too. Beside H and L, it takes more than a V to say so.
    tickers = [column for column in series if re.fullmatch(r"[A-Z]{1,5}", column.name)]
    has_range = {"high", "low"} <= {column.role for column in free}
    if close.name in ("C", "NAV", "MID") and len(tickers) > (3 if has_range else 1):
        rivals = tickers
    return sorted({close, *rivals}, key=lambda column: column.at)


def _beside(close: Column, free: list[Column], blocks: list[list[Column]]) -> list[Column]:
    """Return the other columns of this close's series, or none if they could be another's."""
    block = set(blocks[_block_of(close, blocks)])
    free = [column for column in free if column in block]
    if rivals := [column for column in free if close.role and column.role == close.role]:
        rows = range(len(close.labels))
        telling = [n for n in rows if all(c.labels[n] != close.labels[n] for c in rivals)]
        telling = [n for n in telling if close.labels[n] not in ("", close.name)]
        free = [c for c in free if any(c.labels[n] == close.labels[n] for n in telling)]
    return free


def _known_names(columns: list[Column], taken: set[str]) -> dict[str, int]:
    opens = "first" if any(c.role == "first" and c.numeric for c in columns) else "open"
    where: dict[str, int] = {}
    for role in [role for role in (*PRICES, *EXTRAS) if role not in taken]:
        found = [c.at for c in columns if c.role == (opens if role == "open" else role)]
        if len(found) > 1 and role in PRICES:
            raise DataError(
                f"columns {found[0] + 1} and {found[1] + 1} could both be the {role}. Choose the "
                f"one that goes with the close, with {by_columns(dict.fromkeys(found, ''), role)}"
            )
        if found:
            where[role] = found[0]
    return where


def _by_values(numeric: list[Column], widest: float = np.inf) -> dict[str, int]:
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
        within = np.mean((values <= high) & (values >= low))
        if within > 0.95 and np.median(high / low) < widest:
            return {role: column.at for role, column in zip(BARS, numeric, strict=False)}
    # A bid and an ask lie close together, and the columns after them are sizes.
    near_the_first = np.median(np.abs(values / values[0] - 1), axis=1) < 0.05
    if near_the_first[1] and not near_the_first[2:].any():
        if np.mean(values[0] <= values[1]) > 0.9:
            return {"bid": left.at, "ask": right.at}
        if np.mean(values[1] <= values[0]) > 0.9:
            return {"bid": right.at, "ask": left.at}
    return {}
