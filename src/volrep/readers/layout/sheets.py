"""Which sheet of a workbook holds the table."""

from itertools import islice

from volrep.readers.formats.cells import SAMPLE_ROWS, Cells, is_data
from volrep.readers.layout.calendars import unfold_calendar
from volrep.readers.layout.stamp_columns import find_date_parts
from volrep.readers.options import Options, choose


def one_sheet(book: dict[str, Cells], options: Options) -> Cells:
    """Return the sheet that is named or numbered, or the only one that holds dates and prices."""
    sheets = {name: unfold_calendar(sheet) for name, sheet in book.items()}
    numbered = {str(number): name for number, name in enumerate(sheets, 1)}
    if options.sheet in numbered and options.sheet not in sheets:
        return sheets[numbered[options.sheet]]
    names = [name for name, sheet in sheets.items() if options.sheet or _is_table(sheet, options)]
    return sheets[choose("sheet", "sheets of dates and prices", names, options.sheet)]


def _is_table(sheet: Cells, options: Options) -> bool:
    rows = [line.row for line in islice(sheet.lines(), SAMPLE_ROWS)]
    return sum(map(is_data, rows)) > 1 or bool(find_date_parts(rows, options))
