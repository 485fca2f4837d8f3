"""Read a file of daily prices."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from volrep.readers import files
from volrep.readers.daily.checks import check_prices
from volrep.readers.daily.dated_rows import read_dates
from volrep.readers.daily.price_table import read_numbers
from volrep.readers.daily.returns import compound, refuse_returns
from volrep.readers.dataset import DataError, Dataset, Log, warn
from volrep.readers.formats import frames
from volrep.readers.formats.cells import Cells
from volrep.readers.formats.text import read_text
from volrep.readers.formats.workbooks import is_workbook, read_sheets
from volrep.readers.layout.layout import find_layout
from volrep.readers.layout.sheets import one_sheet
from volrep.readers.layout.tables import one_table
from volrep.readers.options import PriceOptions


def read_prices(path: str | PathLike[str], **options: Any) -> pd.DataFrame:
    """Return a file's daily close, and its open, high and low where present, oldest first.

    One `DataWarning` lists the rows that were dropped, repaired or look suspect. An ambiguous file
    raises a `DataError` that names the option which settles it:

    - `columns`: names or numbers (from 1) by role, as in ``{"date": 1, "close": "Settle"}``
    - `ticker`, `sheet`: one of several series; one of several sheets, or of the files in a zip
    - `table`: one of several that stand below each other, by title or by number
    - `date_order`: "dmy", "mdy" or "ymd"; `decimal`: "." or ","; `delimiter`; `encoding`
    - `timezone`: the market's, in which stamps that carry a zone become dates
    - `adjusted`: take Adj Close for the close, and scale open, high and low with it
    - `returns`: the file holds "simple", "percent", "gross", "log" or "log-percent" returns; the
      close is then an index that stands at 100 on the day before the first
    - `splits`: "adjust" divides the prices before each split by its ratio, and lists it
    """
    dataset, _ = inspect_prices(path, **options)
    warn(dataset.name, dataset.findings)
    return dataset.table


def inspect_prices(path: str | PathLike[str], **options: Any) -> tuple[Dataset, dict[str, str]]:
    """Read as `read_prices` does; return the data with their findings, and how they were read."""
    if not isinstance(path, str | PathLike):
        raise DataError("Daily prices are read from one file at a time, named by its path.")
    path, chosen = Path(path).expanduser(), PriceOptions.of(options)
    with files.reading(path):
        cells = one_table(_read_cells(path, chosen), chosen)
        layout = find_layout(cells, chosen, returns=bool(chosen.returns))
        log = Log(how={"Format": cells.format, "Columns": layout.describe()})
        log.findings += layout.notes
        dated = read_dates(cells, layout, chosen, log)
        table = read_numbers(dated, layout, chosen, log)
        if chosen.returns:
            table = compound(table, chosen.returns, log)
        else:
            refuse_returns(table["close"], layout.name("close"))
        table = check_prices(table, log, adjust_splits=chosen.splits == "adjust")
        sha256 = files.checksum(path)
    return Dataset(table, path.name, "Daily prices", "own", sha256, tuple(log.findings)), log.how


def _read_cells(path: Path, options: PriceOptions) -> Cells:
    content = files.read_limited(path, options.sheet)
    if is_workbook(content):
        return one_sheet(read_sheets(content), options)
    if kind := frames.kind(content):
        return frames.read_cells(frames.as_csv(content, limited=True), kind)
    return read_text(content, options)
