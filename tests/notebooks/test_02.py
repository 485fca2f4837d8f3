"""Notebook 02 against R's fGarch, against plain pandas and arch, and on a user's file."""

import html

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import nasdaq, sp500
from scipy import stats

# Zero-mean GARCH(1,1) on the 1,476 percent returns, from fGarch 4022.89.
FGARCH = {
    "Normal": [0.216153, 0.203820, 0.709960, np.nan, np.nan, -2550.8543],
    "t": [0.181121, 0.153142, 0.767025, 5.51448, np.nan, -2497.2191],
    "GED": [0.196545, 0.171452, 0.741016, 1.30809, np.nan, -2505.7413],
    "skewed t": [0.174968, 0.147782, 0.782562, 5.14370, 0.859449, -2487.2968],
    "skewed GED": [0.187697, 0.168012, 0.753551, 1.28725, 0.874559, -2495.8512],
}
QUICK = {"replications": 5, "batches": 1, "n_jobs": 1}


def claim(run, words):
    (found,) = (claim for claim in run.results["claims"] if words in claim["statement"])
    return found


def exchange(folder):
    """The exchange's file, read without the package."""
    table = pd.read_csv(folder / "egx30_exchange.csv", thousands=",")
    table.index = pd.to_datetime(table["Date"], dayfirst=True)
    return table.sort_index().loc["2012":]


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


@pytest.mark.parametrize(
    ("words", "kind", "verdict", "robustness"),
    [
        ("fat tails", "stylized fact", "holds", "not tested"),
        ("mean squared return", "code check", "holds", "not tested"),
        ("autocorrelated", "finding", "holds", "robust"),
        ("mean return is zero", "finding", "does not hold", "fragile"),
        ("skewed t fits best", "finding", "holds", "robust"),
        ("GED has the lowest", "finding", "holds", "robust"),
        ("Outliers bias", "finding", "holds", "robust"),
    ],
)
def test_the_claims(real, words, kind, verdict, robustness):
    found = claim(real("02"), words)
    assert (found["kind"], found["verdict"], found["robustness"]) == (kind, verdict, robustness)
    assert found["section"]


def test_a_constant_fails_the_forecasting_claim(real):
    assert claim(real("02"), "GED has the lowest")["placebo"] == "does not hold"


def test_the_skew_weakens_once_the_mean_is_free(real):
    skew = real("02").table("skew")
    ratio = 2 * (FGARCH["skewed t"][-1] - FGARCH["t"][-1])
    assert skew.loc["Window", "LR"] == pytest.approx(ratio, abs=0.01)
    assert skew.loc["Window", "gap"] == pytest.approx(np.log(1476) - ratio, abs=0.01)
    assert skew.loc["AR(1) mean", "LR"] == pytest.approx(5.8, abs=0.3)
    assert skew.loc["AR(1) mean", "Lowest BIC"] == "t"


def test_one_day_gives_every_digit_of_table_9(stand_in):
    run = stand_in("02")
    table = run.table("table_9_rebuilt")
    assert run.headline["table_9_divisor"] == 107
    forms = {"MSE": ".2e", "MAE": ".2e", "R2LOG": ".6f", "PSE": ".6f", "QLIKE": ".5f"}
    for loss, form in forms.items():
        for ours, printed in zip(table[f"{loss} Ours"], table[f"{loss} Printed"], strict=True):
            assert format(ours, form) == format(printed, form)


def test_the_implied_last_day_has_the_proxy_of_table_9(real, real_data):
    implied = real("02").table("windows")["Implied"]
    assert (implied["Last day"][:10], implied["Days forecast"]) == ("2018-01-04", "107")
    day = exchange(real_data).loc["2018-01-04"]
    parkinson = np.log(day["High"] / day["Low"]) ** 2 / (4 * np.log(2))
    # In closed form, from the printed R2LOG and QLIKE of the t alone.
    ratio = np.exp(-np.sqrt(107 * 0.067456))
    assert ratio * np.exp(107 * -0.07534 - ratio) == pytest.approx(parkinson, rel=1e-3)


