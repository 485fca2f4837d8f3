import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from volrep.evaluation import (
    compare,
    diebold_mariano,
    loss_gap,
    mincer_zarnowitz,
    model_confidence_set,
    superior_predictive_ability,
)
from volrep.models import ForecastWarning


@pytest.fixture
def losses():
    noise = np.random.default_rng(0).standard_normal((300, 3))
    table = pd.DataFrame(
        noise - noise.mean(axis=0) + [0, 0.01, 0.6], columns=["good", "equal", "bad"]
    )
    return 1e-10 * table.assign(twin=table["good"], failed=table["good"].shift())


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [1, 3])
def test_diebold_mariano_has_its_nominal_size(horizon):
    # Errors of forecasts that overlap by `horizon` days, equally good by construction.
    shocks = np.random.default_rng(0).standard_normal((237, 2000))
    squared = signal.lfilter(np.ones(horizon), 1, shocks, axis=0) ** 2
    pairs = (pd.DataFrame(squared[:, i : i + 2]) for i in range(0, 2000, 2))
    pvalues = np.array([diebold_mariano(pair, 0, horizon).at[1, "p"] for pair in pairs])
    assert 0.03 < np.mean(pvalues < 0.05) < 0.08


@pytest.mark.parametrize(("h", "lags"), [(1, 7), (22, 21)])
def test_diebold_mariano_by_hand(losses, h, lags):
    d, n = (losses["bad"] - losses["good"]).to_numpy(), 300
    centred = d - d.mean()
    covariances = [centred[k:] @ centred[: n - k] / n for k in range(lags + 1)]
    long_run = 2 * np.dot(1 - np.arange(lags + 1) / (lags + 1), covariances) - covariances[0]
    statistic = d.mean() / np.sqrt(long_run / n) * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    table = diebold_mariano(losses, "good", horizon=h)
    expected = [d.mean(), statistic, 2 * stats.t.sf(statistic, n - 1)]
    np.testing.assert_allclose(table.loc["bad"], expected, rtol=1e-8)
    assert table.at["twin", "p"] == 1
    assert table.loc["failed"].isna().all()


def test_confidence_set_merges_twins_and_keeps_failures_visible(losses):
    pvalues = model_confidence_set(losses)
    assert pvalues["twin"] == pvalues["good"]
    assert pvalues[["good", "equal"]].min() > 0.1 > pvalues["bad"]
    assert np.isnan(pvalues["failed"])
    assert pvalues.equals(model_confidence_set(losses))
    assert model_confidence_set(losses[["good", "twin"]]).tolist() == [1, 1]


def test_spa_rejects_only_a_beaten_benchmark(losses):
    assert superior_predictive_ability(losses, "bad") < 0.01
    assert superior_predictive_ability(losses, "twin") > 0.1
    assert np.isnan(superior_predictive_ability(losses, "failed"))


def test_spa_is_not_blunted_by_hopeless_rivals():
    # That is what Hansen's consistent p-value is for: the upper one grows with each of them.
    noise = np.random.default_rng(1).standard_normal((400, 41))
    table = pd.DataFrame(noise - noise.mean(axis=0) + [-0.11, *[1] * 40]).assign(benchmark=0.0)
    table = table.add(np.random.default_rng(2).standard_normal(400), axis="index")
    alone = superior_predictive_ability(table[[0, "benchmark"]], "benchmark")
    assert alone < 0.05
    assert superior_predictive_ability(table, "benchmark") == pytest.approx(alone, abs=0.01)


def test_a_mistyped_model_is_answered_with_the_names(losses):
    with pytest.raises(ValueError, match="against must be one of 'good', 'equal'"):
        diebold_mariano(losses, "god")


@pytest.mark.slow
def test_intervals_of_loss_gaps_cover_the_truth():
    # Against a squared normal, 1.5 loses log(1.5) + 1 / 1.5 - 1 more QLIKE than the true 1.
    rng, truth, covered = np.random.default_rng(0), np.log(1.5) + 1 / 1.5 - 1, []
    forecasts = pd.DataFrame({"high": 1.5, "true": 1.0}, range(500))
    for _ in range(200):
        proxy = pd.Series(rng.standard_normal(500) ** 2)
        gap = loss_gap(forecasts["high"], forecasts["true"], proxy)
        covered.append(gap["lower"] < truth < gap["upper"])
    assert 0.9 < np.mean(covered) < 0.99
    row = compare(forecasts, proxy, against="true").loc["high", ["gap", "lower", "upper", "DM p"]]
    np.testing.assert_allclose(row, gap)
    squares = forecasts.sub(proxy, axis="index").pow(2).mean()
    relative = loss_gap(forecasts, forecasts["true"], proxy, "MSE")["gap"]
    assert relative == pytest.approx(squares.mean() / squares["true"] - 1)


def test_mincer_zarnowitz_tells_an_unbiased_forecast_from_a_biased_one():
    rng = np.random.default_rng(0)
    truth = pd.Series(1e-4 * rng.lognormal(0, 0.5, 5000))
    proxy = truth * rng.chisquare(5, 5000) / 5
    table = mincer_zarnowitz(
        pd.DataFrame({"true": truth, "double": 2 * truth, "flat": 1e-4}), proxy
    )
    assert table["slope"][:2].tolist() == pytest.approx([1, 0.5], rel=0.1)
    assert table.at["true", "p"] > 0.05 > table.at["double", "p"]
    assert table.at["true", "R2"] == pytest.approx(truth.corr(proxy) ** 2)
    assert table.loc["flat"].isna().all()


@pytest.mark.parametrize(("days", "horizon"), [(2, 1), (29, 1), (40, 22)])
def test_too_few_days_give_no_p_value(days, horizon):
    proxy = pd.Series(np.random.default_rng(0).chisquare(1, days))
    forecasts = pd.DataFrame({"a": 1 + proxy / 9, "b": 2.0})
    with pytest.warns(ForecastWarning, match=f"has {days}, so its results are NaN"):
        table = compare(forecasts, proxy, against="b", horizon=horizon)
        difference = loss_gap(forecasts["a"], forecasts["b"], proxy, horizon=horizon)
    assert table[["lower", "upper", "DM p", "MCS p"]].isna().all(axis=None)
    assert difference.isna().tolist() == [False, True, True, True]
    assert difference["gap"] == pytest.approx(table.at["a", "gap"])


def test_the_other_tests_need_thirty_days_too(losses):
    with pytest.warns(ForecastWarning, match="needs 30 days"):
        assert np.isnan(superior_predictive_ability(losses[:29], "bad"))
    with pytest.warns(ForecastWarning, match="needs 30 days"):
        assert mincer_zarnowitz(losses[:29].abs(), losses["bad"].abs()).isna().all(axis=None)


def test_losses_may_be_an_array(losses):
    values = losses[["good", "bad"]].to_numpy()
    assert model_confidence_set(values).tolist() == [1, 0]
    assert diebold_mariano(values, 0).at[1, "p"] < 0.001
    with pytest.raises(TypeError, match="a column per model"):
        model_confidence_set(values[:, 0])
