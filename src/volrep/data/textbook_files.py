"""Readers for the catalogue's few files that are not plain tables of prices or quotes."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volrep.readers.formats.workbooks import read_sheets


def _r_object(path: Path) -> Any:
    import rdata  # slow to import, and few files need it

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor for R class")
        (only,) = rdata.read_rda(path).values()
    return only


def _nikkei(path: Path) -> pd.DataFrame:
    frame = _r_object(path)
    days = pd.DatetimeIndex(pd.to_datetime(frame["index"].astype(str)), name="date")
    return pd.DataFrame({"return": frame["value"].to_numpy(float)}, days)


def _monthly_from_1926(path: Path) -> pd.DataFrame:
    values = np.asarray(_r_object(path), float)
    months = pd.date_range("1926-01", periods=len(values), freq="ME", name="date")
    return pd.DataFrame({"return": values.reshape(len(values), -1)[:, 0]}, months)


def _realized_variance(path: Path) -> pd.DataFrame:
    percent_squared = _r_object(path).to_pandas()["rv"]
    days = pd.DatetimeIndex(pd.to_datetime(percent_squared.index), name="date")
    return pd.DataFrame({"rv": percent_squared.to_numpy() / 1e4}, days)


def _undated_returns(path: Path) -> pd.DataFrame:
    return pd.DataFrame({"return": np.loadtxt(path, skiprows=1)})


def _undated_rates(path: Path) -> pd.DataFrame:
    (sheet,) = read_sheets(path.read_bytes()).values()
    names, *rows = (line.row for line in sheet.lines())
    return pd.DataFrame(rows, columns=names)


READERS: dict[str, Callable[[Path], pd.DataFrame]] = {
    "nikkei": _nikkei,
    "monthly from 1926": _monthly_from_1926,
    "realized variance": _realized_variance,
    "undated returns": _undated_returns,
    "undated rates": _undated_rates,
}
