"""Turn blocks of a tick file into arrays, working on bytes so as to make no Python objects."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from volrep.readers import dates
from volrep.readers.cells import split_rows
from volrep.readers.layout import Layout
from volrep.readers.numerals import to_number

_WIDEST = 60  # no date or price is longer
_WIDEST_EVEN = 34  # even lines are not cut short, so their cells must be narrower
_ZERO, _NINE, _NEWLINE = b"09\n"

# A matrix of bytes, a row for each place in the cells, padded with zero bytes.
ByteColumn = np.ndarray
Spans = dict[str, tuple[int, int]]  # the first and the last column of each role


class StampRuns(NamedTuple):
    stamps: list[dates.Stamp | None]  # one for each run of rows, which is about an hour long
    lengths: np.ndarray  # of the runs
    microseconds: np.ndarray  # of each row, after its run's stamp


def split_block(block: bytes, layout: Layout) -> dict[str, ByteColumn]:
    """Return the columns of some whole lines of UTF-8. "date" includes the time."""
    date = layout.where["date"]
    time = layout.where.get("time")
    if b'"' in block or layout.delimiter not in "\t;|," or time not in (None, date + 1):
        return _cut_line_by_line(block, layout)
    spans = {role: (at, at) for role, at in layout.where.items() if role != "time"}
    spans["date"] = date, time or date
    mark, width = ord(layout.delimiter), len(layout.names)
    columns = _cut_even(block, mark, spans, width) or _cut_ragged(block, mark, spans, width)
    if columns and time:
        columns["date"][columns["date"] == mark] = ord(" ")
    return columns or _cut_line_by_line(block, layout)


def _cut_even(block: bytes, mark: int, spans: Spans, width: int) -> dict[str, ByteColumn]:
    """Where the lines are all alike, the block is a matrix already."""
    length = block.index(_NEWLINE) + 1
    cuts = [-1, *(at for at in range(length) if block[at] in (mark, _NEWLINE))]
    sizes = np.diff(cuts) - 1
    if len(block) % length or len(sizes) != width or min(sizes) == 0 or max(sizes) > _WIDEST_EVEN:
        return {}
    places = np.frombuffer(block, np.uint8).reshape(-1, length).T.copy()
    delimiters = places[cuts[1:]]
    if (delimiters != delimiters[:, :1]).any():
        return {}
    # Any other delimiter or line break would leave a cell unreadable, and be counted as that.
    return {role: places[cuts[first] + 1 : cuts[last + 1]] for role, (first, last) in spans.items()}


def _cut_ragged(block: bytes, mark: int, spans: Spans, width: int) -> dict[str, ByteColumn]:
    """Cut cells of any length, provided that each line has the right number of them."""
    data = np.frombuffer(block, np.uint8)
    breaks = data == _NEWLINE
    ends = np.flatnonzero(breaks | (data == mark))
    line_ends = ends[width - 1 :: width]
    if len(ends) != np.count_nonzero(breaks) * width or not breaks[line_ends].all():
        return {}
    padded = np.concatenate([data, np.zeros(_WIDEST, np.uint8)])
    columns = {}
    for role, (first, last) in spans.items():
        start = 1 + (ends[first - 1 :: width] if first else np.append(-1, line_ends[:-1]))
        length = np.minimum(ends[last::width] - start, _WIDEST).astype(np.uint8)
        longest = max(1, int(length.max()))
        from_each_byte = np.ndarray(len(data), f"V{longest}", padded, strides=(1,))
        columns[role] = _byte_column(from_each_byte[start])
        for place in range(length.min(), longest):
            columns[role][place] *= place < length  # blank what lies past a cell's end
    return columns


def _cut_line_by_line(block: bytes, layout: Layout) -> dict[str, ByteColumn]:
    text = block.decode(errors="replace")
    rows = [row for row in split_rows(text, layout.delimiter) if any(row)] or [[""]]
    columns = {}
    for role in layout.where.keys() - {"time"}:
        if role == "date":  # a row whose cells have slipped counts as unreadable
            cells = ["?" if layout.slipped(row) else layout.date(row) for row in rows]
        else:
            cells = [layout.cell(row, role) for row in rows]
        columns[role] = _byte_column(np.array([str(cell).encode()[:_WIDEST] for cell in cells]))
    return columns


def _byte_column(cells: np.ndarray) -> ByteColumn:
    return cells.view(np.uint8).reshape(len(cells), -1).T.copy()


def texts(column: ByteColumn) -> list[str]:
    cells = np.ascontiguousarray(column.T).view(f"S{len(column)}").ravel()
    return [cell.decode(errors="replace").strip() for cell in cells.tolist()]


def run_starts(column: ByteColumn) -> np.ndarray:
    """Return where a cell differs from the one before it."""
    return np.flatnonzero(np.concatenate([[True], (column[:, 1:] != column[:, :-1]).any(axis=0)]))


def to_prices(column: ByteColumn, decimal: str) -> np.ndarray:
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
            if is_digit.any():  # as above, for the digits only; a mask would be slower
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
            digits = column[place, rows] - _ZERO
            if highest[place] > _ZERO + largest:
                digits[digits > largest] = 0  # so that 61 minutes stay in the text, and fail there
            microseconds[rows] += digits * np.uint32(worth)
            column[place, rows] -= digits
    starts = run_starts(column[varies])
    stamps = [dates.read_stamp(text) for text in texts(column[:, starts])]
    return StampRuns(stamps, np.diff(starts, append=column.shape[1]), microseconds)


def _rows_by_shape(column: ByteColumn) -> Iterator[tuple[int, slice | np.ndarray]]:
    """Yield the first row and all rows of each set of cells that differ in their digits only."""
    shapes = np.where(column - _ZERO < 10, _ZERO, column)
    waiting = np.ones(column.shape[1], bool)
    for _ in range(30):  # any further shapes are parsed cell by cell
        if not waiting.any():
            return
        first = int(waiting.argmax())
        same = (shapes == shapes[:, [first]]).all(axis=0)
        waiting &= ~same
        yield first, slice(None) if same.all() else same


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
