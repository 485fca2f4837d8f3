"""`volrep forecast`."""

import io

import pandas as pd
import pytest
from click.testing import CliRunner

import volrep as vr
from volrep import data
from volrep.cli import main

PRICES = data.load("sp500").table[-700:]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("a.csv")
    (tmp_path / "b.csv").write_text("no prices here\n")
    PRICES["close"][:-5].to_csv("=c[1].csv")


def run(*arguments):
    return CliRunner().invoke(main, ["forecast", *arguments])


def rows(result):
    return pd.read_csv(io.StringIO(result.stdout), index_col=0)


def test_a_row_has_the_numbers_of_the_call():
    result = run("a.csv", "--csv", "--position", "short", "--probability", "0.025")
    row, table = rows(result).loc["a.csv"], vr.forecast(PRICES, 0.025, position="short").table
    assert (result.exit_code, row["last_date"], row["period"]) == (0, "2018-12-31", "day")
    assert (row["probability"], row["position"]) == (0.025, "short")
    for (days, measure), value in table.stack().items():
        assert row[f"{measure}_{days}"] == pytest.approx(value)
    assert (
        f"{table.at[10, 'VaR']:#.3g}"
        in run("a.csv", "--position=short", "--probability=.025").stdout
    )


def test_a_bad_file_stops_no_other_and_names_stay_text():
    result = run("*.csv", "nothing*", "=c[1].csv", "--csv")
    table = rows(result)
    assert table.index.tolist() == ["'=c[1].csv", "a.csv", "b.csv", "nothing*", "'=c[1].csv"]
    assert table["VaR_1"].notna().tolist() == table["error"].isna().tolist() == [1, 1, 0, 0, 1]
    assert "closes alone" in table["notes"].iloc[0]
    assert "Error in b.csv: none of its first rows" in result.stderr
    assert "2 of 5 files have no forecast" in result.stderr
    assert result.exit_code == 1


def test_it_takes_the_readers_options():
    PRICES.set_axis(["w", "x", "y", "z"], axis=1).to_csv("odd.csv")
    assert run("odd.csv").exit_code == 1
    named = run("odd.csv", "--csv", "--columns=high=x", "--columns=low=y", "--columns=close=z")
    assert rows(named).at["odd.csv", "VaR_1"] == rows(run("a.csv", "--csv")).at["a.csv", "VaR_1"]


@pytest.mark.slow
def test_workers_and_a_cluster_change_nothing():
    distributed = pytest.importorskip("distributed")
    alone = run("*.csv", "--csv").stdout
    assert run("*.csv", "--csv", "--jobs", "2").stdout == alone
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        distributed.Client(cluster) as client,
        distributed.get_task_stream(client) as stream,
    ):
        assert run("*.csv", "--csv", "--dask", cluster.scheduler_address).stdout == alone
    assert stream.data


def test_suspect_rows_can_be_dropped():
    prices = PRICES.copy()
    prices.iloc[-20] *= 3
    prices.to_csv("a.csv")
    row = rows(run("a.csv", "--csv", "--suspect", "drop")).loc["a.csv"]
    clean = vr.forecast(PRICES).table.at[1, "volatility"]
    assert row["volatility_1"] == pytest.approx(clean, rel=0.05)
