"""From a path to its bytes: archives, the size limit, and errors that name the file."""

import bz2
import csv
import gzip
import hashlib
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from volrep.readers.dataset import DataError
from volrep.readers.options import choose

SIZE_LIMIT = 32 * 2**20
TICKER_LIMIT = 256 * 2**20  # of a text, if only one of its series is kept
CELL_LIMIT = 5_000_000
MOST_DAYS = 183_000  # from 1700 to 2200
TOO_LARGE = (
    f"it is larger than the limit for daily prices, {SIZE_LIMIT >> 20} MB unpacked "
    f"or {CELL_LIMIT:,} cells. If it holds several series, keep only one; or, in text of up to "
    f"{TICKER_LIMIT >> 20} MB, name one with the option `ticker`."
)
TOO_LONG = (
    "it has more rows than one series has days. If it holds several series, name one with the "
    "option `ticker`. If it holds intraday quotes, use `read_quotes` on a file of them."
)
_LONGEST_LINE = 2**15
_PACKINGS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_WORKBOOK_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_TABLES = r"(?i)\.([ct]sv|xlsx?|ods|parquet|dta|rds|rda|rdata|sas7bdat|xpt)$"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put the file's name before an error, and make a DataError of any failure to read it."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{path.name}: {error}") from None
    except FileNotFoundError:
        raise DataError(f"There is no file {path}.") from None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, csv.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise DataError(f"{path.name} cannot be read: {cause}.") from None


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def unpacked(path: Path, member: str | None) -> Iterator[IO[bytes]]:
    """Open a file, or the one inside it if it is packed."""
    if path.exists() and not path.is_file():
        raise DataError("it is not a file.")
    with ExitStack() as stack:
        stream: Any = stack.enter_context(path.open("rb"))
        if stream.peek(2).startswith(b"PK\x03\x04"):
            archive = stack.enter_context(zipfile.ZipFile(stream))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                stream.seek(0)
            else:
                try:
                    stream = stack.enter_context(archive.open(_member(archive, member)))
                except RuntimeError as error:  # a password, or a packing that Python lacks
                    raise DataError(f"it cannot be unpacked: {error}.") from None
        for signature, packing in _PACKINGS.items():  # R packs its files in any of these
            if re.match(signature, stream.peek(8)):
                stream = stack.enter_context(packing.open(stream))
                break
        yield stream


def _member(archive: zipfile.ZipFile, wanted: str | None) -> str:
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__)", name)]
    tables = [name for name in names if re.search(_TABLES, name)]
    if tables and not wanted:
        names = tables
    return choose("sheet", "files", names, wanted)


def read_limited(path: Path, member: str | None, limit: int) -> bytes:
    with unpacked(path, member) as stream:
        content = io.BytesIO()
        while piece := stream.read(2**16):
            content.write(piece)
            if content.tell() > limit:
                raise DataError(TOO_LARGE)
    return content.getvalue()


def read_blocks(stream: IO[bytes], encoding: str, skip: int, size: int) -> Iterator[str]:
    """Yield whole lines after the first `skip`, about `size` characters at a time."""
    with io.TextIOWrapper(stream, encoding, "replace") as text:
        for _ in range(skip):
            text.readline()
        while block := text.read(size):
            rest = text.readline(_LONGEST_LINE)
            if len(rest) == _LONGEST_LINE:
                raise DataError(f"it has a line of over {_LONGEST_LINE:,} characters.")
            block += rest
            if not block.endswith("\n"):
                block += "\n"
            yield block
