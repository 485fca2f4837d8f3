"""Find splits, as the file states them or else in the prices alone, and undo them.

A crash can halve a price too, as Apple's did in September 2000, and the Hang Seng fell by a third
in a day in October 1987. What tells a split is that nothing else happens: the rest of the day's
move is ordinary, and so are the days around it.
"""

from fractions import Fraction

import numpy as np
import pandas as pd

from volrep._dates import days_between
from volrep.readers.dataset import SUSPECT, Log

GAP_DAYS = 10
_WHOLE = [2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100]
# New shares for old. Smaller splits, such as 4 for 3, are lost among real moves.
_RATIOS = [1.5, 2.5, *_WHOLE, *(1 / n for n in _WHOLE)]
_STANDS_OUT = 12  # times the usual move, both before and after it
_LARGE = np.log(1.4)  # a jump that no ordinary move can hide
_BEYOND_DIVIDENDS = np.log(1.24)  # five for four, less rounding
_LEAST_BONUS = np.log(1.09)  # eleven for ten, less rounding
_ROUNDING = 0.002  # of a ratio of two prices
_DIVIDEND = 0.03  # of the price, at the most
_SIDE = 5  # the closes on each side of a jump that show whether it lasts

Splits = dict[int, float]  # new shares for old, by the first row after the split


def check_splits(table: pd.DataFrame, source: pd.DataFrame, adjust: bool, log: Log) -> pd.DataFrame:
    """Remove the splits from the bars, or report them. `source` has the file's other columns."""
    splits = _stated_splits(source)
    if not adjust:
        what = "Split that the file states, which the option `splits` would remove"
        log.found(what, table.index[list(splits or [])], SUSPECT)
        return table
    action = "noted: check it against the company's record"
    if splits is None:
        splits = _guessed_splits(table)
        what = "Ratio of a split that is a guess, from the prices alone"
        log.found(what, table.index[list(splits)], action)
    elif "split" in source and "adjusted" not in source:
        small = [day for day, ratio in splits.items() if abs(np.log(ratio)) < _BEYOND_DIVIDENDS]
        what = "Small split that may have been out of the closes already, so removing it is a guess"
        log.found(what, table.index[small], action)
    return _remove_splits(table, splits, log)


def _remove_splits(table: pd.DataFrame, splits: Splits, log: Log) -> pd.DataFrame:
    """Divide the prices before each split by its ratio. The rows are in order."""
    divisor = np.ones(len(table))
    for day, ratio in splits.items():
        divisor[:day] *= ratio
        new, old = _fraction(ratio, 1000).as_integer_ratio()
        action = f"repaired: earlier prices divided by {ratio:.4g}"
        log.found(f"Split of {new} for {old}", table.index[[day]], action)
    return table.div(divisor, axis="index")


def _stated_splits(table: pd.DataFrame) -> Splits | None:
    """Return the splits that the file states and its closes still have, or None if it is silent."""
    # Ratios that are written as 2:1 are no numbers, and leave a column of NaN and zeros.
    if "split" in table and (table["split"].notna().all() or _is_a_ratio(table["split"]).any()):
        return _from_ratios(table)
    if _has_adjusted(table):
        return _from_adjusted(table)
    if "previous" in table:  # which some exchanges never adjust, so it cannot deny a split
        return _from_previous(table) or None
    return None


def _is_a_ratio(column: pd.Series) -> pd.Series:
    return (column > 0) & (column != 1)


def _has_adjusted(table: pd.DataFrame) -> bool:
    return "adjusted" in table and table["adjusted"].gt(0).any()


def _adjustment_steps(table: pd.DataFrame) -> np.ndarray:
    return _falls((table["close"] / table["adjusted"].where(table["adjusted"] > 0)).ffill())


def _from_ratios(table: pd.DataFrame) -> Splits:
    """Yahoo lists splits that it has already taken out of its closes, so the closes must agree."""
    listed = table["split"].iloc[1:]
    rows = np.flatnonzero(_is_a_ratio(listed))
    ratios = listed.to_numpy()[rows]
    falls = _lasting_falls(table["close"])[rows]
    sizes = np.abs(np.log(ratios))
    large = sizes > _LARGE
    seen = large & (np.abs(falls) > sizes / 2)
    if seen.any() and (falls * np.log(ratios) < 0)[seen].all():  # old shares for new
        ratios = 1 / ratios
    gains = falls**2 - (falls - np.log(ratios)) ** 2
    # A day's move can hide or mimic a small split. The adjusted close has that move too, and so
    # settles it. Without one, a small split goes with all the others.
    if _has_adjusted(table):
        small_is_present = _adjustment_steps(table)[rows] / np.log(ratios) > 0.5
    else:
        small_is_present = gains.sum() > 0
    present = np.where(large, gains > 0, small_is_present)
    return dict(zip(rows[present] + 1, ratios[present], strict=True))


