"""Several series below each other, told apart by a column of identifiers."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from volrep.readers.dataset import DataError, Finding, Log
from volrep.readers.dates import is_date
from volrep.readers.files import MOST_DAYS
from volrep.readers.formats.cells import Cells, Line, Row, cell_at, text_of
from volrep.readers.layout.advice import by_columns
from volrep.readers.layout.columns import Column
from volrep.readers.numerals import is_number
from volrep.readers.options import choose, listed, spelling

_TICKER = re.compile(r"\^?[A-Z][A-Z\d./=_-]{0,15}")
_MOST_NAMES = 50_000
_MOST_RENAMED = 6


def identifier(columns: list[Column], cells: Cells, start: int, ticker: str | None) -> int | None:
    """Return the column that holds `ticker`, or else the one that is named as holding tickers."""
    names = Counter(column.name for column in columns)  # a repeated one belongs to a block
    named = [c.at for c in columns if c.role == "ticker" and names[c.name] == 1]
    if not any(column.name for column in columns) and columns and columns[0].at == 0:
        named = [0] if all(_TICKER.fullmatch(str(cell)) for cell in columns[0].cells) else []
    unknown = [column.at for column in columns if not column.role and _could_identify(column)]
    if not ticker or (len(named) < 2 and not unknown):
        return next(iter(named), None)

    wanted = _names_in(ticker)
    rows = {at: array("i") for at in named + unknown}
    for number, row in cells.lines():
        if number > start:
            for at in rows:
                if spelling(text_of(cell_at(row, at))) in wanted:
                    rows[at].append(number)
    # A count of trades may equal a code by chance, but hardly twice.
    holders = [at for at in named if rows[at]] or [
        column.at for column in columns if len(rows.get(column.at, ())) > column.numeric
    ]
    if any(rows[at] != rows[holders[0]] for at in holders):
        raise DataError(
            f"{ticker!r} stands in the columns {', '.join(str(at + 1) for at in holders)}. "
            f"Choose one with {by_columns(dict.fromkeys(holders, ''), 'ticker')}"
        )
    return next(iter(holders + named), None)


def _could_identify(column: Column) -> bool:
    """Words or whole numbers, such as 000001, can; prices with decimals cannot."""
    return not column.numeric or not any(re.fullmatch(r"-?\d+[.,]\d+", t) for t in column.texts)


def _names_in(ticker: str) -> set[str]:
    return {spelling(name) for name in (ticker, *ticker.split("+"))} - {""}


def lines_of(
    cells: Cells, start: int, where: dict[str, int], wanted: str | None, log: Log
) -> Iterator[Line]:
    """Yield the lines of one series, or all if there is no other."""
    at = where["ticker"]
    date_at = next(iter(where.values()))  # the date, or its first part
    names = _names_in(wanted or "")
    counts: Counter[str] = Counter()
    for number, row in cells.lines():
        name = text_of(cell_at(row, at))
        if name and counts[name] > 1:  # it matters only whether a name is written once
            continue
        dated = number > start and re.search(r"\d", text_of(cell_at(row, date_at)))
        room = len(counts) < _MOST_NAMES or spelling(name) in names
        if dated and room and (name in counts or any(map(is_date, row)) or is_number(row[date_at])):
            counts[name] += 1
    tickers = [name for name in counts if name]
    if wanted:
        chosen = _named(tickers, wanted)
    else:
        chosen = tickers
        if len(tickers) > 1:
            _refuse_unless_renamed(cells, where, tickers)
            action = "noted: read as one series, since the previous close joins them"
            log.findings.append(
                Finding(f"Ticker renamed ({listed(tickers)})", len(tickers), action)
            )
    if len(tickers) < 2:
        yield from cells.lines()
        return
    # A name that is written once, as in merged cells, stands for the rows below it.
    written_once = all(counts[name] == 1 for name in tickers)
    if counts[""] and not written_once:
        log.findings.append(Finding("No ticker, in a file of several", counts[""], "dropped"))
    owner = ""
    for line in cells.lines():
        name = text_of(cell_at(line.row, at))
        owner = name or (owner if written_once else "")
        if owner in chosen:
            yield line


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
        return text_of(cell_at(row, where[role])) if role in where else ""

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
        names = list(dict.fromkeys(text_of(cell_at(row, at)) for row in rows))
        if len(names) == len(rows) and all(map(_is_a_name, names)):
            raise DataError(
                f"dates repeat, and column {at + 1} holds {listed(names)}: it seems to hold "
                "several series. Name one with the option `ticker`."
            )


def _is_a_name(text: str) -> bool:
    """Words and codes with leading zeros are names; 1.2M and 16:00 EST are not."""
    worded = re.search(r"[^\W\d]|^0\d{3,}$", text) and ":" not in text[:3]
    return bool(worded) and not is_date(text) and not re.fullmatch(r"[\d.,]+[KMB]", text)
