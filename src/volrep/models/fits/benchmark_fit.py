"""A fitted EWMA, historical variance or HAR."""

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

import pandas as pd

from volrep._common import Array, check_choice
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
        return returns**2 if "start" in self._params else None  # HAR needs later variances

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
