"""A GARCH-type model on one sample: its estimates and fitted values. `Fit` adds the future."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice
from volrep._dates import day_name, follows
from volrep._display import explained
from volrep.models.checks import (
    ForecastWarning,
    Observed,
    as_series,
    check_not_prices,
    check_sample,
)
from volrep.models.equations import paths as path
from volrep.models.equations.regressors import Sample
from volrep.models.equations.specification import Specification
from volrep.models.estimation.dummies import try_dummies_reversed
from volrep.models.estimation.likelihood import Point, filter_returns
from volrep.models.estimation.restrictions import constraints_of
from volrep.models.estimation.search import (
    Memory,
    Optimum,
    find_maximum,
    follow_maximum,
    nearest_maximum,
)
from volrep.models.estimation.standard_errors import KINDS, Information
from volrep.models.fits.base import BaseFit, warn_of
from volrep.models.regressor_table import (
    as_given,
    entering_values,
    first_column,
    regressor_columns,
    with_regressors,
)


def _size(values: Array) -> float:
    return math.sqrt(np.nanmean(values**2))


class Estimates(BaseFit):
    _spec: Specification
    _table: Observed
    _sample: Sample
    # After `apply` to the days that follow a sample: the rows before, and their innovations.
    _earlier: Observed | None = None
    _earlier_z = np.empty(0)

    def __init__(
        self,
        name: str,
        spec: Specification,
        data: Observed,
        memory: Memory,
        previous: "Estimates | None" = None,
    ) -> None:
        if previous:
            self._hold(name, previous._spec, previous._scale, data)
        else:
            # Estimating at a mean square of one makes the fit the same in any units.
            scale = _size(self._modelled(first_column(data).to_numpy()))
            if columns := regressor_columns(data):
                spec = spec.sized({name: _size(column) or 1.0 for name, column in columns.items()})
            self._hold(name, replace(spec, scale=scale) if spec.fixed else spec, scale, data)
        known = None
        if previous and not spec.all_fixed:
            days, last = data.index.values, previous._data.index.values[-1]
            new = len(days) - int(days.searchsorted(last, "right"))
            optimum = follow_maximum(self._spec, self._sample, previous._optimum, new)
        else:
            known = memory.setdefault(self._sample.returns.tobytes(), {})
            optimum = find_maximum(self._spec, self._sample, known)
        self._spec, optimum = try_dummies_reversed(self._spec, self._sample, optimum, known)
        self._settle(optimum)

    def _hold(self, name: str, spec: Specification, scale: float, data: Observed) -> None:
        self.name, self._spec, self._scale = name, spec, scale
        self._table, self._data = data, first_column(data)
        self._start_up_days = len(data)
        self._sample = self._as_sample(data)

    def _settle(self, optimum: Optimum) -> None:
        self._optimum, self._x, self.problem = optimum, optimum.x, optimum.problem
        self.loglik = optimum.loglik - self.nobs * math.log(self._scale)

    def _recipe(self) -> Callable[[Observed], Self]:
        bare = self._optimum._replace(curvature=np.empty(0), runners_up=())
        return partial(self._restored, self.name, self._spec, self._scale, bare)

    @classmethod
    def _restored(
        cls, name: str, spec: Specification, scale: float, optimum: Optimum, data: Observed
    ) -> Self:
        fit = cls.__new__(cls)
        fit._hold(name, spec, scale, data)
        fit._settle(optimum)
        return fit

    @classmethod
    def _from_one_start(cls, name: str, spec: Specification, returns: pd.Series) -> Self:
        scale = _size(returns.to_numpy())
        optimum = nearest_maximum(spec, Sample(returns.to_numpy() / scale, {}))
        return cls._restored(name, spec, scale, optimum, returns)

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
        fit = self._at_given(self.name, self._spec.holding(self.params.to_dict()), returns, x)
        warn_of(self.name, self._in_other_units(fit))
        if follows(self._data.index, fit._data.index):
            fit._carry_on_from(self)
        return fit

    def _in_other_units(self, other: Self) -> list[str]:
        if 1e-3 < other._as_variance(np.ones(1)) / self._as_variance(np.ones(1)) < 1e3:
            return []
        return [
            "these data are far from those of the estimation; check that the units are the same"
        ]

    def _carry_on_from(self, before: Self) -> None:
        self._earlier = before._with_earlier(before._table)
        self._earlier_z = np.append(before._earlier_z, before.std_residuals)
        self._start_up_days = before._start_up_days
        _, residuals, variance = self._filter(self._table, self._x)
        self._fitted = residuals, variance[:-1]
        log_density, *_ = self._spec.dist.density(self.std_residuals.to_numpy(), self._shape)
        loglik = float(np.sum(log_density - np.log(variance[:-1]) / 2))
        self._settle(self._optimum._replace(loglik=loglik, next_variance=variance[-1]))

    @classmethod
    def _at_given(cls, name: str, spec: Specification, values: pd.Series, x: Any = None) -> Self:
        checked = cls._checked(values, path.longest_lag(spec) + 1, spec)
        fit = cls(name, spec, with_regressors(checked, x, spec), {})
        if fit.problem:
            raise ValueError(f"{name} cannot run on these data: {fit.problem}.")
        usual = np.median(fit._point.variance[fit.nobs // 2 :])
        squares = np.mean(fit._point.residuals**2 / fit._point.variance)
        if not (usual < 30 and 1 / 30 < squares < 30):
            message = f"The variance of {name} is far from the data's. Are the units the same?"
            warnings.warn(message, ForecastWarning, stacklevel=3)
        return fit

    @staticmethod
    def _checked(values: pd.Series, needed: int, spec: Specification) -> pd.Series:
        returns = as_series(values, "returns")
        check_sample(returns, "returns", needed)
        if not spec.ar:
            check_not_prices(returns)
        return returns

    @property
    def _observed(self) -> Observed:
        return self._table

    def _as_sample(self, data: Observed) -> Sample:
        scaled = self._modelled(first_column(data).to_numpy()) / self._scale
        return Sample(scaled, entering_values(data, self._start_up_days))

    def _modelled(self, values: Array) -> Array:
        return values

    def _as_observed(self, scaled: Array) -> Array:
        return scaled * self._scale

    def _as_variance(self, scaled: Array) -> Array:
        return scaled * self._scale**2

    # The estimates

    @cached_property
    def _point(self) -> Point:
        with np.errstate(all="ignore"):
            return Point(self._spec, self._sample, self._x)

    @cached_property
    def _information(self) -> Information:
        with np.errstate(all="ignore"):
            return Information(self._point, constraints_of(self._spec))

    @property
    def _shape(self) -> Array:
        return self._spec.split(self._x)[2]

    @property
    def _at_average(self) -> Array:
        """The estimates, with what any regressors add on average taken into omega."""
        return self._x

    @property
    def _estimated(self) -> int:
        return 0 if self._spec.all_fixed else constraints_of(self._spec).dimension(self._x)

    @property
    def _carried(self) -> Array:
        spec = self._spec
        return spec.process.carried(self._x[spec.of_process], spec.dist, self._shape)

    @property
    def params(self) -> pd.Series:
        """The estimates by name, in the units of the data."""
        reported = self._spec.to_reported(self._x, self._scale)
        by_name = dict(zip(self._spec.names, reported, strict=True)) | dict(self._spec.fixed)
        return pd.Series(by_name, name="estimate")

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that a bound holds, and "persistence" if it is held at one."""
        return [] if self._spec.all_fixed else constraints_of(self._spec).binding_names(self._x)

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
        estimated = self.converged and self._estimated and not self._unidentified
        matrix = self._information.covariance(kind, self._scale) if estimated else np.nan
        return self._covariance_table(matrix, kind)

    def _method(self) -> list[str]:
        spec = self._spec
        regressors = "".join(f" + variance_x[{x.name}] {x.written}" for x in spec.variance_x)
        is_normal = spec.dist_name == "t" and self.params["nu"] > 100
        integrated = ", where the alphas and betas sum to one" if spec.integrated else ""
        return [
            f"Mean: {spec.mean.written()}",
            f"Variance: {spec.process.written()}{regressors}{integrated}",
            spec.process.remark,
            f"Distribution: e[t] = sqrt(h[t]) z[t], where z is {spec.dist.name} with variance one",
            "xi = 1 is symmetric; below it the left tail is longer." if "xi" in spec.names else "",
            "With so large a nu, z is in effect normal." if is_normal else "",
            *self._describe_estimation("maximum likelihood"),
        ]

    def _describe_estimation(self, estimator: str) -> list[str]:
        spec = self._spec
        signs = "beta not negative" if spec.process.in_logs else "no negative variance term"
        limits = "no constraints" if spec.free else f"{signs} and persistence at most one"
        how = "none, the parameters are given" if spec.all_fixed else f"{estimator}, with {limits}"
        start = "the average of this whole sample"
        if self._earlier is not None:
            start = f"carried on from the data up to {day_name(self._earlier.index[-1])}"
        return [f"Estimation: {how}", f"Starting variance: {start}"]

    def _remarks(self) -> list[str]:
        notes = []
        if self._spec.fixed:
            notes.append(f"fixed: {', '.join(dict(self._spec.fixed))}")
        if self._spec.has_heaviest_tails(self._x):
            notes.append("nu is near its floor, so the variance's level is barely determined")
        if self.persistence > 1 + 1e-8:
            notes.append(f"persistence {self.persistence:.4g} is above one")
        if self._spec.process.in_logs and not self._point.forgets_start:
            notes.append("the variance never forgets its start-up, so the estimates mean little")
        if self._estimated and (self._unidentified or self._information.singular):
            notes += self._unidentified or ["singular Hessian"]
        return notes

    @property
    def _unidentified(self) -> list[str]:
        """The known reasons why the data cannot tell some parameters apart."""
        return []

    # The sample

    def _filter(self, data: Observed, x: Array) -> tuple[Array, Array, Array]:
        """Run the equations over data that begin with the estimation sample."""
        begins = as_given(data)[: self.nobs]
        if not np.array_equal(begins, as_given(self._observed), equal_nan=True):
            raise ValueError(
                "The data must begin with the sample that the model was fitted to. "
                "For other data use fit.apply."
            )
        sample, own = self._as_sample(self._with_earlier(data)), slice(len(self._earlier_z), None)
        with np.errstate(all="ignore"):
            residuals, variance = filter_returns(self._spec, x, sample, self._start_up_days)
        return sample.returns[own], residuals[own], path.blank_from_first_negative(variance)[own]

    def _with_earlier(self, data: Observed) -> Observed:
        if self._earlier is None:
            return data
        if isinstance(data, pd.DataFrame):  # the returns may have another name
            data = data.set_axis(self._earlier.columns, axis=1)
        return pd.concat([self._earlier, data])

    @cached_property
    def _fitted(self) -> tuple[Array, Array]:
        """The scaled residuals and variances."""
        return self._point.residuals, self._point.variance

    @property
    def variance(self) -> pd.Series:
        """The conditional variance h[t] of each day in the sample, given the days before it."""
        return pd.Series(self._as_variance(self._fitted[1]), self._data.index, name="variance")

    @property
    def residuals(self) -> pd.Series:
        """The shocks e[t]: the returns less their conditional mean."""
        return pd.Series(self._fitted[0] * self._scale, self._data.index, name="residual")

    @property
    def std_residuals(self) -> pd.Series:
        """The standardized residuals z[t] = e[t] / sqrt(h[t])."""
        residuals, variance = self._fitted
        z = residuals / np.sqrt(variance)
        return pd.Series(z, self._data.index, name="standardized residual")

    def _observed_variance(self) -> pd.Series:
        return self.residuals**2

    def _errors(self) -> tuple[pd.Series, Callable[[Array], Array] | None]:
        return self.std_residuals, self.quantile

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
        return self._spec.dist.ppf(np.asarray(probability, dtype=float), self._shape)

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
        past = [np.ones(1)] * path.longest_lag(self._spec)
        news = [self._modelled(np.asarray(shocks)) / self._scale, *past[1:]]
        curve = self._spec.process.step(self._at_average[self._spec.of_process], news, past)
        return explained(
            pd.Series(self._as_variance(curve), pd.Index(shocks, name="shock"), name=self.name),
            f"{self.name}: the next variance after each shock",
            "The current variance, and any earlier lags, are at the sample's average.",
        )
