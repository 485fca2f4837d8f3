"""Several tables below each other in one file, each under a header of its own."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile, islice, takewhile

from volrep.readers.column_names import role_of
from volrep.readers.dataset import DataError
from volrep.readers.dates import is_date
from volrep.readers.formats.cells import Cell, Cells, Line, Row, has_digit, is_data, text_of
from volrep.readers.layout.stamp_columns import find_date_parts
from volrep.readers.numerals import is_number
from volrep.readers.options import PriceOptions, listed, spelling

_PLAIN_VALUE = re.compile(r"-?\d[-\d.,/: ]*")
_PAGE = re.compile(r"(?i)(?:page|p[aá]gina|seite|strona) ?\d+|\b(?:19|20)\d\d\b")
_MOST = 10_000  # tables that are looked at, which bounds the memory


@dataclass
class _Table:
    heading: list[Line]  # the lines of words just above it
    first: int  # its first line
    last: int = 0
    dated_rows: int = 0  # counted up to two

    @property
    def title(self) -> str:
        rows = [_words(line.row) for line in self.heading]
        titles = [row for row in rows if len(row) == 1] or rows or [[]]
        return " ".join(titles[-1])

    def names(self, wanted: str) -> bool:
        words = (word for line in self.heading for word in _words(line.row))
        return spelling(wanted) in map(spelling, words)


def one_table(cells: Cells, options: PriceOptions) -> Cells:
    """Return the table that is wanted. The pages of one table are left together."""
    if cells.unbroken and options.table is None:
        return cells
    found = list(islice(_tables(cells, options), _MOST))
    # Export details above the first table may hold one date too.
    found = list(dropwhile(lambda table: table.dated_rows < 2, found))
    tables = [table for table in found if table.dated_rows]
    if not tables:
        return cells
    first = 0
    if options.table is None and _all_alike(tables):
        if found[-1].dated_rows:
            return cells
        last = tables[-1].last  # and not the summary or the table of years below
    else:
        chosen = _choose(tables, options)
        if chosen is not tables[0]:
            first = chosen.first
        last = chosen.last

    def lines() -> Iterator[Line]:
        up_to_its_end = takewhile(lambda line: line.number <= last, cells.lines())
        return (line for line in up_to_its_end if line.number >= first)

    words = f"{cells.format}, lines {first or 1} to {last}"
    return replace(cells, lines=lines, format=words, grid=None)


def _choose(tables: list[_Table], options: PriceOptions) -> _Table:
    wanted = options.ticker if options.table is None else str(options.table)
    titled = [table for table in tables if spelling(table.title) == spelling(wanted)]
    meant = titled or [table for table in tables if wanted and table.names(wanted)]
    numbered = [table for n, table in enumerate(tables, 1) if str(n) == str(options.table)]
    if len(numbered or meant) != 1:
        raise DataError(
            f"it holds the tables {listed([table.title for table in tables])}. "
            "Name one with the option `table`, by its title or by its number from 1."
        )
    return (numbered or meant)[0]


def _tables(cells: Cells, options: PriceOptions) -> Iterator[_Table]:
    table = None
    words: deque[Line] = deque(maxlen=10)
    for line in cells.lines():
        alone = len(line.row) - line.row.count("") == 1  # a title, be it a code such as 10001
        if alone or not any(map(_is_value, line.row)):
            words.append(line)
            continue
        if table is None or (words and _is_header(list(words), table)):
            if table:
                yield table
            table = _Table(list(words), (words or [line])[0].number)
        words.clear()
        table.last = line.number
        if table.dated_rows < 2 and line.number < table.first + 1000:
            rows = [above.row for above in table.heading] + [line.row]
            table.dated_rows += is_data(line.row) or bool(find_date_parts(rows, options))
    if table:
        yield table


def _is_value(cell: Cell) -> bool:
    if isinstance(cell, float) or _PLAIN_VALUE.fullmatch(cell):
        return True
    return has_digit(cell) and (is_number(cell) or is_date(cell))


def _is_header(words: list[Line], above: _Table) -> bool:
    """Tell a new header from a remark among the rows, such as "Holiday, no trading"."""
    row = words[-1].row
    set_apart = words[-1].number > above.last + 1 and row[0] == ""
    repeated = any(row == line.row for line in above.heading)
    return len(row) > 1 and (set_apart or repeated or any(map(role_of, row)))


def _all_alike(tables: list[_Table]) -> bool:
    """Whether the headings differ in nothing but page numbers and years."""

    def upwards(table: _Table) -> list[str]:
        rows = (_words(line.row) for line in reversed(table.heading))
        return [_PAGE.sub("", row[0]) if len(row) == 1 else str(row) for row in rows]

    first = upwards(tables[0])
    return all(a == b for table in tables for a, b in zip(first, upwards(table), strict=False))


def _words(row: Row) -> list[str]:
    return [text_of(cell) for cell in row if cell != ""]
