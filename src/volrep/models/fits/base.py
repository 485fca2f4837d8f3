"""What a user calls on every kind of fit. A subclass supplies the estimates and the forecasts."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice, check_count
from volrep._dates import day_name, last_change_of_spacing
from volrep._display import Shown, Table, explained
from volrep.models.checks import (
    ConvergenceWarning,
    Observed,
    as_series,
    rows_before,
    warn,
    warn_of,
)
from volrep.models.estimation.standard_errors import KINDS
from volrep.models.fits import protocol
from volrep.models.fits.persistence import describe_long_run, half_life
from volrep.models.fits.risk_forecasts import NotOfferedError, risk_forecasts
from volrep.models.fits.sample import EstimationSample
from volrep.models.fits.tables import (
    STANDARD_ERRORS,
    as_notes,
    covariance_table,
    days_ahead,
    risk_table,
    summary_table,
)
from volrep.models.regressor_table import Later, conditional_on, with_next_row
from volrep.models.risk import Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Plotted(NamedTuple):
    """What the variance is the expectation of, the errors, and the quantiles that they follow."""

    observed: pd.Series
    errors: pd.Series
    quantile: Callable[[Array], Array] | None = None


class BaseFit(Shown):
    """``name`` is the model's label, and ``problem`` says why a fit failed, if it did.

    What a kind of fit does not know, such as a likelihood or a persistence, is NaN.
    """

    loglik = math.nan
    problem: str | None = None
    _what_is_forecast = "the conditional variance of the return"

    def __init__(self, name: str, data: Observed) -> None:
        self.name = name
        self.sample = EstimationSample(data)

    @property
    @abstractmethod
    def description(self) -> list[str]:
        """Lines that give the equations, and say how they were estimated."""

    @abstractmethod
    def predict_days(self, data: Observed, first: int, days: int) -> Array:
        """Return forecasts: a row per origin from ``first`` rows on, a column per day ahead."""

    @property
    def variance(self) -> pd.Series:
        """The conditional variance of each day in the sample, given the days before it."""
        return self.sample.dated(self.predict_days(self.sample.data, 0, 1)[:-1, 0], "variance")

    # The estimates

    @property
    def params(self) -> pd.Series:
        """The estimates by name, in the units of the data."""
        estimates = pd.Series(self._estimates(), name="estimate", dtype=float)
        return explained(estimates, f"{self.name}: estimates", *protocol.method_notes(self))

    def _estimates(self) -> Mapping[str, float] | pd.Series:
        return {}

    @property
    def nobs(self) -> int:
        """The number of observations."""
        return len(self.sample)

    @property
    def converged(self) -> bool:
        """Whether the estimates are a maximum of the likelihood. If not, ``problem`` says why."""
        return self.problem is None

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that lie on a bound, and "persistence" if it is held at one."""
        return []

    @property
    def notes(self) -> list[str]:
        """Everything that a reader of the estimates should be warned of."""
        if self.problem:
            return [f"not converged: {self.problem}"]
        notes = []
        if self.at_bounds:
            notes.append(f"on a bound: {', '.join(self.at_bounds)}")
        notes += self._remarks()
        change = last_change_of_spacing(self.sample.index)
        if change:
            notes.append(f"{change}, yet the model takes all rows to be equally long")
        return notes

    def _remarks(self) -> list[str]:
        return []

    @property
    def _free_parameters(self) -> int:
        return len(self.params)

    @property
    def aic(self) -> float:
        """Akaike's criterion, -2 loglik + 2 k for k free parameters. Lower is better."""
        return -2 * self.loglik + 2 * self._free_parameters

    @property
    def bic(self) -> float:
        """The Bayesian criterion, -2 loglik + k ln(nobs) for k free parameters. Lower is better."""
        return -2 * self.loglik + math.log(self.nobs) * self._free_parameters

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the covariance matrix of the estimates, which is NaN where it is not known."""
        check_choice("kind", kind, KINDS)
        return covariance_table(self, np.nan, kind)

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """Return the standard errors of the estimates.

        Parameters
        ----------
        kind : {"robust", "hessian", "opg"}, default "robust"
            As in ``covariance``.

        Returns
        -------
        Series
            A value for each parameter; NaN for one that is fixed or on a bound.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> fit.std_errors("hessian")[["alpha[1]", "beta[1]"]].round(3).tolist()
        [0.039, 0.035]
        """
        covariance = self.covariance(kind)
        errors = pd.Series(np.sqrt(np.diag(covariance)), covariance.index, name=f"{kind} s.e.")
        return explained(errors, f"{self.name}: standard errors, {STANDARD_ERRORS[kind]}")

    def summary(self, kind: str = "robust") -> pd.DataFrame:
        """Return the table of estimates, which prints with the model's equations.

        Parameters
        ----------
        kind : {"robust", "hessian", "opg"}, default "robust"
            The kind of standard error, as in ``covariance``.

        Returns
        -------
        DataFrame
            A row per parameter. The columns are "estimate", the standard error (such as
            "robust s.e."), the ratio "t", and its two-sided p-value "p" by the normal distribution.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> fit.summary().loc["beta[1]"].round(3).to_dict()
        {'estimate': 0.794, 'robust s.e.': 0.039, 't': 20.441, 'p': 0.0}
        """
        return summary_table(self, kind)

    def _shown(self, kind: str = "robust") -> Table:
        table = self.summary(kind)
        title, *lines = table._about
        if self.converged and self._carried is not None:
            lines = [*self._describe_long_run(), *lines]
        return explained(table, title, *lines)

    # The long run

    @property
    def _carried(self) -> Array | None:
        """The share of each lag of the variance that its expectation carries to the next day."""
        return None

    @property
    def persistence(self) -> float:
        """The share of a shock that is carried on a day: alpha + beta in GARCH(1,1).

        It refers to the left-hand side of the equation: ln h in EGARCH, a power of h in APARCH.
        """
        return math.nan if self._carried is None else float(self._carried.sum())

    @property
    def half_life(self) -> float:
        """The periods in which a shock's effect halves, ln 0.5 / ln persistence; or infinity.

        With several lags, this goes by the slowest root of the equation.
        """
        return math.nan if self._carried is None else half_life(self._carried)

    @property
    def long_run_variance(self) -> float:
        """The limit of the forecasts: infinite if they have none, NaN if it is not known."""
        return math.inf if math.isinf(self.half_life) else math.nan

    def annualized_volatility(self, days_per_year: float | None = None) -> float:
        """Return the long-run volatility of a year, sqrt(days_per_year * long_run_variance).

        Parameters
        ----------
        days_per_year : float, optional
            The observations in a year. By default they are counted from the dates, so monthly
            data have 12, and gaps in the sample are left out. Without dates they are 252.

        Returns
        -------
        float
            In the units of the returns: 0.15 is 15% if they are decimals.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> round(vr.Model("GARCH").fit(returns).annualized_volatility(), 3)
        0.137
        """
        return math.sqrt((days_per_year or self.sample.per_year) * self.long_run_variance)

    def _describe_long_run(self) -> list[str]:
        return describe_long_run(self)

    # The days after the sample

    def forecast(self, horizon: int = 1) -> pd.Series:
        """Return the expected variance of each of the next days.

        Parameters
        ----------
        horizon : int, default 1
            The number of days, or other periods, after the sample's last.

        Returns
        -------
        Series
            The variance of each day alone, from 1 to ``horizon``, in squared units of the returns.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> from volrep import models
        >>> (models.Ewma().fit(returns).forecast(2) ** 0.5).round(4).tolist()
        [0.0176, 0.0176]
        """
        check_count("horizon", horizon, 1)
        (variances,) = self.predict_days(self.sample.data, len(self.sample), horizon)
        return self._forecast_table(variances)

    def _forecast_table(self, variances: Array, *lines: str) -> pd.Series:
        return explained(
            pd.Series(variances, days_ahead(len(variances)), name="variance"),
            f"{self.name}: variance forecasts made after {day_name(self.sample.index[-1])}",
            f"Each row is {self._what_is_forecast}, for that {self.sample.period} alone.",
            *protocol.method_notes(self),
            *lines,
        )

    def predict(self, data: Observed, first: Any, horizon: int = 1) -> Array:
        """Forecast out of sample, day after day, without estimating again.

        For one-day forecasts under their dates, ``fit.apply(test).variance`` is simpler.

        Parameters
        ----------
        data : Series or DataFrame
            The estimation sample and the days after it. With regressors, and for the recommended
            rule, it is the table that ``model.observe`` returns. EWMA takes returns or their
            squares.
        first : int or date
            The number of rows that the first forecast has seen, or the date before which it is
            made.
        horizon : int, default 1
            How many days ahead each forecast looks.

        Returns
        -------
        ndarray
            The variance forecast made after each of ``first`` to ``len(data)`` rows. The last one
            lies beyond the data.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH").fit(returns[:"2017"])
        >>> len(returns["2018":]), len(fit.predict(returns, "2018-01-01"))
        (251, 252)
        """
        check_count("horizon", horizon, 1)
        data = self.sample.of_same_kind(data, self.name)
        if not isinstance(first, int | np.integer):
            first = rows_before(data.index, first, "first")
        if not 0 <= first <= len(data):
            raise ValueError(f"first must be a date, or from 0 to {len(data)} rows; got {first}.")
        return self.predict_days(data, int(first), horizon)[:, -1]

    def risk(
        self,
        probability: float = 0.01,
        *,
        method: str = "history",
        position: str = "long",
        days: int = 1,
        window: int = 1000,
        paths: int = 20_000,
        seed: int = 0,
        returns: pd.Series | None = None,
        x: pd.DataFrame | None = None,
    ) -> pd.Series:
        """Return the Value-at-Risk (VaR) and Expected Shortfall (ES) after the sample's last day.

        VaR is the loss that is exceeded with the given probability, and ES is the mean loss beyond
        it. For one day and a long position, VaR = -(mean + sqrt(h) q), where q is that quantile of
        the innovation z.

        Parameters
        ----------
        probability : float, default 0.01
            That of the tail: 0.01 gives the 99% VaR.
        method : {"filtered", "parametric"}, default "history", which is "filtered"
            "filtered" is filtered historical simulation: z is drawn from the past standardized
            residuals. "parametric" takes it from the fitted distribution. "history" and "law" are
            other names of the two.
        position : {"long", "short"}, default "long"
            A long position loses when the price falls.
        days : int, default 1
            The holding period, over which the returns are summed.
        window : int, default 1000
            The most standardized residuals that "filtered" uses.
        paths : int, default 20000
            The number of simulated paths, beyond one day.
        seed : int, default 0
            That of the paths.
        returns : Series, optional
            If they run past the sample, the variance is carried on to their end with the same
            estimates, and the risk is that after their last day. A model that is not fitted to
            returns (EWMA, HAR, a range model) needs them for "filtered", and gives one day only.
        x : DataFrame, optional
            The later values of the regressors, a row a day, on which the result is then
            conditional. Same-day regressors need them. Rows dated within the sample are passed
            over.

        Returns
        -------
        Series
            "VaR" and "ES" in the units of the returns. Losses are positive.

        Warns
        -----
        ForecastWarning
            If under five values lie in the tail, or a few extreme ones decide the ES.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> fit.risk(0.01, method="parametric").round(4)
        GARCH(1,1)-t: 99% 1-day VaR and ES, parametric
        VaR   0.0528
        ES    0.0708
        The tail comes from the model's fitted distribution.
        Losses of a long position after 2018-12-31, in the units of the returns.
        """
        tail = Tail(probability, method, position, days, window, paths, seed)
        if self.problem:
            raise ValueError(f"{self.name} has no estimates to take risk from: {self.problem}.")
        later = self._later_values(x, days)
        data = with_next_row(self.sample.data, later)
        if returns is not None:
            returns = as_series(returns, "returns")
            data = self._up_to_date(data, returns)
        try:
            rows = risk_forecasts(self, data, len(data), tail, returns, later)
        except NotOfferedError as lack:
            raise ValueError(f"{self.name} {lack}") from None
        cautions = tail.cautions(rows) + protocol.forecast_caveats(self, days, not tail.is_filtered)
        if np.isnan(rows).any():
            raise ValueError(f"{self.name} has {cautions[0]}.")
        warn_of(self.name, cautions)
        remarks = [conditional_on(later), *as_notes(cautions)]
        return risk_table(self, tail, rows, data.index, remarks)

    def _later_values(self, x: Any, horizon: int) -> Later:
        """Return by regressor the values in ``x`` that enter the coming days."""
        if x is not None:
            raise ValueError(f"{self.name} has no regressors, so it takes no x.")
        return {}

    def _up_to_date(self, data: Observed, returns: pd.Series) -> Observed:
        """Return the sample, followed by what the model observes of any returns after it."""
        later = self.sample.returns_after(returns)
        if later.empty:
            return data
        observed = self._as_observed(later)
        if observed is not None:
            return pd.concat([data, observed])
        caution = (
            f"the returns run to {day_name(later.index[-1])}, but the risk is that after "
            f"{day_name(data.index[-1])}, for lack of later ranges or regressors; use fit.apply "
            "or refit"
        )
        warn_of(self.name, [caution])
        return data

    def _as_observed(self, returns: pd.Series) -> pd.Series | None:
        """Return returns as the model observes them, or None if it needs other data."""
        return None

    def plot(self) -> "Figure":
        """Draw the fitted volatility, and what the model has left in its residuals.

        Returns
        -------
        matplotlib.figure.Figure
            The annualized volatility, the autocorrelations of the squared standardized residuals
            and, for a model with a distribution, a quantile-quantile plot. A notebook shows it.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> len(fit.plot().axes)
        3
        """
        from volrep.plotting.results import fit_figure  # matplotlib is slow to import

        return fit_figure(self.name, self.variance, self.sample.per_year, *self._plotted())

    def _plotted(self) -> Plotted:
        """By default the series is a variance, and its errors follow no distribution."""
        observed = self.sample.series
        return Plotted(observed, np.sqrt(observed / self.variance))


def warn_if_failed(fit: BaseFit) -> None:
    if fit.problem:
        warn(f"{fit.name} did not converge: {fit.problem}.", ConvergenceWarning)
