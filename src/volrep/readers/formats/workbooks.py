"""From an Excel workbook's bytes to the cells of its sheets."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

from volrep.readers.dataset import DataError
from volrep.readers.files import CELL_LIMIT, SIZE_LIMIT, TOO_LARGE
from volrep.readers.formats.cells import Cell, Row

_SIGNATURES = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08].\x00")
_SHIFT_1904 = 1462  # Excel for the Mac once counted days from 1904


class Sheet(NamedTuple):
    rows: list[Row]
    serial_shift: int  # as in `Cells`


def is_workbook(content: bytes) -> bool:
    return _SIGNATURES.match(content) is not None


def read_sheets(content: bytes) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    cells = 0
    read = _xlsx if content.startswith(b"PK") else _xls
    try:
        for name, from_1904, rows in read(content):
            sheets[name] = Sheet([], _SHIFT_1904 if from_1904 else 0)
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
