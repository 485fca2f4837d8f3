"""The report on one's own series."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volrep as vr
from volrep import data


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
    assert "the range models are left out" in run.html


def test_a_short_file_is_refused_with_the_count(custom, tmp_path):
    data.load("sp500").table[:80].to_csv(tmp_path / "short.csv")
    with pytest.raises(RuntimeError, match="There are 79 returns"):
        custom("05", prices_file=tmp_path / "short.csv")
