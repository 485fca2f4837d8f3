"""From a text file's bytes to rows of cells: the encoding and the delimiter."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial

from volrep.readers.column_names import role_of
from volrep.readers.dataset import DataError
from volrep.readers.dates import is_date
from volrep.readers.files import MOST_DAYS
from volrep.readers.formats.cells import Cells, Line, Row
from volrep.readers.numerals import is_number
from volrep.readers.options import Options

_SAMPLE_SIZE = 2**15
_SMALL_CELL = re.compile(r"(?<![\w./:-])(?:\d\d?|[12]\d{3})(?![\w./:-])")
_BLOCK = 2**14  # characters that are cut at one time
_WIDEST = 5000
_LONGEST = 2**20
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["utf-8", "cp1252", "cp1250", "cp1251", "cp1254", "cp1256"]
_CODE_PAGES += ["gbk", "cp932", "cp949", "cp950", "cp874"]
# Two spaces stand for any longer run, which leaves a date such as "Jan 2, 2020" in one piece.
_DELIMITERS = ("\t", ";", "|", ",", "  ", " ")
_UNREAD = {
    rb"\$FL[23]": ("an SPSS file", "Choose File, Export, CSV Data in SPSS"),
    rb"MATLAB \d": ("a MATLAB file", "Write a CSV with `writetable`"),
    rb"New MicroTSP|EViews File": ("an EViews workfile", "Write a CSV with `wfsave(type=text)`"),
    rb"HEADER RECORD\*{7}LIBV8|\*\*COMPRESSED": ("a SAS V8 or CPORT file", "Run PROC EXPORT"),
    rb"\x89HDF": ("an HDF5 file", "Pass what `pandas.read_hdf` returns to `read_prices`"),
    rb"ARROW1|FEA1": ("a Feather file", "Pass what `pandas.read_feather` returns to `read_prices`"),
    rb"\x80[\2-\5]": ("a Python pickle", "If you trust it, load it and save it with `to_csv`"),
    rb"SQLite format": ("an SQLite database", "Export one table with `sqlite3 -csv -header`"),
    rb"%PDF": ("a PDF", "Ask its source for a CSV, or copy the table into a spreadsheet"),
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": ("a 7z, RAR or zstd archive", "Unpack it first"),
}


def read_text(content: bytes, options: Options) -> Cells:
    head = content[:_SAMPLE_SIZE]
    encoding = _find_encoding(head) if options.encoding is None else options.encoding
    _refuse_other_than_text(head, encoding)
    text = content.decode(encoding, "replace").lstrip("\ufeff")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    delimiter = _find_delimiter(text[:_SAMPLE_SIZE], options.delimiter)
    text = _with_cells_on_one_line(text, delimiter)
    words = f"text in {encoding}, cells divided by {delimiter!r}"
    quoted_numbers = re.search(r'"[\d.,]+"', text) is not None
    return Cells(
        partial(_lines, text, delimiter),
        words,
        encoding,
        delimiter,
        quoted_numbers,
        unbroken=_is_unbroken(text, delimiter),
        grid=None if delimiter[0] == " " else partial(_grid, text, delimiter),
    )


def _find_encoding(head: bytes) -> str:
    """Go by the byte-order mark, else take the code page in which most column names make sense.

    Digits are the same in all of them, so a wrong page cannot change a price.
    """
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 3:
        zeros_come_second = head[1::2].count(0) > head[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    if head.isascii():
        return "utf-8"

    def sense(page: str) -> tuple[int, int]:
        text = codecs.getincrementaldecoder(page)("replace").decode(head)
        names = set(re.split(r"[\t;|,\r\n]", text[:2000]))
        return sum(role_of(name) is not None for name in names), -text.count("\ufffd")

    return max(_CODE_PAGES, key=sense)


def _refuse_other_than_text(head: bytes, encoding: str) -> None:
    try:
        text = head.decode(encoding, "replace")
    except LookupError:
        raise DataError(f"the option `encoding` names no known encoding: {encoding!r}.") from None
    if not text.strip():
        raise DataError("it is empty.")
    for signature, (what, export) in _UNREAD.items():
        if re.match(signature, head):
            raise DataError(f"it is {what}, which volrep does not read. {export}.")
    if re.search("[\x00-\x08\x0e-\x19]", text):
        raise DataError("it is a binary file of an unknown kind. Export it as CSV.")
    if re.match(r"\s*(<!doctype|<html|<\?xml|[\[{]\s*[\[{\"])", text, re.IGNORECASE):
        raise DataError("it holds a web page, XML or JSON, not a table. Save it as CSV.")


def _find_delimiter(head: str, given: str | None) -> str:
    """Return the first delimiter that sets a date apart on about as many lines as any other."""
    if given is not None:
        given = given.replace("\\t", "\t")
        if len(given) != 1 or given in '"\r\n':
            raise DataError(f"the option `delimiter` must be one character, not {given!r}.")
        return given

    lines = head.splitlines()[:100]
    cut = {mark: [split_line(line, mark) for line in lines] for mark in _DELIMITERS if mark in head}
    dated = {
        mark: sum(len(row) > 1 and any(map(is_date, row[:40])) for row in rows)
        for mark, rows in cut.items()
    }
    # Year, month and day may each have a column, and then a date is found by chance at most.
    in_parts = sum(len(_SMALL_CELL.findall(line)) > 1 for line in lines)
    if max(dated.values(), default=0) > 0.8 * in_parts:
        return next(mark for mark, count in dated.items() if 2 * count >= max(dated.values()))
    numbers = {mark: sum(sum(map(is_number, row)) for row in rows) for mark, rows in cut.items()}
    return max(numbers, key=lambda mark: numbers[mark], default=",")


def _with_cells_on_one_line(text: str, delimiter: str) -> str:
    """Join the lines of a quoted cell, unless stray quotation marks enclose a row of data."""

    def joined(cell: re.Match[str]) -> str:
        _, *later = cell[0].split("\n")
        rows = (split_line(line.replace('"', ""), delimiter) for line in later)
        has_data = any(len(row) > 1 and any(map(is_date, row)) for row in rows)
        return cell[0] if has_data else cell[0].replace("\n", " ")

    mark = re.escape(delimiter[0])
    broken = rf'"(?<![^\n{mark}]")(?:[^"\n]|""){{0,2000}}+\n(?:[^"]|""){{0,2000}}+"(?![^\n{mark}])'
    return re.sub(broken, joined, text)


def _is_unbroken(text: str, delimiter: str) -> bool:
    """Whether each line below the third has a plain value, and a filled cell after it."""
    mark = re.escape(delimiter[0])
    values = rf'(?:.{{0,99}}?{mark})??"?\d[-+\d./: ]{{0,30}}"?{mark}[ "]*[^\s"{mark}]'
    values = rf"\d[-\d./]{{0,30}}+{mark}\d|{values}"  # the usual case first, for speed
    top = re.match(r"(?:.*\n){2}", text)
    return bool(top and not re.compile(rf"\n(?!{values}|\Z)").search(text, top.end()))


def _blocks(text: str) -> Iterator[str]:
    """Yield many whole lines at a time, without the break after the last."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end].removesuffix("\n")
        start = end


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    filling = ' \t"\n' + delimiter
    first = 1
    for block in _blocks(text):
        lines = block.split("\n") if block.strip(filling) else []  # a sheet may end in a million
        for number, line in enumerate(lines, first):
            if len(line) > _LONGEST:
                raise DataError(f"line {number} has over {_LONGEST:,} characters, the limit.")
            if line.strip(filling):
                row = split_line(line, delimiter)
                if len(row) > _WIDEST:
                    raise DataError(f"line {number} has over {_WIDEST:,} cells, the limit.")
                yield Line(number, row)
        first += block.count("\n") + 1


