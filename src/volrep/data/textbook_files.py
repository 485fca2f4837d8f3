"""Readers for the catalogue's few files that are not plain tables of prices or quotes."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from volrep.readers.files import unpacked
from volrep.readers.formats.r_objects import read_r
from volrep.readers.formats.workbooks import read_sheets


def _r_table(path: Path) -> pd.DataFrame:
    with unpacked(path, None) as stream:
        return read_r(stream.read(), None)


def _nikkei(path: Path) -> pd.DataFrame:
    frame = _r_table(path)
    days = pd.DatetimeIndex(frame["index"], name="date")
    return pd.DataFrame({"return": frame["value"].to_numpy(float)}, days)


def _monthly_from_1926(path: Path) -> pd.DataFrame:
    values = _r_table(path).to_numpy()[:, 0]
    months = pd.date_range("1926-01", periods=len(values), freq="ME", name="date")
    return pd.DataFrame({"return": values}, months)


def _realized_variance(path: Path) -> pd.DataFrame:
    percent_squared = _r_table(path)["rv"]
    days = pd.DatetimeIndex(percent_squared.index, name="date")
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
