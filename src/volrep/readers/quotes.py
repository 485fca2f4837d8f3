"""Read ticks and intraday bars, whole or a piece at a time."""

import glob
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volrep.readers import dates, files, ticks
from volrep.readers.dataset import SUSPECT, DataError, Dataset, Finding, warn
from volrep.readers.layout import Layout, find_layout
from volrep.readers.numerals import find_decimal
from volrep.readers.prices import Options

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
Piece = tuple[np.ndarray, np.ndarray]  # microseconds since 1970 in UTC, and prices

_BLOCK = 2**23
_HEAD = 2**14
_UNDATED = "No readable time"
_DISORDER = "Stamp earlier than one before it"
_JUMP = "Move of over 10% from one quote to the next"
_ACTIONS = {_DISORDER: "repaired by sorting", _JUMP: SUSPECT}


@dataclass(frozen=True)
class _QuoteOptions(Options):
    price: str | None = None


def read_quotes(paths: Paths, **options: Any) -> pd.Series:
    """Return the prices in a file of ticks or bars, or in several, on a UTC index, oldest first.

    `paths` is a path, a pattern such as "2018-*.zip", or a list. Repeated stamps keep their order.
    Zero, crossed and unreadable quotes are dropped, and one `DataWarning` counts them. The options
    are those of `read_prices`, less `adjusted`, with:

    - `price`: "bid", "ask" or "mid"; by default the bid, or a bar's close
    - `timezone`: the clock of stamps that carry no zone; by default UTC
    """
    dataset, _ = inspect_quotes(paths, **options)
    warn(dataset.name, dataset.findings)
    return dataset.table["price"]


def iter_quotes(paths: Paths, chunk_bytes: int = _BLOCK, **options: Any) -> Iterator[pd.Series]:
    """Yield what `read_quotes` returns, in pieces, for `zhou_variance` of files of any size.

    The last hour is held back for sorting, so no stamp may be more than an hour out of order.
    """
    if chunk_bytes < 1:
        raise ValueError(f"chunk_bytes must be at least 1, not {chunk_bytes!r}.")
    sources, faults = _sources(paths, options)
    held: Piece = np.empty(0, np.int64), np.empty(0)
    for source in sources:
        for piece in source.pieces(chunk_bytes):
            times, prices = (np.concatenate(pair) for pair in zip(held, piece, strict=True))
            with files.reading(source.path):
                times, prices = _sorted(times, prices, faults, limit=dates.HOUR)
            cut = times.searchsorted(times[-1] - dates.HOUR)
            held = times[cut:], prices[cut:]
            if cut:
                yield _series(times[:cut], prices[:cut])
    yield _series(*held)
    warn(_name(sources), faults.findings())


def inspect_quotes(paths: Paths, **options: Any) -> tuple[Dataset, dict[str, str]]:
    """Read as `read_quotes` does; return the data with their findings, and how they were read."""
    sources, faults = _sources(paths, options)
    parts = []
    for source in sources:
        times, prices = map(np.concatenate, zip(*source.pieces(_BLOCK), strict=True))
        newest_first = (times[1:] < times[:-1]).sum() > (times[1:] > times[:-1]).sum()
        parts.append((times[::-1], prices[::-1]) if newest_first else (times, prices))
    times, prices = map(np.concatenate, zip(*parts, strict=True))
    table = _series(*_sorted(times, prices, faults)).to_frame()
    first = sources[0]
    how = {
        "Format": f"text in {first.encoding}, cells divided by {first.delimiter!r}",
        "Columns": first.layout.describe(),
        "Dates": dates.ORDERS[first.order],
        "Clock": f"{first.options.timezone or 'UTC'}, unless a stamp names its own zone",
        "Price": first.price,
    }
    title = f"Intraday {first.price} prices, clock taken as {first.options.timezone or 'UTC'}"
    sha256 = files.checksum(first.path) if len(sources) == 1 else None
    return Dataset(table, _name(sources), title, "own", sha256, tuple(faults.findings())), how


