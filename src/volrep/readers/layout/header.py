"""Where a table's header ends, and what it says about each column."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile, islice

from volrep.readers.column_names import role_of
from volrep.readers.dataset import DataError
from volrep.readers.dates import is_date
from volrep.readers.formats.cells import (
    SAMPLE_ROWS,
    Cells,
    Line,
    Row,
    cell_at,
    has_digit,
    is_data,
    text_at,
    text_of,
)
from volrep.readers.layout.columns import Column
from volrep.readers.layout.stamp_columns import find_date_parts, join_date
from volrep.readers.numerals import is_number
from volrep.readers.options import Options

_NEARLY_ALL = 0.9  # of the lines of data


@dataclass(frozen=True)
class Header:
    start: int  # the number of lines above the rows of data
    rows: list[Row]  # those lines
    columns: list[Column]
    narrowest: int  # a row with fewer cells has lost some
    date_parts: dict[str, int]  # where year, month and day have a column each


def find_header(cells: Cells, options: Options) -> Header:
    head = _head(cells.lines())
    parts = find_date_parts([line.row for line in head], options)
    data_lines, date_at = _data_lines(head, parts)
    if not data_lines:
        raise DataError(f"none of its first rows holds both a date and a price. {_lack(head)}")

    # A line of export details may hold a date and a number too, but it is narrower than the table.
    width, lines_that_wide = Counter(len(line.row) for line in data_lines).most_common(1)[0]
    narrowest = width if lines_that_wide > _NEARLY_ALL * len(data_lines) else 0
    first_full = next(line for line in data_lines if len(line.row) >= width)

    preamble = head[: head.index(first_full)]
    name_line = _line_of_names(preamble, width, date_at, cells.delimiter)
    if name_line is None:
        start = 0
        names = [""] * width
    else:
        start = _end_of_header(head, name_line, first_full, date_at)
        names = _names(name_line.row, width, first_full, cells.delimiter)
    header_rows: list[Row] = [
        [*names] if line is name_line else line.row for line in preamble if line.number <= start
    ]

    sample = _sample(head, start, date_at)
    numeric = _numeric(cells, start, date_at, names, sample)
    columns = _columns(names, header_rows, sample, date_at, numeric)
    return Header(start, header_rows, columns, narrowest, parts)


def _end_of_header(head: list[Line], name_line: Line, first_full: Line, date_at: int) -> int:
    """Below the names, the data begin with the first digit in the column of dates."""
    between = (line for line in head if name_line.number < line.number < first_full.number)
    first = next((line for line in between if _has_digit(line.row, date_at)), first_full)
    return first.number - 1


def _sample(head: list[Line], start: int, date_at: int) -> list[Row]:
    """Return the first rows of data, without the remarks among them."""
    rows = (line.row for line in head if line.number > start and len(line.row) > date_at)
    return [row for row in rows if _has_digit(row, date_at) or is_data(row)]


def _columns(
    names: list[str], header_rows: list[Row], sample: list[Row], date_at: int, numeric: set[int]
) -> list[Column]:
    label_rows = [_spread(row, names) for row in header_rows]
    columns = []
    for at, name in enumerate(names):
        labels = [row[at] for row in label_rows]
        role = role_of(name)
        if at == date_at and "date" in map(role_of, labels):
            role = "date"  # pandas writes the name of an index below those of the other columns
        cells = [cell_at(row, at) for row in sample]
        columns.append(Column(at, name, role, labels, cells, at in numeric))
    return columns


def _lack(head: list[Line]) -> str:
    """Advise an option only where the cells are such that it can help."""
    last = [text_of(cell) for cell in head[-1].row] if head else []
    if any(map(is_date, last)):
        return "Its dates have no number beside them."
    if sum(text.isdecimal() and len(text) in (1, 2, 4) for text in last) > 1:
        return "If year, month and day have a column each, name them with the option `columns`."
    return "It seems that its rows have no date: give each one, written like 2021-03-15."


def _head(lines: Iterator[Line]) -> list[Line]:
    """Take the first lines, and more if their dates still wait for a price."""
    head = list(islice(lines, SAMPLE_ROWS))
    if head and any(map(is_date, head[-1].row)) and not any(is_data(line.row) for line in head):
        head += islice((line for line in lines if is_data(line.row)), SAMPLE_ROWS)
    return head


def _data_lines(head: list[Line], parts: dict[str, int]) -> tuple[list[Line], int]:
    """Return the lines of data, and the column in which most of them have their first date."""
    if parts:
        return [line for line in head if is_date(join_date(line.row, parts))], parts["year"]
    data = [line for line in head if is_data(line.row)]
    places = Counter(next(at for at, c in enumerate(line.row) if is_date(c)) for line in data)
    date_at = max(places, key=lambda at: (places[at], -at), default=0)

    written = sum(_has_written_date([cell_at(line.row, date_at)]) for line in data)

    def is_metadata(line: Line) -> bool:  # such as "Code, 10001, 10002"
        cell = cell_at(line.row, date_at)
        if cell == "":
            return not _has_written_date(line.row)
        return not is_date(cell) or (is_number(cell) and 2 * written > len(data))

    return list(dropwhile(is_metadata, data)), date_at


def _has_written_date(row: Row) -> bool:
    return any(is_date(cell) and not is_number(cell) for cell in row)


def _has_digit(row: Row, at: int) -> bool:
    return has_digit(cell_at(row, at))


def _line_of_names(preamble: list[Line], width: int, date_at: int, delimiter: str) -> Line | None:
    """Take the line with the most names that are known, and of equals the lowest."""
    candidates = []
    for line in preamble:
        row = line.row
        known = len(set(map(role_of, row)) - {None, "ticker"})
        has_numbers = any(map(is_number, row))
        is_title = sum(cell != "" for cell in row) == 1 and cell_at(row, date_at) != ""
        is_broken_data = _has_written_date(row) or (has_numbers and _has_digit(row, date_at))
        is_wide = len(row) >= width or _lacks_date_name(row, width, delimiter)
        if (known or is_wide) and len(row) > 1 and not (is_title or is_broken_data):
            candidates.append((known, not has_numbers, line))
    if not candidates:
        return None
    *_, best = max(candidates)
    return best


def _lacks_date_name(row: Row, width: int, delimiter: str) -> bool:
    """Between spaces, an empty name above the dates leaves no trace."""
    named = {"date", "time"} & set(map(role_of, row))
    return delimiter.startswith(" ") and len(row) == width - 1 and not named


def _names(row: Row, width: int, first: Line, delimiter: str) -> list[str]:
    names = [text_of(cell) for cell in row]
    lacks_row_name = len(row) == width - 1 and first.row[0] == "1"  # as R writes a table
    if _lacks_date_name(row, width, delimiter) or (lacks_row_name and delimiter.startswith(" ")):
        return ["", *names]
    if len(row) < width and delimiter and any(first.row[len(row) :]):
        raise DataError(
            f"line {first.number} has {len(first.row)} cells under {len(row)} column names. "
            "Numbers with commas need quotes around them, or set the option `delimiter`."
        )
    return names + [""] * (width - len(row))


def _spread(row: Row, names: list[str]) -> list[str]:
    """Let a label stand for the empty cells to its right, unless it is amid its block."""
    labels = [text_at(row, at) for at in range(len(names))]
    values = [at for at, name in enumerate(names) if name and role_of(name) not in ("date", "time")]
    again = [at for at in values if names[at] == names[values[0]]]
    if len(again) > 1 and not labels[again[0]]:
        first_block = [at for at in values if at < again[1]]
        if any(labels[at] for at in first_block):
            return labels
    for at in range(1, len(labels)):
        labels[at] = labels[at] or labels[at - 1]
    return labels


def _numeric(
    cells: Cells, start: int, date_at: int, names: list[str], sample: list[Row]
) -> set[int]:
    """Return the columns with a number in them. That of a series listed late may lie far down."""
    numeric = set()
    waiting = set()
    for at, name in enumerate(names):
        is_blank = not any(_has_digit(row, at) for row in sample)
        if any(is_number(cell_at(row, at)) for row in sample):
            numeric.add(at)
        if is_blank and role_of(name) not in ("ticker", "volume", "split", "other"):
            waiting.add(at)
    for _, row in cells.below(start):
        if not waiting:
            break
        filled = [at for at in waiting if _has_digit(row, at)]
        if filled and (_has_digit(row, date_at) or is_data(row)):
            numeric.update(at for at in filled if is_number(row[at]))
            waiting.difference_update(filled)
    return numeric
