"""The opening table of a thesis, against closed forms, published values and a known truth."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.stattools import adfuller, kpss

import volrep as vr
from volrep import data

RETURNS = vr.log_returns(data.load("sp500").table["close"])[-1000:]


def test_the_moments_and_portmanteau_tests_are_their_formulas():
    found, r = vr.describe(RETURNS, lags=5).iloc[:, 0], RETURNS.to_numpy()
    n, z = len(r), (r - r.mean()) / r.std()
    skew, excess = np.mean(z**3), np.mean(z**4) - 3
    squares = r**2 - np.mean(r**2)
    rho = [squares[k:] @ squares[:-k] / (squares @ squares) for k in range(1, 6)]
    box = n * (n + 2) * sum(each**2 / (n - k) for k, each in enumerate(rho, 1))
    lagged = np.column_stack([np.ones(n - 5), *(z[5 - k : -k] ** 2 for k in range(1, 6))])
    unexplained = np.linalg.lstsq(lagged, z[5:] ** 2)[1][0] / np.var(z[5:] ** 2) / (n - 5)
    expected = {
        "Observations": n,
        "Standard deviation": r.std(ddof=1),
        "Skewness": skew,
        "Excess kurtosis": excess,
        "Jarque-Bera": n * (skew**2 / 6 + excess**2 / 24),
        "Ljung-Box(5) on squares": box,
        "Ljung-Box(5) on squares p": stats.chi2.sf(box, 5),
        "ARCH-LM(5)": (n - 5) * (1 - unexplained),
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.filterwarnings("ignore")
def test_the_unit_root_tests_are_statsmodels_own():
    found = vr.describe(RETURNS).iloc[:, 0]
    adf = adfuller(RETURNS, maxlag=int(found["ADF lags"]), autolag=None)[0]
    assert found["ADF"] == pytest.approx(adf)
    assert found["KPSS"] == pytest.approx(kpss(RETURNS, nlags=int(found["KPSS lags"]))[0])


def test_the_tests_tell_noise_from_a_random_walk():
    noise = pd.Series(np.random.default_rng(0).standard_normal(1000))
    table = vr.describe({"noise": noise, "walk": noise.cumsum()})
    rejects = table.loc[["ADF p", "KPSS p", "Ljung-Box(10) on returns p"]] < 0.05
    assert rejects.to_dict("list") == {"noise": [True, False, False], "walk": [False, True, True]}


def test_the_exchanges_returns_give_the_reference_values(real_data):
    closes = data.load("egx30_exchange").table["close"]["2012-01-01":"2018-01-19"]
    found = vr.describe(100 * vr.log_returns(closes)).iloc[:, 0]
    assert found["Jarque-Bera"] == pytest.approx(1131.73, abs=0.005)
    assert found["Ljung-Box(10) on returns"] == pytest.approx(86.58, abs=0.005)


def test_series_of_other_lengths_keep_their_own_rows_and_the_csv_has_numbers():
    table = vr.describe(pd.DataFrame({"S&P": RETURNS, "late_start": RETURNS[400:]}))
    assert table.loc["Observations"].tolist() == [1000, 600]
    stored = pd.read_csv(io.StringIO(table.to_csv()), index_col=0)
    assert stored.to_numpy() == pytest.approx(table.to_numpy())
    assert r"S\&P & late\_start" in table.to_latex()


def test_too_short_a_series_is_refused_by_name():
    with pytest.raises(ValueError, match="tiny"):
        vr.describe({"whole": RETURNS, "tiny": RETURNS[:10]})
