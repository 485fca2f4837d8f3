"""The study of many markets."""

import shutil

import numpy as np
import pandas as pd
import pytest
from arch import arch_model

import volrep as vr
from volrep import data, models


def write_market(path, seed, days=1400, informative=True):
    """Brownian days under a stochastic variance, with their true ranges or another day's."""
    rng = np.random.default_rng(seed)
    log_variance = np.zeros(days)
    for day in range(1, days):
        log_variance[day] = 0.95 * log_variance[day - 1] + 0.3 * rng.standard_normal()
    steps = 1e-3 * np.exp(log_variance / 2)[:, None] * rng.standard_normal((days, 100))
    walk = steps.cumsum().reshape(days, -1)
    close = walk[:, -1]
    above, below = walk.max(axis=1) - close, close - walk.min(axis=1)
    order = np.arange(days) if informative else rng.permutation(days)
    logs = {"high": close + above[order], "low": close - below[order], "close": close}
    dates = pd.bdate_range("2010-01-04", periods=days, name="date")
    (100 * np.exp(pd.DataFrame(logs, dates))).to_csv(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("markets")
    for seed in range(3):
        write_market(folder / f"true_{seed}.csv", seed)
        write_market(folder / f"shuffled_{seed}.csv", seed, informative=False)
    return folder


def test_ranges_win_only_where_they_know_something(custom, folder):
    true, shuffled = (
        custom("06", markets_file=folder / f"{k}_*.csv") for k in ("true", "shuffled")
    )
    assert true.headline["range_upper"] < 0 < shuffled.headline["range_lower"]
    assert true.headline["range_markets"] == 3
    assert true.results["own_data"]
    assert "closing prices: **no, it does worse**" in shuffled.results["finding"]
    for run, wins, side in ((true, 3, "lower"), (shuffled, 0, "higher")):
        count = f"GARCH-PARK-R has a lower QLIKE than GARCH-t in {wins} of 3 markets."
        assert count in run.results["finding"]
        assert (
            f"{count} On average its loss is {abs(run.headline['range_gap']):.3f} {side}"
            in run.html
        )


def test_a_bad_file_is_named_and_skipped_and_a_cluster_changes_nothing(custom, tmp_path):
    distributed = pytest.importorskip("distributed")
    write_market(tmp_path / "a $x^$ <b>.csv", 1)
    data.load("nasdaq").table["close"][-900:].to_csv(tmp_path / "closes.csv")
    data.load("nasdaq").table[-90:].to_csv(tmp_path / "short.csv")
    (tmp_path / "notes.csv").write_text("no prices here\n")
    alone = custom("06", markets_file=tmp_path / "*.csv", n_jobs=1)
    assert "Skipped: notes.csv, short.csv" in alone.results["finding"].replace("\\", "")
    assert "it has 90 days" in alone.html
    assert "<b>.csv" not in alone.html
    assert (alone.headline["range_markets"], alone.headline["law_markets"]) == (1, 2)

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        distributed.Client(cluster),
        distributed.get_task_stream() as stream,
    ):
        remote = custom(
            "06", markets_file=tmp_path / "*.csv", dask_address=cluster.scheduler_address
        )
    assert stream.data
    assert remote.headline == alone.headline


def test_with_no_usable_file_it_says_why(custom, tmp_path):
    (tmp_path / "notes.csv").write_text("no prices here\n")
    with pytest.raises(RuntimeError, match=r"No market could be studied.*notes\.csv"):
        custom("06", markets_file=tmp_path / "*.csv")


def test_offline_it_runs_on_labelled_stand_ins(stand_in):
    run = stand_in("06")
    assert run.results["stand_in"] is True
    assert run.headline["range_markets"] == 2
    assert "realized_gap" not in run.headline


def test_a_markets_gap_is_that_of_a_plain_arch_loop(stand_in):
    prices = data.load("nasdaq").table["2004":]
    returns = 100 * vr.log_returns(prices["close"])
    roots = np.sqrt(1000 * vr.parkinson_range(prices)[1:]).ffill()
    losses = []
    for series, law, power in ((roots, "normal", 2), (returns, "t", 1)):
        pieces = []
        for end in range(1000, len(series), 500):
            begin, options = max(end - 2000, 0), {"mean": "Zero", "dist": law}
            fit = arch_model(series[begin:end], **options).fit(disp="off")
            run = arch_model(series[begin : end + 500], **options).fix(fit.params)
            pieces.append(run.conditional_volatility[end - begin if pieces else 0 :])
        h = pd.concat(pieces) ** (2 * power)
        h = (h * (returns**2 / h).rolling(500).mean().shift())[1000:]
        losses.append((np.log(h) + returns**2 / h).mean())
    ours = stand_in("06").table("range_by_market").at["nasdaq", "gap"]
    assert ours == pytest.approx(losses[0] - losses[1], abs=1e-3)


def test_the_real_panel_has_every_market(real):
    run = real("06")
    assert (run.headline["range_markets"], run.headline["realized_markets"]) == (48, 18)
    assert {"Peso (Mapa)", "EGX30 (Elkhouly)"} <= set(run.table("range_by_market").index)
    assert run.table("range_by_market").at["so", "name"] == "Southern Company"
    assert "DM (Lai)" in run.table("realized_by_market").index


def test_dates_outside_some_data_cost_only_what_lacks_them(custom, real_data, tmp_path):
    for file in ("ohlc_dax.txt", "rv5_dax.rda"):
        shutil.copyfile(real_data / file, tmp_path / file)
    run = custom("06", data_dir=tmp_path, start=2022)  # after the RV, and after arch's series
    assert "dax" in run.table("range_by_market").index
    assert "realized_gap" not in run.headline
    assert run.table("range_by_market").at["dax", "name"] == "DAX, Frankfurt"
    assert "Skipped: NASDAQ Composite" in run.results["finding"]


def test_the_recommended_rule_is_scored_from_2011_only(stand_in):
    prices = data.load("nasdaq").table["2004":]
    field = [models.Recommended(), vr.Model(dist="t", name="t")]
    race = vr.backtest(field, prices, prices.index[1001], window=2000, refit_every=500)
    made, squares = race.forecasts["2011":], vr.log_returns(prices["close"])["2011":] ** 2
    losses = (np.log(made) + made.rdiv(squares, axis="index")).mean()
    ours = stand_in("06").table("recommended_by_market").at["nasdaq", "gap"]
    assert ours == pytest.approx(losses["Recommended"] - losses["t"])


def test_a_users_realized_variance_enters_the_study(custom, tmp_path):
    write_market(tmp_path / "a.csv", 0)
    prices = pd.read_csv(tmp_path / "a.csv", index_col=0)
    prices.assign(RV5=1e4 * vr.parkinson_range(prices) ** 2).to_csv(tmp_path / "a.csv")
    run = custom("06", markets_file=tmp_path / "a.csv", read_options={"columns": {"rv": "RV5"}})
    assert run.headline["realized_markets"] == 1
    assert run.headline["realized_gap"] < 0
