"""Read ticks and intraday bars, from one file or several, whole or a piece at a time."""

import glob
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volrep.readers import dates, files
from volrep.readers.dataset import DataError, Dataset, warn
from volrep.readers.options import QuoteOptions
from volrep.readers.ticks.checks import Faults, good_quotes, in_order, without_repeated_bars
from volrep.readers.ticks.quote_file import BLOCK, QuoteFile

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]


def read_quotes(paths: Paths, **options: Any) -> pd.Series:
    r"""Read ticks or intraday bars, from one file or several, into a series of prices in UTC.

    The layouts of HistData, TrueFX, MetaTrader and Dukascopy are recognized, as is any other with
    named columns. Zero, crossed and unreadable quotes are dropped and counted, as are repeated
    bars. Ticks that share a stamp keep their order. docs/your-own-data.md gives the rules, and each
    vendor's clock.

    Parameters
    ----------
    paths : str, path-like or a sequence of them
        A file, a pattern such as "2018-*.zip", or a list. A file holds text, Parquet, R, SAS or
        Stata, and may be packed. Several are read in the order of their first quotes.
    price : {"bid", "ask", "mid", "close"}, optional
        The price to return. By default the bid, else a bar's close, else the ask.
    timezone : str, optional
        The clock of stamps that name no zone, such as "America/New_York". By default the zone that
        the header names, else UTC.
    columns : dict, optional
        The column of a role, by name or by number from 1, as in ``{"date": 1, "bid": "Buy"}``. The
        roles are those of `read_prices`. By default the columns' names or values decide.
    ticker : str, optional
        One of several series. By default the file must hold just one.
    sheet : str, optional
        One of several files in a zip. By default the only one with a table.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 01/02/03. By default the whole column decides: the dates must exist and run in
        order.
    decimal : {".", ","}, optional
        The decimal mark. By default the first rows decide, and 108.123 is read as a decimal.
    delimiter : str, optional
        The one character between cells. By default a comma, semicolon, tab, bar or spaces,
        whichever sets the dates apart.
    encoding : str, optional
        A code page such as "cp1250". By default that of the byte-order mark, else the one in which
        the column names make sense.
    padding : {"drop", "keep"}, default "drop"
        What to do with a bar that has the time and the close of another.

    Returns
    -------
    pandas.Series
        The prices, named "price", oldest first, on a UTC index named "time".

    Raises
    ------
    DataError
        If a file is missing, damaged or ambiguous, if half or more of its quotes are faulty, or if
        all its rows have the same time of day.

    Warns
    -----
    DataWarning
        Once, with all the rows that were dropped, were sorted or look suspect.

    See Also
    --------
    iter_quotes : Yields the same quotes in pieces, for files too large for memory.
    inspect_quotes : Returns the findings instead of a warning.

    Examples
    --------
    >>> import volrep as vr
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "ticks.csv")
    >>> _ = path.write_text(
    ...     "time,bid,ask\n"
    ...     "2021-03-15 16:58:00,1.1930,1.1932\n"
    ...     "2021-03-15 16:59:00,1.1934,1.1936\n"
    ...     "2021-03-15 17:01:00,1.1939,1.1941\n"
    ... )
    >>> quotes = vr.read_quotes(path, price="ask", timezone="America/New_York")
    >>> quotes.tolist()
    [1.1932, 1.1936, 1.1941]
    >>> print(quotes.index[0])
    2021-03-15 20:58:00+00:00
    >>> folder.cleanup()
    """
    dataset, _ = inspect_quotes(paths, **options)
    warn(dataset.name, dataset.findings)
    return dataset.table["price"]


def iter_quotes(paths: Paths, chunk_bytes: int = BLOCK, **options: Any) -> Iterator[pd.Series]:
    r"""Yield what `read_quotes` returns in pieces, so that memory stays flat however long the file.

    `zhou_variance` and `realized_variance` take the pieces as they take a whole series. The last
    hour is held back for sorting, so no stamp may be more than an hour out of order.

    Parameters
    ----------
    paths : str, path-like or a sequence of them
        A file, a pattern such as "2018-*.zip", or a list. A file holds text, Parquet, R, SAS or
        Stata, and may be packed. Several are read in the order of their first quotes.
    chunk_bytes : int, default 8388608
        About how much text is read for one piece, though never much over 4 MB. It does not change
        the quotes.
    **options
        Those of `read_quotes`, with the same defaults: `price`, `timezone`, `columns`, `ticker`,
        `sheet`, `date_order`, `decimal`, `delimiter`, `encoding` and `padding`.

    Yields
    ------
    pandas.Series
        Consecutive prices, named "price", on a UTC index named "time".

    Raises
    ------
    DataError
        Where `read_quotes` does, and if a stamp is over an hour out of order. Some faults show only
        after pieces have been yielded.
    ValueError
        If `chunk_bytes` is below 1.

    Warns
    -----
    DataWarning
        Once, after the last piece, with all the rows that were dropped, were sorted or look
        suspect.

    Examples
    --------
    The currency market's day ends at 17:00 in New York, so these quotes span two days:

    >>> import volrep as vr
    >>> from volrep.data import iter_quotes
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "ticks.csv")
    >>> _ = path.write_text(
    ...     "time,bid,ask\n"
    ...     "2021-03-15 16:58:00,1.1930,1.1932\n"
    ...     "2021-03-15 16:59:00,1.1934,1.1936\n"
    ...     "2021-03-15 17:01:00,1.1939,1.1941\n"
    ... )
    >>> pieces = iter_quotes(path, timezone="America/New_York")
    >>> daily = vr.zhou_variance(pieces, timezone="America/New_York", day_end="17:00")
    >>> daily.index.day.tolist()
    [15, 16]
    >>> folder.cleanup()
    """
    if chunk_bytes < 1:
        raise ValueError(f"chunk_bytes must be at least 1, not {chunk_bytes!r}.")
    sources = _open(paths, QuoteOptions.of(options))
    faults = Faults()
    held = None
    for source in sources:
        with files.reading(source.path):
            for piece in good_quotes(source.values(chunk_bytes, faults), source.price, faults):
                quotes = in_order(pd.concat([held, piece]), faults, limit=dates.HOUR)
                cut = quotes.index.searchsorted(quotes.index[-1] - pd.Timedelta(hours=1))
                held = quotes.iloc[cut:]
                if cut:
                    yield _without_copies(quotes.iloc[:cut], sources, faults)
    yield _without_copies(held, sources, faults)
    warn(_name(sources), faults.findings())