def _grid(
    text: str, delimiter: str, skip: int, width: int, places: Iterable[int]
) -> dict[int, list[str]] | None:
    """Cut the text as `_lines` does, but a block at a time. Give up at an irregular line."""
    if text.count("\n") > MOST_DAYS:  # they cannot all be days, and are not worth their memory
        return None
    columns: dict[int, list[str]] = {at: [] for at in places}
    for block in _blocks(text.split("\n", skip)[-1].rstrip("\n")):
        if len(block) >= _LONGEST:
            return None
        lines = block.count("\n") + 1
        cells = _cut(block, delimiter)
        if len(cells) != lines * (width + 1) or cells[width :: width + 1] != ["\n"] * lines:
            return None
        padded = not block.isascii() or any(mark in block for mark in " \t\v\f")
        for at, column in columns.items():
            own = cells[at :: width + 1]
            column += map(str.strip, own) if padded else own
    return columns


def _cut(block: str, delimiter: str) -> list[str]:
    """Return the cells of all lines in one list, with a line break as a cell after each line."""
    if '"' not in block:
        return (block + "\n").replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)[:-1]
    rows = (split_line(line, delimiter) for line in block.split("\n"))
    return [str(cell) for row in rows for cell in (*row, "\n")]


def split_line(line: str, delimiter: str) -> Row:
    """Cut one line, so that a stray quotation mark cannot swallow those after it."""
    if delimiter.startswith(" "):
        line = re.sub(delimiter + "+", "\t", line.strip())
        delimiter = "\t"
    if '"' not in line:
        return list(map(str.strip, line.split(delimiter)))
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().replace("\t", " ") for cell in cells]
