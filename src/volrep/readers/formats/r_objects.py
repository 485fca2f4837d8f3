"""R's .rds and .rda files, which `rdata` parses. It leaves dates and time series to its caller."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from volrep.readers.dataset import DataError
from volrep.readers.files import CELL_LIMIT, TOO_LARGE
from volrep.readers.options import choose


def read_r(content: bytes, wanted: str | None) -> pd.DataFrame:
    """Return the only table in an unpacked file, or the one of this name."""
    from rdata import conversion, parser  # slow to import, and few files need it

    cells = 0

    def sequence(kind: bytes, state: Any) -> Any:  # R stores 1:1e9 in a few bytes
        nonlocal cells
        if (cells := cells + state.value[0]) > CELL_LIMIT:
            raise DataError(TOO_LARGE)
        return parser.DEFAULT_ALTREP_MAP[kind](state)

    compact = dict(parser.DEFAULT_ALTREP_MAP)
    compact |= {kind: partial(sequence, kind) for kind in (b"compact_intseq", b"compact_realseq")}
    classes = dict(conversion.DEFAULT_CLASS_MAP)
    classes.update(Date=_days, POSIXct=_times, yearmon=_months, zoo=_series, xts=_series)
    is_rda = content.startswith(b"RD")
    with warnings.catch_warnings(action="ignore"):  # of classes that it reads as their parents
        parsed = parser.parse_data(content, altrep_constructor_dict=compact)
        found = conversion.convert(parsed, classes)
    objects = {str(name): _table(r) for name, r in (found if is_rda else {"": found}).items()}
    tables = {name: table for name, table in objects.items() if table is not None}
    return tables[choose("sheet", "tables", list(tables), wanted if is_rda else None)]


def _table(value: Any) -> pd.DataFrame | None:
    if hasattr(value, "to_pandas"):  # a matrix with names
        value = value.to_pandas().rename_axis(None)
    if isinstance(value, pd.Series):
        return value.to_frame("series")
    return value.rename_axis(columns=None) if isinstance(value, pd.DataFrame) else None


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _days(days: Any, _: Mapping) -> pd.DatetimeIndex:
    return pd.to_datetime(_floats(days), unit="D")


def _months(years: Any, _: Mapping) -> pd.PeriodIndex:
    months = np.round(12 * (_floats(years) - 1970)).astype(int)
    return pd.PeriodIndex.from_ordinals(months, freq="M")


def _times(seconds: Any, attributes: Mapping) -> pd.DatetimeIndex:
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    return pd.to_datetime(_floats(seconds), unit="s", utc=True).round("us").tz_convert(zone)


def _series(values: Any, attributes: Mapping) -> pd.DataFrame:
    index = attributes["index"]
    if "xts" in attributes["class"]:  # which counts seconds, even for dates
        index = _times(index, attributes)
    names = attributes.get("dimnames", [None, None])[1]
    table = pd.DataFrame(_floats(values), pd.Index(index, name="date"), names)
    return table if names is not None else table.add_prefix("series ")