def inspect_quotes(paths: Paths, **options: Any) -> tuple[Dataset, dict[str, str]]:
    r"""Read quotes as `read_quotes` does, and say how they were read and what was found.

    Parameters
    ----------
    paths : str, path-like or a sequence of them
        A file, a pattern such as "2018-*.zip", or a list. A file holds text, Parquet, R, SAS or
        Stata, and may be packed. Several are read in the order of their first quotes.
    **options
        Those of `read_quotes`, with the same defaults: `price`, `timezone`, `columns`, `ticker`,
        `sheet`, `date_order`, `decimal`, `delimiter`, `encoding` and `padding`.

    Returns
    -------
    dataset : Dataset
        Its `table` has the one column "price", and its `findings` take the place of the warning.
    how : dict of str to str
        The reader's choices for the first file in words, under "Format", "Columns", "Dates",
        "Clock" and "Price".

    Raises
    ------
    DataError
        Where `read_quotes` does.

    Examples
    --------
    >>> from volrep.data import inspect_quotes
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "ticks.csv")
    >>> _ = path.write_text(
    ...     "time,bid,ask\n"
    ...     "2021-03-15 16:58:00,1.1930,1.1932\n"
    ...     "2021-03-15 16:59:00,1.1936,1.1934\n"
    ...     "2021-03-15 17:01:00,1.1939,1.1941\n"
    ... )
    >>> dataset, how = inspect_quotes(path)
    >>> how["Clock"]
    'UTC, unless a stamp names its own zone'
    >>> print(*dataset.findings)
    Bid above the ask: 1 row (2021-03-15); dropped
    >>> folder.cleanup()
    """
    sources = _open(paths, QuoteOptions.of(options))
    faults = Faults()
    quotes = pd.concat([_whole_file(source, faults) for source in sources])
    table = _without_copies(in_order(quotes, faults), sources, faults).to_frame()
    first = sources[0]
    clock = str(first.zone or "UTC")
    how = {
        "Format": first.head.format,
        "Columns": first.layout.describe(),
        "Dates": dates.ORDERS[first.order],
        "Clock": f"{clock}, unless a stamp names its own zone",
        "Price": first.price,
    }
    title = f"Intraday {first.price} prices, clock taken as {clock}"
    sha256 = files.checksum(first.path) if len(sources) == 1 else None
    return Dataset(table, _name(sources), title, "own", sha256, tuple(faults.findings())), how


def _open(paths: Paths, options: QuoteOptions) -> list[QuoteFile]:
    """Return the files that `paths` names, in the order of their first quotes."""
    if isinstance(paths, str | PathLike):
        paths = [paths]
    found = [path for name in paths for path in _matches(Path(name).expanduser())]
    if not found:
        raise DataError("No file of quotes was named.")
    sources = [QuoteFile(path, options) for path in dict.fromkeys(found)]
    kinds = {source.price for source in sources}
    if len(kinds) > 1:
        raise DataError(f"The files hold different prices: {' and '.join(sorted(kinds))}.")
    return sorted(sources, key=lambda source: source.begins)


def _matches(pattern: Path) -> list[Path]:
    """A pattern that matches nothing stays, to be reported as a missing file."""
    if pattern.exists():
        return [pattern]
    # Path.glob takes no absolute pattern.
    return sorted(map(Path, glob.glob(str(pattern)))) or [pattern]  # noqa: PTH207


def _whole_file(source: QuoteFile, faults: Faults) -> pd.Series:
    with files.reading(source.path):
        quotes = pd.concat(good_quotes(source.values(BLOCK, faults), source.price, faults))
    steps = np.diff(quotes.index.asi8)
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    return quotes.iloc[::-1] if newest_first else quotes


def _without_copies(quotes: pd.Series, sources: list[QuoteFile], faults: Faults) -> pd.Series:
    if all(source.holds_bars and source.options.padding != "keep" for source in sources):
        return without_repeated_bars(quotes, faults)
    return quotes


def _name(sources: list[QuoteFile]) -> str:
    first, *others = sources
    return f"{first.path.name} and {len(others)} more" if others else first.path.name
