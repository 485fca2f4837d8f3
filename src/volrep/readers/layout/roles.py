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
# What the values of columns without known names must show.
_WITHIN_RANGE = 0.95  # of the prices of bars lie between the low and the high
_WIDEST_BAR = 1.1  # the usual high over the low; wider bars may be several series
_WIDEST_SPREAD = 0.05  # between a bid and an ask, as a share of the price
_UNCROSSED = 0.9  # of the bids are no higher than their asks


def find_roles(header: Header, cells: Cells, options: Options, returns: bool) -> dict[str, int]:
    """Return the column of each role that the file fills. Returns take that of the close."""
    columns = side_by_side.read_tickers(header.columns)
    ticker = options.ticker
    own = side_by_side.named(columns, ticker) if ticker else []

    # What the user has named, and the dates and times. The other columns are still free.
    where = header.date_parts | _given(columns, own, options.columns or {})
    if max(where.values(), default=0) >= len(columns):
        raise DataError(f"the option `columns` counts past its {len(columns)} columns.")
    blocks = [columns] if header.date_parts else side_by_side.blocks(columns)
    stamps = [_stamp_columns(block, columns, where) for block in blocks]
    used = set(where.values()).union(*(stamp.values() for stamp in stamps))
    free = [column for column in columns if column.at not in used]

    # The series: a ticker picks its rows where series are stacked, and else its columns.
    if "ticker" not in where:
        at = stacked.identifier(free, cells, header.start, ticker)
        if at is None and ticker and not own:
            at = stacked.only_column_of_words(free)  # of ticks, only the head has been searched
        if at is not None:
            where["ticker"] = at
    if "ticker" in where:
        free = _without_identifiers(free, columns[where["ticker"]], has_values="rv" in where)
        ticker = None
    elif ticker:
        free = _narrowed(columns, free, own, where, ticker)
    for role in "close", "bid", "ask":
        if role in where:
            free = _beside(columns[where[role]], free, blocks)

    # Its prices.
    if "close" in where or _with_role(free, *CLOSES):
        free = _without_unused_twins(free, options)
    if "close" in where:
        where = _known_names(free, set(where)) | where
    elif any(column.name for column in columns):
        where = _by_name(free, blocks, set(where), ticker, returns) | where
    elif len(blocks) == 1 and not where.keys() & {"bid", "ask"}:
        where = _by_values(_series(free, returns)) | where
    prices = [where[role] for role in ("close", "adjusted", "bid", "ask") if role in where]
    if not prices or (returns and "close" not in where):
        raise _no_close(columns, free, has_variances="rv" in where)

    # Of several columns of dates, the one that goes with these prices.
    where = stamps[_block_of(columns[prices[0]], blocks)] | where
    return {role: where[role] for role in _ROLES if role in where}


def _no_close(columns: list[Column], free: list[Column], has_variances: bool) -> DataError:
    candidates = {column.at: column.name for column in _series(free, returns=True)}
    if has_variances and not candidates:
        return DataError(
            "it holds realized variances or volatilities, and no prices or returns. "
            "Put those beside them in one table."
        )
    names = [column.name for column in columns]
    shown = listed(names) if any(names) else f"1 to {len(columns)}, unnamed"
    advice = f"Name it with {by_columns(candidates)}" if candidates else "It seems to have none."
    return DataError(f"cannot tell which column holds the close; its columns are {shown}. {advice}")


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
    """Return the columns of a block's date and time, as far as they are not given."""
    where = {}
    parts = [at for role, at in given.items() if role in DATE_PARTS]
    if "date" in given:
        date = columns[given["date"]]
    elif parts:
        date = columns[max(parts)]
    else:
        # Among several blocks, a series may begin below the first rows.
        late = [column for column in _with_role(block, "date") if not column.texts]
        date = late[0] if late and len(block) < len(columns) else date_column(block)
        where["date"] = date.at
    if not given.keys() & {"time", "hour"}:
        where |= time_columns([c for c in block if c.at not in given.values()], date)
    return where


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
    closes = _named_closes(free, returns=False)
    series = closes or _series(free, returns=True)
    names = [name for name in side_by_side.names_of(series) if not closes or name != closes[0].name]
    if names:
        raise DataError(f"it holds the series {listed(names)}. Name one with the option `ticker`.")
    raise DataError(
        f"the option `ticker` is set, but the file names no tickers, or none like {ticker!r}."
    )


def _without_identifiers(free: list[Column], tickers: Column, has_values: bool) -> list[Column]:
    """Leave out the tickers, and the whole numbers that never change for a ticker: its codes."""
    free = [column for column in free if column is not tickers]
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


