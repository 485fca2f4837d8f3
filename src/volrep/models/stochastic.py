"""Stochastic volatility, by the quasi-likelihood of Harvey, Ruiz and Shephard (1994)."""

import math
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import pandas as pd
from scipy import signal

from volrep._common import check_count
from volrep.measures import log_returns
from volrep.models.checks import as_series, check_returns, check_sample, rows_needed
from volrep.models.equations.coordinates import Parameters, by_name, lag_names
from volrep.models.estimation import kalman
from volrep.models.fits.base import warn_if_failed
from volrep.models.fits.stochastic_fit import StochasticEstimate, StochasticFit, log_squares
from volrep.models.spellings import spelled


@dataclass(frozen=True)
class StochasticVolatility:
    """Stochastic volatility, by the quasi-likelihood of Harvey, Ruiz and Shephard (1994)::

        r[t] = mu + sqrt(h[t]) z[t],    ln h[t] = omega + phi ln h[t-1] + v[t]

    z and v are independent and normal, with variances 1 and sigma2_v. ln (r - mu)^2 is then ln h
    plus noise, and the Kalman filter treats that noise as if it were normal.

    A return of exactly zero has no logarithm, and mostly marks a stale price. It is taken as
    missing: the filter passes over that day, and ``fit.notes`` counts such days.

    Parameters
    ----------
    lags : int, default 1
        The order of the autoregression, which is held stationary.
    mean : {"zero", "constant"}, default "zero"
        With "constant", mu is the sample mean.
    name : str, optional
        A label for tables.

    Examples
    --------
    >>> from volrep.models import StochasticVolatility
    >>> model = StochasticVolatility(lags=1)
    >>> truth = {"omega": 0.0, "phi[1]": 0.95, "sigma2_v": 0.1}
    >>> model.fit(model.simulate(truth, 2000)["return"]).converged
    True
    """

    _: KW_ONLY
    lags: int = 1
    mean: str = "zero"
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        check_count("lags", self.lags, 1)
        object.__setattr__(self, "mean", spelled("mean", self.mean, ("zero", "constant")))

    @property
    def label(self) -> str:
        option = ", constant mean" if self.mean == "constant" else ""
        return self.name or f"SV({self.lags}){option}"

    @property
    def _names(self) -> list[str]:
        mean = ["mu"] if self.mean == "constant" else []
        return [*mean, "omega", *lag_names("phi", self.lags), "sigma2_v"]

    def fit(self, returns: pd.Series) -> StochasticFit:
        """Estimate the model by quasi-maximum likelihood.

        Parameters
        ----------
        returns : Series
            Oldest first, in any units.

        Returns
        -------
        StochasticFit

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> from volrep.models import StochasticVolatility
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> StochasticVolatility().fit(returns).params[["phi[1]", "sigma2_v"]].round(2).tolist()
        [0.93, 0.14]
        """
        fit = self.estimate(as_series(returns, "returns"), None)
        warn_if_failed(fit)
        return fit

    def fix(self, returns: pd.Series, params: Parameters) -> StochasticFit:
        """Return the fit at given parameters. Nothing is estimated.

        Parameters
        ----------
        returns : Series
            Oldest first, in the units of the parameters.
        params : dict, Series or list
            Every parameter, by name or in the order of ``fit.params``, in the units of the data.

        Returns
        -------
        StochasticFit

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> from volrep.models import StochasticVolatility
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> round(StochasticVolatility().fix(returns, [-0.5, 0.95, 0.1]).half_life, 1)
        13.5
        """
        data = as_series(returns, "returns")
        check_returns(data, 0)
        return StochasticFit(self.label, self._given(params), data)

    def _given(self, params: Parameters) -> StochasticEstimate:
        process = by_name(params, self._names, {})
        mu = process.pop("mu", 0.0)
        x = kalman.to_coordinates(np.array([*process.values()]))
        return StochasticEstimate(self._names, mu, x, given=True)

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return log_returns(prices["close"])

    def estimate(
        self, data: pd.Series, memory: object, previous: StochasticFit | None = None
    ) -> StochasticFit:
        check_returns(data, len(self._names))
        check_sample(data[data != 0], "non-zero returns", rows_needed(len(self._names)))
        mu = float(data.mean()) if self.mean == "constant" else 0.0
        logs = log_squares(data, mu)
        # On a bound the likelihood is flat in the other parameters: no place to start from.
        if previous and not previous.at_bounds:
            found = kalman.maximize(logs, previous._x)
        else:
            found = kalman.search(logs, self.lags)
        problem = None if found.success else str(found.message).lower()
        return StochasticFit(
            self.label, StochasticEstimate(self._names, mu, found.x, problem), data
        )

    def simulate(
        self, params: Parameters, nobs: int, *, seed: int = 0, burn: int = 500
    ) -> pd.DataFrame:
        """Simulate a series from given parameters.

        Parameters
        ----------
        params : dict, Series or list
            Every parameter, by name or in the order of ``fit.params``, in the units of the data.
        nobs : int
            The number of days.
        seed : int, default 0
            The same seed gives the same series.
        burn : int, default 500
            The number of days simulated first and then dropped.

        Returns
        -------
        DataFrame
            The columns "return" and "variance".

        Examples
        --------
        >>> from volrep.models import StochasticVolatility
        >>> StochasticVolatility().simulate([0.0, 0.95, 0.1], 1000).shape
        (1000, 2)
        """
        given = by_name(params, self._names, {})
        check_count("nobs", nobs, 1)
        check_count("burn", burn, 0)
        process = np.array([*given.values()])[-self.lags - 2 :]
        x = kalman.to_coordinates(process)
        polynomial = np.append(1.0, -process[1:-1])
        rng = np.random.default_rng(seed)
        v, z = rng.standard_normal((2, burn + nobs))
        # A start from the stationary distribution, which a short burn-in would not reach.
        past = signal.lfiltic([1.0], polynomial, np.full(self.lags, x[-1] * rng.standard_normal()))
        deviation, _ = signal.lfilter([math.sqrt(given["sigma2_v"])], polynomial, v, zi=past)
        variance = np.exp(x[0] + deviation)[burn:]
        returns = given.get("mu", 0.0) + np.sqrt(variance) * z[burn:]
        return pd.DataFrame({"return": returns, "variance": variance})
