"""Returns, and estimates of variance from daily ranges, daily returns and intraday quotes."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from typing import TypeAlias
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from volrep._common import check_count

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


def log_returns(prices: pd.Series) -> pd.Series:
    """Return decimal log returns, each under the date on which it ends. The first row is dropped.

    >>> log_returns(pd.Series([100.0, 110.0])).round(4).tolist()
    [0.0953]
    """
    return _log_prices(prices).diff().iloc[1:].rename("return")


def parkinson_range(prices: pd.DataFrame) -> pd.Series:
    """Return ln(high / low) / sqrt(4 ln 2), a standard deviation: eq. 13 of Mapa (2003).

    Its square is Parkinson's variance. Here and below, a day that lacks a price gives NaN.
    """
    high, low = _log_bars(prices, "high", "low")
    return ((high - low) / np.sqrt(4 * np.log(2))).rename("range")


def garman_klass_variance(prices: pd.DataFrame) -> pd.Series:
    """Return each session's variance, ln²(high / low) / 2 − (2 ln 2 − 1) ln²(close / open)."""
    high, low, open_, close = _log_bars(prices, "high", "low", "open", "close")
    return ((high - low) ** 2 / 2 - (2 * np.log(2) - 1) * (close - open_) ** 2).rename("variance")


def rogers_satchell_variance(prices: pd.DataFrame) -> pd.Series:
    """Return each session's variance, ln(H/C) ln(H/O) + ln(L/C) ln(L/O), which ignores drift."""
    high, low, open_, close = _log_bars(prices, "high", "low", "open", "close")
    return ((high - close) * (high - open_) + (low - close) * (low - open_)).rename("variance")


def yang_zhang_variance(prices: pd.DataFrame, window: int = 21) -> pd.Series:
    """Return the daily variance over the last `window` days, the overnight gap included.

    It is Var(overnight) + w Var(open to close) + (1 − w) mean(Rogers-Satchell), where
    w = 0.34 / (1.34 + (window + 1) / (window − 1)).
    """
    check_count("window", window, least=2)
    open_, close = _log_bars(prices, "open", "close")
    _check_order(prices.index)
    weight = 0.34 / (1.34 + (window + 1) / (window - 1))
    overnight = (open_ - close.shift()).rolling(window).var()
    session = (close - open_).rolling(window).var()
    ranges = rogers_satchell_variance(prices).rolling(window).mean()
    return (overnight + weight * session + (1 - weight) * ranges).rename("variance")


def monthly_variance(returns: pd.Series, ma1: bool = False) -> pd.Series:
    """Return the variance of each month's return, from its n daily log returns.

    For white noise it is n times their sample variance. With `ma1`, twice the sum of the products
    of neighbouring deviations is added, and the result may be negative. One day alone gives NaN.
    """
    if not isinstance(returns, pd.Series) or not isinstance(returns.index, pd.DatetimeIndex):
        raise TypeError("Monthly variance needs a Series of daily returns indexed by date.")
    _check_order(returns.index)
    _refuse(returns, ~np.isfinite(returns), "A return is missing or infinite")
    months = returns.index.tz_localize(None).to_period("M").to_timestamp().rename("month")
    variance = returns.groupby(months).var() * returns.groupby(months).size()
    if ma1:
        deviation = returns - returns.groupby(months).transform("mean")
        variance += 2 * (deviation * deviation.groupby(months).shift()).groupby(months).sum()
    return variance.rename("variance")


def realized_variance(
    quotes: Quotes, k: int = 1, *, timezone: str = "UTC", day_end: str = "24:00"
) -> pd.Series:
    """Return each day's sum of squared k-tick returns, divided by k since they overlap.

    Noise in the quotes biases it upwards. The arguments are those of `zhou_variance`.
    """
    return _daily_sums(quotes, k, timezone, day_end, lambda now, _: now**2)


