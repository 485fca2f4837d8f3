"""Read the columns of bytes that `quote_cells` cuts as prices and times, all rows at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.numerals import to_number
from volrep.readers.ticks.quote_cells import ByteColumn

_ZERO, _NINE, _SPACE, _PLUS = b"09 +"
_MIDNIGHT = np.frombuffer(b"00:00:00", np.uint8)[:, np.newaxis]
_MOST_DIGITS = 19  # that fit in 64 bits
_POWERS = np.longdouble(10) ** np.arange(256)


class StampRuns(NamedTuple):
    stamps: list[dates.Stamp | None]  # one for each run of rows, which is about an hour long
    lengths: np.ndarray  # of the runs
    microseconds: np.ndarray  # of each row, after its run's stamp


def stamp_column(columns: dict[str, ByteColumn], with_time: bool) -> ByteColumn:
    """Return the date, from its parts if need be, and behind it a time that is written out."""
    if "date" in columns:
        date = columns["date"]
    else:
        year, month, day = (to_prices(columns[part], ".") for part in ("year", "month", "day"))
        possible = (year > 0) & (month > 0) & (month < 13) & (day > 0) & (day < 32)
        packed = np.where(possible, year * 10**4 + month * 100 + day, 0).astype(np.uint32)
        date = np.array([packed // 10**power % 10 + _ZERO for power in range(7, -1, -1)], np.uint8)
    if not with_time:
        return date
    if len(date) > 9 and (date[-8:] == _MIDNIGHT).all():  # as a spreadsheet writes a bare date
        date = date[:-9]
    gap = np.full((1, date.shape[1]), _SPACE, np.uint8)
    return np.vstack([np.maximum(date, _SPACE), gap, columns["time"]])


def texts(column: ByteColumn) -> list[str]:
    cells = np.ascontiguousarray(column.T).view(f"S{len(column)}").ravel()
    return [cell.decode(errors="replace").strip() for cell in cells.tolist()]


def distinct(column: ByteColumn) -> tuple[list[str], np.ndarray]:
    """Return the different texts in a column, and which of them each row has."""
    starts = run_starts(column)
    which = np.zeros(len(starts), np.int64)
    padded = np.pad(column[:, starts], ((0, -len(column) % 4), (0, 0)))
    for word in np.ascontiguousarray(padded.T).view(np.uint32).T:  # four bytes at a time
        which, _ = pd.factorize(which << 32 | word)
    examples = np.zeros(which.max() + 1, int)
    examples[which] = starts
    return texts(column[:, examples]), which.repeat(np.diff(starts, append=column.shape[1]))


def run_starts(column: ByteColumn) -> np.ndarray:
    """Return where a cell differs from the one before it."""
    return np.flatnonzero(np.concatenate([[True], (column[:, 1:] != column[:, :-1]).any(axis=0)]))


def to_prices(column: ByteColumn, decimal: str) -> np.ndarray:
    """Return the numbers, with NaN for an empty cell and -1 for one that cannot be read."""
    whole: np.ndarray = np.zeros(column.shape[1], np.uint32 if len(column) < 10 else np.uint64)
    decimals, marks = np.zeros((2, len(whole)), np.uint8)
    plain = np.ones(len(whole), bool)
    for at, place in enumerate(column):
        digit = place - _ZERO
        if digit.max() < 10:
            whole *= 10
            whole += digit
            decimals += marks
        else:
            is_digit, is_mark = digit < 10, place == ord(decimal)
            if is_digit.any():  # as above, for the digits only; a mask would be slower
                whole *= is_digit * np.uint8(9) + 1
                whole += digit * is_digit
                decimals += is_digit * marks
            marks += is_mark
            fits = is_digit | is_mark | (place == (0 if at else _PLUS))
            if at and not fits.all():
                fits |= (marks == 0) & _sets_off_thousands(column, at, decimal)
            plain &= fits
    plain &= marks < 2
    if len(column) > _MOST_DIGITS:
        plain &= (column - _ZERO < 10).sum(axis=0, dtype=np.uint8) <= _MOST_DIGITS
    exponents = decimals[0] if decimals.min() == decimals.max() else decimals
    # Below 2**53 both numbers are exact, so their quotient is the correctly rounded price.
    values = whole / _POWERS.astype(float)[exponents]
    if int(whole.max()) >= 2**53:  # divide more finely, and trust what is not close to a tie
        fine = whole.astype(np.longdouble) / _POWERS[exponents]
        margin = 2 * np.finfo(np.longdouble).eps
        low, high = (fine * (1 - margin)).astype(float), (fine * (1 + margin)).astype(float)
        values = np.where(whole < 2**53, values, low)
        plain &= (whole < 2**53) | (low == high)
    empty = column[0] == 0
    values[empty] = np.nan
    plain |= empty
    if not plain.all():
        cells, which = distinct(column[:, ~plain])
        numbers = np.nan_to_num([to_number(cell, decimal) for cell in cells], nan=-1)
        values[~plain] = np.where([bool(cell) for cell in cells], numbers, np.nan)[which]
    return values


def _sets_off_thousands(column: ByteColumn, at: int, decimal: str) -> np.ndarray:
    """Return the cells with a separator at this place, between groups of three digits."""
    mark = ord("," if decimal == "." else ".")
    following = column[at + 1 : at + 5] - _ZERO < 10
    three_follow = following[:3].all(axis=0) & (following.sum(axis=0, dtype=np.uint8) == 3)
    group_before = column[at - 4] == mark if at > 3 else column[0] - _ZERO - 1 < 9
    return (column[at] == mark) & group_before & three_follow


def to_stamps(column: ByteColumn) -> StampRuns:
    """Read a column of times, and overwrite it.

    In cells of one shape, the digits of minutes and seconds stand in the same places. With those
    taken out and set to zero, an hour of ticks is one text, which is parsed once.
    """
    lowest, highest = column.min(axis=1), column.max(axis=1)
    varies = lowest < highest
    always_a_digit = (lowest >= _ZERO) & (highest <= _NINE)
    microseconds = np.zeros(column.shape[1], np.uint32)
    for example, rows in _rows_by_shape(column[varies & ~always_a_digit]):
        for place, worth, largest in _digits_below_the_hour(column[:, example].tobytes()):
            digits = column[place] - _ZERO
            if rows is not None:
                digits *= rows  # a mask would be slower
            if highest[place] > _ZERO + largest:
                digits[digits > largest] = 0  # so that 61 minutes stay in the text, and fail there
            microseconds += digits * np.uint32(worth)
            column[place] -= digits
    starts = run_starts(column[varies])
    stamps = [dates.read_stamp(text) for text in texts(column[:, starts])]
    return StampRuns(stamps, np.diff(starts, append=column.shape[1]), microseconds)


def _rows_by_shape(column: ByteColumn) -> Iterator[tuple[int, np.ndarray | None]]:
    """Yield the first row and all rows of each set of cells that differ in their digits only.

    None stands for every row.
    """
    shapes = np.where(column - _ZERO < 10, _ZERO, column)
    waiting = np.ones(column.shape[1], bool)
    for _ in range(30):  # any further shapes are parsed cell by cell
        if not waiting.any():
            return
        first = int(waiting.argmax())
        same = (shapes == shapes[:, [first]]).all(axis=0)
        waiting &= ~same
        yield first, None if same.all() else same


def _digits_below_the_hour(cell: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield the place, the worth and the largest value of each such digit."""
    if not cell.isascii() or not (matched := dates.match_stamp(cell.decode().rstrip("\0").lower())):
        return
    form, match = matched
    present = {name for name, part in match.groupdict().items() if part}
    if form == "Unix time":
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
