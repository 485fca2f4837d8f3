"""What a series' past says of a coming date: its weekday, and its place in the quarter.

Earnings and other announcements tend to recur every 13 weeks. The coming dates are themselves
taken from the past, so a holiday is not foreseen.
"""

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import local_dates

CALENDAR_TERMS = ["weekday", "same day of the quarter", "nearby days of the quarter"]

_QUARTER = 91  # days
_QUARTERS = 12  # how far back the pattern is sought
_DECAY = 0.85  # the weight of a quarter, against that of the one after it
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
    is_open = _open_next_week(days, first)
    steps = _coming_steps(is_open, horizon)
    targets = days[first:, None] + steps
    terms[..., 0] = np.take_along_axis(_by_weekday(days, surprises)[first:], targets % 7, axis=1)
    last_quarter_is_known = steps <= _QUARTER - _NEARBY.max()
    known = targets[last_quarter_is_known]
    terms[last_quarter_is_known, 1:] = _by_day_of_quarter(days, surprises)[known]
    terms[is_open.sum(axis=1) < _FEWEST_A_WEEK] = 0.0
    return terms


def _open_next_week(days: np.ndarray, first: int) -> np.ndarray:
    """Say for each origin which of the next seven days are trading days.

    A weekday is a trading day if it was one in any of the last four weeks.
    """
    next_week = days[first:, None] + np.arange(1, 8)
    had_a_row = [np.isin(next_week - 7 * weeks_ago, days) for weeks_ago in (1, 2, 3, 4)]
    return np.any(had_a_row, axis=0)


def _coming_steps(is_open: np.ndarray, horizon: int) -> np.ndarray:
    """Return the calendar days from each origin to its next rows, if every week is like the next.

    From a Thursday, with the weekend closed, they are 1, 4, 5, 6, 7, 8, 11 and so on.
    """
    # The steps 1 to 7, with the trading days first: 1, 4, 5, 6, 7 and then 2, 3.
    first_week = 1 + np.argsort(~is_open, axis=1, kind="stable")
    rows_a_week = is_open.sum(axis=1, keepdims=True)
    whole_weeks, place_in_week = np.divmod(np.arange(horizon), rows_a_week)
    return 7 * whole_weeks + np.take_along_axis(first_week, place_in_week, axis=1)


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
