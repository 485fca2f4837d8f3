"""The zones that headers and users name, and the way from a local clock to UTC."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.dataset import DataError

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
    for word in re.findall(r"[^\W\d_]+", header.upper()):
        if word in _ABBREVIATIONS:
            return word
    unclear = _UNCLEAR.search(header)
    if unclear and unclear[0] != "LAST":
        return unclear[0]
    return None


def header_zone(name: str) -> tzinfo | None:
    """Return the zone of a name that `named_zone` found, or None if it is unclear, as CST is."""
    if match := _OFFSET.fullmatch(name):
        sign, hours, minutes = match.groups()
        offset = timedelta(hours=int(hours), minutes=int(minutes or 0))
        return timezone(-offset if sign == "-" else offset)
    if name not in _ABBREVIATIONS and "/" not in name:
        return None
    return find_zone(_ABBREVIATIONS.get(name, name))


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