def _from_adjusted(table: pd.DataFrame) -> Splits:
    """The adjustment steps at a dividend too, but by no round ratio."""
    steps = _adjustment_steps(table)
    gaps = _gaps(table.index)
    splits = {}
    for row in _steps_of_the_close(steps, table["close"], _BEYOND_DIVIDENDS):
        # A dividend may fall on the day of a split, but few halve a price.
        halves = abs(steps[row]) > np.log(1.9) and not gaps[row]
        leeway = _DIVIDEND if halves else _ROUNDING
        ratio = _round_ratio(steps[row], finest=4, leeway=leeway)
        if ratio:
            splits[int(row) + 1] = ratio
    return splits


def _from_previous(table: pd.DataFrame) -> Splits:
    """On the day of a split, an exchange restates the previous close in the new shares."""
    previous = table["previous"].where(table["previous"] > 0)
    steps = np.log(table["close"].shift() / previous).to_numpy()[1:]
    if 2 * (np.abs(steps) < _ROUNDING).sum() < len(steps):  # it is not that of the row before
        return {}
    days = table.index.to_numpy("datetime64[D]")
    gaps = _gaps(table.index)
    splits = {}
    for row in _steps_of_the_close(steps, table["close"], _LEAST_BONUS):
        # A dividend or a rights issue makes the ratio odd, but so does a row that the file lacks.
        no_row_lacks = np.busday_count(days[row], days[row + 1]) <= 1
        ratio = _round_ratio(steps[row], finest=10, leeway=_ROUNDING)
        if ratio:
            splits[int(row) + 1] = ratio
        elif no_row_lacks or (abs(steps[row]) > _BEYOND_DIVIDENDS and not gaps[row]):
            splits[int(row) + 1] = float(np.exp(steps[row]))
    return splits


def _steps_of_the_close(steps: np.ndarray, close: pd.Series, least: float) -> np.ndarray:
    """Return the rows of the steps that the close takes too. Others are faults of their column."""
    falls = _lasting_falls(close)
    return np.flatnonzero((np.abs(steps) > least) & (np.abs(falls - steps) < np.abs(falls)))


def _round_ratio(step: float, finest: int, leeway: float) -> float | None:
    size = np.exp(abs(step))
    for ratio in round(size), _fraction(size, finest):
        if abs(size / ratio - 1) < leeway:
            return float(ratio if step > 0 else 1 / ratio)
    return None


def _guessed_splits(table: pd.DataFrame) -> Splits:
    logs = np.log(table.reindex(columns=["high", "low", "close"]))
    falls = _falls(table["close"])
    splits = {}
    for row in np.flatnonzero((np.abs(falls) > _LARGE) & ~_gaps(table.index)):
        ratio = _RATIOS[np.abs(np.log(_RATIOS) - falls[row]).argmin()]
        if _is_split(logs, int(row) + 1, np.log(ratio)):
            splits[int(row) + 1] = ratio
    return splits


def _falls(prices: pd.Series) -> np.ndarray:
    return -np.diff(np.log(prices.to_numpy()))


def _fall_in_level(logs: np.ndarray, day: int) -> float:
    return np.median(logs[:day][-_SIDE:]) - np.median(logs[day:][:_SIDE])


def _lasting_falls(close: pd.Series) -> np.ndarray:
    """Return the falls, with 0 for each jump that is soon taken back, as a faulty row's is."""
    logs = np.log(close.to_numpy())
    falls = -np.diff(logs)
    for row in np.flatnonzero(np.abs(falls) > _BEYOND_DIVIDENDS):
        if _fall_in_level(logs, int(row) + 1) / falls[row] < 0.5:
            falls[row] = 0
    return falls


def _gaps(days: pd.DatetimeIndex) -> np.ndarray:
    """Which steps are so long that the price could have gone anywhere."""
    steps = days_between(days)
    usual = np.median(steps) if len(steps) else 0
    return steps > max(GAP_DAYS, 2 * usual)


def _fraction(ratio: float, finest: int) -> Fraction:
    larger = Fraction(max(ratio, 1 / ratio)).limit_denominator(finest)
    return larger if ratio > 1 else 1 / larger


def _is_split(logs: pd.DataFrame, day: int, fall: float) -> bool:
    close = logs["close"].to_numpy()
    size = abs(fall)
    before, after = np.split(close, [day])
    if min(len(before), len(after)) < 2:
        return False
    usual = max(_usual_move(before[::-1]), _usual_move(after))
    near = abs(before[-1] - after[0] - fall) < min(size / 10, max(4 * usual, 0.03))
    lasts = abs(_fall_in_level(close, day) - fall) < size / 3
    traded_through = logs["high"].iloc[day] - logs["low"].iloc[day] > size / 2
    return near and lasts and size > _STANDS_OUT * usual and not traded_through


def _usual_move(logs: np.ndarray) -> float:
    """The upper quartile of the first ten moves. Days on which a stale price stands say nothing."""
    moves = np.abs(np.diff(logs))
    if not moves.any():
        return 0.0
    return np.quantile(moves[moves > 0][:10], 0.75)
