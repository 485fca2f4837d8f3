"""Pool a gap in loss over markets that move together."""

from functools import lru_cache

import numpy as np
import pandas as pd
from arch.bootstrap import StationaryBootstrap
from scipy import stats

from volrep._common import Array, check_count

POOLED = "Pooled"
_FEWEST_PERIODS = 6


def _block(periods: int) -> int:
    return round(periods ** (1 / 3))


@lru_cache(maxsize=16)
def _draws(periods: int, reps: int, seed: int) -> Array:
    """Return how often each period is drawn, a row per replication."""
    bootstrap = StationaryBootstrap(_block(periods), np.arange(periods), seed=seed)
    return bootstrap.apply(lambda drawn: np.bincount(drawn, minlength=periods), reps)


def _step_down(t: Array, by_chance: Array) -> Array:
    """Romano and Wolf's p-values: each t against the largest by chance of those not above it."""
    order = t.argsort()
    largest = np.fmax.accumulate(by_chance[:, order], axis=1)
    raw = (1 + (largest >= t[order]).sum(axis=0)) / (1 + len(largest))
    p = np.empty(len(t))
    p[order] = np.maximum.accumulate(raw[::-1])[::-1]
    return p


def pool_markets(
    totals: pd.DataFrame, days: pd.DataFrame, *, reps: int = 2000, seed: int = 0
) -> pd.DataFrame:
    """Return each market's mean daily gap and, in a last row "Pooled", the mean over markets.

    Both tables have a row per period, such as a month, and a column per market: the sum of the
    period's daily gaps, and their number. Blocks of periods are drawn for all markets together.
    The columns are "gap", "lower" and "upper" (95%), and "p", which for the single markets allows
    for their number. A market with under six periods is left out.
    """
    check_count("reps", reps, 100)
    counts = days.reindex_like(totals).where(totals.notna()).fillna(0)
    counts = counts.loc[:, (counts > 0).sum() >= _FEWEST_PERIODS]
    counts = counts[counts.any(axis=1)].sort_index()
    columns = ["gap", "lower", "upper", "p"]
    if counts.empty:
        return pd.DataFrame(np.nan, [POOLED], columns)
    sums, weights = totals.reindex_like(counts).where(counts > 0, 0).to_numpy(), counts.to_numpy()
    gaps = sums.sum(axis=0) / weights.sum(axis=0)
    # Each period's share in a market's error; unlike a ratio, it exists in every draw.
    errors = _draws(len(sums), reps, seed) @ ((sums - gaps * weights) / weights.sum(axis=0))
    gaps, errors = np.append(gaps, gaps.mean()), np.column_stack([errors, errors.mean(axis=1)])
    # As with a sample variance, few blocks make the spread too small and itself uncertain.
    periods, block = len(sums), _block(len(sums))
    errors *= np.sqrt(periods / (periods - 2 * block + 1))
    freedom, spread = periods / block - 1, errors.std(axis=0)
    scale = np.where(spread > 0, spread, np.inf)
    noise = np.sqrt(np.random.default_rng(seed).chisquare(freedom, errors.shape) / freedom)
    t, by_chance = np.abs(gaps) / scale, np.abs(errors) / scale / noise
    p = np.append(_step_down(t[:-1], by_chance[:, :-1]), 2 * stats.t.sf(t[-1], freedom))
    margin = stats.t.isf(0.025, freedom) * spread
    values = np.column_stack([gaps, gaps - margin, gaps + margin, p])
    return pd.DataFrame(values, [*counts.columns, POOLED], columns)
