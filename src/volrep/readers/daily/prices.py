"""Read a file of daily prices."""

from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from volrep.readers import files
from volrep.readers.column_names import role_of
from volrep.readers.daily.checks import check_prices
from volrep.readers.daily.dated_rows import read_dates
from volrep.readers.daily.price_table import read_numbers
from volrep.readers.daily.returns import compound, refuse_returns
from volrep.readers.daily.variances import daily_variance, refuse_variances
from volrep.readers.dataset import DataError, Dataset, Log, warn
from volrep.readers.formats import frames
from volrep.readers.formats.cells import Cells
from volrep.readers.formats.text import read_text
from volrep.readers.formats.workbooks import is_workbook, read_sheets
from volrep.readers.layout.calendars import unfold_calendar
from volrep.readers.layout.layout import find_layout
from volrep.readers.layout.sheets import one_sheet
from volrep.readers.layout.tables import one_table
from volrep.readers.options import PriceOptions

Source: TypeAlias = str | PathLike | pd.DataFrame | pd.Series


def read_prices(path: Source, **options: Any) -> pd.DataFrame:
    r"""Read daily prices, as a vendor, a spreadsheet or yfinance gave them, into a clean table.

    The format, the columns, the dates and the decimal mark are recognized from the file. An option
    is needed only where the file is ambiguous, and the error then names it. No price is filled in.
    docs/your-own-data.md gives the rules.

    Parameters
    ----------
    path : str, path-like, pandas.DataFrame or pandas.Series
        A file of text, Excel, OpenDocument, Parquet, R, SAS or Stata, which may be packed in zip,
        gzip, bzip2 or xz. Or a frame, which is read under the same rules and left unchanged.
    columns : dict, optional
        The column of a role, by name or by number from 1, as in ``{"date": 1, "close": "Settle"}``.
        The roles are date, year, month, day, time, hour, minute, second, millisecond, open, high,
        low, close, adjusted, bid, ask, ticker, volume, split (new shares for old), previous (the
        close of the day before) and rv. By default the columns' names decide, or their values if
        there is no header. A realized variance is kept only if it is named, as in
        ``{"rv": "RV5"}``; its units are found from the squared returns, and a finding states them.
    ticker : str, optional
        One of several series, side by side or stacked. By default the file must hold just one.
        "OLD+NEW" joins the stacked rows of a series that was renamed.
    sheet : str, optional
        One of several sheets, files in a zip or objects of R. By default the only one with a table.
    table : str or int, optional
        One of several tables below each other, by title or by number from 1.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 01/02/03. By default the whole column decides: the dates must exist and run in
        order.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1.234. By default the file's other numbers decide.
    delimiter : str, optional
        The one character between cells. By default a comma, semicolon, tab, bar or spaces,
        whichever sets the dates apart.
    encoding : str, optional
        A code page such as "cp1250". By default that of the byte-order mark, else the one in which
        the column names make sense.
    timezone : str, optional
        The market's zone, such as "Asia/Tokyo", in which stamps that carry a zone become dates. By
        default a date is taken as written, unless its hour stands for midnight further east.
    adjusted : bool, default False
        Take the adjusted close in place of the close, and scale open, high and low with it.
    returns : {"simple", "percent", "gross", "log", "log-percent"}, optional
        The file holds returns, and writes a gain of 1.2% as 0.012, 1.2, 1.012, 0.0119 or 1.19. The
        close is then an index that stands at 100 on the trading day before the first return. By
        default the file holds prices.
    splits : {"adjust"}, optional
        Divide the prices before each stock split by its ratio. The splits are those that a column
        of ratios, an adjusted close or a previous close states, and else those guessed from the
        prices. By default such a jump is kept, and reported as suspect.
    padding : {"drop", "keep"}, default "drop"
        What to do with rows that were copied to weekends, holidays or the days after a delisting.

    Returns
    -------
    pandas.DataFrame
        A row a day, oldest first, on an index named "date". The columns are "open", "high" and
        "low" where the file has them, and "close"; and, if it was named, "rv", the daily variance
        of returns in decimals. A faulty open, high, low or realized variance is NaN.

    Raises
    ------
    DataError
        If the file is missing, damaged, too large or ambiguous, or an option is unknown.

    Warns
    -----
    DataWarning
        Once, with all the rows that were dropped, were repaired or look suspect.

    See Also
    --------
    volrep.data.inspect_prices : Returns the findings instead of a warning.
    volrep.data.read_quotes : Reads ticks and intraday bars.

    Examples
    --------
    A German export, with decimal commas and the newest day first:

    >>> import volrep as vr
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "dax.csv")
    >>> _ = path.write_text(
    ...     "Datum;Schluss\n"
    ...     "14.01.2021;1.210,50\n"
    ...     "13.01.2021;1.198,25\n"
    ... )
    >>> vr.read_prices(path)  # doctest: +NORMALIZE_WHITESPACE
                  close
    date
    2021-01-13  1198.25
    2021-01-14  1210.50

    One of two series of returns in percent:

    >>> _ = path.write_text("date,AAA,BBB\n2021-01-05,2.5,0.3\n2021-01-06,-2.0,0.1\n")
    >>> vr.read_prices(path, ticker="AAA", returns="percent")["close"].round(2).tolist()
    [100.0, 102.5, 100.45]
    >>> folder.cleanup()

    A frame as yfinance returns it:

    >>> import pandas as pd
    >>> days = pd.date_range("2021-01-04", periods=2, tz="Asia/Tokyo")
    >>> frame = pd.DataFrame({("Close", "AAA"): [10.5, 10.7], ("Close", "BBB"): [7.2, 7.1]}, days)
    >>> vr.read_prices(frame, ticker="BBB")  # doctest: +NORMALIZE_WHITESPACE
                close
    date
    2021-01-04    7.2
    2021-01-05    7.1
    """
    dataset, _ = inspect_prices(path, **options)
    warn(dataset.name, dataset.findings)
    return dataset.table


