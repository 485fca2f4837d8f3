"""What every kind of fit reports in the same way."""

import math
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import stats

from volrep._common import Array, check_count
from volrep._dates import (
    TRADING_DAYS,
    check_index,
    date_span,
    day_name,
    follows,
    last_change_of_spacing,
    period_name,
    periods_per_year,
)
from volrep._display import Shown, Table, explained
from volrep.models.checks import (
    ConvergenceWarning,
    ForecastWarning,
    Observed,
    as_series,
    check_finite,
    check_same_kind,
    rows_before,
)
from volrep.models.estimation.standard_errors import KINDS
from volrep.models.risk import MEASURES, Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEAR_ONE = 0.995


class BaseFit(Shown):
    """``name`` is the model's label, and ``problem`` says why a fit failed, if it did."""

    name: str
    loglik: float
    problem: str | None = None
    _data: pd.Series
    _mu = 0.0  # the mean return of a fit that has a constant one, and no distribution
    _what_is_forecast = "the conditional variance of the return"
    _why_no_limit = "under this distribution the variance has no finite mean"

    @property
    @abstractmethod
    def params(self) -> pd.Series: ...

    @property
    @abstractmethod
    def variance(self) -> pd.Series: ...

    @property
    @abstractmethod
    def long_run_variance(self) -> float: ...

    @abstractmethod
    def covariance(self, kind: str = "robust") -> pd.DataFrame: ...

    @abstractmethod
    def _ahead(self, data: Observed, first: int, horizon: int) -> Array:
        """Return forecasts: a row per origin from ``first`` days on, a column per day ahead."""

    @property
    @abstractmethod
    def _carried(self) -> Array:
        """The share of each lag of the variance that its expectation carries to the next day."""

    @property
    @abstractmethod
    def _estimated(self) -> int:
        """The number of free parameters."""

    @abstractmethod
    def _observed_variance(self) -> pd.Series:
        """What the fitted variance is the expectation of."""

    @abstractmethod
    def _method(self) -> list[str]:
        """Lines that give the equations, and say how they were estimated."""

    @property
    def _timing(self) -> list[str]:
        """Lines that say on which day any regressors enter."""
        return []

    def _with_later_values(self, x: Any, horizon: int, of_returns: bool = True) -> Self:
        """Return the fit that knows these later values of its regressors."""
        if x is not None:
            raise ValueError(f"{self.name} has no regressors, so it takes no x.")
        return self

    def _remarks(self) -> list[str]:
        return []

    def _caveats(self, days: int, by_distribution: bool = True) -> list[str]:
        """What is doubtful about a forecast of so many days."""
        return []

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that lie on a bound, and "persistence" if it is held at one."""
        return []

    @property
    def nobs(self) -> int:
        """The number of observations."""
        return len(self._data)

    @property
    def converged(self) -> bool:
        """Whether the estimates are a maximum of the likelihood. If not, ``problem`` says why."""
        return self.problem is None

    @property
    def notes(self) -> list[str]:
        """Everything that a reader of the estimates should be warned of."""
        if self.problem:
            return [f"not converged: {self.problem}"]
        bounds = [f"on a bound: {', '.join(self.at_bounds)}"] if self.at_bounds else []
        notes = bounds + self._remarks()
        if change := last_change_of_spacing(self._data.index):
            notes.append(f"{change}, yet the model takes all rows to be equally long")
        return notes

    @property
    def aic(self) -> float:
        """Akaike's criterion, -2 loglik + 2 k for k free parameters. Lower is better."""
        return -2 * self.loglik + 2 * self._estimated

    @property
    def bic(self) -> float:
        """The Bayesian criterion, -2 loglik + k ln(nobs) for k free parameters. Lower is better."""
        return -2 * self.loglik + math.log(self.nobs) * self._estimated

    @property
    def persistence(self) -> float:
        """The share of a shock that is carried on a day: alpha + beta in GARCH(1,1).

        It refers to the left-hand side of the equation: ln h in EGARCH, a power of h in APARCH.
        """
        return float(self._carried.sum())

    @property
    def half_life(self) -> float:
        """The periods in which a shock's effect halves, ln 0.5 / ln persistence; or infinity.

        With several lags, this goes by the slowest root of the equation.
        """
        if not np.isfinite(self._carried).all():
            return math.inf
        rate = np.abs(np.roots([1.0, *-self._carried])).max(initial=0)
        if rate > 1 - 1e-8:
            return math.inf
        return math.log(0.5) / math.log(rate) if rate else 0.0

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
        return math.sqrt((days_per_year or self._days_per_year) * self.long_run_variance)

    @property
    def _days_per_year(self) -> float:
        return periods_per_year(self._data.index) or TRADING_DAYS

    @property
    def _period(self) -> str:
        return period_name(self._data.index)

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
        return pd.Series(np.sqrt(np.diag(covariance)), covariance.index, name=f"{kind} s.e.")

    def _covariance_table(self, matrix: Array | float, kind: str) -> pd.DataFrame:
        names = self.params.index
        title = f"{self.name}: covariance of the estimates, {KINDS[kind]}"
        return explained(pd.DataFrame(matrix, names, names), title)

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
        estimates, errors = self.params, self.std_errors(kind)
        table = pd.concat([estimates, errors], axis=1).assign(t=estimates / errors)
        tests = f"Standard errors: {KINDS[kind]}; t and p test a value of zero, two-sided"
        criteria = f"Log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
        return explained(
            table.assign(p=2 * stats.norm.sf(table["t"].abs())),
            f"{self.name}: {self.nobs} observations, {date_span(self._data.index)}",
            criteria if math.isfinite(self.loglik) else "",
            *self._method(),
            *self._timing,
            tests if errors.count() else "",
            *(f"Note: {note}" for note in self.notes),
        )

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
        return self._forecast_table(self._ahead(self._observed, self.nobs, horizon)[0])

    def _forecast_table(self, variances: Array, *lines: str) -> pd.Series:
        return explained(
            pd.Series(variances, days_ahead(len(variances)), name="variance"),
            f"{self.name}: variance forecasts made after {day_name(self._data.index[-1])}",
            f"Each row is {self._what_is_forecast}, for that {self._period} alone.",
            *self._timing,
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
        data = self._to_predict_from(data)
        if not isinstance(first, int | np.integer):
            first = rows_before(data.index, first, "first")
        if not 0 <= first <= len(data):
            raise ValueError(f"first must be a date, or from 0 to {len(data)} rows; got {first}.")
        return self._ahead(data, int(first), horizon)[:, -1]

    def _to_predict_from(self, data: Any) -> Observed:
        """Return the data, if they are of the kind that the model was fitted to."""
        own = self._observed
        if isinstance(own, pd.Series):
            series = as_series(data, "data")
            check_same_kind(series, own, self.name)
            return series
        if not isinstance(data, pd.DataFrame) or not set(own.columns[1:]) <= set(data.columns):
            raise ValueError(
                f"{self.name} predicts from the table that model.observe(prices) returns, with "
                f"the columns {list(own.columns)}."
            )
        check_index(data.index, "data")
        return data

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
            estimates, and the risk is that after their last day. A model without a distribution
            of the return (EWMA, HAR, a range model, stochastic volatility) needs them, and gives
            one day by "filtered" only.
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
        returns = None if returns is None else as_series(returns, "returns")
        fit = self._with_later_values(x, days)
        data = fit._observed if returns is None else fit._up_to_date(returns)
        rows = fit._risks(data, len(data), tail, returns)
        cautions = tail.cautions(rows) + fit._caveats(days, not tail.is_filtered)
        if np.isnan(rows).any():
            raise ValueError(f"{self.name} has {cautions[0]}.")
        warn_of(self.name, cautions)
        title, *lines = tail.described(self._period, rows[:, -1])
        return explained(
            pd.Series(rows[0, :-1], MEASURES, name=self.name),
            f"{self.name}: {title}",
            *lines,
            f"Losses of a {position} position after {day_name(data.index[-1])}, "
            "in the units of the returns.",
            f"Estimation sample: {date_span(self._data.index)}" if len(data) > self.nobs else "",
            *fit._timing,
            *(f"Note: {caution}" for caution in cautions),
        )

    def _up_to_date(self, returns: pd.Series) -> Observed:
        """Return the sample, followed by what the model needs of any returns after it."""
        days = self._data.index
        if days[-1] in returns.index:
            later = returns.iloc[returns.index.get_loc(days[-1]) + 1 :]
        else:
            later = returns if follows(days, returns.index) else returns.iloc[:0]
        if later.empty:
            return self._observed
        check_finite(later, "returns")
        if (continued := self._continuation(later)) is not None:
            return pd.concat([self._data, continued])
        caution = (
            f"the returns run to {day_name(later.index[-1])}, but the risk is that after "
            f"{day_name(days[-1])}, for lack of later ranges or regressors; use fit.apply or refit"
        )
        warn_of(self.name, [caution], stacklevel=4)
        return self._observed

    def _continuation(self, returns: pd.Series) -> pd.Series | None:
        """Return later returns as the model observes them, or None if it needs other data."""
        return returns

    def _risks(self, data: Observed, first: int, tail: Tail, returns: pd.Series | None) -> Array:
        """Return the rows of ``tail.with_counts``, one per origin from ``first`` days on."""
        if returns is None or not tail.is_filtered or tail.days > 1:
            raise ValueError(
                f"{self.name} has no distribution of the return here. It gives the risk of one "
                'day, with method="filtered" and returns=.'
            )
        variance = self._ahead(data, 0, 1)[:, 0]
        sd = np.sqrt(np.where(variance > 0, variance, np.nan))
        z = ((returns.reindex(data.index) - self._mu) / sd[:-1]).to_numpy()
        known = np.isfinite(z)
        seen = np.append(0, known.cumsum())[first:]
        risks = tail.sign * self._mu + sd[first:, None] * tail.of_history(z[known], seen)
        return tail.with_counts(risks, seen)

    @property
    def _observed(self) -> Observed:
        return self._data

    def _recipe(self) -> Callable[[Observed], "BaseFit"] | None:
        """Return what makes this fit again from its sample: a backtest keeps that, not the fit."""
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

        observed, fitted = self._observed_variance(), self.variance
        return fit_figure(self.name, observed, fitted, self._days_per_year, *self._errors())

    def _errors(self) -> tuple[pd.Series, Callable[[Array], Array] | None]:
        """The standardized residuals, and the quantile function that they should follow."""
        return np.sqrt(self._observed_variance() / self.variance), None

    def _shown(self) -> Table:
        table = self.summary()
        memory = [self._describe_memory(), self._describe_long_run()] if self.converged else []
        title, *lines = table._about
        return explained(table, title, *memory, *lines)

    def _describe_memory(self) -> str:
        if math.isinf(self.half_life):
            return f"Persistence {self.persistence:.4g}; no half-life: a shock never fades"
        half_life = f"half-life {self.half_life:,.1f} {self._period}s"
        if self.persistence > _NEAR_ONE:
            half_life += "; so near one, this and the long-run variance are very uncertain"
        return f"Persistence {self.persistence:.4g}, {half_life}"

    def _describe_long_run(self) -> str:
        variance = self.long_run_variance
        if math.isfinite(variance):
            year = f"{self._days_per_year:g} {self._period}s a year"
            if not periods_per_year(self._data.index):
                year += " (assumed, since the rows have no dates)"
            annual = f"{self.annualized_volatility():.4g} at {year}"
            return f"Long-run variance {variance:.4g}, annualized volatility {annual}"
        if math.isinf(self.half_life):
            return "No long-run variance or annualized volatility: the variance does not revert"
        if math.isinf(variance):
            return f"No long-run variance or annualized volatility: {self._why_no_limit}"
        return "No long-run variance or annualized volatility is known for these parameters"


def warn_if_failed(fit: BaseFit) -> None:
    if fit.problem:
        message = f"{fit.name} did not converge: {fit.problem}."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def warn_of(name: str, cautions: Iterable[str], stacklevel: int = 3) -> None:
    for caution in cautions:
        warnings.warn(f"{name}: {caution}.", ForecastWarning, stacklevel=stacklevel)


def days_ahead(horizon: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, horizon + 1, name="horizon")
