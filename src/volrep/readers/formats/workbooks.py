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


def is_workbook(content: bytes) -> bool:
    return _SIGNATURES.match(content) is not None


def read_sheets(content: bytes) -> dict[str, Cells]:
    sheets, cells, letters = {}, 0, 0
    kind, read = "Excel workbook", _xls
    try:
        if content.startswith(b"PK"):
            archive, read = zipfile.ZipFile(io.BytesIO(content)), _xlsx
            if sum(part.file_size for part in archive.infolist()) > SIZE_LIMIT:
                raise DataError(TOO_LARGE)
            if "content.xml" in archive.namelist():
                kind, read = "OpenDocument workbook", _ods
                _measure_ods(archive.read("content.xml"))
        for name, from_1904, rows in read(content):
            lines = []
            for number, values in enumerate(rows, 1):
                cells += len(values) + 1  # so that empty rows count too
                letters += sum(len(value) for value in values if isinstance(value, str))
                if cells > CELL_LIMIT or letters > SIZE_LIMIT:
                    raise DataError(TOO_LARGE)
                if any(row := [_cell(value) for value in values]):
                    lines.append(Line(number, row))
            words, shift = f"{kind}, sheet {name!r}", _SHIFT_1904 if from_1904 else 0
            sheets[name] = Cells(partial(iter, lines), words, serial_shift=shift)
    except DataError:
        raise
    except Exception as error:  # the libraries raise a dozen kinds on a damaged file
        raise DataError(f"it is not a readable {kind} ({error}). Save it as CSV.") from None
    return sheets


def _xlsx(content: bytes) -> Iterator[tuple[str, bool, Iterable[Any]]]:
    import openpyxl

    with closing(
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    ) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            yield sheet.title, book.epoch.year == 1904, sheet.iter_rows(values_only=True)


def _ods(content: bytes) -> Iterator[tuple[str, bool, Iterable[Any]]]:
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
                spaces = (int(count) for part in element.iter() if (count := part.get(_SPACES)))
                row_letters += repeats * (1 + sum(map(len, element.itertext())) + sum(spaces))
                width = max(width, left)
            element.clear()
        elif tag == "table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            top, letters = top + repeats, letters + repeats * row_letters
            height = top if row_letters else height  # empty rows at the end cost nothing
            left = row_letters = 0
        elif tag == "table":
            cells += height * width
            top = height = width = 0
    if cells > CELL_LIMIT or letters > SIZE_LIMIT:
        raise DataError(TOO_LARGE)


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
