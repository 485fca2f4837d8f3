"""Cut a stream of quotes into trading days, and warn if the cuts do not suit the market."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import chain, groupby
from typing import NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volrep._common import Array

Times: TypeAlias = NDArray[np.datetime64]  # in UTC

DAY = timedelta(days=1)
HOUR = np.timedelta64(1, "h")
NIGHT_HOURS = 6  # a night is a pause at least this long,
NIGHT_GAPS = 10  # and at least this many times the day's median gap between quotes
CUT_DAYS = 20
CUT_SHARE = 0.4  # of so many days in a row; fewer nights within days are holidays or thin trading
USUAL_DAYS = 61  # a day's usual hours are the median of so many days around it
CALLER = 4  # the stack level of the user's call


class Day(NamedTuple):
    date: date
    opens: np.datetime64
    times: Times
    prices: Array


@dataclass(frozen=True)
class Clock:
    """When a day opens and closes, as readings of the zone's clock from its date's midnight."""

    zone: ZoneInfo
    opens: timedelta  # negative if the day opens on the date before
    closes: timedelta
    has_session: bool

    def instants(self, dates: list[date], reading: timedelta) -> Times:
        local = [datetime.combine(day, time(), self.zone) + reading for day in dates]
        return np.array([moment.timestamp() for moment in local], int).astype("datetime64[s]")


def read_clock(timezone: str, day_end: str, session: Sequence[str] | None) -> Clock:
    zone = _zone(timezone)
    end = _clock_time(day_end)
    if not end:
        raise ValueError(f"day_end must be a time from '00:01' to '24:00', not {day_end!r}.")
    if session is None:
        return Clock(zone, end - DAY, end, has_session=False)

    opens, closes = _session_times(session)
    ends_inside = opens < end < closes or opens < end - DAY  # on the close's date, or the eve
    if end < DAY and ends_inside:
        raise ValueError(
            f"day_end={day_end!r} lies inside session={session!r}. Leave day_end out: "
            "with a session, each session is a day."
        )
    return Clock(zone, opens, closes, has_session=True)


def read_interval(every: str | timedelta | None, clock: Clock) -> np.timedelta64 | None:
    if every is None:
        return None
    fault = (
        "every must be a length of time from one second to that of the day or session, "
        f"such as '5min', not {every!r}."
    )
    try:
        interval = pd.Timedelta(every)
    except (TypeError, ValueError):
        raise ValueError(fault) from None
    if not timedelta(seconds=1) <= interval <= clock.closes - clock.opens:
        raise ValueError(fault)
    return interval.to_timedelta64()


def _session_times(session: Sequence[str]) -> tuple[timedelta, timedelta]:
    fault = f"session must be two clock times, such as ('09:30', '16:00'), not {session!r}."
    if not isinstance(session, tuple | list) or len(session) != 2:
        raise ValueError(fault)
    opens, closes = map(_clock_time, session)
    if opens is None or closes is None:
        raise ValueError(fault)
    closes = closes or DAY  # a close at "00:00" is one at "24:00"
    if opens == closes:
        raise ValueError(f"session={session!r} never closes. For such a market, give day_end.")
    if opens > closes:
        opens -= DAY
    return opens, closes


def _clock_time(text: object) -> timedelta | None:
    match = re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", str(text))
    if not match:
        return None
    reading = timedelta(hours=int(match[1]), minutes=int(match[2]))
    if reading > DAY:
        return None
    return reading


def _zone(timezone: str) -> ZoneInfo:
    try:
        return ZoneInfo(timezone)
    except (KeyError, TypeError, ValueError, OSError):
        raise ValueError(f"Unknown timezone {timezone!r}; one is 'America/New_York'.") from None


def whole_days(pieces: Iterable[tuple[Times, Array]], clock: Clock) -> Iterator[Day]:
    """Yield each day that has quotes. Only one piece and one day are in memory at a time."""
    parts = chain.from_iterable(_parts_of_days(times, prices, clock) for times, prices in pieces)
    for _, group in groupby(parts, key=lambda part: part.date):
        same_day = list(group)
        times = np.concatenate([part.times for part in same_day])
        prices = np.concatenate([part.prices for part in same_day])
        yield same_day[0]._replace(times=times, prices=prices)


def _parts_of_days(times: Times, prices: Array, clock: Clock) -> Iterator[Day]:
    # Whatever the zone, a tick's day is within two days of its date in UTC.
    first, last = times[[0, -1]].astype("datetime64[D]")
    one_day = np.timedelta64(1, "D")
    dates = np.arange(first - 2 * one_day, last + 4 * one_day, one_day).tolist()
    opens = clock.instants(dates, clock.opens)
    starts = times.searchsorted(opens)
    # A quote at the close belongs to the day, unless the next day opens at that instant.
    after_close = times.searchsorted(clock.instants(dates, clock.closes), side="right")
    ends = np.minimum(after_close[:-1], starts[1:])
    for day, opening, start, end in zip(dates, opens, starts, ends, strict=False):
        if start < end:
            yield Day(day, opening, times[start:end], prices[start:end])


def at_marks(day: Day, interval: np.timedelta64 | None, with_open: bool) -> Array:
    """Return the last price at each mark, from the day's first quote to its last; or all prices."""
    if interval is None:
        return day.prices
    # The numbers of the marks at or after the first and last quotes: -(-a // b) rounds a / b up.
    first, last = -((day.opens - day.times[[0, -1]]) // interval)
    marks = day.opens + interval * np.arange(first, last + 1)
    prices = day.prices[day.times.searchsorted(marks, side="right") - 1]
    if with_open and day.times[0] < marks[0]:
        return np.append(day.prices[0], prices)
    return prices


class Hours(NamedTuple):
    """When one day was quoted."""

    quotes: int
    first: np.datetime64
    last: np.datetime64
    night: float  # the hours of a night between its quotes, or 0
    midnight: np.datetime64  # the middle of that night


def hours_of(day: Day) -> Hours:
    first, last = day.times[[0, -1]]
    gaps = np.diff(day.times)
    if len(gaps):
        longest = gaps.argmax()
        pause = gaps[longest]
        if pause >= NIGHT_HOURS * HOUR and pause >= NIGHT_GAPS * np.median(gaps):
            middle = day.times[longest] + pause / 2
            return Hours(len(day.times), first, last, pause / HOUR, middle)
    return Hours(len(day.times), first, last, 0.0, first)


def check_days(
    days: pd.DataFrame, clock: Clock, quotes_read: int, drop_stubs: bool
) -> dict[str, list[str]]:
    """Warn of days that are not trading days, and list the short ones. A row is one's `Hours`."""
    quoted = (days["last"] - days["first"]) / HOUR - days["night"]
    usual = quoted.rolling(USUAL_DAYS, center=True, min_periods=1).median()
    # An exchange's half day can be well under half as long; a currency has no half days.
    round_the_clock = usual > 20
    stubs = quoted < usual * np.where(round_the_clock, 1 / 2, 1 / 3)
    halves = (quoted < usual * 3 / 4) & ~stubs

    if clock.has_session:
        left_out = 1 - days["quotes"].sum() / quotes_read
        session_warning = _missed_session(quoted, left_out, clock)
    else:
        session_warning = _cut_sessions(days, clock)
    for message in filter(None, [session_warning, _stub_days(stubs, drop_stubs)]):
        warnings.warn(message, UserWarning, stacklevel=CALLER)
    dates = pd.DatetimeIndex(days.index).strftime("%Y-%m-%d")
    return {"half_days": dates[halves].tolist(), "stub_days": dates[stubs].tolist()}


def _cut_sessions(days: pd.DataFrame, clock: Clock) -> str | None:
    """A day's end cuts a session if trading runs on over it, and the night falls within the day."""
    pause_at_start = (days["first"] - days["last"].shift()) / HOUR
    cut = days["night"] > 4 * pause_at_start
    share_cut = cut.rolling(min(CUT_DAYS, len(cut))).mean()
    if share_cut.max() < CUT_SHARE:
        return None
    midnights = days.loc[cut, "midnight"].dt.tz_localize("UTC").dt.tz_convert(clock.zone)
    closed = midnights.dt.hour.mode()[0] or 24
    return (
        f"The day's end cuts a session: {cut.sum()} of {len(days)} days hold parts of two, and "
        "the night between them. Give the market's own `timezone` and its `session`, or end the "
        f"day while it is closed: timezone={clock.zone.key!r}, day_end='{closed:02}:00'."
    )


def _missed_session(quoted: pd.Series, left_out: float, clock: Clock) -> str | None:
    """A session on the wrong clock is mostly empty, while most quotes lie outside it."""
    filled = quoted.median() / ((clock.closes - clock.opens) / timedelta(hours=1))
    if filled >= 1 / 2 or left_out < 1 / 2:
        return None
    return (
        f"The session misses most quotes: {left_out:.0%} lie outside it, and the rest span "
        f"{filled:.0%} of it. `session` is read on the clock of timezone={clock.zone.key!r}. "
        "Stamps without a zone are UTC: if they are local, give the reader a `timezone` too, "
        "or use tz_localize."
    )


def _stub_days(stubs: pd.Series, dropped: bool) -> str | None:
    dates = pd.DatetimeIndex(stubs.index[stubs])
    # A file may begin and end at any hour, so its first and last weekdays are no cause to warn.
    if not stubs.iloc[1:-1].any() and not (dates.day_of_week >= 5).any():
        return None
    finding = (
        f"{len(dates)} of {len(stubs)} days have quotes for a small part of the usual hours, the "
        f"first on {dates[0]:%A %Y-%m-%d}. A currency's Sunday evening joins Monday with "
        "timezone='America/New_York', day_end='17:00'; for an exchange, give its `timezone` and "
        "`session`. Any that then remain are holidays, gaps, or a slip of the file's own clock."
    )
    if dropped:
        return f"Stub days are left out: {finding}"
    return (
        f"Stub days enter the series: {finding} To drop those that remain from the result, use "
        "variance.drop(variance.attrs['stub_days'])."
    )
