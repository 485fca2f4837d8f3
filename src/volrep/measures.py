"""Returns, and estimates of variance from daily ranges, daily returns and intraday quotes."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from volrep import _trading_days
from volrep._common import Array, check_count
from volrep._dates import are_ticks, check_dates, check_index

__all__ = [
    "garman_klass_variance",
    "log_returns",
    "monthly_variance",
    "parkinson_range",
    "realized_variance",
    "rogers_satchell_variance",
    "yang_zhang_variance",
    "zhou_variance",
]

Quotes: TypeAlias = pd.Series | Iterable[pd.Series]
_PARSE = "If the index is text, parse it with pd.to_datetime."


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
    prices = _one_series(prices)
    if not isinstance(prices, pd.Series):
        raise TypeError(
            f"Expected a Series such as prices['close'], not {type(prices).__name__}. "
            "vr.read_prices(frame) finds the close, and takes ticker= to choose one of several."
        )
    check_index(prices.index, "prices", may_repeat=True)
    if prices.index.has_duplicates and not are_ticks(prices.index):
        check_index(prices.index, "prices")
    return _log_prices(prices).diff().iloc[1:].rename("return")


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
    high, low = _log_bars(prices, "high", "low")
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
    high, low, open_, close = _log_bars(prices, "high", "low", "open", "close")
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
    high, low, open_, close = _log_bars(prices, "high", "low", "open", "close")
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
    open_, close = _log_bars(prices, "open", "close")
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
    if lost := variance.iloc[window:].isna().sum():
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
    returns = _one_series(returns)
    if not isinstance(returns, pd.Series) or not isinstance(returns.index, pd.DatetimeIndex):
        raise TypeError(f"Monthly variance needs a Series of returns indexed by date. {_PARSE}")
    check_index(returns.index, "returns")
    _refuse(returns, ~np.isfinite(returns), "A return is missing or infinite")
    months = returns.index.tz_localize(None).to_period("M").to_timestamp().rename("month")
    variance = returns.groupby(months).var() * returns.groupby(months).size()
    if ma1:
        deviation = returns - returns.groupby(months).transform("mean")
        variance += 2 * (deviation * deviation.groupby(months).shift()).groupby(months).sum()
    return variance.rename("variance")


def realized_variance(
    quotes: Quotes,
    k: int = 1,
    *,
    every: str | timedelta | None = None,
    session: Sequence[str] | None = None,
    timezone: str = "UTC",
    day_end: str = "24:00",
) -> pd.Series:
    """Return each day's realized variance: the sum of its squared k-tick returns, divided by k.

    The returns overlap, hence the division. Noise in the quotes biases it upwards.

    Parameters
    ----------
    quotes : Series or iterable of Series
        Prices by time, in order, or consecutive pieces of them. Stamps without a zone are UTC.
    k : int, default 1
        The number of ticks that a return spans; with `every`, the number of marks.
    every : str or timedelta, optional
        Use the last price at each mark of the clock, such as "5min", in place of every tick. The
        marks are counted from the start of the day or session.
    session : tuple or list of two str, optional
        The open and the close, such as ``("09:30", "16:00")``, both included. Each session is
        then a day, under the date of its close. Other quotes and the night's move are left out.
    timezone : str, default "UTC"
        The clock of `session` and `day_end`, daylight saving included.
    day_end : str, default "24:00"
        A day ends just before this time, and bears that date. The currency market's is
        ``timezone="America/New_York", day_end="17:00"``.

    Returns
    -------
    Series
        The variance of decimal returns, for each day that has quotes. Without a session, a day's
        first returns reach back to the ticks before it, so no move is lost. Short days are kept,
        and their dates are listed in ``attrs["half_days"]`` and ``attrs["stub_days"]``.

    Warns
    -----
    UserWarning
        If the day's end cuts a session, if `session` misses most quotes, or if there are stub
        days, such as a currency's Sunday evening.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.measures import realized_variance
    >>> times = pd.date_range("2020-01-06 09:00", periods=4, freq="min")
    >>> quotes = pd.Series([100.0, 101.0, 102.0, 101.5], times)
    >>> realized_variance(quotes).round(6).tolist()
    [0.00022]
    >>> hours = {"session": ("10:00", "10:04"), "timezone": "Europe/Paris"}
    >>> realized_variance(quotes, every="2min", **hours).round(6).tolist()
    [0.000416]
    """
    clock = _trading_days.read_clock(timezone, day_end, session)
    return _daily_sums(quotes, k, every, clock, lambda now, _: now**2)


def zhou_variance(
    quotes: Quotes,
    k: int = 1,
    *,
    every: str | timedelta | None = None,
    session: Sequence[str] | None = None,
    timezone: str = "UTC",
    day_end: str = "24:00",
) -> pd.Series:
    """Return Zhou's variance of each day, which corrects for noise: eq. 13 of Lai (1993).

    With X(i) the log return over the k ticks up to tick i, it sums (X(i)² + 2 X(i) X(i − k)) / k
    over the day's ticks. The product cancels independent noise, and can make a thin day negative.

    Parameters
    ----------
    quotes : Series or iterable of Series
        Prices by time, in order, or consecutive pieces of them. Stamps without a zone are UTC.
    k : int, default 1
        The number of ticks that a return spans; with `every`, the number of marks.
    every : str or timedelta, optional
        Use the last price at each mark of the clock, such as "5min", in place of every tick. The
        marks are counted from the start of the day or session.
    session : tuple or list of two str, optional
        The open and the close, such as ``("09:30", "16:00")``, both included. Each session is
        then a day, under the date of its close. Other quotes and the night's move are left out.
    timezone : str, default "UTC"
        The clock of `session` and `day_end`, daylight saving included.
    day_end : str, default "24:00"
        A day ends just before this time, and bears that date. The currency market's is
        ``timezone="America/New_York", day_end="17:00"``.

    Returns
    -------
    Series
        The variance of decimal returns, for each day that has quotes. Without a session, a day's
        first returns reach back to the ticks before it, so no move is lost. Short days are kept,
        and their dates are listed in ``attrs["half_days"]`` and ``attrs["stub_days"]``.

    Warns
    -----
    UserWarning
        If the day's end cuts a session, if `session` misses most quotes, or if there are stub
        days, such as a currency's Sunday evening.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.measures import zhou_variance
    >>> times = pd.date_range("2020-01-06 09:00", periods=4, freq="min")
    >>> quotes = pd.Series([100.0, 101.0, 102.0, 101.5], times)
    >>> zhou_variance(quotes).round(6).tolist()
    [0.000319]
    """
    clock = _trading_days.read_clock(timezone, day_end, session)
    return _daily_sums(quotes, k, every, clock, lambda now, before: now * (now + 2 * before))


def _daily_sums(
    quotes: Quotes,
    k: int,
    every: str | timedelta | None,
    clock: _trading_days.Clock,
    term: Callable[[Array, Array], Array],
) -> pd.Series:
    """Sum `term` of each k-tick return and the one before it, over each day, and divide by k."""
    check_count("k", k, least=1)
    interval = None if every is None else _trading_days.read_interval(every, clock)
    sums: dict[date, float] = {}
    hours = []
    sizes: list[int] = []
    before = np.empty(0)  # the last 2k log prices of earlier days
    for day in _trading_days.whole_days(_log_pieces(quotes, sizes), clock):
        logs = day.logs
        starts_afresh = clock.has_session or not sums
        if interval is not None:
            logs = _trading_days.at_marks(day, interval, with_open=starts_afresh)
        if starts_afresh:
            before = np.full(2 * k, logs[0])
        if clock.has_session:  # hold the close, so that the last moves too are in k returns
            logs = np.append(logs, np.full(k - 1, logs[-1]))
        logs = np.append(before, logs)
        moves = logs[k:] - logs[:-k]
        sums[day.date] = term(moves[k:], moves[:-k]).sum() / k
        hours.append(_trading_days.hours_of(day))
        before = logs[-2 * k :]
    if not sums:
        raise ValueError(
            f"No quote lies within the session, on the clock of timezone={clock.zone.key!r}. "
            "Stamps without a zone are UTC."
        )
    dates = pd.DatetimeIndex(list(sums), name="date").as_unit("us")
    variance = pd.Series(list(sums.values()), dates, name="variance")
    variance.attrs.update(_trading_days.check_days(pd.DataFrame(hours, dates), clock, sum(sizes)))
    return variance


def _log_pieces(quotes: Quotes, sizes: list[int]) -> Iterator[tuple[_trading_days.Times, Array]]:
    """Yield each piece's times and log prices, and add its length to `sizes`."""
    last = None
    quotes = _one_series(quotes)
    for piece in [quotes] if isinstance(quotes, pd.Series) else quotes:
        if not isinstance(piece, pd.Series) or not isinstance(piece.index, pd.DatetimeIndex):
            raise TypeError(
                f"Quotes must be a Series of prices indexed by time, or pieces of one. {_PARSE}"
            )
        if piece.empty:
            continue
        check_index(piece.index, "quotes", may_repeat=True)
        logs = _log_prices(piece).to_numpy()
        times = piece.index.asi8.view(f"datetime64[{piece.index.unit}]")  # in UTC
        if last is not None and times[0] < last:
            raise ValueError(f"The pieces are out of order: {times[0]} follows {last}.")
        last = times[-1]
        sizes.append(len(times))
        yield times, logs
    if last is None:
        raise ValueError("There are no quotes.")


