"""Cut a block of a file's lines into columns, and read those that hold numbers."""

import io
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volrep.readers.formats.cells import Row, cell_at
from volrep.readers.formats.text import split_line
from volrep.readers.layout.layout import Layout
from volrep.readers.numerals import to_number
from volrep.readers.shapes import distinct

TEXT_ROLES = ("date", "year", "month", "day", "time", "ticker")
_TEXT = "S60"  # bytes of a fixed width cost no Python object for each cell; no date is longer
# Before 3.1, pandas rounds long numbers exactly only if it is asked to.
_IS_OLD = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _IS_OLD else {}


class Block(NamedTuple):
    columns: dict[str, np.ndarray]  # by role: texts as bytes, the others as numbers
    slipped: np.ndarray  # the lines with a wrong number of cells


def split_block(lines: str, layout: Layout, decimal: str) -> Block:
    """Let pandas cut the lines. If any is irregular, cut each by the rules for daily prices."""
    texts = set(TEXT_ROLES) - set(layout.clock_roles)
    try:
        table = _regular_table(lines, layout, texts, decimal)
        cells = {role: table[at].to_numpy() for role, at in layout.where.items()}
        slipped = np.zeros(len(table), bool)
    except ValueError:
        mended = map(_without_stray_quote, lines.split("\n"))
        rows = [split_line(line, layout.delimiter) for line in mended]
        cells = {role: _column(rows, at) for role, at in layout.where.items()}
        slipped = np.array([layout.slipped(row) for row in rows])
    columns = {
        role: _narrowed(column) if role in texts else _numbers(column, decimal)
        for role, column in cells.items()
    }
    return Block(columns, slipped)


def _regular_table(lines: str, layout: Layout, texts: set[str], decimal: str) -> pd.DataFrame:
    """Raise a ValueError unless each line has exactly the cells of the table."""
    delimiter = layout.delimiter
    width = len(layout.names)
    if delimiter == "  ":  # pandas is fast with single bytes only
        lines = re.sub("   *", "\t", "\n".join(map(str.strip, lines.split("\n"))))
        delimiter = "\t"
    elif not delimiter.isascii():
        lines = lines.replace(delimiter, "\t")
        delimiter = "\t"
    types = {at: "S1" for at in range(width) if at not in layout.where.values()}
    types |= {at: _TEXT for role, at in layout.where.items() if role in texts}
    table = pd.read_csv(
        io.BytesIO(lines.encode()),
        sep=r"\s+" if delimiter == " " else delimiter,
        header=None,
        dtype=types,
        decimal=decimal,
        skipinitialspace=True,
        na_values=[""],
        keep_default_na=False,
        low_memory=False,
        **_EXACT,
    )
    # pandas refuses a long line. But it fills up a short one, lets a stray quotation mark join
    # lines, and ends a number at a zero byte.
    last = table.iloc[:, -1]
    quoted = '"' in lines
    full = not (last.isna().any() or (last.to_numpy() == b"").any())
    if not full and not quoted and delimiter != " ":
        full = lines.count(delimiter) == len(table) * (width - 1)
    joined = quoted and len(table) < lines.count("\n")
    if table.shape[1] != width or not full or joined or "\0" in lines:
        raise ValueError("The lines are irregular.")
    return table


def _without_stray_quote(line: str) -> str:
    return line.replace('"', "") if line.count('"') == 1 else line


def _column(rows: list[Row], at: int) -> np.ndarray:
    return np.array([str(cell_at(row, at)).encode() for row in rows], object)


def _narrowed(cells: np.ndarray) -> np.ndarray:
    cells = np.asarray(cells, _TEXT)
    return cells.astype(f"S{max(1, np.strings.str_len(cells).max())}")


def _numbers(cells: np.ndarray, decimal: str) -> np.ndarray:
    """Return NaN for an empty cell, and -1 for one that cannot be read."""
    if cells.dtype.kind in "iuf":
        return np.where(np.isinf(cells), -1.0, cells)
    which, different = pd.factorize(cells)
    texts = [(c.decode() if isinstance(c, bytes) else str(c)).strip() for c in different]
    numbers = np.nan_to_num([to_number(text.strip('"'), decimal) for text in texts], nan=-1)
    numbers[[not text for text in texts]] = np.nan
    return np.append(numbers, np.nan)[which]  # pandas numbers an empty cell -1


def distinct_texts(cells: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Return the different texts in a column of bytes, and which of them each row has."""
    different, which = distinct(cells)
    return [cell.decode(errors="replace").strip() for cell in different], which
