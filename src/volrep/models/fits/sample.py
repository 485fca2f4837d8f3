"""The data that a model was fitted to, and their calendar."""

from typing import Any

import pandas as pd

from volrep._dates import TRADING_DAYS, check_index, follows, period_name, periods_per_year
from volrep.models.checks import Observed, as_series, check_finite, check_same_kind
from volrep.models.regressor_table import first_column


class EstimationSample:
    """``data`` are as the model observes them, and ``series`` is their first or only column."""

    def __init__(self, data: Observed) -> None:
        self.data = data
        self.series = first_column(data)
        self.index = data.index

    def __len__(self) -> int:
        return len(self.index)

    @property
    def period(self) -> str:
        """What one row is: "day", "week", "month", or else "period"."""
        return period_name(self.index)

    @property
    def per_year(self) -> float:
        """The rows in a year, as counted in the dates. Without dates they are 252."""
        return periods_per_year(self.index) or TRADING_DAYS

    def dated(self, values: Any, name: str) -> pd.Series:
        return pd.Series(values, self.index, name=name)

    def returns_after(self, returns: pd.Series) -> pd.Series:
        """Return those of the returns that follow the sample without a gap."""
        last = self.index[-1]
        if last in returns.index:
            later = returns.iloc[returns.index.get_loc(last) + 1 :]
        elif follows(self.index, returns.index):
            later = returns
        else:
            later = returns.iloc[:0]
        check_finite(later, "returns")
        return later

    def of_same_kind(self, data: Any, model: str) -> Observed:
        """Return other data, or refuse them if they are not of the sample's kind."""
        if isinstance(self.data, pd.Series):
            series = as_series(data, "data")
            check_same_kind(series, self.data, model)
            return series
        columns = self.data.columns
        if not isinstance(data, pd.DataFrame) or not set(columns[1:]) <= set(data.columns):
            raise ValueError(
                f"{model} predicts from the table that model.observe(prices) returns, with "
                f"the columns {list(columns)}."
            )
        check_index(data.index, "data")
        return data
