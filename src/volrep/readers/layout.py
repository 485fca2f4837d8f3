"""Where the table stands among a file's rows: its header, its width and its columns."""

from collections import Counter
from dataclasses import dataclass

from volrep.readers.cells import SAMPLE_ROWS, Cell, Cells, Row, is_data
from volrep.readers.column_names import role_of
from volrep.readers.dataset import DataError
from volrep.readers.dates import is_date
from volrep.readers.options import Options
from volrep.readers.roles import PRICES, Column, find_roles

_WIDEST = 5000


@dataclass(frozen=True)
class Layout:
    start: int  # the first row below the header
    names: list[str]  # one for each column, empty where there is none
    where: dict[str, int]  # the column of each role
    narrowest: int  # a row with fewer cells has lost some
    delimiter: str
    quoted_numbers: bool

    def describe(self) -> str:
        return ", ".join(
            f"{role} = {self.names[at]!r}" if self.names[at] else f"{role} = column {at + 1}"
            for role, at in self.where.items()
        )

    def cell(self, row: Row, role: str) -> Cell:
        return _cell(row, self.where[role])

    def prices(self, row: Row) -> Row:
        return [_cell(row, at) for role, at in self.where.items() if role in PRICES]

    def date(self, row: Row) -> Cell:
        """Return a row's date, joined to its time if that has a column of its own."""
        date = self.cell(row, "date")
        if "time" not in self.where:
            return date
        date = date.removesuffix("T00:00:00") if isinstance(date, str) else f"{date:.15g}"
        return f"{date} {self.cell(row, 'time')}"

    def slipped(self, row: Row) -> bool:
        """Whether a row's cells may stand in the wrong columns. Those of a workbook cannot."""
        width = len(self.names)
        if self.delimiter.startswith(" "):
            return len(row) != width
        overflows = any(cell != "" for cell in row[width:])
        return bool(self.delimiter) and (len(row) < self.narrowest or overflows)


def find_layout(cells: Cells, options: Options) -> Layout:
    rows = cells.rows[:SAMPLE_ROWS]
    if any(len(row) > _WIDEST for row in rows):
        raise DataError(f"it has a row of over {_WIDEST:,} cells, which is the limit.")
    data = [n for n, row in enumerate(rows) if is_data(row)]
    if not data:
        raise DataError("none of its first rows holds both a date and a price.")
    # A line of export details may hold a date and a number too, but it is narrower than the table.
    width, rows_that_wide = Counter(len(rows[n]) for n in data).most_common(1)[0]
    narrowest = width if rows_that_wide > 0.9 * len(data) else 0
    first = next(n for n in data if len(rows[n]) >= width)

    headings = {n: row for n, row in enumerate(rows[:first]) if _is_heading(row)}
    header = _find_header(headings, width)
    if header is None:
        start, names, labels = 0, [""] * width, []
    else:
        start, names = header + 1, _names(rows[header], width, rows[first], line=first + 1)
        labels = [headings[n] for n in (header - 1, header + 1) if n in headings]

    body = [rows[n] for n in data if n >= first]
    columns = [
        Column(at, name, role_of(name), _column(labels, at), _column(body, at))
        for at, name in enumerate(names)
    ]
    where = find_roles(columns, options)
    return Layout(start, names, where, narrowest, cells.delimiter, cells.quoted_numbers)


def _is_heading(row: Row) -> bool:
    dated = any(isinstance(cell, str) and is_date(cell) for cell in row)
    return sum(cell != "" for cell in row) > 1 and not dated


def _find_header(headings: dict[int, Row], width: int) -> int | None:
    """Take the heading with the most names that are known, and of equals the lowest."""
    known = {n: len(set(map(role_of, row)) - {None, "ticker"}) for n, row in headings.items()}
    candidates = [n for n, row in headings.items() if known[n] or len(row) >= width]
    return max(candidates, key=lambda n: (known[n], n), default=None)


def _names(header: Row, width: int, first_row: Row, line: int) -> list[str]:
    is_text = all(isinstance(cell, str) for cell in first_row)
    if len(header) < width and is_text and any(first_row[len(header) :]):
        raise DataError(
            f"line {line} has {len(first_row)} cells under {len(header)} column names. "
            "Numbers with commas need quotes around them, or set the option `delimiter`."
        )
    return [str(cell) for cell in header] + [""] * (width - len(header))


def _cell(row: Row, at: int) -> Cell:
    return row[at] if at < len(row) else ""


def _column(rows: list[Row], at: int) -> list[Cell]:
    return [_cell(row, at) for row in rows]
