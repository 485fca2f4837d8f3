"""The rules for faulty daily prices. Each row that one of them touches is counted."""

import numpy as np
import pandas as pd

from volrep.readers.daily.repeats import one_row_a_day
from volrep.readers.daily.splits import remove_splits
from volrep.readers.dataset import SUSPECT, DataError, Finding, Log

_GAP_DAYS = 10
_OUTLYING = 10  # times the usual move or range of the two months around the day
_SPLIT = np.log(1.4)  # a three-for-two split, less a day's move


def check_prices(table: pd.DataFrame, log: Log, adjust_splits: bool = False) -> pd.DataFrame:
    """Sort and check prices that are indexed by date, in the file's order."""
    table = _drop_bad_closes(table, log)
    table = one_row_a_day(table, log)
    table = _mend_ranges(table, log)
    if adjust_splits:
        table = remove_splits(table, log)
    _note_suspects(table, log)
    _note_gaps(table.index, log)
    return table


def _drop_bad_closes(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    close = table["close"]
    log.found("No close", table.index[close.isna()], "dropped")
    log.found("Close of zero or less", table.index[close <= 0], "dropped")
    if not (close > 0).any():
        raise DataError("no row has a close above zero.")
    return table[close > 0]


def _mend_ranges(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    bars = table.reindex(columns=["open", "high", "low", "close"])
    if "high" in table or "low" in table:
        high, low, close = bars["high"], bars["low"], bars["close"]
        unusable = pd.Series(False, table.index)
        for what, bad in {
            "High or low missing, zero or negative": ~((high > 0) & (low > 0)),
            "High below the low": high < low,
            "High equal to the low": high == low,
            "Close outside the day's range": (close > high) | (close < low),
        }.items():
            log.found(what, table.index[bad & ~unusable], "dropped the range, not the close")
            unusable |= bad
        bars.loc[unusable, ["high", "low"]] = np.nan
    if "open" in table:
        bad = ~(bars["open"] > 0) | (bars["open"] > bars["high"]) | (bars["open"] < bars["low"])
        what = "Open missing, or outside the day's range"
        log.found(what, table.index[bad], "dropped the open only")
        bars.loc[bad, "open"] = np.nan
    return bars.dropna(axis="columns", how="all")


def _note_suspects(table: pd.DataFrame, log: Log) -> None:
    def usual(sizes: pd.Series) -> pd.Series:
        # An upper quantile, and at least 0.1%, so that pegged or stale prices raise no alarm.
        return sizes.rolling(41, center=True, min_periods=1).quantile(0.75).clip(lower=1e-3)

    logs = np.log(table)
    moves = logs["close"].diff().abs()
    limit = _OUTLYING * usual(moves)
    level = logs["close"].rolling(5, center=True, min_periods=3).median()
    spike = (logs["close"] - level).abs() > np.minimum(limit, np.log(5))
    jump = (moves > _SPLIT) & (moves > np.minimum(limit, np.log(1.9)))
    jump &= ~spike & ~spike.shift(fill_value=False)
    log.found("Close far from those on both sides", table.index[spike], SUSPECT)
    log.found("Jump like a split or a change of units", table.index[jump], SUSPECT)
    if "high" in logs:
        ends = logs[["close"]].assign(before=logs["close"].shift())
        reach = np.maximum(logs["high"] - ends.max(axis=1), ends.min(axis=1) - logs["low"])
        wild = reach > _OUTLYING * usual(logs["high"] - logs["low"])
        log.found("High or low far from the closes", table.index[wild], SUSPECT)


def _note_gaps(days: pd.DatetimeIndex, log: Log) -> None:
    steps = days.to_series().diff().dt.days.dropna()
    if steps.median() > 4:
        what = f"Rows about {steps.median():.0f} days apart"
        log.findings.append(Finding(what, len(days), "noted: these are not daily prices"))
    else:
        what = f"First day after a gap of over {_GAP_DAYS} days"
        log.found(what, steps.index[steps > _GAP_DAYS], "noted: one return spans the gap")
