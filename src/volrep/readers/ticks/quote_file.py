"""One file of quotes: its layout, found from its head, and then its values a block at a time."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from volrep.readers import dates, files
from volrep.readers.dataset import DataError, too_many
from volrep.readers.date_columns import as_column, days_of, find_order
from volrep.readers.formats import frames
from volrep.readers.formats.cells import Cells, Row, cell_at
from volrep.readers.formats.text import read_text
from volrep.readers.formats.workbooks import is_workbook
from volrep.readers.layout.advice import by_example
from volrep.readers.layout.layout import Layout, find_layout
from volrep.readers.layout.stamp_columns import CLOCK_PARTS, clock_of
from volrep.readers.numerals import find_decimal, likely_decimal
from volrep.readers.options import QuoteOptions, choose
from volrep.readers.ticks.blocks import TEXT_ROLES, Block, distinct_texts, split_block
from volrep.readers.ticks.checks import Faults
from volrep.readers.ticks.stamps import read_stamps, stamp_texts
from volrep.readers.time_zones import find_zone, header_zone, to_utc

BLOCK = 2**23
_PIECE = 2**22  # a block of very short, irregular lines takes over a hundred times its size
_HEAD = 2**14  # bytes of a text
_HEAD_ROWS = 1000  # of a frame


class QuoteFile:
    def __init__(self, path: Path, options: QuoteOptions) -> None:
        self.path = path
        self.options = options
        self._times_of_day: set[int] = set()  # two are enough to know
        with files.reading(path):
            with files.unpacked(path, options.sheet) as stream:
                start = stream.read(_HEAD)
            self._frame_kind = frames.kind(start)
            self.head = self._read_head(start)
            self.layout = find_layout(self.head, options)
            rows = [line.row for line in self.head.below(self.layout.start)]
            self.price = _price(self.layout, options.price)
            self.decimal = options.decimal or _decimal(rows, self.layout)
            self.holds_bars = _are_bars(rows, self.layout)
            self.zone = _zone(self.layout, options.timezone)
            stamps = self._stamps_that_show_the_order(rows)
            self.order = find_order(stamps, self.layout.date_order(options))
            self.begins = days_of(stamps[:1], self.order).astype(int)[0], stamps["clock"][0]

    def values(self, size: int, faults: Faults) -> Iterator[pd.DataFrame]:
        """Yield the ticker's bid, ask or close by UTC time, from about `size` bytes at a time."""
        tickers: set[str] = set()
        last_time = rows = undated = slipped = 0
        prices = ["close"] if self.price == "close" else ["bid", "ask", "close"]
        for columns, has_slipped in self._blocks(size, [*TEXT_ROLES, *CLOCK_PARTS, *prices]):
            times = self._times(columns, last_time)
            sides = pd.DataFrame({r: columns[r] for r in prices if r in columns}, times, copy=False)
            dated = times.notna()
            keep = dated & ~has_slipped
            if not keep.all():  # titles and notes hold no price, and are not counted
                priced = (sides > 0).any(axis="columns")
                slipped += int((has_slipped & (priced | dated)).sum())
                undated += int((priced & ~dated & ~has_slipped).sum())
            if "ticker" in columns and keep.any():
                keep &= self._owned(columns["ticker"], keep, tickers)
            if keep.any():
                sides = sides if keep.all() else sides[keep]  # no copy of a clean block
                last_time = sides.index.asi8[-1]
                rows += len(sides)
                yield sides
        if self.options.ticker and tickers:
            choose("ticker", "tickers", sorted(tickers), self.options.ticker)
        self._refuse_misread(rows, undated, slipped)
        faults.undated += undated
        faults.slipped += slipped

    def _refuse_misread(self, rows: int, undated: int, slipped: int) -> None:
        if too_many(slipped, rows) or (slipped and not rows):
            raise DataError(
                f"{slipped} rows do not have the {len(self.layout.names)} cells of the table. "
                "Numbers with commas need quotes around them, or set the option `delimiter`."
            )
        if too_many(undated, rows):
            raise DataError(
                f"{undated} rows have no readable time. See the options `date_order` and `columns`."
            )
        if rows > 1 and len(self._times_of_day) == 1:
            raise DataError(
                "all its rows have the same time of day. If they are daily prices, use "
                "`read_prices`; if a column holds the time, name it with the option `columns`."
            )

    def _read_head(self, start: bytes) -> Cells:
        if self._frame_kind:
            return frames.read_cells(self._frame().iloc[:_HEAD_ROWS], self._frame_kind)
        if is_workbook(start):
            raise DataError("intraday quotes are not read from a workbook. Save it as CSV.")
        cells = read_text(start, self.options)
        lines = list(cells.lines())
        if len(start) == _HEAD:  # the last line is cut
            lines = lines[:-1]
        return replace(cells, lines=lambda: iter(lines))

    def _frame(self) -> pd.DataFrame:
        with files.unpacked(self.path, self.options.sheet) as stream:
            return frames.load(stream.read(), self.options.sheet)

    def _blocks(self, size: int, roles: Iterable[str]) -> Iterator[Block]:
        where = {role: self.layout.where[role] for role in roles if role in self.layout.where}
        layout = replace(self.layout, where=where)
        with files.unpacked(self.path, self.options.sheet) as stream:
            text = io.BytesIO(frames.as_csv(self._frame())) if self._frame_kind else stream
            size = min(size, _PIECE)
            for block in files.read_blocks(text, self.head.encoding, layout.start, size):
                yield split_block(block, layout, self.decimal)

    def _stamps_that_show_the_order(self, rows: list[Row]) -> np.ndarray:
        """Those of the head, or of the whole file if day and month could be mistaken."""
        read = (dates.read_stamp(self.layout.date(row)) for row in rows)
        stamps = list(filter(None, read))
        is_unordered = stamps and stamps[0].form == dates.UNORDERED
        if is_unordered and not self.layout.date_order(self.options):
            whole_file = []
            for block in self._blocks(BLOCK, ["date"]):
                hours, which, _ = read_stamps(block.columns["date"])
                whole_file += [hours[n] for n in which[np.diff(which, prepend=-1) != 0]]
            stamps = list(filter(None, whole_file)) or stamps
        if not stamps:
            raise DataError("no row has a readable time. See the option `columns`.")
        if stamps[0].form == dates.MONTHS:
            raise DataError("its rows are dated by the month. Use `read_prices`.")
        return as_column(stamps)

    def _times(self, columns: dict[str, np.ndarray], last_time: int) -> pd.DatetimeIndex:
        """Return each row's time in UTC, or NaT."""
        hours, which, microseconds = read_stamps(stamp_texts(columns, self.layout))
        stamps = as_column(hours)
        days = days_of(stamps, self.order)
        days[stamps["form"] == dates.SERIAL] += np.timedelta64(self.head.serial_shift, "D")
        starts = days.astype("datetime64[us]").astype(np.int64) + stamps["clock"]
        times = starts[which] + microseconds
        readable = ~np.isnat(days)[which]
        parts = {role: columns[role] for role in self.layout.clock_roles}
        if parts:
            clock = clock_of(parts, self.layout.time_digits)
            readable &= ~np.isnan(clock)
            times += np.nan_to_num(clock).astype(np.int64)
        if len(self._times_of_day) < 2:
            self._times_of_day.update(pd.unique(times[readable] % dates.DAY)[:2])
        times -= np.nan_to_num(stamps["offset"]).astype(np.int64)[which]
        if self.zone is not None:
            rows = np.isnan(stamps["offset"])[which] & readable
            times[rows] = to_utc(times[rows], self.zone, last_time)
        times[~readable] = pd.NaT.value
        return pd.DatetimeIndex(times, dtype="datetime64[us, UTC]", name="time", copy=False)

    def _owned(self, column: np.ndarray, readable: np.ndarray, seen: set[str]) -> np.ndarray:
        """Return which rows are the wanted ticker's, and add the readable ones' to those `seen`."""
        names, which = distinct_texts(column)
        seen.update(names[n] for n in pd.unique(which[readable]))
        wanted = self.options.ticker or choose("ticker", "tickers", sorted(seen), None)
        return np.array([name.casefold() == wanted.casefold() for name in names])[which]


