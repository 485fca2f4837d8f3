import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen

from volrep.data import DataError, available, load, published, simulate_ticks
from volrep.data.catalogue import pins
from volrep.measures import log_returns, realized_variance, zhou_variance


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VOLREP_DATA", str(tmp_path))
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("name", pins())
def test_an_absent_file_gives_labelled_substitute_data_or_an_error(name, empty_folder):
    if available(name):
        dataset = load(name)
        assert dataset.origin == "stand-in" and len(dataset.table) > 1000
        assert dataset.name != pins()[name]["file"] and dataset.sha256 is None
    else:
        with pytest.raises(DataError, match="volrep fetch"):
            load(name)


def test_the_substitute_for_closes_has_no_range(empty_folder):
    assert list(load("usdphp_bsp").table) == ["close"]
    assert load("sp500").origin == "pinned"


def test_a_damaged_file_is_an_error(empty_folder):
    (empty_folder / "usdphp_bap.csv").write_text("Date,Close\n2021-01-04,5\n2021-01-05,6\n")
    with pytest.raises(DataError, match=r"usdphp_bap\.csv.*SHA-256"):
        load("usdphp_bap")


def test_a_missing_folder_or_file_never_falls_back(tmp_path, monkeypatch):
    monkeypatch.setenv("VOLREP_DATA", str(tmp_path / "typo"))
    with pytest.raises(DataError, match="no data folder"):
        load("usdphp_bap")
    with pytest.raises(DataError, match="no file"):
        load("usdphp_bap", tmp_path / "typo.csv")
    with pytest.raises(DataError, match="no data set 'peso'"):
        load("peso")


def test_an_own_file_takes_options_and_shows_no_path(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text("01/02/2021,5\n02/02/2021,6\n")
    dataset = load("usdphp_bap", path, date_order="dmy")
    assert (dataset.origin, dataset.name) == ("own", "prices.csv")
    assert dataset.table.index[0] == pd.Timestamp("2021-02-01")
    path.write_text("2021-02-01 10:00,5\n")
    assert list(load("usddem_quotes", path).table) == ["price"]


def test_printed_tables():
    assert published("lai_table_3").loc["ARCH(3)", "AIC"] == 17.82
    with pytest.raises(DataError, match="no printed table"):
        published("../sources")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows"),
    {
        "usdphp_bap": 1736,
        "usdphp_stooq": 8093,
        "egx30_investing": 2926,
        "usddem_quotes": 81788,
        "audusd_ticks": 14570,
        "evz": 4001,
        "dem_gbp": 1974,
        "nikkei": 4246,
        "tsay_sp500": 792,
        "tsay_ibm": 936,
        "hrs_xrates": 946,
    }.items(),
)
def test_real_files_lose_no_row(name, rows, real_data):
    dataset = load(name)
    assert (dataset.origin, len(dataset.table)) == ("pinned", rows)


@pytest.mark.slow
def test_real_windows_of_the_papers(real_data):
    peso = log_returns(load("usdphp_bsp").table["close"])
    assert len(peso["1997-01-02":"2002-12-27"]) == 1493  # as Mapa prints
    assert len(load("egx30_exchange").between("2012", "2018-01-19").table) == 1477
    assert len(load("usddem_h10").between("1990", "1990").table) == 251


def test_real_typing_errors_are_suspect(real_data):
    peso = load("usdphp_bap")
    assert list(peso.suspect.astype(str)) == ["2019-09-04", "2020-12-09", "2024-09-12"]
    assert peso.table["high"].isna().sum() == 6
    implied = load("evz").between("2018", "2019")
    assert list(implied.suspect.astype(str)) == ["2019-03-11", "2019-09-20", "2019-09-23"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["eurusd_m1_2018", "eurusd_m1_2019"])
def test_real_euro_weeks_end_at_five_in_new_york(name, real_data):
    clock = load(name).table.index.tz_convert("America/New_York")
    fridays = clock[clock.day_of_week == 4].to_series()
    assert set(fridays.groupby(fridays.dt.date).max().dt.hour) == {16}


def test_simulated_ticks_have_the_printed_moments_and_their_stated_variance():
    dataset, truth = simulate_ticks("1990-01-01", "1990-12-31", seed=1)
    quotes, printed = dataset.table["price"], published("lai_table_1")["value"]
    returns = log_returns(quotes)
    assert dataset.origin == "simulated"
    assert len(quotes) == pytest.approx(printed["Ticks"], rel=0.01)
    assert returns.std() == pytest.approx(printed["Standard deviation"], rel=0.02)
    assert returns.autocorr() == pytest.approx(printed["First autocorrelation"], abs=0.015)
    assert zhou_variance(quotes, k=6).sum() == pytest.approx(truth.sum(), rel=0.02)
    assert realized_variance(quotes).sum() > 8 * truth.sum()


@pytest.mark.slow
def test_simulated_variance_has_the_printed_means_and_memory():
    _, truth = simulate_ticks("1900-01-01", "2099-12-31", ticks_per_year=1)
    week = published("lai_table_2")["mean"]
    means = truth.groupby(truth.index.day_name().str[:3]).mean()
    assert means[week.index].to_numpy() == pytest.approx(week.to_numpy(), rel=0.05)
    logs = np.log(truth / week[truth.index.day_name().str[:3]].to_numpy())
    fit, _ = hannan_rissanen(
        logs[truth.index.day_of_week < 5].to_numpy(), 2, 1, initial_ar_order=40
    )
    printed = published("lai_table_5")["ARMA(2,1)"].dropna().drop("Constant")
    assert [*fit.ar_params, *fit.ma_params] == pytest.approx(printed.tolist(), abs=0.03)


def test_a_seed_fixes_the_simulation():
    a, b, c = (simulate_ticks("1990-01-01", "1990-01-02", seed=s)[0].table for s in (1, 1, 2))
    assert a.equals(b) and not a.equals(c)
