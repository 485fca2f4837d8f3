"""Run the equations over a sample, and over the days that follow it, in scaled units."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.models.checks import Observed
from volrep.models.equations import paths
from volrep.models.equations.process import State
from volrep.models.equations.regressors import Sample
from volrep.models.estimation.likelihood import Point, filter_returns
from volrep.models.fits.garch.estimate import Estimate
from volrep.models.regressor_table import as_given


class Earlier(NamedTuple):
    """The rows from which a sample carries on, and their standardized residuals."""

    data: Observed
    z: Array
    start_up_days: int


class Filtered(NamedTuple):
    """``variance`` has one more value than the others: that of the day after."""

    returns: Array
    residuals: Array
    variance: Array

    @property
    def z(self) -> Array:
        return self.residuals / np.sqrt(self.variance[:-1])


class Recursion:
    """``x`` has the estimates in the optimizer's coordinates."""

    def __init__(self, estimate: Estimate, data: Observed, earlier: Earlier | None = None) -> None:
        self.estimate = estimate
        self.spec, self.units, self.optimum, _ = estimate
        self.x = estimate.optimum.x
        self.data = data
        self.earlier = earlier

    @cached_property
    def sample(self) -> Sample:
        return self.units.sample(self.data, len(self.data))

    @cached_property
    def point(self) -> Point:
        with np.errstate(all="ignore"):
            return Point(self.spec, self.sample, self.x)

    @cached_property
    def fitted(self) -> Filtered:
        """The sample's own days. A failed fit's variance is kept even where it is negative."""
        if self.earlier:
            return self.filter(self.data)
        variance = np.append(self.point.variance, self.optimum.next_variance)
        return Filtered(self.sample.returns, self.point.residuals, variance)

    @property
    def shape(self) -> Array:
        return self.spec.split(self.x)[2]

    @property
    def carried(self) -> Array:
        return self.spec.process.carried(self.x[self.spec.of_process], self.spec.dist, self.shape)

    @property
    def start_up_days(self) -> int:
        return self.earlier.start_up_days if self.earlier else len(self.data)

    def filter(self, data: Observed) -> Filtered:
        """Run the equations over data that begin with the sample."""
        beginning = as_given(data)[: len(self.data)]
        if not np.array_equal(beginning, as_given(self.data), equal_nan=True):
            raise ValueError(
                "The data must begin with the sample that the model was fitted to. "
                "For other data use fit.apply."
            )
        whole = self.units.sample(self._with_earlier(data), self.start_up_days)
        with np.errstate(all="ignore"):
            residuals, variance = filter_returns(self.spec, self.x, whole, self.start_up_days)
        variance = paths.blank_from_first_negative(variance)
        first = len(whole.returns) - len(data)
        return Filtered(whole.returns[first:], residuals[first:], variance[first:])

    def state(self, data: Observed, first: int) -> State:
        """Return what is known at each origin from ``first`` rows on."""
        origins = np.arange(first, len(data) + 1)
        return paths.state_after(self.spec, origins, *self.filter(data))

    def all_z(self, data: Observed) -> Array:
        """Return the standardized residuals of the data, after those of any earlier rows."""
        z = self.filter(data).z
        return np.append(self.earlier.z, z) if self.earlier else z

    def carried_on_from(self, before: "Recursion") -> "Recursion":
        """Start from the variance that the sample before has left."""
        rows = before._with_earlier(before.data)
        earlier = Earlier(rows, before.all_z(before.data), before.start_up_days)
        run = Recursion(self.estimate, self.data, earlier).fitted
        log_density, *_ = self.spec.dist.density(run.z, self.shape)
        loglik = float(np.sum(log_density - np.log(run.variance[:-1]) / 2))
        optimum = self.optimum._replace(loglik=loglik, next_variance=run.variance[-1])
        return Recursion(self.estimate._replace(optimum=optimum), self.data, earlier)

    def _with_earlier(self, data: Observed) -> Observed:
        if self.earlier is None:
            return data
        if isinstance(data, pd.DataFrame):  # the returns may have another name
            data = data.set_axis(self.earlier.data.columns, axis=1)
        return pd.concat([self.earlier.data, data])
