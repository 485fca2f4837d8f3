"""What the labels of a series' rows say about time, whatever their type."""

import numpy as np
import pandas as pd

TRADING_DAYS = 252
_LONGEST_HOLIDAY = 14  # days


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
    return dates.tz_localize(None) if isinstance(dates, pd.DatetimeIndex) else dates


def periods_per_year(index: pd.Index) -> int | None:
    """Count the rows of a year, leaving out gaps in the sample. None if they have no dates."""
    dates = as_dates(index)
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 2:
        return None
    steps = np.diff(dates.values) / np.timedelta64(1, "D")
    counted = 365.25 / steps[steps <= max(3 * np.median(steps), _LONGEST_HOLIDAY)].mean()
    return TRADING_DAYS if abs(counted - TRADING_DAYS) < 5 else max(round(counted), 1)


def period_name(index: pd.Index) -> str:
    """Say what one row is: a "day", "week", "month", or else a "period"."""
    count = periods_per_year(index) or 0
    names = {"day": range(200, 367), "week": range(48, 54), "month": [12]}
    return next((name for name, counts in names.items() if count in counts), "period")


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
