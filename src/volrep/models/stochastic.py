"""Stochastic volatility, by the quasi-likelihood of Harvey, Ruiz and Shephard (1994)."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, optimize, signal, special, stats
from statsmodels.stats.sandwich_covariance import S_hac_simple
from statsmodels.tools.numdiff import approx_fprime, approx_hess
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from statsmodels.tsa.stattools import levinson_durbin_pacf

from volrep._common import Array, check_choice, check_count
from volrep.measures import log_returns
from volrep.models.base_fit import BaseFit, days_ahead, warn_if_failed
from volrep.models.checks import as_series, check_returns, check_sample, rows_needed
from volrep.models.equations.coordinates import Parameters, by_name, lag_names
from volrep.models.equations.mean import to_partials

# The mean and variance of log z^2 for a standard normal z.
_NOISE_MEAN, _NOISE_VARIANCE = special.digamma(0.5) + math.log(2), math.pi**2 / 2
# The optimizer's x is the mean of log h, the arctanh of each of its partial autocorrelations, and
# its standard deviation. Every such point is a stationary model.
_LARGEST_PARTIAL, _SMALLEST_SPREAD = 5.0, 1e-2


def _process(x: Array) -> Array:
    """Return omega, the phis and sigma2_v."""
    partial = np.tanh(x[1:-1])
    phi = levinson_durbin_pacf(np.append(1.0, partial))[0]
    return np.array([x[0] * (1 - phi.sum()), *phi, x[-1] ** 2 * np.prod(1 - partial**2)])


def _coordinates(process: Array) -> Array:
    omega, phi, sigma2_v = process[0], process[1:-1], process[-1]
    with np.errstate(all="ignore"):
        partial = to_partials(phi)
    if not np.isfinite(process).all() or sigma2_v < 0:
        raise ValueError(f"Parameters must be finite, and sigma2_v not negative; got {process}.")
    if not (np.abs(partial) < 1).all():
        raise ValueError(f"With these phis the log-variance is not stationary; got {phi}.")
    spread = math.sqrt(sigma2_v / np.prod(1 - partial**2))
    return np.array([omega / (1 - phi.sum()), *np.arctanh(partial), spread])


def _transition(phi: Array) -> Array:
    return linalg.companion(np.append(1.0, -phi))


def _state_space(log_squares: Array, x: Array) -> KalmanSmoother:
    """The state holds the latest values of log h, less their mean."""
    process, first = _process(x), np.eye(len(x) - 2, 1)
    space = KalmanSmoother(1, len(first), 1, initialization="stationary", tolerance=0)
    space.bind(log_squares - _NOISE_MEAN - x[0])
    space["design"], space["obs_cov"] = first.T, np.array([[_NOISE_VARIANCE]])
    space["transition"], space["selection"] = _transition(process[1:-1]), first
    space["state_cov"] = process[-1:, None]
    return space


def _maximize(log_squares: Array, start: Array) -> optimize.OptimizeResult:
    partials = [(-_LARGEST_PARTIAL, _LARGEST_PARTIAL)] * (len(start) - 2)
    return optimize.minimize(
        lambda x: -_state_space(log_squares, x).loglike() / len(log_squares),
        start,
        method="SLSQP",
        bounds=[(None, None), *partials, (_SMALLEST_SPREAD, 20)],
        options={"ftol": 1e-12, "maxiter": 300},
    )


def _search(log_squares: Array, lags: int) -> optimize.OptimizeResult:
    """Start from a long and a short memory, then add one lag at a time, so that fits nest."""
    level = np.nanmean(log_squares) - _NOISE_MEAN
    tries = [_maximize(log_squares, np.array([level, memory, 0.8])) for memory in (2.3, 0.5)]
    best = min(tries, key=lambda found: found.fun)
    for _ in range(1, lags):
        best = _maximize(log_squares, np.insert(best.x, -1, 0.0))
    return best


class StochasticFit(BaseFit):
    """What ``StochasticVolatility.fit`` returns, in the units of the data that it was given.

    ``loglik`` is the quasi-likelihood of the log squared returns: it compares numbers of lags, and
    cannot be set against a GARCH likelihood. Each variance is exp(m + P / 2), where m and P are the
    Kalman filter's estimate of log h and its mean squared error.
    """

    def __init__(
        self,
        model: "StochasticVolatility",
        data: pd.Series,
        previous: "StochasticFit | None",
        given: dict[str, float] | None = None,
    ) -> None:
        self.name, self._model, self._data, self._given = model.label, model, data, given
        self._mu = float(data.mean()) if model.mean == "constant" else 0.0
        self._mu = given.get("mu", 0.0) if given else self._mu
        self._logs = observed = self._log_squares(data)
        if given:
            self._x: Array = _coordinates(np.array([*given.values()])[-model.lags - 2 :])
        else:
            found = _maximize(observed, previous._x) if previous else _search(observed, model.lags)
            self._x, self.problem = found.x, None if found.success else str(found.message).lower()
        self.loglik = float(_state_space(observed, self._x).loglike())

    def apply(self, returns: pd.Series) -> "StochasticFit":
        """Return the fit of these parameters to other data in the same units; none is estimated."""
        return self._model.fix(returns, self.params)

    def _log_squares(self, data: pd.Series) -> Array:
        shocks = (data - self._mu).where((data != 0) & (data != self._mu))
        return 2 * np.log(np.abs(shocks.to_numpy()))

    @cached_property
    def _states(self) -> Any:
        return _state_space(self._logs, self._x).smooth()

    def _expected(self, state: Array, covariance: Array) -> Array:
        return np.exp(self._x[0] + state[0] + covariance[0, 0] / 2)

    def _daily(self, state: Array, covariance: Array) -> pd.Series:
        variance = self._expected(state, covariance)[: self.nobs]
        return pd.Series(variance, self._data.index, name="variance")

    @property
    def params(self) -> pd.Series:
        values = np.append(self._mu, _process(self._x))
        return pd.Series(values[-len(self._model._names) :], self._model._names, name="estimate")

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
        return _process(self._x)[1:-1]

    @property
    def _estimated(self) -> int:
        return 0 if self._given else len(self._model._names)

    def _observed_variance(self) -> pd.Series:
        return (self._data - self._mu) ** 2

    def _errors(self) -> tuple[pd.Series, Callable[[Array], Array] | None]:
        # Divided by the smoothed variance, since the forecast errors are not normal in this model.
        return (self._data - self._mu) / np.sqrt(self.smoothed_variance), stats.norm.ppf

    @property
    def at_bounds(self) -> list[str]:
        """Holds "sigma2_v" if the variance is all but constant, "persistence" at a unit root."""
        constant = self._x[-1] < 1.01 * _SMALLEST_SPREAD
        unit_root = np.abs(self._x[1:-1]).max() > 0.999 * _LARGEST_PARTIAL
        held = {"sigma2_v": constant, "persistence": unit_root}
        return [name for name, is_held in held.items() if is_held and not self._given]

    def _remarks(self) -> list[str]:
        zeros = int(np.isnan(self._logs).sum())
        return [f"zero returns taken as missing: {zeros}"] if zeros else []

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the "robust" (sandwich) or the "hessian" covariance.

        Only the first is valid, since log z^2 is not normal. The filter's errors are uncorrelated
        but not independent, so its filling is Newey and West's. Everything is NaN on a bound, and
        if the fit did not converge or its Hessian is singular.
        """
        check_choice("kind", kind, ("robust", "hessian"))
        names = self._model._names
        unknown = pd.DataFrame(np.nan, names, names)
        if self.problem or self.at_bounds or self._given:
            return unknown

        def daily_loglik(x: Array) -> Array:
            return _state_space(self._logs, x).loglikeobs()

        hessian = -approx_hess(self._x, lambda x: daily_loglik(x).sum(), 1e-3)
        if np.linalg.eigvalsh(hessian).min() < 1e-6:
            return unknown
        inner = np.linalg.inv(hessian)
        if kind == "robust":
            scores = approx_fprime(self._x, daily_loglik, centered=True)
            inner = inner @ S_hac_simple(scores) @ inner
        jacobian = approx_fprime(self._x, _process, centered=True)
        # Shocks are symmetric, so the sample mean is uncorrelated with the other estimates.
        matrix = linalg.block_diag(self._data.var() / self.nobs, jacobian @ inner @ jacobian.T)
        return pd.DataFrame(matrix[-len(names) :, -len(names) :], names, names)

    def _ahead(self, data: pd.Series, first: int, horizon: int) -> Array:
        """Return forecasts: a row per origin from ``first`` days on, a column per day ahead."""
        run = _state_space(self._log_squares(data), self._x).filter()
        state, covariance = run.predicted_state[:, first:], run.predicted_state_cov[..., first:]
        process = _process(self._x)
        step, rows = _transition(process[1:-1]), []
        for _ in range(horizon):
            rows.append(self._expected(state, covariance))
            state, covariance = step @ state, np.einsum("ij,jkt,lk->ilt", step, covariance, step)
            covariance[0, 0] += process[-1]
        return np.transpose(rows)

    def forecast(self, horizon: int = 1) -> pd.Series:
        """Return the expected variance of each of the next ``horizon`` days."""
        check_count("horizon", horizon, 1)
        days = days_ahead(horizon)
        return pd.Series(self._ahead(self._data, self.nobs, horizon)[0], days, name="variance")

    def simulate(
        self, horizon: int, *, paths: int = 10_000, seed: int = 0
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return future returns and their variances: a row per day ahead, a column per path."""
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        process, rng, run = _process(self._x), np.random.default_rng(seed), self._states
        state = rng.multivariate_normal(
            run.filtered_state[:, -1], run.filtered_state_cov[..., -1], paths
        ).T
        step, (returns, variance) = _transition(process[1:-1]), np.empty((2, horizon, paths))
        for day in range(horizon):
            state = step @ state
            state[0] += math.sqrt(process[-1]) * rng.standard_normal(paths)
            variance[day] = np.exp(self._x[0] + state[0])
            returns[day] = self._mu + np.sqrt(variance[day]) * rng.standard_normal(paths)
        days = days_ahead(horizon)
        return pd.DataFrame(returns, days), pd.DataFrame(variance, days)


@dataclass(frozen=True)
class StochasticVolatility:
    """r_t = mu + sqrt(h_t) z_t, where log h_t = omega + sum phi_i log h_{t-i} + v_t.

    z_t and v_t are independent and normal, with variances 1 and sigma2_v. log (r_t - mu)^2 is then
    log h_t plus noise, and the Kalman filter treats that noise as if it were normal.

    A return of exactly zero has no logarithm, and mostly marks a stale price. It is taken as
    missing: the filter passes over that day, and ``fit.notes`` counts such days.

    Parameters
    ----------
    lags
        The order of the autoregression, which is held stationary.
    mean
        "zero", or "constant" for mu equal to the sample mean.
    name
        A label for tables.

    Examples
    --------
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
        check_choice("mean", self.mean, ("zero", "constant"))

    @property
    def label(self) -> str:
        option = ", constant mean" if self.mean == "constant" else ""
        return self.name or f"SV({self.lags}){option}"

    @property
    def _names(self) -> list[str]:
        mean = ["mu"] if self.mean == "constant" else []
        return [*mean, "omega", *lag_names("phi", self.lags), "sigma2_v"]

    def fit(self, returns: pd.Series) -> StochasticFit:
        """Estimate by quasi-maximum likelihood, on returns in any units."""
        fit = self.estimate(as_series(returns, "returns"), None)
        warn_if_failed(fit)
        return fit

    def fix(self, returns: pd.Series, params: Parameters) -> StochasticFit:
        """Return the fit at given parameters, by name or in the order of ``fit.params``."""
        data = as_series(returns, "returns")
        check_returns(data, 0)
        return StochasticFit(self, data, None, by_name(params, self._names, {}))

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return log_returns(prices["close"])

    def estimate(
        self, data: pd.Series, memory: object, previous: StochasticFit | None = None
    ) -> StochasticFit:
        check_returns(data, len(self._names))
        check_sample(data[data != 0], "non-zero returns", rows_needed(len(self._names)))
        # On a bound the likelihood is flat in the other parameters: no place to start from.
        return StochasticFit(self, data, None if previous and previous.at_bounds else previous)

    def simulate(
        self, params: Parameters, nobs: int, *, seed: int = 0, burn: int = 500
    ) -> pd.DataFrame:
        """Return ``nobs`` simulated days, as columns "return" and "variance"."""
        given = by_name(params, self._names, {})
        check_count("nobs", nobs, 1)
        check_count("burn", burn, 0)
        process = np.array([*given.values()])[-self.lags - 2 :]
        x, polynomial = _coordinates(process), np.append(1.0, -process[1:-1])
        rng = np.random.default_rng(seed)
        v, z = rng.standard_normal((2, burn + nobs))
        # A start from the stationary law, which a short burn-in would not reach.
        past = signal.lfiltic([1.0], polynomial, np.full(self.lags, x[-1] * rng.standard_normal()))
        deviation, _ = signal.lfilter([math.sqrt(given["sigma2_v"])], polynomial, v, zi=past)
        variance = np.exp(x[0] + deviation)[burn:]
        returns = given.get("mu", 0.0) + np.sqrt(variance) * z[burn:]
        return pd.DataFrame({"return": returns, "variance": variance})
