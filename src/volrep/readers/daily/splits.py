"""Find splits in the prices alone, and undo them.

A crash can halve a price too, as Apple's did in September 2000, and the Hang Seng fell by a third
in a day in October 1987. What tells a split is that nothing else happens: the rest of the day's
move is ordinary, and so are the days around it.
"""

import numpy as np
import pandas as pd

from volrep.readers.dataset import Log

_WHOLE = [2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100]
# New shares for old. Smaller splits, such as 4 for 3, are lost among real moves.
_RATIOS = {"3 for 2": 1.5, "5 for 2": 2.5}
_RATIOS |= {f"{n} for 1": n for n in _WHOLE} | {f"1 for {n}": 1 / n for n in _WHOLE}
_STANDS_OUT = 12  # times the usual move, both before and after it


def remove_splits(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Divide the prices before each split by its ratio. The rows are in order."""
    logs = np.log(table.reindex(columns=["high", "low", "close"]))
    falls = -logs["close"].diff().to_numpy()
    divisor = np.ones(len(table))
    for day in np.flatnonzero(np.abs(falls) > np.log(1.4)):
        name = min(_RATIOS, key=lambda name: abs(np.log(_RATIOS[name]) - falls[day]))
        if _is_split(logs, int(day), np.log(_RATIOS[name])):
            divisor[:day] *= _RATIOS[name]
            action = f"repaired: earlier prices divided by {_RATIOS[name]:.4g}"
            log.found(f"Split of {name}", table.index[[day]], action)
    return table.div(divisor, axis="index")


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
