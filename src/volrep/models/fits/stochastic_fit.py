"""A fitted stochastic volatility model."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, stats
from statsmodels.stats.sandwich_covariance import S_hac_simple
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from volrep._common import Array, check_choice, check_count
from volrep._dates import follows
from volrep.models.checks import as_series, check_returns
from volrep.models.estimation import kalman
from volrep.models.fits.base import BaseFit, Plotted
from volrep.models.fits.protocol import Innovations
from volrep.models.fits.risk_forecasts import standardized
from volrep.models.fits.tables import covariance_table, days_ahead
from volrep.models.risk import check_draws


class StochasticEstimate(NamedTuple):
    """``x`` has the process in the optimizer's coordinates, and ``given`` says if it was fixed."""

    names: list[str]
    mu: float
    x: Array
    problem: str | None = None
    given: bool = False


def log_squares(returns: pd.Series, mu: float) -> Array:
    """A return of zero is taken as missing."""
    shocks = (returns - mu).where((returns != 0) & (returns != mu))
    return 2 * np.log(np.abs(shocks.to_numpy()))


class StochasticFit(BaseFit):
    """What ``StochasticVolatility.fit`` returns. It is used like a ``Fit``.

    Each variance is exp(m + P / 2), where m and P are the Kalman filter's estimate of ln h and its
    mean squared error.

    Attributes
    ----------
    loglik : float
        The quasi-likelihood of the log squared returns. It compares numbers of lags, and cannot be
        set against a GARCH likelihood.
    variance, filtered_variance, smoothed_variance : Series
        Each day's variance given the days before it, given that day too, and given all days.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> from volrep.models import StochasticVolatility
    >>> fit = StochasticVolatility().fit(returns)
    >>> round(fit.half_life)
    9
    """

    def __init__(
        self,
        name: str,
        estimate: StochasticEstimate,
        data: pd.Series,
        first_state: tuple[Array, Array] | None = None,
    ) -> None:
        """``first_state`` is what the sample before has left: a state and its covariance."""
        super().__init__(name, data)
        self._estimate = estimate
        self._names, self._mu, self._x, self.problem, self._given = estimate
        self._first_state = first_state
        self._logs = log_squares(data, estimate.mu)
        self.loglik = float(self._space(self._logs).loglike())

    def recipe(self) -> Callable[[pd.Series], "StochasticFit"]:
        return partial(StochasticFit, self.name, self._estimate)

    def apply(self, returns: pd.Series) -> "StochasticFit":
        """Run the Kalman filter over other data, with these estimates.

        Parameters
        ----------
        returns : Series
            In the units of the estimation sample. If they are the days right after it, the filter
            is carried on. Otherwise it starts from the stationary distribution.

        Returns
        -------
        StochasticFit

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> from volrep.models import StochasticVolatility
        >>> StochasticVolatility().fit(returns[:"2017"]).apply(returns["2018":]).nobs
        251
        """
        data = as_series(returns, "returns")
        check_returns(data, 0)
        first_state = None
        if follows(self.sample.index, data.index):
            states = self._states
            first_state = states.predicted_state[:, -1], states.predicted_state_cov[..., -1]
        given = self._estimate._replace(problem=None, given=True)
        return StochasticFit(self.name, given, data, first_state)

    def _space(self, logs: Array) -> Any:
        space = kalman.state_space(logs, self._x)
        if self._first_state:
            space.initialize_known(*self._first_state)
        return space

    @property
    def description(self) -> list[str]:
        """Lines that give the equations, and say how they were estimated."""
        mean = "mu + " if "mu" in self._names else ""
        how = "quasi-maximum likelihood (QMLE) on ln (r - mu)^2, by the Kalman filter"
        return [
            f"Mean: r[t] = {mean}sqrt(h[t]) z[t], where z is normal",
            "Variance: ln h[t] = omega + sum phi[i] ln h[t-i] + v[t], with Var v = sigma2_v",
            f"Estimation: {'none, the parameters are given' if self._given else how}",
        ]

    @cached_property
    def _states(self) -> Any:
        return self._space(self._logs).smooth()

    def _expected(self, state: Array, covariance: Array) -> Array:
        return np.exp(self._x[0] + state[0] + covariance[0, 0] / 2)

    def _daily(self, state: Array, covariance: Array) -> pd.Series:
        return self.sample.dated(self._expected(state, covariance)[: self.nobs], "variance")

    def _estimates(self) -> pd.Series:
        values = np.append(self._mu, kalman.to_process(self._x))
        return pd.Series(values[-len(self._names) :], self._names)

    @property
    def variance(self) -> pd.Series:
        """Each day's variance, given the days before it: a forecast, as in ``Fit``."""
        return self._daily(self._states.predicted_state, self._states.predicted_state_cov)

    @property
    def filtered_variance(self) -> pd.Series:
        """Each day's variance, given that day and those before it."""
        return self._daily(self._states.filtered_state, self._states.filtered_state_cov)

    @property
    def smoothed_variance(self) -> pd.Series:
        """Each day's variance, given the whole sample. It looks ahead, so it is no forecast."""
        return self._daily(self._states.smoothed_state, self._states.smoothed_state_cov)

    @property
    def long_run_variance(self) -> float:
        """The limit of the forecasts."""
        return math.exp(self._x[0] + self._x[-1] ** 2 / 2)

    @property
    def _carried(self) -> Array:
        return kalman.to_process(self._x)[1:-1]

    @property
    def _free_parameters(self) -> int:
        return 0 if self._given else len(self._names)

    def _plotted(self) -> Plotted:
        shocks = self.sample.series - self._mu
        # Divided by the smoothed variance, since the forecast errors are not normal in this model.
        return Plotted(shocks**2, shocks / np.sqrt(self.smoothed_variance), stats.norm.ppf)

    def _as_observed(self, returns: pd.Series) -> pd.Series:
        return returns

    def innovations(self, data: pd.Series) -> Innovations:
        return Innovations(means=self._mu, residuals=standardized(self, data, data - self._mu))

    @property
    def at_bounds(self) -> list[str]:
        """Holds "sigma2_v" if the variance is all but constant, "persistence" at a unit root."""
        constant = self._x[-1] < 1.01 * kalman.SMALLEST_SPREAD
        unit_root = np.abs(self._x[1:-1]).max() > 0.999 * kalman.LARGEST_PARTIAL
        held = {"sigma2_v": constant, "persistence": unit_root}
        return [name for name, is_held in held.items() if is_held and not self._given]

    def _remarks(self) -> list[str]:
        zeros = int(np.isnan(self._logs).sum())
        return [f"zero returns taken as missing: {zeros}"] if zeros else []

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the covariance matrix of the estimates.

        Parameters
        ----------
        kind : {"robust", "hessian"}, default "robust"
            Only the first, a sandwich, is valid, since ln z^2 is not normal. The filter's errors
            are uncorrelated but not independent, so its middle is Newey and West's.

        Returns
        -------
        DataFrame
            All NaN on a bound, and if the fit did not converge or its Hessian is singular.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> from volrep.models import StochasticVolatility
        >>> fit = StochasticVolatility().fit(returns)
        >>> fit.covariance().shape
        (3, 3)
        """
        check_choice("kind", kind, ("robust", "hessian"))
        unknown = covariance_table(self, np.nan, kind)
        if self.problem or self.at_bounds or self._given:
            return unknown

        def daily_loglik(x: Array) -> Array:
            return kalman.state_space(self._logs, x).loglikeobs()

        hessian = -approx_hess(self._x, lambda x: daily_loglik(x).sum(), 1e-3)
        if np.linalg.eigvalsh(hessian).min() < 1e-6:
            return unknown
        inner = np.linalg.inv(hessian)
        if kind == "robust":
            scores = approx_fprime(self._x, daily_loglik, centered=True)
            inner = inner @ S_hac_simple(scores) @ inner
        jacobian = approx_fprime(self._x, kalman.to_process, centered=True)
        matrix = jacobian @ inner @ jacobian.T
        if "mu" in self._names:
            # Shocks are symmetric, so the sample mean is uncorrelated with the other estimates.
            matrix = linalg.block_diag(self.sample.series.var() / self.nobs, matrix)
        return covariance_table(self, matrix, kind)

    def predict_days(self, data: pd.Series, first: int, days: int) -> Array:
        run = self._space(log_squares(data, self._mu)).filter()
        state = run.predicted_state[:, first:]
        covariance = run.predicted_state_cov[..., first:]
        _, *phi, sigma2 = kalman.to_process(self._x)
        step = kalman.transition(np.array(phi))
        columns = []
        for _ in range(days):
            columns.append(self._expected(state, covariance))
            state = step @ state
            covariance = np.einsum("ij,jkt,lk->ilt", step, covariance, step)
            covariance[0, 0] += sigma2
        return np.column_stack(columns)

    def simulate(
        self, horizon: int, *, paths: int = 10_000, seed: int = 0
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Simulate the days after the sample, from the filter's distribution of the last variance.

        Parameters
        ----------
        horizon : int
            The number of days.
        paths : int, default 10000
            The number of paths.
        seed : int, default 0
            The same seed gives the same paths.

        Returns
        -------
        returns, variances : DataFrame
            Each has a row per day ahead and a column per path.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> from volrep.models import StochasticVolatility
        >>> fit = StochasticVolatility().fit(returns)
        >>> fit.simulate(10, paths=500)[0].shape
        (10, 500)
        """
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        check_draws(horizon, paths)
        rng = np.random.default_rng(seed)
        last = self._states.filtered_state[:, -1]
        state = rng.multivariate_normal(last, self._states.filtered_state_cov[..., -1], paths).T
        _, *phi, sigma2 = kalman.to_process(self._x)
        step = kalman.transition(np.array(phi))
        returns, variance = np.empty((2, horizon, paths))
        for day in range(horizon):
            state = step @ state
            state[0] += math.sqrt(sigma2) * rng.standard_normal(paths)
            variance[day] = np.exp(self._x[0] + state[0])
            returns[day] = self._mu + np.sqrt(variance[day]) * rng.standard_normal(paths)
        days = days_ahead(horizon)
        return pd.DataFrame(returns, days), pd.DataFrame(variance, days)
