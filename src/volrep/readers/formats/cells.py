"""What every format is read into: numbered rows of cells."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from volrep.readers.dates import DIGIT, is_date
from volrep.readers.numerals import is_number

Cell = str | float  # a float where a workbook stores a number
Row = list[Cell]

SAMPLE_ROWS = 200  # a table must begin within these


class Line(NamedTuple):
    number: int  # from 1
    row: Row


@dataclass(frozen=True)
class Cells:
    # The rows that are not empty. Text is cut anew at each pass: kept, its cells would take
    # twenty times the memory of the file.
    lines: Callable[[], Iterator[Line]]
    format: str  # in words, for the user
    encoding: str = ""  # empty for a workbook, as is the delimiter
    delimiter: str = ""
    quoted_numbers: bool = False
    serial_shift: int = 0  # days from Excel's usual day 0 to this file's
    unbroken: bool = False  # known to have values on every line below the first three
    # Given the lines to skip, the width and some places: those columns, if all rows are that wide.
    grid: Callable[[int, int, Iterable[int]], dict[int, list[str]] | None] | None = None

    def below(self, start: int) -> Iterator[Line]:
        """Yield the lines after the first `start`."""
        return (line for line in self.lines() if line.number > start)


def cell_at(row: Row, at: int) -> Cell:
    return row[at] if at < len(row) else ""


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def text_at(row: Row, at: int) -> str:
    return text_of(cell_at(row, at))


def has_digit(cell: Cell) -> bool:
    return DIGIT.search(str(cell)) is not None


def is_data(row: Row) -> bool:
    """Whether a row holds a date, and a number beside it."""
    date = next((at for at, cell in enumerate(row) if is_date(cell)), None)
    return date is not None and any(map(is_number, row[:date] + row[date + 1 :]))
