"""R's .rds and .rda files, which `rdata` parses. It leaves dates and time series to its caller."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from volrep.readers.dataset import DataError
from volrep.readers.files import CELL_LIMIT, TOO_LARGE
from volrep.readers.options import choose

_SERIES = {"ts", "zoo", "xts", "timeSeries"}
_YEAR = 365.2425 * 86400  # in seconds

Convert = Callable[[Any], Any]


def read_r(content: bytes, wanted: str | None) -> pd.DataFrame:
    """Return the only table in an unpacked file, or the one of this name."""
    from rdata import conversion, parser  # slow to import, and few files need it

    cells = 0

    def sequence(kind: bytes, state: Any) -> Any:  # R stores 1:1e9 in a few bytes
        nonlocal cells
        cells += state.value[0]
        if cells > CELL_LIMIT:
            raise DataError(TOO_LARGE)
        return parser.DEFAULT_ALTREP_MAP[kind](state)

    compact = dict(parser.DEFAULT_ALTREP_MAP)
    compact |= {kind: partial(sequence, kind) for kind in (b"compact_intseq", b"compact_realseq")}
    classes = dict(conversion.DEFAULT_CLASS_MAP)
    classes.update(Date=_days, POSIXct=_times, yearmon=_months, yearqtr=_quarters)
    del classes["ts"]  # `_dates` knows it

    def convert(node: Any) -> Any:
        return conversion.convert(replace(parsed, object=node), classes)

    with warnings.catch_warnings(action="ignore"):  # of classes that it reads as their parents
        parsed = parser.parse_data(content, altrep_constructor_dict=compact)
        is_rda = content.startswith(b"RD")
        objects = _members(parsed.object, convert) if is_rda else {"": parsed.object}
        tables = {}
        for name, node in objects.items():
            try:
                table = _table(node, convert)
            except Exception:  # a function or a fitted model must not hide the tables beside it
                if not is_rda:
                    raise
                continue
            if table is not None:
                tables[name] = table
    return tables[choose("sheet", "tables", list(tables), wanted if is_rda else None)]


def _members(pairs: Any, convert: Convert) -> dict[str, Any]:
    """Return the objects of a workspace, or the attributes of an object, still unconverted."""
    members = {}
    while pairs is not None and pairs.tag is not None:
        name = str(convert(pairs.tag))
        members[name], pairs = pairs.value
    return members


def _table(node: Any, convert: Convert) -> pd.DataFrame | None:
    value = convert(node)
    if isinstance(value, pd.DataFrame):
        return value.rename_axis(columns=None)
    members = _members(node.attributes, convert)
    attributes = {name: convert(member) for name, member in members.items()}
    if "index" in members:  # xts keeps the zone and the class of its dates there
        of_index = _members(members["index"].attributes, convert)
        attributes |= {name: convert(of_index[name]) for name in of_index.keys() - {"class"}}
    if _SERIES.isdisjoint(attributes.get("class", [])):
        if not hasattr(value, "to_pandas"):  # as a matrix or a vector with names has
            return None
        return pd.DataFrame(value.to_pandas()).rename_axis(index=None, columns=None)
    names = attributes.get("dimnames", [None, None])[1]
    table = pd.DataFrame(_floats(value), _dates(attributes, len(value)), names)
    if names is None:
        return table.add_prefix("series ")
    return table


def _dates(attributes: Mapping, rows: int) -> pd.Index | None:
    """Return the dates of a time series, or None if it only counts its rows."""
    kinds = set(attributes["class"])
    if "timeSeries" in kinds:  # which names a zone by its city
        city = str(attributes["FinCenter"][0]).rpartition("/")[2].replace("_", "")
        zones = (z for z in available_timezones() if z.replace("_", "").endswith(f"/{city}"))
        index = _times(attributes["positions"], {"tzone": [min(zones, default="")]})
    elif "xts" in kinds:  # which counts seconds, even for days and months
        index = _times(attributes["index"], attributes)
        unit = attributes.get("tclass", attributes.get(".indexCLASS", [""]))[0]
        if unit in ("yearmon", "yearqtr"):
            years = 1970 + _floats(attributes["index"]) / _YEAR
            index = _months(years) if unit == "yearmon" else _quarters(years)
    elif "zoo" in kinds:
        index = attributes["index"]
    else:
        start, _, frequency = attributes["tsp"]
        if frequency not in (1, 4, 12) or not 1700 < start < 2200:
            return None
        ends = start + np.arange(1, rows + 1) / frequency
        index = _months(ends - 1 / 12)
    return pd.Index(index, name="date")


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _days(days: Any, _: Mapping) -> pd.DatetimeIndex:
    return pd.to_datetime(_floats(days), unit="D")


def _months(years: Any, _: Mapping | None = None) -> pd.PeriodIndex:
    months = np.round(12 * (_floats(years) - 1970)).astype(int)
    return pd.PeriodIndex.from_ordinals(months, freq="M")


def _quarters(years: Any, _: Mapping | None = None) -> pd.PeriodIndex:
    return _months(years) + 2  # the last month of each


def _times(seconds: Any, attributes: Mapping) -> pd.DatetimeIndex:
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    return pd.to_datetime(_floats(seconds), unit="s", utc=True).round("us").tz_convert(zone)
