"""A whole column of dates at once: their parts, whether the day or the month is first, the days."""

import datetime as dt
from collections.abc import Iterable, Sequence

import numpy as np

from volrep.readers.dataset import DataError
from volrep.readers.dates import LONGEST, ORDERS, UNORDERED, Stamp, match_stamp, read_stamp
from volrep.readers.shapes import by_shape, distinct

# The fields of a `Stamp`. The form is empty where there is no date, and a missing offset is NaN.
_FIELDS = np.dtype(
    [("numbers", "i8", 3), ("form", "O"), ("clock", "i8"), ("offset", "f8"), ("dotted", "?")]
)
_NO_DATE = Stamp((0, 0, 0), "")
_THAI_OFFSET = 543  # its year 2566 is 2023
_TAIWAN_OFFSET = 1911  # its year 112 is 2023


def as_column(stamps: Iterable[Stamp | None]) -> np.ndarray:
    return np.array([stamp or _NO_DATE for stamp in stamps], _FIELDS)


def read_column(texts: Sequence[str], serial_shift: int) -> np.ndarray:
    """Return what `read_stamp` does for each text, as an array with a stamp's fields.

    The digits of year, month and day are taken out, and replaced by those of the first cell of the
    same shape. Few different texts are then left to parse.
    """
    longest = min(max(map(len, texts), default=0), LONGEST)
    cells = np.array(texts, f"U{longest + 1}")
    letters, digits, shapes = by_shape(cells)
    taken = np.full((len(cells), 3), -1)
    for rows in shapes:
        first = rows.argmax()
        for part, (start, end) in _places_of_digits(str(cells[first])).items():
            taken[rows, part] = digits[rows, start:end] @ 10 ** np.arange(end - start)[::-1]
            letters[rows, start:end] = letters[first, start:end]
    different, which = distinct(cells)
    stamps = as_column(read_stamp(text, serial_shift) for text in different).take(which)
    stamps["numbers"] = np.where(taken < 0, stamps["numbers"], taken)
    stamps["form"][stamps["numbers"][:, 1] == 0] = ""
    return stamps


def _places_of_digits(text: str) -> dict[int, tuple[int, int]]:
    """Return where each of a stamp's three numbers stands, unless it is written otherwise."""
    matched = text.isascii() and read_stamp(text) and match_stamp(text.lower())
    if not matched:
        return {}
    _, match = matched
    if "day" not in match.groupdict():
        return {}
    parts = enumerate(("year", "month", "day"))
    return {n: match.span(part) for n, part in parts if match[part].isdecimal()}


def days_of(stamps: np.ndarray, order: str) -> np.ndarray:
    """Return the stamps' days, and NaT where there is no such date."""
    loose = stamps["form"] == UNORDERED
    numbers = stamps["numbers"]
    reordered = numbers[:, [order.index(letter) for letter in "ymd"]]
    year, month, day = np.where(loose[:, None], reordered, numbers).T
    year = np.where((year > 2400) & (year < 2700), year - _THAI_OFFSET, year)
    if _in_taiwan(numbers[~loose, 0]):  # its year 99 is then 2010
        year = np.where(year < 150, year + _TAIWAN_OFFSET, year)
    # A year of two digits is the latest such year that does not lie far ahead.
    century = np.where(2000 + year <= dt.date.today().year + 1, 2000, 1900)
    year = np.where(year < 100, year + century, year)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (year > 1700) & (year < 2200) & (month > 0) & (month < 13)
    return np.where(exists & (days.astype(months.dtype) == months), days, np.datetime64("NaT", "D"))


def _in_taiwan(years: np.ndarray) -> bool:
    """Whether most have three digits. One such year among others is a typing error."""
    return bool(2 * ((years >= 100) & (years < 150)).sum() > (years > 0).sum())


def find_order(stamps: np.ndarray, order: str | None) -> str:
    """Decide from a whole column what 01/02/03 means: most dates must exist, and run in order."""
    if order is not None:
        if order not in ORDERS:
            raise DataError(f"the option `date_order` is dmy, mdy or ymd, not {order!r}.")
        return order
    if not (stamps["form"] == UNORDERED).any():
        return "ymd"
    stamps = stamps[np.diff(stamps["numbers"], axis=0, prepend=-1).any(axis=1)]
    loose = stamps[stamps["form"] == UNORDERED]
    days = {name: days_of(stamps, name) for name in ORDERS}
    faults = {name: _missing_and_turns(dates) for name, dates in days.items()}
    best = [name for name in ORDERS if faults[name] == min(faults.values())]
    order = best[0]
    # No country writes the month first with points.
    points_settle_it = best == ["dmy", "mdy"] and loose["dotted"].all()
    agree = all(np.array_equal(days[name], days[order], equal_nan=True) for name in best)
    if not agree and not points_settle_it:
        example = "/".join(f"{number:02}" for number in loose["numbers"][0])
        raise DataError(
            f"dates such as {example} could be {' or '.join(ORDERS[name] for name in best)}. "
            f"Set the option `date_order` to {' or '.join(best)}."
        )
    missing, turns = faults[order]
    swapped = np.isnat(days[order]) & ~(np.isnat(days["dmy"]) & np.isnat(days["mdy"]))
    if swapped.any() or turns > 1 + len(stamps) / 200:
        raise DataError(
            f"read {ORDERS[order]}, {missing} dates do not exist and {turns} are out of order. "
            "A spreadsheet may have swapped day and month in some rows. Download the file again, "
            "or set the option `date_order` to dmy or mdy to read all rows that way."
        )
    return order


def _missing_and_turns(days: np.ndarray) -> tuple[int, int]:
    missing = np.isnat(days)
    return missing.sum(), count_turns(days[~missing].astype(int))


def count_turns(values: np.ndarray | list[float]) -> int:
    """Count the steps that go against the column's direction."""
    steps = np.diff(values)
    return int(min((steps > 0).sum(), (steps < 0).sum()))
