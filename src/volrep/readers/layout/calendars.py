"""Unfold the calendars in which central banks publish rates: a grid of days by months each year."""

import re

from volrep.readers.formats.cells import Row

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def _is_heading(row: Row) -> bool:
    return [str(cell).strip()[:3].lower() for cell in row[:13]] == ["day", *_MONTHS]


def unfold_calendar(rows: list[Row]) -> list[Row]:
    """Return a calendar as rows of date and close, and any other table as it is."""
    if not any(map(_is_heading, rows[:100])):
        return rows
    unfolded: list[Row] = []
    year, above = "", ""
    for row in filter(any, rows):
        first = str(row[0]).strip().removesuffix(".0")
        if _is_heading(row):
            # Without a year just above it, the grid's dates are unreadable, and counted as such.
            year = above if re.fullmatch(r"\d{4}", above) else "no year"
        elif year and re.fullmatch(r"\d\d?", first):
            cells = enumerate(row[1:13], 1)
            unfolded += [
                [f"{year}-{month:02}-{first:0>2}", cell]
                for month, cell in cells
                if re.search(r"\d", str(cell))
            ]
        above = first
    return [["date", "close"], *sorted(unfolded, key=lambda row: str(row[0]))]
