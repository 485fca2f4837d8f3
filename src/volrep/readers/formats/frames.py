"""Parquet and Stata files, which pandas turns into CSV so that the rules for text apply to them."""

import io
import re
from dataclasses import replace

import pandas as pd

from volrep.readers.dataset import DataError
from volrep.readers.files import CELL_LIMIT, TOO_LARGE
from volrep.readers.formats.cells import Cells
from volrep.readers.formats.text import read_text
from volrep.readers.options import Options

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01[\x00-\x02]")
_STATA_SHIFT = 21916  # it counts days from 1960, and a date without a format is a bare number


def kind(content: bytes) -> str | None:
    if content.startswith(b"PAR1\x15"):
        return "Parquet"
    return "Stata" if _STATA.match(content) else None


def as_csv(content: bytes, limited: bool = False, rows: int | None = None) -> bytes:
    """Return the first `rows` rows, or all; if `limited`, within the limit for daily prices."""
    try:
        if kind(content) == "Parquet":
            frame = _parquet(content, limited)
        else:
            frame = pd.read_stata(io.BytesIO(content))
    except DataError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise DataError(f"it is not a readable {kind(content)} file ({error}).") from None
    row_numbers = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    frame = frame.iloc[:rows]
    # Codes and parts of dates are often stored as floats, but are known as 10001 and 2021.
    for at, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "f" and ((column % 1 == 0) & (column.abs() < 2**53)).all():
            frame.isetitem(at, column.astype("Int64"))
    return frame.to_csv(index=not row_numbers, lineterminator="\n").encode()


def _parquet(content: bytes, limited: bool) -> pd.DataFrame:
    try:
        from pyarrow import parquet
    except ImportError:
        raise DataError("reading Parquet needs pyarrow: run `pip install pyarrow`.") from None
    size = parquet.read_metadata(io.BytesIO(content))
    if limited and size.num_rows * size.num_columns > CELL_LIMIT:
        raise DataError(TOO_LARGE)
    return pd.read_parquet(io.BytesIO(content))


def read_cells(csv: bytes, kind: str) -> Cells:
    cells = read_text(csv, Options(delimiter=",", encoding="utf-8"))
    return replace(cells, format=kind, serial_shift=_STATA_SHIFT if kind == "Stata" else 0)
