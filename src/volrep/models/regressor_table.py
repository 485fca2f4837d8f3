"""Match a user's regressors to the returns, by date."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from volrep._common import Array
from volrep._dates import check_index, day_name, local_dates
from volrep._display import counted
from volrep.measures import bar_columns, parkinson_range
from volrep.models.checks import Observed, as_series, check_finite
from volrep.models.equations.specification import Specification

_LARGEST_SHARE, _LONGEST_GAP = 0.1, 22
_DAY = np.timedelta64(1, "D")
FEW_DAYS = 5  # a coefficient that rests on fewer cannot be trusted
# A same-day regressor has a second column with the next row's value, so that a slice of the table
# holds all that the forecast after it needs.
_NEXT = "next row of "
# By regressor, the values that enter the days after a sample, where the user gave them.
Later: TypeAlias = Mapping[str, Array]


def column_names(names: Any, argument: str) -> tuple[str, ...]:
    listed = [names] if isinstance(names, str) else names
    is_list = isinstance(listed, list | tuple | pd.Index)
    if not (is_list and all(isinstance(name, str) for name in listed)):
        raise TypeError(
            f'{argument} lists names of columns, as in ["pk"]. Their values go to fit(returns, x=).'
        )
    if len(set(listed)) < len(listed):
        raise ValueError(f"{argument} names a column twice: {list(listed)}.")
    return tuple(listed)


def with_regressors(returns: pd.Series, x: Any, spec: Specification) -> Observed:
    """Return the returns as a first column, then the model's regressors. Gaps stay NaN."""
    names = list(dict.fromkeys(spec.regressor_names))
    if not names:
        return returns
    if not isinstance(x, pd.Series | pd.DataFrame):
        raise ValueError(f"This model needs x=, a pandas table by date with the columns {names}.")
    table = pd.DataFrame(x)
    for name in names:
        count = list(table.columns).count(name)
        if count != 1:
            raise ValueError(
                f"The regressor {name!r} must be one column of x, which in a backtest is the price "
                f"table; it has {count} of that name among {list(table.columns)}."
            )
    check_index(table.index, "regressors")
    if returns.index.intersection(table.index).empty:
        raise ValueError(
            "The regressors and the returns have no day in common. Give both the same index: "
            f"theirs begin with {table.index[:1].tolist()} and {returns.index[:1].tolist()}."
        )
    columns = {n: as_series(table[n], f"values of {n!r}").reindex(returns.index) for n in names}
    for column in columns.values():
        check_gaps(column)
    may_be_negative = spec.free or spec.process.in_logs
    for name, *_ in spec.variance_x:
        if columns[name].min() < 0 and not may_be_negative:
            raise ValueError(
                f"The regressor {name!r} is negative on {columns[name].idxmin()}, which could make "
                'the variance negative. Use "egarch", or region="free".'
            )
    return pd.concat([returns, *columns.values(), *_next_rows(columns, spec)], axis=1)


def _next_rows(columns: dict[str, pd.Series], spec: Specification) -> Iterator[pd.Series]:
    for name in dict.fromkeys(x.name for x in spec.mean_x + spec.variance_x if x.same_day):
        check_finite(columns[name], f"values of the same-day regressor {name!r}")
        yield columns[name].shift(-1).rename(_NEXT + name)


def same_day_names(data: Observed) -> list[str]:
    if isinstance(data, pd.Series):
        return []
    labels = map(str, data.columns[1:])
    return [label.removeprefix(_NEXT) for label in labels if label.startswith(_NEXT)]


def as_given(data: Observed) -> Array:
    """Return the values, without the columns of next rows."""
    extra = len(same_day_names(data))
    return data.to_numpy()[:, :-extra] if extra else data.to_numpy()


def with_next_row(data: Observed, later: Later) -> Observed:
    """Return the data, in which the same-day regressors have their first later value."""
    for name in set(same_day_names(data)) & set(later):
        data = data.copy()
        data.loc[data.index[-1], _NEXT + name] = later[name][0]
    return data


def later_values(
    table: pd.DataFrame, entered: Mapping[str, Array], spec: Specification, horizon: int
) -> Later:
    """``table`` has the rows after a sample, and ``entered`` is as from ``entering_values``."""
    later = {}
    for x in spec.mean_x + spec.variance_x:
        if x.name not in table:
            continue
        # A lagged regressor's first value is the sample's last.
        known = np.empty(0) if x.same_day else entered[x.name][-1:]
        needed = horizon - len(known)
        values = as_series(table[x.name], f"later values of {x.name!r}").iloc[:needed]
        check_finite(values, f"later values of {x.name!r}")
        if len(values) < needed:
            raise ValueError(
                f"x has {counted(len(values), 'row')} after the sample's last, but a "
                f"horizon of {horizon} needs {needed}."
            )
        later[x.name] = np.append(known, values)
    return later


def conditional_on(later: Later) -> str:
    return f"Conditional on the given later values of {', '.join(later)}." if later else ""


def timing(data: Observed) -> list[str]:
    """Return lines that say on which day the regressors enter."""
    same_day = same_day_names(data)
    lagged = [name for name in regressor_columns(data) if name not in same_day]
    lines = {
        "Regressors are lagged ({}): a row enters the equation of the next row's return.": lagged,
        "Same-day regressors ({}) enter on their own date, so forecasts are conditional on their "
        "values.": same_day,
    }
    return [line.format(", ".join(names)) for line, names in lines.items() if names]


def rows_after(x: Any, last: Any) -> pd.DataFrame:
    """Return the rows of a table of later values, leaving out any that the sample has."""
    table = pd.DataFrame(x)
    check_index(table.index, "later values in x")
    days = local_dates(table.index)
    (last,) = local_dates(pd.Index([last]))
    are_dated = isinstance(days, pd.DatetimeIndex) and isinstance(last, pd.Timestamp)
    return table[days > last] if are_dated or last in days else table


