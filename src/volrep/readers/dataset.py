"""A table of market data, with where it came from and what was done to it."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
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
        distinct = list(dict.fromkeys(self.dates))
        days = [f"{day:%Y-%m-%d}" for day in distinct[:5]] + ["..."] * (len(distinct) > 5)
        where = f" ({', '.join(days)})" if days else ""
        return f"{self.what}: {self.rows} row{'s' * (self.rows != 1)}{where}; {self.action}"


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
    try:
        if re.fullmatch(r"[12]\d{3}(-\d\d?){0,2}", text):
            parts = dict(zip(("year", "month", "day"), map(int, text.split("-")), strict=False))
            return pd.Timestamp(**{"month": 1, "day": 1} | parts).to_period("YMD"[len(parts) - 1])
    except ValueError:
        pass
    raise DataError(f"Cannot read the date {text!r}: write it as year-month-day, like 2018-01-31.")


def found(what: str, dates: Iterable[pd.Timestamp], action: str) -> list[Finding]:
    """Return a finding about the rows with these dates, or none if there are no such rows."""
    days = tuple(sorted(dates))
    return [Finding(what, len(days), action, days)] if days else []


def warn(name: str, findings: Iterable[Finding]) -> None:
    """Tell the caller of a public reader, once, what was found."""
    if lines := [f"\n- {finding}" for finding in findings]:
        warnings.warn(f"In {name}:{''.join(lines)}", DataWarning, stacklevel=3)
