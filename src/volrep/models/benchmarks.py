"""Simple forecasts that any model should have to beat."""

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from arch.univariate import HARX

from volrep._common import Array, check_choice, check_count
from volrep.measures import log_returns, parkinson_range
from volrep.models.checks import as_series, check_returns, check_sample, is_signed, rows_needed
from volrep.models.fits.benchmark_fit import BenchmarkFit, Rule

_HAR_LAGS = (1, 5, 22)
_HAR_TERMS = ["constant", "day", "week", "month"]


class _MovingAverage(Rule):
    @abstractmethod
    def _average(self, squares: pd.Series) -> pd.Series: ...

    def fit(self, returns: pd.Series) -> BenchmarkFit:
        """Run the average over the returns, starting from their mean square.

        Parameters
        ----------
        returns : Series
            Oldest first, in any units. Their mean is taken as zero.

        Returns
        -------
        BenchmarkFit
            It has ``variance``, ``forecast``, ``risk`` and ``plot`` as a ``Fit`` does, but no
            likelihood. Its forecast is the same at every horizon.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> from volrep.models import Ewma
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> round(Ewma().fit(returns).forecast(1).item() ** 0.5, 4)
        0.0176
        """
        data = as_series(returns, "returns")
        check_returns(data, 1)
        return self.estimate(data**2, None)

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return log_returns(prices["close"]) ** 2

    def estimate(self, data: pd.Series, memory: object, previous: object = None) -> BenchmarkFit:
        check_sample(data, "squared returns", rows_needed(1))
        return BenchmarkFit(self, data, pd.Series({"start": data.mean()}))

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        return self._average(pd.Series(np.append(params, values))).to_numpy()[first:]

    def _ahead(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        return np.tile(self.apply(params, values, first, 1)[:, None], horizon)

    def _carried(self, params: Array) -> Array:
        return np.ones(1)  # the forecast is the same at every horizon


@dataclass(frozen=True)
class HistoricalVariance(_MovingAverage):
    """The mean squared return over a rolling window: h[t] = (r[t-1]^2 + ... + r[t-days]^2) / days.

    Parameters
    ----------
    days : int, default 250
        The length of the window.
    name : str, optional
        A label for tables.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.models import HistoricalVariance
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> round(HistoricalVariance(22).fit(returns).forecast(1).item() ** 0.5, 4)
    0.0183
    """

    days: int = 250
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        check_count("days", self.days, 1)

    @property
    def label(self) -> str:
        return self.name or f"Historical, {self.days} days"

    def _average(self, squares: pd.Series) -> pd.Series:
        return squares.rolling(self.days, min_periods=1).mean()

    def _method(self) -> list[str]:
        return [f"Variance: the mean of the last {self.days} squared returns; nothing is estimated"]


@dataclass(frozen=True)
class Ewma(_MovingAverage):
    """The exponentially weighted moving average (EWMA) of RiskMetrics::

        h[t] = decay h[t-1] + (1 - decay) r[t-1]^2

    To estimate the decay, fit ``Model("IGARCH", fixed={"omega": 0})``.

    Parameters
    ----------
    decay : float, default 0.94
        RiskMetrics' lambda, between 0 and 1.
    name : str, optional
        A label for tables.

    Examples
    --------
    >>> from volrep.models import Ewma
    >>> Ewma(0.97).label
    'EWMA(0.97)'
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

    def _method(self) -> list[str]:
        equation = f"h[t] = {self.decay:g} h[t-1] + {1 - self.decay:g} r[t-1]^2"
        return [f"Variance: {equation}, from the sample's mean square; nothing is estimated"]


@dataclass(frozen=True)
class Har:
    """Corsi's (2009) heterogeneous autoregression (HAR) of a daily measure of variance, v::

        v[t] = constant + day v[t-1] + week mean(v[t-5:t]) + month mean(v[t-22:t]) + error

    Parameters
    ----------
    column : str, optional
        The column of the price table that holds v, such as a realized variance of decimal returns.
        By default v is the squared Parkinson range.
    name : str, optional
        A label for tables.
    logs : bool, default False
        Regress ln v, which outliers sway less. Days on which v is not positive are then skipped,
        and the forecast is the mean of a log-normal distribution.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.models import Har
    >>> prices = data.load("sp500").table["2014":]
    >>> Har(logs=True).fit(prices).params[["day", "week", "month"]].round(2).tolist()
    [0.3, 0.37, 0.22]
    """

    column: str | None = None
    name: str = field(default="", compare=False)
    logs: bool = False

    @property
    def label(self) -> str:
        return self.name or f"{'Log-HAR' if self.logs else 'HAR'} on {self.column or 'the range'}"

    def fit(self, variances: pd.Series | pd.DataFrame) -> BenchmarkFit:
        """Estimate the regression by least squares.

        Parameters
        ----------
        variances : Series or DataFrame
            A daily measure of variance, or a price table as in a backtest.

        Returns
        -------
        BenchmarkFit
            It has ``summary``, ``variance``, ``forecast`` and ``plot`` as a ``Fit`` does, but no
            likelihood.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> from volrep.models import Har
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> round(Har().fit(returns**2).persistence, 2)
        0.67
        """
        if isinstance(variances, pd.DataFrame):
            return self.estimate(as_series(self.observe(variances), "daily variances"), None)
        data = as_series(variances, "daily variances")
        if is_signed(data):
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

    def estimate(self, data: pd.Series, memory: object, previous: object = None) -> BenchmarkFit:
        check_sample(data, "daily variances", rows_needed(10))
        if self.logs:
            fitted = HARX(np.log(data.to_numpy()), lags=_HAR_LAGS, rescale=False).fit(disp="off")
            params = fitted.params.set_axis([*_HAR_TERMS, "sigma2"])
            return BenchmarkFit(self, data, params, fitted.param_cov.to_numpy())
        # In units of the mean, so that arch's least squares is well conditioned.
        units = pd.Series([data.mean(), 1, 1, 1], _HAR_TERMS)
        scaled = data.to_numpy() / units["constant"]
        fitted = HARX(scaled, lags=_HAR_LAGS, rescale=False).fit(disp="off")
        covariance = fitted.param_cov.to_numpy()[:-1, :-1] * np.outer(units, units)
        return BenchmarkFit(self, data, units * fitted.params.to_numpy()[:-1], covariance)

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        return self._ahead(params, values, first, horizon)[:, -1]

    def _ahead(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        model = HARX(np.log(values) if self.logs else values, lags=_HAR_LAGS, rescale=False)
        seen = max(first, _HAR_LAGS[-1])  # there is no forecast before a month has passed
        made = model.forecast(params if self.logs else [*params, 1], horizon, start=seen - 1)
        ahead = np.exp(made.mean + made.variance.iloc[-1] / 2) if self.logs else made.mean
        return np.vstack([np.full((seen - first, horizon), np.nan), ahead])

    def _method(self) -> list[str]:
        series = "the log of the variance" if self.logs else "the variance"
        return [
            f"Regression of {series} on its means over the last 1, 5 and 22 periods",
            "Estimation: least squares",
            "A forecast is the mean of a log-normal distribution." if self.logs else "",
        ]

    def _carried(self, params: Array) -> Array:
        spans = np.array(_HAR_LAGS)
        return (params[1:4] / spans) @ (np.arange(spans[-1]) < spans[:, None])
