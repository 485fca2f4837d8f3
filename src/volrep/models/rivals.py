"""Simple forecasts that any model should have to beat."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd
from arch.univariate import HARX

from volrep._common import Array, check_count
from volrep.measures import log_returns, parkinson_range
from volrep.models.checks import check_sample


class _Rule(Protocol):
    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array: ...


@dataclass(frozen=True, eq=False)
class RivalFit:
    """A rule with the numbers, if any, that it took from the estimation sample."""

    rule: _Rule
    data: pd.Series
    params: pd.Series
    problem = None
    notes = ()

    @property
    def variance(self) -> pd.Series:
        return pd.Series(self.predict(self.data, 0)[:-1], self.data.index, name="variance")

    def predict(self, data: pd.Series, first: int, horizon: int = 1) -> Array:
        return self.rule.apply(self.params.to_numpy(), data.to_numpy(), first, horizon)


class _SquaredReturnRule:
    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return log_returns(prices["close"]) ** 2

    def estimate(self, data: pd.Series, memory: object, previous: object = None) -> RivalFit:
        check_sample(data, "squared returns", 1)
        return RivalFit(self, data, pd.Series({"start": data.mean()}))

    def _average(self, squares: pd.Series) -> pd.Series:
        raise NotImplementedError

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        return self._average(pd.Series(np.append(params, values))).to_numpy()[first:]


@dataclass(frozen=True)
class HistoricalVariance(_SquaredReturnRule):
    """The mean squared return of the last ``days`` days."""

    days: int = 250
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        check_count("days", self.days, 1)

    @property
    def label(self) -> str:
        return self.name or f"Historical, {self.days} days"

    def _average(self, squares: pd.Series) -> pd.Series:
        return squares.rolling(self.days, min_periods=1).mean()


@dataclass(frozen=True)
class Ewma(_SquaredReturnRule):
    """RiskMetrics: h_t = decay h_{t-1} + (1 - decay) r_{t-1}^2."""

    decay: float = 0.94
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if not 0 < self.decay < 1:
            raise ValueError(f"decay must lie between 0 and 1; got {self.decay!r}.")

    @property
    def label(self) -> str:
        return self.name or f"EWMA({self.decay:g})"

    def _average(self, squares: pd.Series) -> pd.Series:
        return squares.ewm(alpha=1 - self.decay, adjust=False).mean()


@dataclass(frozen=True)
class Har:
    """Corsi's regression of a daily variance on its means over the last 1, 5 and 22 days.

    The variance is the price table's ``column``, or by default the squared Parkinson range.
    """

    column: str | None = None
    name: str = field(default="", compare=False)
    _LAGS = (1, 5, 22)

    @property
    def label(self) -> str:
        return self.name or f"HAR on {self.column or 'the range'}"

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return (prices[self.column] if self.column else parkinson_range(prices) ** 2).dropna()

    def estimate(self, data: pd.Series, memory: object, previous: object = None) -> RivalFit:
        check_sample(data, "daily variances", 10)
        # In units of the mean, so that arch's least squares is well conditioned.
        scale = data.mean()
        fitted = HARX(data.to_numpy() / scale, lags=self._LAGS, rescale=False).fit(disp="off")
        params = fitted.params.to_numpy()[:-1] * [scale, 1, 1, 1]
        return RivalFit(self, data, pd.Series(params, ["constant", "day", "week", "month"]))

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        start = max(first, self._LAGS[-1])
        model = HARX(values, lags=self._LAGS, rescale=False)
        means = model.forecast(np.append(params, 1.0), horizon, start=start - 1).mean
        return np.append(np.full(start - first, np.nan), means.iloc[:, -1])
