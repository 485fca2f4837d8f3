"""The rules for faulty quotes. Each row that one of them touches is counted."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.dataset import SUSPECT, DataError, Finding, Log

_JUMP = 1.1  # from one quote to the next


class Faults:
    """Counts of faulty rows by fault and day, which stay small however long the files are."""

    def __init__(self) -> None:
        self._days: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
        self.undated = 0
        self.slipped = 0

    def add(self, what: str, times: pd.DatetimeIndex, action: str = "dropped") -> None:
        self._days[what, action].update((times.asi8 // dates.DAY).tolist())

    def findings(self) -> list[Finding]:
        log = Log()
        log.counted("No readable time", self.undated, "dropped")
        log.counted("Wrong number of cells", self.slipped, "dropped")
        for (what, action), counts in sorted(self._days.items()):
            days = Counter({pd.Timestamp(day, unit="D"): rows for day, rows in counts.items()})
            log.found(what, days.elements(), action)
        return log.findings


def good_quotes(blocks: Iterable[pd.DataFrame], price: str, faults: Faults) -> Iterator[pd.Series]:
    """Yield the good quotes of one file, in its order. Blocks hold a bid, ask or close by time."""
    standing = {"bid": np.nan, "ask": np.nan}  # as the block before left them
    rows = good = last_price = 0
    for block in blocks:
        quotes = _drop_bad(block, price, standing, faults)
        rows += len(block)
        good += len(quotes)
        if len(quotes):
            prices = quotes.to_numpy()
            steps = prices / np.append(last_price or prices[0], prices[:-1])
            jumps = quotes.index[(steps > _JUMP) | (steps < 1 / _JUMP)]
            faults.add("Move of over 10% from one quote to the next", jumps, SUSPECT)
            last_price = prices[-1]
            yield quotes
    if 2 * good <= rows:
        raise DataError(
            f"only {good} of {rows} quotes are above zero, readable and not crossed. "
            "See the options `columns` and `decimal`."
        )


def _drop_bad(
    block: pd.DataFrame, price: str, standing: dict[str, float], faults: Faults
) -> pd.Series:
    sides = {side: block[side].to_numpy() for side in block}
    if "bid" in sides and "ask" in sides:
        empty = np.isnan(sides["bid"]) & np.isnan(sides["ask"])
        for side in standing:  # MetaTrader leaves empty the side that has not changed
            if np.isnan(sides[side]).any():
                sides[side] = block[side].ffill().fillna(standing[side]).to_numpy()
            standing[side] = sides[side][-1]
        bid = sides["bid"]
        ask = sides["ask"]
        prices = (bid + ask) / 2 if price == "mid" else sides[price]
        missing = ~(prices > 0) | empty | (bid <= 0) | (ask <= 0)
        crossed = ~missing & (bid > ask)
        faults.add("Bid above the ask", block.index[crossed])
        bad = missing | crossed
    else:
        prices = sides[price]
        bad = missing = ~(prices > 0)
    faults.add("Quote missing, unreadable, zero or negative", block.index[missing])
    return pd.Series(prices, block.index, name="price")[~bad]


def without_repeated_bars(closes: pd.Series, faults: Faults) -> pd.Series:
    """Ticks may share a stamp, and bars may not."""
    if closes.index.is_unique:
        return closes
    copies = closes.reset_index().duplicated().to_numpy()
    faults.add("Bar repeated", closes.index[copies])
    closes = closes[~copies]
    rivals = closes.index[closes.index.duplicated()]
    faults.add("Bar with the time of another, but another close", rivals, SUSPECT)
    return closes


def in_order(quotes: pd.Series, faults: Faults, limit: float = np.inf) -> pd.Series:
    """Sort by time, unless a quote comes more than `limit` microseconds too late."""
    if quotes.index.is_monotonic_increasing:
        return quotes
    lag = np.maximum.accumulate(quotes.index.asi8) - quotes.index.asi8
    if lag.max() > limit:
        raise DataError(
            f"the quote of {quotes.index[lag.argmax()]:%Y-%m-%dT%H:%M:%S.%f} is over an hour out "
            "of order. `read_quotes` can sort it."
        )
    faults.add("Stamp earlier than one before it", quotes.index[lag > 0], "repaired by sorting")
    return quotes.sort_index(kind="stable")