def zhou_variance(
    quotes: Quotes, k: int = 1, *, timezone: str = "UTC", day_end: str = "24:00"
) -> pd.Series:
    """Return Zhou's variance of each day that has quotes: eq. 13 of Lai (1993).

    With X(i) the log return over the k ticks up to tick i, it sums (X(i)² + 2 X(i) X(i − k)) / k
    over the day's ticks. The product cancels independent noise, and can make a thin day negative.
    A day's first returns reach back to the ticks before it, so no move is lost.

    `quotes` is a Series of prices in time order, or an iterable of consecutive pieces of one.
    Stamps without a zone are UTC. A day ends just before `day_end` on the clock of `timezone` and
    bears that date: the currency market's is ``timezone="America/New_York", day_end="17:00"``.
    """
    return _daily_sums(quotes, k, timezone, day_end, lambda now, before: now * (now + 2 * before))


def _daily_sums(
    quotes: Quotes,
    k: int,
    timezone: str,
    day_end: str,
    term: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> pd.Series:
    check_count("k", k, least=1)
    length, zone = _day_length(day_end), _zone(timezone)
    sums: dict[date, float] = defaultdict(float)
    tail, last = np.empty(0), None
    for chunk in [quotes] if isinstance(quotes, pd.Series) else quotes:
        if not isinstance(chunk, pd.Series) or not isinstance(chunk.index, pd.DatetimeIndex):
            raise TypeError("Quotes must be a Series of prices indexed by time, or pieces of one.")
        if chunk.empty:
            continue
        logs = _log_prices(chunk).to_numpy()
        times = chunk.index.asi8.view(f"datetime64[{chunk.index.unit}]")  # in UTC
        if last is not None and times[0] < last:
            raise ValueError(f"The pieces are out of order: {times[0]} follows {last}.")
        logs = np.concatenate([np.full(2 * k, logs[0]) if last is None else tail, logs])
        moves = logs[k:] - logs[:-k]
        terms = term(moves[k:], moves[:-k])
        # Whatever the zone, a tick's day is within two days of its date in UTC.
        first, final = times[[0, -1]].astype("datetime64[D]")
        days = np.arange(first - 2, final + 3).tolist()
        ends = [(datetime.combine(day, time(), zone) + length).timestamp() for day in days]
        edges = times.searchsorted(np.array(ends, int).astype("datetime64[s]"))
        for day, start, end in zip(days[1:], edges, edges[1:], strict=False):
            if start < end:
                sums[day] += terms[start:end].sum() / k
        tail, last = logs[-2 * k :], times[-1]
    if not sums:
        raise ValueError("There are no quotes.")
    index = pd.DatetimeIndex(list(sums), name="date").as_unit("us")
    return pd.Series(list(sums.values()), index, name="variance")


def _day_length(day_end: str) -> timedelta:
    match = re.fullmatch(r"(\d\d?):([0-5]\d)", str(day_end))
    length = timedelta(hours=int(match[1]), minutes=int(match[2])) if match else timedelta()
    if not timedelta() < length <= timedelta(days=1):
        raise ValueError(f"day_end must be a time from '00:01' to '24:00', not {day_end!r}.")
    return length


def _zone(timezone: str) -> ZoneInfo:
    try:
        return ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"Unknown timezone {timezone!r}; one is 'America/New_York'.") from None


def _log_prices(prices: pd.Series) -> pd.Series:
    if not isinstance(prices, pd.Series):
        raise TypeError(f"Expected a Series such as prices['close'], not {type(prices).__name__}.")
    _check_order(prices.index)
    logs = _log(prices)
    _refuse(logs, np.isnan(logs.to_numpy()), "A price is missing")
    return logs


def _log_bars(prices: pd.DataFrame, *names: str) -> list[pd.Series]:
    if not isinstance(prices, pd.DataFrame):
        raise TypeError(f"Expected a DataFrame with the columns {', '.join(names)}.")
    if missing := [name for name in names if name not in prices]:
        raise ValueError(f"This measure needs columns that the prices lack: {', '.join(missing)}.")
    logs = {name: _log(prices[name]) for name in names}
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


def _check_order(index: pd.Index) -> None:
    if not index.is_monotonic_increasing:
        raise ValueError("The index must run from oldest to newest, with no missing date.")
