"""From an Excel workbook's bytes to the cells of one sheet."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

from volrep.readers.calendars import unfold_calendar
from volrep.readers.cells import SAMPLE_ROWS, Cell, Cells, Line, Row, is_data
from volrep.readers.dataset import DataError
from volrep.readers.files import CELL_LIMIT, SIZE_LIMIT, TOO_LARGE
from volrep.readers.options import Options, choose
from volrep.readers.stamp_columns import find_date_parts

_SIGNATURES = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08].\x00")
_SHIFT_1904 = 1462


class _Sheet(NamedTuple):
    rows: list[Row]
    from_1904: bool  # as Excel for the Mac once counted days


def is_workbook(content: bytes) -> bool:
    return _SIGNATURES.match(content) is not None


def read_workbook(content: bytes, options: Options) -> Cells:
    """Return the sheet that is named, or the only one that holds dates and prices."""
    book = _read_book(content)
    sheets = {name: unfold_calendar(sheet.rows) for name, sheet in book.items()}
    tables = [name for name, rows in sheets.items() if _is_table(rows[:SAMPLE_ROWS], options)]
    names = list(sheets) if options.sheet else tables
    name = choose("sheet", "sheets of dates and prices", names, options.sheet)
    lines = [Line(number, row) for number, row in enumerate(sheets[name], 1) if any(row)]
    shift = _SHIFT_1904 if book[name].from_1904 else 0
    return Cells(lambda: iter(lines), f"Excel workbook, sheet {name!r}", serial_shift=shift)


def _is_table(rows: list[Row], options: Options) -> bool:
    return sum(map(is_data, rows)) > 1 or bool(find_date_parts(rows, options))


def read_sheets(content: bytes) -> dict[str, list[Row]]:
    """Return the rows of each sheet of a workbook."""
    return {name: sheet.rows for name, sheet in _read_book(content).items()}


def _read_book(content: bytes) -> dict[str, _Sheet]:
    sheets: dict[str, _Sheet] = {}
    cells = 0
    read = _xlsx if content.startswith(b"PK") else _xls
    try:
        for name, from_1904, rows in read(content):
            sheets[name] = _Sheet([], from_1904)
            for row in rows:
                cells += len(row) + 1  # so that empty rows count too
                if cells > CELL_LIMIT:
                    raise DataError(TOO_LARGE)
                sheets[name].rows.append([_cell(value) for value in row])
    except DataError:
        raise
    except Exception as error:  # the two libraries raise a dozen kinds on a damaged file
        raise DataError(f"it is not a readable Excel workbook ({error}).") from None
    return sheets


def _xlsx(content: bytes) -> Iterator[tuple[str, bool, Iterable[Any]]]:
    import openpyxl

    stream = io.BytesIO(content)
    if sum(part.file_size for part in zipfile.ZipFile(stream).infolist()) > SIZE_LIMIT:
        raise DataError(TOO_LARGE)
    with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            yield sheet.title, book.epoch.year == 1904, sheet.iter_rows(values_only=True)


def _xls(content: bytes) -> Iterator[tuple[str, bool, Iterable[Any]]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return None if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        rows = ([value(cell) for cell in row] for row in sheet.get_rows())
        yield sheet.name, book.datemode == 1, rows


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
