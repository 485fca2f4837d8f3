"""What a fitted GARCH-type model says of the days to come: forecasts, paths and risk."""

import math
import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volrep._common import Array, check_count
from volrep._dates import date_span, day_name, follows
from volrep._display import explained
from volrep.models.checks import ForecastWarning, Observed
from volrep.models.equations import paths as path
from volrep.models.equations.egarch import RAREST
from volrep.models.equations.process import State
from volrep.models.fits.base import days_ahead, warn_of
from volrep.models.fits.estimates import Estimates
from volrep.models.risk import Tail, check_draws

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PATHS = 10_000
# Another maximum gets a note if the data can barely tell it from ours, yet its forecast differs.
_CLOSE_POINTS, _OTHER_FORECAST = 2.0, 0.1


class Fit(Estimates):
    """What ``Model.fit`` returns: estimates and forecasts, in the units of the data.

    Print it to see the estimates, the equations and how they were estimated.

    Attributes
    ----------
    params : Series
        The estimates by name. ``summary``, ``std_errors`` and ``covariance`` give their errors.
    loglik, aic, bic : float
        The full log-likelihood, constants included, and the information criteria.
    converged : bool
        Whether the first-order (KKT) conditions hold at a plausible maximum.
    problem : str or None
        Why not, if they do not.
    notes, at_bounds : list of str
        What to be wary of, and the parameters that lie on a bound.
    variance, residuals, std_residuals : Series
        The conditional variance h, the shock e, and z = e / sqrt(h), for each day.
    persistence, half_life, long_run_variance : float
        How long a shock lasts, and the limit of the forecasts.

    See Also
    --------
    Fit.forecast, Fit.forecast_returns, Fit.risk, Fit.simulate : The days after the sample.
    Fit.apply, Fit.predict : The same estimates on other data.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> fit = vr.Model("GARCH", dist="t").fit(returns)
    >>> fit.converged, round(fit.persistence, 3)
    (True, 0.993)
    """

    _days_compared = 22

    def _draw(self, horizon: int, paths: int, seed: int | np.random.Generator) -> Array:
        check_draws(horizon, paths)
        # A stream for each day, so that a longer horizon leaves the earlier days as they were.
        streams = np.random.default_rng(seed).spawn(horizon)
        return np.array([self._draw_day(paths, rng) for rng in streams])

    def _draw_day(self, paths: int, rng: np.random.Generator) -> Array:
        return self._spec.dist.draw(self._shape, (paths,), rng)

    def _state(self, data: Observed, first: int, x: Array) -> State:
        origins = np.arange(first, len(data) + 1)
        return path.state_after(self._spec, origins, *self._filter(data, x))

    def _expected(
        self, data: Observed, first: int, horizon: int, paths: int = _PATHS, seed: int = 0
    ) -> Array:
        """Return the scaled variance forecasts, a row per origin from ``first`` days on."""
        if horizon > 1 and first < path.longest_lag(self._spec):
            raise ValueError("A forecast beyond one day needs as many days before it as lags.")
        state, draw = self._state(data, first, self._x), partial(self._draw, horizon, paths, seed)
        expected = path.expected(self._spec, self._at_average, state, horizon, draw)
        return path.blank_from_first_negative(self._with_regressors(expected, data, first))

    def _with_regressors(self, expected: Array, data: Observed, first: int) -> Array:
        """Add to the forecasts what regressors do by being away from their average."""
        return expected

    def _in_mean(self, data: Observed, first: int, horizon: int) -> Array:
        """Return what regressors add to the mean, a row per origin and a column per day."""
        return np.zeros((len(data) + 1 - first, horizon))

    def _expected_returns(self, data: Observed, first: int, variance: Array) -> Array:
        """Return the scaled means that go with the result of ``_expected``."""
        state = self._state(data, first, self._x)
        shifts = self._in_mean(data, first, horizon=variance.shape[1])
        return path.expected_returns(self._spec, self._x, state, variance.T, shifts.T).T

    def _paths(
        self, data: Observed, first: int, horizon: int, draws: Iterable[Array]
    ) -> Iterator[tuple[Array, Array]]:
        """Yield for each origin the scaled returns and variances that its draws lead to."""
        origins = path.each_origin(self._state(data, first, self._x))
        for state, z in zip(origins, draws, strict=False):
            yield path.run_paths(self._spec, self._x, state, z)

    @cached_property
    def _caps(self) -> Array | None:
        return self._spec.process.innovation_caps(self._spec.dist, self._shape)

    def _caveats(self, days: int, by_distribution: bool = True) -> list[str]:
        if days == 1 or not by_distribution or self._caps is None:
            return []
        return [
            "beyond one day this distribution makes EGARCH's expected variance infinite, so the "
            f"forecast caps innovations at their 1-in-{1 / RAREST:,.0f} quantiles"
        ]

    @cached_property
    def long_run_variance(self) -> float:
        """The limit of the forecasts: infinite if they have none, NaN if it is not known.

        Without a closed form it is the mean of seeded paths, good to about one percent.
        """
        spec, x = self._spec, self._at_average
        if math.isinf(self.half_life):
            return math.inf
        with np.errstate(all="ignore"):
            level = spec.process.long_run(x[spec.of_process], spec.dist, self._shape)
            if level is None and self.half_life < 1000:
                days = 200 + int(10 * self.half_life)
                draw = partial(self._draw, days, 2_000_000 // days, 0)
                (expected,) = path.expected(spec, x, path.settled_state(spec, x), days, draw)
                level = expected[days // 2 :].mean()
        return float(self._as_variance(np.array(level))) if level and level > 0 else math.nan

    def forecast(
        self, horizon: int = 1, *, paths: int = _PATHS, seed: int = 0, x: pd.DataFrame | None = None
    ) -> pd.Series:
        """Return the expected variance of each of the next days.

        In GARCH(1,1), E h[t+k] = v + (alpha + beta)^(k-1) (h[t+1] - v), where v is the long-run
        variance. APARCH, RCA and the EGARCH range model have no closed form, and are simulated.

        Parameters
        ----------
        horizon : int, default 1
            The number of days, or other periods, after the sample's last.
        paths : int, default 10000
            The number of simulated paths, where there is no closed form.
        seed : int, default 0
            That of the paths.
        x : DataFrame, optional
            The later values of the regressors, a row a day, on which the result is then
            conditional. Same-day regressors need them. Rows dated within the sample are passed
            over.

        Returns
        -------
        Series
            The variance of each day alone, from 1 to ``horizon``, in squared units of the returns.
            Sum it for the variance of the whole period. It is NaN where the variance turns
            negative.

        Warns
        -----
        ForecastWarning
            If the forecast explodes or turns negative, or if EGARCH's innovations had to be capped.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> (fit.forecast(250) ** 0.5)[[1, 22, 250]].round(4).tolist()  # daily volatilities
        [0.0201, 0.0199, 0.0184]
        """
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        if (fit := self._with_later_values(x, horizon, of_returns=False)) is not self:
            return fit.forecast(horizon, paths=paths, seed=seed)
        (expected,) = self._expected(self._observed, self.nobs, horizon, paths, seed)
        sane = expected < 20 * max(1, expected[0])
        if not sane.all():
            fault = "explodes" if expected[sane.argmin()] > 0 else "can turn negative"
            message = f"By day {sane.argmin() + 1} the variance of {self.name} {fault}."
            warnings.warn(message, ForecastWarning, stacklevel=2)
        warn_of(self.name, self._caveats(horizon))
        lines = self._describe_forecast(horizon, paths)
        lines += [f"Note: {caveat}" for caveat in self._caveats(horizon)]
        return self._forecast_table(self._as_variance(expected), *lines)

    def _describe_forecast(self, horizon: int, paths: int) -> list[str]:
        spec, ones = self._spec, [np.ones(1)] * path.longest_lag(self._spec)
        process, state = self._x[spec.of_process], State(ones, ones, ones)
        exact = spec.process.expected(process, spec.dist, self._shape, state, 1)
        if horizon == 1 or exact is not None:
            return []
        return [f"After the first {self._period} it is the mean of {paths:,} simulated paths."]

    def _ahead(self, data: Observed, first: int, horizon: int) -> Array:
        if data is self._table and first == self.nobs and horizon == 1 and self.converged:
            coming = self._optimum.next_variance  # the search has already run the filter
            return self._as_variance(np.array([[coming if 0 < coming < np.inf else np.nan]]))
        return self._as_variance(self._expected(data, first, horizon))

    def _up_to_date(self, returns: pd.Series) -> Observed:
        own, shared = self._data, self._data.index.intersection(returns.index)
        reaches_the_end = own.index[-1] in shared or follows(own.index, returns.index)
        if not (reaches_the_end and np.allclose(own.loc[shared], returns.loc[shared], 1e-6, 1e-12)):
            raise ValueError(
                f"These returns do not continue the sample of {self.name}, {date_span(own.index)}. "
                "For other data use fit.apply(returns).risk()."
            )
        return super()._up_to_date(returns)

    def _risks(self, data: Observed, first: int, tail: Tail, returns: pd.Series | None) -> Array:
        _, residuals, variance = self._filter(data, self._x)
        z = np.append(self._earlier_z, residuals / np.sqrt(variance[:-1]))
        seen = np.arange(first + len(self._earlier_z), len(z) + 1)
        if tail.days > 1:
            draws = tail.resampled(z, seen) if tail.is_filtered else self._capped_draws(tail)
            with np.errstate(all="ignore"):
                paths = self._paths(data, first, tail.days, draws)
                risks = np.array([tail.of_sample(r.sum(axis=0)) for r, _ in paths])
            return tail.with_counts(self._scale * risks, seen)
        if tail.is_filtered:
            factors = tail.of_history(z, seen)
        else:
            factors = tail.of_distribution(self._spec.dist, self._shape)
        coming = variance[first:, None]
        means = self._expected_returns(data, first, coming) if self._spec.mean.names else 0.0
        return tail.with_counts(self._scale * (tail.sign * means + np.sqrt(coming) * factors), seen)

    def _capped_draws(self, tail: Tail) -> Iterator[Array]:
        while True:
            z = self._draw(tail.days, tail.paths, tail.rng)
            yield z if self._caps is None else z.clip(*self._caps)

    def simulate(
        self, horizon: int, *, paths: int = _PATHS, seed: int = 0, x: pd.DataFrame | None = None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Simulate the days after the sample, with innovations from the fitted distribution.

        Parameters
        ----------
        horizon : int
            The number of days.
        paths : int, default 10000
            The number of paths.
        seed : int, default 0
            The same seed gives the same paths.
        x : DataFrame, optional
            The later values of the regressors, a row a day, on which the result is then
            conditional. Same-day regressors need them. Rows dated within the sample are passed
            over.

        Returns
        -------
        returns, variances : DataFrame
            Each has a row per day ahead and a column per path.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> future_returns, future_variances = fit.simulate(10, paths=500)
        >>> future_returns.shape
        (10, 500)
        """
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        fit = self._with_later_values(x, horizon)
        z, days = self._draw(horizon, paths, seed), days_ahead(horizon)
        with np.errstate(all="ignore"):
            ((drawn, variance),) = fit._paths(fit._observed, self.nobs, horizon, [z])
        drawn, variance = self._as_observed(drawn), self._as_variance(variance)
        return pd.DataFrame(drawn, days), pd.DataFrame(variance, days)

    def forecast_returns(
        self,
        horizon: int = 1,
        *,
        level: float = 0.95,
        paths: int = _PATHS,
        seed: int = 0,
        x: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Return the mean and a prediction interval of each coming return, and of their sum.

        The first day's interval is exact. Later ones are quantiles of simulated paths.

        Parameters
        ----------
        horizon : int, default 1
            The number of days.
        level : float, default 0.95
            The probability that the interval holds the return.
        paths : int, default 10000
            The number of simulated paths.
        seed : int, default 0
            That of the paths.
        x : DataFrame, optional
            The later values of the regressors, a row a day, on which the result is then
            conditional. Same-day regressors need them. Rows dated within the sample are passed
            over.

        Returns
        -------
        DataFrame
            A row per day ahead. "mean", "lower" and "upper" are for that day's return.
            "total_mean", "total_lower" and "total_upper" are for the sum up to it: the change in
            the log price.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> fit.forecast_returns(1).loc[1, ["lower", "upper"]].round(4).tolist()
        [-0.04, 0.04]
        """
        if not (isinstance(level, Real) and 0 < level < 1):
            raise ValueError(f"level must be one number between 0 and 1; got {level!r}.")
        if (fit := self._with_later_values(x, horizon)) is not self:
            return fit.forecast_returns(horizon, level=level, paths=paths, seed=seed)
        drawn, _ = self.simulate(horizon, paths=paths, seed=seed)
        tails = np.array([1 - level, 1 + level]) / 2
        variance = self._expected(self._observed, self.nobs, horizon, paths, seed)
        (mean,) = self._scale * self._expected_returns(self._observed, self.nobs, variance)
        first_day = mean[0] + self._scale * np.sqrt(variance[0, 0]) * self.quantile(tails)

        def interval(centre: Array, sample: pd.DataFrame) -> pd.DataFrame:
            bounds = np.quantile(sample, tails, axis=1)
            bounds[:, 0] = first_day
            lower, upper = bounds
            return pd.DataFrame({"mean": centre, "lower": lower, "upper": upper}, drawn.index)

        totals = interval(mean.cumsum(), drawn.cumsum()).add_prefix("total_")
        return explained(
            interval(mean, drawn).join(totals),
            f"{self.name}: returns after {day_name(self._data.index[-1])}, "
            f"with {100 * level:g}% intervals",
            "The total_ columns are for the sum of the returns up to that row.",
            "The intervals come from the fitted distribution, and take the estimates as known.",
            f"Later rows are quantiles of {paths:,} simulated paths." if horizon > 1 else "",
            *self._timing,
        )

    def plot_risk(
        self, probability: float = 0.01, *, method: str = "filtered", position: str = "long"
    ) -> "Figure":
        """Draw the returns with their in-sample Value-at-Risk, and mark the exceptions.

        The estimates have seen these days, so this is no backtest: for one, use ``race.plot_risk``.

        Parameters
        ----------
        probability : float, default 0.01
            That of the tail: 0.01 gives the 99% VaR.
        method : {"filtered", "parametric"}, default "filtered"
            "filtered" takes the quantile of all the sample's standardized residuals, and so has
            the right number of exceptions by construction. "parametric" takes the distribution's.
        position : {"long", "short"}, default "long"
            A long position loses when the price falls.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> fit.plot_risk(0.01, method="parametric").axes[0].get_lines()[-1].get_label()
        'Exceptions: 19 of 1,257'
        """
        from volrep.plotting.results import risk_figure

        tail = Tail(probability, method, position, days=1, window=self.nobs, paths=1, seed=0)
        if tail.is_filtered:
            factor, _ = tail.of_sample(self.std_residuals.to_numpy())
        else:
            factor, _ = tail.of_distribution(self._spec.dist, self._shape)
        var = tail.sign * (self._data - self.residuals) + factor * np.sqrt(self.variance)
        heading = tail.described(self._period, np.array([self.nobs]))[0].replace(" and ES", "")
        return risk_figure(self._data, var, position, f"{self.name}: {heading}\nIn sample")

    def _remarks(self) -> list[str]:
        return super()._remarks() + self._close_maximum

    @cached_property
    def _close_maximum(self) -> list[str]:
        def outlook(x: Array) -> Array:
            state = self._state(self._observed, self.nobs, x)
            (expected,) = path.expected(self._spec, x, state, self._days_compared, draws)
            return self._as_variance(path.blank_from_first_negative(expected))

        def draws() -> Array:
            return self._draw(self._days_compared, 1000, 0)

        for other in self._optimum.runners_up:
            if (gap := self._optimum.loglik - other.loglik) < _CLOSE_POINTS:
                change = outlook(other.x) / outlook(self._x) - 1
                day = int(np.nan_to_num(np.abs(change)).argmax())
                if abs(change[day]) > _OTHER_FORECAST:
                    return [
                        f"another local maximum of the likelihood, {gap:.2g} points lower, changes "
                        f"the forecast for day {day + 1} by {change[day]:+.0%}"
                    ]
        return []
