"""What a time of day and a zone mean: the trading day of a price, the UTC time of a quote."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.dataset import DataError, Log

_FRIDAY, _SUNDAY = 4, 6


def trading_days(
    stamps: list[dates.Stamp], order: str, timezone: str | None, log: Log
) -> pd.DatetimeIndex:
    """Take dates as written, except where a late hour stands for midnight further east."""
    written = np.array([dates.day_number(stamp, order) for stamp in stamps], "datetime64[D]")
    days = pd.DatetimeIndex(written.astype("datetime64[us]"), name="date")
    clock = np.array([stamp.clock for stamp in stamps])
    offset = np.array([stamp.offset or 0 for stamp in stamps])
    zoned = np.array([stamp.offset is not None for stamp in stamps])
    if timezone is not None:
        utc = (days + pd.to_timedelta(clock - offset, "us")).tz_localize("UTC")
        local = utc.tz_convert(_zone(timezone)).tz_localize(None).normalize()
        return days.where(~zoned, local)

    hour = clock / dates.HOUR
    late = hour >= 11
    weekdays = set(days[late].day_of_week)
    week_starts_early = _SUNDAY in weekdays and _FRIDAY not in weekdays
    midnight_in_summer_time = set(hour) == {0, 23} and late.sum() > 2
    if (week_starts_early and hour[late].min() >= 19) or midnight_in_summer_time:
        days = days.where(~late, days + pd.Timedelta(days=1))
        what = "Stamped on the evening before, at the market's midnight"
        log.found(what, days[late], "repaired: moved to the next day")
        return days
    in_utc = zoned & (offset == 0)
    if week_starts_early and in_utc[late].all():
        raise DataError(
            "its UTC stamps fall on Sundays and never on Fridays, so they may belong to the next "
            "day. Name the market's zone with the option `timezone`, as in Asia/Tokyo."
        )
    action = "noted: the date is taken as written; the option `timezone` changes that"
    log.found("Stamped late in the day", days[(late & in_utc) | (hour >= 21)], action)
    return days


def to_utc(clock: np.ndarray, timezone: str, previous: int) -> np.ndarray:
    """In the hour that autumn repeats, take summer time until the stamps step back."""
    zone, index = _zone(timezone), pd.DatetimeIndex(clock.view("datetime64[us]"))
    summer = index.tz_localize(zone, ambiguous=np.full(len(index), True), nonexistent="NaT")
    winter = index.tz_localize(zone, ambiguous=np.full(len(index), False), nonexistent="NaT")
    if summer.hasnans:
        skipped = index[summer.isna()][0]
        raise DataError(f"{skipped} does not exist in {timezone}. See the option `timezone`.")
    times = summer.asi8.copy()
    for n in np.flatnonzero(summer != winter):
        before = times[n - 1] if n else previous
        if times[n] < before - 5 * dates.MINUTE:
            times[n] = winter.asi8[n]
    return times


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise DataError(
            f"the option `timezone` takes a name such as America/New_York, not {name!r}."
        ) from None