def test_the_rolling_hold_outs_match_a_loop_over_arch(real, real_data):
    returns = 100 * np.log(exchange(real_data)["Value"]).diff().dropna()
    squares = returns.to_numpy() ** 2
    forecasts = {"Normal": [], "Constant": []}
    for first in range(len(returns) - 2000, len(returns), 100):
        fit = arch_model(returns, mean="Zero").fit(last_obs=first, disp="off")
        forecasts["Normal"] += fit.forecast(start=first - 1).variance["h.1"].tolist()[:100]
        forecasts["Constant"] += [squares[:first].mean()] * 100
    forecasts["EWMA"] = (returns**2).ewm(alpha=0.06).mean().shift().tail(2000).tolist()
    ours = real("02").table("rolling", index_col=[0, 1]).loc["Squared return", "QLIKE"]
    for name, h in forecasts.items():
        expected = np.mean(np.log(np.array(h) / 1e4) + squares[-2000:] / h)
        assert ours[name] == pytest.approx(expected, abs=1e-3)


def test_the_moments_in_the_grid(stand_in):
    returns = np.log(sp500.load().loc["2012-01-01":"2018-01-19", "Close"]).diff().dropna()
    gaps = stand_in("02").table("grid_values", index_col=[0, 1])["gap"]
    assert gaps["Mean return, %", "Window"] == pytest.approx(100 * returns.mean())
    assert gaps["Skewness", "Window"] == pytest.approx(stats.skew(returns))
    assert gaps["Autocorrelation at lag 1", "Window"] == pytest.approx(returns.autocorr(), abs=1e-3)


def test_the_papers_extremes_are_returns_over_several_days(real):
    page = real("02").html
    assert "2-day return that ends on <time>2012-11-25</time>, −0.1086467" in page
    assert "4-day return that ends on <time>2016-07-11</time>, 0.0780619" in page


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
    checks = stand_in("02").table("printed_checks")
    agreeing = checks.filter(regex="Jarque-Bera|lags", axis=0)
    assert agreeing["Implied"].tolist() == pytest.approx([1266.68, 6.722e-8, 2.59e-10], rel=2e-3)
    implied = checks["Implied"]
    assert implied["Table 4: p, from its t"] == pytest.approx(0.020, abs=5e-4)
    assert implied["Table 4: t, from Table 1"] == pytest.approx(2.44, abs=5e-3)


def test_outliers_bias_the_likelihood_and_not_the_bounded_estimator(stand_in):
    run = stand_in("02")
    bias = run.table("bias")
    assert bias.filter(like="Bias, clean").loc[["Normal", "t"]].abs().max(axis=None) < 0.03
    assert bias.loc["Bounded influence"].filter(like="with outliers").abs().max() < 0.03
    assert bias.loc["Normal", "Bias, with outliers ω"] > 0.1
    change = run.table("grid_values", index_col=[0, 1]).loc["Simulated: change in ω"]
    assert (change["lower"] > 0).all()
    shifts = run.table("shifts")
    assert shifts.loc["t"].is_monotonic_increasing
    assert shifts.loc["Normal, corrected", "5"] < 1 < shifts.loc[["GED", "skewed GED"], "5"].min()
    assert (change.filter(like="batch", axis=0)["lower"] > 0).tolist() == [True, True]


def test_a_stand_in_is_not_called_the_egx30(stand_in):
    results = stand_in("02").results
    assert "EGX30" not in results["title"] + results["finding"]
    assert "S&P 500" in html.unescape(results["finding"])


def test_a_short_file_of_closes_from_other_years(custom, tmp_path):
    file = tmp_path / "mine.csv"
    nasdaq.load().loc["2005-05":"2005-12", "Close"].to_csv(file)
    run = custom("02", prices_file=file, holdout_start="2005-11", **QUICK)
    assert run.headline["returns"] == len(pd.read_csv(file)) - 1
    assert (run.results["own_data"], run.results["stand_in"]) == (True, False)
    assert set(run.verdicts.values()) == {"withheld"}
    assert "Proxy: Squared return" in run.html
    outputs = [output for cell in run.notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []


def test_an_empty_window_is_a_short_error(custom):
    with pytest.raises(RuntimeError, match="has no rows from 2030 to 2031: it runs from 1999"):
        custom("02", start="2030", end="2031")


def test_another_proxy_and_one_worker(real, real_data, custom):
    default = real("02")
    run = custom("02", real_data, proxy="garman-klass", batches=1, n_jobs=1)
    first_batch = "Simulated: change in ω", "t, 5 outliers, batch 1"
    ours, expected = (r.table("grid_values", index_col=[0, 1]) for r in (run, default))
    assert ours.loc[first_batch].equals(expected.loc[first_batch])
    gaps = run.table("rolling", index_col=[0, 1]).loc["Garman-Klass", "gap"]
    expected = default.table("yardsticks").loc["Garman-Klass"]
    assert gaps[expected.index].tolist() == pytest.approx(expected.tolist())
    assert run.results["reference"]["status"] == "not comparable"
