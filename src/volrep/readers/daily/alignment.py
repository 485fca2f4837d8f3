"""Ranges that stand beside the wrong close, as in Yahoo's daily currency files since late 2010.

There a row's "close" is the price at the start of its day, so its high and low belong to the next
row's return. A model of ranges would then see the future.
"""

from itertools import accumulate

import numpy as np
import pandas as pd

from volrep.readers.dataset import Log

_DOUBT = 0.1  # taken from each vote, so that ranges that tell nothing count as sound
_SWITCH = 10.0  # the votes that it takes to begin or end a stretch
_CHANCE = 2.4  # times the log of the rows: a squared z-score that no stretch reaches by chance


def drop_early_ranges(table: pd.DataFrame, source: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Drop the bars that run ahead of their closes. `source` has the ranges as in the file."""
    if "high" not in table:
        return table
    early = _early_rows(_votes(source))
    if not early.any():
        return table
    what = (
        "High and low that belong to the next row's return, as in Yahoo's currency files, "
        "which would let a range model see the future"
    )
    log.found(what, table.index[early], "dropped open, high and low, not the close")
    table = table.copy()
    table.loc[early, table.columns != "close"] = np.nan
    return table.dropna(axis="columns", how="all")


def _votes(table: pd.DataFrame) -> np.ndarray:
    """Return -1 for a range that leads to its close, 1 for one that leads on from it, or 0.

    A range spans a move, so the close mirrored in its middle lies near that move's other end.
    Sound files average -0.2 to -0.7, and Yahoo's peso 0.3.
    """
    close = table["close"]
    has_range = (table["high"] > table["low"]) & (table["low"] > 0)
    other_end = (table["high"] + table["low"] - close).where(has_range)
    from_last = (other_end - close.shift(1)).abs()
    from_next = (other_end - close.shift(-1)).abs()
    return np.nan_to_num(np.sign((from_last - from_next).to_numpy()))


def _early_rows(votes: np.ndarray) -> np.ndarray:
    """Cut the rows into the stretches that fit the votes best, and test each against chance."""
    weights = votes - _DOUBT * np.abs(votes)
    early = np.zeros(len(votes), bool)
    total = np.cumsum(np.append(0, weights))
    if (total - np.minimum.accumulate(total)).max() < _SWITCH:  # most files, and quickly
        return early
    leans_early = _evidence(weights) + weights + _evidence(weights[::-1])[::-1] > 0
    for stretch in np.split(np.arange(len(votes)), np.flatnonzero(np.diff(leans_early)) + 1):
        by_chance = np.sqrt(_CHANCE * np.log(len(votes)) * np.abs(votes[stretch]).sum())
        early[stretch] = votes[stretch].sum() > by_chance
    return early


def _evidence(weights: np.ndarray) -> np.ndarray:
    """Sum the votes before each row. A switch could undo them, which bounds their weight."""
    sums = accumulate(weights[:-1], lambda x, y: min(max(x + y, -_SWITCH), _SWITCH), initial=0.0)
    return np.fromiter(sums, float)
