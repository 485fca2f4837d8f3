"""What the labels of a series' rows say about time, whatever their type."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volrep import _text_dates

TRADING_DAYS = 252
_LONGEST_HOLIDAY = 14  # days
_SPACINGS = (0.5, 4.5, 20, 60, 200)  # in days: these part hours, days, weeks, months and so on
_SPELL = 5  # steps in a row of one spacing, which holidays never make


def as_dates(index: pd.Index) -> pd.Index:
    """Return timestamps for periods, ``datetime.date`` and ISO text; other labels as they are."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.inferred_type not in ("date", "datetime", "string"):
        return index
    local_times = index.astype(str).str.replace(r"[+-]\d\d:\d\d$", "", regex=True)
    parsed = pd.to_datetime(local_times, format="ISO8601", errors="coerce")
    return index if parsed.hasnans else parsed


def local_dates(index: pd.Index) -> pd.Index:
    """Return ``as_dates`` without any time zone, so that labels of two types can be compared."""
    dates = as_dates(index)
    if isinstance(dates, pd.DatetimeIndex):
        return dates.tz_localize(None)
    return dates


def check_index(index: pd.Index, what: str, may_repeat: bool = False) -> None:
    """Refuse labels that are missing, out of order or repeated, and say how to mend them."""
    if index.nlevels == 1 and index.hasnans:
        raise ValueError(
            f"The index of the {what} has a missing date. Drop such rows with "
            "data[data.index.notna()]."
        )
    if _text_dates.is_text(index) and not _text_dates.are_in_order(index):
        form = _text_dates.date_format(index)
        shown = repr(form) if form else "..."
        raise ValueError(
            f"The index of the {what} is text, such as {index[0]!r}, and is not sorted as dates "
            "are. Parse it first, with data.index = pd.to_datetime(data.index.astype(str), "
            f"format={shown}). Only then use .sort_index()."
        )
    if not index.is_monotonic_increasing:
        raise ValueError(
            f"The index of the {what} is not sorted from oldest to newest; use .sort_index()."
        )
    if not may_repeat and not index.is_unique:
        raise ValueError(
            f"The index of the {what} repeats {day_name(index[index.duplicated()][0])}. Pass one "
            "series at a time, or drop copies with data[~data.index.duplicated(keep='last')]."
        )


def check_dates(index: pd.Index, what: str) -> None:
    """As ``check_index``, but other labels than dates pass, such as those of pooled markets."""
    is_text_date = _text_dates.is_text(index) and _text_dates.times(index) is not None
    if is_text_date or index.inferred_type in ("datetime64", "datetime", "date", "period"):
        check_index(index, what)


def are_ticks(index: pd.Index) -> bool:
    """Whether the labels are times within a day, which several trades may share."""
    stamps = local_dates(index).unique()
    if isinstance(stamps, pd.DatetimeIndex):
        return len(stamps) == 1 or stamps.normalize().has_duplicates
    return stamps.inferred_type in ("timedelta64", "time", "floating")


def days_between(dates: pd.DatetimeIndex) -> np.ndarray:
    """Return the steps from each row to the next, in days."""
    return np.diff(dates.values) / np.timedelta64(1, "D")


def periods_per_year(index: pd.Index) -> int | None:
    """Count the rows of a year, leaving out gaps in the sample. None if they have no dates."""
    dates = as_dates(index)
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 2:
        return None
    steps = days_between(dates)
    counted = 365.25 / steps[steps <= max(3 * np.median(steps), _LONGEST_HOLIDAY)].mean()
    if abs(counted - TRADING_DAYS) < 5:
        return TRADING_DAYS
    return max(round(counted), 1)


def period_name(index: pd.Index) -> str:
    """Say what one row is: a "day", "week", "month", or else a "period"."""
    count = periods_per_year(index) or 0
    names = {"day": range(200, 367), "week": range(48, 54), "month": [12]}
    return next((name for name, counts in names.items() if count in counts), "period")


class SpacingChange(NamedTuple):
    """From the row labelled ``day`` on, rows are ``after`` days apart, and no longer ``before``."""

    day: pd.Timestamp
    before: float
    after: float

    def __str__(self) -> str:
        return (
            f"the spacing of the rows changes on {day_name(self.day)}, from about "
            f"{self.before:.3g} to {self.after:.3g} days"
        )


def last_change_of_spacing(index: pd.Index) -> SpacingChange | None:
    """Find where daily rows give way to weekly ones, or the like."""
    dates = as_dates(index)
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) <= 2 * _SPELL:
        return None
    steps = days_between(dates)
    kinds = np.digitize(steps, _SPACINGS)
    spells = np.flatnonzero(np.ptp(sliding_window_view(kinds, _SPELL), axis=1) == 0)
    if len(np.unique(kinds[spells])) < 2:
        return None
    last_other = spells[kinds[spells] != kinds[spells[-1]]][-1]
    row = spells[spells > last_other][0]
    before = np.median(steps[last_other : last_other + _SPELL])
    after = np.median(steps[row:])
    if 1 / 2 < after / before < 2:  # one spacing, which lies near the border of two kinds
        return None
    return SpacingChange(dates[row], before, after)


def follows(earlier: pd.Index, later: pd.Index) -> bool:
    """Whether ``later`` begins after ``earlier``, by no more than the longest step within that."""
    labels = as_dates(earlier.append(later[:1]))
    if not (isinstance(labels, pd.DatetimeIndex) or labels.inferred_type == "integer"):
        return False
    steps = np.diff(labels.values)
    return bool(labels[-1] > labels[-2] and steps[-1] <= steps[:-1].max())


def day_name(label: object) -> str:
    return str(label).partition(" 00:00:00")[0]


def date_span(index: pd.Index) -> str:
    return f"{day_name(index[0])} to {day_name(index[-1])}"
