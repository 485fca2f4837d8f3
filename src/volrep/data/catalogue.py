"""The studies' data: the catalogue's file if the data folder has it, else substitute data."""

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
from volrep.readers.column_names import BARS
from volrep.readers.daily.checks import check_prices
from volrep.readers.daily.prices import inspect_prices
from volrep.readers.dataset import SUSPECT, DataError, Dataset, Log
from volrep.readers.ticks.quotes import Paths, inspect_quotes

_EMBEDDED = {"sp500": "S&P 500 index", "nasdaq": "NASDAQ Composite index"}


def pins() -> dict[str, dict[str, Any]]:
    """Return the catalogue's entries by name: each one's file, checksum and public copy."""
    return tomllib.loads(bundled("data/sources.toml").read_text(encoding="utf-8"))


def default_folder() -> Path:
    """VOLREP_DATA, else data/raw: in the checkout, or under the working folder if installed."""
    if named := os.environ.get("VOLREP_DATA"):
        return Path(named).expanduser()
    return bundled("data/raw") if bundled("pyproject.toml").exists() else Path("data/raw")


def available(name: str) -> bool:
    """Say whether `load(name)` has something to give: the real file, or substitute data.

    It only looks whether the file exists. `load` compares the checksum.

    Parameters
    ----------
    name : str
        A data set of the catalogue, as for `load`.

    Returns
    -------
    bool
        False if the data folder lacks the file, and the catalogue has no substitute for it.

    Raises
    ------
    DataError
        If the catalogue has no such name, or if VOLREP_DATA names a folder that does not exist.

    Examples
    --------
    >>> from volrep.data import available
    >>> available("sp500")
    True
    """
    return name in _EMBEDDED or _path(_entry(name)).exists() or "stand_in" in _entry(name)


def load(name: str, file: Paths | None = "", **options: Any) -> Dataset:
    """Load one of the studies' data sets, or the user's `file` in its place.

    The file is looked for in the data folder, which is VOLREP_DATA or else data/raw, and is checked
    against the catalogue's checksum. If it is absent, labelled substitute data take its place where
    the catalogue has some. Nothing is downloaded: `fetch` does that.

    Parameters
    ----------
    name : str
        An entry of the catalogue, data/sources.toml, such as "egx30_exchange". "sp500" and "nasdaq"
        are the daily prices of 1999 to 2018 that come with `arch`, and need no data folder.
    file : str, path-like or None, default ""
        A file to read instead: of quotes if `name` holds quotes, and else of daily prices. For
        quotes it may be a pattern or a list. Empty means the catalogue's file.
    **options
        Those of `read_prices` or `read_quotes`. They apply to `file` only.

    Returns
    -------
    Dataset
        Its `origin` is "pinned" for the real data, "stand-in" for substitute data and "own" for
        `file`. Its `table` has "close", and perhaps "open", "high" and "low", for daily prices;
        "price" for quotes; "rv" for daily realized variance, of returns in decimals; "return" for a
        textbook's returns, in their source's units; and a column a currency for "hrs_xrates".

    Raises
    ------
    DataError
        If the name is unknown, if the file is absent and has no substitute, if its checksum
        differs, or if VOLREP_DATA names no folder. A `file` that is missing or damaged is an error
        too, and is never replaced.

    Examples
    --------
    >>> from volrep.data import load
    >>> dataset = load("nasdaq")
    >>> dataset.title, len(dataset.table)
    ('NASDAQ Composite index, from arch', 5031)
    """
    entry = {} if name in _EMBEDDED else _entry(name)
    read: Any = inspect_quotes if entry.get("reader") == "quotes" else inspect_prices
    if file:
        dataset, _ = read(file, **options)
        return dataset
    if name in _EMBEDDED:
        return _embedded(name)
    path = _path(entry)
    if not path.exists():
        return _substitute(entry)
    with files.reading(path):
        if files.checksum(path) != entry["sha256"]:
            raise DataError(
                "it is damaged or another file, for its SHA-256 checksum is not the one in the "
                "catalogue. Move it away, and `volrep fetch` downloads the right one."
            )
        if entry.get("reader") in READERS:
            table = READERS[entry["reader"]](path)
            return Dataset(table, path.name, entry["title"], "pinned", entry["sha256"])
    # The published results rest on every row of these files.
    dataset, _ = read(path, padding="keep", **entry.get("options", {}))
    return _with_known_faults(replace(dataset, title=entry["title"], origin="pinned"), entry)


def _entry(name: str) -> dict[str, Any]:
    known = pins()
    if name not in known:
        raise DataError(
            f"There is no data set {name!r}; there are {', '.join([*known, *_EMBEDDED])}."
        )
    return known[name]


def _path(entry: dict[str, Any]) -> Path:
    folder = default_folder()
    if os.environ.get("VOLREP_DATA") and not folder.is_dir():
        raise DataError(f"There is no data folder {folder}. `volrep fetch` makes and fills it.")
    return folder / entry["file"]


def _with_known_faults(dataset: Dataset, entry: dict[str, Any]) -> Dataset:
    """Add what the catalogue knows of a file and no general rule can tell."""
    table = dataset.table
    log = Log(list(dataset.findings))
    unseen = pd.DatetimeIndex(entry.get("suspect", [])).difference(dataset.suspect)
    log.found("Likely typing error, noted in the catalogue", unseen, SUSPECT)
    for first, last in entry.get("hour_behind", []):
        behind = (table.index >= str(first)) & (table.index < str(last))
        table = table.set_axis(table.index.where(~behind, table.index + pd.Timedelta(hours=1)))
        days = table.index[behind].tz_localize(None).normalize()
        log.found("Clock an hour behind New York's", days, "repaired: an hour added")
    return replace(dataset, table=table, findings=tuple(log.findings))


def _embedded(name: str) -> Dataset:
    prices = import_module(f"arch.data.{name}").load().rename(columns=str.lower)
    prices.index = prices.index.as_unit("us").rename("date")
    title = f"{_EMBEDDED[name]}, from arch"
    log = Log()
    table = check_prices(prices[list(BARS)], log, keep_padding=True)
    return Dataset(table, name, title, "pinned", findings=tuple(log.findings))


def _substitute(entry: dict[str, Any]) -> Dataset:
    if "stand_in" not in entry:
        raise DataError(f"The data folder lacks {entry['file']}. `volrep fetch` downloads it.")
    recipe = dict(entry["stand_in"])
    closes_only = recipe.pop("closes_only", False)
    if "series" in recipe:
        dataset = _embedded(recipe["series"])
    else:
        dataset, _ = simulate_ticks(**recipe)
        dataset = replace(dataset, title=f"Simulated: {dataset.title}")
    if closes_only:
        dataset = replace(dataset, table=_closes(dataset.table), findings=())
    return replace(dataset, origin="stand-in")


def _closes(table: pd.DataFrame) -> pd.DataFrame:
    """Return the closes of daily prices, or the last quote of each weekday."""
    if "close" in table:
        return table[["close"]]
    close = table["price"].resample("D").last().tz_localize(None).rename_axis("date")
    return close[close.index.day_of_week < 5].to_frame("close")
