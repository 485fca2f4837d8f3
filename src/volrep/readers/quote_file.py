"""One file of quotes: its layout, found from its head, and then its values a block at a time."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from volrep.readers import dates, files, quote_blocks
from volrep.readers.cells import Cells, read_text
from volrep.readers.dataset import DataError, too_many
from volrep.readers.layout import Layout, find_layout
from volrep.readers.numerals import find_decimal
from volrep.readers.options import QuoteOptions, choose
from volrep.readers.quote_blocks import ByteColumn, split_block, to_prices, to_stamps
from volrep.readers.quote_checks import Faults, Values
from volrep.readers.time_zones import to_utc
from volrep.readers.workbooks import is_workbook

BLOCK = 2**23
_HEAD = 2**14
_NO_TIME = np.iinfo(np.int64).min


class QuoteFile:
    def __init__(self, path: Path, options: QuoteOptions) -> None:
        self.path, self.options = path, options
        with files.reading(path):
            self.head = _read_head(path, options)
            self.layout = find_layout(self.head, options)
            self.price = _price(self.layout, options.price)
            self.decimal = options.decimal or _decimal(self.head, self.layout)
            stamps = self._stamps_that_show_the_order()
            self.order = dates.find_order(stamps, options.date_order)
            self.begins = dates.day_number(stamps[0], self.order) or 0, stamps[0].clock

    def values(self, size: int, faults: Faults) -> Iterator[Values]:
        """Yield the rows that have a time and belong to the ticker, `size` bytes at a time."""
        tickers: set[str] = set()
        last_time = rows = undated = 0
        for block in self._blocks(size):
            times = self._times(block.pop("date"), last_time)
            owners = block.pop("ticker", None)
            sides = {role: to_prices(column, self.decimal) for role, column in block.items()}
            keep = times != _NO_TIME
            priced_but_undated = np.any([side[~keep] > 0 for side in sides.values()], axis=0)
            undated += int(priced_but_undated.sum())
            if owners is not None and keep.any():
                keep[keep] = self._owned(owners[:, keep], tickers)
            if not keep.all():
                times, sides = times[keep], {role: side[keep] for role, side in sides.items()}
            if len(times):
                last_time = int(times[-1])
                rows += len(times)
                yield Values(times, sides)
        if self.options.ticker and tickers:
            choose("ticker", "tickers", sorted(tickers), self.options.ticker)
        if too_many(undated, rows):
            raise DataError(f"{undated} rows have no readable time. See the option `date_order`.")
        faults.undated += undated

    def _blocks(self, size: int) -> Iterator[dict[str, ByteColumn]]:
        sides = ["close"] if self.price == "close" else ["bid", "ask", "close"]
        used = {"date", "time", "ticker", *sides}
        where = {role: at for role, at in self.layout.where.items() if role in used}
        layout = replace(self.layout, where=where)
        with files.unpacked(self.path, self.options.sheet) as stream:
            for block in files.read_blocks(stream, self.head.encoding, layout.start, size):
                yield split_block(block, layout)

    def _stamps_that_show_the_order(self) -> list[dates.Stamp]:
        """Those of the head, or of the whole file if day and month could be mistaken."""
        cells = map(self.layout.date, self.head.rows[self.layout.start :])
        stamps = [stamp for stamp in map(dates.read_stamp, cells) if stamp]
        if stamps and stamps[0].form == "numbers" and self.options.date_order is None:
            blocks = (to_stamps(block["date"]) for block in self._blocks(BLOCK))
            stamps = [stamp for runs in blocks for stamp in runs.stamps if stamp]
        if not stamps:
            raise DataError("no row has a readable time. See the option `columns`.")
        return stamps

    def _times(self, column: ByteColumn, last_time: int) -> np.ndarray:
        runs = to_stamps(column)
        starts = np.full(len(runs.stamps), _NO_TIME)
        local = np.full(len(runs.stamps), False)
        for n, stamp in enumerate(runs.stamps):
            if stamp and (day := dates.day_number(stamp, self.order)) is not None:
                starts[n] = day * dates.DAY + stamp.clock - (stamp.offset or 0)
                local[n] = stamp.offset is None
        times = starts.repeat(runs.lengths)
        times += runs.microseconds
        if (unread := starts == _NO_TIME).any():
            times[unread.repeat(runs.lengths)] = _NO_TIME
        if self.options.timezone is not None:
            rows = local.repeat(runs.lengths)
            times[rows] = to_utc(times[rows], self.options.timezone, last_time)
        return times

    def _owned(self, column: ByteColumn, seen: set[str]) -> np.ndarray:
        """Return which rows are the wanted ticker's, and add their tickers to those `seen`."""
        starts = quote_blocks.run_starts(column)
        names = quote_blocks.texts(column[:, starts])
        seen.update(names)
        wanted = self.options.ticker or choose("ticker", "tickers", sorted(seen), None)
        mine = [name.casefold() == wanted.casefold() for name in names]
        return np.repeat(mine, np.diff(starts, append=column.shape[1]))


def _read_head(path: Path, options: QuoteOptions) -> Cells:
    with files.unpacked(path, options.sheet) as stream:
        head = stream.read(_HEAD)
    if is_workbook(head):
        raise DataError("intraday quotes are read from text only. Save it as CSV.")
    cells = read_text(head, options)
    last_line_is_cut = len(head) == _HEAD
    return replace(cells, rows=cells.rows[:-1]) if last_line_is_cut else cells


def _price(layout: Layout, wanted: str | None) -> str:
    held: list[str] = [role for role in ("bid", "close", "ask") if role in layout.where]
    if "bid" in held and "ask" in held:
        held.append("mid")
    if not held or (wanted and wanted not in held):
        raise DataError(f"the option `price` can be {' or '.join(held)} here, not {wanted!r}.")
    return wanted or held[0]


def _decimal(head: Cells, layout: Layout) -> str:
    sides = [role for role in ("bid", "ask", "close") if role in layout.where]
    cells = [layout.cell(row, role) for row in head.rows[layout.start :] for role in sides]
    # A wrong guess at 108.123 scales every price alike, which leaves returns as they are.
    guess = "," if any("," in str(cell) for cell in cells) else "."
    return find_decimal(cells) or guess
