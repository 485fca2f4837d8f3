"""A heterogeneous autoregression (HAR), fitted by least squares."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from arch.univariate import HARX
from statsmodels.stats.sandwich_covariance import S_hac_simple

from volrep._common import Array, check_choice
from volrep._display import Table
from volrep.models.checks import Observed
from volrep.models.fits.base import BaseFit, covariance_table
from volrep.models.regressor_table import first_column, gap_notes, regressor_columns

_SPANS = {1: "day", 5: "week", 22: "month"}


class LeastSquares(NamedTuple):
    """``weights`` turn the left-hand side into the slopes: inv(X'X) X'."""

    slopes: Array
    residuals: Array
    weights: Array
    rsquared: float

    @property
    def sigma2(self) -> float:
        return float(np.mean(self.residuals**2))


class HarEquation(NamedTuple):
    lags: tuple[int, ...]
    logs: bool

    def left_side(self, variances: pd.Series) -> pd.Series:
        return np.log(variances) if self.logs else variances

    def terms(self, data: Observed) -> pd.DataFrame:
        """Return what each row says of the next: a constant, the means, and any regressors."""
        series = self.left_side(first_column(data))
        columns = {"constant": pd.Series(1.0, data.index)}
        for lag in self.lags:
            columns[_SPANS.get(lag, f"mean of {lag}")] = series.rolling(lag).mean()
        for name, column in regressor_columns(data).items():
            columns[f"x[{name}]"] = column.ffill()
        return pd.DataFrame(columns)

    def regress(self, data: Observed, ahead: int = 1) -> LeastSquares:
        """Regress the value so many rows later on each row's terms."""
        first = max(self.lags) - 1
        x = self.terms(data).to_numpy()[first:-ahead]
        y = self.left_side(first_column(data)).to_numpy()[first + ahead :]
        sizes = np.linalg.norm(x, axis=0)  # a variance is tiny beside the constant
        weights = np.linalg.pinv(x / sizes) / sizes[:, None]
        slopes = weights @ y
        residuals = y - x @ slopes
        return LeastSquares(slopes, residuals, weights, 1 - residuals.var() / y.var())

    def iterate(self, params: Array, values: Array, first: int, days: int) -> Array:
        """Forecast without regressors, each day from the forecasts of the days before it."""
        seen = max(first, max(self.lags))
        if self.logs:
            model = HARX(np.log(values), lags=list(self.lags), rescale=False)
            made = model.forecast(params, days, start=seen - 1)
            ahead = np.exp(made.mean + made.variance.iloc[-1] / 2)
        else:
            model = HARX(values, lags=list(self.lags), rescale=False)
            ahead = model.forecast([*params, 1], days, start=seen - 1).mean
        return np.vstack([np.full((seen - first, days), np.nan), ahead])


class HarFit(BaseFit):
    """What ``Har.fit`` returns. Print it to see the estimates with Newey-West standard errors.

    Attributes
    ----------
    params : Series
        The coefficients by name; in logs also "sigma2", the variance of the error.
    rsquared : float
        The R-squared of the regression, which in logs is that of ln v.
    nobs : int
        The rows of the regression: those of the sample, less the longest lag.
    """

    _what_is_forecast = "the expected variance"

    def __init__(
        self, name: str, equation: HarEquation, regression: LeastSquares, data: Observed
    ) -> None:
        super().__init__(name, data)
        self._equation = equation
        self._regression = regression
        self._regressors = list(regressor_columns(data))
        self.rsquared = float(regression.rsquared)

    @property
    def nobs(self) -> int:
        return len(self._regression.residuals)

    def _estimates(self) -> pd.Series:
        names = self._equation.terms(self.sample.data.iloc[:1]).columns
        params = pd.Series(self._regression.slopes, names)
        if self._equation.logs:
            params["sigma2"] = self._regression.sigma2
        return params

    @property
    def _newey_west_lags(self) -> int:
        return int(4 * (self.nobs / 100) ** (2 / 9))  # their rule of 1994, as in statsmodels

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the covariance matrix of the estimates.

        Parameters
        ----------
        kind : {"robust", "newey-west"}, default "robust"
            White's, which allows for heteroskedasticity; or Newey and West's, which allows for
            autocorrelation too, up to 4 (nobs / 100)^(2/9) lags. "hac" is another name of it.
        """
        check_choice("kind", kind, ["robust", "newey-west", "hac"])
        errors = self._regression.residuals
        # What each row adds to the error of each estimate.
        influence = self._regression.weights * errors
        if self._equation.logs:
            influence = np.vstack([influence, (errors**2 - self._regression.sigma2) / self.nobs])
        lags = 0 if kind == "robust" else self._newey_west_lags
        return covariance_table(self, S_hac_simple(influence.T, lags), kind)

    def _shown(self, kind: str = "newey-west") -> Table:
        return super()._shown(kind)

    @property
    def description(self) -> list[str]:
        series = "the log of the variance" if self._equation.logs else "the variance"
        *shorter, longest = map(str, self._equation.lags)
        spans = f"{', '.join(shorter)} and {longest}" if shorter else longest
        lines = [
            f"Regression of {series} on its means over the last {spans} periods",
            f"Estimation: least squares; R-squared {self.rsquared:.4f}",
            f'kind="newey-west" gives standard errors with {self._newey_west_lags} lags, and '
            '"robust" gives White\'s.',
        ]
        if self._equation.logs:
            lines.append("A forecast is the mean of a log-normal distribution.")
        return lines

    @property
    def method_notes(self) -> list[str]:
        if not self._regressors:
            return []
        return [
            f"HAR's regressors ({', '.join(self._regressors)}) enter a day late, and not in logs. "
            "With them, each later day has a regression of its own; plain HAR is iterated."
        ]

    def _remarks(self) -> list[str]:
        return gap_notes(self.sample.data)

    def predict_days(self, data: Observed, first: int, days: int) -> Array:
        if not self._regressors:
            return self._equation.iterate(
                self._estimates().to_numpy(), data.to_numpy(), first, days
            )
        terms = self._equation.terms(data).to_numpy()
        known = np.vstack([np.full(terms.shape[1], np.nan), terms])[first:]
        forecasts = []
        for ahead in range(1, days + 1):
            regression = self._equation.regress(self.sample.data, ahead)
            made = known @ regression.slopes
            if self._equation.logs:
                made = np.exp(made + regression.sigma2 / 2)
            forecasts.append(made)
        return np.column_stack(forecasts)

    def recipe(self) -> Callable[[Observed], "HarFit"]:
        """Least squares gives the same estimates again."""
        return partial(fit_har, self.name, self._equation)

    @property
    def _carried(self) -> Array | None:
        if self._regressors:  # they carry shocks too, as a semivariance does
            return None
        spans = np.array(self._equation.lags)
        slopes = self._regression.slopes[1:]
        return (slopes / spans) @ (np.arange(spans.max()) < spans[:, None])

    @property
    def long_run_variance(self) -> float:
        if not math.isfinite(self.half_life):
            return super().long_run_variance
        if self._equation.logs:
            settled = int(20 * self.half_life) + max(self._equation.lags)
            return float(self.forecast(settled).iloc[-1])
        level = self.params["constant"] / (1 - self.persistence)
        return level if level > 0 else math.nan


def fit_har(name: str, equation: HarEquation, data: Observed) -> HarFit:
    return HarFit(name, equation, equation.regress(data), data)