def _named_closes(columns: list[Column], returns: bool) -> list[Column]:
    """Return the columns with the best name for a close that any of them has."""
    best_first = ("return", *CLOSES, "adjusted") if returns else CLOSES
    for role in best_first:
        if closes := _with_role(columns, role):
            return closes
    return []


def _with_role(columns: list[Column], *roles: str | None) -> list[Column]:
    return [column for column in columns if column.role in roles]


def _series(columns: list[Column], returns: bool) -> list[Column]:
    """Return the columns whose names say nothing of a role, as FRED's do."""
    series = [c for c in columns if c.role in (None, "return") and c.numeric and not c.counts_rows]
    if returns:
        return series
    return [column for column in series if not column.in_percent] or series


def _by_name(
    free: list[Column],
    blocks: list[list[Column]],
    taken: set[str],
    ticker: str | None,
    returns: bool,
) -> dict[str, int]:
    closes = _named_closes(free, returns)
    if len(closes) == 1:
        closes = _with_rivals(closes[0], free, blocks)
    if not closes and not MAIN_PRICES & {*taken, *(column.role for column in free)}:
        numeric = [column for column in free if column.numeric]
        closes = numeric if ticker and len(numeric) == 1 else _series(free, returns)
        if len(closes) == 1 and any(c.role in BARS and c not in closes for c in free):
            return {}  # beside an open or a low, an unknown name need not be the close
    if len(closes) > 1:
        reading = {} if closes[0].role else _by_values(closes, _WIDEST_BAR)
        raise side_by_side.refuse_several(closes, ticker, returns, reading)
    if closes:
        others = [column for column in free if column is not closes[0]]
        beside = _beside(closes[0], others, blocks)
        return _known_names(beside, {*taken, "close"}) | {"close": closes[0].at}
    for role in "adjusted", "bid", "ask":
        rivals = _with_role(free, role)
        if len(rivals) > 1:
            raise side_by_side.refuse_several(rivals, ticker, returns, {})
    return _known_names(free, taken)


def _with_rivals(close: Column, free: list[Column], blocks: list[list[Column]]) -> list[Column]:
    """Return the only column named as a close, and those of series that call theirs otherwise."""
    block = set(blocks[_block_of(close, blocks)])
    rivals = [column for column in _with_role(free, *CLOSES) if column not in block]
    # "Price" may be the mere unit of one series, where another row names them all.
    series = [column for column in _with_role(free, None, *CLOSES) if column.numeric]
    rows_of_names = [row for row in side_by_side.telling_rows(series) if not any(map(role_of, row))]
    if close in series and rows_of_names and not _with_role(free, "high", "low"):
        rivals = series
    # Among tickers, C and NAV are tickers too. Beside H and L, it takes more than a V to say so.
    tickers = [column for column in series if re.fullmatch(r"[A-Z]{1,5}", column.name)]
    has_range = {"high", "low"} <= {column.role for column in free}
    most_by_chance = 3 if has_range else 1
    if close.name in ("C", "NAV", "MID") and len(tickers) > most_by_chance:
        rivals = tickers
    return sorted({close, *rivals}, key=lambda column: column.at)


def _beside(close: Column, free: list[Column], blocks: list[list[Column]]) -> list[Column]:
    """Return the other columns of this close's series, or none if they could be another's."""
    block = set(blocks[_block_of(close, blocks)])
    free = [column for column in free if column in block]
    rivals = _with_role(free, close.role)
    if not close.role or not rivals:
        return free
    # The rows of the header in which this close has a label that no rival has.
    telling = [
        n
        for n, label in enumerate(close.labels)
        if label not in ("", close.name) and all(rival.labels[n] != label for rival in rivals)
    ]
    return [c for c in free if any(c.labels[n] == close.labels[n] for n in telling)]


def _known_names(columns: list[Column], taken: set[str]) -> dict[str, int]:
    has_first = any(column.numeric for column in _with_role(columns, "first"))
    where: dict[str, int] = {}
    for role in [role for role in (*PRICES, *EXTRAS) if role not in taken]:
        name = "first" if role == "open" and has_first else role
        found = [column.at for column in _with_role(columns, name)]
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
        if within > _WITHIN_RANGE and np.median(high / low) < widest:
            return {role: column.at for role, column in zip(BARS, numeric, strict=False)}
    # A bid and an ask lie close together, and the columns after them are sizes.
    near_the_first = np.median(np.abs(values / values[0] - 1), axis=1) < _WIDEST_SPREAD
    if near_the_first[1] and not near_the_first[2:].any():
        if np.mean(values[0] <= values[1]) > _UNCROSSED:
            return {"bid": left.at, "ask": right.at}
        if np.mean(values[1] <= values[0]) > _UNCROSSED:
            return {"bid": right.at, "ask": left.at}
    return {}
