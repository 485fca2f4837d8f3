"""Read a column of times by the rules for a single date, but with one parse for each hour.

`pandas.to_datetime` is fast for ISO dates only, and would need a second set of rules for the rest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from volrep.readers import dates
from volrep.readers.layout.layout import Layout
from volrep.readers.layout.stamp_columns import DATE_PARTS
from volrep.readers.shapes import by_shape
from volrep.readers.ticks.blocks import distinct_texts


class Stamps(NamedTuple):
    hours: list[dates.Stamp | None]  # the different stamps, cut to about the hour
    which: np.ndarray  # of those each row has
    microseconds: np.ndarray  # of each row, after its hour


def stamp_texts(columns: dict[str, np.ndarray], layout: Layout) -> np.ndarray:
    """Return what `Layout.date` does, for all rows at once."""
    if "date" in columns:
        date = columns["date"]
    else:
        year, month, day = (_two_digits(columns[part]) for part in DATE_PARTS)
        date = year + b"-" + month + b"-" + day
    if "time" not in columns or layout.time_digits:
        return date
    if (np.strings.find(date, b"00:00:00") > 0).any():  # as a spreadsheet writes a bare date
        date = np.strings.rstrip(np.strings.replace(date, b"00:00:00", b""), b"T ")
    return date + b" " + columns["time"]


def _two_digits(cells: np.ndarray) -> np.ndarray:
    return np.strings.zfill(np.strings.strip(cells), 2)


def read_stamps(cells: np.ndarray) -> Stamps:
    """Read a column of bytes. With the digits below the hour taken out, an hour is one text."""
    cells = cells.copy()
    letters, digits, shapes = by_shape(cells)
    microseconds = np.zeros(len(cells), np.uint32)
    for rows in shapes:
        for place, worth, largest in _digits_below_the_hour(cells[rows.argmax()]):
            taken = digits[:, place] * rows
            taken *= taken <= largest  # so that 61 minutes stay in the text, and fail there
            microseconds += taken * np.uint32(worth)
            letters[:, place] -= taken
    texts, which = distinct_texts(cells)
    return Stamps([dates.read_stamp(text) for text in texts], which, microseconds)


def _digits_below_the_hour(cell: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield the place, the worth and the largest value of each such digit."""
    matched = cell.isascii() and dates.match_stamp(cell.decode().rstrip().lower())
    if not matched:
        return
    form, match = matched
    present = {name for name, part in match.groupdict().items() if part}
    if form == dates.UNIX:
        for power in range(3):
            yield match.end("second") - 1 - power, dates.SECOND * 10**power, 9
    else:
        for name, unit in ("minute", dates.MINUTE), ("second", dates.SECOND):
            if name in present:
                yield match.start(name), 10 * unit, 5
                yield match.start(name) + 1, unit, 9
    if "fraction" in present:
        for power, place in enumerate(range(*match.span("fraction")), 1):
            yield place, dates.SECOND // 10**power, 9