def _one_series(values: Any) -> Any:
    """A table of one column, as yfinance's ``frame["Close"]`` is, stands for that column."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        return values.iloc[:, 0]
    return values


def bar_columns(prices: pd.DataFrame) -> dict[str, list[int]]:
    """Return the places of "open", "high", "low" and "close", in any case and on any level."""
    places: dict[str, list[int]] = {}
    for name in ("open", "high", "low", "close"):
        for place, label in enumerate(pd.DataFrame(prices).columns):
            if label == name:  # the reader's own name goes before any other spelling
                places[name] = [place]
                break
            if name in (str(part).lower() for part in np.ravel(label)):
                places.setdefault(name, []).append(place)
    return places


def _log_prices(prices: pd.Series) -> pd.Series:
    logs = _log(prices)
    _refuse(logs, np.isnan(logs.to_numpy()), "A price is missing")
    return logs


def _log_bars(prices: pd.DataFrame, *names: str) -> list[pd.Series]:
    if not isinstance(prices, pd.DataFrame):
        raise TypeError(f"Expected a DataFrame with the columns {', '.join(names)}.")
    places = bar_columns(prices)
    if missing := [name for name in names if name not in places]:
        raise ValueError(
            f"This measure needs columns that the prices lack: {', '.join(missing)}. If they have "
            "other names, pass vr.read_prices(frame)."
        )
    if any(len(places[name]) > 1 for name in names):
        raise ValueError(
            "The prices hold several series. Choose one with vr.read_prices(frame, ticker=...)."
        )
    check_dates(prices.index, "prices")
    logs = {name: _log(prices.iloc[:, places[name][0]]) for name in names}
    if "high" in logs:
        _refuse(prices, logs["high"] < logs["low"], "The high is below the low")
        for name in names[2:]:
            outside = (logs[name] > logs["high"]) | (logs[name] < logs["low"])
            _refuse(prices, outside, f"The {name} lies outside the day's range")
    return list(logs.values())


def _log(prices: pd.Series) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(prices):
        raise TypeError(f"Prices must be numbers, not {prices.dtype}.")
    values = prices.to_numpy(float)
    _refuse(prices, (values <= 0) | np.isinf(values), "A price is zero, negative or infinite")
    return pd.Series(np.log(values), prices.index, copy=False)


def _refuse(rows: pd.Series | pd.DataFrame, bad: pd.Series | np.ndarray, fault: str) -> None:
    if bad.any():
        raise ValueError(f"{fault} at {rows.index[bad.argmax()]} ({bad.sum()} of {len(bad)} rows).")
