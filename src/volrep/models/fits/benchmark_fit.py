"""A fitted EWMA, historical variance or HAR."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice
from volrep.models.checks import Observed, as_series, is_signed
from volrep.models.fits.base import BaseFit


class Rule(Protocol):
    @property
    def label(self) -> str: ...

    def _ahead(self, params: Array, values: Array, first: int, horizon: int) -> Array: ...

    def _carried(self, params: Array) -> Array: ...

    def _method(self) -> list[str]: ...


class BenchmarkFit(BaseFit):
    """A rule with the numbers that it took from a sample of daily variances, or squared returns.

    Only HAR has standard errors. None has a likelihood.
    """

    loglik = math.nan
    _what_is_forecast = "the expected variance"

    def __init__(
        self,
        rule: Rule,
        data: pd.Series,
        params: pd.Series,
        covariance: Array | float = math.nan,
    ) -> None:
        self.name, self.rule, self.data, self._data = rule.label, rule, data, data
        self._params, self._covariance = params.rename("estimate"), covariance

    @property
    def params(self) -> pd.Series:
        return self._params

    @property
    def variance(self) -> pd.Series:
        return pd.Series(self.predict(self._data, 0)[:-1], self._data.index, name="variance")

    @property
    def long_run_variance(self) -> float:
        if math.isinf(self.half_life):
            return math.inf
        if "sigma2" in self._params:  # in logs
            return float(self.forecast(int(20 * self.half_life) + 22).iloc[-1])
        level = self._params["constant"] / (1 - self.persistence)
        return level if level > 0 else math.nan

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        check_choice("kind", kind, ["robust"])
        return self._covariance_table(self._covariance, kind)

    def _method(self) -> list[str]:
        return self.rule._method()

    def _continuation(self, returns: pd.Series) -> pd.Series | None:
        return returns**2 if self._is_of_squares else None  # HAR needs later variances

    @property
    def _is_of_squares(self) -> bool:
        return "start" in self._params

    def _to_predict_from(self, data: Any) -> Observed:
        series = as_series(data, "data")
        if self._is_of_squares and len(series) and self._are_returns(series):
            series = series**2
        return super()._to_predict_from(series)

    def _are_returns(self, series: pd.Series) -> bool:
        squares = series.to_numpy()[: self.nobs] ** 2
        if np.array_equal(squares, self._data.to_numpy()):
            return True
        return is_signed(series) and self._data.min() >= 0

    def _ahead(self, data: pd.Series, first: int, horizon: int) -> Array:
        return self.rule._ahead(self._params.to_numpy(), data.to_numpy(), first, horizon)

    def _recipe(self) -> Callable[[pd.Series], "BenchmarkFit"]:
        return partial(BenchmarkFit, self.rule, params=self._params)

    def _observed_variance(self) -> pd.Series:
        return self._data

    @property
    def _carried(self) -> Array:
        return self.rule._carried(self._params.to_numpy())

    @property
    def _estimated(self) -> int:
        return len(self._params)
