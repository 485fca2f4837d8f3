"""Several series below each other, told apart by a column of identifiers."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from volrep.readers.dataset import DataError, Log
from volrep.readers.dates import is_date
from volrep.readers.files import MOST_DAYS
from volrep.readers.formats.cells import Cells, Line, Row, has_digit, text_at
from volrep.readers.layout.advice import by_columns
from volrep.readers.layout.columns import Column
from volrep.readers.numerals import is_number
from volrep.readers.options import choose, listed, spelling

_TICKER = re.compile(r"\^?[A-Z][A-Z\d./=_-]{0,15}")
_MOST_NAMES = 50_000
_MOST_RENAMED = 6


def identifier(columns: list[Column], cells: Cells, start: int, ticker: str | None) -> int | None:
    """Return the column that holds `ticker`, or else the one that is named as holding tickers."""
    named = _named_as_tickers(columns)
    unknown = [column for column in columns if not column.role and _could_identify(column)]
    holders = []
    if ticker and (len(named) > 1 or unknown):
        holders = _holders(ticker, named, unknown, cells.below(start))
    return next((column.at for column in holders + named), None)


def _named_as_tickers(columns: list[Column]) -> list[Column]:
    """Without a header, the file's first column counts as such if it looks like tickers."""
    names = Counter(column.name for column in columns)  # a repeated one belongs to a block
    if any(names):
        return [c for c in columns if c.role == "ticker" and names[c.name] == 1]
    return [c for c in columns if c.at == 0 and all(_TICKER.fullmatch(str(x)) for x in c.cells)]


def _holders(
    ticker: str, named: list[Column], unknown: list[Column], lines: Iterator[Line]
) -> list[Column]:
    """Return the columns in which the ticker stands. It must be on the same lines in them all."""
    wanted = _names_in(ticker)
    found = {column: array("i") for column in named + unknown}  # the numbers of the lines
    for number, row in lines:
        for column, numbers in found.items():
            if spelling(text_at(row, column.at)) in wanted:
                numbers.append(number)

    def holds_it(column: Column) -> bool:
        least = 2 if column.numeric else 1  # a count of trades may equal a code, but hardly twice
        return len(found[column]) >= least

    holders = [column for column in named if found[column]] or list(filter(holds_it, unknown))
    if any(found[column] != found[holders[0]] for column in holders):
        places = [column.at for column in holders]
        raise DataError(
            f"{ticker!r} stands in the columns {', '.join(str(at + 1) for at in places)}. "
            f"Choose one with {by_columns(dict.fromkeys(places, ''), 'ticker')}"
        )
    return holders


def only_column_of_words(columns: list[Column]) -> int | None:
    words = [c.at for c in columns if not c.role and c.texts and not (c.numeric or c.dated)]
    return words[0] if len(words) == 1 else None


def _could_identify(column: Column) -> bool:
    """Words or whole numbers, such as 000001, can; prices with decimals cannot."""
    return not column.numeric or not any(re.fullmatch(r"-?\d+[.,]\d+", t) for t in column.texts)


def _names_in(ticker: str) -> set[str]:
    return {spelling(name) for name in (ticker, *ticker.split("+"))} - {""}


def lines_of(
    cells: Cells, start: int, where: dict[str, int], wanted: str | None, log: Log
) -> Iterator[Line]:
    """Yield the lines of one series, or all if there is no other."""
    counts = _count_names(cells, start, where, wanted)
    tickers = [name for name in counts if name]
    chosen = _named(tickers, wanted) if wanted else tickers
    if not wanted and len(tickers) > 1:
        _refuse_unless_renamed(cells, where, tickers)
        action = "noted: read as one series, since the previous close joins them"
        log.counted(f"Ticker renamed ({listed(tickers)})", len(tickers), action)
    if len(tickers) < 2:
        yield from cells.lines()
        return
    # A name that is written once, as in merged cells, stands for the rows below it.
    written_once = all(counts[name] == 1 for name in tickers)
    if not written_once:
        log.counted("No ticker, in a file of several", counts[""], "dropped")
    owner = ""
    for line in cells.lines():
        name = text_at(line.row, where["ticker"])
        if name or not written_once:
            owner = name
        if owner in chosen:
            yield line


def _count_names(
    cells: Cells, start: int, where: dict[str, int], wanted: str | None
) -> Counter[str]:
    """Count the dated rows without a ticker, and those of each ticker up to two."""
    date_at = next(iter(where.values()))  # the date, or its first part
    wanted_names = _names_in(wanted or "")
    counts: Counter[str] = Counter()
    for _, row in cells.below(start):
        name = text_at(row, where["ticker"])
        if (name and counts[name] > 1) or not has_digit(text_at(row, date_at)):
            continue
        has_room = len(counts) < _MOST_NAMES or spelling(name) in wanted_names
        if has_room and (name in counts or any(map(is_date, row)) or is_number(row[date_at])):
            counts[name] += 1
    return counts


def _named(tickers: list[str], wanted: str) -> list[str]:
    """Return the ticker that is wanted, or both of OLD+NEW."""
    is_one = spelling(wanted) in map(spelling, tickers)
    parts = [wanted] if is_one else wanted.split("+")
    return [choose("ticker", "tickers", tickers, part) for part in parts]


def _refuse_unless_renamed(cells: Cells, where: dict[str, int], tickers: list[str]) -> None:
    """Tickers are one series if they share no date, and the previous close leads on to the next."""
    message = f"it holds the tickers {listed(tickers)}. Name one with the option `ticker`."
    if "date" not in where:
        raise DataError(message)

    def text(row: Row, role: str) -> str:
        return text_at(row, where[role]) if role in where else ""

    def follows(later: Row, earlier: Row) -> bool:
        previous = text(later, "previous")
        return is_number(previous) and previous == text(earlier, "close")

    known = set(tickers)
    rows = (line.row for line in cells.lines() if text(line.row, "ticker") in known)
    owners: dict[str, str] = {}
    joined = True
    for above, below in pairwise(rows):
        for row in above, below:
            owner = owners.setdefault(text(row, "date"), text(row, "ticker"))
            if owner != text(row, "ticker") or len(owners) > MOST_DAYS:
                raise DataError(message)
        if text(above, "ticker") != text(below, "ticker"):
            joined &= follows(below, above) or follows(above, below)
    if not joined:
        if len(tickers) <= _MOST_RENAMED:
            message += f" If they are one series, renamed, set it to {'+'.join(tickers)!r}."
        raise DataError(message)


def refuse_unnamed_stack(rows: list[Row], free: list[int]) -> None:
    """Refuse rows of one date that differ in a column of words, which then names their series."""
    for at in free:
        names = list(dict.fromkeys(text_at(row, at) for row in rows))
        if len(names) == len(rows) and all(map(_is_a_name, names)):
            raise DataError(
                f"dates repeat, and column {at + 1} holds {listed(names)}: it seems to hold "
                "several series. Name one with the option `ticker`."
            )


def _is_a_name(text: str) -> bool:
    """Words and codes with leading zeros are names; 1.2M and 16:00 EST are not."""
    worded = re.search(r"[^\W\d]|^0\d{3,}$", text) and ":" not in text[:3]
    return bool(worded) and not is_date(text) and not re.fullmatch(r"[\d.,]+[KMB]", text)
