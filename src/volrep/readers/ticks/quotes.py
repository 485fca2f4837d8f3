"""Read ticks and intraday bars, from one file or several, whole or a piece at a time."""

import glob
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from volrep.readers import dates, files
from volrep.readers.dataset import DataError, Dataset, warn
from volrep.readers.options import QuoteOptions
from volrep.readers.ticks.checks import Faults, good_quotes, in_order
from volrep.readers.ticks.quote_file import BLOCK, QuoteFile

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]


def read_quotes(paths: Paths, **options: Any) -> pd.Series:
    """Return the prices in a file of ticks or bars, or in several, on a UTC index, oldest first.

    `paths` is a path, a pattern such as "2018-*.zip", or a list. Repeated stamps keep their order.
    Zero, crossed and unreadable quotes are dropped, and one `DataWarning` counts them. The options
    are those of `read_prices`, less `adjusted`, `table`, `returns` and `splits`, with:

    - `price`: "bid", "ask" or "mid"; by default the bid, or a bar's close
    - `timezone`: the clock of stamps that carry no zone; by default the zone that the header
      names, else UTC
    """
    dataset, _ = inspect_quotes(paths, **options)
    warn(dataset.name, dataset.findings)
    return dataset.table["price"]


def iter_quotes(paths: Paths, chunk_bytes: int = BLOCK, **options: Any) -> Iterator[pd.Series]:
    """Yield what `read_quotes` returns, in pieces, for `zhou_variance` of files of any size.

    The last hour is held back for sorting, so no stamp may be more than an hour out of order.
    """
    if chunk_bytes < 1:
        raise ValueError(f"chunk_bytes must be at least 1, not {chunk_bytes!r}.")
    sources, faults = _open(paths, QuoteOptions.of(options)), Faults()
    held = None
    for source in sources:
        with files.reading(source.path):
            for piece in good_quotes(source.values(chunk_bytes, faults), source.price, faults):
                quotes = in_order(pd.concat([held, piece]), faults, limit=dates.HOUR)
                cut = quotes.index.searchsorted(quotes.index[-1] - pd.Timedelta(hours=1))
                held = quotes.iloc[cut:]
                if cut:
                    yield quotes.iloc[:cut]
    yield held
    warn(_name(sources), faults.findings())


def inspect_quotes(paths: Paths, **options: Any) -> tuple[Dataset, dict[str, str]]:
    """Read as `read_quotes` does; return the data with their findings, and how they were read."""
    chosen = QuoteOptions.of(options)
    sources, faults = _open(paths, chosen), Faults()
    quotes = pd.concat([_whole_file(source, faults) for source in sources])
    table = in_order(quotes, faults).to_frame()
    first = sources[0]
    clock = str(first.zone or "UTC")
    how = {
        "Format": first.head.format,
        "Columns": first.layout.describe(),
        "Dates": dates.ORDERS[first.order],
        "Clock": f"{clock}, unless a stamp names its own zone",
        "Price": first.price,
    }
    title = f"Intraday {first.price} prices, clock taken as {clock}"
    sha256 = files.checksum(first.path) if len(sources) == 1 else None
    return Dataset(table, _name(sources), title, "own", sha256, tuple(faults.findings())), how


def _open(paths: Paths, options: QuoteOptions) -> list[QuoteFile]:
    """Return the files that `paths` names, in the order of their first quotes."""
    found: list[Path] = []
    for name in [paths] if isinstance(paths, str | PathLike) else paths:
        path = Path(name).expanduser()
        # Path.glob takes no absolute pattern.
        matches = [] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        found += matches or [path]
    if not found:
        raise DataError("No file of quotes was named.")
    sources = [QuoteFile(path, options) for path in dict.fromkeys(found)]
    if len(kinds := {source.price for source in sources}) > 1:
        raise DataError(f"The files hold different prices: {' and '.join(sorted(kinds))}.")
    return sorted(sources, key=lambda source: source.begins)


def _whole_file(source: QuoteFile, faults: Faults) -> pd.Series:
    with files.reading(source.path):
        quotes = pd.concat(good_quotes(source.values(BLOCK, faults), source.price, faults))
    later, earlier = quotes.index[1:], quotes.index[:-1]
    newest_first = (later < earlier).sum() > (later > earlier).sum()
    return quotes.iloc[::-1] if newest_first else quotes


def _name(sources: list[QuoteFile]) -> str:
    first, *others = sources
    return f"{first.path.name} and {len(others)} more" if others else first.path.name