class _Faults:
    """Counts of faulty rows by kind and day, which stay small however long the files are."""

    def __init__(self) -> None:
        self._days: dict[str, Counter[int]] = defaultdict(Counter)
        self.undated = 0

    def add(self, what: str, times: np.ndarray) -> None:
        if len(times):
            self._days[what].update((times // dates.DAY).tolist())

    def findings(self) -> list[Finding]:
        findings = [Finding(_UNDATED, self.undated, "dropped")] if self.undated else []
        for what, counts in sorted(self._days.items()):
            days: list[pd.Timestamp] = []
            for day, count in sorted(counts.items()):
                days += [pd.Timestamp(day, unit="D")] * count
            findings.append(Finding(what, len(days), _ACTIONS.get(what, "dropped"), tuple(days)))
        return findings


class _Source:
    """One file, with its layout as found from its first lines."""

    def __init__(self, path: Path, options: _QuoteOptions, faults: _Faults) -> None:
        self.path, self.options, self.faults = path, options, faults
        with files.reading(path):
            with files.unpacked(path, options.sheet) as stream:
                head = stream.read(_HEAD)
            if files.is_workbook(head):
                raise DataError("intraday quotes are read from text only. Save it as CSV.")
            self.encoding = files.find_encoding(head, options.encoding)
            text = head.decode(self.encoding, "replace")
            self.delimiter = files.find_delimiter(text, options.delimiter)
            rows = files.split_rows(text, self.delimiter)[: -1 if len(head) == _HEAD else None]
            self.layout = layout = find_layout(rows, options.columns, options.ticker)
            self.price = _price(layout, options.price)
            sides = [role for role in ("bid", "ask", "close") if role in layout.where]
            cells = [layout.cell(row, role) for row in rows[layout.start :] for role in sides]
            # A wrong guess at 108.123 scales every price alike, which leaves returns as they are.
            commas = any("," in str(cell) for cell in cells)
            self.decimal = options.decimal or find_decimal(cells, ()) or ("," if commas else ".")
            used = ["date", "time", "ticker", *(["close"] if self.price == "close" else sides)]
            where = {role: at for role, at in layout.where.items() if role in used}
            self._used = replace(layout, where=where)
            stamps = [
                s for row in rows[layout.start :] if (s := dates.read_stamp(layout.stamp(row)))
            ]
            if not stamps:
                raise DataError("no row has a readable time. See the option `columns`.")
            if options.date_order is None and stamps[0].form == "numbers":
                stamps = self._all_dates()
            self.order = dates.find_order(stamps, options.date_order)
            self.begins = dates.day_number(stamps[0], self.order) or 0, stamps[0].clock

    def _all_dates(self) -> list[dates.Stamp]:
        blocks = (ticks.to_stamps(block["date"])[0] for block in self._blocks(_BLOCK))
        return [stamp for stamps in blocks for stamp in stamps if stamp]

    def _blocks(self, size: int) -> Iterator[dict[str, ticks.Column]]:
        with files.unpacked(self.path, self.options.sheet) as stream:
            for block in files.read_blocks(stream, self.encoding, self.layout.start, size):
                yield ticks.split_block(block, self._used, self.delimiter)

    def pieces(self, size: int) -> Iterator[Piece]:
        """Yield the good quotes in the file's order."""
        standing = {"bid": np.nan, "ask": np.nan}
        tickers: set[str] = set()
        previous = last = rows = good = undated = 0
        with files.reading(self.path):
            for block in self._blocks(size):
                times = self._times(block.pop("date"), previous)
                keep = times != ticks.NO_TIME
                owners = block.pop("ticker", None)
                sides = {
                    role: ticks.to_prices(cells, self.decimal) for role, cells in block.items()
                }
                undated += int(np.any([v[~keep] > 0 for v in sides.values()], axis=0).sum())
                if owners is not None and keep.any():
                    keep[keep] = self._owned(owners[:, keep], tickers)
                if not keep.all():
                    times, sides = times[keep], {role: v[keep] for role, v in sides.items()}
                if not len(times):
                    continue
                previous, rows = int(times[-1]), rows + len(times)
                times, prices = self._checked(times, sides, standing)
                if len(times):
                    good += len(times)
                    steps = prices / np.append(last or prices[0], prices[:-1])
                    self.faults.add(_JUMP, times[(steps > 1.1) | (steps < 1 / 1.1)])
                    last = prices[-1]
                    yield times, prices
            if self.options.ticker and tickers:
                files.choose("ticker", "tickers", sorted(tickers), self.options.ticker)
            if undated > max(2, rows / 20):
                raise DataError(
                    f"{undated} rows have no readable time. See the option `date_order`."
                )
            if 2 * good <= rows or not good:
                raise DataError(
                    f"only {good} of {rows} quotes are above zero, readable and not crossed. "
                    "See the options `columns` and `decimal`."
                )
        self.faults.undated += undated

    def _owned(self, column: ticks.Column, seen: set[str]) -> np.ndarray:
        starts = ticks.run_starts(column)
        names = ticks.texts(column[:, starts])
        seen.update(names)
        wanted = self.options.ticker or files.choose("ticker", "tickers", sorted(seen), None)
        mine = [name.casefold() == wanted.casefold() for name in names]
        return np.repeat(mine, np.diff(starts, append=column.shape[1]))

    def _times(self, column: ticks.Column, previous: int) -> np.ndarray:
        stamps, lengths, fine = ticks.to_stamps(column)
        starts = np.full(len(stamps), ticks.NO_TIME)
        for n, stamp in enumerate(stamps):
            if stamp and (day := dates.day_number(stamp, self.order)) is not None:
                starts[n] = day * dates.DAY + stamp.clock - (stamp.offset or 0)
        read = starts != ticks.NO_TIME
        times = starts.repeat(lengths)
        times += fine if read.all() else fine * read.repeat(lengths)
        if self.options.timezone is not None:
            local = (read & [bool(s and s.offset is None) for s in stamps]).repeat(lengths)
            times[local] = _to_utc(times[local], self.options.timezone, previous)
        return times

    def _checked(
        self, times: np.ndarray, sides: dict[str, np.ndarray], standing: dict[str, float]
    ) -> Piece:
        paired = self.price != "close" and sides.keys() >= standing.keys()
        if paired:  # MetaTrader leaves empty the side that has not changed
            empty = np.isnan(sides["bid"]) & np.isnan(sides["ask"])
            for role, before in standing.items():
                if np.isnan(sides[role]).any():
                    sides[role] = pd.Series(sides[role]).ffill().fillna(before).to_numpy()
                standing[role] = sides[role][-1]
        prices = (sides["bid"] + sides["ask"]) / 2 if self.price == "mid" else sides[self.price]
        bad = ~(prices > 0)
        if paired:
            bad |= empty | (sides["bid"] <= 0) | (sides["ask"] <= 0)
        self.faults.add("Quote missing, unreadable, zero or negative", times[bad])
        if paired:
            crossed = ~bad & (sides["bid"] > sides["ask"])
            self.faults.add("Bid above the ask", times[crossed])
            bad |= crossed
        return (times[~bad], prices[~bad]) if bad.any() else (times, prices)


def _sources(paths: Paths, options: dict[str, Any]) -> tuple[list[_Source], _Faults]:
    chosen, faults = _QuoteOptions.of(options), _Faults()
    found: list[Path] = []
    for name in [paths] if isinstance(paths, str | PathLike) else paths:
        path = Path(name).expanduser()
        # Path.glob takes no absolute pattern.
        matches = [] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        found += matches or [path]
    if not found:
        raise DataError("No file of quotes was named.")
    sources = [_Source(path, chosen, faults) for path in dict.fromkeys(found)]
    if len(kinds := {source.price for source in sources}) > 1:
        raise DataError(f"The files hold different prices: {' and '.join(sorted(kinds))}.")
    return sorted(sources, key=lambda source: source.begins), faults


def _name(sources: list[_Source]) -> str:
    return sources[0].path.name + (f" and {len(sources) - 1} more" if sources[1:] else "")


def _price(layout: Layout, wanted: str | None) -> str:
    held: list[str] = [role for role in ("bid", "close", "ask") if role in layout.where]
    held += ["mid"] * ("bid" in held and "ask" in held)
    if not held or (wanted and wanted not in held):
        raise DataError(f"the option `price` can be {' or '.join(held)} here, not {wanted!r}.")
    return wanted or held[0]


def _to_utc(clock: np.ndarray, timezone: str, previous: int) -> np.ndarray:
    """In the hour that autumn repeats, take summer time until the stamps step back."""
    zone, index = dates.time_zone(timezone), pd.DatetimeIndex(clock.view("datetime64[us]"))
    summer, winter = (
        index.tz_localize(zone, np.full(len(index), dst), "NaT").asi8.copy()
        for dst in (True, False)
    )
    if (skipped := summer == ticks.NO_TIME).any():
        raise DataError(
            f"{index[skipped][0]} does not exist in {timezone}. See the option `timezone`."
        )
    for n in np.flatnonzero(summer != winter):
        if summer[n] < (summer[n - 1] if n else previous) - dates.HOUR // 12:
            summer[n] = winter[n]
    return summer


def _sorted(times: np.ndarray, prices: np.ndarray, faults: _Faults, limit: float = np.inf) -> Piece:
    if (times[1:] >= times[:-1]).all():
        return times, prices
    lag = np.maximum.accumulate(times) - times
    if lag.max() > limit:
        raise DataError(
            f"the quote of {times[lag.argmax()].view('M8[us]')} is over an hour out of order. "
            "`read_quotes` can sort it."
        )
    faults.add(_DISORDER, times[lag > 0])
    order = times.argsort(kind="stable")
    return times[order], prices[order]


def _series(times: np.ndarray, prices: np.ndarray) -> pd.Series:
    index = pd.DatetimeIndex(times, dtype="datetime64[us, UTC]", name="time", copy=False)
    return pd.Series(prices, index, name="price", copy=False)
