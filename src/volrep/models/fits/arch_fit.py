"""A volatility process that `arch` estimated."""

import copy
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from arch import univariate

from volrep._common import Array, check_choice
from volrep.models.fits.base import BaseFit, Plotted
from volrep.models.fits.protocol import Innovations
from volrep.models.fits.risk_forecasts import standardized
from volrep.models.fits.tables import covariance_table

ARCH_DISTRIBUTIONS: dict[str, Any] = {
    "normal": univariate.Normal,
    "t": univariate.StudentsT,
    "ged": univariate.GeneralizedError,
    "skew-t": univariate.SkewStudent,
}


class ArchModel(NamedTuple):
    process: Any
    dist: str
    mean: str

    def on(self, returns: Array, rescale: bool = False) -> Any:
        kind = univariate.ZeroMean if self.mean == "zero" else univariate.ConstantMean
        volatility = copy.deepcopy(self.process)
        distribution = ARCH_DISTRIBUTIONS[self.dist](seed=0)
        return kind(returns, volatility=volatility, distribution=distribution, rescale=rescale)

    def fitted(self, returns: pd.Series) -> Any:
        with warnings.catch_warnings():  # arch changes the user's filters
            return self.on(returns.to_numpy(), rescale=True).fit(disp="off", show_warning=False)


class ArchEstimate(NamedTuple):
    """``params`` and ``loglik`` are those of the returns times ``scale``."""

    model: ArchModel
    scale: float
    params: pd.Series
    loglik: float
    problem: str | None


def estimate_in_arch(model: ArchModel, returns: pd.Series) -> ArchEstimate:
    found = model.fitted(returns)
    problem = found.optimization_result.message if found.convergence_flag else None
    return ArchEstimate(model, found.scale, found.params, found.loglikelihood, problem)


class ArchFit(BaseFit):
    def __init__(self, name: str, estimate: ArchEstimate, data: pd.Series) -> None:
        super().__init__(name, data)
        self._estimate = estimate
        self._mu = estimate.params.get("mu", 0.0) / estimate.scale
        self.scale = estimate.scale
        self.problem = estimate.problem
        self.loglik = estimate.loglik + len(data) * math.log(estimate.scale)

    def _estimates(self) -> pd.Series:
        return self._estimate.params

    @property
    def residuals(self) -> pd.Series:
        return self.sample.series - self._mu

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        check_choice("kind", kind, ["robust"])
        if self.problem:
            return super().covariance(kind)
        # Estimated again: a backtest never asks, and arch's results hold their whole sample.
        again = self._estimate.model.fitted(self.sample.series)
        return covariance_table(self, again.param_cov.to_numpy(), kind)

    def predict_days(self, data: pd.Series, first: int, days: int) -> Array:
        model = self._estimate.model.on(self.scale * data.to_numpy())
        fixed = model.fix(self._estimate.params, last_obs=self.nobs)
        forecast = partial(fixed.forecast, horizon=days, start=max(first - 1, 0))
        try:
            made = forecast()
        except ValueError:  # the process has no closed form beyond one day
            made = forecast(method="simulation")
        before_the_first_day = np.full((int(first == 0), days), np.nan)
        return np.vstack([before_the_first_day, made.residual_variance]) / self.scale**2

    def innovations(self, data: pd.Series) -> Innovations:
        return Innovations(means=self._mu, residuals=standardized(self, data, data - self._mu))

    def recipe(self) -> Callable[[pd.Series], "ArchFit"]:
        return partial(ArchFit, self.name, self._estimate)

    def _as_observed(self, returns: pd.Series) -> pd.Series:
        return returns

    def _plotted(self) -> Plotted:
        return Plotted(self.residuals**2, self.residuals / np.sqrt(self.variance))

    @property
    def description(self) -> list[str]:
        process, dist, mean = self._estimate.model
        return [
            f"Model: arch's {process}, with a {mean} mean and {dist} innovations",
            "Estimation: maximum likelihood, by arch",
        ]

    def _remarks(self) -> list[str]:
        if self.scale == 1:
            return []
        return [f"the parameters are for the returns times {self.scale:g}"]
