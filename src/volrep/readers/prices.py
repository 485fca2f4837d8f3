"""Read a file of daily prices."""

import re
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from volrep.readers import dates, files
from volrep.readers.calendars import unfold
from volrep.readers.cleaning import clean
from volrep.readers.dataset import DataError, Dataset, Finding, found, warn
from volrep.readers.layout import Columns, Layout, find_layout, has_table
from volrep.readers.numerals import find_decimal, is_number, to_number


@dataclass(frozen=True)
class Options:
    """What settles an ambiguous file. None leaves the choice to the reader."""

    columns: Columns | None = None
    ticker: str | None = None
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    timezone: str | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        known = {field.name: field.default for field in fields(cls)}
        for name, value in given.items():
            if name not in known:
                raise DataError(f"There is no option {name!r}; there are {', '.join(known)}.")
            kind = bool if isinstance(known[name], bool) else str
            if name != "columns" and value is not None and not isinstance(value, kind):
                raise DataError(f"The option `{name}` takes a {kind.__name__}, not {value!r}.")
        if given.get("decimal") not in (None, ".", ","):
            raise DataError(f"The option `decimal` is '.' or ',', not {given['decimal']!r}.")
        return cls(**given)


@dataclass(frozen=True)
class _DailyOptions(Options):
    adjusted: bool = False


def read_prices(path: str | PathLike[str], **options: Any) -> pd.DataFrame:
    """Return a file's daily close, and its open, high and low where present, oldest first.

    One `DataWarning` lists the rows that were dropped, repaired or look suspect. An ambiguous file
    raises a `DataError` that names the option which settles it:

    - `columns`: names or numbers (from 1) by role, as in ``{"date": 1, "close": "Settle"}``
    - `ticker`, `sheet`: one of several series; one of several sheets, or of the files in a zip
    - `date_order`: "dmy", "mdy" or "ymd"; `decimal`: "." or ","; `delimiter`; `encoding`
    - `timezone`: the market's, in which stamps that carry a zone become dates
    - `adjusted`: take Adj Close for the close, and scale open, high and low with it
    """
    dataset, _ = inspect_prices(path, **options)
    warn(dataset.name, dataset.findings)
    return dataset.table


def inspect_prices(path: str | PathLike[str], **options: Any) -> tuple[Dataset, dict[str, str]]:
    """Read as `read_prices` does; return the data with their findings, and how they were read."""
    if not isinstance(path, str | PathLike):
        raise DataError("Daily prices are read from one file at a time, named by its path.")
    path, chosen = Path(path).expanduser(), _DailyOptions.of(options)
    with files.reading(path):
        rows, delimiter, quoted, how = _rows(path, chosen)
        layout = find_layout(rows, chosen.columns, chosen.ticker)
        how["Columns"] = layout.describe()
        _refuse_intraday(rows[layout.start :], layout)
        lines = dict(enumerate(rows[layout.start :], layout.start + 1))
        if "ticker" in layout.where:
            lines = _one_ticker(lines, layout, chosen.ticker)
        lines, stamps, order, findings = _dated(lines, layout, delimiter, chosen.date_order)
        forms = (dates.ORDERS[order] if s.form == "numbers" else s.form for s in stamps)
        how["Dates"] = ", ".join(dict.fromkeys(forms))
        days, moved = _trading_days(stamps, order, chosen.timezone)
        body = list(lines.values())
        decimal, guessed = chosen.decimal, list[Finding]()
        if decimal is None:
            decimal, guessed = _decimal(body, layout, delimiter, quoted)
        how["Decimal mark"] = "point" if decimal == "." else "comma"
        table, unread = _numbers(body, layout, decimal, days)
        table, how["Close"], mixed = _one_basis(table, chosen.adjusted)
        table, faults = clean(table)
        findings += moved + guessed + unread + mixed + faults
        sha256 = files.checksum(path)
    return Dataset(table, path.name, "Daily prices", "own", sha256, tuple(findings)), how


