"""The descriptive statistics and pre-tests with which a study of volatility opens."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from arch.unitroot import ADF, KPSS
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from volrep._common import check_count
from volrep._display import explained
from volrep.models.checks import as_series, check_sample


def describe(returns: pd.Series | pd.DataFrame | Mapping, lags: int = 10) -> pd.DataFrame:
    """Return descriptive statistics, and tests of normality, stationarity and ARCH effects.

    Parameters
    ----------
    returns : Series, DataFrame or dict of Series
        One series or several, oldest first, in any units. Missing values are left out.
    lags : int, default 10
        The lags of the Ljung-Box and ARCH-LM tests.

    Returns
    -------
    DataFrame
        A column per series, and numbers in every cell. The rows are the count, mean, median,
        standard deviation, extremes, skewness and excess kurtosis (zero for the normal), and then
        each test's statistic and p-value. Their null hypotheses are normality (Jarque-Bera), a unit
        root (augmented Dickey-Fuller, ADF), stationarity (KPSS), no autocorrelation (Ljung-Box,
        on returns and on their squares) and no ARCH effects (Engle's ARCH-LM, on the returns less
        their mean). ADF and KPSS have a constant, and choose their own lags.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> table = vr.describe({"S&P 500": 100 * returns})
    >>> table.loc[["Excess kurtosis", "ARCH-LM(10) p"], "S&P 500"].round(2).tolist()
    [3.77, 0.0]
    """
    check_count("lags", lags, 1)
    if not isinstance(returns, pd.DataFrame | Mapping):
        returns = {getattr(returns, "name", None) or "return": returns}
    columns = [_of_one(name, values, lags) for name, values in returns.items()]
    return explained(
        pd.concat(columns, axis=1),
        "Descriptive statistics and tests; a small p rejects the null hypothesis",
        "Excess kurtosis is zero for the normal distribution.",
        "Null hypotheses: normality (Jarque-Bera), a unit root (ADF), stationarity (KPSS),",
        "no autocorrelation (Ljung-Box), no ARCH effects in the returns less their mean (ARCH-LM).",
        "ADF and KPSS have a constant. ADF's lags are chosen by AIC, and KPSS's from the data.",
    )


def _of_one(name: Any, values: Any, lags: int) -> pd.Series:
    series = as_series(values, f"values of {name!r}").dropna()
    check_sample(series, f"values of {name!r}", max(30, 2 * lags + 2))
    rows = {
        "Observations": len(series),
        "Mean": series.mean(),
        "Median": series.median(),
        "Standard deviation": series.std(),
        "Minimum": series.min(),
        "Maximum": series.max(),
        "Skewness": stats.skew(series),
        "Excess kurtosis": stats.kurtosis(series),
    }
    rows["Jarque-Bera"], rows["Jarque-Bera p"] = stats.jarque_bera(series)
    scaled = series.to_numpy() / series.std()  # the tests' regressions are then well conditioned
    for label, test in {"ADF": ADF(scaled), "KPSS": KPSS(scaled)}.items():
        rows |= {label: test.stat, f"{label} p": test.pvalue, f"{label} lags": test.lags}
    for label, tested in {"returns": scaled, "squares": np.square(scaled)}.items():
        row = f"Ljung-Box({lags}) on {label}"
        rows[row], rows[f"{row} p"] = acorr_ljungbox(tested, [lags]).iloc[0]
    arch_lm = het_arch(scaled - scaled.mean(), nlags=lags, result_object=True)
    rows |= {f"ARCH-LM({lags})": arch_lm.lm, f"ARCH-LM({lags}) p": arch_lm.lmpval}
    return pd.Series(rows, name=name, dtype=float)
