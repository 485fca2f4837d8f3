"""Refuse input that would give a wrong answer, and name the cause."""

from typing import Any

import numpy as np
import pandas as pd


class ConvergenceWarning(UserWarning):
    """An estimate is not a sound maximum of the likelihood. ``fit.problem`` says why."""


class ForecastWarning(UserWarning):
    """A sound estimate implies a variance that explodes or turns negative within the horizon."""


class SkippedDaysWarning(UserWarning):
    """Days without a range were left out of a range model."""


def check_index(index: pd.Index, what: str) -> None:
    if not index.is_monotonic_increasing:
        raise ValueError(f"The index of the {what} is not sorted, oldest first; use .sort_index().")
    if not index.is_unique:
        raise ValueError(f"The index of the {what} repeats {index[index.duplicated()][0]}.")


def as_series(values: Any, what: str) -> pd.Series:
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) != 1:
        raise ValueError(f"The {what} must be one series of numbers, not a table or a scalar.")
    try:
        series = pd.Series(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The {what} must be numbers: {error}") from None
    check_index(series.index, what)
    return series


def check_sample(series: pd.Series, what: str, parameters: int) -> None:
    values, needed = series.to_numpy(), max(30, 5 * parameters)
    if not np.isfinite(values).all():
        bad = series.index[~np.isfinite(values)]
        raise ValueError(f"The {what} hold {len(bad)} NaN or infinite values, first at {bad[0]}.")
    if len(values) < needed:
        raise ValueError(
            f"Too few observations: {len(values)} {what}, and the model needs {needed}."
        )
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        raise ValueError(f"The {what} are constant, so there is no volatility to model.")


def _wanders(series: pd.Series) -> bool:
    """Whether day-to-day changes are as small, against the spread, as only a price's are."""
    return bool(np.diff(series).var() < 0.1 * series.var())


def check_returns(returns: pd.Series, parameters: int) -> None:
    check_sample(returns, "returns", parameters)
    values = returns.to_numpy()
    if values.min() >= 0 or values.max() <= 0 or _wanders(returns):
        raise ValueError(
            "These look like prices, not returns: they keep one sign or barely change from day to "
            "day. Use volrep.log_returns(prices)."
        )


def check_ranges(ranges: pd.Series, parameters: int) -> None:
    check_sample(ranges, "ranges", parameters)
    if ranges.min() < 0:
        raise ValueError("A range cannot be negative. Use volrep.parkinson_range(prices).")
    if _wanders(ranges):
        raise ValueError("These look like prices, not ranges. Use volrep.parkinson_range(prices).")
