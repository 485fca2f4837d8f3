"""The heterogeneous autoregression (HAR): its terms, its least squares and its forecasts.

Beyond one day a further regressor needs forecasts too. Each is regressed on the same terms, and the
system is iterated as a vector autoregression. A regressor that explains nothing then leaves plain
HAR's forecasts as they are, at every horizon.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volrep._common import Array

_SPANS = {1: "day", 5: "week", 22: "month"}


class LeastSquares(NamedTuple):
    """``slopes`` and ``residuals`` have a column per equation, that of the variance first.

    ``weights`` turn a left-hand side into its slopes: inv(X'X) X'.
    """

    slopes: Array
    residuals: Array
    weights: Array
    rsquared: float

    @property
    def covariance(self) -> Array:
        return self.residuals.T @ self.residuals / len(self.residuals)


class HarEquation(NamedTuple):
    """Its methods take a series of variances, or a table of those and then the regressors."""

    lags: tuple[int, ...]
    logs: bool
    x: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        means = [_SPANS.get(lag, f"mean of {lag}") for lag in self.lags]
        return ["constant", *means, *(f"x[{name}]" for name in self.x)]

    def terms(self, data: pd.Series | pd.DataFrame) -> Array:
        """Return what each row says of the next, from the first row that has all lags."""
        return self._terms(*self._known(self._values(data)))

    def regress(self, data: pd.Series | pd.DataFrame) -> LeastSquares:
        x = self.terms(data)[:-1]
        y = self._values(data)[max(self.lags) :]
        sizes = np.linalg.norm(x, axis=0)  # a variance is tiny beside the constant
        weights = np.linalg.pinv(x / sizes) / sizes[:, None]
        slopes = weights @ y
        residuals = y - x @ slopes
        return LeastSquares(slopes, residuals, weights, 1 - residuals[:, 0].var() / y[:, 0].var())

    def forecasts(
        self,
        slopes: Array,
        covariance: Array,
        data: pd.Series | pd.DataFrame,
        first: int,
        days: int,
    ) -> Array:
        """Return a row per origin from ``first`` rows on, and a column per day ahead."""
        rows = np.full((len(data) + 1 - first, days), np.nan)
        values = self._values(data)[max(first - max(self.lags), 0) :]
        if len(values) < max(self.lags):
            return rows
        expected = self._iterate(slopes, *self._known(values), days)
        if self.logs:
            expected = np.exp(expected + self._error_variances(slopes, covariance, days) / 2)
        rows[-len(expected) :] = expected
        return rows

    def _values(self, data: pd.Series | pd.DataFrame) -> Array:
        if self.x:
            data = data.ffill()  # a regressor's gap takes its last value
        values = data.to_numpy(copy=True).reshape(len(data), 1 + len(self.x))
        if self.logs:
            values[:, 0] = np.log(values[:, 0])
        return values

    def _known(self, values: Array) -> tuple[Array, Array]:
        """Return for each origin the recent variances, oldest first, and the regressors."""
        longest = max(self.lags)
        return sliding_window_view(values[:, 0], longest), values[longest - 1 :, 1:]

    def _terms(self, recent: Array, regressors: Array) -> Array:
        means = [recent[:, -lag:].mean(axis=1) for lag in self.lags]
        return np.column_stack([np.ones(len(recent)), *means, regressors])

    def _iterate(self, slopes: Array, recent: Array, regressors: Array, days: int) -> Array:
        expected = np.empty((len(recent), days))
        for day in range(days):
            coming = self._terms(recent, regressors) @ slopes
            expected[:, day] = coming[:, 0]
            recent = np.column_stack([recent[:, 1:], coming[:, 0]])
            regressors = coming[:, 1:]
        return expected

    def _error_variances(self, slopes: Array, covariance: Array, days: int) -> Array:
        """Return the variance of each day's forecast error, from the responses to unit shocks."""
        shocks = np.eye(len(covariance))
        recent = np.zeros((len(shocks), max(self.lags)))
        recent[:, -1] = shocks[:, 0]
        without_constant = np.vstack([0 * slopes[0], slopes[1:]])
        later = self._iterate(without_constant, recent, shocks[:, 1:], days - 1)
        responses = np.column_stack([shocks[:, 0], later])
        return (responses * (covariance @ responses)).sum(axis=0).cumsum()
