"""A regression of a later day's variance on today's features."""

import copy
import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.models.fits.foreign_fit import ForeignFit
from volrep.models.regressor_table import gap_notes, timing

_FOLDS = 5
# An estimator has memorized its sample if its errors there are under this share of those outside.
_MEMORIZED = 0.8


class RegressionFit(ForeignFit):
    """``data`` has the target and then the features. ``trained`` has an estimator by horizon."""

    loglik = math.nan
    params = pd.Series(name="estimate", dtype=float)
    _what_is_forecast = "the expected target"

    def __init__(
        self, name: str, template: Any, trained: dict[int, Any], data: pd.DataFrame
    ) -> None:
        self.name, self._template, self._trained = name, template, trained
        self._table, self._data = data, data.iloc[:, 0]
        self.estimator = self._for_horizon(1)

    def _train(self, features: pd.DataFrame, target: pd.Series) -> Any:
        # scikit-learn's own way to copy also forgets an earlier fit.
        clone = getattr(self._template, "__sklearn_clone__", None)
        estimator = clone() if clone else copy.deepcopy(self._template)
        complete = features.notna().all(axis=1) & target.notna()
        estimator.fit(features[complete], target[complete])
        return estimator

    def _for_horizon(self, horizon: int) -> Any:
        if horizon not in self._trained:
            self._trained[horizon] = self._train(
                self._table.iloc[:, 1:], self._data.shift(-horizon)
            )
        return self._trained[horizon]

    def _ahead(self, data: pd.DataFrame, first: int, horizon: int) -> Array:
        features = data.iloc[:, 1:].ffill().iloc[max(first - 1, 0) :]
        rows = np.full((len(data) + 1 - first, horizon), np.nan)
        known = np.flatnonzero(features.notna().all(axis=1))
        for day in range(horizon):
            made = self._for_horizon(day + 1).predict(features.iloc[known])
            rows[known + (first == 0), day] = np.ravel(made)
        if first == 0 and self._has_memorized(rows[1 : self.nobs, 0]):
            rows[1 : self.nobs, 0] = self._out_of_fold
        return np.where(rows > 0, rows, np.nan)

    @cached_property
    def _out_of_fold(self) -> Array:
        """Each day's forecast by a copy that was trained without that part of the sample."""
        features, target = self._table.iloc[:-1, 1:], self._data.shift(-1).iloc[:-1]
        folds, made = np.arange(len(target)) * _FOLDS // len(target), np.empty(len(target))
        for fold in range(_FOLDS):
            estimator = self._train(features[folds != fold], target[folds != fold])
            made[folds == fold] = np.ravel(
                estimator.predict(features.ffill().bfill()[folds == fold])
            )
        return made

    def _has_memorized(self, fitted: Array) -> bool:
        """A forest's fitted values know their targets, and would make past losses look small."""
        target = self._data.to_numpy()[1:]
        inside, outside = (
            np.nanmean(np.abs(made - target)) for made in (fitted, self._out_of_fold)
        )
        return bool(inside < _MEMORIZED * outside)

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        return self._covariance_table(np.nan, kind)

    @property
    def _observed(self) -> pd.DataFrame:
        return self._table

    def _continuation(self, returns: pd.Series) -> None:
        return None

    def _recipe(self) -> Callable[[pd.DataFrame], "RegressionFit"]:
        """It keeps the estimators: one that draws at random would not train the same again."""
        return partial(RegressionFit, self.name, self._template, self._trained)

    def _observed_variance(self) -> pd.Series:
        return self._data

    def _remarks(self) -> list[str]:
        return gap_notes(self._table)

    @property
    def _timing(self) -> list[str]:
        return timing(self._table)

    def _method(self) -> list[str]:
        target, *features = self._table.columns
        return [f"Regression of the next row's {target} on {', '.join(features)}; see .estimator"]
