"""Readers for the few pinned files that are not plain tables of prices or quotes."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volrep.data import files
from volrep.data.cleaning import clean
from volrep.data.dataset import DataError, Finding

Read = tuple[pd.DataFrame, list[Finding]]


def _calendar(path: Path) -> Read:
    """The central bank gives each year a grid, with a row for each day and a column each month."""
    rates, year = {}, 0
    for first, *months in filter(None, files.read_sheets(path.read_bytes())["daily"]):
        if isinstance(first, float) and first > 31:
            year = int(first)
        elif isinstance(first, float):
            for month, rate in enumerate(months, 1):
                if isinstance(rate, float):
                    rates[pd.Timestamp(year, month, int(first))] = rate
    return clean(pd.Series(rates).sort_index().rename_axis("date").to_frame("close"))


def _r_object(path: Path) -> Any:
    try:
        import rdata
    except ImportError:
        raise DataError("it needs the package rdata: pip install rdata") from None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor for R class")
        (only,) = rdata.read_rda(path).values()
    return only


def _nikkei(path: Path) -> Read:
    frame = _r_object(path)
    days = pd.DatetimeIndex(pd.to_datetime(frame["index"].astype(str)), name="date")
    return pd.DataFrame({"return": frame["value"].to_numpy(float)}, days), []


def _monthly_from_1926(path: Path) -> Read:
    values = np.asarray(_r_object(path), float)
    months = pd.date_range("1926-01", periods=len(values), freq="ME", name="date")
    return pd.DataFrame({"return": values.reshape(len(values), -1)[:, 0]}, months), []


def _undated_returns(path: Path) -> Read:
    return pd.DataFrame({"return": np.loadtxt(path, skiprows=1)}), []


def _undated_rates(path: Path) -> Read:
    ((names, *rows),) = files.read_sheets(path.read_bytes()).values()
    return pd.DataFrame(rows, columns=names), []


READERS: dict[str, Callable[[Path], Read]] = {
    "calendar": _calendar,
    "nikkei": _nikkei,
    "monthly from 1926": _monthly_from_1926,
    "undated returns": _undated_returns,
    "undated rates": _undated_rates,
}
