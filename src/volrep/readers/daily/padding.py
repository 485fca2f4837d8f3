"""Rows that a vendor or a spreadsheet copied to days without trading.

A pegged rate and a thin stock repeat themselves too. So a repeat is padding only where the days
around it move so often that chance cannot explain it.
"""

import numpy as np
import pandas as pd

from volrep.readers.column_names import BARS
from volrep.readers.dataset import Log

_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6
_NO_CHANCE = 1e-6
_WEEK = 5  # rows
_NEARBY = 60  # rows that show how often a series stands still


def drop_padding(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Drop the copies, and note the repeats that may be copies. The rows are in order."""
    bars = table.reindex(columns=[*BARS, "volume"]).to_numpy()
    before = np.vstack([np.full(5, np.nan), bars[:-1]])
    same = (bars == before) | (np.isnan(bars) & np.isnan(before))
    _, high, low, _, volume = bars.T
    ranged, copied = (high > low) & (low > 0), same[:, :4].all(axis=1)
    traded = (volume > 0) & ~same[:, 4]
    repeats = same[:, 3] & (copied | ~ranged) & ~traded
    if not repeats.any():
        return table

    days, dead = table.index, _dead_end(repeats)
    closed = _closed_weekdays(repeats, days) & ~dead
    holidays = _copied_bars(bars, same, repeats & ranged & ~dead & ~closed)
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


def _run_lengths(repeats: np.ndarray) -> np.ndarray:
    run = np.cumsum(~repeats)
    return np.bincount(run, repeats)[run]


def _share(repeats: np.ndarray | int, rows: np.ndarray | int) -> np.ndarray | float:
    """Laplace's estimate, which a short file cannot push to 0 or 1."""
    return (repeats + 1) / (rows + 2)


def _dead_end(repeats: np.ndarray) -> np.ndarray:
    end = np.flatnonzero(~repeats)[-1] + 1
    earlier, length = repeats[:end][-_NEARBY:], len(repeats) - end
    chance = _share(earlier.sum(), len(earlier)) ** length
    longest = _run_lengths(repeats[:end])[-4 * _NEARBY :].max()
    was_alive = (~earlier).sum() >= _WEEK
    is_dead = was_alive and length >= max(_WEEK, 2 * longest) and chance < _NO_CHANCE
    return (np.arange(len(repeats)) >= end) & is_dead


def _closed_weekdays(repeats: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """Find the spells in which a day of the week never moves, while Tuesday to Thursday do.

    Friday is the weekend in the Middle East, and Monday for a rate that is dated a day late.
    """
    weekdays = days.day_of_week.to_numpy()
    midweek = (weekdays > _MONDAY) & (weekdays < _FRIDAY)
    closed = np.zeros(len(days), bool)
    for weekday in _FRIDAY, _SATURDAY, _SUNDAY, _MONDAY:
        own = weekdays == weekday
        own[0] = False  # the first row has nothing to repeat
        spell = np.cumsum(own & ~repeats)
        still = _share(np.bincount(spell, midweek & repeats), np.bincount(spell, midweek))
        chance = still ** np.bincount(spell, own & repeats)
        if weekday >= _SATURDAY and not spell.any():  # so two weekends are enough
            unlikely = chance < 0.01
        else:
            unlikely = (chance < _NO_CHANCE) & (still < 0.5)
        closed |= own & repeats & unlikely[spell]
    return closed


def _copied_bars(bars: np.ndarray, same: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """Find the copies that are as rare as holidays, among prices too fine to recur by chance."""
    found, fresh = copies.copy(), same[:, :4].sum(axis=1) < 4
    for row in np.flatnonzero(copies):
        nearby = slice(max(row - _NEARBY, 0), row + _NEARBY)
        rare = copies[nearby].sum() <= max(2, fresh[nearby].sum() / 8)
        fine = rare and same[nearby, 1:4][fresh[nearby]].mean() < 0.05
        tick = np.nanmin(np.diff(np.unique(bars[nearby, :4])))
        _, high, low, _ = prices = bars[row, :4]
        found[row] = fine and (tick / (high - low)) ** np.isfinite(prices).sum() < 10 * _NO_CHANCE
    return found


def _has_no_holidays(days: pd.DatetimeIndex, repeats: np.ndarray) -> bool:
    """An exchange closes on about 3% of weekdays, so a file that has them all may be filled up."""
    first, last = days[[0, -1]].to_numpy("datetime64[D]")
    weekdays = days.day_of_week < _SATURDAY
    trades_daily = (~repeats & ~weekdays).mean() > 0.2
    end = last + np.timedelta64(1, "D")
    return weekdays.sum() > 0.99 * np.busday_count(first, end) and not trades_daily
