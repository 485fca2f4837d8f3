"""From a path to rows of cells: archives, workbooks, encodings and delimiters."""

import codecs
import csv
import datetime
import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO, Any

from volrep.readers.columns import role_of
from volrep.readers.dataset import DataError
from volrep.readers.dates import read_stamp

Row = list[Any]  # text, or a float where a workbook stores a number

SIZE_LIMIT = 32 * 2**20
_CELL_LIMIT = 5_000_000
_TOO_LARGE = (
    f"it is larger than the limit for daily prices, {SIZE_LIMIT >> 20} MB unpacked "
    f"or {_CELL_LIMIT:,} cells of a workbook."
)
_SAMPLE = 2**15
_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF32_LE: "utf-32"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_CODE_PAGES = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1254", "cp1256", "gbk", "cp932", "cp949")
# Two spaces stand for any longer run, which leaves a date such as "Jan 2, 2020" in one piece.
_DELIMITERS = ("\t", ";", "|", ",", "  ", " ")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put the file's name before an error, and make a DataError of any failure to read it."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{path.name}: {error}") from None
    except FileNotFoundError:
        raise DataError(f"There is no file {path}.") from None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, csv.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise DataError(f"{path.name} cannot be read: {cause}.") from None


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def unpacked(path: Path, member: str | None) -> Iterator[IO[bytes]]:
    """Open a file, or the one inside it if it is a zip or gzip archive."""
    if path.exists() and not path.is_file():
        raise DataError("it is not a file.")
    with ExitStack() as stack:
        stream: Any = stack.enter_context(path.open("rb"))
        if stream.peek(2).startswith(b"\x1f\x8b"):
            stream = stack.enter_context(gzip.open(stream))
        elif stream.peek(2).startswith(b"PK\x03\x04"):
            archive = stack.enter_context(zipfile.ZipFile(stream))
            if "[Content_Types].xml" in archive.namelist():
                stream.seek(0)
            else:
                try:
                    stream = stack.enter_context(archive.open(_member(archive, member)))
                except RuntimeError as error:  # a password, or a packing that Python lacks
                    raise DataError(f"it cannot be unpacked: {error}.") from None
        yield stream


def _member(archive: zipfile.ZipFile, wanted: str | None) -> str:
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__)", name)]
    tables = [name for name in names if name.lower().endswith((".csv", ".tsv", ".xls", ".xlsx"))]
    return choose("sheet", "files", names if wanted else tables or names, wanted)


def choose(option: str, things: str, names: list[str], wanted: str | None) -> str:
    """Return the one of `names` that is wanted, or the only one."""
    matches = [n for n in names if wanted is None or n.casefold() == str(wanted).casefold()]
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(repr(name[:40]) for name in names[:8]) + ", ..." * (len(names) > 8)
    if not names:
        raise DataError(f"it holds no {things}.")
    raise DataError(f"it holds the {things} {listed}. Name one with the option `{option}`.")


def read_limited(path: Path, member: str | None) -> bytes:
    with unpacked(path, member) as stream:
        content = stream.read(SIZE_LIMIT + 1)
    if len(content) > SIZE_LIMIT:
        raise DataError(_TOO_LARGE)
    return content


def read_blocks(stream: IO[bytes], encoding: str, skip: int, size: int) -> Iterator[bytes]:
    """Yield whole lines after the first `skip`, about `size` bytes at a time, as UTF-8 with LF."""
    head = stream.read(_SAMPLE)
    stream.seek(0)
    plain = encoding == "utf-8" and head.count(b"\r") <= head.count(b"\n")  # no need to decode
    source: IO[Any] = stream if plain else io.TextIOWrapper(stream, encoding, "replace")
    with source:
        for _ in range(skip):
            source.readline()
        while block := source.read(size):
            if len(rest := source.readline(_SAMPLE)) == _SAMPLE:
                raise DataError(f"it has a line of over {_SAMPLE:,} characters.")
            block = block + rest if plain else (block + rest).encode()
            block = block.translate(None, b"\r") if b"\r" in block else block
            yield block if block.endswith(b"\n") else block + b"\n"