def _zone(layout: Layout, option: str | None) -> tzinfo | None:
    """Return the clock of stamps that name no zone, or None for UTC."""
    if option is not None:
        return find_zone(option)
    if layout.zone in (None, "UTC", "GMT"):
        return None
    if zone := header_zone(str(layout.zone)):
        return zone
    raise DataError(
        f"its header names the zone {layout.zone}, which may mean several. Name the zone of its "
        "clock with the option `timezone`, as in America/Chicago."
    )


def _price(layout: Layout, wanted: str | None) -> str:
    held: list[str] = [role for role in ("bid", "close", "ask") if role in layout.where]
    if "bid" in held and "ask" in held:
        held.append("mid")
    if not held:
        raise DataError(
            "it has an adjusted close, but no bid, ask or close. Name the price with "
            + by_example({"close": layout.where["adjusted"]})
        )
    if wanted and wanted not in held:
        raise DataError(f"the option `price` can be {' or '.join(held)} here, not {wanted!r}.")
    return wanted or held[0]


def _are_bars(rows: list[Row], layout: Layout) -> bool:
    """Some exports give each tick a high and a low too, but then many share their stamp."""
    places = [at for role, at in layout.where.items() if role in (*TEXT_ROLES, *CLOCK_PARTS)]
    stamps = {tuple(cell_at(row, at) for at in places) for row in rows}
    has_range = {"high", "low", "close"} <= layout.where.keys() and "bid" not in layout.where
    return has_range and len(set(map(tuple, rows))) <= max(1.1 * len(stamps), len(stamps) + 1)


def _decimal(rows: list[Row], layout: Layout) -> str:
    sides = [role for role in ("bid", "ask", "close") if role in layout.where]
    cells = [layout.cell(row, role) for row in rows for role in sides]
    # A wrong guess at 108.123 scales every price alike, which leaves returns as they are.
    return find_decimal(cells) or likely_decimal(cells)
