"""Refuse input that would give a wrong answer, and name the cause."""

import inspect
import warnings
from collections.abc import Iterable
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from volrep._dates import as_dates, check_index

# What a model is fitted to: a series, or a table of the returns and then their regressors.
Observed: TypeAlias = pd.Series | pd.DataFrame


class ConvergenceWarning(UserWarning):
    """An estimate did not converge to a maximum of the likelihood. ``fit.problem`` says why."""


class ForecastWarning(UserWarning):
    """A forecast or a test of it cannot be taken at face value. The message says why."""


class SkippedDaysWarning(UserWarning):
    """Days without a range were left out of a range model."""


def warn(message: str, category: type[Warning] = ForecastWarning) -> None:
    """Warn at the user's own line, however deep in volrep the cause was found."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("volrep."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def warn_of(name: str, cautions: Iterable[str]) -> None:
    for caution in cautions:
        warn(f"{name}: {caution}.")


def rows_before(index: pd.Index, day: Any, name: str) -> int:
    """Count the rows before a day, which must be of the index's own kind."""
    if isinstance(index, pd.PeriodIndex):
        return int(index.searchsorted(day))
    index = as_dates(index)
    if isinstance(index, pd.DatetimeIndex):
        if isinstance(day, Real) or pd.isna(pd.Timestamp(day)):
            raise ValueError(f"{name} must be a date, such as '2017-08-23'; got {day!r}.")
        day = pd.Timestamp(day)
        if not (day.tz and index.tz):
            day = day.tz_localize(None).tz_localize(index.tz)
    elif not isinstance(day, Real) and day not in index:
        raise ValueError(
            f"{name} is {day!r}, but the rows are not labelled with dates. If the dates are in a "
            "column, use .set_index('date') after pd.to_datetime."
        )
    return int(index.searchsorted(day))


def as_series(values: Any, what: str) -> pd.Series:
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) != 1:
        raise ValueError(f"The {what} must be one series of numbers, not a table or a scalar.")
    try:
        series = pd.Series(values).astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The {what} must be numbers: {error}") from None
    check_index(series.index, what)
    return series


def check_finite(series: pd.Series, what: str) -> None:
    bad = series.index[~np.isfinite(series.to_numpy())]
    if len(bad):
        raise ValueError(f"The {what} hold {len(bad)} NaN or infinite values, first at {bad[0]}.")


def check_sample(series: pd.Series, what: str, needed: int) -> None:
    check_finite(series, what)
    values = series.to_numpy()
    if len(values) < needed:
        raise ValueError(
            f"Too few observations: {len(values)} {what}, and the model needs {needed}."
        )
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        raise ValueError(f"The {what} are constant, so there is no volatility to model.")


def rows_needed(parameters: int) -> int:
    return max(30, 5 * parameters)


def _wanders(series: pd.Series) -> bool:
    """Whether day-to-day changes are as small, against the spread, as only a price's are."""
    return bool(np.diff(series).var() < 0.1 * series.var())


def check_not_prices(returns: pd.Series, may_wander: bool = False) -> None:
    """With an AR mean, a series such as inflation may well change slowly."""
    keeps_sign = returns.min() >= 0 or returns.max() <= 0
    if len(returns) >= rows_needed(0) and (keeps_sign or (_wanders(returns) and not may_wander)):
        raise ValueError(
            "These look like prices, not returns: they keep one sign or barely change from day to "
            "day. Use volrep.log_returns(prices). For a rate such as inflation, give a Model an AR "
            "mean and pass allow_levels=True to its fit."
        )


def is_signed(series: pd.Series) -> bool:
    """Whether it is negative as often as returns are, and as no estimate of a variance is."""
    return bool((series.to_numpy() < 0).mean() > 0.2)


def check_same_kind(data: pd.Series, sample: pd.Series, name: str) -> None:
    """Refuse returns for variances or ranges, those for returns, and prices for any of them."""
    if np.array_equal(data.to_numpy()[: len(sample)], sample.to_numpy()) or data.empty:
        return
    is_long = len(data) >= rows_needed(0)
    if is_long and _wanders(data) and not _wanders(sample):
        fault = "look like prices"
    elif is_long and is_signed(sample) and data.min() >= 0:
        fault = "are never negative, so they are no returns"
    elif is_signed(data) and not is_signed(sample) and not _wanders(sample):
        fault = "are often negative, so they are no variances or ranges"
    else:
        return
    raise ValueError(
        f"These data {fault}. {name} predicts from the series that it was fitted to, followed by "
        "its later values, as model.observe(prices) returns them."
    )


def check_returns(returns: pd.Series, parameters: int) -> None:
    check_sample(returns, "returns", rows_needed(parameters))
    check_not_prices(returns)


def check_ranges(ranges: pd.Series, needed: int) -> None:
    check_sample(ranges, "ranges", needed)
    if ranges.min() < 0:
        raise ValueError("A range cannot be negative. Use volrep.parkinson_range(prices).")
    if _wanders(ranges):
        raise ValueError("These look like prices, not ranges. Use volrep.parkinson_range(prices).")
