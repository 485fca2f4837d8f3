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
from volrep.models.base_fit import BaseFit, Observed
from volrep.models.checks import ForecastWarning, as_series, check_not_prices, check_sample
from volrep.models.equations import paths as path
from volrep.models.equations.regressors import Sample
from volrep.models.equations.specification import Specification
from volrep.models.estimation.likelihood import Point
from volrep.models.estimation.restrictions import region_of
from volrep.models.estimation.search import Memory, Optimum, find_maximum, follow_maximum
from volrep.models.estimation.standard_errors import KINDS, Information
from volrep.models.regressor_table import entering, first_column, regressor_columns, with_regressors


def _size(values: Array) -> float:
    return math.sqrt(np.nanmean(values**2))


class Estimates(BaseFit):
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
        if previous and not spec.all_fixed:
            days, last = data.index.values, previous._data.index.values[-1]
            new = len(days) - int(days.searchsorted(last, "right"))
            self._settle(follow_maximum(self._spec, self._sample, previous._optimum, new))
        else:
            known = memory.setdefault(self._sample.returns.tobytes(), {})
            self._settle(find_maximum(self._spec, self._sample, known))

    def _hold(self, name: str, spec: Specification, scale: float, data: Observed) -> None:
        self.name, self._spec, self._scale = name, spec, scale
        self._table, self._data = data, first_column(data)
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

    def apply(self, returns: pd.Series, x: pd.DataFrame | None = None) -> Self:
        """Return the fit of these parameters to other data in the same units; none is estimated."""
        if self.problem:
            raise ValueError(f"{self.name} has no estimates to apply: {self.problem}.")
        fit = self._at_given(self.name, self._spec.holding(self.params.to_dict()), returns, x)
        if not 1e-3 < fit._as_variance(np.ones(1)) / self._as_variance(np.ones(1)) < 1e3:
            message = f"These data are far from those of {self.name}. Are the units the same?"
            warnings.warn(message, ForecastWarning, stacklevel=2)
        return fit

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
        columns = regressor_columns(data).items()
        return Sample(scaled, {name: entering(column, self.nobs) for name, column in columns})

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
            return Information(self._point, region_of(self._spec))

    @property
    def _shape(self) -> Array:
        return self._spec.split(self._x)[2]

    @property
    def _at_average(self) -> Array:
        """The estimates, with what any regressors add on average taken into omega."""
        return self._x

    @property
    def _estimated(self) -> int:
        return 0 if self._spec.all_fixed else region_of(self._spec).dimension(self._x)

    @property
    def _carried(self) -> Array:
        spec = self._spec
        return spec.process.carried(self._x[spec.of_process], spec.law, self._shape)

    @property
    def params(self) -> pd.Series:
        reported = self._spec.to_reported(self._x, self._scale)
        by_name = dict(zip(self._spec.names, reported, strict=True)) | dict(self._spec.fixed)
        return pd.Series(by_name, name="estimate")

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that a bound holds, and "persistence" if it is held at one."""
        return [] if self._spec.all_fixed else region_of(self._spec).binding_names(self._x)

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the "robust" (sandwich), "hessian" or "opg" (outer-product) covariance.

        Binding constraints are taken as known. NaN marks a parameter that is fixed or that one of
        them holds, and every parameter if the matrix is singular or the fit did not converge.
        """
        check_choice("kind", kind, KINDS)
        estimated = self.converged and self._estimated
        matrix = self._information.covariance(kind, self._scale) if estimated else np.nan
        return pd.DataFrame(matrix, self._spec.names, self._spec.names)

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
        if self._estimated and self._information.singular:
            notes.append("singular Hessian")
        return notes

    # The sample

    @property
    def variance(self) -> pd.Series:
        """Each day's variance, given the days before it."""
        return pd.Series(self._as_variance(self._point.variance), self._data.index, name="variance")

    @property
    def residuals(self) -> pd.Series:
        return pd.Series(self._point.residuals * self._scale, self._data.index, name="residual")

    @property
    def std_residuals(self) -> pd.Series:
        z = self._point.residuals / np.sqrt(self._point.variance)
        return pd.Series(z, self._data.index, name="standardized residual")

    def _observed_variance(self) -> pd.Series:
        return self.residuals**2

    def _errors(self) -> tuple[pd.Series, Callable[[Array], Array] | None]:
        return self.std_residuals, self.quantile

    def quantile(self, probability: float | Array) -> Array:
        """Return quantiles of the fitted law of the standardized shock."""
        return self._spec.law.ppf(np.asarray(probability, dtype=float), self._shape)

    def news_impact(self, shocks: Array) -> pd.Series:
        """Return the next variance after each shock, with the rest of the past at its average."""
        past = [np.ones(1)] * path.longest_lag(self._spec)
        news = [self._modelled(np.asarray(shocks)) / self._scale, *past[1:]]
        curve = self._spec.process.step(self._at_average[self._spec.of_process], news, past)
        return pd.Series(self._as_variance(curve), pd.Index(shocks, name="shock"), name=self.name)
