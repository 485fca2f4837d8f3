"""What a series' past says of a coming date: its weekday, and its place in the quarter.

Earnings and other announcements tend to recur every 13 weeks. The coming dates are themselves
taken from the past, so a holiday is not foreseen.
"""

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import local_dates

CALENDAR_TERMS = ["weekday", "same day of the quarter", "nearby days of the quarter"]

_QUARTER, _QUARTERS, _DECAY = 91, 12, 0.85
_NEARBY = np.array([-7, -2, -1, 1, 2, 7])  # days by which an announcement may move
_HALF_TRUSTED = 50  # weeks, after which a weekday's own mean counts for half
_FEWEST_A_WEEK = 4


def calendar_terms(index: pd.Index, surprises: Array, first: int, horizon: int) -> Array:
    """Return mean past surprises, by origin from row ``first`` on, day ahead and term.

    They are zero unless the rows are days.
    """
    dates = local_dates(index)
    terms = np.zeros((len(index) - first, horizon, len(CALENDAR_TERMS)))
    if not isinstance(dates, pd.DatetimeIndex):
        return terms
    days = (dates.to_numpy().astype("M8[D]") - np.datetime64(dates[0], "D")).astype(int)
    if (np.diff(days) == 0).any():
        return terms
    steps, a_week = _coming_steps(days, first, horizon)
    targets = days[first:, None] + steps
    terms[..., 0] = np.take_along_axis(_by_weekday(days, surprises)[first:], targets % 7, axis=1)
    last_quarter_is_known = steps <= _QUARTER - _NEARBY.max()
    known = targets[last_quarter_is_known]
    terms[last_quarter_is_known, 1:] = _by_day_of_quarter(days, surprises)[known]
    return terms * (a_week >= _FEWEST_A_WEEK)[..., None]


def _coming_steps(days: np.ndarray, first: int, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the calendar days from each origin to its next rows, and its trading days a week.

    A weekday is a trading day if it was one in any of the last four weeks.
    """
    next_week = days[first:, None] + np.arange(1, 8)
    is_open = np.isin(next_week[..., None] - 7 * np.arange(1, 5), days).any(axis=-1)
    a_week = is_open.sum(axis=1, keepdims=True)
    weeks, place = np.divmod(np.arange(horizon), a_week)
    open_days = 1 + np.argsort(~is_open, axis=1, kind="stable")
    return 7 * weeks + np.take_along_axis(open_days, place, axis=1), a_week


def _by_weekday(days: np.ndarray, surprises: Array) -> Array:
    is_weekday = np.eye(7)[days % 7]
    totals = (is_weekday * surprises[:, None]).cumsum(axis=0)
    return totals / (is_weekday.cumsum(axis=0) + _HALF_TRUSTED)


def _by_day_of_quarter(days: np.ndarray, surprises: Array) -> Array:
    """Return the two quarterly terms of every calendar day, up to a quarter after the last row."""
    weights = _DECAY ** np.arange(_QUARTERS)
    same_day = np.zeros(days[-1] + _QUARTER * (_QUARTERS + 1))
    for quarters, weight in enumerate(weights / weights.sum(), start=1):
        same_day[days + _QUARTER * quarters] += weight * surprises
    nearby = np.mean([np.roll(same_day, shift) for shift in _NEARBY], axis=0)
    return np.column_stack([same_day, nearby])
