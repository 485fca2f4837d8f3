"""A table of market data, with where it came from and what was done to it."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

SUSPECT = "kept, as suspect"


class DataError(ValueError):
    """A file is missing, damaged or ambiguous. The message names the cause."""


class DataWarning(UserWarning):
    """Rows of a file were dropped, repaired or look suspect."""


@dataclass(frozen=True)
class Finding:
    """One kind of fault in a file, and the rule applied to it.

    `action` starts with "dropped", "repaired", "kept" (suspect rows) or "noted" (no row at fault).
    `dates` has an entry for each row that has a date, so a day of ticks may repeat.
    """

    what: str
    rows: int
    action: str
    dates: tuple[pd.Timestamp, ...] = ()

    def __str__(self) -> str:
        days = list(dict.fromkeys(self.dates))
        listed = ", ".join(f"{day:%Y-%m-%d}" for day in days[:5])
        more = ", ..." if len(days) > 5 else ""
        where = f" ({listed}{more})" if days else ""
        rows = "1 row" if self.rows == 1 else f"{self.rows} rows"
        return f"{self.what}: {rows}{where}; {self.action}"


@dataclass(frozen=True, eq=False)
class Dataset:
    """A clean table and its provenance, which every report shows."""

    table: pd.DataFrame
    name: str
    title: str
    origin: Literal["pinned", "own", "stand-in", "simulated"]
    sha256: str | None = None
    findings: tuple[Finding, ...] = ()

    @property
    def suspect(self) -> pd.DatetimeIndex:
        """The dates of the rows that look wrong but were kept."""
        days = {day for f in self.findings if f.action.startswith("kept") for day in f.dates}
        return pd.DatetimeIndex(sorted(days))

    def between(self, start: str | None = "", end: str | None = "") -> "Dataset":
        """Return the rows, and the findings, from `start` to `end` inclusive.

        Dates are written 2018-01-31, 2018-01 or 2018. An empty one leaves that side open.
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
        span = "D" if day else "M" if month else "Y"
        with suppress(ValueError):
            return pd.Timestamp(int(year), int(month or 1), int(day or 1)).to_period(span)
    raise DataError(f"Cannot read the date {text!r}: write it as year-month-day, like 2018-01-31.")


@dataclass
class Log:
    """What the stages of reading tell the user: the faults they found, and how they chose."""

    findings: list[Finding] = field(default_factory=list)
    how: dict[str, str] = field(default_factory=dict)

    def found(self, what: str, dates: Iterable[pd.Timestamp], action: str) -> None:
        """Add a finding about the rows with these dates, if there are any."""
        if days := tuple(sorted(dates)):
            self.findings.append(Finding(what, len(days), action, days))


def too_many(faulty: int, rows: int) -> bool:
    """Whether a fault is so common that the file is more likely misread than damaged."""
    return faulty > max(2, rows / 20)


def warn(name: str, findings: Iterable[Finding]) -> None:
    """Tell the caller of a public reader, once, what was found."""
    if lines := [f"\n- {finding}" for finding in findings]:
        warnings.warn(f"In {name}:{''.join(lines)}", DataWarning, stacklevel=3)
