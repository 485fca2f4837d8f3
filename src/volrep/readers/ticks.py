"""Turn blocks of a tick file into arrays, working on bytes so as to make no Python objects."""

import numpy as np

from volrep.readers import dates, files
from volrep.readers.layout import Layout
from volrep.readers.numerals import to_number

NO_TIME = np.iinfo(np.int64).min
_WIDEST = 60  # no date or price is longer
_ZERO, _NINE, _NEWLINE = b"09\n"

# A column is a matrix of bytes, a row for each place in the cells, padded with zero bytes.
Column = np.ndarray


def split_block(block: bytes, layout: Layout, delimiter: str) -> dict[str, Column]:
    """Return the columns of some whole lines of UTF-8. "date" includes the time."""
    spans = {role: (at, at) for role, at in layout.where.items() if role != "time"}
    date, time = spans["date"][0], layout.where.get("time")
    if time is not None:
        spans["date"] = date, time
    if b'"' not in block and delimiter in "\t;|," and time in (None, date + 1):
        data, mark = np.frombuffer(block, np.uint8), ord(delimiter)
        columns = _aligned(block, mark, spans, layout.width) or _ragged(
            data, mark, spans, layout.width
        )
        if columns:
            if time is not None:
                columns["date"][columns["date"] == mark] = ord(" ")
            return columns

    text = block.decode(errors="replace")
    rows = [row for row in files.split_rows(text, delimiter) if any(row)] or [[""]]
    columns = {}
    for role in spans:
        if role == "date":  # a row whose cells have slipped counts as unreadable
            cells = ["?" if layout.misfit(row, delimiter) else layout.stamp(row) for row in rows]
        else:
            cells = [layout.cell(row, role) for row in rows]
        packed = np.array([str(cell).encode()[:_WIDEST] for cell in cells])
        columns[role] = packed.view(np.uint8).reshape(len(rows), -1).T.copy()
    return columns


def _aligned(
    block: bytes, mark: int, spans: dict[str, tuple[int, int]], width: int
) -> dict[str, Column]:
    """Where the lines are all alike, the block is a matrix already."""
    length = block.index(_NEWLINE) + 1
    cuts = [-1, *(at for at in range(length) if block[at] in (mark, _NEWLINE))]
    if len(block) % length or len(cuts) != width + 1 or min(np.diff(cuts)) < 2:
        return {}
    places = np.frombuffer(block, np.uint8).reshape(-1, length).T.copy()
    if max(np.diff(cuts)) > _WIDEST / 2 + 5 or (places[cuts[1:]] != places[cuts[1:], :1]).any():
        return {}
    # Any other delimiter or line break would leave a cell unreadable, and be counted as that.
    return {role: places[cuts[a] + 1 : cuts[b + 1]] for role, (a, b) in spans.items()}


def _ragged(
    data: np.ndarray, mark: int, spans: dict[str, tuple[int, int]], width: int
) -> dict[str, Column]:
    """Cut cells of any length, provided that each line has the right number of them."""
    breaks = data == _NEWLINE
    ends = np.flatnonzero(breaks | (data == mark))
    if len(ends) != np.count_nonzero(breaks) * width or not breaks[ends[width - 1 :: width]].all():
        return {}
    padded = np.concatenate([data, np.zeros(_WIDEST, np.uint8)])
    columns = {}
    for role, (a, b) in spans.items():
        start = (ends[a - 1 :: width] if a else np.append(-1, ends[width - 1 : -1 : width])) + 1
        length = np.minimum(ends[b::width] - start, _WIDEST).astype(np.uint8)
        longest = max(1, int(length.max()))
        cells = np.ndarray(len(data), f"V{longest}", padded, strides=(1,))[start]
        columns[role] = cells.view(np.uint8).reshape(-1, longest).T.copy()
        for place in range(length.min(), longest):
            columns[role][place] *= place < length
    return columns


def texts(column: Column) -> list[str]:
    cells = np.ascontiguousarray(column.T).view(f"S{len(column)}").ravel()
    return [cell.decode(errors="replace").strip() for cell in cells.tolist()]


def run_starts(column: Column) -> np.ndarray:
    """Return where a cell differs from the one before it."""
    return np.flatnonzero(np.concatenate([[True], (column[:, 1:] != column[:, :-1]).any(axis=0)]))


def to_prices(column: Column, decimal: str) -> np.ndarray:
    """Return the numbers, with NaN for an empty cell and -1 for one that cannot be read."""
    whole = np.zeros(column.shape[1], np.uint32 if len(column) < 10 else float)
    decimals, marks = np.zeros((2, len(whole)), np.uint8)
    plain = np.ones(len(whole), bool)
    for place in column:
        digit = place - _ZERO
        if digit.max() < 10:
            whole *= 10
            whole += digit
            decimals += marks
        else:
            is_digit, is_mark = digit < 10, place == ord(decimal)
            if is_digit.any():
                whole *= is_digit * np.uint8(9) + 1
                whole += digit * is_digit
                decimals += is_digit * marks
            marks += is_mark
            plain &= is_digit | is_mark | (place == 0)
    # Below 2**53 both numbers are exact, so their quotient is the correctly rounded price.
    powers = 10.0 ** np.arange(256)
    values = whole / powers[decimals[0] if decimals.min() == decimals.max() else decimals]
    plain &= (marks < 2) & (whole < 2**53) & (column[0] != 0)
    if not plain.all():
        cells = texts(column[:, ~plain])
        numbers = np.nan_to_num([to_number(cell, decimal) for cell in cells], nan=-1)
        values[~plain] = np.where([bool(cell) for cell in cells], numbers, np.nan)
    return values


def to_stamps(column: Column) -> tuple[list[dates.Stamp | None], np.ndarray, np.ndarray]:
    """Return a stamp for each run of rows, the runs' lengths, and each row's microseconds after it.

    In cells of one shape, the digits of minutes and seconds stand in the same places. With those
    set to zero (`column` is overwritten), an hour of ticks is one text, which is parsed once.
    """
    fine, todo = np.zeros(column.shape[1], np.uint32), np.ones(column.shape[1], bool)
    lowest, highest = column.min(axis=1), column.max(axis=1)
    mixed = column[(lowest < highest) & ((lowest < _ZERO) | (highest > _NINE))]
    shapes = np.where(mixed - _ZERO < 10, _ZERO, mixed)
    for _ in range(30):  # any further shapes are parsed cell by cell
        first = int(todo.argmax())
        if not todo[first]:
            break
        same = (shapes == shapes[:, [first]]).all(axis=0)
        todo &= ~same
        rows = slice(None) if same.all() else same
        for place, worth, most in _fine_digits(column[:, first].tobytes().rstrip(b"\0")):
            digit = column[place, rows] - _ZERO
            if highest[place] > _ZERO + most:
                digit *= digit <= most  # so that 61 minutes stay in the text, and fail there
            fine[rows] += digit * np.uint32(worth)
            column[place, rows] -= digit
    starts = run_starts(column[lowest < highest])
    stamps = [dates.read_stamp(text) for text in texts(column[:, starts])]
    return stamps, np.diff(starts, append=len(fine)), fine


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
