"""A regression of a later day's variance on today's features."""

import copy
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.models.fits.base import BaseFit
from volrep.models.regressor_table import gap_notes

_FOLDS = 5
# An estimator has memorized its sample if its errors there are under this share of those outside.
_MEMORIZED = 0.8
_ALL_BUT_CONSTANT = 0.01  # the forecasts' standard deviation over their mean
_MOSTLY_POSITIVE = 0.95


class Trained(NamedTuple):
    """In logs, exp(prediction) times ``smearing`` is the expected target (Duan 1983)."""

    estimator: Any
    smearing: float = 1.0


class RegressionRule(NamedTuple):
    """``trained`` gains an estimator for each horizon that is asked for."""

    template: Any
    logs: bool
    trained: dict[int, Trained]


class RegressionFit(BaseFit):
    """``data`` has the target and then the features."""

    _what_is_forecast = "the expected target"

    def __init__(self, name: str, rule: RegressionRule, data: pd.DataFrame) -> None:
        super().__init__(name, data)
        self._rule = rule

    @property
    def estimator(self) -> Any:
        """The copy that is trained for one day ahead."""
        return self._for_horizon(1).estimator

    @cached_property
    def _logged(self) -> list[str]:
        """The features that enter in logs: not one that is often zero or negative, as jumps are."""
        features = self.sample.data.iloc[:, 1:].dropna()
        are_sizes = (features > 0).mean() > _MOSTLY_POSITIVE
        return list(features.columns[are_sizes & self._rule.logs])

    def _features(self, data: pd.DataFrame) -> pd.DataFrame:
        features = data.iloc[:, 1:]
        return features.assign(**{name: _log(features[name]) for name in self._logged})

    def _target(self, horizon: int) -> pd.Series:
        later = self.sample.series.shift(-horizon)
        return _log(later) if self._rule.logs else later

    def _train(self, features: pd.DataFrame, target: pd.Series) -> Any:
        # scikit-learn's own way to copy also forgets an earlier fit.
        clone = getattr(self._rule.template, "__sklearn_clone__", None)
        estimator = clone() if clone else copy.deepcopy(self._rule.template)
        complete = features.notna().all(axis=1) & target.notna()
        estimator.fit(features[complete], target[complete])
        return estimator

    def _for_horizon(self, horizon: int) -> Trained:
        if horizon not in self._rule.trained:
            target = self._target(horizon)
            trained = Trained(self._train(self._features(self.sample.data), target))
            if self._rule.logs:
                errors = target.iloc[:-1] - self._honest_fit(trained.estimator, horizon)
                trained = Trained(trained.estimator, np.exp(errors).mean())
            self._rule.trained[horizon] = trained
        return self._rule.trained[horizon]

    def _honest_fit(self, estimator: Any, horizon: int) -> Array:
        """Return the predictions from each row of the sample but the last.

        A forest's fitted values know their targets, and would make past errors look small. They
        then give way to those of copies that were trained without that part of the sample.
        """
        features = self._features(self.sample.data).iloc[:-1]
        target = self._target(horizon).iloc[:-1]
        filled = features.ffill().bfill()
        folds = np.arange(len(target)) * _FOLDS // len(target)
        outside = np.empty(len(target))
        for fold in range(_FOLDS):
            other = self._train(features[folds != fold], target[folds != fold])
            outside[folds == fold] = np.ravel(other.predict(filled[folds == fold]))
        inside = np.ravel(estimator.predict(filled))
        error_inside = (target - inside).abs().mean()
        has_memorized = error_inside < _MEMORIZED * (target - outside).abs().mean()
        return outside if has_memorized else inside

    def _as_variance(self, made: Array, horizon: int) -> Array:
        if self._rule.logs:
            made = np.exp(made) * self._for_horizon(horizon).smearing
        return np.where(made > 0, made, np.nan)

    def predict_days(self, data: pd.DataFrame, first: int, days: int) -> Array:
        # Row i has the features that are known after i rows.
        features = self._features(data).ffill().iloc[max(first - 1, 0) :]
        known = np.flatnonzero(features.notna().all(axis=1))
        rows = np.full((len(data) + 1 - first, days), np.nan)
        for day in range(1, days + 1):
            made = np.ravel(self._for_horizon(day).estimator.predict(features.iloc[known]))
            rows[known + (first == 0), day - 1] = self._as_variance(made, day)
        if first == 0:
            rows[1 : self.nobs, 0] = self._in_sample
        return rows

    @cached_property
    def _in_sample(self) -> Array:
        return self._as_variance(self._honest_fit(self.estimator, 1), 1)

    def recipe(self) -> Callable[[pd.DataFrame], "RegressionFit"]:
        """It keeps the estimators: one that draws at random would not train the same again."""
        return partial(RegressionFit, self.name, self._rule)

    def _remarks(self) -> list[str]:
        data = self.sample.data
        remarks = gap_notes(pd.concat([self.sample.series, self._features(data)], axis=1))
        made = pd.Series(self.predict_days(data, 1, 1)[:, 0])
        variation = made.std() / made.mean()
        if variation < _ALL_BUT_CONSTANT:
            advice = "lower it" if self._rule.logs else "try logs=True, or scale the data"
            remarks.append(
                f"the forecast is all but constant, and varies by {variation:.2%} in the sample: "
                f"a penalty or a tolerance may swamp numbers of this size; {advice}"
            )
        return remarks

    @property
    def method_notes(self) -> list[str]:
        features = ", ".join(self.sample.data.columns[1:])
        lines = [f"Regressors are lagged ({features}): a row forecasts the next row's target."]
        if self._rule.logs:
            lines.append(
                f"{self.name} fits the log of the target, with the logs of "
                f"{', '.join(self._logged) or 'no feature'}, and corrects the mean by smearing. "
                "A value of zero or less has no log, and counts as missing."
            )
        return lines

    @property
    def description(self) -> list[str]:
        target, *features = self.sample.data.columns
        return [f"Regression of the next row's {target} on {', '.join(features)}; see .estimator"]


def fit_regression(name: str, template: Any, logs: bool, data: pd.DataFrame) -> RegressionFit:
    fit = RegressionFit(name, RegressionRule(template, logs, {}), data)
    fit._for_horizon(1)
    return fit


def _log(values: pd.Series) -> pd.Series:
    """A value of zero or less counts as missing."""
    return np.log(values.where(values > 0))
