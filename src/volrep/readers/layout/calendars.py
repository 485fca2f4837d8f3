"""Unfold the calendars in which central banks publish rates: a grid of days by months each year."""

import re
from dataclasses import replace
from itertools import islice

from volrep.readers.dates import fold, month_number
from volrep.readers.formats.cells import Cells, Line, Row, has_digit, text_of
from volrep.readers.layout.stamp_columns import is_part


def _is_heading(row: Row) -> bool:
    if len(row) < 13 or not is_part(re.split(r"[ /\\]", text_of(row[0]))[0].rstrip("sS"), "day"):
        return False
    return [month_number(fold(text_of(cell))) for cell in row[1:13]] == list(range(1, 13))


def unfold_calendar(cells: Cells) -> Cells:
    """Return a calendar as rows of date and close, and any other table as it is."""
    if not any(_is_heading(line.row) for line in islice(cells.lines(), 100)):
        return cells
    unfolded: list[Row] = []
    year = above = ""
    for _, row in cells.lines():
        first = text_of(row[0])
        if _is_heading(row):
            # Without one year just above it, the grid's dates are unreadable, and counted as such.
            years = re.findall(r"(?<![\d.,])\d{4}(?![\d.,])", above)
            year = years[0] if len(years) == 1 else "no year"
        elif year and re.fullmatch(r"\d\d?", first):
            unfolded += [
                [f"{year}-{month:02}-{first:0>2}", cell]
                for month, cell in enumerate(row[1:13], 1)
                if has_digit(cell)
            ]
        is_day = first.isdecimal() and len(first) < 3
        above = "" if is_day else " ".join(map(text_of, row))
    rows: list[Row] = [["date", "close"], *sorted(unfolded, key=lambda row: str(row[0]))]
    lines = [Line(number, row) for number, row in enumerate(rows, 1)]
    return replace(cells, lines=lambda: iter(lines), unbroken=True, grid=None)
