"""The rules for faulty daily prices. Each row that one of them touches is counted."""

import numpy as np
import pandas as pd

from volrep.readers.dataset import SUSPECT, DataError, Finding, found

_GAP_DAYS = 10
_OUTLYING = 10  # times the usual move or range of the two months around the day
_SPLIT = np.log(1.4)  # a three-for-two split, less a day's move


def clean(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """Sort and check prices that are indexed by date, in the file's order."""
    table, findings = _one_close_a_day(table)
    table, mended = _mend_ranges(table)
    return table, findings + mended + _suspects(table)


def _one_close_a_day(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    close = table["close"]
    if (close < 0).sum() > max(2, close.count() / 5):
        raise DataError("many of its values are negative: they look like returns, not prices.")
    findings = found("No close", table.index[close.isna()], "dropped")
    findings += found("Close of zero or less", table.index[close <= 0], "dropped")
    table = table[close > 0]
    if table.empty:
        raise DataError("no row has a close above zero.")

    copies = table.reset_index().duplicated(keep="last").to_numpy()
    findings += found("Row repeated exactly", table.index[copies], "dropped")
    table = table[~copies]
    clashes = table.index.duplicated(keep="last")
    if clashes.sum() > max(2, len(table) / 20):
        raise DataError(
            f"{clashes.sum()} rows repeat a date with other prices, the first on "
            f"{table.index[clashes][0]:%Y-%m-%d}. It seems to hold several series."
        )
    action = "dropped; the last row of that date stands"
    findings += found("Date repeated with other prices", table.index[clashes], action)
    table = table[~clashes]

    forward = table.index[1:] > table.index[:-1]
    astray = forward if 2 * forward.sum() < len(forward) else ~forward
    findings += found("Date out of order", table.index[1:][astray], "repaired by sorting")
    return table.sort_index(), findings


def _mend_ranges(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    table, findings = table.copy(), []
    close = table["close"]
    high, low, open_ = (table.get(name, close * np.nan) for name in ("high", "low", "open"))

    def outside(price: pd.Series) -> pd.Series:
        return (price > high) | (price < low)

    if "high" in table or "low" in table:
        unusable = pd.Series(False, table.index)
        for what, bad in {
            "High or low missing, zero or negative": ~((high > 0) & (low > 0)),
            "High below the low": high < low,
            "High equal to the low": high == low,
            "Close outside the day's range": outside(close),
        }.items():
            findings += found(
                what, table.index[bad & ~unusable], "dropped the range, not the close"
            )
            unusable |= bad
        table["high"], table["low"] = high, low = high.mask(unusable), low.mask(unusable)
    if "open" in table:
        bad = ~(open_ > 0) | outside(open_)
        what = "Open missing, or outside the day's range"
        findings += found(what, table.index[bad], "dropped the open only")
        table["open"] = open_.mask(bad)
    names = [name for name in ("open", "high", "low", "close") if name in table]
    return table[names].dropna(axis="columns", how="all"), findings


def _suspects(table: pd.DataFrame) -> list[Finding]:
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
    findings = found("Close far from those on both sides", table.index[spike], SUSPECT)
    findings += found("Jump like a split or a change of units", table.index[jump], SUSPECT)
    if "high" in logs:
        ends = logs[["close"]].assign(before=logs["close"].shift())
        reach = np.maximum(logs["high"] - ends.max(axis=1), ends.min(axis=1) - logs["low"])
        wild = reach > _OUTLYING * usual(logs["high"] - logs["low"])
        findings += found("High or low far from the closes", table.index[wild], SUSPECT)

    steps = table.index.to_series().diff().dt.days
    if steps.median() > 4:
        what = f"Rows about {steps.median():.0f} days apart"
        return [*findings, Finding(what, len(table), "noted: these are not daily prices")]
    what = f"First day after a gap of over {_GAP_DAYS} days"
    return findings + found(what, table.index[steps > _GAP_DAYS], "noted: one return spans the gap")
