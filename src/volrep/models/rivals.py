"""Simple forecasts that any model should have to beat."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from arch.univariate import HARX
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from volrep._common import Array, check_choice, check_count
from volrep.measures import log_returns, parkinson_range
from volrep.models.base_fit import BaseFit, days_ahead
from volrep.models.checks import as_series, check_returns, check_sample, rows_needed

_HAR_LAGS = (1, 5, 22)
_HAR_TERMS = ["constant", "day", "week", "month"]


class RivalFit(BaseFit):
    """A rule with the numbers that it took from a sample of daily variances, or squared returns.

    Only HAR has standard errors. None has a likelihood.
    """

    loglik = math.nan

    def __init__(
        self,
        rule: "_MovingAverage | Har",
        data: pd.Series,
        params: pd.Series,
        covariance: Array | float = math.nan,
    ) -> None:
        self.name, self.rule, self.data, self._data = rule.label, rule, data, data
        self._params, self._covariance = params.rename("estimate"), covariance

    @property
    def params(self) -> pd.Series:
        return self._params

    @property
    def variance(self) -> pd.Series:
        return pd.Series(self.predict(self._data, 0)[:-1], self._data.index, name="variance")

    @property
    def long_run_variance(self) -> float:
        if math.isinf(self.half_life):
            return math.inf
        if "sigma2" in self._params:  # in logs
            return float(self.forecast(int(20 * self.half_life) + 22).iloc[-1])
        level = self._params["constant"] / (1 - self.persistence)
        return level if level > 0 else math.nan

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        check_choice("kind", kind, ["robust"])
        return pd.DataFrame(self._covariance, self._params.index, self._params.index)

    def forecast(self, horizon: int = 1) -> pd.Series:
        """Return the expected variance of each of the next ``horizon`` days."""
        check_count("horizon", horizon, 1)
        (expected,) = self._ahead(self._data, self.nobs, horizon)
        return pd.Series(expected, days_ahead(horizon), name="variance")

    def _ahead(self, data: pd.Series, first: int, horizon: int) -> Array:
        return self.rule._ahead(self._params.to_numpy(), data.to_numpy(), first, horizon)

    def _recipe(self) -> Callable[[pd.Series], "RivalFit"]:
        return partial(RivalFit, self.rule, params=self._params)

    def _observed_variance(self) -> pd.Series:
        return self._data

    @property
    def _carried(self) -> Array:
        return self.rule._carried(self._params.to_numpy())

    @property
    def _estimated(self) -> int:
        return len(self._params)


class _MovingAverage:
    @property
    def label(self) -> str:
        raise NotImplementedError

    def _average(self, squares: pd.Series) -> pd.Series:
        raise NotImplementedError

    def fit(self, returns: pd.Series) -> RivalFit:
        """Run the average over returns in any units, from their mean square."""
        data = as_series(returns, "returns")
        check_returns(data, 1)
        return self.estimate(data**2, None)

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return log_returns(prices["close"]) ** 2

    def estimate(self, data: pd.Series, memory: object, previous: object = None) -> RivalFit:
        check_sample(data, "squared returns", rows_needed(1))
        return RivalFit(self, data, pd.Series({"start": data.mean()}))

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        return self._average(pd.Series(np.append(params, values))).to_numpy()[first:]

    def _ahead(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        return np.tile(self.apply(params, values, first, 1)[:, None], horizon)

    def _carried(self, params: Array) -> Array:
        return np.ones(1)  # the forecast is the same at every horizon


@dataclass(frozen=True)
class HistoricalVariance(_MovingAverage):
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
class Ewma(_MovingAverage):
    """RiskMetrics: h_t = decay h_{t-1} + (1 - decay) r_{t-1}^2.

    To estimate the decay, fit ``Model("igarch", fixed={"omega": 0})``.
    """

    decay: float = 0.94
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if np.ndim(self.decay):
            raise TypeError("Ewma takes its decay, such as 0.94. Returns go to its .fit(returns).")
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

    The variance is the price table's ``column``, or by default the squared Parkinson range. With
    ``logs`` the regression is of its logarithm, which outliers sway less; days on which it is not
    positive are skipped, and the forecast is the mean of a log-normal law.
    """

    column: str | None = None
    name: str = field(default="", compare=False)
    logs: bool = False

    @property
    def label(self) -> str:
        return self.name or f"{'Log-HAR' if self.logs else 'HAR'} on {self.column or 'the range'}"

    def fit(self, variances: pd.Series | pd.DataFrame) -> RivalFit:
        """Estimate by least squares, on daily variances or on a price table as in a race."""
        if isinstance(variances, pd.DataFrame):
            return self.estimate(as_series(self.observe(variances), "daily variances"), None)
        data = as_series(variances, "daily variances")
        if (data < 0).mean() > 0.2:
            raise ValueError("HAR is fitted to variances, such as returns**2; these are negative.")
        fit = self.estimate(self._usable(data), None)
        fit.name = self.name or self.label.partition(" ")[0]
        return fit

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        if self.column:
            check_choice("column", self.column, prices.columns)
        variances = prices[self.column] if self.column else parkinson_range(prices) ** 2
        return self._usable(variances.dropna())

    def _usable(self, variances: pd.Series) -> pd.Series:
        return variances[~(variances <= 0)] if self.logs else variances

    def estimate(self, data: pd.Series, memory: object, previous: object = None) -> RivalFit:
        check_sample(data, "daily variances", rows_needed(10))
        if self.logs:
            fitted = HARX(np.log(data.to_numpy()), lags=_HAR_LAGS, rescale=False).fit(disp="off")
            params = fitted.params.set_axis([*_HAR_TERMS, "sigma2"])
            return RivalFit(self, data, params, fitted.param_cov.to_numpy())
        # In units of the mean, so that arch's least squares is well conditioned.
        units = pd.Series([data.mean(), 1, 1, 1], _HAR_TERMS)
        scaled = data.to_numpy() / units["constant"]
        fitted = HARX(scaled, lags=_HAR_LAGS, rescale=False).fit(disp="off")
        covariance = fitted.param_cov.to_numpy()[:-1, :-1] * np.outer(units, units)
        return RivalFit(self, data, units * fitted.params.to_numpy()[:-1], covariance)

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        return self._ahead(params, values, first, horizon)[:, -1]

    def _ahead(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        """As ``HARX.forecast``, without the cost of setting up a model at each refit."""
        month, carried = _HAR_LAGS[-1], self._carried(params)
        known = np.append(np.full(month, np.nan), np.log(values) if self.logs else values)
        past = sliding_window_view(known, month)[first:]
        days = np.hstack([past, np.empty((len(past), horizon))])
        for day in range(horizon):
            days[:, month + day] = params[0] + days[:, day : month + day] @ carried[::-1]
        if not self.logs:
            return days[:, month:]
        responses = lfilter([1.0], [1.0, *-carried], np.arange(horizon) == 0)
        return np.exp(days[:, month:] + params[-1] * np.cumsum(responses**2) / 2)

    def _carried(self, params: Array) -> Array:
        spans = np.array(_HAR_LAGS)
        return (params[1:4] / spans) @ (np.arange(spans[-1]) < spans[:, None])
