"""A whole column of dates at once: their parts, whether the day or the month is first, the days."""

import datetime as dt
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from volrep.readers.dataset import DataError
from volrep.readers.dates import ORDERS, Stamp, match_stamp, read_stamp

# The fields of a `Stamp`. The form is empty where there is no date, and a missing offset is NaN.
_FIELDS = np.dtype(
    [("numbers", "i8", 3), ("form", "O"), ("clock", "i8"), ("offset", "f8"), ("dotted", "?")]
)
_NO_DATE = Stamp((0, 0, 0), "")
_ZERO = ord("0")
_MOST_SHAPES = 50  # any further ones are parsed cell by cell


def as_column(stamps: Iterable[Stamp | None]) -> np.ndarray:
    return np.array([stamp or _NO_DATE for stamp in stamps], _FIELDS)


def read_column(texts: Sequence[str], serial_shift: int) -> np.ndarray:
    """Return what `read_stamp` does for each text, as an array with a stamp's fields.

    In cells of one shape, the digits of the date stand in the same places. With those taken out
    and replaced by the first such cell's, few different texts are left to parse.
    """
    cells = np.array(texts, f"U{min(max(map(len, texts), default=0), 60) + 1}")
    letters = cells.view(np.uint32).reshape(len(cells), cells.itemsize // 4)
    digits = letters - _ZERO
    digits *= digits < 10
    shape_of, shapes = _factorize((letters - digits).view(cells.dtype).ravel())
    taken = np.full((len(cells), 3), -1)
    for shape in range(min(len(shapes), _MOST_SHAPES)):
        rows = np.flatnonzero(shape_of == shape)
        for part, (start, end) in _places_of_digits(str(cells[rows[0]])).items():
            taken[rows, part] = digits[rows, start:end] @ 10 ** np.arange(end - start)[::-1]
            letters[rows, start:end] = letters[rows[0], start:end]
    which, different = _factorize(cells)
    stamps = as_column(read_stamp(text, serial_shift) for text in different).take(which)
    stamps["numbers"] = np.where(taken < 0, stamps["numbers"], taken)
    stamps["form"][stamps["numbers"][:, 1] == 0] = ""
    return stamps


def _factorize(texts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `pandas.factorize`, but a run of equal texts is looked up once."""
    new = np.ones(len(texts), bool)
    new[1:] = texts[1:] != texts[:-1]
    codes, different = pd.factorize(texts[new].astype(object))
    return codes[np.cumsum(new) - 1], different


def _places_of_digits(text: str) -> dict[int, tuple[int, int]]:
    """Return where each of a stamp's three numbers stands, unless it is written otherwise."""
    matched = match_stamp(text.lower()) if text.isascii() and read_stamp(text) else None
    if not matched or "day" not in (match := matched[1]).groupdict():
        return {}
    parts = enumerate(("year", "month", "day"))
    return {n: match.span(part) for n, part in parts if match[part].isdecimal()}


def days_of(stamps: np.ndarray, order: str) -> np.ndarray:
    """Return the stamps' days, and NaT where there is no such date."""
    loose, numbers = stamps["form"] == "numbers", stamps["numbers"]
    reordered = numbers[:, [order.index(letter) for letter in "ymd"]]
    year, month, day = np.where(loose[:, None], reordered, numbers).T
    year = np.where((year > 2400) & (year < 2700), year - 543, year)  # Thailand's
    if _in_taiwan(numbers[~loose, 0]):  # Taiwan's, whose year 99 is then 2010
        year = np.where(year < 150, year + 1911, year)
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
    if not (stamps["form"] == "numbers").any():
        return "ymd"
    stamps = stamps[np.diff(stamps["numbers"], axis=0, prepend=-1).any(axis=1)]
    loose = stamps[stamps["form"] == "numbers"]
    days = {name: days_of(stamps, name) for name in ORDERS}
    faults = {name: (np.isnat(dates).sum(), _turns(dates)) for name, dates in days.items()}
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


def _turns(days: np.ndarray) -> int:
    """Count the steps that go against the column's direction."""
    steps = np.diff(days[~np.isnat(days)]).astype(int)
    return int(min((steps > 0).sum(), (steps < 0).sum()))
