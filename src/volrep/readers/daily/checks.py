"""The rules for faulty daily prices. Each row that one of them touches is counted."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volrep._dates import days_between
from volrep.readers.column_names import BARS
from volrep.readers.daily.alignment import drop_early_ranges
from volrep.readers.daily.padding import drop_padding
from volrep.readers.daily.repeats import one_row_a_day
from volrep.readers.daily.splits import GAP_DAYS, check_splits
from volrep.readers.dataset import (
    FAULTY_OPEN,
    NONPOSITIVE_CLOSE,
    NOT_DAILY,
    SUSPECT,
    DataError,
    Log,
)

_OUTLYING = 10  # times the usual move or range of the two months around the day
_SPLIT = np.log(1.4)  # a three-for-two split, less a day's move
_ALWAYS_A_JUMP = np.log(1.9)  # however wild the days around it
_ALWAYS_A_SPIKE = np.log(5)


def check_prices(
    table: pd.DataFrame, log: Log, adjust_splits: bool = False, keep_padding: bool = False
) -> pd.DataFrame:
    """Sort and check prices that are indexed by date, in the file's order."""
    rows = one_row_a_day(_drop_bad_closes(table, log), log)
    if not keep_padding:
        rows = drop_padding(rows, log)
    table = drop_early_ranges(_mend_ranges(rows, log), rows, log)
    table = check_splits(table, rows, adjust_splits, log)
    _note_suspects(table, log)
    _note_gaps(table.index, log)
    if "rv" in rows:
        table["rv"] = rows["rv"]
    return table


def _drop_bad_closes(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    close = table["close"].to_numpy()
    log.found("No close", table.index[np.isnan(close)], "dropped")
    log.found("Close of zero or less", table.index[close <= 0], "dropped", NONPOSITIVE_CLOSE)
    if not (close > 0).any():
        raise DataError("no row has a close above zero.")
    return table[close > 0]


def _mend_ranges(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    bars = table.reindex(columns=BARS).to_numpy(copy=True)
    open_, high, low, close = bars.T
    if "high" in table or "low" in table:
        unusable = np.zeros(len(table), bool)
        for what, bad in {
            "High or low missing, zero or negative": ~((high > 0) & (low > 0)),
            "High below the low": high < low,
            "High equal to the low": high == low,
            "Close outside the day's range": (close > high) | (close < low),
        }.items():
            log.found(what, table.index[bad & ~unusable], "dropped the range, not the close")
            unusable |= bad
        high[unusable] = low[unusable] = np.nan
    if "open" in table:
        bad = ~(open_ > 0) | (open_ > high) | (open_ < low)
        what = "Open missing, or outside the day's range"
        log.found(what, table.index[bad], "dropped the open only", FAULTY_OPEN)
        open_[bad] = np.nan
    columns = zip(BARS, bars.T, strict=True)
    return pd.DataFrame({name: c for name, c in columns if not np.isnan(c).all()}, table.index)


def _note_suspects(table: pd.DataFrame, log: Log) -> None:
    close = np.log(table["close"].to_numpy())
    before = np.append(np.nan, close[:-1])
    moves = np.abs(close - before)
    level = pd.Series(close).rolling(5, center=True, min_periods=3).median().to_numpy()
    distance = np.abs(close - level)
    spike = _is_far(distance, moves) | (distance > _ALWAYS_A_SPIKE)
    jump = _is_far(moves * (moves > _SPLIT), moves) | (moves > _ALWAYS_A_JUMP)
    jump &= ~spike & ~np.append(False, spike[:-1])
    log.found("Close far from those on both sides", table.index[spike], SUSPECT)
    log.found("Jump like a split or a change of units", table.index[jump], SUSPECT)
    if "high" in table:
        high = np.log(table["high"].to_numpy())
        low = np.log(table["low"].to_numpy())
        reach = np.maximum(high - np.fmax(close, before), np.fmin(close, before) - low)
        wild = _is_far(reach, high - low)
        log.found("High or low far from the closes", table.index[wild], SUSPECT)


def _is_far(distances: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Whether each distance dwarfs the upper quartile of the 41 sizes around it."""
    around = sliding_window_view(np.pad(sizes, 20, constant_values=np.nan), 41)
    bounds = distances / _OUTLYING
    far = bounds > 1e-3  # so that pegged or stale prices raise no alarm
    # Counting clears nearly every day, and is much quicker than a quartile.
    far[far] = (around[far] >= bounds[far, None]).sum(axis=1) <= 10
    if far.any():
        far[far] = bounds[far] > np.nanquantile(around[far], 0.75, axis=1)
    return far


def _note_gaps(days: pd.DatetimeIndex, log: Log) -> None:
    steps = days_between(days)
    if len(steps) and np.median(steps) > 4:
        what = f"Rows about {np.median(steps):.0f} days apart"
        log.counted(what, len(days), "noted: these are not daily prices", NOT_DAILY)
    else:
        what = f"First day after a gap of over {GAP_DAYS} days"
        log.found(what, days[1:][steps > GAP_DAYS], "noted: one return spans the gap")
