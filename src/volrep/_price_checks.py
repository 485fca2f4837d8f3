"""Check the prices, bars and quotes that a measure is given, and name the first fault."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import check_dates, check_index
from volrep._trading_days import Times

Quotes: TypeAlias = pd.Series | Iterable[pd.Series]
PARSE = "If the index is text, parse it with pd.to_datetime."


def one_series(values: Any) -> Any:
    """A table of one column, as yfinance's ``frame["Close"]`` is, stands for that column."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        return values.iloc[:, 0]
    return values


def refuse(rows: pd.Series | pd.DataFrame, bad: pd.Series | np.ndarray, fault: str) -> None:
    if bad.any():
        raise ValueError(f"{fault} at {rows.index[bad.argmax()]} ({bad.sum()} of {len(bad)} rows).")


def _positive(prices: pd.Series) -> Array:
    if not pd.api.types.is_numeric_dtype(prices):
        raise TypeError(f"Prices must be numbers, not {prices.dtype}.")
    values = prices.to_numpy(float)
    refuse(prices, (values <= 0) | np.isinf(values), "A price is zero, negative or infinite")
    return values


def complete(prices: pd.Series) -> Array:
    """Return the prices' values, if all are there and positive."""
    values = _positive(prices)
    refuse(prices, np.isnan(values), "A price is missing")
    return values


def bar_columns(prices: pd.DataFrame) -> dict[str, list[int]]:
    """Return the places of "open", "high", "low" and "close", in any case and on any level."""
    places: dict[str, list[int]] = {}
    for name in ("open", "high", "low", "close"):
        for place, label in enumerate(pd.DataFrame(prices).columns):
            if label == name:  # the reader's own name goes before any other spelling
                places[name] = [place]
                break
            if name in (str(part).lower() for part in np.ravel(label)):
                places.setdefault(name, []).append(place)
    return places


def log_bars(prices: pd.DataFrame, *names: str) -> list[pd.Series]:
    """Return the logs of the named columns. "high" and "low", if they are named, come first."""
    if not isinstance(prices, pd.DataFrame):
        raise TypeError(f"Expected a DataFrame with the columns {', '.join(names)}.")
    places = bar_columns(prices)
    missing = [name for name in names if name not in places]
    if missing:
        raise ValueError(
            f"This measure needs columns that the prices lack: {', '.join(missing)}. If they have "
            "other names, pass vr.read_prices(frame)."
        )
    if any(len(places[name]) > 1 for name in names):
        raise ValueError(
            "The prices hold several series. Choose one with vr.read_prices(frame, ticker=...)."
        )
    check_dates(prices.index, "prices")
    logs = {}
    for name in names:
        column = prices.iloc[:, places[name][0]]
        logs[name] = pd.Series(np.log(_positive(column)), prices.index)
    if "high" in logs:
        refuse(prices, logs["high"] < logs["low"], "The high is below the low")
        for name in names[2:]:
            outside = (logs[name] > logs["high"]) | (logs[name] < logs["low"])
            refuse(prices, outside, f"The {name} lies outside the day's range")
    return list(logs.values())


def pieces(quotes: Quotes, sizes: list[int]) -> Iterator[tuple[Times, Array]]:
    """Yield each piece's times and prices, and add its length to `sizes`."""
    last = None
    quotes = one_series(quotes)
    if isinstance(quotes, pd.Series):
        quotes = [quotes]
    for piece in quotes:
        if not isinstance(piece, pd.Series) or not isinstance(piece.index, pd.DatetimeIndex):
            raise TypeError(
                f"Quotes must be a Series of prices indexed by time, or pieces of one. {PARSE}"
            )
        if piece.empty:
            continue
        check_index(piece.index, "quotes", may_repeat=True)
        prices = complete(piece)
        times = piece.index.asi8.view(f"datetime64[{piece.index.unit}]")  # in UTC
        if last is not None and times[0] < last:
            raise ValueError(f"The pieces are out of order: {times[0]} follows {last}.")
        last = times[-1]
        sizes.append(len(times))
        yield times, prices
    if last is None:
        raise ValueError("There are no quotes.")
