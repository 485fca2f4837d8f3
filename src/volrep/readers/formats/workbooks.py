"""From an Excel or OpenDocument workbook's bytes to the cells of its sheets."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any
from xml.etree.ElementTree import iterparse

from volrep.readers.dataset import DataError
from volrep.readers.files import CELL_LIMIT, SIZE_LIMIT, TOO_LARGE
from volrep.readers.formats.cells import Cell, Cells, Line

_SIGNATURES = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08].\x00")
_SHIFT_1904 = 1462  # Excel for the Mac once counted days from 1904
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SPACES = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}c"

Book = Iterator[tuple[str, bool, Iterable[Any]]]  # each sheet's name, if it counts from 1904, rows


def is_workbook(content: bytes) -> bool:
    return _SIGNATURES.match(content) is not None


def read_sheets(content: bytes) -> dict[str, Cells]:
    kind = "Excel workbook"
    read = _xls
    try:
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in archive.infolist()) > SIZE_LIMIT:
                raise DataError(TOO_LARGE)
            read = _xlsx
            if "content.xml" in archive.namelist():
                kind = "OpenDocument workbook"
                read = _ods
                _measure_ods(archive.read("content.xml"))
        return _as_cells(read(content), kind)
    except DataError:
        raise
    except Exception as error:  # the libraries raise a dozen kinds on a damaged file
        raise DataError(f"it is not a readable {kind} ({error}). Save it as CSV.") from None


def _as_cells(book: Book, kind: str) -> dict[str, Cells]:
    sheets = {}
    cells = letters = 0
    for name, from_1904, rows in book:
        lines = []
        for number, values in enumerate(rows, 1):
            cells += len(values) + 1  # so that empty rows count too
            letters += sum(len(value) for value in values if isinstance(value, str))
            _refuse_large(cells, letters)
            row = [_cell(value) for value in values]
            if any(row):
                lines.append(Line(number, row))
        shift = _SHIFT_1904 if from_1904 else 0
        sheets[name] = Cells(partial(iter, lines), f"{kind}, sheet {name!r}", serial_shift=shift)
    return sheets


def _refuse_large(cells: int, letters: int) -> None:
    if cells > CELL_LIMIT or letters > SIZE_LIMIT:
        raise DataError(TOO_LARGE)


def _xlsx(content: bytes) -> Book:
    import openpyxl

    with closing(
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    ) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            yield sheet.title, book.epoch.year == 1904, sheet.iter_rows(values_only=True)


def _ods(content: bytes) -> Book:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in book.sheet_names:
        yield name, False, book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _measure_ods(xml: bytes) -> None:
    """A few bytes can repeat a cell a billion times, and the library would make them all."""
    cells = letters = top = height = left = width = row_letters = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.removeprefix(_TABLE)
        if tag.endswith("table-cell"):
            repeats = int(element.get(f"{_TABLE}number-columns-repeated", 1))
            left += repeats
            if len(element) or any("value" in name for name in element.attrib):
                spaces = (int(part.get(_SPACES) or 0) for part in element.iter())
                row_letters += repeats * (1 + sum(map(len, element.itertext())) + sum(spaces))
                width = max(width, left)
            element.clear()
        elif tag == "table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            top += repeats
            letters += repeats * row_letters
            if row_letters:  # empty rows at the end cost nothing
                height = top
            left = row_letters = 0
        elif tag == "table":
            cells += height * width
            top = height = width = 0
    _refuse_large(cells, letters)


def _xls(content: bytes) -> Book:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
            return None
        return cell.value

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