def is_workbook(content: bytes) -> bool:
    return (
        re.match(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08].\x00", content) is not None
    )


def read_sheets(content: bytes) -> dict[str, list[Row]]:
    """Return the rows of each sheet of a workbook."""
    sheets: dict[str, list[Row]] = {}
    cells = 0
    try:
        for name, rows in (_xlsx if content.startswith(b"PK") else _xls)(content):
            sheets[name] = []
            for row in rows:
                if (cells := cells + len(row) + 1) > _CELL_LIMIT:
                    raise DataError(_TOO_LARGE)
                sheets[name].append([_cell(value) for value in row])
    except DataError:
        raise
    except Exception as error:  # the two libraries raise a dozen kinds on a damaged file
        raise DataError(f"it is not a readable Excel workbook ({error}).") from None
    return sheets


def _xlsx(content: bytes) -> Iterator[tuple[str, Iterable[Any]]]:
    import openpyxl

    stream = io.BytesIO(content)
    if sum(part.file_size for part in zipfile.ZipFile(stream).infolist()) > SIZE_LIMIT:
        raise DataError(_TOO_LARGE)
    with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            yield sheet.title, sheet.iter_rows(values_only=True)


def _xls(content: bytes) -> Iterator[tuple[str, Iterable[Any]]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return None if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _cell(value: object) -> str | float:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()


def find_encoding(content: bytes, encoding: str | None) -> str:
    """Go by the byte-order mark, else take the code page in which most column names make sense.

    Digits are the same in all of them, so a wrong page cannot change a price.
    """
    head = content[:_SAMPLE]
    if encoding is None:
        encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None:

        def sense(page: str) -> tuple[int, int]:
            text = codecs.getincrementaldecoder(page)("replace").decode(head)
            names = set(re.split(r"[\t;|,\r\n]", text[:2000]))
            return sum(role_of(name) is not None for name in names), -text.count("\ufffd")

        encoding = "utf-8" if head.isascii() else max(_CODE_PAGES, key=sense)
    try:
        text = head.decode(encoding, "replace")
    except LookupError:
        raise DataError(f"the option `encoding` names no known encoding: {encoding!r}.") from None
    if not text.strip():
        raise DataError("it is empty.")
    if re.search("[\x00-\x08\x0e-\x19]", text):
        raise DataError("it is a binary file, not text or an Excel workbook.")
    if re.match(r"\s*(<!doctype|<html|<\?xml|[\[{]\s*[\[{\"])", text, re.IGNORECASE):
        raise DataError("it holds a web page, XML or JSON, not a table. Save it as CSV.")
    return encoding


def find_delimiter(text: str, delimiter: str | None) -> str:
    """Return the first delimiter that sets a date apart on about as many lines as any other."""
    if delimiter is not None:
        if len(delimiter := delimiter.replace("\\t", "\t")) != 1 or delimiter in '"\r\n':
            raise DataError(f"the option `delimiter` must be one character, not {delimiter!r}.")
        return delimiter
    lines = text[:_SAMPLE].splitlines()[:100]

    def dated(mark: str) -> int:
        rows = (row for line in lines for row in split_rows(line, mark))
        return sum(len(row) > 1 and any(map(read_stamp, row[:40])) for row in rows)

    counts = {mark: dated(mark) if mark in text[:_SAMPLE] else 0 for mark in _DELIMITERS}
    return next(mark for mark, count in counts.items() if 2 * count >= max(counts.values()))


def split_rows(text: str, delimiter: str) -> list[Row]:
    """Return a row for each line. A stray quotation mark cannot swallow the lines after it."""
    lines = re.split(r"\r\n|\r|\n", text.lstrip("\ufeff"))
    if delimiter.startswith(" "):
        lines = [re.sub(delimiter + "+", "\t", line.strip()) for line in lines]
        delimiter = "\t"

    def cells(line: str) -> list[str]:
        if '"' not in line:
            return line.split(delimiter)
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))

    return [[cell.strip() for cell in cells(line)] for line in lines]
