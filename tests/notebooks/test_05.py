"""The report on one's own series."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volrep as vr
from volrep import data, evaluation


def test_range_forecasts_are_on_the_scale_of_close_to_close_variance(stand_in):
    forecasts = stand_in("05").table("holdout_forecasts")
    squares = vr.log_returns(data.load("sp500").table["close"])[-len(forecasts) :] ** 2
    for name in ("Range GARCH", "Range EGARCH", "HAR on the range"):
        # Unscaled, the ratio is about 1.7.
        assert np.mean(squares.to_numpy() / forecasts[name]) == pytest.approx(1, abs=0.25)


def test_the_forecast_file_has_every_day_and_a_band_around_it(stand_in):
    table = stand_in("05").table("forecast")
    assert table.index.tolist() == list(range(1, 21))
    assert set(table["Origin"]) == {"2018-12-31"}
    later = table.loc[2:]
    assert later["Volatility, % a year"].between(later["5% path"], later["95% path"]).all()


def test_risk_figures_recover_the_truth_of_a_simulated_series(custom, tmp_path):
    truth = {"omega": 4e-6, "alpha[1]": 0.1, "beta[1]": 0.86}
    days = vr.Model().simulate(truth, 4001, seed=3)
    closes = 100 * np.exp(days["return"][:-1].cumsum())
    dates = pd.bdate_range("2005-01-03", periods=4000, name="date")
    closes.set_axis(dates).rename("close").to_csv(tmp_path / "simulated.csv")
    run = custom("05", prices_file=tmp_path / "simulated.csv", tail_probability=0.05)

    sd, quantile = np.sqrt(days["variance"].iloc[-1]), stats.norm.isf(0.05)
    assert run.headline["var_tomorrow"] == pytest.approx(sd * quantile, rel=0.1)
    assert run.headline["es_tomorrow"] == pytest.approx(
        sd * stats.norm.pdf(quantile) / 0.05, rel=0.1
    )
    assert stats.binomtest(int(run.headline["exceptions"]), 1000, 0.05).pvalue > 0.01
    assert not run.table("candidates").index.str.contains("Range|Joined|Average").any()
    assert "rests on closes alone" in run.results["finding"]
    p_values = run.table("var_backtest")["p"].drop("Conditional coverage")
    assert p_values.iloc[[0, -1]].min() > 0.05
    assert ("No backtest finds a fault" in run.results["finding"]) == (p_values.min() > 0.05)


def test_a_file_too_short_to_backtest_gets_an_answer_and_a_caution(custom, tmp_path):
    data.load("sp500").table[:120].to_csv(tmp_path / "short.csv")
    run = custom("05", prices_file=tmp_path / "short.csv")
    assert 0.01 < run.headline["var_tomorrow"] < 0.06
    assert run.headline["exceptions"] is None
    assert "The history is short" in run.results["finding"]
    assert "could not be backtested" in run.results["finding"]


def test_the_rule_by_hand_is_the_rule_and_the_exports_name_it(stand_in):
    run = stand_in("05")
    by_hand, called = re.search(
        r"By hand the volatility is (\S+)%.*? gives (\S+)%", run.html
    ).groups()
    assert by_hand == called == f"{run.headline['volatility_tomorrow']:.2f}"
    outlook = vr.forecast(data.load("sp500").table)
    assert run.headline["var_tomorrow"] == pytest.approx(outlook.table.at[1, "VaR"])
    assert set(run.table("holdout_forecasts")["Candidate"]) == {"Recommended"}
    assert run.table("estimates")["Estimate"].tolist() == pytest.approx(outlook.fit.params.tolist())


def test_the_sentences_follow_their_tables(stand_in):
    run = stand_in("05")
    volatility = run.table("forecast")["Volatility, % a year"]
    assert f"next day, and of {volatility[20]:.1f}% for day 20" in run.html
    assert f"VaR in {run.headline['exceptions']:.0f} of 1,000 days" in run.html
    assert f"rules out {(run.table('candidates')['MCS p'] < 0.1).sum()} of the 4" in run.html
    gaps = run.table("race")["QLIKE above the best"]
    gain = gaps.drop("Recommended").min() - gaps["Recommended"]
    assert f"QLIKE is {gain:.3f} lower" in run.html


def test_weekly_rows_are_called_weeks(custom, tmp_path):
    data.load("sp500").table["close"].resample("W-FRI").last().to_csv(tmp_path / "weeks.csv")
    finding = custom("05", prices_file=tmp_path / "weeks.csv").results["finding"]
    assert "In the week after" in finding
    assert "trading day" not in finding


def test_a_peg_is_in_the_opening(custom, tmp_path):
    returns = vr.log_returns(data.load("nasdaq").table["close"])
    returns.iloc[-1200:] /= 15
    np.exp(returns.cumsum()).rename("close").to_csv(tmp_path / "peg.csv")
    finding = custom("05", prices_file=tmp_path / "peg.csv", refit_every=250).results["finding"]
    assert "cannot show the risk of a break" in finding


def test_the_opening_gives_losses_as_shares_and_the_faults_found(stand_in):
    run = stand_in("05")
    finding, days = run.results["finding"], run.table("holdout_forecasts")
    assert f"**{1 - np.exp(-run.headline['var_tomorrow']):.2%}** of its value" in finding
    returns = vr.log_returns(data.load("sp500").table["close"])[-len(days) :].to_numpy()
    tests = evaluation.backtest_risk(returns, days["VaR"], None, 0.01)
    assert run.headline["exceptions"] == (-returns > days["VaR"]).sum()
    assert ("too many" in finding) == (tests.at["Coverage (Kupiec)", "p"] < 0.05)
    assert tests.at["Independence (Christoffersen)", "p"] < 0.05  # 20, 21 and 24 August 2015
    assert "clustered" in finding
    captions = " ".join(exhibit["caption"] for exhibit in run.results["exhibits"])
    assert "-9.0% (2008-10-15)" in captions  # -9.5% as a log return
    assert run.table("candidates")[["Coverage p", "ES p"]].notna().all(axis=None)


def test_the_procedure_does_not_look_ahead(custom, tmp_path):
    prices = data.load("nasdaq").table[-900:]
    changed = prices.copy()
    changed.iloc[-100:] = prices.iloc[-100:].mul(np.tile([1.0, 0.97], 50), axis=0)
    found = []
    for name, table in {"before": prices, "after": changed}.items():
        table.to_csv(tmp_path / f"{name}.csv")
        run = custom("05", prices_file=tmp_path / f"{name}.csv", refit_every=100)
        found.append(run.table("holdout_forecasts"))
    before, after = found
    pd.testing.assert_frame_equal(before[:-98], after[:-98], rtol=1e-9)
    assert before["VaR"].iloc[-98] != after["VaR"].iloc[-98]


def test_a_split_in_a_short_file_is_in_the_opening_with_both_answers(custom, tmp_path):
    prices = data.load("nasdaq").table[-248:]
    prices.iloc[:120] *= 4
    prices.to_csv(tmp_path / "split.csv")
    finding = custom("05", prices_file=tmp_path / "split.csv").results["finding"]
    assert "Check the data before you use these numbers" in finding
    assert f"{prices.index[120]:%Y-%m-%d}" in finding
    as_given = float(re.search(r"loses \*\*([\d.]+)%", finding)[1])
    without = 100 * float(re.search(r"and the ES ([\d.]+)", finding)[1])
    assert 2 < without < 9 < as_given
    assert "too short to tell" in finding or "with caution" in finding


def test_a_short_position_faces_the_other_tail(custom, tmp_path):
    rng = np.random.default_rng(0)
    closes = pd.Series(100 * np.exp(0.01 * (rng.exponential(size=1500) - 1).cumsum()))
    closes.set_axis(pd.bdate_range("2010-01-04", periods=1500)).to_csv(tmp_path / "skewed.csv")
    options = {"position": "short", "horizon": 1, "risk_days": 1, "refit_every": 250}
    run = custom("05", prices_file=tmp_path / "skewed.csv", **options)
    assert run.headline["var_tomorrow"] == pytest.approx(0.01 * (np.log(100) - 1), rel=0.25)
    assert f"**{np.expm1(run.headline['var_tomorrow']):.2%}**" in run.results["finding"]


def test_the_shortest_file_gets_numbers_and_no_assurance(custom, tmp_path):
    data.load("sp500").table["2004":][:160].to_csv(tmp_path / "short.csv")
    run = custom("05", prices_file=tmp_path / "short.csv")
    assert 0.005 < run.headline["var_tomorrow"] < 0.05
    assert "too short to tell" in run.results["finding"]
