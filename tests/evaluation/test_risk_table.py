"""The table of a VaR chapter, and the simple rules that open it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volrep as vr
from volrep import data, evaluation
from volrep.models import Ewma, ForecastWarning, HistoricalSimulation

PRICES = data.load("sp500").table["2013":]
RETURNS = vr.log_returns(PRICES["close"])
START = "2016-01-01"
FIELD = [HistoricalSimulation(name="HS"), Ewma(name="EWMA"), vr.Model(dist="t", name="t")]
POSITIONS = [("long", -1), ("short", 1)]


@pytest.fixture(scope="module")
def race():
    return vr.backtest(FIELD, PRICES, START, window=500, refit_every=200)


@pytest.mark.parametrize("method", ["filtered", "parametric"])
@pytest.mark.parametrize(("position", "sign"), POSITIONS)
def test_historical_simulation_is_the_rolling_quantile(race, method, position, sign):
    past = (sign * RETURNS).rolling(250)
    var = past.quantile(0.99).shift()[START:]
    es = past.apply(lambda losses: np.sort(losses)[-3:].mean(), raw=True).shift()[START:]
    risk = race.risk(0.01, method=method, position=position, models="HS")
    np.testing.assert_allclose(risk, np.column_stack([var, es]))
    assert "by historical simulation, 250 days" in repr(risk).splitlines()[0]


def test_riskmetrics_var_is_the_normal_quantile(race):
    risk = race.risk(0.01, method="parametric", models="EWMA")
    quantile = stats.norm.isf(0.01)
    factors = [quantile, stats.norm.pdf(quantile) / 0.01]
    np.testing.assert_allclose(risk, np.outer(race.forecasts["EWMA"] ** 0.5, factors), rtol=1e-6)


@pytest.mark.parametrize(("position", "sign"), POSITIONS)
def test_each_row_has_the_models_count_tests_and_zone(race, position, sign):
    table = race.backtest_risk(0.01, method="parametric", position=position)
    risk = race.risk(0.01, method="parametric", position=position)
    for name, row in table.iterrows():
        hits = sign * RETURNS[START:] > risk["VaR", name]
        at_rate = [stats.binom.logpmf(hits.sum(), len(hits), p) for p in (hits.mean(), 0.01)]
        assert row["Exceptions"] == hits.sum()
        assert row["Expected"] == pytest.approx(7.54)
        assert row["Kupiec p"] == pytest.approx(stats.chi2.sf(2 * np.subtract(*at_rate), 1))
        tests = evaluation.backtest_risk(-sign * RETURNS, risk["VaR", name], risk["ES", name], 0.01)
        assert row["Christoffersen p"] == tests.at["Conditional coverage", "p"]
        assert row["ES p"] == tests.at["ES (Acerbi-Szekely)", "p"]
        last_year = hits[-250:].sum()
        assert row["In last 250"] == last_year
        assert row["Basel zone"] == ["green", "yellow", "red"][np.digitize(last_year, [5, 10])]


def test_the_method_stands_in_a_cell_of_every_export(race):
    parametric = race.backtest_risk(method="parametric")
    assert parametric["Method"].tolist() == [
        "historical simulation, 250 days",
        "parametric, normal",
        "parametric, t",
    ]
    assert race.backtest_risk().to_csv().count("filtered historical simulation") == 2
    assert race.backtest_risk().to_latex().count(r"\begin{table}") == 1


def test_a_short_test_sample_gets_a_zone_that_says_it_is_not_basels():
    table = vr.backtest(FIELD, PRICES, PRICES.index[-60]).backtest_risk()
    assert table["In last 60"].equals(table["Exceptions"])
    assert table["Basel zone"].notna().all()
    assert "The rule is for 250 days" in repr(table)


def test_a_model_without_that_var_keeps_its_row_and_gives_the_reason():
    race = vr.backtest([vr.RangeModel(name="range"), Ewma()], PRICES, START)
    with pytest.warns(ForecastWarning, match="range has no distribution") as caught:
        table = race.backtest_risk(method="parametric")
    assert caught[0].filename == __file__
    assert table["Exceptions"].isna().tolist() == [True, False]
    assert "range has no distribution" in table.to_latex()


def test_historical_simulation_refuses_what_its_window_cannot_tell(race):
    with pytest.warns(ForecastWarning, match="needs 999 past returns"):
        assert race.risk(0.001, models="HS").isna().all(axis=None)
    with pytest.warns(ForecastWarning, match="one day only"):
        race.risk(days=10, models="HS")
    with pytest.raises(ValueError, match="needs 250"):
        vr.backtest([HistoricalSimulation()], PRICES, START, window=100)


def test_several_models_are_drawn_and_diagnosed(race):
    counts = race.backtest_risk()["Exceptions"]
    panels = race.plot_risk(models=["EWMA", "t"]).axes
    labels = [axes.get_lines()[-1].get_label() for axes in panels]
    assert labels == [f"Exceptions: {counts[name]} of 754" for name in ("EWMA", "t")]
    table = evaluation.diagnose(race.fits, returns=RETURNS)
    for name, fit in race.fits.items():
        alone = evaluation.diagnose(fit, returns=RETURNS)
        pd.testing.assert_frame_equal(table.loc[name], alone)
