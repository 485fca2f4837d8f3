"""A heterogeneous autoregression (HAR), fitted by least squares."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.stats.sandwich_covariance import S_hac_simple

from volrep._common import Array, check_choice
from volrep._display import Table
from volrep.models.checks import Observed
from volrep.models.equations.har import HarEquation, LeastSquares
from volrep.models.fits.base import BaseFit
from volrep.models.fits.tables import NEWEY_WEST, covariance_table
from volrep.models.regressor_table import gap_notes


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
        self.logs = equation.logs
        self.rsquared = float(regression.rsquared)

    @property
    def nobs(self) -> int:
        return len(self._regression.residuals)

    def _estimates(self) -> dict[str, float]:
        estimates = dict(zip(self._equation.names, self._regression.slopes[:, 0], strict=True))
        if self.logs:
            estimates["sigma2"] = self._regression.covariance[0, 0]
        return estimates

    @property
    def newey_west_lags(self) -> int:
        return int(4 * (self.nobs / 100) ** (2 / 9))  # their rule of 1994, as in statsmodels

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the covariance matrix of the estimates.

        Parameters
        ----------
        kind : {"robust", "newey-west"}, default "robust"
            White's, which allows for heteroskedasticity; or Newey and West's, which allows for
            autocorrelation too, up to 4 (nobs / 100)^(2/9) lags. "hac" is another name of it.
        """
        check_choice("kind", kind, ["robust", *NEWEY_WEST])
        errors = self._regression.residuals[:, 0]
        # What each row adds to the error of each estimate.
        influence = self._regression.weights * errors
        if self.logs:
            influence = np.vstack([influence, (errors**2 - np.mean(errors**2)) / self.nobs])
        lags = 0 if kind == "robust" else self.newey_west_lags
        return covariance_table(self, S_hac_simple(influence.T, lags), kind)

    def _shown(self, kind: str = "newey-west") -> Table:
        return super()._shown(kind)

    @property
    def description(self) -> list[str]:
        series = "the log of the variance" if self.logs else "the variance"
        *shorter, longest = map(str, self._equation.lags)
        spans = f"{', '.join(shorter)} and {longest}" if shorter else longest
        lines = [
            f"Regression of {series} on its means over the last {spans} periods",
            f"Estimation: least squares; R-squared {self.rsquared:.4f}",
            f"Its Newey-West standard errors have {self.newey_west_lags} lags; the robust ones are "
            "White's.",
        ]
        if self.logs:
            lines.append("A forecast is the mean of a log-normal distribution.")
        return lines

    @property
    def method_notes(self) -> list[str]:
        if not self._equation.x:
            return []
        return [
            "HAR's further regressors enter a day late, and never in logs. Beyond one day each is "
            "forecast by a regression of its own on HAR's right-hand side."
        ]

    def _remarks(self) -> list[str]:
        return gap_notes(self.sample.data)

    def predict_days(self, data: Observed, first: int, days: int) -> Array:
        regression = self._regression
        return self._equation.forecasts(regression.slopes, regression.covariance, data, first, days)

    def recipe(self) -> Callable[[Observed], "HarFit"]:
        """Least squares gives the same estimates again."""
        return partial(fit_har, self.name, self._equation)

    @property
    def _carried(self) -> Array | None:
        if self._equation.x:  # they carry shocks too, as a semivariance does
            return None
        spans = np.array(self._equation.lags)
        slopes = self._regression.slopes[1:, 0]
        return (slopes / spans) @ (np.arange(spans.max()) < spans[:, None])

    @property
    def long_run_variance(self) -> float:
        if not math.isfinite(self.half_life):
            return super().long_run_variance
        if self.logs:
            settled = int(20 * self.half_life) + max(self._equation.lags)
            return float(self.forecast(settled).iloc[-1])
        level = self.params["constant"] / (1 - self.persistence)
        return level if level > 0 else math.nan


def fit_har(name: str, equation: HarEquation, data: Observed) -> HarFit:
    return HarFit(name, equation, equation.regress(data), data)
