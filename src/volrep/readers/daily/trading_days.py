"""The trading day that a date with a time of day stands for."""

from calendar import FRIDAY, SUNDAY

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.dataset import DataError, Log
from volrep.readers.time_zones import find_zone, header_zone, to_utc

# Hours of the day.
_LATE = 11  # from here on, it is tomorrow somewhere in the east
_EVENING = 19
_NIGHT = 21


def trading_days(
    stamps: np.ndarray, written: np.ndarray, header: str | None, market: str | None, log: Log
) -> pd.DatetimeIndex:
    """Take dates as written, except where a late hour stands for midnight further east.

    `header` is the zone that the header names, and `market` the one that the user names.
    """
    days = pd.DatetimeIndex(written.astype("datetime64[us]"), name="date")
    clock = stamps["clock"]
    zoned = ~np.isnan(stamps["offset"])
    offset = np.nan_to_num(stamps["offset"]).astype(np.int64)
    by_header = ~zoned & clock.any()  # a bare date is in no zone
    if market is not None:
        times = days.asi8 + clock - offset
        zone = header and header_zone(header)
        if zone:
            times[by_header] = to_utc(times[by_header], zone, 0)
            zoned |= by_header
        utc = pd.DatetimeIndex(times, dtype="datetime64[us, UTC]")
        local = utc.tz_convert(find_zone(market)).tz_localize(None).normalize()
        return days.where(~zoned, local)

    hour = clock / dates.HOUR
    late = hour >= _LATE
    if not late.any():
        return days
    weekdays = set(days[late].day_of_week)
    week_starts_early = SUNDAY in weekdays and FRIDAY not in weekdays
    midnight_in_summer_time = late.sum() > 2 and set(np.unique(hour)) == {0, 23}
    if (week_starts_early and hour[late].min() >= _EVENING) or midnight_in_summer_time:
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
    log.found("Stamped late in the day", days[(late & in_utc) | (hour >= _NIGHT)], action)
    return days
