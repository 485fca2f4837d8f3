"""Find splits, as the file states them or else in the prices alone, and undo them.

A crash can halve a price too, as Apple's did in September 2000, and the Hang Seng fell by a third
in a day in October 1987. What tells a split is that nothing else happens: the rest of the day's
move is ordinary, and so are the days around it.
"""

from fractions import Fraction

import numpy as np
import pandas as pd

from volrep.readers.dataset import Log

GAP_DAYS = 10
_WHOLE = [2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100]
# New shares for old. Smaller splits, such as 4 for 3, are lost among real moves.
_RATIOS = [1.5, 2.5, *_WHOLE, *(1 / n for n in _WHOLE)]
_STANDS_OUT = 12  # times the usual move, both before and after it

Splits = dict[int, float]  # new shares for old, by the first row after the split


def remove_splits(table: pd.DataFrame, splits: Splits, log: Log) -> pd.DataFrame:
    """Divide the prices before each split by its ratio. The rows are in order."""
    divisor = np.ones(len(table))
    for day, ratio in splits.items():
        divisor[:day] *= ratio
        new, old = _fraction(ratio, 1000).as_integer_ratio()
        action = f"repaired: earlier prices divided by {ratio:.4g}"
        log.found(f"Split of {new} for {old}", table.index[[day]], action)
    return table.div(divisor, axis="index")


def stated_splits(table: pd.DataFrame) -> Splits | None:
    """Return the splits that the file states and its closes still have, or None if it is silent."""
    # Ratios that are written as 2:1 are no numbers, and leave a column of NaN and zeros.
    if "split" in table and (table["split"].notna().all() or _has_a_ratio(table["split"])):
        return _from_ratios(table["split"].to_numpy()[1:], _falls(table["close"]))
    if "adjusted" in table and table["adjusted"].gt(0).any():
        return _from_adjusted(table)
    return None


def _has_a_ratio(column: pd.Series) -> bool:
    return ((column > 0) & (column != 1)).any()


def _from_ratios(ratios: np.ndarray, falls: np.ndarray) -> Splits:
    """Yahoo lists splits that it has already taken out of its closes, so the closes must agree."""
    rows = np.flatnonzero((ratios > 0) & (ratios != 1))
    ratios, falls = ratios[rows], falls[rows]
    large = np.abs(np.log(ratios)) > np.log(1.4)
    if large.any() and (falls * np.log(ratios) < 0)[large].all():  # old shares for new
        ratios = 1 / ratios
    gains = falls**2 - (falls - np.log(ratios)) ** 2
    # A day's move can hide a small split, which therefore goes with all the others.
    present = np.where(large, gains > 0, gains.sum() > 0)
    return dict(zip(rows[present] + 1, ratios[present], strict=True))


def _from_adjusted(table: pd.DataFrame) -> Splits:
    """The adjustment steps at a dividend too, but by no round ratio."""
    factor = (table["close"] / table["adjusted"].where(table["adjusted"] > 0)).ffill()
    steps, falls, gaps = _falls(factor), _falls(table["close"]), _gaps(table.index)
    splits = {}
    in_the_close = np.abs(falls - steps) < np.abs(falls)  # and no fault of the adjusted one
    for row in np.flatnonzero((np.abs(steps) > np.log(1.24)) & in_the_close):
        size = np.exp(abs(steps[row]))
        # A dividend may fall on the day of a split, but few halve a price.
        leeway = 0.03 if size > 1.9 and not gaps[row] else 0.002
        near = [r for r in (round(size), _fraction(size, 4)) if abs(size / r - 1) < leeway]
        if near:
            splits[int(row) + 1] = float(near[0] if steps[row] > 0 else 1 / near[0])
    return splits


def guessed_splits(table: pd.DataFrame) -> Splits:
    logs = np.log(table.reindex(columns=["high", "low", "close"]))
    falls, splits = _falls(table["close"]), {}
    for row in np.flatnonzero((np.abs(falls) > np.log(1.4)) & ~_gaps(table.index)):
        ratio = _RATIOS[np.abs(np.log(_RATIOS) - falls[row]).argmin()]
        if _is_split(logs, int(row) + 1, np.log(ratio)):
            splits[int(row) + 1] = ratio
    return splits


def _falls(prices: pd.Series) -> np.ndarray:
    return -np.diff(np.log(prices.to_numpy()))


def _gaps(days: pd.DatetimeIndex) -> np.ndarray:
    """Which steps are so long that the price could have gone anywhere."""
    steps = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    return steps > max(GAP_DAYS, 2 * np.median(steps)) if len(steps) else steps > 0


def _fraction(ratio: float, finest: int) -> Fraction:
    larger = Fraction(max(ratio, 1 / ratio)).limit_denominator(finest)
    return larger if ratio > 1 else 1 / larger


def _is_split(logs: pd.DataFrame, day: int, fall: float) -> bool:
    close, size = logs["close"].to_numpy(), abs(fall)
    before, after = close[:day], close[day:]
    if min(len(before), len(after)) < 2:
        return False
    usual = max(_usual_move(before[::-1]), _usual_move(after))
    near = abs(before[-1] - after[0] - fall) < min(size / 10, max(4 * usual, 0.03))
    lasts = abs(np.median(before[-5:]) - np.median(after[:5]) - fall) < size / 3
    traded_through = logs["high"].iloc[day] - logs["low"].iloc[day] > size / 2
    return near and lasts and size > _STANDS_OUT * usual and not traded_through


def _usual_move(logs: np.ndarray) -> float:
    """The upper quartile of the first ten moves. Days on which a stale price stands say nothing."""
    moves = np.abs(np.diff(logs))
    return float(np.quantile(moves[moves > 0][:10], 0.75)) if moves.any() else 0.0
