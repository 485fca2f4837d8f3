"""The papers on simulated markets, where their findings are known to be true or false."""

import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from scipy import stats

import volrep as vr

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
NEW_YORK = {"timezone": "America/New_York", "session": ["09:30", "16:00"]}


def volatility(days, swings, random):
    """A persistent factor around one. It is constant if `swings` is zero."""
    shocks = pd.Series(random.normal(0, swings, days))
    return np.exp(shocks.ewm(alpha=0.05, adjust=False).mean().to_numpy())[:, None]


def daily_bars(days, swings=3, seed=1):
    random = np.random.default_rng(seed)
    steps = random.normal(0, 0.001, (len(days), 50)) * volatility(len(days), swings, random)
    paths = 30 * np.exp(steps.ravel().cumsum()).reshape(steps.shape)
    bars = {"Open": paths[:, 0], "High": paths.max(1), "Low": paths.min(1), "Close": paths[:, -1]}
    return pd.DataFrame(bars, days.rename("Date")).round(5)


def intraday_bars(swings, days=420, hours=("09:30:00", "16:00:00")):
    """Five-minute prices on the local clock. The night holds half of the variance."""
    random = np.random.default_rng(2)
    dates = pd.bdate_range("2018-01-02", periods=days)
    clock = pd.timedelta_range(*hours, freq="5min")
    steps = random.normal(0, 0.0008, (days, len(clock))) * volatility(days, swings, random)
    steps[:, 0] *= np.sqrt(len(clock))
    stamps = pd.DatetimeIndex((dates.to_numpy()[:, None] + clock.to_numpy()).ravel(), name="Time")
    return pd.Series(200 * np.exp(steps.ravel().cumsum()), stamps, name="Price").round(4)


def closes(returns):
    days = pd.bdate_range("2012-01-02", periods=len(returns), name="Date")
    return pd.Series(100 * np.exp(np.cumsum(np.asarray(returns)) / 100), days, name="Close")


def skewed_market():
    model = vr.Model(dist="skew-t")
    return closes(model.simulate([0.05, 0.08, 0.87, 5, 0.75], 1500, seed=1)["return"])


def ged_market():
    shocks = stats.gennorm.rvs(0.8, size=900, random_state=np.random.default_rng(0))
    variance, returns = 1.0, []
    for shock in shocks / shocks.std():
        returns.append(shock * variance**0.5)
        variance = 0.05 + 0.08 * returns[-1] ** 2 + 0.87 * variance
    return closes(returns)


def saved(table, path):
    table.to_csv(path)
    return path


def claims(run):
    return {claim["name"]: claim for claim in run.results["claims"]}


def test_a_long_file_is_studied_where_it_has_ranges_and_the_range_wins(custom, tmp_path):
    prices = daily_bars(pd.bdate_range("1995-01-02", "2014-12-31"))
    prices.loc[:"2009", ["Open", "High", "Low"]] = np.nan
    file = saved(prices, tmp_path / "long.csv")
    run = custom("01", prices_file=file, refit_every=0, yearly_splits=2, region="stationary")
    finding = run.results["finding"]
    assert finding.startswith("**By the paper's measure: yes.** On *long.csv*")
    assert "2010-01-01 to 2014-12-31" in finding and "**constant**" not in finding
    assert "Over 2013 to 2014 it is" in finding
    assert "Sample B" not in re.sub(r"(?s)<pre>.*?</pre>", "", run.html)
    found = claims(run)
    assert found["range_beats_best"]["holds_here"] == "yes"
    assert found["range_beats_best"]["robustness"] != "not tested"
    assert found["printed_losses"]["holds_here"] is None
    assert set(run.verdicts.values()) == {"withheld"}


def test_with_nothing_to_forecast_the_opening_says_that_a_constant_does_as_well(custom, tmp_path):
    file = saved(daily_bars(pd.bdate_range("2015", "2019"), swings=0), tmp_path / "flat.csv")
    run = custom("01", prices_file=file, appendix=False, region="stationary")
    assert "than that of a **constant** forecast, which could be chance" in run.results["finding"]
    assert abs(run.table("rescaled", [0, 1]).at[("Rescaled", "GARCH(1,1) t"), "gap"]) < 0.01


@pytest.mark.parametrize("number", ["01", "02"])
def test_weekly_rows_are_refused_at_once(number, custom, tmp_path):
    file = saved(daily_bars(pd.date_range("2000", periods=900, freq="W-FRI")), tmp_path / "w.csv")
    with pytest.raises(RuntimeError, match="are not days: the usual step is 7 days"):
        custom(number, prices_file=file)


def test_a_short_file_is_refused_with_advice_that_works(custom, tmp_path):
    file = saved(daily_bars(pd.bdate_range("2020", periods=300)), tmp_path / "short.csv")
    with pytest.raises(RuntimeError, match="Set holdout_days to a number from 30 to 200"):
        custom("01", prices_file=file)
    run = custom("01", prices_file=file, holdout_days=200, appendix=False, region="stationary")
    assert "over the 200 days" in run.results["finding"]


def test_the_opening_says_what_kind_of_file_it_is(custom, tmp_path):
    returns = vr.log_returns(ged_market())
    returns.index = pd.date_range("2020", periods=len(returns), name="Date")
    file = saved(returns.rename("Return"), tmp_path / "coin.csv")
    run = custom("02", prices_file=file, read_options={"returns": "log"}, appendix=False)
    finding = run.results["finding"]
    assert "compounded from returns" in finding and "Its week has seven days" in finding
    assert "(Squared return)" in finding


