"""Dates that are bare numbers count days from an origin, which the file may not state."""

from calendar import SATURDAY, SUNDAY

import numpy as np
import pandas as pd

from volrep.readers.dataset import DataError, Log
from volrep.readers.date_columns import days_of, read_column
from volrep.readers.dates import SERIAL, SERIAL_SHIFTS

_FEW = 0.05  # of the rows
_FAR_AHEAD = pd.Timedelta(days=366)


def read_with_origin(texts: list[str], implied: int, log: Log) -> np.ndarray:
    """Return `read_column` of the texts. `implied` is the shift that the file's format has.

    An origin that the file implies holds, unless the dates then lie ahead. Otherwise it must put
    the rows in the past, and fewer of them on weekends than any other does.
    """
    stamps = read_column(texts, implied)
    bare = stamps["form"] == SERIAL
    if 2 * bare.sum() <= (stamps["form"] != "").sum():
        return stamps
    weekends = _weekend_shares(pd.DatetimeIndex(days_of(stamps[bare], "ymd")).dropna(), implied)
    is_settled = implied != 0 or len(weekends) == 1
    if not weekends or (is_settled and implied in weekends):
        return stamps
    fewest = min(weekends.values())
    shift, *rivals = (shift for shift, share in weekends.items() if share < fewest + _FEW)
    if rivals:
        raise DataError(
            f"its dates are bare numbers such as {texts[bare.argmax()]}, which Excel counts from "
            "1900, Stata and SAS from 1960, and R from 1970. Write the dates like 2021-03-15."
        )
    program = " or ".join(name for name, own in SERIAL_SHIFTS.items() if own == shift)
    action = f"noted: counted as {program} does, which puts them on past working days"
    log.counted("Dates written as bare numbers", bare.sum(), action)
    return read_column(texts, shift)


def _weekend_shares(as_implied: pd.DatetimeIndex, implied: int) -> dict[int, float]:
    """For each shift that puts the days in the past, return the share of them on weekends."""
    shares = {}
    for shift in {implied, *SERIAL_SHIFTS.values()}:
        days = as_implied + pd.Timedelta(days=shift - implied)
        if (days > pd.Timestamp.now() + _FAR_AHEAD).mean() < _FEW:
            # A Sunday counts twice, since exchanges once traded on Saturdays.
            weekday = days.day_of_week
            shares[shift] = np.mean(weekday == SATURDAY) + 2 * np.mean(weekday == SUNDAY)
    return shares
