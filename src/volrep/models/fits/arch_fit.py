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
from volrep.models.fits.foreign_fit import ForeignFit
from volrep.models.risk import Tail

ARCH_DISTRIBUTIONS: dict[str, Any] = {
    "normal": univariate.Normal,
    "t": univariate.StudentsT,
    "ged": univariate.GeneralizedError,
    "skew-t": univariate.SkewStudent,
}


class ArchEstimate(NamedTuple):
    """``params`` and ``loglik`` are those of the returns times ``scale``."""

    process: Any
    dist: str
    mean: str
    scale: float
    params: pd.Series
    loglik: float
    problem: str | None


def _model(process: Any, dist: str, mean: str, returns: Array, rescale: bool = False) -> Any:
    kind = univariate.ZeroMean if mean == "zero" else univariate.ConstantMean
    parts = {"volatility": copy.deepcopy(process), "distribution": ARCH_DISTRIBUTIONS[dist](seed=0)}
    return kind(returns, **parts, rescale=rescale)


def _fitted(process: Any, dist: str, mean: str, returns: pd.Series) -> Any:
    with warnings.catch_warnings():  # arch changes the user's filters
        model = _model(process, dist, mean, returns.to_numpy(), rescale=True)
        return model.fit(disp="off", show_warning=False)


def estimate_in_arch(process: Any, dist: str, mean: str, returns: pd.Series) -> ArchEstimate:
    found = _fitted(process, dist, mean, returns)
    problem = found.optimization_result.message if found.convergence_flag else None
    params = found.params.rename("estimate")
    return ArchEstimate(process, dist, mean, found.scale, params, found.loglikelihood, problem)


class ArchFit(ForeignFit):
    def __init__(self, name: str, estimate: ArchEstimate, data: pd.Series) -> None:
        self.name, self._estimate, self._data, self.problem = name, estimate, data, estimate.problem
        self._parts = estimate.process, estimate.dist, estimate.mean
        self.scale = estimate.scale
        self._mu = estimate.params.get("mu", 0.0) / estimate.scale
        self.loglik = estimate.loglik + len(data) * math.log(estimate.scale)

    @property
    def params(self) -> pd.Series:
        return self._estimate.params

    @property
    def residuals(self) -> pd.Series:
        return self._data - self._mu

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        check_choice("kind", kind, ["robust"])
        # Estimated again: a backtest never asks, and arch's results hold their whole sample.
        matrix = np.nan if self.problem else _fitted(*self._parts, self._data).param_cov.to_numpy()
        return self._covariance_table(matrix, kind)

    def _ahead(self, data: pd.Series, first: int, horizon: int) -> Array:
        scale = self._estimate.scale
        fixed = _model(*self._parts, scale * data.to_numpy()).fix(self.params, last_obs=self.nobs)
        forecast = partial(fixed.forecast, horizon=horizon, start=max(first - 1, 0))
        try:
            made = forecast()
        except ValueError:  # the process has no closed form beyond one day
            made = forecast(method="simulation")
        before_the_first_day = np.full((int(first == 0), horizon), np.nan)
        return np.vstack([before_the_first_day, made.residual_variance]) / scale**2

    def _risks(self, data: pd.Series, first: int, tail: Tail, returns: pd.Series | None) -> Array:
        return super()._risks(data, first, tail, data if returns is None else returns)

    def _recipe(self) -> Callable[[pd.Series], "ArchFit"]:
        return partial(ArchFit, self.name, self._estimate)

    def _observed_variance(self) -> pd.Series:
        return self.residuals**2

    def _method(self) -> list[str]:
        process, dist, mean = self._parts
        return [
            f"Model: arch's {process}, with a {mean} mean and {dist} innovations",
            "Estimation: maximum likelihood, by arch",
        ]

    def _remarks(self) -> list[str]:
        scale = self._estimate.scale
        return [] if scale == 1 else [f"the parameters are for the returns times {scale:g}"]
