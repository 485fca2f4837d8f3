"""DataFrames, and files that a library reads into one. As CSV, they follow the rules for text."""

import io
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import accumulate

import pandas as pd

from volrep.readers.column_names import role_of
from volrep.readers.dataset import DataError
from volrep.readers.dates import SERIAL_SHIFTS
from volrep.readers.files import CELL_LIMIT, SIZE_LIMIT, TOO_LARGE
from volrep.readers.formats.cells import Cells
from volrep.readers.formats.r_objects import read_r
from volrep.readers.formats.text import read_text
from volrep.readers.options import Options

SIGNATURES = {
    "Parquet": rb"PAR1\x15",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01[\x00-\x02]",
    "R": rb"(RD[XA][23]\r?\n)?(X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n)",
    "SAS": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIBRARY",
}
_MOST_BYTES = SIZE_LIMIT + 8 * CELL_LIMIT  # in memory, of a table within the limits


def kind(content: bytes) -> str | None:
    return next((name for name, start in SIGNATURES.items() if re.match(start, content)), None)


def load(content: bytes, wanted: str | None, limited: bool = False) -> pd.DataFrame:
    """Return a file's table; if `limited`, within the limit for daily prices."""
    try:
        match kind(content):
            case "Parquet":
                frame = _parquet(content, limited)
            case "Stata":
                frame = _stata(content, limited)
            case "SAS":
                frame = _sas(content, limited)
            case _:
                frame = read_r(content, wanted)
    except DataError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise DataError(f"it is not a readable {kind(content)} file ({error}).") from None
    if limited:
        refuse_large(frame)
    return frame


def refuse_large(frame: pd.DataFrame) -> None:
    _limit([frame.size], CELL_LIMIT)
    # A label is stored once, and written out in every row.
    texts = (column.astype(object) for _, column in frame.items() if column.dtype.kind == "O")
    _limit((len(str(cell)) for column in texts for cell in column), SIZE_LIMIT)


def _limit(sizes: Iterable[int], limit: int) -> None:
    if any(total > limit for total in accumulate(sizes)):
        raise DataError(TOO_LARGE)


def _parquet(content: bytes, limited: bool) -> pd.DataFrame:
    try:
        from pyarrow import parquet, types
    except ImportError:
        raise DataError("reading Parquet needs pyarrow: run `pip install pyarrow`.") from None
    if limited:
        file = parquet.ParquetFile(io.BytesIO(content))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
        _limit((chunk.num_values for chunk in chunks), CELL_LIMIT)
        stored = sum(c.total_uncompressed_size for c in chunks if "BYTE" in c.physical_type)
        _limit([stored], SIZE_LIMIT)
        # Any row may repeat all the stored text, so it is measured a few rows at a time.
        batches = file.iter_batches(min(2**16, 4 * SIZE_LIMIT // (stored + 1)), use_threads=False)
        arrays = (array for batch in batches for array in batch.columns)
        compact = types.is_primitive, types.is_dictionary
        texts = (array for array in arrays if not any(test(array.type) for test in compact))
        _limit((array.nbytes for array in texts), _MOST_BYTES)
    return pd.read_parquet(io.BytesIO(content), use_threads=False)


def _stata(content: bytes, limited: bool) -> pd.DataFrame:
    long_texts = content.partition(b"<strls>")[2].rpartition(b"</strls>")[0]
    if limited and long_texts:  # any row may point to the longest
        rows = 2 * SIZE_LIMIT // max(1000, *map(len, long_texts.split(b"\0")))
        with pd.read_stata(io.BytesIO(content), convert_categoricals=False, chunksize=rows) as file:
            _limit(map(_bytes_of, file), _MOST_BYTES)
    try:
        return pd.read_stata(io.BytesIO(content))
    except ValueError:  # pandas takes no value label twice, so the codes must do
        return pd.read_stata(io.BytesIO(content), convert_categoricals=False)


def _sas(content: bytes, limited: bool) -> pd.DataFrame:
    form = "xport" if content.startswith(b"HEADER") else "sas7bdat"
    read = partial(pd.read_sas, format=form, encoding="latin-1")
    if limited:  # its rows may be compressed
        with read(io.BytesIO(content), chunksize=1000) as file:
            _limit(map(_bytes_of, file), _MOST_BYTES)
    return read(io.BytesIO(content)).replace(16.0**-65, 0)  # as pandas reads a transport file's 0


def _bytes_of(frame: pd.DataFrame) -> int:
    return frame.memory_usage(deep=True).sum()


def as_csv(frame: pd.DataFrame) -> bytes:
    row_numbers = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    frame = frame.copy(deep=False)
    # Codes and parts of dates are often stored as floats, but are known as 10001 and 2021.
    for at, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "f" and ((column % 1 == 0) & (column.abs() < 2**53)).all():
            frame.isetitem(at, column.astype("Int64"))
    return frame.to_csv(index=not row_numbers, lineterminator="\n").encode()


def _with_early_days(column: pd.Series, shift: int) -> pd.Series:
    """Write out bare days if some are too small to look like dates, as R's are before 1997."""
    if role_of(column.name) != "date" or column.dtype.kind not in "if" or column.isna().all():
        return column
    if not column.min() < 10_000 <= column.max() < 70_000:
        return column
    return pd.to_datetime(column.astype(float) + shift, unit="D", origin="1899-12-30")


def read_cells(frame: pd.DataFrame, kind: str) -> Cells:
    if kind in SERIAL_SHIFTS:
        frame = frame.apply(_with_early_days, shift=SERIAL_SHIFTS[kind])
    cells = read_text(as_csv(frame), Options(delimiter=",", encoding="utf-8"))
    return replace(cells, format=kind, serial_shift=SERIAL_SHIFTS.get(kind, 0))
