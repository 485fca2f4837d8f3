"""What a time of day and a zone mean: the trading day of a price, the UTC time of a quote."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.dataset import DataError, Log

_FRIDAY, _SUNDAY = 4, 6
# In a header, an abbreviation stands for a place's clock all year round.
_PLACES = {
    "UTC": "UTC GMT",
    "America/New_York": "ET EST EDT",
    "America/Chicago": "CT CDT",
    "America/Los_Angeles": "PT PDT",
    "Europe/Berlin": "CET CEST MEZ MESZ",
    "Europe/Athens": "EET EEST",
    "Europe/Moscow": "MSK",
    "Asia/Tokyo": "JST",
    "Asia/Seoul": "KST",
    "Asia/Hong_Kong": "HKT",
    "Asia/Singapore": "SGT",
    "Asia/Jakarta": "WIB",
}
_ABBREVIATIONS = {short: place for place, shorts in _PLACES.items() for short in shorts.split()}
_OFFSET = re.compile(r"(?i)(?:UTC|GMT) ?([-+])([01]?\d)(?::?([0-5]\d))?(?!\d)")
_PLACE = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)/[\w/-]+")
_UNCLEAR = re.compile(r"(?<![A-Za-z])[A-Z]{1,2}[SD]T(?![A-Za-z])")


def named_zone(header: str) -> str | None:
    """Return the zone that a header such as "Time (EET)" names, as it is written there."""
    if match := _OFFSET.search(header) or _PLACE.search(header):
        return match[0]
    words = re.findall(r"[^\W\d_]+", header.upper())
    if known := [word for word in words if word in _ABBREVIATIONS]:
        return known[0]
    match = _UNCLEAR.search(header)
    return match[0] if match and match[0] != "LAST" else None


def header_zone(name: str) -> tzinfo | None:
    """Return the zone of a name that `named_zone` found, or None if it is unclear, as CST is."""
    if match := _OFFSET.fullmatch(name):
        sign, hours, minutes = match.groups()
        offset = timedelta(hours=int(hours), minutes=int(minutes or 0))
        return timezone(-offset if sign == "-" else offset)
    if name not in _ABBREVIATIONS and "/" not in name:
        return None
    return find_zone(_ABBREVIATIONS.get(name, name))


def trading_days(
    stamps: list[dates.Stamp], order: str, header: str | None, market: str | None, log: Log
) -> pd.DatetimeIndex:
    """Take dates as written, except where a late hour stands for midnight further east.

    `header` is the zone that the header names, and `market` the one that the user names.
    """
    written = np.array([dates.day_number(stamp, order) for stamp in stamps], "datetime64[D]")
    days = pd.DatetimeIndex(written.astype("datetime64[us]"), name="date")
    clock = np.array([stamp.clock for stamp in stamps])
    offset = np.array([stamp.offset or 0 for stamp in stamps])
    zoned = np.array([stamp.offset is not None for stamp in stamps])
    by_header = ~zoned & clock.any()  # a bare date is in no zone
    if market is not None:
        times = days.asi8 + clock - offset
        if header and (zone := header_zone(header)):
            times[by_header] = to_utc(times[by_header], zone, 0)
            zoned |= by_header
        utc = pd.DatetimeIndex(times, dtype="datetime64[us, UTC]")
        local = utc.tz_convert(find_zone(market)).tz_localize(None).normalize()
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
    in_utc = (zoned & (offset == 0)) | (by_header & (header in ("UTC", "GMT")))
    if week_starts_early and in_utc[late].all():
        raise DataError(
            "its UTC stamps fall on Sundays and never on Fridays, so they may belong to the next "
            "day. Name the market's zone with the option `timezone`, as in Asia/Tokyo."
        )
    action = "noted: the date is taken as written; the option `timezone` changes that"
    log.found("Stamped late in the day", days[(late & in_utc) | (hour >= 21)], action)
    return days


def to_utc(clock: np.ndarray, zone: tzinfo, previous: int) -> np.ndarray:
    """In the hour that autumn repeats, take summer time until the stamps step back."""
    index = pd.DatetimeIndex(clock.view("datetime64[us]"))
    summer = index.tz_localize(zone, ambiguous=np.full(len(index), True), nonexistent="NaT")
    winter = index.tz_localize(zone, ambiguous=np.full(len(index), False), nonexistent="NaT")
    if summer.hasnans:
        skipped = index[summer.isna()][0]
        raise DataError(f"{skipped} does not exist in {zone}. See the option `timezone`.")
    times = summer.asi8.copy()
    for n in np.flatnonzero(summer != winter):
        before = times[n - 1] if n else previous
        if times[n] < before - 5 * dates.MINUTE:
            times[n] = winter.asi8[n]
    return times


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise DataError(
            f"the option `timezone` takes a name such as America/New_York, not {name!r}."
        ) from None
