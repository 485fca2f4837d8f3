"""Lai's study: its numbers against independent ones, and the ways a user can change it."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.univariate import HARX
from statsmodels.tsa.ar_model import AutoReg

import volrep as vr
from volrep.data import load, published, simulate_ticks

AR, HALVED = "ARMA(3,0)", "ARMA on Zhou's volatility about halves ARCH's one-step loss."


def write_quotes(path, start, end):
    quotes = simulate_ticks(start, end, ticks_per_year=30_000, seed=7)[0].table["price"]
    quotes.round(5).to_csv(path)
    return path


@pytest.fixture(scope="module")
def mark(real_data):
    """Zhou's variance of the mark on each weekday, with none of the notebook's code."""
    moves = np.log(load("usddem_quotes").table["price"].tz_localize(None)).diff()
    days = 1e4 * (moves**2 + 2 * moves * moves.shift()).resample("D").sum()
    return days[days.index.day_of_week < 5]


def daily_forecasts(run):
    made = run.table("daily_forecasts").loc["USD/DEM"]
    return made.set_index(pd.to_datetime(made.pop("Date")))


def outputs(run):
    return [output for cell in run.notebook.cells for output in cell.get("outputs", [])]


def claim(run, words):
    (found,) = (claim for claim in run.results["claims"] if words in claim["statement"])
    return found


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


def test_the_remarks_on_the_printed_tables_follow_from_them(stand_in):
    week, ticks = published("lai_table_2"), published("lai_table_1")["value"]
    orders, r2 = published("lai_table_3"), published("lai_table_4")["volatility"]
    ar = published("lai_table_6")[AR]
    weekdays = week.loc["Mon":"Fri"]
    noiseless = ticks["Standard deviation"] ** 2 * (1 + 2 * ticks["First autocorrelation"])
    remarks = [
        f"chooses {(orders['parameters'] - orders['log-likelihood']).idxmin()} from",
        f"log-likelihood by {orders['log-likelihood'].diff()['ARCH(3)']:.1f}",
        f"fall by {r2['ARMA(1,0)'] - r2['ARMA(2,0)']:.3f}",
        f"about {(1 - r2['ARMA(1,0)']) / weekdays['days'].sum():.3f} at most",
        f"is {1e4 * ar['Constant']:.2f} in squared percent",
        f"weekday mean of {1e4 * weekdays['mean'].mean():.2f}",
        f"imply a mean of {1e4 * ar['Constant'] / (1 - ar.filter(like='AR').sum()):.2f}",
        f"sum to {1e4 * ticks['Ticks'] * noiseless:.0f} in",
        f"sum to {1e4 * week['mean'] @ week['days']:.0f}.",
    ]
    level_wins = []
    for number in 7, 8, 9:
        table = published(f"lai_table_{number}").loc["IMPLIED"].set_index("model")
        logs, levels = table.filter(regex="^log", axis=0), table.filter(regex="^ARMA", axis=0)
        level_wins.append((levels["MSLD"].to_numpy() < logs["MSLD"].to_numpy()).sum())
        if number != 8:
            shares = logs[["ratio", "variance ratio"]]
            remarks += [f"{share.min():.0%} to {share.max():.0%}" for _, share in shares.items()]
    text = " ".join(stand_in("03").html.split())
    assert [remark for remark in remarks if remark not in text] == []
    assert level_wins == [0, 3, 4]


def test_a_stand_in_is_not_called_the_mark(stand_in):
    run = stand_in("03")
    assert "On *Substitute*," in run.results["finding"]
    assert not any("USD/DEM" in exhibit["caption"] for exhibit in run.results["exhibits"])


def test_the_losses_of_ar3_and_of_the_constant_by_plain_least_squares(real, mark):
    run = real("03")
    days = mark["1993-01-04":"1994-06-30"]  # the price hardly moved on New Year's Day
    exported = run.table("daily_variance").query("fate == 'Used'")["zhou"]
    assert exported.to_numpy() == pytest.approx(days.to_numpy())

    constant, *slopes = AutoReg(days["1993":"1993"].to_numpy(), 3).fit().params
    forecast = constant + sum(a * days.shift(lag) for lag, a in enumerate(slopes, 1))
    loss = (np.log(forecast / days)["1994":] ** 2).mean()
    table = run.table("losses_1_step", index_col=[0, 1, 2])
    assert table.loc[("VOLDAY", "USD/DEM", AR), "MSLD"] == pytest.approx(loss, rel=0.01)
    placebo = ((np.log(days["1994":]) - np.log(days[:"1993"]).mean()) ** 2).mean()
    assert table.loc[("VOLDAY", "USD/DEM", "Constant"), "MSLD"] == pytest.approx(placebo)


def test_the_daily_race_agrees_with_fits_that_see_only_the_past(real, mark):
    made = daily_forecasts(real("03"))
    # Only the days of the race are exported, so rebuild those before it by the rule for thin days.
    changes = load("usddem_quotes").table["price"].tz_localize(None).diff().ne(0)
    changes = changes.resample("D").sum()[mark.index]
    days = mark[(changes >= changes[changes > 0].median() / 4) & (mark > 0)].iloc[1:]
    assert made.index.equals(days.index[250:])
    for day in made.index[[0, 400, -1]]:
        past = days[days.index < day].to_numpy()
        har = HARX(np.log(past), lags=[1, 5, 22], rescale=False).fit(disp="off")
        assert np.log(made.loc[day, "Log HAR"]) == pytest.approx(har.forecast().mean["h.1"].item())
        assert made.loc[day, "AR(3)"] == pytest.approx(AutoReg(past, 3).fit().forecast(1).item())
    exact = sm.tsa.ARIMA(np.log(past), order=(2, 0, 1)).fit([-1, 0.95, 0, -0.7, 0.5])
    assert made.loc[day, "Log ARMA(2,1)"] == pytest.approx(np.exp(exact.forecast(1)[0]), rel=0.05)


def test_the_gap_to_ewma_and_the_encompassing_weights_follow_from_the_forecasts(real, mark):
    run = real("03")
    logs = np.log(daily_forecasts(run)[["Log HAR", "EWMA"]])
    target = np.log(mark[logs.index])
    errors = logs.sub(target, axis=0).to_numpy()
    unbiased = [errors[t] - errors[max(t - 250, 0) : t].mean(axis=0) for t in range(20, len(logs))]
    har, ewma = np.square(unbiased).mean(axis=0)
    grid = run.table("daily_grids", index_col=[0, 1])
    assert grid.loc[("MSLD, Zhou's variance", "USD/DEM"), "gap"] == pytest.approx(har / ewma - 1)

    _, *weights = np.linalg.lstsq(sm.add_constant(logs), target)[0]
    assert run.table("encompassing").loc["USD/DEM", "weight"].tolist() == pytest.approx(weights)


def test_the_main_tests_describe_the_headline_ratio(real):
    run = real("03")
    main = run.table("grids").groupby(level=0).first()
    ratio = run.headline["ar3_ratio_1_step_USD/DEM"]
    assert main.loc["ARMA beats ARCH", "gap"] + 1 == pytest.approx(ratio)
    assert main.loc["It halves the loss", "gap"] + 0.6 == pytest.approx(ratio)


def test_claims_that_fail_are_listed_and_forecasts_face_a_placebo(real):
    run = real("03")
    assert claim(run, "the level forecasts better")["verdict"] == "does not hold"
    assert claim(run, "forecasts better than ARCH")["placebo"] == "holds"
    assert claim(run, "halves")["robustness"] == claim(run, "best order")["robustness"] == "fragile"
    assert claim(run, "Zhou's formula")["kind"] == "code check"
    for found in run.results["claims"]:
        assert found["section"]
        assert (found["robustness"] != "not tested") == (found["kind"] == "finding")
        assert bool(found["placebo"]) == (found["section"] in ("section 4.4", "section 5"))


def test_the_arch_estimates_solve_equation_11(real):
    alpha = real("03").table("arch_estimates")["Ours"].drop("Sum of slopes").to_numpy()
    closes = load("usddem_h10").between("1990", "1990").table["close"].to_numpy()
    squares = (100 * np.diff(np.log(closes))) ** 2
    z = np.column_stack([np.ones(len(squares) - 3), squares[2:-1], squares[1:-2], squares[:-3]])
    h = z @ alpha
    assert z.T @ ((squares[3:] / h - 1) / (2 * h)) == pytest.approx(0, abs=1e-3)


def test_the_real_run_covers_every_sample(real):
    run = real("03")
    assert run.headline["tick_autocorrelation"] == pytest.approx(-0.27, abs=0.01)
    assert run.table("years").shape == (10, 5) and run.table("years").notna().all(axis=None)
    assert run.headline["implied_ratio_EUR/USD"] < 1
    ratios = [run.headline[f"ar3_ratio_1_step_{name}"] for name in ("USD/DEM", "EUR/USD")]
    assert min(ratios) < 0.6 < max(ratios) < 1 and run.verdicts[HALVED] == "holds in part"


def test_own_files_from_other_years_need_no_dates(custom, tmp_path):
    load("sp500").table["close"].to_csv(tmp_path / "closes.csv")
    days = pd.bdate_range("2021", "2022")
    level = 10 + np.sin(np.arange(len(days)) / 20)
    pd.Series(level, days.rename("Date"), name="Close").to_csv(tmp_path / "implied.csv")
    run = custom(
        "03",
        quotes_file=write_quotes(tmp_path / "<b>mine.csv", "2021-01-01", "2021-10-31"),
        implied_file=tmp_path / "implied.csv",
        prices_file=tmp_path / "closes.csv",
        k=2,
    )
    assert set(run.verdicts.values()) == {"withheld"} and run.results["stand_in"] is False
    assert 0 < run.headline["ar3_ratio_1_step_Your quotes"] < 2
    assert "implied_ratio_Your quotes" in run.headline
    assert run.headline["pooled_days"] == pytest.approx(215 / 3, abs=3)
    assert "<b>mine" not in run.html
    assert "on 5,030 returns of closes.csv" in run.html
    assert "On *&#60;b&#62;mine.csv*," in run.results["finding"]
    assert "Your quotes" not in re.sub(r"(?s)<pre>.*?</pre>", "", run.html)
    assert "Your quotes" in run.table("days")
    assert not any(output.get("name") == "stderr" for output in outputs(run))


def test_a_short_file_is_measured_and_says_what_was_left_out(custom, tmp_path):
    path = write_quotes(tmp_path / "mine.csv", "2021-03-01", "2021-03-05")
    run = custom("03", quotes_file=path)
    assert "too few days to forecast" in run.results["finding"]
    assert len(run.table("daily_variance")) == 5
    assert run.table("days")["Your quotes"].sum() == 5
    assert run.table("days").at["Thin", "Your quotes"] == 0
    assert "Simulated" in run.table("ticks")
    assert set(run.headline) == {"tick_autocorrelation", "zhou_over_truth"}
    assert [claim["name"] for claim in run.results["claims"]] == ["noise", "zhou_is_unbiased"]
    assert "the ARCH model</h2>" not in run.html


@pytest.mark.parametrize(
    ("dates", "message"),
    [({"start": "2030"}, "no rows from 2030"), ({"holdout_start": "1993-02"}, "Set holdout_start")],
)
def test_a_window_that_is_too_small_is_a_clear_error(dates, message, custom):
    with pytest.raises(RuntimeError, match=message):
        custom("03", **dates)


def test_the_forecasts_of_arch_by_hand_are_those_of_the_library(real, mark):
    closes = load("usddem_quotes").table["price"].tz_localize(None).resample("D").last().dropna()
    closes = closes[closes.index.day_of_week < 5]["1993-01-04":"1994-06-30"]
    arch = vr.Model(arch_lags=3, garch_lags=0, region="free")
    for steps in 1, 2, 5:
        made = 1e4 * vr.backtest([arch], closes, "1994-01-01", horizon=steps).forecasts.squeeze()
        table = real("03").table(f"losses_{steps}_step", index_col=[0, 1, 2])
        expected = (np.log(made / mark).dropna() ** 2).mean()
        assert table.loc[("VOLDAY", "USD/DEM", "ARCH"), "MSLD"] == pytest.approx(expected, rel=1e-4)


def test_one_negative_forecast_of_arch_costs_one_day_and_not_all_after_it(real_data, custom):
    run = custom("03", real_data, holdout_start="1995-01-01", appendix=False)
    lost = re.search(r"no positive forecast: (\d+)", run.results["finding"])
    assert 0 < int(lost[1]) < 20
    assert "to 1997-05-30, an ARMA" in run.results["finding"]
