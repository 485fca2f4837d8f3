"""Pooling over markets, on simulated gaps that share a persistent factor."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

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
    assert "Left out, with under 6 periods: too short" in repr(table)
    assert pool_markets(totals[:3], 0 * totals + 3).isna().all(axis=None)


@pytest.mark.parametrize(
    "relabel", [{"columns": str.upper}, {"index": lambda period: period + 0.5}]
)
def test_tables_with_other_labels_are_refused(relabel):
    with pytest.raises(ValueError, match="'market 0' in 0, but days has none"):
        pool_markets(gaps(0), DAYS.rename(**relabel))


def test_a_smaller_statistic_never_gets_a_smaller_p_value():
    # Markets with nearly equal effects: step by step, each would be set against fewer rivals.
    noise = gaps(2) - gaps(2).mean()
    table = pool_markets(noise / noise.std() + 0.13, DAYS).drop("Pooled")
    by_size = table.assign(t=table["gap"] / (table["upper"] - table["gap"])).sort_values("t")
    assert by_size["p"].is_monotonic_decreasing
    assert by_size["p"].iloc[0] > 0.1  # alone, it would have about 0.07


@pytest.mark.slow
def test_intervals_cover_the_truth_with_few_periods():
    rng, days = np.random.default_rng(0), pd.DataFrame(1.0, range(8), range(3000))
    table = pool_markets(days * rng.standard_normal(days.shape), days, reps=500).drop("Pooled")
    # The bootstrap's variance, once widened, is right on average: that of a mean of 8 is 1 / 8.
    errors = (table["upper"] - table["gap"]) / stats.t.isf(0.025, 8 / 2 - 1)
    assert np.mean(errors**2) == pytest.approx(1 / 8, rel=0.1)
    assert (table["lower"] * table["upper"] < 0).mean() > 0.95


def test_the_pooled_p_value_agrees_with_its_interval():
    noise = gaps(3) - gaps(3).mean()
    margin = pool_markets(noise, DAYS).at["Pooled", "upper"]
    pooled = pool_markets(noise + margin * DAYS, DAYS).loc["Pooled"]
    assert pooled[["lower", "p"]].tolist() == pytest.approx([0, 0.05], abs=1e-9)


def test_blocks_are_of_neighbouring_periods_in_whatever_order_the_rows_come():
    shuffled = gaps(4).sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(pool_markets(shuffled, DAYS), pool_markets(gaps(4), DAYS))