def _rows(path: Path, options: Options) -> tuple[list[files.Row], str, bool, dict[str, str]]:
    """Return the rows, their delimiter, whether any cell is quoted, and a description."""
    content = files.read_limited(path, options.sheet)
    if files.is_workbook(content):
        sheets = {name: unfold(rows) for name, rows in files.read_sheets(content).items()}
        names = [name for name, rows in sheets.items() if options.sheet or has_table(rows)]
        name = files.choose("sheet", "sheets of dates and prices", names, options.sheet)
        return sheets[name], "", False, {"Format": f"Excel workbook, sheet {name!r}"}
    encoding = files.find_encoding(content, options.encoding)
    text = content.decode(encoding, "replace")
    delimiter = files.find_delimiter(text, options.delimiter)
    how = {"Format": f"text in {encoding}, cells divided by {delimiter!r}"}
    quoted = re.search(r'"[\d.,]+"', text) is not None
    return files.split_rows(text, delimiter), delimiter, quoted, how


def _refuse_intraday(rows: list[files.Row], layout: Layout) -> None:
    stamps = {dates.read_stamp(layout.stamp(row)) for row in rows[:1000] + rows[-1000:]}
    times = {(stamp.numbers, stamp.clock) for stamp in stamps if stamp}
    if len(times) > 1.5 * len({day for day, _ in times}):
        raise DataError(
            "it has several times a day, so it holds intraday quotes, not daily prices. "
            "Use `read_quotes`, `volrep inspect --quotes` or the parameter `quotes_file`."
        )


def _one_ticker(
    lines: dict[int, files.Row], layout: Layout, ticker: str | None
) -> dict[int, files.Row]:
    owners = {
        line: str(layout.cell(row, "ticker"))
        for line, row in lines.items()
        if dates.read_stamp(layout.stamp(row))
    }
    if not (names := [name for name in dict.fromkeys(owners.values()) if name]):
        return lines
    chosen = files.choose("ticker", "tickers", names, ticker)
    wanted = {chosen, ""} if len(names) == 1 else {chosen}
    return {line: row for line, row in lines.items() if owners.get(line, chosen) in wanted}


def _dated(
    lines: dict[int, files.Row], layout: Layout, delimiter: str, order: str | None
) -> tuple[dict[int, files.Row], list[dates.Stamp], str, list[Finding]]:
    """Keep the rows with a date. The others are titles and notes, unless they hold a price."""
    read = {n: stamp for n, row in lines.items() if (stamp := dates.read_stamp(layout.stamp(row)))}
    order = dates.find_order(list(read.values()), order)
    read = {n: stamp for n, stamp in read.items() if dates.day_number(stamp, order) is not None}
    prices = [role for role in layout.where if role not in ("date", "time", "ticker")]
    priced = [n for n, row in lines.items() if any(is_number(layout.cell(row, r)) for r in prices)]
    lost = [n for n in priced if n not in read]
    slipped = [n for n in priced if n in read and delimiter and layout.misfit(lines[n], delimiter)]
    findings = []
    for numbers, what, remedy in (
        (lost, "No readable date", "See the options `date_order` and `columns`."),
        (slipped, "Wrong number of cells", "Numbers with commas need quotes around them."),
    ):
        if numbers:
            cell = str(layout.stamp(lines[numbers[0]]))[:40]
            what += f", first on line {numbers[0]} ({cell!r})"
            if len(numbers) > max(2, len(priced) / 20) or len(numbers) == len(priced):
                raise DataError(f"{what}, and on {len(numbers)} lines in all. {remedy}")
            findings.append(Finding(what, len(numbers), "dropped"))
    for n in slipped:
        del read[n]
    if not read:
        raise DataError("no row has both a date and a price.")
    return {n: lines[n] for n in read}, list(read.values()), order, findings


def _trading_days(
    stamps: list[dates.Stamp], order: str, timezone: str | None
) -> tuple[pd.DatetimeIndex, list[Finding]]:
    """Take dates as written, except where a late hour stands for midnight further east."""
    written = np.array([dates.day_number(stamp, order) for stamp in stamps], "datetime64[D]")
    days = pd.DatetimeIndex(written.astype("datetime64[us]"), name="date")
    clock = np.array([stamp.clock for stamp in stamps])
    offset = np.array([stamp.offset or 0 for stamp in stamps])
    zoned = np.array([stamp.offset is not None for stamp in stamps])
    if timezone is not None:
        utc = (days + pd.to_timedelta(clock - offset, "us")).tz_localize("UTC")
        local = utc.tz_convert(dates.time_zone(timezone)).tz_localize(None).normalize()
        return days.where(~zoned, local), []

    hour = clock / dates.HOUR
    late = hour >= 11
    weekdays = set(days[late].day_of_week)
    eves = 6 in weekdays and 4 not in weekdays  # Sundays but no Fridays
    in_utc = zoned & (offset == 0)
    if (eves and hour[late].min() >= 19) or (set(hour) == {0, 23} and late.sum() > 2):
        days = days + pd.to_timedelta(late.astype(int), "D")
        what = "Stamped on the evening before, at the market's midnight"
        return days.rename("date"), found(what, days[late], "repaired: moved to the next day")
    if eves and in_utc[late].all():
        raise DataError(
            "its UTC stamps fall on Sundays and never on Fridays, so they may belong to the next "
            "day. Name the market's zone with the option `timezone`, as in Asia/Tokyo."
        )
    action = "noted: the date is taken as written; the option `timezone` changes that"
    return days, found("Stamped late in the day", days[(late & in_utc) | (hour >= 21)], action)


