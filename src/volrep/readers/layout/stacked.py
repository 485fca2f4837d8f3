"""Several series below each other, told apart by a column of identifiers."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator

from volrep.readers.dataset import DataError, Finding, Log
from volrep.readers.dates import is_date
from volrep.readers.formats.cells import Cells, Line, Row, cell_at, text_of
from volrep.readers.layout.advice import by_columns
from volrep.readers.layout.columns import Column
from volrep.readers.numerals import is_number
from volrep.readers.options import choose, listed

_TICKER = re.compile(r"\^?[A-Z][A-Z\d./=_-]{0,15}")
_MOST_NAMES = 50_000


def identifier(columns: list[Column], cells: Cells, start: int, ticker: str | None) -> int | None:
    """Return the column that holds `ticker`, or else the one that is named as holding tickers."""
    names = Counter(column.name for column in columns)  # a repeated one belongs to a block
    named = [c.at for c in columns if c.role == "ticker" and names[c.name] == 1]
    if not any(column.name for column in columns) and columns and columns[0].at == 0:
        named = [0] if all(_TICKER.fullmatch(str(cell)) for cell in columns[0].cells) else []
    unknown = [column.at for column in columns if not column.role and _could_identify(column)]
    if not ticker or (len(named) < 2 and not unknown):
        return next(iter(named), None)

    rows = {at: array("i") for at in named + unknown}
    for number, row in cells.lines():
        if number > start:
            for at in rows:
                if text_of(cell_at(row, at)).casefold() == ticker.casefold():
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


def lines_of(
    cells: Cells, start: int, at: int, date_at: int, wanted: str | None, log: Log
) -> Iterator[Line]:
    """Yield the lines of one ticker, or all if there is no other."""
    counts: Counter[str] = Counter()
    for number, row in cells.lines():
        name = text_of(cell_at(row, at))
        if name and counts[name] > 1:  # it matters only whether a name is written once
            continue
        dated = number > start and re.search(r"\d", text_of(cell_at(row, date_at)))
        room = len(counts) < _MOST_NAMES or name.casefold() == str(wanted).casefold()
        if dated and room and (name in counts or any(map(is_date, row)) or is_number(row[date_at])):
            counts[name] += 1
    tickers = [name for name in counts if name]
    chosen = choose("ticker", "tickers", tickers, wanted) if tickers or wanted else ""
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
        if owner == chosen:
            yield line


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
