"""Rows that may be wrong, and what the forecast would be without them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import day_name, last_change_of_spacing
from volrep.models.checks import rows_needed
from volrep.models.fits.recommended_fit import RecommendedFit
from volrep.models.recommended import WINDOW, Recommended
from volrep.readers.dataset import Dataset, Finding

_CHECK = "Check the data before you use these numbers."
_MATTERS = 0.05  # a change in volatility, VaR or ES
_JUMP = 7  # times the mean absolute return of the month around it
_WILD = 10  # the same, for a range
_SMALLEST_SPLIT = 0.2  # in logs
_SMALLEST_WILD_RANGE = 0.01
_RECENT = 60  # rows
_NEAR_POWER = 0.1  # in logs to base ten: a slipped point, and a move of up to a quarter
_MOST_SLIPS = 0.005  # of the rows; a price that spikes more often, as electricity's does, is real
_DROP = 'Set the option `suspect` to "drop" to forecast without them.'


def rows_to_use(dataset: Dataset, suspect: str) -> tuple[Dataset, list[str]]:
    """Mend or leave out what would spoil the forecast, and return a note on each kind."""
    prices = dataset.table
    found = []
    change = last_change_of_spacing(prices.index[-WINDOW - 1 :])
    if change and len(prices[change.day :]) > rows_needed(0):
        prices = prices[change.day :]
        found.append(f"Only the latest {len(prices):,} rows are used, since {change}.")
    flagged = prices.index.intersection(dataset.suspect)
    slips = _slipped_points(prices["close"], flagged)
    if suspect != "keep" and len(slips):
        prices = _without_ranges(prices, slips.index)
        prices["close"] /= slips.reindex(prices.index, fill_value=1.0)
        flagged = flagged.difference(slips.index)
        found.append(
            f"A slipped decimal point in the close is put right ({_listed(slips.index)}). If the "
            'price was real, set the option `suspect` to "keep".'
        )
    if suspect == "drop":
        jumps, ranges = _wild_rows(Recommended().observe(prices))
        odd = jumps.union(flagged)
        if len(odd.union(ranges)):
            prices = _without_rows(_without_ranges(prices, ranges), odd)
            flagged = flagged[:0]
            found.append(f"Suspect moves and ranges ({_listed(odd.union(ranges))}) are left out.")
    if not found:
        return dataset, []
    findings = tuple(_still_there(dataset.findings, dataset.suspect.difference(flagged)))
    return replace(dataset, table=prices, findings=findings), found


def _still_there(findings: Iterable[Finding], gone: pd.Index) -> Iterator[Finding]:
    """A finding must not say of a row that it was kept, once it is mended or left out."""
    for finding in findings:
        days = tuple(day for day in finding.dates if day not in gone)
        if days == finding.dates:
            yield finding
        elif days:
            yield replace(finding, rows=len(days), dates=days)


def _slipped_points(close: pd.Series, flagged: pd.Index) -> pd.Series:
    """Return the power of ten by which a flagged close differs from those on both sides."""
    logs = np.log10(close)
    distance = logs - logs.rolling(5, center=True).median()
    spikes = distance[distance.abs() > 1 / 2]
    are_rare = len(spikes) <= max(2, _MOST_SLIPS * len(close))
    is_power = (spikes - spikes.round()).abs() < _NEAR_POWER
    return 10 ** spikes[are_rare & is_power & spikes.index.isin(flagged)].round()


def on_doubtful_rows(
    dataset: Dataset,
    fit: RecommendedFit,
    days: int,
    numbers: Array,
    forecast: Callable[[pd.DataFrame], Array],
) -> list[str]:
    """Forecast again without the rows that look wrong. ``numbers``: volatility, VaR and ES."""

    def effect(prices: pd.DataFrame) -> tuple[str, bool]:
        try:
            other = forecast(prices)
        except ValueError:
            return "too few prices are left for a forecast", True
        changes = other / numbers - 1
        sd, var, es = map("{:.3g} ({:+.0%})".format, other, changes)
        words = f"the {days}-{fit.sample.period} volatility is {sd}, the VaR {var} and the ES {es}"
        return words, np.abs(changes).max() > _MATTERS

    prices = dataset.table
    found = []
    jumps, ranges = _wild_rows(fit.sample.data)
    suspect = dataset.suspect[dataset.suspect >= fit.sample.index[0]]
    odd = jumps.union(suspect)
    if len(odd):
        words, matters = effect(_without_rows(prices, odd))
        # Most jumps that the reader lets pass are real, such as a stock's fall on its earnings.
        start = f"{_CHECK} Suspect rows" if len(suspect) else "Very large jumps"
        hint = "They may be real moves, errors, or splits that the option `splits` can remove."
        hint += f" {_DROP}"
        if matters:
            found.append(f"{start} ({_listed(odd)}) move the answer: without them, {words}. {hint}")
        elif len(suspect):
            found.append(f"Suspect rows ({_listed(odd)}) move the answer by under {_MATTERS:.0%}.")
    ranges = ranges.difference(odd)
    if len(ranges):
        words, matters = effect(_without_ranges(prices, ranges))
        if matters:
            found.append(
                f"{_CHECK} Some highs and lows ({_listed(ranges)}) lie far further apart than the "
                f"closes move: without those ranges, {words}. {_DROP}"
            )
    sign = _sign_of_an_unfinished_row(fit)
    if sign:
        found.append(
            f"The last row may be an unfinished {fit.sample.period}: {sign}. Up to the row before, "
            f"{effect(prices.iloc[:-1])[0]}."
        )
    return found


def _listed(days: pd.Index) -> str:
    """Name the latest, which matter most."""
    return ("..., " if len(days) > 3 else "") + ", ".join(map(day_name, days[-3:]))


def _wild_rows(observed: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
    """Return the days of jumps and of ranges that the reader lets pass, yet that look wrong.

    Those are splits such as 5 for 4, and faulty highs or lows that come too often to stand out.
    """
    sizes = observed["return"].abs()
    ranges = observed["range"]
    usual = sizes.rolling(21, center=True, min_periods=1).mean()
    jumps = (sizes > _SMALLEST_SPLIT) & (sizes > _JUMP * usual)
    wild = (ranges > _SMALLEST_WILD_RANGE) & (ranges > _WILD * usual) & (ranges > 3 * sizes)
    return sizes.index[jumps], sizes.index[wild]


def _without_ranges(prices: pd.DataFrame, days: pd.Index) -> pd.DataFrame:
    bars = prices.copy()
    bars.loc[days, bars.columns.intersection(["high", "low"])] = np.nan
    return bars


def _without_rows(prices: pd.DataFrame, days: pd.Index) -> pd.DataFrame:
    """Leave out the returns into and out of these days: a mistyped price and a split alike."""
    bars = prices.filter(["high", "low", "close"])
    wrong = prices.index.isin(days)
    touched = wrong | np.append(False, wrong[:-1])
    removed = np.log(bars["close"]).diff().fillna(0).where(touched, 0).cumsum()
    return bars.div(np.exp(removed), axis="index")[~touched]


def _sign_of_an_unfinished_row(fit: RecommendedFit) -> str:
    dates = fit.sample.index
    *before, last = fit.sample.data["range"].iloc[-_RECENT - 1 :]
    if dates[-1].date() == pd.Timestamp.today().date():
        return "it has today's date"
    if last < min(before) and last < np.median(before[-20:]) / 3:
        return f"its range is {last / np.median(before[-20:]):.0%} of the usual one"
    steps = np.diff(dates.to_numpy()[-_RECENT:])
    if fit.sample.period in ("week", "month") and steps[-1] < 0.6 * np.median(steps):
        return "it follows the row before sooner than usual"
    return ""
