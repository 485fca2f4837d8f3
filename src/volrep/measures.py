"""Returns, and estimates of variance from daily ranges, daily returns and intraday quotes."""

import warnings

import numpy as np
import pandas as pd

from volrep import _price_checks as checks
from volrep._common import check_count
from volrep._dates import are_ticks, check_index
from volrep._intraday import daily_measures, realized_variance, zhou_variance
from volrep._price_checks import bar_columns as bar_columns

__all__ = [
    "daily_measures",
    "garman_klass_variance",
    "log_returns",
    "monthly_variance",
    "parkinson_range",
    "realized_variance",
    "rogers_satchell_variance",
    "yang_zhang_variance",
    "zhou_variance",
]


def log_returns(prices: pd.Series) -> pd.Series:
    """Return log returns in decimals, r[t] = ln(P[t] / P[t-1]).

    Parameters
    ----------
    prices : Series
        Positive prices, oldest first, such as ``prices["close"]``. Only ticks may share a stamp.

    Returns
    -------
    Series
        Each return under the date on which it ends, so the first row is dropped. 0.01 is about 1%.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.measures import log_returns
    >>> log_returns(pd.Series([100.0, 110.0])).round(4).tolist()
    [0.0953]
    """
    prices = checks.one_series(prices)
    if not isinstance(prices, pd.Series):
        raise TypeError(
            f"Expected a Series such as prices['close'], not {type(prices).__name__}. "
            "vr.read_prices(frame) finds the close, and takes ticker= to choose one of several."
        )
    check_index(prices.index, "prices", may_repeat=True)
    if prices.index.has_duplicates and not are_ticks(prices.index):
        check_index(prices.index, "prices")
    logs = np.log(checks.complete(prices))
    return pd.Series(np.diff(logs), prices.index[1:], name="return")


def parkinson_range(prices: pd.DataFrame) -> pd.Series:
    """Return Parkinson's (1980) range, ln(high / low) / sqrt(4 ln 2): eq. 13 of Mapa (2003).

    Parameters
    ----------
    prices : DataFrame
        With the columns "high" and "low". A day that lacks one of them gives NaN.

    Returns
    -------
    Series
        A daily standard deviation of decimal returns, for trading hours only. Square it for a
        variance.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.measures import parkinson_range
    >>> parkinson_range(pd.DataFrame({"high": [102.0], "low": [100.0]})).round(4).tolist()
    [0.0119]
    """
    high, low = checks.log_bars(prices, "high", "low")
    return ((high - low) / np.sqrt(4 * np.log(2))).rename("range")


def garman_klass_variance(prices: pd.DataFrame) -> pd.Series:
    """Return Garman and Klass's (1980) variance of each trading session.

    It is ln²(high / low) / 2 − (2 ln 2 − 1) ln²(close / open).

    Parameters
    ----------
    prices : DataFrame
        With the columns "open", "high", "low" and "close". A day that lacks one of them gives NaN.

    Returns
    -------
    Series
        A daily variance of decimal returns, without the overnight move.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.measures import garman_klass_variance
    >>> day = pd.DataFrame({"open": [100.0], "high": [102.0], "low": [99.0], "close": [101.0]})
    >>> garman_klass_variance(day).round(6).tolist()
    [0.000407]
    """
    high, low, open_, close = checks.log_bars(prices, "high", "low", "open", "close")
    return ((high - low) ** 2 / 2 - (2 * np.log(2) - 1) * (close - open_) ** 2).rename("variance")


def rogers_satchell_variance(prices: pd.DataFrame) -> pd.Series:
    """Return Rogers and Satchell's (1991) variance of each session, which a drift does not bias.

    It is ln(high / close) ln(high / open) + ln(low / close) ln(low / open).

    Parameters
    ----------
    prices : DataFrame
        With the columns "open", "high", "low" and "close". A day that lacks one of them gives NaN.

    Returns
    -------
    Series
        A daily variance of decimal returns, without the overnight move.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.measures import rogers_satchell_variance
    >>> day = pd.DataFrame({"open": [100.0], "high": [102.0], "low": [99.0], "close": [101.0]})
    >>> rogers_satchell_variance(day).round(6).tolist()
    [0.000396]
    """
    high, low, open_, close = checks.log_bars(prices, "high", "low", "open", "close")
    return ((high - close) * (high - open_) + (low - close) * (low - open_)).rename("variance")


def yang_zhang_variance(prices: pd.DataFrame, window: int = 21) -> pd.Series:
    """Return Yang and Zhang's (2000) daily variance over a rolling window, nights included.

    It is Var(overnight) + w Var(open to close) + (1 − w) mean(Rogers-Satchell), where
    w = 0.34 / (1.34 + (n + 1) / (n − 1)) for the window's n complete days.

    Parameters
    ----------
    prices : DataFrame
        With the columns "open", "high", "low" and "close". A day that lacks one of them, or the
        close before it, is left out of its windows.
    window : int, default 21
        The number of days, which end with the row's own.

    Returns
    -------
    Series
        A daily variance of decimal returns; NaN until the window is full.

    Warns
    -----
    UserWarning
        If no more than half of the days of some windows are complete. Those give NaN.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.measures import yang_zhang_variance
    >>> prices = data.load("sp500").table["2014":]
    >>> (yang_zhang_variance(prices) ** 0.5).round(4).tolist()[-1]
    0.017
    """
    check_count("window", window, least=2)
    open_, close = checks.log_bars(prices, "open", "close")
    check_index(prices.index, "prices")
    days = pd.DataFrame({"night": open_ - close.shift(), "session": close - open_})
    days["range"] = rogers_satchell_variance(prices)
    days.loc[days.isna().any(axis="columns")] = np.nan
    windows = days.rolling(window, min_periods=window // 2 + 1)
    n = windows["night"].count()
    weight = 0.34 / (1.34 + (n + 1) / (n - 1))
    variance = windows["night"].var() + weight * windows["session"].var()
    variance += (1 - weight) * windows["range"].mean()
    variance.iloc[:window] = np.nan
    lost = variance.iloc[window:].isna().sum()
    if lost:
        warnings.warn(
            f"Yang and Zhang's variance is NaN on {lost} of {len(days)} days, since half of their "
            "window or more lacks an open, high, low or close.",
            stacklevel=2,
        )
    return variance.rename("variance")


def monthly_variance(returns: pd.Series, ma1: bool = False) -> pd.Series:
    """Return the variance of each month's return, as n times the variance of its n daily returns.

    Parameters
    ----------
    returns : Series
        Daily log returns, by date.
    ma1 : bool, default False
        Allow for first-order autocorrelation, by adding twice the sum of the products of
        neighbouring deviations. The result may then be negative.

    Returns
    -------
    Series
        Under each month's first day. A month with one return gives NaN.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.measures import monthly_variance
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> monthly_variance(returns).idxmax()
    Timestamp('2018-12-01 00:00:00')
    """
    returns = checks.one_series(returns)
    if not isinstance(returns, pd.Series) or not isinstance(returns.index, pd.DatetimeIndex):
        raise TypeError(
            f"Monthly variance needs a Series of returns indexed by date. {checks.PARSE}"
        )
    check_index(returns.index, "returns")
    checks.refuse(returns, ~np.isfinite(returns), "A return is missing or infinite")
    months = returns.index.tz_localize(None).to_period("M").to_timestamp().rename("month")
    by_month = returns.groupby(months)
    variance = by_month.var() * by_month.size()
    if ma1:
        deviation = returns - by_month.transform("mean")
        products = deviation * deviation.groupby(months).shift()
        variance += 2 * products.groupby(months).sum()
    return variance.rename("variance")
