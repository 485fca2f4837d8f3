"""What a reader of a forecast should know about the prices that it came from."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import day_name
from volrep._display import counted
from volrep.models.fits.recommended_fit import RecommendedFit
from volrep.models.risk import Tail
from volrep.readers.dataset import FAULTY_OPEN, NONPOSITIVE_CLOSE, NOT_DAILY, Dataset

_SHORT = 500  # returns
_RECENT = 60  # rows
_PEGGED = 0.025  # volatility a year
_FAR_BELOW = 0.25  # as a share of that of the past
_ANNOUNCEMENT = 2  # times the variance of an ordinary day
_STRONG_DRIFT = 0.3  # the mean return, in standard deviations
_NOT_DAILY = {
    "week": ("weekly", "week"),
    "month": ("monthly", "month"),
    "period": ("not daily", "such row"),
}


def on_the_sample(dataset: Dataset, fit: RecommendedFit) -> list[str]:
    return [
        *_calm(dataset.table["close"], fit),
        *_length_and_period(fit),
        *_ranges(dataset.table, fit),
        *_findings(dataset, fit),
    ]


def _calm(close: pd.Series, fit: RecommendedFit) -> Iterator[str]:
    squares = np.diff(np.log(close.to_numpy())) ** 2 * fit.sample.per_year
    recent = squares[-_RECENT:]
    earlier = squares[:-_RECENT]
    now = before = np.sqrt(recent.mean())
    if len(earlier):  # without the largest few, which may be faults
        before = np.sqrt(earlier.clip(max=np.quantile(earlier, 0.995, method="lower")).mean())
    if now < max(_PEGGED, _FAR_BELOW * before):
        against = f", far below the {before:.1%} of the rows before" if now < before / 2 else ""
        yield (
            f"The last {len(recent)} {fit.sample.period}s were very calm: a volatility of "
            f"{100 * now:.2g}% a year{against}. The forecast assumes that this goes on. If the "
            "price is pegged or managed, its past cannot show the risk of a break, which can be "
            "many times this ES."
        )
    unchanged = np.mean(recent == 0)
    if unchanged > 0.5:
        yield (
            f"The close did not change on {unchanged:.0%} of the last {len(recent)} rows. Stale "
            "prices hide risk."
        )


def _length_and_period(fit: RecommendedFit) -> Iterator[str]:
    if fit.nobs < _SHORT:
        yield (
            f"The history is short, only {fit.nobs} returns. It may hold no turbulent spell, so "
            "treat the forecast with caution, and VaR and ES most of all."
        )
    period = fit.sample.period
    if period != "day":
        apart = np.median(np.diff(fit.sample.index.to_numpy()) / np.timedelta64(1, "D"))
        kind, row = _NOT_DAILY[period]
        yield (
            f"The rows are {kind}, about {counted(apart, 'day')} apart, so each period ahead is "
            f"one {row}. The rule was fitted to daily prices, and tested on them."
        )


def _ranges(prices: pd.DataFrame, fit: RecommendedFit) -> Iterator[str]:
    used = fit.sample.data["range"] > 0
    if not used.any():
        yield "There are no usable highs and lows, so the forecast rests on closes alone."
        return
    first = (prices["high"] > prices["low"]).idxmax()
    if prices.index.get_loc(first) > _RECENT:
        use = "The rule uses them from there, and closes alone before"
        if first < used.index[0]:
            use = "That is before the rows that the rule uses, so nothing is lost"
        yield f"The ranges between high and low start only on {day_name(first)}. {use}."
    missing = ~used[first:].iloc[-_RECENT:]
    if missing.mean() > 0.2:
        yield (
            f"The range is missing or flat on {missing.sum()} of the last {len(missing)} rows, "
            "where the rule uses the close instead."
        )


def _findings(dataset: Dataset, fit: RecommendedFit) -> Iterator[str]:
    """Pass on what the reader found in the rows that the rule uses."""
    for finding in dataset.findings:
        if finding.kind == NONPOSITIVE_CLOSE:
            yield (
                f"{finding}. A log return needs a positive price, so the forecast cannot allow for "
                "a price of zero or less, and understates the risk if one can come again."
            )
    for finding in dataset.between(day_name(fit.sample.index[0])).findings:
        # The note on the period says how far apart the rows in use are.
        if finding.kind not in (NONPOSITIVE_CLOSE, FAULTY_OPEN, NOT_DAILY):
            yield f"{finding}."


def on_the_forecast(fit: RecommendedFit, tail: Tail, risks: Array) -> list[str]:
    found = []
    factors = fit.calendar_factors(tail.days)
    if factors.max() > _ANNOUNCEMENT:
        found.append(
            f"The variance of {fit.sample.period} {factors.argmax() + 1} ahead is "
            f"{factors.max():.1f} times an ordinary one's, since large moves came at that point of "
            "earlier quarters, as earnings do. The rule does not know the true dates of "
            "announcements."
        )
    returns = fit.sample.series.iloc[-tail.window :]
    drift = returns.mean() / returns.std()
    if abs(drift) > max(_STRONG_DRIFT, 3 / np.sqrt(len(returns))):
        found.append(
            f"The price has a strong drift: its mean return is {drift:.2g} times the standard "
            "deviation. The volatility counts that drift as risk. Filtered VaR and ES keep it for "
            f"one {fit.sample.period} and leave it out for more, so the rows cannot be compared."
        )
    cautions = fit.notes + tail.cautions(risks, more="data")
    return found + [f"{text[0].upper()}{text[1:]}." for text in cautions]
