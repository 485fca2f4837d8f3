"""The studies' data: the pinned file if the data folder has it, else a stand-in."""

import os
import tomllib
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from volrep._bundle import bundled
from volrep.data.simulation import simulate_ticks
from volrep.data.textbook_files import READERS
from volrep.readers import files
from volrep.readers.daily.checks import check_prices
from volrep.readers.daily.prices import inspect_prices
from volrep.readers.dataset import SUSPECT, DataError, Dataset, Log
from volrep.readers.ticks.quotes import Paths, inspect_quotes

_EMBEDDED = {"sp500": "S&P 500 index", "nasdaq": "NASDAQ Composite index"}


def pins() -> dict[str, dict[str, Any]]:
    return tomllib.loads(bundled("data/sources.toml").read_text(encoding="utf-8"))


def default_folder() -> Path:
    """VOLREP_DATA, else data/raw: in the checkout, or under the working folder if installed."""
    if named := os.environ.get("VOLREP_DATA"):
        return Path(named).expanduser()
    return bundled("data/raw") if bundled("pyproject.toml").exists() else Path("data/raw")


def available(name: str) -> bool:
    """Whether `load(name)` has something to give: the real file or a stand-in."""
    return name in _EMBEDDED or _path(_pin(name)).exists() or "stand_in" in _pin(name)


def load(name: str, file: Paths | None = "", **options: Any) -> Dataset:
    """Return a data set of the catalogue, or the user's `file` in its place.

    `name` is the stem of a pinned file, such as "egx30_exchange", or "sp500" or "nasdaq" for the
    series that ship with arch. `options` are those of `read_prices` or `read_quotes`, and apply to
    `file`. A pinned file that is absent gives way to its stand-in; one that is damaged is an error.
    """
    pin = {} if name in _EMBEDDED else _pin(name)
    read: Any = inspect_quotes if pin.get("reader") == "quotes" else inspect_prices
    if file:
        dataset, _ = read(file, **options)
        return dataset
    if name in _EMBEDDED:
        return _embedded(name)
    path = _path(pin)
    if not path.exists():
        return _stand_in(pin)
    with files.reading(path):
        if files.checksum(path) != pin["sha256"]:
            raise DataError(
                "it is damaged or not the pinned file, for its SHA-256 differs. "
                "Move it away, and `volrep fetch` downloads the right one."
            )
        if pin.get("reader") in READERS:
            table = READERS[pin["reader"]](path)
            return Dataset(table, path.name, pin["title"], "pinned", pin["sha256"])
    dataset, _ = read(path, **pin.get("options", {}))
    return _with_known_faults(replace(dataset, title=pin["title"], origin="pinned"), pin)


def _pin(name: str) -> dict[str, Any]:
    if name not in (known := pins()):
        raise DataError(
            f"There is no data set {name!r}; there are {', '.join([*known, *_EMBEDDED])}."
        )
    return known[name]


def _path(pin: dict[str, Any]) -> Path:
    folder = default_folder()
    if os.environ.get("VOLREP_DATA") and not folder.is_dir():
        raise DataError(f"There is no data folder {folder}. `volrep fetch` makes and fills it.")
    return folder / pin["file"]


def _with_known_faults(dataset: Dataset, pin: dict[str, Any]) -> Dataset:
    """Add what the pins know of a file and no general rule can tell."""
    table, log = dataset.table, Log(list(dataset.findings))
    unseen = pd.DatetimeIndex(pin.get("suspect", [])).difference(dataset.suspect)
    log.found("Likely typing error, listed with the pins", unseen, SUSPECT)
    for first, last in pin.get("hour_behind", []):
        behind = (table.index >= str(first)) & (table.index < str(last))
        table = table.set_axis(table.index.where(~behind, table.index + pd.Timedelta(hours=1)))
        days = table.index[behind].tz_localize(None).normalize()
        log.found("Clock an hour behind New York's", days, "repaired: an hour added")
    return replace(dataset, table=table, findings=tuple(log.findings))


def _embedded(name: str) -> Dataset:
    prices = import_module(f"arch.data.{name}").load().rename(columns=str.lower)
    prices.index = prices.index.as_unit("us").rename("date")
    title, log = f"{_EMBEDDED[name]}, from arch", Log()
    table = check_prices(prices[["open", "high", "low", "close"]], log)
    return Dataset(table, name, title, "pinned", findings=tuple(log.findings))


def _stand_in(pin: dict[str, Any]) -> Dataset:
    if "stand_in" not in pin:
        raise DataError(f"The data folder lacks {pin['file']}. `volrep fetch` downloads it.")
    recipe = dict(pin["stand_in"])
    closes_only = recipe.pop("closes_only", False)
    if "series" in recipe:
        dataset = _embedded(recipe["series"])
        table = dataset.table[["close"]] if closes_only else dataset.table
    else:
        dataset, _ = simulate_ticks(**recipe)
        dataset = replace(dataset, title=f"Simulated: {dataset.title}")
        table = dataset.table
        if closes_only:
            close = table["price"].resample("D").last().tz_localize(None).rename_axis("date")
            table = close[close.index.day_of_week < 5].to_frame("close")
    findings = () if closes_only else dataset.findings
    return replace(dataset, table=table, origin="stand-in", findings=findings)
