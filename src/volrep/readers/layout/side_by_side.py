"""Several series beside each other: which columns belong together, and under what name."""

import re
from collections import Counter
from dataclasses import replace

from volrep.readers.column_names import CLOSES, MAIN_PRICES, split_ticker
from volrep.readers.dataset import DataError
from volrep.readers.layout.advice import by_columns, by_example
from volrep.readers.layout.columns import Column
from volrep.readers.numerals import is_number, likely_decimal, to_number
from volrep.readers.options import RETURNS_ADVICE, listed, spelling


def read_tickers(columns: list[Column]) -> list[Column]:
    """Tell roles from tickers in the names: "SPY.Close" is both, and "C" may be either."""
    letters = {c.name.lower(): c for c in columns if c.name.lower() in ("o", "h", "l", "c")}
    if not _is_a_bar(letters):
        columns = [replace(c, role=None) if c.name.lower() in letters else c for c in columns]
    mains = [column.role for column in columns if column.role in MAIN_PRICES]
    if mains and len(set(mains)) == len(mains):
        return columns
    split = {column.name: split_ticker(column.name) for column in columns}
    if mains:  # "Close_1" is a close already, and "Adj Close" must not become one
        split = {c.name: split[c.name] for c in columns if c.role == split[c.name][0]}
    counts = Counter(ticker for _, ticker in split.values())
    # "Prev Close" alone is not the close of a ticker called Prev.
    tickers = {
        ticker
        for role, ticker in split.values()
        if role in ("close", "return") and (counts[ticker] > 1 or ticker == ticker.upper())
    }
    labelled = []
    for column in columns:
        role, ticker = split.get(column.name, (None, ""))
        if ticker not in tickers:
            role = column.role
            ticker = ""
        labelled.append(replace(column, role=role, labels=[*column.labels, ticker]))
    return labelled


def _is_a_bar(letters: dict[str, Column]) -> bool:
    if not {"h", "l", "c"} <= set(letters):
        return False
    rows = zip(*(letters[name].cells for name in "lch"), strict=True)
    values = [[to_number(cell, likely_decimal([cell])) for cell in row] for row in rows]
    return sum(low <= close <= high < 1.5 * low for low, close, high in values) > len(values) / 2


def named(columns: list[Column], ticker: str) -> list[Column]:
    """Return the columns that bear this name in any row of the header."""
    has_close = any(column.role in ("close", "last") for column in columns)

    def bears_it(column: Column) -> bool:
        times = list(map(spelling, column.labels)).count(spelling(ticker))
        is_its_role = has_close and column.role not in (None, *MAIN_PRICES)
        if is_its_role and spelling(column.name) == spelling(ticker):
            times -= 1  # the low of a bar is not the ticker LOW
        return times > 0

    return list(filter(bears_it, columns))


def blocks(columns: list[Column]) -> list[list[Column]]:
    """Divide the columns where a series brings dates of its own."""
    dated = {column for column in columns if _runs_of_dates(column, columns)}
    closes = [column for column in columns if column.role in (*CLOSES, "bid", "return")]
    series = {c for c in closes or columns if c.numeric and c not in dated and not c.counts_rows}
    if len(dated) < 2 or len(series) < 2:
        return [columns]
    both = [column for column in columns if column in dated or column in series]
    dates_follow = both[0] in series and both[-1] in dated
    ahead = Counter(column.role for column in series)
    behind: set[str | None] = set()  # the roles of the series in the last block
    has_dates = False
    found: list[list[Column]] = [[]]
    if dates_follow:
        columns = columns[::-1]
    for column in columns:
        if column in dated:
            role_recurs = any(ahead[role] for role in behind)
            between_series = behind and ahead.total() and column.role == "date"
            if has_dates and (role_recurs or between_series):
                found.append([])
                behind = set()
            has_dates = True
        elif column in series:
            behind.add(column.role)
            ahead[column.role] -= 1
        found[-1].append(column)
    return [sorted(block, key=lambda column: column.at) for block in found]


def _runs_of_dates(column: Column, columns: list[Column]) -> bool:
    """Whether a column could date a series, as an expiry or a rising price could not."""
    if column.role == "date" or not column.dated:
        return column.role == "date" and (column.dated or not column.numeric)
    if not column.numeric:
        return 2 * len(set(column.texts)) > len(column.texts)
    others = (other for other in columns if other is not column and other.dated)
    return any(set(column.texts) & set(other.texts) for other in others)


def telling_rows(series: list[Column]) -> list[tuple[str, ...]]:
    """Return the rows of the header in which each of these columns has a label of its own."""
    rows = zip(*(column.labels for column in series), strict=True)
    return [row for row in rows if all(row) and len(set(row)) == len(row)]


def names_of(series: list[Column]) -> list[str]:
    """Return the labels that tell these columns apart, from the lowest row that does so."""
    telling = telling_rows(series)
    worded = [row for row in telling if not any(map(is_number, row))]
    return list((worded or telling or [()])[-1])


def refuse_several(
    series: list[Column], ticker: str | None, returns: bool, reading: dict[str, int]
) -> DataError:
    """Return the error for columns that could each be the close. Their values fit `reading`."""
    places = ", ".join(str(column.at + 1) for column in series[:12])
    names = names_of(series)
    labels = names or [column.name for column in series]
    advice = by_columns({column.at: label for column, label in zip(series, labels, strict=True)})
    if "high" in reading:
        message = (
            f"the names {listed(labels)} are not known, but the values fit open, high, low and "
            f"close. Say so with {by_example(reading)} If they are several series, set `ticker`."
        )
    elif ticker:
        message = f"the name {ticker!r} fits the columns {places}. Choose one with {advice}"
    elif names:
        message = (
            f"it holds the series {listed(names)}. "
            f"Name one with the option `ticker`, or its close with {advice}"
        )
    else:
        message = f"the columns {places} could each be the close. Choose one with {advice}"
    signed = [any(re.match(r"-[\d.,]", text) for text in column.texts) for column in series]
    if not returns and sum(signed) > len(signed) / 2:
        message += f" They look like returns, not prices, unless they are yields. {RETURNS_ADVICE}"
    return DataError(message)
