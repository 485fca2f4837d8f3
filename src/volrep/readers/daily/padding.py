"""Rows that a vendor or a spreadsheet copied to days without trading.

A pegged rate and a thin stock repeat themselves too. So a repeat is padding only where the days
around it move so often that chance cannot explain it.
"""

from calendar import FRIDAY, MONDAY, SATURDAY, SUNDAY

import numpy as np
import pandas as pd

from volrep.readers.column_names import BARS
from volrep.readers.dataset import Log

_NO_CHANCE = 1e-6
_LITTLE_CHANCE = 0.01  # will do for weekends that never move, so that two of them are enough
_WEEK = 5  # rows
_NEARBY = 60  # rows that show how often a series stands still
_YEAR = 240  # rows
_MOSTLY_STILL = 0.5  # of the days: such a series shows nothing by standing still
_FRESH_PER_HOLIDAY = 8  # rows, at the least
_FEW_COPIES = 2  # may be holidays, however short the file
_FINE_PRICES = 0.05  # of the highs, lows and closes recur on the next day, at the most
_ALL_WEEKDAYS = 0.99  # an exchange is open on about 97% of them
_WEEKEND_TRADING = 0.2  # of the rows are moves on weekends, if a market never closes


def drop_padding(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Drop the copies, and note the repeats that may be copies. The rows are in order."""
    bars = table.reindex(columns=BARS).to_numpy()
    _, high, low, close = bars.T
    ranged = (high > low) & (low > 0)
    copied: np.ndarray = np.all(_unchanged(bars), axis=1)
    repeats = _unchanged(close) & (copied | ~ranged)
    if "volume" in table:
        volume = table["volume"].to_numpy()
        traded = (volume > 0) & ~_unchanged(volume)
        repeats &= ~traded
    if not repeats.any():
        return table

    days = table.index
    dead = _dead_end(repeats)
    closed = _closed_weekdays(repeats, days) & ~dead
    holidays = _copied_bars(bars, ~copied, repeats & ranged & ~dead & ~closed)
    padding = dead | closed | holidays
    action = "dropped as padding, unless the option `padding` is 'keep'"
    log.found("Last price repeated to the end, as after a delisting", days[dead], action)
    log.found("Close repeated on the same day of every week", days[closed], action)
    log.found("Copy of the row before, range and all", days[holidays], action)

    doubtful = repeats & (_has_no_holidays(days, repeats) | (_run_lengths(repeats) >= _WEEK))
    what = "Close repeated, perhaps on a holiday or in a halt"
    action = "noted: the rows are kept, as prices cannot tell padding from a day without a move"
    log.found(what, days[doubtful & ~padding], action)
    return table[~padding]


def _unchanged(values: np.ndarray) -> np.ndarray:
    """Whether each value is that of the row before, or is missing in both."""
    before = np.full(values.shape, np.nan)
    before[1:] = values[:-1]
    return (values == before) | (np.isnan(values) & np.isnan(before))


def _run_lengths(repeats: np.ndarray) -> np.ndarray:
    run = np.cumsum(~repeats)
    return np.bincount(run, repeats)[run]


def _share(repeats: np.ndarray | int, rows: np.ndarray | int) -> np.ndarray | float:
    """Laplace's estimate, which a short file cannot push to 0 or 1."""
    return (repeats + 1) / (rows + 2)


def _dead_end(repeats: np.ndarray) -> np.ndarray:
    """Find a last run of repeats that is far longer than the series' past explains."""
    end = np.flatnonzero(~repeats)[-1] + 1
    length = len(repeats) - end
    recent = repeats[:end][-_NEARBY:]
    chance = _share(recent.sum(), len(recent)) ** length
    longest_before = _run_lengths(repeats[:end])[-_YEAR:].max()
    was_alive = (~recent).sum() >= _WEEK
    is_dead = was_alive and length >= max(_WEEK, 2 * longest_before) and chance < _NO_CHANCE
    return (np.arange(len(repeats)) >= end) & is_dead


def _closed_weekdays(repeats: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """Find the spells in which a day of the week never moves, while Tuesday to Thursday do.

    Friday is the weekend in the Middle East, and Monday for a rate that is dated a day late.
    """
    weekdays = days.day_of_week.to_numpy()
    midweek = (weekdays > MONDAY) & (weekdays < FRIDAY)
    closed = np.zeros(len(days), bool)
    for weekday in FRIDAY, SATURDAY, SUNDAY, MONDAY:
        own = weekdays == weekday
        own[0] = False  # the first row has nothing to repeat
        spell = np.cumsum(own & ~repeats)  # each move on this weekday begins a new one
        still = _share(np.bincount(spell, midweek & repeats), np.bincount(spell, midweek))
        chance = still ** np.bincount(spell, own & repeats)
        if weekday >= SATURDAY and not spell.any():
            unlikely = chance < _LITTLE_CHANCE
        else:
            unlikely = (chance < _NO_CHANCE) & (still < _MOSTLY_STILL)
        closed |= own & repeats & unlikely[spell]
    return closed


def _copied_bars(bars: np.ndarray, fresh: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """Find the copies that are as rare as holidays, among prices too fine to recur by chance."""
    _, high, low, close = bars.T
    recurs = _unchanged(np.column_stack([high, low, close]))
    found = np.zeros(len(bars), bool)
    for row in np.flatnonzero(copies):
        nearby = slice(max(row - _NEARBY, 0), row + _NEARBY)
        most_holidays = max(_FEW_COPIES, fresh[nearby].sum() / _FRESH_PER_HOLIDAY)
        are_rare = copies[nearby].sum() <= most_holidays
        if are_rare and recurs[nearby][fresh[nearby]].mean() < _FINE_PRICES:
            # By chance, each price of the bar would have to hit the same tick of its range.
            tick = np.nanmin(np.diff(np.unique(bars[nearby])))
            chance = (tick / (high[row] - low[row])) ** np.isfinite(bars[row]).sum()
            found[row] = chance < 10 * _NO_CHANCE
    return found


def _has_no_holidays(days: pd.DatetimeIndex, repeats: np.ndarray) -> bool:
    """A file that has every weekday may be filled up, unless its market never closes."""
    first, last = days[[0, -1]].to_numpy("datetime64[D]")
    weekdays = days.day_of_week < SATURDAY
    never_closes = (~repeats & ~weekdays).mean() > _WEEKEND_TRADING
    in_calendar = np.busday_count(first, last + np.timedelta64(1, "D"))
    return weekdays.sum() > _ALL_WEEKDAYS * in_calendar and not never_closes
