"""The rules for faulty quotes. Each row that one of them touches is counted."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from volrep.readers import dates
from volrep.readers.dataset import SUSPECT, DataError, Finding

NO_TIME = "No readable time"
SLIPPED = "Wrong number of cells"
_DISORDER = "Stamp earlier than one before it"
_JUMP = "Move of over 10% from one quote to the next"
_ACTIONS = {_DISORDER: "repaired by sorting", _JUMP: SUSPECT}


class Values(NamedTuple):
    """A block of a file, read but not yet checked."""

    times: np.ndarray  # microseconds since 1970, in UTC
    sides: dict[str, np.ndarray]  # the bid, ask or close


@dataclass(frozen=True)
class Quotes:
    times: np.ndarray
    prices: np.ndarray

    def __getitem__(self, rows: slice | np.ndarray) -> "Quotes":
        return Quotes(self.times[rows], self.prices[rows])


class Faults:
    """Counts of faulty rows by kind and day, which stay small however long the files are."""

    def __init__(self) -> None:
        self._days: dict[str, Counter[int]] = defaultdict(Counter)
        self.undated: Counter[str] = Counter()

    def add(self, what: str, times: np.ndarray) -> None:
        if len(times):
            self._days[what].update((times // dates.DAY).tolist())

    def findings(self) -> list[Finding]:
        findings = [Finding(what, rows, "dropped") for what, rows in self.undated.items() if rows]
        for what, counts in sorted(self._days.items()):
            days: list[pd.Timestamp] = []
            for day, count in sorted(counts.items()):
                days += [pd.Timestamp(day, unit="D")] * count
            findings.append(Finding(what, len(days), _ACTIONS.get(what, "dropped"), tuple(days)))
        return findings


def good_quotes(blocks: Iterable[Values], price: str, faults: Faults) -> Iterator[Quotes]:
    """Yield the good quotes of one file, in its order."""
    standing = {"bid": np.nan, "ask": np.nan}  # as the block before left them
    rows = good = last_price = 0
    for block in blocks:
        quotes = _drop_bad(block, price, standing, faults)
        rows += len(block.times)
        good += len(quotes.times)
        if len(quotes.times):
            steps = quotes.prices / np.append(last_price or quotes.prices[0], quotes.prices[:-1])
            faults.add(_JUMP, quotes.times[(steps > 1.1) | (steps < 1 / 1.1)])
            last_price = quotes.prices[-1]
            yield quotes
    if 2 * good <= rows:
        raise DataError(
            f"only {good} of {rows} quotes are above zero, readable and not crossed. "
            "See the options `columns` and `decimal`."
        )


def _drop_bad(block: Values, price: str, standing: dict[str, float], faults: Faults) -> Quotes:
    times, sides = block
    if "bid" in sides and "ask" in sides:
        empty = np.isnan(sides["bid"]) & np.isnan(sides["ask"])
        for side in standing:  # MetaTrader leaves empty the side that has not changed
            if np.isnan(sides[side]).any():
                sides[side] = pd.Series(sides[side]).ffill().fillna(standing[side]).to_numpy()
            standing[side] = sides[side][-1]
        bid, ask = sides["bid"], sides["ask"]
        prices = (bid + ask) / 2 if price == "mid" else sides[price]
        missing = ~(prices > 0) | empty | (bid <= 0) | (ask <= 0)
        crossed = ~missing & (bid > ask)
        faults.add("Bid above the ask", times[crossed])
        bad = missing | crossed
    else:
        prices = sides[price]
        bad = missing = ~(prices > 0)
    faults.add("Quote missing, unreadable, zero or negative", times[missing])
    quotes = Quotes(times, prices)
    return quotes[~bad] if bad.any() else quotes


def in_order(quotes: Quotes, faults: Faults, limit: float = np.inf) -> Quotes:
    """Sort by time, unless a quote comes more than `limit` too late."""
    times = quotes.times
    if (times[1:] >= times[:-1]).all():
        return quotes
    lag = np.maximum.accumulate(times) - times
    if lag.max() > limit:
        raise DataError(
            f"the quote of {times[lag.argmax()].view('M8[us]')} is over an hour out of order. "
            "`read_quotes` can sort it."
        )
    faults.add(_DISORDER, times[lag > 0])
    return quotes[times.argsort(kind="stable")]
