"""The measures from intraday quotes, which ``volrep.measures`` exports."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from volrep import _price_checks as checks
from volrep import _trading_days
from volrep._common import Array, check_count
from volrep._display import counted, explained
from volrep._price_checks import Quotes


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

    def measure(day: _Returns) -> dict[str, float]:
        return {"variance": (day.returns**2).sum() / k}

    return _measure_days(quotes, k, every, clock, measure)["variance"]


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

    def measure(day: _Returns) -> dict[str, float]:
        return {"variance": (day.returns * (day.returns + 2 * day.lagged)).sum() / k}

    return _measure_days(quotes, k, every, clock, measure)["variance"]


def daily_measures(
    quotes: Quotes,
    k: int = 1,
    *,
    every: str | timedelta | None = None,
    session: Sequence[str] | None = None,
    timezone: str = "UTC",
    day_end: str = "24:00",
) -> pd.DataFrame:
    """Return each day's prices and realized measures, as a table that ``backtest`` takes.

    With r(i) the day's log returns, the measures are daily variances of decimal returns::

        rv       = sum of r(i)², as `realized_variance` gives it
        bipower  = pi / 2 * sum of |r(i)| |r(i - 1)|, over the pairs within the day
        jump     = max(rv - bipower, 0), with no test of its significance
        down, up = sum of r(i)² over the negative returns, and over the positive ones

    Bipower variation (Barndorff-Nielsen and Shephard 2004) estimates the variance without jumps.
    Zero returns bias it downwards, and so `jump` upwards: choose `every` so that they are rare.

    Parameters
    ----------
    quotes : Series or iterable of Series
        Prices by time, in order, or consecutive pieces of them. Stamps without a zone are UTC.
    k : int, default 1
        The number of ticks that a return spans; with `every`, the number of marks. The returns
        then overlap, so bipower pairs r(i) with r(i - k), and each sum is divided by k.
    every : str or timedelta, optional
        Use the last price at each mark of the clock, such as "5min", in place of every tick.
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
    DataFrame
        A row a day. "open", "high", "low" and "close" are prices, from all the day's quotes and
        not just its marks. Then come "rv", "bipower", "jump", the semivariances "down" and "up",
        and "count", the number of returns from one tick or mark to the next. Stub days, which
        have quotes for a small part of the usual hours, are left out, and no other day's measures
        take up their moves. Half days are kept. ``attrs["stub_days"]`` and ``attrs["half_days"]``
        list the dates.

    Warns
    -----
    UserWarning
        If the day's end cuts a session, if `session` misses most quotes, or if stub days other
        than a first or last weekday are left out.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.measures import daily_measures
    >>> times = pd.date_range("2020-01-06 09:00", periods=5, freq="min")
    >>> quotes = pd.Series([100.0, 99.0, 100.5, 104.0, 103.0], times)
    >>> daily = daily_measures(quotes, every="2min", session=("09:00", "09:04"))
    >>> daily[["high", "low", "rv", "bipower", "jump", "count"]].round(5).to_numpy().tolist()
    [[104.0, 99.0, 0.00063, 0.00019, 0.00044, 2.0]]
    """
    clock = _trading_days.read_clock(timezone, day_end, session)

    def measure(day: _Returns) -> dict[str, float]:
        squares = day.returns**2
        sizes = np.abs(day.returns)
        rv = squares.sum() / k
        bipower = np.pi / 2 * (sizes[k:] * sizes[:-k]).sum() / k
        return {
            "open": day.prices[0],
            "high": day.prices.max(),
            "low": day.prices.min(),
            "close": day.prices[-1],
            "rv": rv,
            "bipower": bipower,
            "jump": max(rv - bipower, 0.0),
            "down": squares[day.returns < 0].sum() / k,
            "up": squares[day.returns > 0].sum() / k,
            "count": day.steps,
        }

    table = _measure_days(quotes, k, every, clock, measure, drop_stubs=True)
    sampling = "between all ticks"
    if every is not None:
        sampling = f"between the last prices every {every}"
    if k > 1:
        sampling += f", summed over {k} in a row; each measure is divided by {k}"
    hours = f"end at {day_end}, {timezone}; the night's move is in the first return"
    if session is not None:
        hours = f"{session[0]} to {session[1]}, {timezone}; the measures leave out the night's move"
    return explained(
        table,
        f"Prices and realized measures of {counted(len(table), 'day')}",
        f"Days: {hours}",
        f"Returns r: decimal log returns {sampling}",
        "open, high, low, close: of all the day's quotes; count: the number of returns",
        "rv: sum of r^2; down, up: its parts from falls and from rises",
        f"bipower: pi/2 times the sum of |r[i] r[i-{k}]|; jump: max(rv - bipower, 0)",
        f"Left out: {counted(len(table.attrs['stub_days']), 'stub day')}. "
        f"Kept: {counted(len(table.attrs['half_days']), 'half day')}.",
    )


class _Returns(NamedTuple):
    """One day, as a measure sees it."""

    prices: Array  # of all its quotes
    returns: Array  # over the k ticks or marks up to each one
    lagged: Array  # the returns k ticks or marks earlier
    steps: int  # from one tick or mark to the next


def _measure_days(
    quotes: Quotes,
    k: int,
    every: str | timedelta | None,
    clock: _trading_days.Clock,
    measure: Callable[[_Returns], dict[str, float]],
    drop_stubs: bool = False,
) -> pd.DataFrame:
    """Return a row of `measure` for each day, with the dates of the short days in ``attrs``."""
    check_count("k", k, least=1)
    interval = _trading_days.read_interval(every, clock)
    rows: dict[date, dict[str, float]] = {}
    hours = []
    sizes: list[int] = []
    before = np.empty(0)  # the last 2k log prices of earlier days
    for day in _trading_days.whole_days(checks.pieces(quotes, sizes), clock):
        starts_afresh = clock.has_session or not rows
        logs = np.log(_trading_days.at_marks(day, interval, with_open=starts_afresh))
        steps = len(logs)
        if starts_afresh:  # no return leads to the first price
            before = np.full(2 * k, logs[0])
            steps -= 1
        if clock.has_session:  # hold the close, so that the last moves too are in k returns
            logs = np.append(logs, np.full(k - 1, logs[-1]))
        logs = np.append(before, logs)
        moves = logs[k:] - logs[:-k]
        rows[day.date] = measure(_Returns(day.prices, moves[k:], moves[:-k], steps))
        hours.append(_trading_days.hours_of(day))
        before = logs[-2 * k :]
    if not rows:
        raise ValueError(
            f"No quote lies within the session, on the clock of timezone={clock.zone.key!r}. "
            "Stamps without a zone are UTC."
        )
    dates = pd.DatetimeIndex(list(rows), name="date").as_unit("us")
    table = pd.DataFrame(list(rows.values()), dates)
    short_days = _trading_days.check_days(pd.DataFrame(hours, dates), clock, sum(sizes), drop_stubs)
    if drop_stubs:
        table = table.drop(short_days["stub_days"])
    table.attrs.update(short_days)
    return table