def test_the_skewed_t_is_found_where_it_is_true_under_plain_papermill(tmp_path):
    (source,) = NOTEBOOKS.glob("02*.ipynb")
    file = saved(skewed_market(), tmp_path / "skewed.csv")
    parameters = {"prices_file": str(file), "appendix": "false"}  # as from papermill's -p
    executed = papermill.execute_notebook(
        source, tmp_path / "out.ipynb", parameters, progress_bar=False
    )
    first = next(cell for cell in executed.cells if cell.get("outputs"))
    assert "Does the skewed t fit best? Yes." in first.outputs[-1].data["text/html"]
    assert "left out the appendix" in first.outputs[-1].data["text/html"]
    assert executed.cells[-1].outputs == []


def test_the_skewed_t_is_not_found_where_the_ged_is_true(custom, tmp_path):
    file = saved(ged_market(), tmp_path / "ged.csv")
    run = custom("02", prices_file=file, replications=5, batches=1, n_jobs=1)
    finding, found = run.results["finding"], claims(run)
    assert finding.startswith("**Does the skewed t fit best? No.**") and "GED wins 4" in finding
    assert found["skewed_t_fits_best"]["holds_here"] == "no"
    assert "BIC chooses the skewed t in 0 of 5" in found["skewed_t_fits_best"]["ours"]
    assert found["outliers_bias"]["holds_here"] == "cannot tell"
    assert found["outliers_bias"]["basis"] == "simulated"
    assert "5 samples are too few to tell" in finding


def test_a_session_has_no_night_and_gets_a_year_and_a_half_year(custom, tmp_path):
    bars = intraday_bars(swings=3)
    run = custom("03", quotes_file=saved(bars, tmp_path / "bars.csv"), replications=100, **NEW_YORK)
    finding = run.results["finding"]
    assert finding.startswith("**Do the quotes beat ARCH? Yes.** On *bars.csv*")
    assert "from 2019-01-02 to 2019-07-01" in finding and "The night is left out" in finding
    assert claims(run)["arma_beats_arch"]["holds_here"] == "yes"
    assert claims(run)["implied_the_log_beats_arch"]["holds_here"] == "cannot tell"
    within = np.log(bars).groupby(bars.index.date).diff()
    expected = 1e4 * (within**2).groupby(bars.index.date).sum()
    ours = run.table("daily_variance")["plain"]
    assert ours.tolist() == pytest.approx(expected[: len(ours)].tolist())


def test_without_a_session_the_opening_warns_of_the_night(custom, tmp_path):
    run = custom("03", quotes_file=saved(intraday_bars(0), tmp_path / "bars.csv"), appendix=False)
    finding = run.results["finding"]
    assert "Mind the night" in finding and "`session`" in finding
    (on_constant,) = (line for line in finding.splitlines() if "Against a constant" in line)
    assert re.search(r"log-ARMA\(2,1\) is (.*could be chance|\S+ higher)", on_constant)


def test_a_session_over_midnight_is_refused_until_its_clock_is_named(custom, tmp_path):
    bars = intraday_bars(3, 200, ("10:00:00", "16:00:00")).tz_localize("Australia/Sydney")
    file = saved(bars.tz_convert("UTC"), tmp_path / "sydney.csv")
    with pytest.raises(RuntimeError, match="cuts a session"):
        custom("03", quotes_file=file)
    run = custom("03", quotes_file=file, timezone="Australia/Sydney", appendix=False)
    assert len(run.table("daily_variance")) == 200


def test_several_files_get_their_answers_and_a_table_in_the_overview(tmp_path):
    saved(skewed_market(), tmp_path / "skewed.csv")
    saved(ged_market(), tmp_path / "ged.csv")
    words = "run 02 -p prices_file skewed.csv -p prices_file ged.csv -p replications 5 -p batches 1"
    command = [sys.executable, "-m", "volrep", *words.split(), "-p", "n_jobs", "1", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "fit best? Yes. On skewed.csv" in done.stdout and "No. On ged.csv" in done.stdout
    table = pd.read_csv(tmp_path / "out/00_overview/markets_02.csv", index_col=0)
    assert table.loc["The skewed t fits best."].to_dict() == {"ged": "no", "skewed": "yes"}


@pytest.mark.parametrize(
    ("number", "old", "new", "words"),
    [
        ("01", 'RIVAL = "GARCH(1,1) t"', 'RIVAL = "TARCH(1,1) GED"', "that of TARCH(1,1) GED"),
        ("02", 'model = vr.Model("GARCH")', 'model = vr.Model("GJR")', "fit GJR-GARCH(1,1)"),
        ("03", "LEVEL_ORDER = (3, 0)", "LEVEL_ORDER = (1, 1)", "an ARMA(1,1) of"),
        ("03", "ARCH_LAGS = 3", "ARCH_LAGS = 2", "of ARCH(2)"),
    ],
)
def test_one_changed_line_carries_through_to_the_end(number, old, new, words, tmp_path):
    (source,) = NOTEBOOKS.glob(f"{number}*.ipynb")
    notebook = nbformat.read(source, as_version=4)
    (cell,) = (c for c in notebook.cells if c.cell_type == "code" and old in c.source)
    cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    saved(daily_bars(pd.bdate_range("2015", "2018")), tmp_path / "daily.csv")
    saved(intraday_bars(3, 200), tmp_path / "bars.csv")
    settings = {
        "01": "-p prices_file daily.csv -p refit_every 0 -p region stationary",
        "02": "-p prices_file daily.csv -p replications 5 -p batches 1",
        "03": "-p quotes_file bars.csv -p replications 100",
    }
    command = [sys.executable, "-m", "volrep", "run", "mine.ipynb", *settings[number].split()]
    done = subprocess.run([*command, "--out", "out"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "out/mine/results.json").read_bytes())
    assert words in results["finding"] and len(results["claims"]) > 10
