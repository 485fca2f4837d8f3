"""Which sheet of a workbook holds the table."""

from volrep.readers.formats.cells import SAMPLE_ROWS, Cells, Line, Row, is_data
from volrep.readers.formats.workbooks import Sheet
from volrep.readers.layout.calendars import unfold_calendar
from volrep.readers.layout.stamp_columns import find_date_parts
from volrep.readers.options import Options, choose


def one_sheet(book: dict[str, Sheet], options: Options) -> Cells:
    """Return the sheet that is named, or the only one that holds dates and prices."""
    sheets = {name: unfold_calendar(sheet.rows) for name, sheet in book.items()}
    tables = [name for name, rows in sheets.items() if _is_table(rows[:SAMPLE_ROWS], options)]
    names = list(sheets) if options.sheet else tables
    name = choose("sheet", "sheets of dates and prices", names, options.sheet)
    lines = [Line(number, row) for number, row in enumerate(sheets[name], 1) if any(row)]
    words = f"Excel workbook, sheet {name!r}"
    return Cells(lambda: iter(lines), words, serial_shift=book[name].serial_shift)


def _is_table(rows: list[Row], options: Options) -> bool:
    return sum(map(is_data, rows)) > 1 or bool(find_date_parts(rows, options))
