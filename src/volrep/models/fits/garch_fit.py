"""The base of ``Fit`` and ``RangeFit``. It makes the tables, and ``garch/`` computes."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice, check_count
from volrep._dates import follows
from volrep._display import explained
from volrep.models.checks import Observed, warn, warn_of
from volrep.models.equations.egarch import RAREST
from volrep.models.equations.paths import longest_lag
from volrep.models.equations.process import State
from volrep.models.equations.specification import Specification
from volrep.models.estimation.restrictions import constraints_of
from volrep.models.estimation.search import Memory
from volrep.models.estimation.standard_errors import KINDS, Information
from volrep.models.fits.base import BaseFit
from volrep.models.fits.garch import notes
from volrep.models.fits.garch.estimate import Estimate, estimate
from volrep.models.fits.garch.projection import PATHS, Projection
from volrep.models.fits.garch.recursion import Recursion
from volrep.models.fits.garch.regressor_checks import RegressorChecks
from volrep.models.fits.persistence import describe_long_run
from volrep.models.fits.tables import as_notes, covariance_table, days_ahead
from volrep.models.regressor_table import (
    Later,
    conditional_on,
    later_values,
    odd_dates,
    rows_after,
    timing,
    with_next_row,
    with_regressors,
)
from volrep.models.risk import check_draws

_EXPLODED = 20  # times the sample's mean square, or the next day's variance if that is higher
_FAR_FROM_DATA = 30


class GarchFit(BaseFit):
    _power = 1  # as in Units

    def __init__(self, name: str, recursion: Recursion) -> None:
        super().__init__(name, recursion.data)
        self._recursion = recursion
        self._spec = recursion.spec
        self._units = recursion.units
        self.problem = recursion.optimum.problem
        self.loglik = recursion.optimum.loglik - self.nobs * math.log(self._units.scale)

    @staticmethod
    @abstractmethod
    def _checked(values: pd.Series, needed: int, spec: Specification) -> pd.Series:
        """Return the values as a series that the model can run on."""

    @abstractmethod
    def _draw_day(self, paths: int, rng: np.random.Generator) -> Array:
        """Return one day's innovations."""

    def recipe(self) -> Callable[[Observed], Self]:
        found = self._recursion.estimate
        bare = found.optimum._replace(curvature=np.empty(0), runners_up=())
        return partial(at_estimate, type(self), self.name, found._replace(optimum=bare))

    def apply(self, returns: pd.Series, x: pd.DataFrame | None = None) -> Self:
        """Run the model over other data, with these estimates.

        If the data are the days right after the sample, as in a split into training and test
        samples, the variance is carried on, and ``variance`` holds true one-day forecasts.
        Otherwise it starts at the mean square of the new data, so its first values know the future.

        Parameters
        ----------
        returns : Series
            In the units of the estimation sample. For a range model, the ranges.
        x : DataFrame, optional
            The regressors, in the units that they had then.

        Returns
        -------
        Fit
            On the new data. It has no standard errors, since nothing is estimated.

        Warns
        -----
        ForecastWarning
            If the returns or a regressor seem to be in other units.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH").fit(returns[:"2017"])
        >>> test = fit.apply(returns["2018":])
        >>> f"{test.variance.iloc[0]:.4g}", f"{fit.forecast(1)[1]:.4g}"
        ('2.518e-05', '2.518e-05')
        """
        if self.problem:
            raise ValueError(f"{self.name} has no estimates to apply: {self.problem}.")
        spec = self._spec.holding(self.params.to_dict())
        fit = at_given(type(self), self.name, spec, returns, x)
        doubts = self._regressors.in_other_units(fit._recursion)
        if not 1e-3 < fit._units.variance(1.0) / self._units.variance(1.0) < 1e3:
            far = "these data are far from those of the estimation"
            doubts.insert(0, f"{far}; check that the units are the same")
        warn_of(self.name, doubts)
        if follows(self.sample.index, fit.sample.index):
            return type(self)(self.name, fit._recursion.carried_on_from(self._recursion))
        return fit

    # The estimates

    def _estimates(self) -> dict[str, float]:
        reported = self._spec.to_reported(self._recursion.x, self._units.scale)
        return dict(zip(self._spec.names, reported, strict=True)) | dict(self._spec.fixed)

    @property
    def method_notes(self) -> list[str]:
        """Lines that say on which day any regressors enter."""
        return timing(self.sample.data)

    @cached_property
    def _regressors(self) -> RegressorChecks:
        return RegressorChecks(self._recursion)

    @cached_property
    def _information(self) -> Information:
        with np.errstate(all="ignore"):
            return Information(self._recursion.point, constraints_of(self._spec))

    @property
    def _free_parameters(self) -> int:
        if self._spec.all_fixed:
            return 0
        return constraints_of(self._spec).dimension(self._recursion.x)

    @property
    def _bounds(self) -> list[str]:
        if self._spec.all_fixed:
            return []
        return constraints_of(self._spec).binding_names(self._recursion.x)

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that lie on a bound, and "persistence" if it is held at one."""
        intercept = " + ".join(self._regressors.lowest_intercept)
        return [intercept if name == "omega" else name for name in self._bounds]

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the covariance matrix of the estimates.

        Parameters
        ----------
        kind : {"robust", "hessian", "opg"}, default "robust"
            With H the negative Hessian and G the outer product of the scores, "hessian" is the
            inverse of H and "opg" that of G. "robust" is the sandwich inv(H) G inv(H) of Bollerslev
            and Wooldridge (1992), which suits quasi-maximum likelihood (QMLE).

        Returns
        -------
        DataFrame
            Binding constraints are taken as known. NaN marks a parameter that is fixed or on a
            bound, and every parameter if the matrix is singular or the fit did not converge.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> fit = vr.Model("GARCH", dist="t").fit(returns)
        >>> bool(fit.covariance().loc["alpha[1]", "beta[1]"] < 0)
        True
        """
        check_choice("kind", kind, KINDS)
        if self.problem or not self._free_parameters or self._regressors.unidentified:
            return covariance_table(self, np.nan, kind)
        matrix = self._information.covariance(kind, self._units.scale)
        unknown = []
        if "omega" in self._bounds:
            # The bound then ties each lowering dummy to -omega, so it has no error of its own.
            unknown += self._regressors.lowest_intercept
        if kind != "hessian":  # one day's score is zero at the maximum, and so would the error be
            unknown += self._regressors.resting_on_one_day
        is_unknown = np.isin(self._spec.names, unknown)
        return covariance_table(
            self, np.where(is_unknown | is_unknown[:, None], np.nan, matrix), kind
        )

    def _remarks(self) -> list[str]:
        remarks = self._regressors.remarks(self._bounds) + notes.on_the_estimates(self._recursion)
        if self._free_parameters and self._regressors.unidentified:
            remarks += self._regressors.unidentified
        elif self._free_parameters and self._information.singular:
            remarks.append("singular Hessian")
        return remarks + self._close_maximum

    @cached_property
    def _close_maximum(self) -> list[str]:
        return notes.on_a_close_maximum(self._recursion, self._draw)

    # The sample

    @property
    def variance(self) -> pd.Series:
        """The conditional variance h[t] of each day in the sample, given the days before it."""
        scaled = self._recursion.fitted.variance[:-1]
        return self.sample.dated(self._units.variance(scaled), "variance")

    @property
    def residuals(self) -> pd.Series:
        """The shocks e[t]: the returns less their conditional mean."""
        return self.sample.dated(self._recursion.fitted.residuals * self._units.scale, "residual")

    @property
    def std_residuals(self) -> pd.Series:
        """The standardized residuals z[t] = e[t] / sqrt(h[t])."""
        return self.sample.dated(self._recursion.fitted.z, "standardized residual")

    def news_impact(self, shocks: Array) -> pd.Series:
        """Return the news impact curve of Engle and Ng (1993): the next variance after each shock.

        The current variance, and any earlier lags, are at the sample's mean square.

        Parameters
        ----------
        shocks : array
            Values of e[t], in the units of the returns. For a range model, ranges.

        Returns
        -------
        Series
            The variance, by shock.

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> curve = vr.Model("GJR").fit(returns).news_impact([-0.02, 0.02])
        >>> (curve**0.5).round(4).to_dict()
        {-0.02: 0.0137, 0.02: 0.0077}
        """
        past = [np.ones(1)] * longest_lag(self._spec)
        news = [self._units.scaled(np.asarray(shocks)), *past[1:]]
        curve = self._spec.process.step(self._ahead().at_average[self._spec.of_process], news, past)
        return explained(
            pd.Series(self._units.variance(curve), pd.Index(shocks, name="shock"), name=self.name),
            f"{self.name}: the next variance after each shock",
            "The current variance, and any earlier lags, are at the sample's average.",
        )

    # The long run

    @property
    def _carried(self) -> Array:
        return self._recursion.carried

    @cached_property
    def long_run_variance(self) -> float:
        """The limit of the forecasts: infinite if they have none, NaN if it is not known.

        Without a closed form it is the mean of seeded paths, good to about one percent. With
        variance regressors it is NaN in EGARCH; and if one has no forecasts, as a dummy has none,
        all are put at their sample means.
        """
        return float(self._units.variance(self._ahead().long_run_variance(self._draw)))

    def _describe_long_run(self) -> list[str]:
        why_infinite = "under this distribution the variance has no finite mean"
        if self._spec.regressor_names:
            why_infinite = "the forecasts of a regressor do not revert"
        if not self._spec.variance_x:
            return describe_long_run(self, why_infinite)
        levels = "own long-run forecasts"
        if self._ahead().regressor_limits is None:
            levels = "sample means"
        return describe_long_run(self, why_infinite, levels)

    # The days after the sample

    def _ahead(self, later: Later | None = None) -> Projection:
        return Projection(self.name, self._recursion, later)

    def _draw(self, days: int, paths: int, seed: int | np.random.Generator) -> Array:
        check_draws(days, paths)
        # A stream for each day, so that a longer horizon leaves the earlier days as they were.
        streams = np.random.default_rng(seed).spawn(days)
        return np.array([self._draw_day(paths, rng) for rng in streams])

    @cached_property
    def _caps(self) -> Array | None:
        return self._spec.process.innovation_caps(self._spec.dist, self._recursion.shape)

    def _later_values(self, x: Any, horizon: int, of_returns: bool = True) -> Later:
        if not self._spec.regressor_names:
            return super()._later_values(x, horizon)
        table = rows_after({} if x is None else x, self.sample.index[-1])
        later = later_values(table, self._recursion.sample.regressors, self._spec, horizon)
        needed = self._spec.variance_x
        if of_returns:
            needed += self._spec.mean_x
        for regressor in needed:
            if regressor.same_day and regressor.name not in later:
                raise ValueError(
                    f"{self.name} needs the later values of the same-day regressor "
                    f"{regressor.name!r}. Pass x=, a table with that column and a row for each day "
                    "after the sample."
                )
        if x is not None and not later:
            raise ValueError(f"x has none of the columns {self._spec.regressor_names}.")
        warn_of(self.name, odd_dates(self.sample.index, table.index[:horizon]))
        return later

    def forecast_caveats(self, days: int, parametric: bool = True) -> list[str]:
        caveats = []
        if days > 1 and parametric and self._caps is not None:
            caveats.append(
                "beyond one day this distribution makes EGARCH's expected variance infinite, so "
                f"the forecast caps innovations at their 1-in-{1 / RAREST:,.0f} quantiles"
            )
        return caveats + self._regressors.forecast_caveats()

    def predict_days(self, data: Observed, first: int, days: int) -> Array:
        if data is self.sample.data and first == self.nobs and days == 1 and self.converged:
            coming = self._recursion.optimum.next_variance  # the search has already run the filter
            scaled = np.array([[coming if 0 < coming < np.inf else np.nan]])
        else:
            scaled = self._ahead().variances(data, first, days, partial(self._draw, days, PATHS, 0))
        return self._units.variance(scaled)

    def _coming_variances(self, later: Later, horizon: int, paths: int, seed: int) -> Array:
        """Return the scaled forecasts after the sample, in one row."""
        data = with_next_row(self.sample.data, later)
        draw = partial(self._draw, horizon, paths, seed)
        return self._ahead(later).variances(data, self.nobs, horizon, draw)

    def forecast(
        self, horizon: int = 1, *, paths: int = PATHS, seed: int = 0, x: pd.DataFrame | None = None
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
        later = self._later_values(x, horizon, of_returns=False)
        (expected,) = self._coming_variances(later, horizon, paths, seed)
        is_sane = expected < _EXPLODED * max(1, expected[0])
        if not is_sane.all():
            day = is_sane.argmin()
            fault = "explodes" if expected[day] > 0 else "can turn negative"
            warn(f"By day {day + 1} the variance of {self.name} {fault}.")
        caveats = self.forecast_caveats(horizon)
        warn_of(self.name, caveats)
        lines = [conditional_on(later)]
        if horizon > 1:
            lines.append(self._describe_later_days(later, paths))
        return self._forecast_table(self._units.variance(expected), *lines, *as_notes(caveats))

    def _describe_later_days(self, later: Later, paths: int) -> str:
        if self._ahead(later).companions:
            return (
                "Later values of the regressors are forecast by a GARCH-type equation of their own."
            )
        spec = self._spec
        ones = [np.ones(1)] * longest_lag(spec)
        process = self._recursion.x[spec.of_process]
        state = State(ones, ones, ones)
        if spec.process.expected(process, spec.dist, self._recursion.shape, state, 1) is not None:
            return ""
        return f"After the first {self.sample.period} it is the mean of {paths:,} simulated paths."

    def simulate(
        self, horizon: int, *, paths: int = PATHS, seed: int = 0, x: pd.DataFrame | None = None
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
        return self._simulated(self._later_values(x, horizon), horizon, paths, seed)

    def _simulated(
        self, later: Later, horizon: int, paths: int, seed: int
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        data = with_next_row(self.sample.data, later)
        z = self._draw(horizon, paths, seed)
        with np.errstate(all="ignore"):
            ((drawn, variance),) = self._ahead(later).simulate(data, self.nobs, horizon, [z])
        return (
            pd.DataFrame(self._units.observed(drawn), days_ahead(horizon)),
            pd.DataFrame(self._units.variance(variance), days_ahead(horizon)),
        )


Kind = TypeVar("Kind", bound=GarchFit)


def fitted(
    kind: type[Kind],
    name: str,
    spec: Specification,
    data: Observed,
    memory: Memory,
    previous: GarchFit | None = None,
) -> Kind:
    """Estimate, from the maximum of ``previous`` if there is one."""
    start = previous._recursion.estimate if previous else None
    return at_estimate(kind, name, estimate(spec, data, memory, start, kind._power), data)


def at_estimate(kind: type[Kind], name: str, found: Estimate, data: Observed) -> Kind:
    return kind(name, Recursion(found, data))


def at_given(
    kind: type[Kind], name: str, spec: Specification, values: pd.Series, x: Any = None
) -> Kind:
    """Return the fit of a specification whose parameters are all fixed."""
    checked = kind._checked(values, longest_lag(spec) + 1, spec)
    fit = fitted(kind, name, spec, with_regressors(checked, x, spec), {})
    if fit.problem:
        raise ValueError(f"{name} cannot run on these data: {fit.problem}.")
    point = fit._recursion.point
    usual = np.median(point.variance[fit.nobs // 2 :])
    squares = np.mean(point.residuals**2 / point.variance)
    if not (usual < _FAR_FROM_DATA and 1 / _FAR_FROM_DATA < squares < _FAR_FROM_DATA):
        warn(f"The variance of {name} is far from the data's. Are the units the same?")
    return fit
