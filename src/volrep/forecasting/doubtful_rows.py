"""Rows that may be wrong, and what the forecast would be without them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import day_name
from volrep.models.fits.recommended_fit import RecommendedFit
from volrep.readers.dataset import Dataset

_CHECK = "Check the data before you use these numbers."
_MATTERS = 0.05  # a change in volatility, VaR or ES
_JUMP, _WILD = 7, 10  # times the mean absolute return of the month around it
_SMALLEST_SPLIT, _SMALLEST_WILD_RANGE = 0.2, 0.01  # in logs
_RECENT = 60  # rows


def on_doubtful_rows(
    dataset: Dataset,
    fit: RecommendedFit,
    days: int,
    numbers: Array,
    forecast: Callable[[pd.DataFrame], Array],
) -> list[str]:
    """Forecast again without the rows that look wrong. ``numbers`` begin: volatility, VaR, ES."""

    def effect(prices: pd.DataFrame) -> tuple[str, bool]:
        try:
            other = forecast(prices)[:3]
        except ValueError:
            return "too few prices are left for a forecast", True
        changes = other / numbers[:3] - 1
        sd, var, es = map("{:.3g} ({:+.0%})".format, other, changes)
        words = f"the {days}-{fit._period} volatility is {sd}, the VaR {var} and the ES {es}"
        return words, np.abs(changes).max() > _MATTERS

    prices, found = dataset.table, []
    jumps, ranges = _wild_rows(fit)
    suspect = dataset.suspect[dataset.suspect >= fit._data.index[0]]
    if len(odd := jumps.union(suspect)):
        words, matters = effect(_without_rows(prices, odd))
        # Most jumps that the reader lets pass are real, such as a stock's fall on its earnings.
        start = f"{_CHECK} Suspect rows" if len(suspect) else "Very large jumps"
        hint = "They may be real moves, errors, or splits that the option `splits` can remove."
        if matters:
            found.append(f"{start} ({_listed(odd)}) move the answer: without them, {words}. {hint}")
        elif len(suspect):
            found.append(f"Suspect rows ({_listed(odd)}) move the answer by under {_MATTERS:.0%}.")
    if len(ranges := ranges.difference(odd)):
        words, matters = effect(prices.assign(high=prices["high"].mask(prices.index.isin(ranges))))
        if matters:
            found.append(
                f"{_CHECK} Some highs and lows ({_listed(ranges)}) lie far further apart than the "
                f"closes move: without those ranges, {words}."
            )
    if sign := _sign_of_an_unfinished_row(fit):
        found.append(
            f"The last row may be an unfinished {fit._period}: {sign}. Up to the row before, "
            f"{effect(prices.iloc[:-1])[0]}."
        )
    return found


def _listed(days: pd.Index) -> str:
    """Name the latest, which matter most."""
    return ("..., " if len(days) > 3 else "") + ", ".join(map(day_name, days[-3:]))


def _wild_rows(fit: RecommendedFit) -> tuple[pd.Index, pd.Index]:
    """Return the days of jumps and of ranges that the reader lets pass, yet that look wrong.

    Those are splits such as 5 for 4, and faulty highs or lows that come too often to stand out.
    """
    sizes, ranges = fit._data.abs(), fit._observed["range"]
    usual = sizes.rolling(21, center=True, min_periods=1).mean()
    jumps = (sizes > _SMALLEST_SPLIT) & (sizes > _JUMP * usual)
    wild = (ranges > _SMALLEST_WILD_RANGE) & (ranges > _WILD * usual) & (ranges > 3 * sizes)
    return sizes.index[jumps], sizes.index[wild]


def _without_rows(prices: pd.DataFrame, days: pd.Index) -> pd.DataFrame:
    """Leave out the returns into and out of these days: a mistyped price and a split alike."""
    bars, wrong = prices.filter(["high", "low", "close"]), prices.index.isin(days)
    touched = wrong | np.append(False, wrong[:-1])
    removed = np.log(bars["close"]).diff().fillna(0).where(touched, 0).cumsum()
    return bars.div(np.exp(removed), axis="index")[~touched]


def _sign_of_an_unfinished_row(fit: RecommendedFit) -> str:
    dates, ranges = fit._data.index, fit._observed["range"].to_numpy()
    last, before = ranges[-1], ranges[-_RECENT - 1 : -1]
    if dates[-1].date() == pd.Timestamp.today().date():
        return "it has today's date"
    if last < before.min() and last < np.median(before[-20:]) / 3:
        return f"its range is {last / np.median(before[-20:]):.0%} of the usual one"
    steps = np.diff(dates.to_numpy()[-_RECENT:])
    if fit._period in ("week", "month") and steps[-1] < 0.6 * np.median(steps):
        return "it follows the row before sooner than usual"
    return ""
