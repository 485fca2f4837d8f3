"""Turn blocks of a tick file into arrays, working on bytes so as to make no Python objects."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from volrep.data import dates, files
from volrep.data.layout import Layout
from volrep.data.numerals import to_number

NO_TIME = np.iinfo(np.int64).min
_WIDEST = 60  # no date or price is longer
_ZERO = np.uint8(ord("0"))

# A column is a matrix of bytes, a row for each place in the cells, padded with zero bytes.
Column = np.ndarray


def split_block(text: str, layout: Layout, delimiter: str) -> dict[str, Column]:
    """Return the columns of some whole lines. "date" includes the time."""
    roles = [role for role in layout.where if role != "time"]
    date, time = layout.where["date"], layout.where.get("time")
    plain = '"' not in text and delimiter in "\t;|," and time in (None, date + 1)
    data = np.frombuffer(text.encode() + bytes(_WIDEST), np.uint8)
    breaks = data == ord("\n")
    ends = np.flatnonzero(breaks | (data == ord(delimiter[0])))
    lines = np.count_nonzero(breaks)
    last = ends[layout.width - 1 :: layout.width]
    if plain and len(ends) == lines * layout.width and breaks[last].all():
        columns, cuts = {}, np.concatenate([[-1], ends])
        for role in roles:
            at = layout.where[role]
            start = cuts[at : -1 : layout.width] + 1
            joined = role == "date" and time is not None
            length = ends[at + joined :: layout.width] - start
            width = int(np.clip(length.max(), 1, _WIDEST))
            column = np.ascontiguousarray(sliding_window_view(data, width)[start].T)
            if length.min() < width:
                column *= np.arange(width)[:, None] < length
            if joined:
                column[column == ord(delimiter)] = ord(" ")
            columns[role] = column
        return columns

    rows = [row for row in files.split_rows(text, delimiter) if any(row)] or [[""]]
    columns = {}
    for role in roles:
        if role == "date":  # a row whose cells have slipped counts as unreadable
            cells = ["?" if layout.misfit(row, delimiter) else layout.stamp(row) for row in rows]
        else:
            cells = [layout.cells(row, role) for row in rows]
        packed = np.array([str(cell).encode()[:_WIDEST] for cell in cells])
        columns[role] = np.ascontiguousarray(packed.view(np.uint8).reshape(len(rows), -1).T)
    return columns


def texts(column: Column) -> list[str]:
    cells = np.ascontiguousarray(column.T).view(f"S{len(column)}").ravel()
    return [cell.decode(errors="replace").strip() for cell in cells.tolist()]


def run_starts(column: Column) -> np.ndarray:
    """Return where a cell differs from the one before it."""
    return np.flatnonzero(np.concatenate([[True], (column[:, 1:] != column[:, :-1]).any(axis=0)]))


def to_prices(column: Column, decimal: str) -> np.ndarray:
    """Return the numbers, with NaN for an empty cell and -1 for one that cannot be read."""
    digits = column - _ZERO
    is_digit, is_mark = digits < 10, column == ord(decimal)
    whole, places = np.zeros(column.shape[1]), np.zeros(column.shape[1], np.uint8)
    marks = np.zeros_like(places)
    for digit, counts, mark in zip(digits, is_digit, is_mark, strict=True):
        if counts.all():
            whole *= 10
            whole += digit
        elif counts.any():
            whole = np.where(counts, whole * 10 + digit, whole)
        marks += mark
        places += counts & (marks > 0)
    # Below 2**53 both numbers are exact, so their quotient is the correctly rounded price.
    values = whole / (10.0 ** np.arange(_WIDEST + 1))[places]
    plain = (is_digit | is_mark | (column == 0)).all(axis=0) & (marks < 2) & (whole < 2**53)
    others = [to_number(text, decimal) for text in texts(column[:, ~plain])]
    values[~plain] = np.nan_to_num(others, nan=-1)
    values[column[0] == 0] = np.nan
    return values


def to_stamps(column: Column) -> tuple[list[dates.Stamp | None], np.ndarray, np.ndarray]:
    """Return a few stamps, the one that each row starts from, and the microseconds to add to it.

    In cells of one shape, the digits of minutes and seconds stand in the same places. With those
    set to zero, an hour of ticks is one text, which the reader of daily dates takes apart once.
    """
    column, fine = column.copy(), np.zeros(column.shape[1], np.int64)
    shapes = column - (column - _ZERO) * (column - _ZERO < 10)
    todo = np.ones(column.shape[1], bool)
    for _ in range(30):  # any further shapes are read cell by cell
        first = int(todo.argmax())
        if not todo[first]:
            break
        same = (shapes == shapes[:, [first]]).all(axis=0)
        todo &= ~same
        rows = slice(None) if same.all() else same
        for place, weight, highest in _fine_digits(column[:, first].tobytes().rstrip(b"\0")):
            digit = column[place, rows] - _ZERO
            digit *= digit <= highest  # so that 61 minutes stay in the text, and fail there
            fine[rows] += digit * np.int64(weight)
            column[place, rows] -= digit
    starts = run_starts(column)
    which = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(fine)))
    return [dates.read_stamp(text) for text in texts(column[:, starts])], which, fine


def _fine_digits(cell: bytes) -> list[tuple[int, int, int]]:
    """Return the place, the worth and the highest value of each digit below the hour."""
    if not cell.isascii() or not (matched := dates.match_stamp(cell.decode().lower())):
        return []
    form, match = matched
    digits = []
    for name, unit in ("M", 60 * dates.SECOND), ("S", dates.SECOND), ("f", dates.SECOND):
        start, end = match.span(name) if name in match.re.groupindex else (-1, -1)
        if name == "f":
            digits += [(at, unit // 10 ** (at - start + 1), 9) for at in range(start, end)]
        elif start >= 0 and form == "Unix time":
            digits += [(end - 1 - n, unit * 10**n, 9) for n in range(3)]
        elif start >= 0:
            digits += [(start, 10 * unit, 5), (start + 1, unit, 9)]
    return digits
