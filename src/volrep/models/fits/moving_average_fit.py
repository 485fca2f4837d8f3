"""A fitted EWMA, historical variance or historical simulation."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._display import counted
from volrep.models.checks import Observed, as_series, is_signed
from volrep.models.fits.base import BaseFit, Plotted
from volrep.models.fits.protocol import Innovations


class Average(Protocol):
    @property
    def label(self) -> str: ...

    @property
    def _equation(self) -> str: ...

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array: ...


class MovingAverageFit(BaseFit):
    """A rule on a sample of squared returns. Its forecast is the same at every horizon."""

    _what_is_forecast = "the expected variance"
    _carried = np.ones(1)

    def __init__(self, rule: Average, squares: pd.Series) -> None:
        super().__init__(rule.label, squares)
        self.rule = rule

    def _estimates(self) -> dict[str, float]:
        return {"start": self.sample.series.mean()}

    @property
    def description(self) -> list[str]:
        return [f"Variance: {self.rule._equation}; nothing is estimated"]

    def predict(self, data: Observed, first: Any, horizon: int = 1) -> Array:
        series = as_series(data, "data")
        if len(series) and self._are_returns(series):
            series = series**2
        return super().predict(series, first, horizon)

    def _are_returns(self, series: pd.Series) -> bool:
        squares = series.to_numpy()[: self.nobs] ** 2
        return np.array_equal(squares, self.sample.series.to_numpy()) or is_signed(series)

    def predict_days(self, data: pd.Series, first: int, days: int) -> Array:
        next_day = self.rule.apply(self.params.to_numpy(), data.to_numpy(), first, 1)
        return np.tile(next_day[:, None], days)

    def innovations(self, data: Observed) -> Innovations:
        """RiskMetrics takes the return to be normal, with a mean of zero."""
        return Innovations("normal")

    def recipe(self) -> Callable[[pd.Series], "MovingAverageFit"]:
        return partial(MovingAverageFit, self.rule)

    def _as_observed(self, returns: pd.Series) -> pd.Series:
        return returns**2


class HistoricalSimulationFit(BaseFit):
    """The last ``window`` returns, taken as the distribution of the next one."""

    _what_is_forecast = "the mean square of the returns in the window"

    def __init__(self, name: str, window: int, returns: pd.Series) -> None:
        super().__init__(name, returns)
        self.window = window

    @property
    def risk_method(self) -> str:
        return f"historical simulation, {counted(self.window, self.sample.period)}"

    @property
    def description(self) -> list[str]:
        return [
            f"VaR: the quantile of the last {self.window:,} returns, interpolated as by "
            "numpy.quantile; nothing is estimated",
            "ES: the mean of the losses from the VaR on",
        ]

    def predict_days(self, data: pd.Series, first: int, days: int) -> Array:
        means = np.append(np.nan, (data**2).rolling(self.window).mean())
        return np.tile(means[first:, None], days)

    def predict_risk(self, data: pd.Series, first: int, probability: float, position: str) -> Array:
        losses = -data.to_numpy() if position == "long" else data.to_numpy()
        risks = np.full((len(data) + 1 - first, 2), np.nan)
        if probability * (self.window + 1) < 1:  # such a loss is rarer than the window's worst
            return risks
        for row, end in enumerate(range(first, len(data) + 1)):
            past = losses[end - self.window : end]
            var = np.quantile(past, 1 - probability)
            risks[row] = var, past[past >= var].mean()
        return risks

    def recipe(self) -> Callable[[pd.Series], "HistoricalSimulationFit"]:
        return partial(HistoricalSimulationFit, self.name, self.window)

    def _as_observed(self, returns: pd.Series) -> pd.Series:
        return returns

    def _plotted(self) -> Plotted:
        returns = self.sample.series
        return Plotted(returns**2, returns / np.sqrt(self.variance))
