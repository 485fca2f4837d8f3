"""Pool a loss difference over markets that move together."""

from functools import lru_cache

import numpy as np
import pandas as pd
from arch.bootstrap import StationaryBootstrap
from scipy import stats

from volrep._common import Array, check_count
from volrep._dates import check_dates
from volrep._display import explained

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


def _gaps_and_errors(sums: Array, days: Array, reps: int, seed: int) -> tuple[Array, Array]:
    """Return each market's gap and then their mean; and the errors of those, a row per draw."""
    periods = len(sums)
    gaps = sums.sum(axis=0) / days.sum(axis=0)
    # Each period's share in a market's error; unlike a ratio, it exists in every draw.
    shares = (sums - gaps * days) / days.sum(axis=0)
    errors = _draws(periods, reps, seed) @ shares
    errors = np.column_stack([errors, errors.mean(axis=1)])
    # As with a sample variance, few blocks make the spread too small.
    errors *= np.sqrt(periods / (periods - 2 * _block(periods) + 1))
    return np.append(gaps, gaps.mean()), errors


def _p_values(gaps: Array, errors: Array, freedom: float, seed: int) -> Array:
    """Test the markets together, and the last gap, the pooled one, alone."""
    spread = errors.std(axis=0)
    scale = np.where(spread > 0, spread, np.inf)
    t = np.abs(gaps) / scale
    # The spread is itself uncertain, as in the denominator of Student's t.
    noise = np.sqrt(np.random.default_rng(seed).chisquare(freedom, errors.shape) / freedom)
    by_chance = np.abs(errors) / scale / noise
    return np.append(_step_down(t[:-1], by_chance[:, :-1]), 2 * stats.t.sf(t[-1], freedom))


def _counts(totals: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Return the number of days behind each total, and zero where there is no total."""
    if not (isinstance(totals, pd.DataFrame) and isinstance(days, pd.DataFrame)):
        raise TypeError(
            "totals and days must be tables with a row per period, a column per market."
        )
    check_dates(totals.index.sort_values(), "totals")
    check_dates(days.index.sort_values(), "days")
    counts = days.reindex_like(totals)
    uncounted = np.argwhere(counts.isna() & (totals.fillna(0) != 0))
    if len(uncounted):
        row, column = uncounted[0]
        raise ValueError(
            f"totals has a value for the market {totals.columns[column]!r} in {totals.index[row]}, "
            "but days has none. Give both tables the same labels of markets and of periods."
        )
    return counts.where(totals.notna()).fillna(0)


def pool_markets(
    totals: pd.DataFrame, days: pd.DataFrame, *, reps: int = 2000, seed: int = 0
) -> pd.DataFrame:
    """Return each market's mean loss difference, and their mean over the markets.

    Markets move together, so a stationary bootstrap draws blocks of periods for all of them at
    once. The p-values of single markets allow for their number (Romano and Wolf 2005).

    Parameters
    ----------
    totals : DataFrame
        A row per period, such as a month, and a column per market: the sum of the period's daily
        loss differences.
    days : DataFrame
        The number of days in each of those sums, under the same labels.
    reps : int, default 2000
        The number of bootstrap samples.
    seed : int, default 0
        That of the bootstrap.

    Returns
    -------
    DataFrame
        A row per market and a last one, "Pooled": the mean daily difference "gap", its 95% interval
        from "lower" to "upper", and "p". A market with under six periods is left out, and named.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from volrep.evaluation import pool_markets
    >>> days = pd.bdate_range("2020", "2023")
    >>> simulated = np.random.default_rng(0).normal(-0.1, 1, (len(days), 3))
    >>> monthly = pd.DataFrame(simulated, days, ["a", "b", "c"]).resample("ME")
    >>> pool_markets(monthly.sum(), monthly.count()).loc["Pooled"].round(2).to_dict()
    {'gap': -0.13, 'lower': -0.17, 'upper': -0.08, 'p': 0.0}
    """
    check_count("reps", reps, 100)
    counts = _counts(totals, days)
    counts = counts.loc[:, (counts > 0).sum() >= _FEWEST_PERIODS]
    short = ", ".join(str(market) for market in totals if market not in counts)
    left_out = f"Left out, with under {_FEWEST_PERIODS} periods: {short}" if short else ""
    counts = counts[counts.any(axis=1)].sort_index()
    columns = ["gap", "lower", "upper", "p"]
    if counts.empty:
        return explained(pd.DataFrame(np.nan, [POOLED], columns), "No market to pool", left_out)
    sums = totals.reindex_like(counts).where(counts > 0, 0)
    gaps, errors = _gaps_and_errors(sums.to_numpy(), counts.to_numpy(), reps, seed)
    periods = len(sums)
    freedom = periods / _block(periods) - 1
    p = _p_values(gaps, errors, freedom, seed)
    margin = stats.t.isf(0.025, freedom) * errors.std(axis=0)
    values = np.column_stack([gaps, gaps - margin, gaps + margin, p])
    return explained(
        pd.DataFrame(values, [*counts.columns, POOLED], columns),
        f"Mean daily loss difference (gap) by market; {POOLED} gives each market equal weight",
        f"lower, upper: 95% interval from {reps:,} block bootstrap samples of {periods} periods",
        "p: two-sided; for single markets adjusted for their number (Romano and Wolf)",
        left_out,
    )
