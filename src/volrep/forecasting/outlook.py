"""Volatility and risk of the coming days, by the recommended rule."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice, check_count
from volrep._dates import day_name
from volrep._display import Shown, Table, explained
from volrep.forecasting import notes
from volrep.forecasting.doubtful_rows import on_doubtful_rows, rows_to_use
from volrep.models.fits.recommended_fit import WARM_UP, RecommendedFit
from volrep.models.fits.risk_forecasts import one_day_risks, summed_risks
from volrep.models.recommended import Recommended
from volrep.models.risk import MEASURES, Tail, check_probability, confidence
from volrep.readers.daily.prices import Source, inspect_prices
from volrep.readers.dataset import DataError, Dataset

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PERIODS = (1, 5, 10, 22)
COLUMNS = ["volatility", *MEASURES]
_RESIDUALS = 1000
_PATHS = 10_000
_IN_TAIL = 10  # the fewest residuals or paths that should lie beyond the VaR
_MOST_DRAWS = 22_000_000  # periods times paths, which take about a gigabyte


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Shown):
    """What ``volrep.forecast`` returns. Print it to see the table, its method and the notes.

    Attributes
    ----------
    table : DataFrame
        A row for each number of periods ahead. "volatility", "VaR" and "ES" are those of the log
        return summed over so many periods, in decimals. Losses are positive. The volatility is a
        standard deviation, and is not annualized.
    notes : list of str
        What was found in the prices, and what it means for the forecast.
    last_date : Timestamp
        The date of the last price used.
    period : str
        What one row of the prices is: "day", "week", "month", or else "period".
    periods_per_year : float
        As counted in the dates. A period's volatility times its square root is annualized.
    fit : RecommendedFit
        The rule on these prices, as from ``models.Recommended().fit``.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> outlook = vr.forecast(data.load("sp500").table)
    >>> round(float(outlook.table.loc[10, "VaR"]), 3)
    0.202
    """

    table: pd.DataFrame
    notes: list[str]
    last_date: pd.Timestamp
    period: str
    periods_per_year: float
    fit: RecommendedFit

    def plot(self) -> "Figure":
        """Draw the last year's volatility, and the forecast of each coming period.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> figure = vr.forecast(data.load("sp500").table).plot()
        """
        from volrep.plotting.results import outlook_figure  # matplotlib is slow to import

        fit = self.fit
        ahead = fit.forecast(int(self.table.index.max()))
        return outlook_figure(fit.sample.series**2, fit.variance, ahead, self.periods_per_year)

    def _shown(self) -> Table:
        return explained(self.table, *self.table._about, *(f"Note: {n}" for n in self.notes))


def forecast(
    prices: Source | Dataset,
    probability: float = 0.01,
    *,
    position: str = "long",
    periods: Iterable[int] = PERIODS,
    seed: int = 0,
    suspect: str = "typos",
    **read_options: Any,
) -> Outlook:
    """Forecast volatility, Value-at-Risk (VaR) and Expected Shortfall (ES) after the last price.

    All three come from one rule, ``models.Recommended()``, and are the forecasts that a backtest
    of it scores. VaR and ES are by filtered historical simulation.

    Parameters
    ----------
    prices : path, DataFrame, Series or Dataset
        Prices by date, in any form that ``read_prices`` takes. Highs and lows improve the forecast.
    probability : float, default 0.01
        That of the tail: 0.01 gives the 99% VaR, and the mean loss beyond it. Beyond one period
        it must be 0.00001 at least with the default periods, since rarer losses take more paths.
    position : {"long", "short"}
    periods : list of int, default (1, 5, 10, 22)
        The holding periods, in rows of the prices: trading days for a daily file.
    seed : int, default 0
        Of the paths that are simulated for more than one period.
    suspect : {"typos", "drop", "keep"}, default "typos"
        "typos" puts right a close with a slipped decimal point. "drop" also leaves out every other
        move and range that looks wrong. "keep" takes them all as they are.
    **read_options
        As in ``read_prices``, such as ``ticker="AAPL"`` or ``splits="adjust"``.

    Returns
    -------
    Outlook
        It has ``table``, ``notes`` and ``plot()``. Read the notes before you use the numbers.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> vr.forecast(data.load("sp500").table).table.round(4).to_dict("index")[1]
    {'volatility': 0.0179, 'VaR': 0.0543, 'ES': 0.0778}
    """
    check_probability(probability)
    check_choice("position", position, ("long", "short"))
    days = list(periods) if isinstance(periods, Iterable) else [periods]
    for count in days or [0]:
        check_count("Each of periods", count, 1)
    check_choice("suspect", suspect, ("typos", "drop", "keep"))
    _check_size(probability, max(days))
    if isinstance(prices, Dataset) and read_options:
        raise TypeError(f"A Dataset is already read, so it takes no {', '.join(read_options)}.")
    dataset = prices if isinstance(prices, Dataset) else inspect_prices(prices, **read_options)[0]

    def predicted(table: pd.DataFrame) -> _Prediction:
        fit = Recommended().fit(table)
        return _predict(fit, days, _tail(fit, probability, position, max(days), seed))

    def first_row(table: pd.DataFrame) -> Array:
        return predicted(table).numbers[0]

    try:
        dataset, changes = rows_to_use(dataset, suspect)
        fit, tail, numbers, risks = predicted(dataset.table)
    except ValueError as error:
        raise DataError(f"{dataset.name}: {error}") from None
    found = notes.on_the_sample(dataset, fit) + notes.on_the_forecast(fit, tail, risks)
    doubts = on_doubtful_rows(dataset, fit, days[0], numbers[0], first_row)
    sample = fit.sample
    last = dataset.table.index[-1]
    table = pd.DataFrame(numbers, pd.Index(days, name=f"{sample.period}s"), COLUMNS)
    table = explained(table, *_method(dataset.name, last, fit, tail))
    return Outlook(table, changes + doubts + found, last, sample.period, sample.per_year, fit)


def _check_size(probability: float, days: int) -> None:
    if days * _PATHS > _MOST_DRAWS:
        raise ValueError(f"Each of periods must be {_MOST_DRAWS // _PATHS:,} at most.")
    if days > 1 and days * round(_IN_TAIL / probability) > _MOST_DRAWS:
        raise ValueError(
            f"A probability of {probability:g} over {days} periods takes too many paths: the "
            f"limit is {_MOST_DRAWS:,} simulated returns. Raise it to "
            f"{10.0 ** np.ceil(np.log10(_IN_TAIL * days / _MOST_DRAWS)):g}, or ask for "
            "periods=[1], which needs no paths."
        )


def _tail(fit: RecommendedFit, probability: float, position: str, days: int, seed: int) -> Tail:
    """Take the tail from the residuals if they are enough to reach it, and else from a t."""
    method = "filtered" if probability * (fit.nobs - WARM_UP + 1) >= 1 else "parametric"
    window = max(_RESIDUALS, round(_IN_TAIL / probability))
    return Tail(probability, method, position, days, window, max(_PATHS, window), seed)


class _Prediction(NamedTuple):
    """By holding period, ``numbers`` has COLUMNS and ``risks`` the rows of ``with_counts``."""

    fit: RecommendedFit
    tail: Tail
    numbers: Array
    risks: Array


def _predict(fit: RecommendedFit, days: list[int], tail: Tail) -> _Prediction:
    data = fit.sample.data
    by_days = {1: one_day_risks(fit, data, fit.nobs, tail)}
    longer = sorted(set(days) - {1})
    if longer:
        by_days |= summed_risks(fit, data, fit.nobs, tail, longer)
    risks = np.vstack([by_days[count] for count in days])
    summed_variance = fit.forecast(tail.days).cumsum()
    numbers = np.column_stack([np.sqrt(summed_variance[days]), risks[:, : len(MEASURES)]])
    return _Prediction(fit, tail, numbers, risks)


def _method(name: str, last: object, fit: RecommendedFit, tail: Tail) -> list[str]:
    period = fit.sample.period
    past = min(fit.nobs - WARM_UP, tail.window)
    source = "parametric, from Student's t with 5 degrees of freedom"
    if tail.is_filtered:
        source = f"by filtered historical simulation of the last {past:,} standardized returns"
    share = "1 - exp(-x)" if tail.position == "long" else "exp(x) - 1"
    paths = f"; {tail.paths:,} paths beyond one {period}" if tail.days > 1 else ""
    return [
        f"Outlook for {name} after {day_name(last)}: a {tail.position} position, "
        f"{confidence(tail.probability)} VaR and ES",
        f"Each row is for the log return summed over so many {period}s, in decimals. Losses are "
        "positive.",
        f"A log loss x is the share {share} of the position.",
        f"To annualize a volatility, multiply it by sqrt({fit.sample.per_year:g} / {period}s).",
        *fit.description,
        f"VaR and ES: {source}{paths}",
    ]