def odd_dates(sample: pd.Index, later: pd.Index) -> list[str]:
    """Say if later rows, which count by position, are not the sample's next trading days."""
    sample = local_dates(sample)
    later = local_dates(later)
    if not (isinstance(sample, pd.DatetimeIndex) and isinstance(later, pd.DatetimeIndex)):
        return []
    longest_step = np.diff(sample.values[-20:]).max() / _DAY
    if len(later) and (later[0] - sample[-1]).days > 2 * longest_step:
        return [f"x starts on {day_name(later[0])}, yet that row is taken as the next period's"]
    closed = later[~later.day_of_week.isin(sample.day_of_week)]
    return [f"x has a row for {day:%A}, on which the sample never trades" for day in closed[:1]]


def check_regressors_vary(data: Observed, spec: Specification, is_refit: bool) -> None:
    """A refit keeps the last coefficient of a dummy that has left its rolling window."""
    in_variance = [x.name for x in spec.variance_x]
    for name, column in regressor_columns(data).items():
        # A variance fitted to a day or two can be a thousandth of the truth, and it carries on.
        rows = FEW_DAYS if name in in_variance else 1
        if column.iloc[:-rows].nunique() > 1:
            continue
        if column.nunique() > 1:
            raise ValueError(
                f"The regressor {name!r} is constant until the sample's last {counted(rows, 'row')}"
                ", so too few days can tell its coefficient. Leave it out, or wait for more data."
            )
        if not is_refit:
            raise ValueError(f"The regressor {name!r} is constant in the sample.")


def unusual_days(column: pd.Series) -> pd.Series:
    """Return the values that enter the sample's equations, but for the most common one."""
    entered = column.iloc[:-1].dropna()
    return entered[entered != entered.mode().min()]


def typical_size(column: pd.Series) -> float:
    """The median size, zeros aside, so that a dummy has the same however often it is set."""
    return float(column[column != 0].abs().median())


def collinear(columns: dict[str, Array]) -> list[str]:
    """Return the names of the columns of which some combination is zero on every day."""
    if not columns:
        return []
    rows = np.array([values / (np.linalg.norm(values) or 1.0) for values in columns.values()])
    weights = np.abs(null_space(rows @ rows.T, 1e-12)).sum(axis=1)
    return [name for name, weight in zip(columns, weights, strict=True) if weight > 1e-6]


def has_ranges(prices: pd.DataFrame) -> bool:
    """Say whether a price table has highs and lows on enough days to model the range.

    The rule is that for any regressor: a tenth of the days at most may lack it, and 22 in a row.

    Parameters
    ----------
    prices : DataFrame
        Daily prices, as ``volrep.read_prices`` returns them.

    Returns
    -------
    bool

    Examples
    --------
    >>> from volrep import data, models
    >>> prices = data.load("sp500").table
    >>> models.has_ranges(prices), models.has_ranges(prices[["close"]])
    (True, False)
    """
    return "high" in bar_columns(prices) and not _too_many_gaps(parkinson_range(prices))


def _gaps(column: pd.Series) -> pd.Series:
    """For each day, how many in a row have been missing."""
    return column.isna().groupby(column.notna().cumsum()).cumsum()


def _too_many_gaps(column: pd.Series) -> bool:
    return bool(column.isna().mean() > _LARGEST_SHARE or _gaps(column).max() > _LONGEST_GAP)


def check_gaps(column: pd.Series) -> None:
    if np.isinf(column).any():
        raise ValueError(f"The regressor {column.name!r} is infinite on {column.abs().idxmax()}.")
    if _too_many_gaps(column):
        gaps = _gaps(column)
        raise ValueError(
            f"The regressor {column.name!r} is missing on {column.isna().sum()} of {len(column)} "
            f"days, {gaps.max()} in a row up to {gaps.idxmax()}. A last value is carried over at "
            f"most {_LONGEST_GAP} days in a row and {_LARGEST_SHARE:.0%} of all. Cut the sample to "
            "the days that have it, or fill it yourself."
        )


def first_column(data: Observed) -> pd.Series:
    return data if isinstance(data, pd.Series) else data.iloc[:, 0]


def regressor_columns(data: Observed) -> dict[str, pd.Series]:
    """Return by name the values that enter the equation of each next row."""
    if isinstance(data, pd.Series):
        return {}
    _, *regressors = data.items()
    return {name.removeprefix(_NEXT): column for name, column in regressors}


def entering_values(data: Observed, sample: int) -> dict[str, Array]:
    """Return by name the values that enter each day and the next."""
    values = {name: entering(column, sample) for name, column in regressor_columns(data).items()}
    for name in same_day_names(data):  # never filled in
        own_dates = data.iloc[:, 1:][name]
        values[name] = np.append(own_dates, data[_NEXT + name].iloc[-1])
    return values


def entering(column: pd.Series, sample: int) -> Array:
    """Return the value that enters each day and the next: the last one known the day before.

    Where none is known yet, it is the mean of the first ``sample`` days.
    """
    values = np.append(np.nan, column.ffill().to_numpy())
    return np.where(np.isnan(values), np.nanmean(column.to_numpy()[:sample]), values)


def gap_notes(data: Observed, of_what: str = "") -> list[str]:
    counts = {name: column.isna().sum() for name, column in regressor_columns(data).items()}
    counts |= dict.fromkeys(same_day_names(data), 0)
    return [
        f"{name} is missing on {counted(count, 'day')}{of_what}, where its last value is used"
        for name, count in counts.items()
        if count
    ]
