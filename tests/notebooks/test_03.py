"""Lai's study: its numbers against independent ones, and the ways a user can change it."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.ar_model import AutoReg

from volrep.data import load, simulate_ticks

AR, HALVED = "ARMA(3,0)", "ARMA on Zhou's volatility about halves ARCH's one-step loss."


def write_quotes(path, start, end):
    quotes = simulate_ticks(start, end, ticks_per_year=30_000, seed=7)[0].table["price"]
    quotes.round(5).to_csv(path)
    return path


def test_zhou_recovers_the_simulated_truth_and_the_plain_sum_does_not(stand_in):
    run = stand_in("03")
    assert run.headline["zhou_over_truth"] == pytest.approx(1, abs=0.05)
    errors = run.table("zhou_against_plain").loc["1 in 1"]
    assert errors["Plain sum of squares"] > 10 > 0.5 > errors["Zhou"]


def test_losses_add_up_and_printed_ones_stay_as_printed(stand_in):
    table = stand_in("03").table("losses_2_step", index_col=[0, 1, 2])
    ours = table.drop("Printed", level=1)
    assert ours["MSLD"].to_numpy() == pytest.approx(ours["squared bias"] + ours["variance"])
    assert table.loc[("VOLDAY", "Printed", "log-ARMA(2,0)"), "variance"] == 0.158353


def test_the_slips_in_table_8_are_found(stand_in):
    slips = stand_in("03").table("slips", index_col=[0, 1, 2, 3])["Recomputed"]
    assert set(slips.index.droplevel([2, 3])) == {("Table 8", "VOLDAY")}
    assert slips.tolist() == pytest.approx([0.227313, 0.8014, 0.7933, 0.7689], abs=5e-5)


def test_the_loss_of_ar3_by_plain_least_squares(real):
    """From the quotes to the loss, with none of the notebook's code or volrep's estimators."""
    run = real("03")
    moves = np.log(load("usddem_quotes").table["price"].tz_localize(None)).diff()
    days = 1e4 * (moves**2 + 2 * moves * moves.shift()).resample("D").sum()
    days = days["1993-01-04":"1994-06-30"]  # the price hardly moved on New Year's Day
    days = days[days.index.day_of_week < 5]
    exported = run.table("daily_variance").query("fate == 'Used'")["zhou"]
    assert exported.to_numpy() == pytest.approx(days.to_numpy())

    constant, *slopes = AutoReg(days["1993":"1993"].to_numpy(), 3).fit().params
    forecast = constant + sum(a * days.shift(lag) for lag, a in enumerate(slopes, 1))
    loss = (np.log(forecast / days)["1994":] ** 2).mean()
    table = run.table("losses_1_step", index_col=[0, 1, 2])
    assert table.loc[("VOLDAY", "USD/DEM", AR), "MSLD"] == pytest.approx(loss, rel=0.01)


def test_the_arch_estimates_solve_equation_11(real):
    alpha = real("03").table("arch_estimates")["Ours"].to_numpy()
    closes = load("usddem_h10").between("1990", "1990").table["close"].to_numpy()
    squares = (100 * np.diff(np.log(closes))) ** 2
    z = np.column_stack([np.ones(len(squares) - 3), squares[2:-1], squares[1:-2], squares[:-3]])
    h = z @ alpha
    assert z.T @ ((squares[3:] / h - 1) / (2 * h)) == pytest.approx(0, abs=1e-3)


def test_the_real_run_covers_every_sample(real):
    run = real("03")
    assert run.headline["tick_autocorrelation"] == pytest.approx(-0.27, abs=0.01)
    assert run.table("years").shape == (8, 5) and run.table("years").notna().all(axis=None)
    assert run.headline["implied_ratio_EUR/USD"] < 1
    ratios = [run.headline[f"ar3_ratio_1_step_{name}"] for name in ("USD/DEM", "EUR/USD")]
    assert min(ratios) < 0.6 < max(ratios) < 1 and run.verdicts[HALVED] == "holds in part"


def test_own_files_from_other_years_need_no_dates(custom, tmp_path):
    days = pd.bdate_range("2021", "2022")
    level = 10 + np.sin(np.arange(len(days)) / 20)
    pd.Series(level, days.rename("Date"), name="Close").to_csv(tmp_path / "implied.csv")
    run = custom(
        "03",
        quotes_file=write_quotes(tmp_path / "<b>mine.csv", "2021-01-01", "2021-10-31"),
        implied_file=tmp_path / "implied.csv",
        k=2,
    )
    assert set(run.verdicts.values()) == {"withheld"} and run.results["stand_in"] is False
    assert 0 < run.headline["ar3_ratio_1_step_Your quotes"] < 2
    assert "implied_ratio_Your quotes" in run.headline
    assert run.headline["pooled_days"] == pytest.approx(215 / 3, abs=3)
    assert "<b>mine" not in run.html


def test_a_short_file_is_measured_and_says_what_was_left_out(custom, tmp_path):
    path = write_quotes(tmp_path / "mine.csv", "2021-03-01", "2021-03-05")
    load("sp500").table["close"].to_csv(tmp_path / "closes.csv")
    run = custom("03", quotes_file=path, prices_file=tmp_path / "closes.csv")
    assert "too few days to forecast" in run.results["finding"]
    assert len(run.table("daily_variance")) == 5
    assert "on your daily prices (5,030 returns)" in run.html


@pytest.mark.parametrize(
    ("dates", "message"),
    [({"start": "2030"}, "no rows from 2030"), ({"holdout_start": "1993-02"}, "at least 100")],
)
def test_a_window_that_is_too_small_is_a_clear_error(dates, message, custom):
    with pytest.raises(RuntimeError, match=message):
        custom("03", **dates)