def _decimal(
    rows: list[files.Row], layout: Layout, delimiter: str, quoted: bool
) -> tuple[str, list[Finding]]:
    places = [at for role, at in layout.where.items() if role not in ("date", "time", "ticker")]
    prices = [row[at] for row in rows for at in places if at < len(row)]
    others = (
        cell for row in rows for at, cell in enumerate(row) if at not in layout.where.values()
    )
    if decimal := find_decimal(prices, ()):
        return decimal, []
    example = next(cell for cell in prices if isinstance(cell, str) and re.search(r"[.,]\d", cell))
    decimal = find_decimal(prices, others)
    if decimal and decimal in example:
        return decimal, []
    # Semicolons go with decimal commas, so there a point in another column proves nothing.
    if decimal and (decimal, delimiter) != (".", ";"):
        what = f"Prices such as {example!r} read as thousands, going by the other columns"
        return decimal, [Finding(what, len(rows), "noted: the option `decimal` changes that")]
    # Whoever divides cells by bare commas writes decimal points, unless 999 stands beside 1.001.
    plain_csv = delimiter == "," and not quoted
    if plain_csv and not any(re.fullmatch(r"[1-9]\d\d", cell) for cell in prices):
        return ".", []
    raise DataError(
        f"in {example!r} the mark could set off decimals or thousands. "
        "Set the option `decimal` to '.' or ','."
    )


def _numbers(
    rows: list[files.Row], layout: Layout, decimal: str, days: pd.DatetimeIndex
) -> tuple[pd.DataFrame, list[Finding]]:
    roles = [role for role in ("open", "high", "low", "close", "adjusted") if role in layout.where]
    if not {"close", "adjusted"} & set(roles):
        raise DataError(
            "it has a bid or an ask but no close. Use `read_quotes` for intraday quotes, "
            "or name the close with the option `columns`, as in {'close': 2}."
        )
    cells = pd.DataFrame({r: [layout.cell(row, r) for row in rows] for r in roles}, days, dtype="O")
    table = cells.map(to_number, decimal=decimal).astype(float)
    unread = table.isna() & cells.map(lambda cell: re.search(r"\d", str(cell)) is not None)
    if not (bad := unread.any(axis="columns")).any():
        return table, []
    example = repr(cells.to_numpy()[unread.to_numpy()][0][:40])
    if bad.sum() > max(2, len(bad) / 20):
        raise DataError(
            f"{bad.sum()} rows hold unreadable prices such as {example}; see `decimal`."
        )
    return table, found(f"Unreadable price such as {example}", days[bad], "dropped that cell")


def _one_basis(table: pd.DataFrame, adjusted: bool) -> tuple[pd.DataFrame, str, list[Finding]]:
    """Never mix an adjusted close with a range as traded."""
    if "adjusted" not in table:
        if adjusted:
            raise DataError("the option `adjusted` is set, but there is no adjusted close.")
        return table, "as in the file", []
    table = table.copy()
    close, findings = table.pop("adjusted"), []
    if "close" in table and not adjusted:
        return table, "not the adjusted one, which the option `adjusted` would take", []
    if "close" in table:
        # Dividing first keeps a close that is the day's high exactly equal to it.
        scaled = table.div(table["close"], axis="index").mul(close, axis="index")
        return scaled, "adjusted, with open, high and low scaled to match", []
    if len(table.columns):
        what = "Adjusted close beside a range that may not be adjusted"
        findings = found(what, table.index, "dropped open, high and low")
    return close.to_frame("close"), "adjusted, as there is no other", findings
