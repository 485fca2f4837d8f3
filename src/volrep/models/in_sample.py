"""A model estimated on one sample: its parameters, their errors, and its fitted values."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice
from volrep.models.base_fit import BaseFit
from volrep.models.equations.specification import Specification
from volrep.models.estimation.likelihood import Point
from volrep.models.estimation.region import Region
from volrep.models.estimation.search import Maxima, Optimum, find_maximum, follow_maximum
from volrep.models.estimation.standard_errors import KINDS, Information


class InSample(BaseFit):
    def __init__(
        self,
        name: str,
        spec: Specification,
        data: pd.Series,
        memory: Maxima,
        previous: "InSample | None" = None,
    ) -> None:
        self.name, self.nobs, self._spec, self._data = name, len(data), spec, data
        values = self._modelled(data.to_numpy())
        # Estimating at a mean square of one makes the fit the same in any units.
        self._scale: float = previous._scale if previous else math.sqrt(np.mean(values**2))
        self._scaled = values / self._scale
        self._optimum: Optimum = (
            follow_maximum(spec, self._scaled, previous._optimum)
            if previous
            else find_maximum(spec, self._scaled, memory)
        )
        self.loglik = self._optimum.loglik - self.nobs * math.log(self._scale)
        self.problem = self._optimum.problem

    def _modelled(self, values: Array) -> Array:
        return values

    def _as_observed(self, scaled: Array) -> Array:
        return scaled * self._scale

    def _as_variance(self, scaled: Array) -> Array:
        return scaled * self._scale**2

    @cached_property
    def _point(self) -> Point:
        with np.errstate(all="ignore"):
            return Point(self._spec, self._scaled, self._optimum.x)

    @cached_property
    def _information(self) -> Information:
        with np.errstate(all="ignore"):
            return Information(self._point, Region(self._spec))

    @property
    def _shape(self) -> Array:
        return self._spec.split(self._optimum.x)[2]

    @property
    def params(self) -> pd.Series:
        reported = self._spec.to_reported(self._optimum.x, self._scale)
        return pd.Series(reported, self._spec.names, name="estimate")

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

    @property
    def persistence(self) -> float:
        """The share of a shock to h (log h in EGARCH, its power in PARCH) that is carried on."""
        return Region(self._spec).persistence(self._optimum.x)

    @property
    def aic(self) -> float:
        return -2 * self.loglik + 2 * len(self._spec.names)

    @property
    def bic(self) -> float:
        return -2 * self.loglik + math.log(self.nobs) * len(self._spec.names)

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that a bound holds, and "persistence" if it is held at one."""
        spec = self._spec
        on_bound, persistence_binds = Region(spec).binding(self._optimum.x)
        keys = [p.key for p, held in zip(spec.parameters, on_bound, strict=True) if held]
        _, of_process, of_law = spec.split(on_bound)
        names = spec.process.bound_names(keys[: int(of_process.sum())])
        names += [name for name, held in zip(spec.law.names, of_law, strict=True) if held]
        return names + ["persistence"] * persistence_binds

    def _remarks(self) -> list[str]:
        notes = []
        if self._spec.has_heaviest_tails(self._optimum.x):
            notes.append("nu is near its floor, so the variance's level is barely determined")
        if self.persistence > 1 + 1e-8:
            notes.append(f"persistence {self.persistence:.4g} is above one")
        return notes + ["singular Hessian"] * self._information.singular

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the "robust" (sandwich), "hessian" or "opg" (outer-product) covariance.

        Binding constraints are taken as known. NaN marks a parameter that one of them fixes, and
        every parameter if the matrix is singular or the fit did not converge.
        """
        check_choice("kind", kind, KINDS)
        matrix = self._information.covariance(kind, self._scale) if self.converged else np.nan
        return pd.DataFrame(matrix, self._spec.names, self._spec.names)
