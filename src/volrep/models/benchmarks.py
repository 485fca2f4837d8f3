"""Simple forecasts that any model should have to beat."""

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from volrep._common import Array, check_count
from volrep.measures import log_returns
from volrep.models.checks import (
    as_series,
    check_not_prices,
    check_returns,
    check_sample,
    rows_needed,
)
from volrep.models.fits.moving_average_fit import Average, HistoricalSimulationFit, MovingAverageFit


class _MovingAverage(Average):
    @abstractmethod
    def _average(self, squares: pd.Series) -> pd.Series: ...

    def fit(self, returns: pd.Series) -> MovingAverageFit:
        """Run the average over the returns, starting from their mean square.

        Parameters
        ----------
        returns : Series
            Oldest first, in any units. Their mean is taken as zero.

        Returns
        -------
        MovingAverageFit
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

    def estimate(
        self, data: pd.Series, memory: object, previous: object = None
    ) -> MovingAverageFit:
        check_sample(data, "squared returns", rows_needed(1))
        return MovingAverageFit(self, data)

    def apply(self, params: Array, values: Array, first: int, horizon: int) -> Array:
        return self._average(pd.Series(np.append(params, values))).to_numpy()[first:]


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

    @property
    def _equation(self) -> str:
        return f"the mean of the last {self.days} squared returns"


@dataclass(frozen=True)
class Ewma(_MovingAverage):
    """The exponentially weighted moving average (EWMA) of RiskMetrics::

        h[t] = decay h[t-1] + (1 - decay) r[t-1]^2

    Its parametric VaR is RiskMetrics': the normal quantile times the volatility. To estimate the
    decay, fit ``Model("IGARCH", fixed={"omega": 0})``.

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

    @property
    def _equation(self) -> str:
        equation = f"h[t] = {self.decay:g} h[t-1] + {1 - self.decay:g} r[t-1]^2"
        return f"{equation}, from the sample's mean square"


@dataclass(frozen=True)
class HistoricalSimulation:
    """Plain historical simulation: tomorrow's VaR is a quantile of the last returns as they are.

    The quantile is interpolated as by ``numpy.quantile``, and the ES is the mean of the losses from
    it on. Both are for one day, and the same under either ``method`` of ``risk``. Its variance
    forecast is the mean square of those returns.

    Parameters
    ----------
    window : int, default 250
        The number of past returns.
    name : str, optional
        A label for tables.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, models
    >>> prices = data.load("sp500").table["2012":]
    >>> race = vr.backtest([models.HistoricalSimulation(250, name="HS")], prices, "2017-01-01")
    >>> race.backtest_risk(0.01)["Exceptions"].to_dict()
    {'HS': 10}
    """

    window: int = 250
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        check_count("window", self.window, 2)

    @property
    def label(self) -> str:
        return self.name or f"Historical simulation({self.window})"

    def fit(self, returns: pd.Series) -> HistoricalSimulationFit:
        """Take the returns, of which the last ``window`` give the next day's risk.

        Parameters
        ----------
        returns : Series
            Oldest first, in any units.

        Returns
        -------
        HistoricalSimulationFit
            It has ``risk``, ``variance`` and ``forecast`` as a ``Fit`` does.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data, models
        >>> returns = vr.log_returns(data.load("sp500").table["close"])
        >>> models.HistoricalSimulation().fit(returns).risk(0.01).round(4).tolist()
        [0.0332, 0.0378]
        """
        return self.estimate(as_series(returns, "returns"), None)

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return log_returns(prices["close"])

    def estimate(
        self, data: pd.Series, memory: object, previous: object = None
    ) -> HistoricalSimulationFit:
        check_sample(data, "returns", self.window)
        check_not_prices(data)
        return HistoricalSimulationFit(self.label, self.window, data)
