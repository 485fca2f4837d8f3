"""A fitted GARCH-PARK-R model."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from volrep._common import Array
from volrep.models.checks import SkippedDaysWarning, as_series, check_ranges
from volrep.models.equations.specification import Specification
from volrep.models.fits.base import BaseFit
from volrep.models.fits.fit import Fit


def without_missing(values: pd.Series) -> pd.Series:
    ranges = as_series(values, "ranges")
    if missing := ranges.isna().sum():
        message = f"Skipped {missing} of {len(ranges)} days: their range is NaN."
        warnings.warn(message, SkippedDaysWarning, stacklevel=3)
    return ranges.dropna()


class RangeFit(Fit):
    """What ``RangeModel.fit`` returns. It has the attributes and methods of a ``Fit``.

    ``params`` are those of the expected range m[t], and ``loglik`` is the Gaussian quasi-likelihood
    of sqrt(R), which cannot be set against that of a model of returns. ``variance`` and
    ``forecast`` give m[t] squared, as Mapa does. ``simulate`` draws ranges, ``news_impact`` takes
    them, and ``quantile`` is that of the gamma error u.

    Attributes
    ----------
    mean_range : Series
        The expected range m[t].
    gamma_shape : float
        The shape of a gamma distribution fitted to the errors R[t] / m[t].

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> prices = data.load("sp500").table["2014":]
    >>> fit = vr.RangeModel().fit(vr.parkinson_range(prices))
    >>> round(fit.gamma_shape, 1)
    5.1
    """

    _what_is_forecast = "the square of the expected range, which leaves out overnight moves"

    @staticmethod
    def _checked(values: pd.Series, needed: int, spec: Specification) -> pd.Series:
        ranges = without_missing(values)
        check_ranges(ranges, needed)
        return ranges

    def _observed_variance(self) -> pd.Series:
        return self._data**2

    def _errors(self) -> tuple[pd.Series, Callable[[Array], Array] | None]:
        return self._data / self.mean_range, self.quantile

    def _modelled(self, values: Array) -> Array:
        return np.sqrt(values)

    def _as_observed(self, scaled: Array) -> Array:
        return (scaled * self._scale) ** 2

    def _as_variance(self, scaled: Array) -> Array:
        return (scaled * self._scale**2) ** 2

    @property
    def mean_range(self) -> pd.Series:
        """The expected range m[t] of each day, given the days before it."""
        return np.sqrt(self.variance).rename("mean range")

    @cached_property
    def gamma_shape(self) -> float:
        """The maximum-likelihood shape of the unit-mean gamma error, from the days with a range."""
        errors = (self._data / self.mean_range)[self._data > 0]
        gap = float(np.mean(errors - np.log(errors))) - 1
        return optimize.brentq(lambda a: np.log(a) - special.digamma(a) - gap, 1e-3, 1e9)

    def quantile(self, probability: float | Array) -> Array:
        return stats.gamma.ppf(probability, self.gamma_shape, scale=1 / self.gamma_shape)

    _risks, _up_to_date = BaseFit._risks, BaseFit._up_to_date

    def _continuation(self, returns: pd.Series) -> None:
        return None

    def _method(self) -> list[str]:
        equation = self._spec.process.written().replace("h[", "m[").replace("e[", "R[")
        return [
            "Range (GARCH-PARK-R, or CARR): R[t] = m[t] u[t], where u has mean one",
            f"Expected range: {equation.replace('^2', '')}; the variance is its square",
            *self._describe_estimation("Gaussian quasi-maximum likelihood (QMLE) on sqrt(R)"),
        ]

    def forecast_returns(self, *args: object, **kwargs: object) -> NoReturn:
        """Raise a TypeError: a range model has no equation of the return."""
        raise TypeError("A range model does not forecast returns; fit a Model to them.")

    plot_risk = forecast_returns

    def _draw_day(self, paths: int, rng: np.random.Generator) -> Array:
        return np.sqrt(rng.gamma(self.gamma_shape, 1 / self.gamma_shape, paths))
