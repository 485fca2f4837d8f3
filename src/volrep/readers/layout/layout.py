"""What the head of a file settles: where its rows begin, and how to take one apart."""

import re
from dataclasses import dataclass

from volrep.readers.dataset import Finding
from volrep.readers.formats.cells import Cell, Cells, Row, cell_at, text_of
from volrep.readers.layout.header import Header, find_header
from volrep.readers.layout.roles import find_roles
from volrep.readers.layout.stamp_columns import CLOCK_PARTS, join_date, packed_digits
from volrep.readers.options import Options
from volrep.readers.time_zones import named_zone


@dataclass(frozen=True)
class Layout:
    start: int  # the number of lines above the rows of data
    names: list[str]  # one for each column, empty where there is none
    where: dict[str, int]  # the column of each role
    narrowest: int  # a row with fewer cells has lost some
    delimiter: str
    quoted_numbers: bool
    time_digits: int  # of a time written as a number, such as 93000; else 0
    zone: str | None  # that the header names
    notes: list[Finding]

    def describe(self) -> str:
        return ", ".join(
            f"{role} = {self.names[at]!r}" if self.names[at] else f"{role} = column {at + 1}"
            for role, at in self.where.items()
            if role != "volume"
        )

    def name(self, role: str) -> str:
        return self.names[self.where[role]] if role in self.where else ""

    def cell(self, row: Row, role: str) -> Cell:
        return cell_at(row, self.where[role])

    @property
    def clock_roles(self) -> list[str]:
        """The roles whose numbers add up to a time of day."""
        roles = ("time", *CLOCK_PARTS) if self.time_digits else CLOCK_PARTS
        return [role for role in roles if role in self.where]

    @property
    def has_whole_date(self) -> bool:
        """Whether `date` has no cells to join."""
        return "date" in self.where and ("time" not in self.where or self.time_digits > 0)

    def date(self, row: Row) -> Cell:
        """Return a row's date, joined to its time if that is written out in another column."""
        date = self.cell(row, "date") if "date" in self.where else join_date(row, self.where)
        if "time" not in self.where or self.time_digits:
            return date
        date = text_of(date).removesuffix("T00:00:00").removesuffix(" 00:00:00")
        return f"{date} {self.cell(row, 'time')}"

    def date_order(self, options: Options) -> str | None:
        return options.date_order if "date" in self.where else "ymd"

    def slipped(self, row: Row) -> bool:
        """Whether a row's cells may stand in the wrong columns. Those of a workbook cannot."""
        width = len(self.names)
        if self.delimiter.startswith(" "):
            return len(row) != width
        return bool(self.delimiter) and (len(row) < self.narrowest or any(row[width:]))


def find_layout(cells: Cells, options: Options, returns: bool = False) -> Layout:
    header = find_header(cells, options)
    where = find_roles(header, cells, options, returns)
    return Layout(
        start=header.start,
        names=[column.name for column in header.columns],
        where=where,
        narrowest=header.narrowest,
        delimiter=cells.delimiter,
        quoted_numbers=cells.quoted_numbers,
        time_digits=packed_digits(header.columns[where["time"]]) if "time" in where else 0,
        zone=_zone(header, where),
        notes=_notes(header, where),
    )


def _zone(header: Header, where: dict[str, int]) -> str | None:
    """Look in the names of the time and the date, and in any line above that speaks of a zone."""
    texts = [header.columns[where[role]].name for role in ("time", "hour", "date") if role in where]
    for row in header.rows:
        texts += re.findall(r"(?i)time.?zone(.{1,40})", " ".join(map(text_of, row)))[:1]
    return next(filter(None, map(named_zone, texts)), None)


def _notes(header: Header, where: dict[str, int]) -> list[Finding]:
    roles = [column.role for column in header.columns]
    if "open" in where and roles[where["open"]] == "first" and "open" in roles:
        what = "Both a first price and an open, which may then be the day before's close"
        return [Finding(what, 1, "noted: the first price is taken as the open")]
    return []
