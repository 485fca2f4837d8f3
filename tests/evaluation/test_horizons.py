"""Forecasts of several days bring their horizon to the tests."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS, SPA

import volrep as vr
from volrep import data, evaluation
from volrep._display import explained
from volrep.models import ForecastWarning

pytestmark = pytest.mark.filterwarnings("error")
SQUARES = vr.log_returns(data.load("sp500").table["close"]) ** 2
PAST = SQUARES.rolling(22).mean()
AHEAD = PAST.shift(-21)
RIVAL = SQUARES.rolling(60).mean().shift()["2015":"2015"].rename("rival")


@pytest.fixture
def monthly():
    columns = {name: SQUARES.ewm(alpha=a).mean().shift() for name, a in [("a", 0.06), ("b", 0.03)]}
    table = pd.DataFrame(columns).loc["2015":"2015"]
    table.attrs = {"horizon": 22, "averaged": True}
    return explained(table, "Means of 22 days")


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table[["b", "a"]],
        lambda table: 0.9 * table.loc["2015-02":],
        lambda table: table.assign(rival=RIVAL),
        lambda table: table.join(RIVAL),
        lambda table: pd.concat([table["a"], table["b"]], axis=1),
    ],
)
def test_the_horizon_survives(monthly, change):
    forecasts = change(monthly)
    carried = evaluation.compare(forecasts, AHEAD, reps=100)
    stated = evaluation.compare(pd.DataFrame(dict(forecasts.items())), AHEAD, horizon=22, reps=100)
    assert carried.equals(stated)
    assert "horizon=22" in repr(carried)


def test_an_argument_wins(monthly):
    losses = evaluation.daily_losses(monthly, AHEAD, "MSE")
    carried = evaluation.diebold_mariano(losses, "a")
    stated = evaluation.diebold_mariano(losses, "a", horizon=1)
    assert "horizon=22" in repr(carried)
    assert "horizon=1" in repr(stated)
    assert carried.at["b", "p"] != stated.at["b", "p"]


def test_either_side_of_a_loss_gap_gives_it(monthly):
    assert "horizon=22" in repr(evaluation.loss_gap(monthly["a"], RIVAL, AHEAD))
    assert "horizon=22" in repr(evaluation.loss_gap(RIVAL, monthly["a"], AHEAD))


def test_the_bootstraps_blocks_span_the_horizon(monthly):
    losses = evaluation.daily_losses(monthly, AHEAD, "QLIKE")  # of 252 days, whose root is 15
    confidence_set = MCS(losses, 0.1, block_size=22, seed=0)
    confidence_set.compute()
    ours = evaluation.model_confidence_set(losses)
    assert ours.to_dict() == confidence_set.pvalues["Pvalue"].to_dict()
    assert "horizon=22" in repr(ours)
    assert not ours.equals(evaluation.model_confidence_set(losses, horizon=1))

    worse, better = ours.sort_values().index
    spa = SPA(losses[worse], losses[[better]], block_size=22, seed=0)
    spa.compute()
    assert evaluation.superior_predictive_ability(losses, worse) == spa.pvalues["consistent"]
    assert evaluation.superior_predictive_ability(losses, worse, horizon=1) != spa.pvalues.iloc[1]


def test_mincer_zarnowitz_has_a_lag_for_each_day_of_overlap(monthly):
    regression = sm.OLS(1e4 * AHEAD[monthly.index], sm.add_constant(1e4 * monthly["a"]))
    fitted = regression.fit(cov_type="HAC", cov_kwds={"maxlags": 21})
    expected = fitted.wald_test("const = 0, a = 1", scalar=True).pvalue
    table = evaluation.mincer_zarnowitz(monthly, AHEAD)
    assert table.at["a", "p"] == pytest.approx(expected)
    assert "21 lags for horizon=22" in repr(table)


def test_a_lost_horizon_is_noticed(monthly):
    joined = pd.concat([monthly, RIVAL], axis=1)
    for test in (evaluation.compare, evaluation.mincer_zarnowitz):
        with pytest.warns(ForecastWarning, match="seem to overlap"):
            test(joined, AHEAD)
        test(joined, AHEAD, horizon=1)
        test(joined, SQUARES)
    with pytest.warns(ForecastWarning, match="seem to overlap"):
        evaluation.diebold_mariano(evaluation.daily_losses(joined, AHEAD, "MSE"), "a")


def test_smooth_losses_of_one_day_are_no_overlap():
    # Where forecasts are far too high, QLIKE is little but their smooth logarithm.
    evaluation.loss_gap(12 * RIVAL, 10 * RIVAL, SQUARES)


@pytest.mark.parametrize(
    ("proxy", "fault"),
    [(SQUARES, "single days"), (PAST, "past days"), (PAST.shift(), "past days")],
)
def test_a_wrong_proxy_is_answered_with_the_right_one(monthly, proxy, fault):
    with pytest.warns(ForecastWarning, match=fault) as caught:
        evaluation.daily_losses(monthly, proxy, "QLIKE")
    line = str(caught[0].message).rpartition("with ")[2].removesuffix(".")
    advised = eval(line, {"proxy": SQUARES})
    assert advised.iloc[100] == pytest.approx(np.mean(SQUARES.iloc[100:122]))