def inspect_prices(path: Source, **options: Any) -> tuple[Dataset, dict[str, str]]:
    r"""Read daily prices as `read_prices` does, and say how they were read and what was found.

    Parameters
    ----------
    path : str, path-like, pandas.DataFrame or pandas.Series
        A file of text, Excel, OpenDocument, Parquet, R, SAS or Stata, which may be packed in zip,
        gzip, bzip2 or xz. Or a frame, which is read under the same rules and left unchanged.
    **options
        Those of `read_prices`, with the same defaults: `columns`, `ticker`, `sheet`, `table`,
        `date_order`, `decimal`, `delimiter`, `encoding`, `timezone`, `adjusted`, `returns`,
        `splits` and `padding`.

    Returns
    -------
    dataset : Dataset
        Its `table` is what `read_prices` returns, and its `findings` take the place of the warning.
    how : dict of str to str
        The reader's choices in words, under "Format", "Columns", "Dates", "Decimal mark" and
        "Close"; and "Realized", the units of a realized variance.

    Raises
    ------
    DataError
        If the file is missing, damaged, too large or ambiguous, or an option is unknown.

    Examples
    --------
    >>> from volrep.data import inspect_prices
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "prices.csv")
    >>> _ = path.write_text(
    ...     "Date,Last\n"
    ...     "2021-01-04,10.5\n"
    ...     "2021-01-05,n/a\n"
    ...     "2021-01-06,10.7\n"
    ... )
    >>> dataset, how = inspect_prices(path)
    >>> how["Columns"]
    "date = 'Date', close = 'Last'"
    >>> print(*dataset.findings)
    No close: 1 row (2021-01-05); dropped
    >>> folder.cleanup()
    """
    if not isinstance(path, Source):
        raise DataError("Daily prices are read from one file at a time, or from one DataFrame.")
    chosen = PriceOptions.of(options)
    if isinstance(path, str | PathLike):
        file = Path(path).expanduser()
        name = file.name
        with files.reading(file):
            table, log = _read(_file_cells(file, chosen), chosen)
            sha256 = files.checksum(file)
    else:
        name = f"the {type(path).__name__}"
        with files.reading(Path(name)):
            table, log = _read(_frame_cells(path, chosen.ticker), chosen)
        sha256 = None
    title = "An index compounded from returns" if chosen.returns else "Daily prices"
    return Dataset(table, name, title, "own", sha256, tuple(log.findings)), log.how


def _read(cells: Cells, options: PriceOptions) -> tuple[pd.DataFrame, Log]:
    cells = one_table(unfold_calendar(cells), options)
    layout = find_layout(cells, options, returns=bool(options.returns))
    log = Log(list(layout.notes), {"Format": cells.format, "Columns": layout.describe()})
    dated = read_dates(cells, layout, options, log)
    table = read_numbers(dated, layout, options, log)
    if not options.returns:
        refuse_returns(table["close"], layout.name("close"))
    refuse_variances(table, layout.name("close") or layout.name("adjusted"))
    if options.returns:
        table = compound(table, options.returns, log)
    table = check_prices(table, log, options.splits == "adjust", options.padding == "keep")
    if "rv" in table:
        table["rv"] = daily_variance(table["rv"], table["close"], layout.name("rv"), log)
    return table, log


def _file_cells(path: Path, options: PriceOptions) -> Cells:
    with files.unpacked(path, options.sheet) as stream:
        head = stream.read(2**10)
    kind = frames.kind(head)
    is_text = not (kind or is_workbook(head))
    limit = files.TICKER_LIMIT if is_text and options.ticker else files.SIZE_LIMIT
    content = files.read_limited(path, options.sheet, limit)
    if is_text:
        return read_text(content, options)
    if kind:
        frame = frames.load(content, options.sheet, limited=True)
        return frames.read_cells(frame, kind)
    return one_sheet(read_sheets(content), options)


def _frame_cells(frame: pd.DataFrame | pd.Series, ticker: str | None) -> Cells:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or "series")
    elif frame.columns.nlevels > 1 and isinstance(frame.index, pd.DatetimeIndex):
        own = [ticker in labels for labels in frame.columns]  # of hundreds, most need no writing
        if any(own):
            frame = frame.loc[:, own]
    elif frame.size > files.CELL_LIMIT and ticker in frame.columns:
        frame = frame.loc[:, [name == ticker or role_of(name) == "date" for name in frame.columns]]
    elif ticker and len(frame) > files.MOST_DAYS:
        frame = _rows_of(frame, ticker)
    if not ticker and len(frame) > files.MOST_DAYS:  # before the slow step of writing it out
        raise DataError(files.TOO_LONG)
    frames.refuse_large(frame)
    return frames.read_cells(frame, "DataFrame")


def _rows_of(frame: pd.DataFrame, ticker: str) -> pd.DataFrame:
    """Take one series out of a long stack, so that the limits apply to its rows alone."""
    names = [ticker, *ticker.split("+")]
    for _, column in frame.reset_index(allow_duplicates=True).items():
        if column.dtype.kind in "Oiu":
            own = column.astype(str).isin(names).to_numpy()
            if own.any():
                return frame[own]
    return frame
