"""Match a user's regressors to the returns, by date."""

from typing import Any

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.models.base_fit import Observed
from volrep.models.checks import as_series, check_index
from volrep.models.equations.specification import Specification

_LARGEST_SHARE, _LONGEST_GAP = 0.1, 22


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
    table = x.to_frame() if isinstance(x, pd.Series) else x
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"This model needs x=, a pandas table by date with the columns {names}.")
    for name in names:
        if (count := list(table.columns).count(name)) != 1:
            raise ValueError(
                f"The regressor {name!r} must be one column of x, which in a race is the price "
                f"table; it has {count} of that name among {list(table.columns)}."
            )
    check_index(table.index, "regressors")
    if not returns.index.isin(table.index).any():
        raise ValueError(
            "The regressors and the returns have no day in common. Give both the same index: "
            f"theirs begin with {table.index[:1].tolist()} and {returns.index[:1].tolist()}."
        )
    columns = {n: as_series(table[n], f"values of {n!r}").reindex(returns.index) for n in names}
    for column in columns.values():
        _check_gaps(column)
    may_be_negative = spec.free or spec.process.in_logs
    for name, _ in spec.variance_x:
        if columns[name].min() < 0 and not may_be_negative:
            raise ValueError(
                f"The regressor {name!r} is negative on {columns[name].idxmin()}, which could make "
                'the variance negative. Use "egarch", or region="free".'
            )
    return pd.concat([returns, *columns.values()], axis=1)


def check_regressors_vary(data: Observed) -> None:
    for name, column in regressor_columns(data).items():
        if column.nunique() < 2:
            raise ValueError(f"The regressor {name!r} is constant in the sample.")


def _check_gaps(column: pd.Series) -> None:
    if np.isinf(column).any():
        raise ValueError(f"The regressor {column.name!r} is infinite on {column.abs().idxmax()}.")
    missing = column.isna()
    gaps = missing.groupby((~missing).cumsum()).cumsum()
    if missing.mean() > _LARGEST_SHARE or gaps.max() > _LONGEST_GAP:
        raise ValueError(
            f"The regressor {column.name!r} is missing on {missing.sum()} of {len(column)} days, "
            f"{gaps.max()} in a row up to {gaps.idxmax()}. A last value is carried over at most "
            f"{_LONGEST_GAP} days in a row and {_LARGEST_SHARE:.0%} of all. Cut the sample to the "
            "days that have it, or fill it yourself."
        )


def first_column(data: Observed) -> pd.Series:
    return data if isinstance(data, pd.Series) else data.iloc[:, 0]


def regressor_columns(data: Observed) -> dict[str, pd.Series]:
    return {} if isinstance(data, pd.Series) else dict(list(data.items())[1:])


def entering(column: pd.Series, sample: int) -> Array:
    """Return the value that enters each day and the next: the last one known the day before.

    Where none is known yet, it is the mean of the first ``sample`` days.
    """
    values = np.append(np.nan, column.ffill().to_numpy())
    return np.where(np.isnan(values), np.nanmean(column.to_numpy()[:sample]), values)


def gap_notes(data: Observed, days: str) -> list[str]:
    counts = {name: column.isna().sum() for name, column in regressor_columns(data).items()}
    return [
        f"{name} is missing on {count} {days}, where its last value stands in"
        for name, count in counts.items()
        if count
    ]
