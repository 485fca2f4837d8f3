"""The two lessons: their numbers against theory and against arch, and their prose on other data."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500

CLOSES = sp500.load()["Close"]
RETURNS = 100 * np.log(CLOSES).diff().dropna()
SHOCKS = RETURNS - RETURNS.mean()
START_UP = np.mean(SHOCKS**2)
ASYMMETRIC = {"GJR", "EGARCH", "PARCH", "TGARCH"}


@pytest.fixture(scope="module")
def first(stand_in):
    return stand_in("04a")


@pytest.fixture(scope="module")
def second(stand_in):
    return stand_in("04b")


@pytest.fixture(scope="module")
def closes_only(tmp_path_factory):
    """An invented GARCH series with normal draws and no leverage, from other years."""
    rng, variance, returns = np.random.default_rng(0), 1.0, []
    for draw in rng.standard_normal(900):
        returns.append(np.sqrt(variance) * draw)
        variance = 0.2 + 0.15 * returns[-1] ** 2 + 0.65 * variance
    days = pd.bdate_range("2021-01-04", periods=900, name="date")
    file = tmp_path_factory.mktemp("own") / "invented.csv"
    pd.Series(50 * np.exp(np.cumsum(returns) / 100), days, name="close").to_csv(file)
    return file


def prose(run):
    """The page's text, without the code that holds every branch of a computed sentence."""
    page = re.sub(r"<(pre|style|svg)\b.*?</\1>", "", run.html, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", page)).split())


def check_the_first_lessons_sentences(run):
    text = prose(run)
    after_large = run.table("spells").loc["Large after large"]
    assert "another {:.0%} of the time, and {:.0%} of".format(*after_large) in text
    orders = run.table("orders")
    assert "AIC chooses ({}), and BIC chooses ({})".format(*orders.idxmin()) in text
    loglik = run.table("memory")["Log-likelihood"]
    change = loglik["IGARCH-t"] - loglik["GARCH-t"]
    assert f"log-likelihood by {change:+.2f}" in text.replace("−", "-")
    tests = run.table("diagnostics")
    best = tests.pop("AIC above best").idxmin()
    failed = "; ".join(test for test in tests if tests.loc[best, test] < 0.05) or "none"
    assert f"{best} has the lowest AIC. The tests that it fails at 5% are: {failed}." in text
    sixths = run.table("sixths").iloc[0]
    assert f"{sixths['1']:.2f} after the worst falls, {sixths['6']:.2f} after the best" in text


def check_the_second_lessons_sentences(run):
    text = prose(run)
    errors = run.table("state_errors")["Mean absolute error"]
    assert f"the smoother misses it by {errors['Smoothed']:.0%}" in text
    for column, ratios in run.table("real_ranges").items():
        market, opens, _ = column.rsplit(maxsplit=2)
        heading = f"{market}, {opens.lower()} opens."
        assert f"{heading} Parkinson's estimator averages {ratios['Parkinson']:.0%}" in text
    race = run.table("race")
    assert f"keeps {sum(race['MCS p'] >= 0.1)} of the {race['QLIKE above best'].count()}" in text
    assert f"QLIKE is {race.index[0]}, and by MSE it is {race['MSE over best'].idxmin()}." in text
    assert f"GARCH is in place {race.index.get_loc('GARCH') + 1} of" in text


def test_the_sentences_say_what_the_tables_do(first, second):
    check_the_first_lessons_sentences(first)
    check_the_second_lessons_sentences(second)


def test_the_lessons_use_real_data_without_a_download(first, second):
    for run in (first, second):
        assert run.results["stand_in"] is False
        assert run.results["data"][0]["name"] == "sp500"


def test_simulated_arch_moments_agree_with_the_formulae(first):
    table = first.table("arch_moments")
    np.testing.assert_allclose(table["Variance Formula"], 1 / (1 - table.index))
    np.testing.assert_allclose(table["Variance Simulated"], table["Variance Formula"], rtol=0.05)
    steady = table[105 * table.index**4 < 1]
    assert len(steady) == 3
    np.testing.assert_allclose(steady["Kurtosis Simulated"], steady["Kurtosis Formula"], rtol=0.03)


def test_the_likelihood_by_hand_is_that_of_arch(first):
    table = first.table("three_ways")
    for other in ("arch", "volrep"):
        np.testing.assert_allclose(table.loc["By hand"], table.loc[other], rtol=0, atol=1e-4)


def test_the_t_fit_cannot_be_told_from_igarch(first):
    table = first.table("memory")
    fit = arch_model(SHOCKS, mean="Zero", dist="t").fit(backcast=START_UP, disp="off")
    persistence = fit.params["alpha[1]"] + fit.params["beta[1]"]
    assert table.loc["GARCH-t", "Persistence"] == pytest.approx(persistence, abs=1e-4)
    assert f"carries {persistence:.1%} of" in first.results["finding"]
    assert 0 < fit.loglikelihood - table.loc["IGARCH-t", "Log-likelihood"] < 0.1
    assert table.loc["IGARCH-t", ["Half-life, days", "Long-run variance"]].isna().all()
    assert "a storm that never fades" in first.results["finding"]


def test_the_kurtosis_of_garch_is_the_limit_of_its_moments(first):
    omega, alpha, beta = first.table("three_ways").loc["arch", ["ω", "α", "β"]]
    mean = mean_square = 1.0  # of the variance
    for _ in range(10_000):
        carried = (3 * alpha**2 + 2 * alpha * beta + beta**2) * mean_square
        mean_square = omega**2 + 2 * omega * (alpha + beta) * mean + carried
        mean = omega + (alpha + beta) * mean
    kurtosis = first.table("memory")["Kurtosis"]
    assert kurtosis["GARCH"] == pytest.approx(3 * mean_square / mean**2, rel=0.01)
    assert np.isnan(kurtosis["GARCH-t"])


def test_the_orders_count_shocks_first(first):
    aic = first.table("orders")["AIC"]
    one, two = (
        arch_model(SHOCKS, mean="Zero", p=lags).fit(backcast=START_UP, disp="off").aic
        for lags in (1, 2)
    )
    assert aic["m = 2, s = 1"] - aic["m = 1, s = 1"] == pytest.approx(two - one, abs=0.05)


def test_the_sandwich_covers_better_than_the_hessian_under_fat_tails(first):
    coverage = first.table("coverage")
    assert coverage.filter(like="Normal").stack().between(0.89, 0.99).all()
    assert (coverage["t draws Hessian"] < 0.85).all()
    assert (coverage["t draws Sandwich"] > coverage["t draws Hessian"] + 0.05).all()
    assert coverage["t draws Sandwich"].mean() > 0.87


@pytest.mark.parametrize(("name", "vol"), [("GJR-t", "GARCH"), ("EGARCH-t", "EGARCH")])
def test_the_asymmetric_fits_have_the_aic_of_arch(first, name, vol):
    fit = arch_model(SHOCKS, mean="Zero", vol=vol, o=1, dist="t").fit(backcast=START_UP, disp="off")
    assert first.headline[f"aic {name}"] == pytest.approx(fit.aic, abs=0.05)


def test_each_model_of_the_first_lesson_mends_the_one_before(first):
    table = first.table("diagnostics")
    aic = table["AIC above best"]
    assert aic[["Constant", "ARCH(1)", "GARCH", "GARCH-t", "GJR-t"]].is_monotonic_decreasing
    assert table.loc["ARCH(1)", "ARCH-LM"] < 0.001 < 0.05 < table.loc["GARCH", "ARCH-LM"]
    assert first.headline["persistence"] > 0.95
    assert "falls raise volatility more" in first.results["finding"]


def test_the_second_step_has_a_constant_of_its_own(second):
    assert second.table("arma").loc["μ", "Step 2 Estimate"] > 0.05
    assert "changes the log-likelihood by +2.9" in prose(second)


def test_the_kalman_filter_by_hand_is_that_of_statsmodels(second):
    loglik = second.table("kalman")["Log-likelihood"]
    assert loglik["SV(1), by hand"] == pytest.approx(loglik["SV(1)"], abs=1e-4)
    errors = second.table("state_errors")["Mean absolute error"]
    assert errors["Predicted"] > errors["Filtered"] > errors["Smoothed"]


def test_realized_variance_has_the_bias_of_the_formula(second):
    table = second.table("realized")
    returns_a_day = 390 / table.index
    np.testing.assert_allclose(table["mean"], 1 + 2 * returns_a_day * 0.02**2, rtol=0.06)
    assert table.index[0] < table["error"].idxmin() < table.index[-1]


def test_range_estimators_have_the_efficiency_of_theory(second):
    # The variances of the estimators for a standard Brownian motion; the squared return's is 2.
    weight = 0.34 / (1.34 + 22 / 20)
    variances = {
        "Parkinson": 9 * 1.2020569 / (4 * np.log(2)) ** 2 - 1,
        "Garman-Klass": 0.27,
        "Rogers-Satchell": 0.331,
        "Yang-Zhang": weight**2 * 2 * 21 / 20 + (1 - weight) ** 2 * 0.331,
    }
    efficiency = second.table("efficiency")["Efficiency Ideal"]
    for name, variance in variances.items():
        assert efficiency[name] == pytest.approx(2 / variance, rel=0.08)


def test_each_range_estimator_fails_where_the_lesson_says(second):
    levels = second.table("efficiency").filter(like="Mean over the truth")
    levels.columns = levels.columns.str.removeprefix("Mean over the truth ")
    unbiased = {market: set(levels.index[abs(levels[market] - 1) < 0.02]) for market in levels}
    assert unbiased == {
        "Ideal": set(levels.index),
        "Drift": {"Rogers-Satchell", "Yang-Zhang"},
        "Night": {"Squared return", "Yang-Zhang"},
        "Few trades": {"Squared return"},
    }
    assert levels.loc["Parkinson", "Night"] == pytest.approx(0.75, abs=0.01)


def test_the_copied_opens_are_pointed_out(second):
    assert "In 7 of its years, up to 2005, the open equals the previous close" in prose(second)


def test_yang_zhang_sees_the_night_only_through_fresh_opens(second):
    shares = second.table("real_ranges")
    lead = shares.loc["Yang-Zhang"] - shares.loc["Rogers-Satchell"]
    assert lead["S&P 500 Stale opens"] < 0.1 < 0.2 < lead["NASDAQ Fresh opens"]


def test_the_last_solution_shows_gjr_losing_its_lead_at_ten_days(second):
    printed = "".join(output.get("text", "") for output in second.notebook.cells[-1].outputs)
    one_day, ten_days = re.finditer(r"GJR less GARCH is (?P<gap>\S+), p . (?P<p>\S+)", printed)
    assert float(one_day["gap"]) < 0 < float(ten_days["gap"])
    assert float(ten_days["p"]) > 0.05


def test_the_race_scores_the_forecasts_that_arch_makes(second):
    forecasts = second.table("forecasts")
    assert forecasts.shape == (len(CLOSES) // 5, 18)
    assert forecasts.notna().all(axis=None)
    day = forecasts.index[0]
    fit = arch_model(RETURNS, dist="t").fit(last_obs=day, disp="off")
    theirs = fit.forecast(start=0).variance["h.1"].shift()[day:] / 1e4
    np.testing.assert_allclose(forecasts["GARCH"], theirs, rtol=0.02)
    qlike = np.mean(np.log(theirs) + (RETURNS[day:] / 100) ** 2 / theirs)
    assert second.headline["qlike GARCH"] == pytest.approx(qlike, abs=1e-3)


def test_the_confidence_set_keeps_the_asymmetric_models_and_the_range(second):
    race = second.table("race")
    assert set(race.index[race["MCS p"] >= 0.1]) == ASYMMETRIC | {"Range GARCH"}
    assert race["Reach for it when"].notna().all()


def test_the_first_lesson_changes_its_words_with_the_data(custom, closes_only):
    run = custom("04a", prices_file=closes_only, replications=20)
    assert "falls and rises cannot be told apart" in run.results["finding"]
    assert "a storm does fade" in run.results["finding"]
    check_the_first_lessons_sentences(run)
    assert not re.search(r"\bnan\b|S&P", prose(run))


def test_the_second_lesson_says_what_closes_alone_leave_out(custom, closes_only):
    run = custom("04b", prices_file=closes_only, holdout_start="2024")
    assert "Range GARCH" not in run.table("race").index
    assert run.table("forecasts").index[0] == "2024-01-01"
    assert "has no opens" in prose(run)
    assert "has no highs and lows" in prose(run)
    check_the_second_lessons_sentences(run)
    assert not re.search(r"\bnan\b|S&P", prose(run))


@pytest.mark.parametrize(
    ("lesson", "parameters", "message"),
    [
        ("04a", {"start": "2018"}, "needs 500 daily returns"),
        ("04b", {"holdout_start": "1999"}, "400 to estimate on"),
    ],
)
def test_too_few_days_are_a_clear_error(custom, lesson, parameters, message):
    with pytest.raises(RuntimeError, match=message):
        custom(lesson, **parameters)
