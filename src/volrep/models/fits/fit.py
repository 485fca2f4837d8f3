"""A fitted GARCH-type model of returns. It adds their distribution, and so their risk."""

from collections.abc import Iterable, Iterator
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volrep._common import Array, check_count
from volrep._dates import date_span, day_name, follows
from volrep._display import explained
from volrep.models.checks import Observed, as_series, check_not_prices, check_sample
from volrep.models.equations.specification import Specification
from volrep.models.fits.base import Plotted
from volrep.models.fits.garch.notes import on_the_estimation
from volrep.models.fits.garch.projection import PATHS
from volrep.models.fits.garch_fit import GarchFit
from volrep.models.fits.protocol import Innovations
from volrep.models.regressor_table import Later, conditional_on, with_next_row
from volrep.models.risk import Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(GarchFit):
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

    @staticmethod
    def _checked(values: pd.Series, needed: int, spec: Specification) -> pd.Series:
        returns = as_series(values, "returns")
        check_sample(returns, "returns", needed)
        if not spec.ar:
            check_not_prices(returns)
        return returns

    @property
    def description(self) -> list[str]:
        """Lines that give the equations, and say how they were estimated."""
        spec = self._spec
        variance = spec.process.written()
        for x in spec.variance_x:
            variance += f" + variance_x[{x.name}] {x.written}"
        if spec.integrated:
            variance += ", where the alphas and betas sum to one"
        lines = [f"Mean: {spec.mean.written()}", f"Variance: {variance}"]
        if spec.process.remark:
            lines.append(spec.process.remark)
        lines.append(
            f"Distribution: e[t] = sqrt(h[t]) z[t], where z is {spec.dist.name} with variance one"
        )
        if "xi" in spec.names:
            lines.append("xi = 1 is symmetric; below it the left tail is longer.")
        if spec.dist_name == "t" and self.params["nu"] > 100:
            lines.append("With so large a nu, z is in effect normal.")
        return lines + on_the_estimation(self._recursion, "maximum likelihood")

    def quantile(self, probability: float | Array) -> Array:
        """Return quantiles of the fitted distribution of the innovation z, which has variance one.

        Parameters
        ----------
        probability : float or array
            Between 0 and 1.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> fit.quantile([0.01, 0.05]).round(2)
        array([-2.62, -1.55])
        """
        return self._spec.dist.ppf(np.asarray(probability, dtype=float), self._recursion.shape)

    def _plotted(self) -> Plotted:
        return Plotted(self.residuals**2, self.std_residuals, self.quantile)

    def _draw_day(self, paths: int, rng: np.random.Generator) -> Array:
        return self._spec.dist.draw(self._recursion.shape, (paths,), rng)

    def _capped_draws(self, days: int, paths: int, rng: np.random.Generator) -> Array:
        z = self._draw(days, paths, rng)
        return z if self._caps is None else z.clip(*self._caps)

    def innovations(self, data: Observed) -> Innovations:
        means = np.zeros(len(data) + 1)
        if self._spec.mean.names:
            variances = self._recursion.filter(data).variance[:, None]
            means = self._units.scale * self._ahead().means(data, 0, variances)[:, 0]
        return Innovations(
            self._spec.dist_name,
            shape=self._spec.dist.convert(self._recursion.shape),
            means=means,
            residuals=self._recursion.all_z(data),
            draw=self._capped_draws,
        )

    def simulate_returns(
        self,
        data: Observed,
        first: int,
        days: int,
        draws: Iterable[Array],
        later: Later | None = None,
    ) -> Iterator[Array]:
        for returns, _ in self._ahead(later).simulate(data, first, days, draws):
            yield self._units.observed(returns)

    def _up_to_date(self, data: Observed, returns: pd.Series) -> Observed:
        own = self.sample.series
        shared = own.index.intersection(returns.index)
        reaches_the_end = own.index[-1] in shared or follows(own.index, returns.index)
        if not (reaches_the_end and np.allclose(own.loc[shared], returns.loc[shared], 1e-6, 1e-12)):
            raise ValueError(
                f"These returns do not continue the sample of {self.name}, {date_span(own.index)}. "
                "For other data use fit.apply(returns).risk()."
            )
        return super()._up_to_date(data, returns)

    def _as_observed(self, returns: pd.Series) -> pd.Series | None:
        return None if self._spec.regressor_names else returns

    def forecast_returns(
        self,
        horizon: int = 1,
        *,
        level: float = 0.95,
        paths: int = PATHS,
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
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        later = self._later_values(x, horizon)
        drawn, _ = self._simulated(later, horizon, paths, seed)
        variances = self._coming_variances(later, horizon, paths, seed)
        data = with_next_row(self.sample.data, later)
        (mean,) = self._units.scale * self._ahead(later).means(data, self.nobs, variances)
        tails = np.array([1 - level, 1 + level]) / 2
        first_day = mean[0] + self._units.scale * np.sqrt(variances[0, 0]) * self.quantile(tails)

        def interval(centre: Array, sample: pd.DataFrame) -> pd.DataFrame:
            bounds = np.quantile(sample, tails, axis=1)
            bounds[:, 0] = first_day
            lower, upper = bounds
            return pd.DataFrame({"mean": centre, "lower": lower, "upper": upper}, drawn.index)

        totals = interval(mean.cumsum(), drawn.cumsum()).add_prefix("total_")
        return explained(
            interval(mean, drawn).join(totals),
            f"{self.name}: returns after {day_name(self.sample.index[-1])}, "
            f"with {100 * level:g}% intervals",
            "The total_ columns are for the sum of the returns up to that row.",
            "The intervals come from the fitted distribution, and take the estimates as known.",
            f"Later rows are quantiles of {paths:,} simulated paths." if horizon > 1 else "",
            *self.method_notes,
            conditional_on(later),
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
            factor, _ = tail.of_distribution(self._spec.dist, self._recursion.shape)
        returns = self.sample.series
        var = tail.sign * (returns - self.residuals) + factor * np.sqrt(self.variance)
        title = f"{self.name}: {tail.title(self.sample.period, 'VaR')}\nIn sample"
        return risk_figure(returns, {title: var}, position)
