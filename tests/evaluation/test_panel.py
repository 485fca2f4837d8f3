"""Pooling over markets, on simulated gaps that share a persistent factor."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from volrep.evaluation import pool_markets

DAYS = pd.DataFrame(21.0, range(200), [f"market {n}" for n in range(30)])


def gaps(seed):
    rng = np.random.default_rng(seed)
    common = signal.lfilter([1], [1, -0.3], rng.standard_normal(200))
    return (common[:, None] + rng.standard_normal(DAYS.shape)) * DAYS


@pytest.mark.slow
def test_markets_that_move_together_are_not_counted_as_independent():
    tables = [pool_markets(gaps(seed), DAYS, reps=500) for seed in range(300)]
    pooled = np.mean([table.at["Pooled", "p"] < 0.05 for table in tables])
    any_market = np.mean([table["p"][:-1].min() < 0.05 for table in tables])
    uncorrected = np.mean([(t["lower"] * t["upper"] > 0)[:-1].any() for t in tables])
    assert 0.02 < pooled < 0.09
    assert 0.02 < any_market < 0.09 < 0.3 < uncorrected


def test_the_markets_with_a_gap_are_found():
    effects = np.repeat([-0.8, 0.0], [10, 20])
    table = pool_markets(gaps(1) + effects * DAYS, DAYS)
    assert (table["p"][:-1] < 0.05).tolist() == [True] * 10 + [False] * 20


def test_each_market_counts_once_whatever_its_length():
    totals = pd.DataFrame({"long": [2.0, 4.0] * 10, "short": [np.nan] * 14 + [30.0] * 6})
    totals["too short"] = totals["short"].shift()
    table = pool_markets(totals, pd.DataFrame(3, totals.index, totals.columns))
    assert table["gap"].to_dict() == pytest.approx({"long": 1, "short": 10, "Pooled": 5.5})
    assert pool_markets(totals[:3], DAYS).isna().all(axis=None)
