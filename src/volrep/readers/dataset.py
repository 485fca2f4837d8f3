"""A table of market data, with where it came from and what was done to it."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

SUSPECT = "kept, as suspect"
# The kinds of finding that other code acts on.
NONPOSITIVE_CLOSE = "nonpositive close"
FAULTY_OPEN = "faulty open"
NOT_DAILY = "not daily"


class DataError(ValueError):
    """A file or a data set is missing, damaged or ambiguous. It is a kind of ValueError.

    The message names the file and the cause, and the option that settles it if there is one.

    Examples
    --------
    >>> from volrep.data import DataError, read_prices
    >>> try:
    ...     read_prices("no-such-file.csv")
    ... except DataError as error:
    ...     print(error)
    There is no file no-such-file.csv.
    """


class DataWarning(UserWarning):
    r"""Rows of a file were dropped, were repaired or look suspect. It is a kind of UserWarning.

    A reader warns once, with a line for each `Finding`. `inspect_prices` and `inspect_quotes`
    return the findings instead.

    Examples
    --------
    To stop at any finding, turn the warning into an error:

    >>> import warnings
    >>> from volrep.data import DataWarning, read_prices
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "prices.csv")
    >>> _ = path.write_text(
    ...     "date,close\n"
    ...     "2021-01-04,10.5\n"
    ...     "2021-01-05,0\n"
    ... )
    >>> with warnings.catch_warnings(action="error", category=DataWarning):
    ...     read_prices(path)
    Traceback (most recent call last):
    volrep.readers.dataset.DataWarning: In prices.csv:
    - Close of zero or less: 1 row (2021-01-05); dropped
    >>> folder.cleanup()
    """


@dataclass(frozen=True)
class Finding:
    """One kind of fault in a file, and the rule that was applied to it.

    It prints as one line, with its first five dates.

    Parameters
    ----------
    what : str
        The fault, in words.
    rows : int
        The number of rows that have it.
    action : str
        What was done. It starts with "dropped", "repaired", "kept" (the rows are suspect) or
        "noted" (no row is at fault).
    dates : tuple of pandas.Timestamp, default ()
        The day of each such row that has a date, so a day of ticks may repeat.
    kind : str, default ""
        A name for programs to go by, whatever the wording: "nonpositive close", "faulty open" or
        "not daily". Other findings have none. It is neither printed nor compared.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.data import Finding
    >>> print(Finding("No close", 1, "dropped", (pd.Timestamp("2021-01-05"),)))
    No close: 1 row (2021-01-05); dropped
    """

    what: str
    rows: int
    action: str
    dates: tuple[pd.Timestamp, ...] = ()
    kind: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        first_days = list(dict.fromkeys(self.dates))[:6]  # a sixth shows that there are more
        days = [f"{day:%Y-%m-%d}" for day in first_days]
        where = f" ({first_few(days, most=5)})" if days else ""
        rows = "1 row" if self.rows == 1 else f"{self.rows} rows"
        return f"{self.what}: {rows}{where}; {self.action}"


@dataclass(frozen=True, eq=False)
class Dataset:
    """A clean table, with where it came from and what was found in it. Every report shows these.

    `load`, `inspect_prices`, `inspect_quotes` and `simulate_ticks` make one. Each parameter is also
    an attribute, and cannot be set again.

    Parameters
    ----------
    table : pandas.DataFrame
        The data, oldest first. Daily prices have "close", and may have "open", "high" and "low".
        Quotes have "price". `load` describes the other kinds.
    name : str
        The name of the file, or of the series if there is no file.
    title : str
        What the data are, in words.
    origin : {"pinned", "own", "stand-in", "simulated"}
        "pinned" is a data set of the catalogue, "own" a user's file, "stand-in" substitute data for
        a file that is absent, and "simulated" the result of `simulate_ticks`.
    sha256 : str, optional
        The checksum of the file. None, the default, if the data come from no file or from several.
    findings : tuple of Finding, default ()
        The rows that were dropped, were repaired or look suspect.

    Examples
    --------
    >>> from volrep.data import load
    >>> dataset = load("sp500")
    >>> dataset.title
    'S&P 500 index, from arch'
    >>> list(dataset.table)
    ['open', 'high', 'low', 'close']
    """

    table: pd.DataFrame
    name: str
    title: str
    origin: Literal["pinned", "own", "stand-in", "simulated"]
    sha256: str | None = None
    findings: tuple[Finding, ...] = ()

    @property
    def suspect(self) -> pd.DatetimeIndex:
        """The days of the rows that look wrong but were kept.

        Returns
        -------
        pandas.DatetimeIndex
            Each such day once, in order, without a zone.

        Examples
        --------
        See whether a result rests on suspect days, by leaving them out:

        >>> import pandas as pd
        >>> from volrep.data import Dataset, Finding
        >>> days = pd.date_range("2021-01-04", periods=3)
        >>> table = pd.DataFrame({"close": [10.1, 102.0, 10.3]}, days)
        >>> spike = Finding("Close far from the others", 1, "kept, as suspect", (days[1],))
        >>> dataset = Dataset(table, "example", "Invented prices", "own", findings=(spike,))
        >>> dataset.table.drop(dataset.suspect)["close"].tolist()
        [10.1, 10.3]
        """
        days = {day for f in self.findings if f.action.startswith("kept") for day in f.dates}
        return pd.DatetimeIndex(sorted(days))

    def between(self, start: str | None = "", end: str | None = "") -> "Dataset":
        """Return the rows, and the findings, from `start` to `end` inclusive.

        Parameters
        ----------
        start, end : str or None, default ""
            A day, a month or a year, written 2018-01-31, 2018-01 or 2018. A month or a year is
            included whole. An empty one leaves that side open. Days of quotes are those of UTC.

        Returns
        -------
        Dataset
            A new one, with the same columns and origin. Findings without dates stay as they are.

        Raises
        ------
        DataError
            If a date cannot be read, if no row lies in the period, or if the table has no dates.

        Examples
        --------
        >>> from volrep.data import load
        >>> crisis = load("sp500").between("2008-09", "2008")
        >>> print(crisis.table.index[0].date(), crisis.table.index[-1].date())
        2008-09-02 2008-12-31
        """
        index = self.table.index
        if not isinstance(index, pd.DatetimeIndex):
            raise DataError(f"{self.name} has no dates.")
        first = _period(start).start_time if start else pd.Timestamp.min
        last = _period(end).end_time if end else pd.Timestamp.max
        clock = index.tz_localize(None)
        table = self.table[(clock >= first) & (clock <= last)]
        if table.empty:
            raise DataError(
                f"{self.name} has no rows from {start or 'its start'} to {end or 'its end'}: "
                f"it runs from {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}."
            )
        findings = []
        for found in self.findings:
            days = tuple(day for day in found.dates if first <= day <= last)
            if days or not found.dates:
                findings.append(replace(found, rows=len(days) or found.rows, dates=days))
        return replace(self, table=table, findings=tuple(findings))


def _period(date: object) -> pd.Period:
    text = str(date).strip().removesuffix(" 00:00:00")
    if match := re.fullmatch(r"([12]\d{3})(?:-(\d\d?))?(?:-(\d\d?))?", text):
        year, month, day = match.groups()
        span = "YMD"[text.count("-")]
        with suppress(ValueError):
            return pd.Timestamp(int(year), int(month or 1), int(day or 1)).to_period(span)
    raise DataError(f"Cannot read the date {text!r}: write it as year-month-day, like 2018-01-31.")


@dataclass
class Log:
    """What the stages of reading tell the user: the faults they found, and how they chose."""

    findings: list[Finding] = field(default_factory=list)
    how: dict[str, str] = field(default_factory=dict)

    def found(self, what: str, dates: Iterable[pd.Timestamp], action: str, kind: str = "") -> None:
        """Add a finding about the rows with these dates, if there are any."""
        days = tuple(sorted(dates))
        if days:
            self.findings.append(Finding(what, len(days), action, days, kind))

    def counted(self, what: str, rows: int, action: str, kind: str = "") -> None:
        """Add a finding about so many rows, if there are any, without their dates."""
        if rows:
            self.findings.append(Finding(what, int(rows), action, kind=kind))


def first_few(words: list[str], most: int = 12) -> str:
    if len(words) > most:
        words = [*words[:most], "..."]
    return ", ".join(words)


def too_many(faulty: int, rows: int) -> bool:
    """Whether a fault is so common that the file is more likely misread than damaged."""
    return faulty > max(2, rows / 20)


def warn(name: str, findings: Iterable[Finding]) -> None:
    """Tell the caller of a public reader, once, what was found."""
    lines = "".join(f"\n- {finding}" for finding in findings)
    if lines:
        warnings.warn(f"In {name}:{lines}", DataWarning, stacklevel=3)
