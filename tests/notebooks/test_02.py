"""Notebook 02 against R's fGarch, against plain pandas and arch, and on a user's file."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import nasdaq, sp500

# Zero-mean GARCH(1,1) on the 1,476 percent returns, from fGarch 4022.89.
FGARCH = {
    "Normal": [0.216153, 0.203820, 0.709960, np.nan, np.nan, -2550.8543],
    "t": [0.181121, 0.153142, 0.767025, 5.51448, np.nan, -2497.2191],
    "GED": [0.196545, 0.171452, 0.741016, 1.30809, np.nan, -2505.7413],
    "skewed t": [0.174968, 0.147782, 0.782562, 5.14370, 0.859449, -2487.2968],
    "skewed GED": [0.187697, 0.168012, 0.753551, 1.28725, 0.874559, -2495.8512],
}
QUICK = {"replications": 5, "n_jobs": 1}


@pytest.mark.parametrize("law", FGARCH)
def test_estimates_match_fgarch(real, law):
    row = real("02").table("estimates").loc[law]
    *params, loglik = FGARCH[law]
    assert row.filter(like="Est.").tolist() == pytest.approx(params, rel=5e-4, nan_ok=True)
    assert row["ln L"] == pytest.approx(loglik, abs=1e-3)


def test_statistics_match_the_reference_values(real):
    expected = {"jarque_bera": 1131.73, "ljung_box": 86.58, "arch_lm": 77.87, "t_mean": 2.558}
    headline = real("02").headline
    assert headline["returns"] == 1476
    assert {name: headline[name] for name in expected} == pytest.approx(expected, abs=0.005)


def test_the_verdicts_that_follow_from_those_values(real):
    verdicts = real("02").verdicts
    assert verdicts["The mean return is zero."] == "does not hold"
    assert verdicts["Returns have fat tails."] == verdicts["The skewed t fits best."] == "holds"


def test_the_papers_extremes_are_returns_over_several_days(real):
    html = real("02").html
    assert "2-day return that ends on <time>2012-11-25</time>, −0.1086467" in html
    assert "4-day return that ends on <time>2016-07-11</time>, 0.0780619" in html


def test_losses_match_a_calculation_with_arch_alone(stand_in):
    prices = sp500.load().loc["2012-01-01":"2018-01-19"]
    returns = 100 * np.log(prices["Close"]).diff().dropna()
    model = arch_model(returns, mean="Zero", dist="t")
    fit = model.fit(last_obs=len(returns) - 100, disp="off")
    h = fit.forecast(start=len(returns) - 101).variance["h.1"].to_numpy()[:-1] / 1e4
    proxy = np.log(prices["High"] / prices["Low"]).to_numpy()[-100:] ** 2 / (4 * np.log(2))
    expected = [
        np.mean((proxy - h) ** 2),
        np.mean(np.abs(np.sqrt(proxy) - np.sqrt(h))),
        np.mean(np.log(proxy / h) ** 2),
        np.mean((proxy - h) ** 2 / h**2),
        np.mean(np.log(h) + proxy / h),
    ]
    ours = stand_in("02").table("losses").loc["t"].filter(like="Ours")
    # arch starts its recursion differently, which moves the estimates a little.
    assert ours.tolist() == pytest.approx(expected, rel=0.02)


def test_the_order_grid_marks_what_is_not_identified(stand_in):
    grid = stand_in("02").table("orders").filter(like="Ours").to_numpy()
    assert np.argwhere(np.isnan(grid)).tolist() == [[0, 1], [0, 2], [0, 3], [0, 4]]
    # One more lag cannot lower the likelihood, so it costs at most 2.
    assert max(np.nanmax(np.diff(grid, axis=axis)) for axis in (0, 1)) < 2 + 1e-4


def test_the_checks_of_the_printed_tables(stand_in):
    text = " ".join(stand_in("02").table("printed_checks").iloc[:, 0])
    for fact in (
        "gives a Jarque-Bera of 1,266.68",
        "10 lags for Ljung-Box and 12 for ARCH-LM",
        "has p = 0.020",
        "implies t = 2.44",
        "p = 3 and 4 repeat",
        "about 1,215 days",
    ):
        assert fact in text


def test_the_remedies_resist_outliers_that_bias_the_likelihood(stand_in):
    bias = stand_in("02").table("bias")
    assert bias.filter(like="Bias, clean").abs().max(axis=None) < 0.03
    remedies = bias.loc[["Normal, corrected", "Bounded influence"]]
    assert remedies.filter(like="with outliers").abs().max(axis=None) < 0.03
    assert bias.loc["Normal", "Bias, with outliers ω"] > 0.1


def test_a_file_of_closes_from_other_years(custom, tmp_path):
    file = tmp_path / "mine.csv"
    nasdaq.load().loc["2003":"2005", "Close"].to_csv(file)
    run = custom("02", prices_file=file, holdout_start="2005-07", **QUICK)
    assert run.headline["returns"] == len(pd.read_csv(file)) - 1
    assert (run.results["own_data"], run.results["stand_in"]) == (True, False)
    assert set(run.verdicts.values()) == {"withheld"}
    assert "HAR model are left out" in run.html


def test_an_empty_window_is_a_short_error(custom):
    with pytest.raises(RuntimeError, match="has no rows from 2030 to 2031: it runs from 1999"):
        custom("02", start="2030", end="2031")


def test_another_proxy_and_one_worker(real, custom):
    data = Path(os.environ["VOLREP_DATA"]).resolve()
    default, run = real("02"), custom("02", data, proxy="garman-klass", n_jobs=1)
    assert run.table("bias").equals(default.table("bias"))
    laws = ["t", "GED", "skewed t", "skewed GED"]
    qlike = run.table("losses")["QLIKE Ours"]
    expected = default.table("yardsticks").loc["Garman-Klass variance", laws]
    assert (qlike - qlike.min()).tolist() == pytest.approx(expected.tolist())
    assert run.results["reference"]["status"] == "not comparable"
