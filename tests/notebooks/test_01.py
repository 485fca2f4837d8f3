"""The peso study: its design, its numbers, and other people's files."""

import numpy as np
import pandas as pd
import pytest

import volrep as vr
from volrep import data

LOSSES = ["MAD1", "MAD2", "MSE1", "MSE2", "R2LOG"]
QUICK = {"refit_every": 0, "yearly_splits": 0, "region": "stationary"}


def test_the_grid_is_that_of_tables_1a_and_1b(stand_in):
    table = stand_in("01").table("all_models")
    of_returns, of_ranges = (data.published(f"mapa_table_1{t}")["specification"] for t in "ab")
    expected = {f"{spec} {law}" for spec in of_returns for law in ("normal", "t", "GED", "QMLE")}
    assert set(table.index) == expected | {f"{spec} range" for spec in of_ranges}
    assert len(table) == 77
    assert table.loc["TARCH(1,2) QMLE"].equals(table.loc["TARCH(1,2) normal"])
    assert (table[LOSSES].notna().all(axis=1) | table["Note"].notna()).all()


def test_three_routes_to_the_range_model_agree(stand_in):
    routes = stand_in("01").table("range_estimates")
    np.testing.assert_allclose(routes["Gamma likelihood"], routes["volrep"], rtol=1e-4)
    np.testing.assert_allclose(routes["arch on √R"][:3], routes["volrep"][:3], rtol=1e-3)


def test_the_peso_figures_match_independent_trials(real):
    headline = real("01").headline
    to_decimal = 1493 * np.log(100)
    for law, in_percent in {"normal": -1288.902, "t": -557.241, "GED": -676.341}.items():
        assert headline[f"a_loglik_{law}"] - to_decimal == pytest.approx(in_percent, abs=1e-3)
    assert headline["range_level"] == pytest.approx(0.54, abs=0.005)


def test_a_loss_of_the_range_model_recomputed_from_the_prices(real):
    run = real("01")
    omega, alpha, beta = run.table("range_estimates")["volrep"][:3]
    prices = data.load("usdphp_bap").table
    ranges = (100 * np.log(prices["high"] / prices["low"]) / np.sqrt(4 * np.log(2))).dropna()
    mean, errors = ranges.iloc[0], []
    for value in ranges:
        errors.append((value - mean) / 100)
        mean = omega + alpha * value + beta * mean
    mse1 = np.mean(np.square(errors[-237:]))
    assert run.table("all_models").at["GARCH(1,1) range", "MSE1"] == pytest.approx(mse1, rel=1e-4)


def test_level_and_timing_match_independent_trials(real):
    run = real("01")
    duels = run.table("level_and_timing", index_col=[0, 1])
    assert run.headline["mse1_ratio"] == pytest.approx(0.34, abs=0.006)
    assert run.headline["mse1_ratio_rescaled"] == pytest.approx(0.95, abs=0.006)
    assert duels.at[("Rescaled", "GARCH(1,1) t"), "p"] == pytest.approx(0.25, abs=0.006)
    assert 1 + duels.at[("As fitted", "Best"), "gap"] == pytest.approx(0.49, abs=0.006)
    shares = run.table("range_share").loc["usdphp_stooq.txt"]
    assert shares["2015":"2020"].min() > 0.42 > 0.28 > shares["2021":"2025"].max()


def test_the_constant_is_in_the_results_and_not_in_the_opening(real):
    run = real("01")
    prices = data.load("usdphp_bap").table
    ranges = np.log(prices["high"] / prices["low"]) / np.sqrt(4 * np.log(2))
    constant = ((ranges[-237:] - ranges[:-237].mean()) ** 2).mean()
    scores = run.table("all_models")["MSE1"]
    assert constant < scores[~scores.index.str.endswith("range")].min()
    (claim,) = (c for c in run.results["claims"] if c["statement"].startswith("Range models"))
    assert (claim["verdict"], claim["placebo"]) == ("holds", "holds")
    assert "constant" not in run.results["finding"]  # the range model does beat it


def test_the_gain_after_correcting_for_scale_matches_independent_trials(real):
    table = real("01").table("long_run")
    on_range = table.filter(like="trailing", axis=0)
    assert on_range["gap"].tolist() == pytest.approx([-0.108, -0.043, -0.042, -0.018], abs=6e-4)
    assert on_range["p"].tolist() == pytest.approx([0.002, 0.004, 0.006, 0.14], rel=0.25)
    on_squares = table.filter(like="squared returns", axis=0)
    assert on_squares["gap"].between(0, 0.03).tolist() == [True, True]
    assert on_squares["p"].min() > 0.2


def test_the_gain_over_garch_of_the_same_hours_is_scale_too(real):
    table = real("01").table("open_to_close")
    rows = ["MSE1", "MSE1, rescaled", "MSE1, trailing factor"]
    assert table.loc[rows, "gap"].abs().tolist() == pytest.approx([0.22, 0.010, 0.001], abs=0.004)
    assert table.loc[rows[:2], "p"].tolist() == pytest.approx([0.007, 0.78], rel=0.1)


def test_the_opening_names_the_best_rival_the_period_and_the_checks(real):
    finding = real("01").results["finding"]
    assert "237 days from 2025-03-10 to 2026-02-27" in finding
    assert "is 51% lower than that of the best of the 50" in finding
    assert "it is 11% lower" in finding and "it is 4% lower" in finding
    assert "Against squared returns" in finding


def test_the_winners_break_the_papers_sign_constraints(real):
    returns = vr.log_returns(data.load("usdphp_bsp").table["close"])["1997":"2002"]
    for family in "TARCH", "PARCH":
        model = vr.Model(family, arch_lags=2, garch_lags=2, dist="t", region="free")
        assert model.fit(returns).params["alpha[2]"] < -0.3
    ranks = real("01").table("favourite", index_col=[0, 1])["MSE1"]
    assert ranks["Paper's dates, with constraints", "PARCH(2,2) t"] == 18


def test_a_file_with_the_papers_years_gets_the_papers_design(custom, tmp_path):
    prices = data.load("sp500").table[:2200]
    prices.set_axis(pd.bdate_range("1996-06-03", periods=2200, name="date")).to_csv(
        tmp_path / "p.csv"
    )
    run = custom("01", prices_file=tmp_path / "p.csv", **QUICK)
    assert run.table("samples")["Dates"].iloc[0] == "1997-01-01 to 2003-12-05"
    assert "days from 2003-01-02 to 2003-12-05" in run.results["finding"]
    assert len(run.table("all_models")) == 77
    assert set(run.verdicts.values()) == {"withheld"}


def test_a_file_of_closes_races_the_return_models_and_says_what_it_left_out(custom, tmp_path):
    data.load("nasdaq").table["close"][-700:].to_csv(tmp_path / "closes.csv")
    run = custom("01", prices_file=tmp_path / "closes.csv", **QUICK | {"yearly_splits": 2})
    assert len(run.table("all_models")) == 68
    assert "everything that needs a range is left out" in run.html
    assert run.results["finding"].startswith("**Cannot tell")
    assert "The model of the range</h2>" not in run.html
    assert [claim["holds_here"] is not None for claim in run.results["claims"]] == [True] * 5
    exported = {file.name for file in (run.out / run.name).iterdir()}
    released = {"best_return_models.csv", "favourite.csv", "robustness_grid.csv", "robustness.png"}
    assert released <= exported
