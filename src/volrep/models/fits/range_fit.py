"""A fitted GARCH-PARK-R model."""

from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from volrep._common import Array
from volrep.models.checks import SkippedDaysWarning, as_series, check_ranges, warn
from volrep.models.equations.specification import Specification
from volrep.models.fits.base import Plotted
from volrep.models.fits.fit import Fit
from volrep.models.fits.garch.notes import on_the_estimation
from volrep.models.fits.garch_fit import GarchFit


def without_missing(values: pd.Series) -> pd.Series:
    ranges = as_series(values, "ranges")
    missing = ranges.isna().sum()
    if missing:
        warn(f"Skipped {missing} of {len(ranges)} days: their range is NaN.", SkippedDaysWarning)
    return ranges.dropna()


@Fit.register  # users' programs may ask isinstance(fit, Fit)
class RangeFit(GarchFit):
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

    _power = 2
    _what_is_forecast = "the square of the expected range, which leaves out overnight moves"

    @staticmethod
    def _checked(values: pd.Series, needed: int, spec: Specification) -> pd.Series:
        ranges = without_missing(values)
        check_ranges(ranges, needed)
        return ranges

    @property
    def description(self) -> list[str]:
        """Lines that give the equations, and say how they were estimated."""
        equation = self._spec.process.written(h="m", e="R", squared="")
        estimator = "Gaussian quasi-maximum likelihood (QMLE) on sqrt(R)"
        return [
            "Range (GARCH-PARK-R, or CARR): R[t] = m[t] u[t], where u has mean one",
            f"Expected range: {equation}; the variance is its square",
            *on_the_estimation(self._recursion, estimator),
        ]

    @property
    def mean_range(self) -> pd.Series:
        """The expected range m[t] of each day, given the days before it."""
        return np.sqrt(self.variance).rename("mean range")

    @cached_property
    def gamma_shape(self) -> float:
        """The maximum-likelihood shape of the unit-mean gamma error, from the days with a range."""
        ranges = self.sample.series
        errors = (ranges / self.mean_range)[ranges > 0]
        gap = float(np.mean(errors - np.log(errors))) - 1
        return optimize.brentq(lambda a: np.log(a) - special.digamma(a) - gap, 1e-3, 1e9)

    def quantile(self, probability: float | Array) -> Array:
        """Return quantiles of the gamma error u, which has mean one.

        Parameters
        ----------
        probability : float or array
            Between 0 and 1.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> ranges = vr.parkinson_range(data.load("sp500").table["2014":])
        >>> vr.RangeModel().fit(ranges).quantile([0.5]).round(1)
        array([0.9])
        """
        return stats.gamma.ppf(probability, self.gamma_shape, scale=1 / self.gamma_shape)

    def _plotted(self) -> Plotted:
        ranges = self.sample.series
        return Plotted(ranges**2, ranges / self.mean_range, self.quantile)

    def _draw_day(self, paths: int, rng: np.random.Generator) -> Array:
        return np.sqrt(rng.gamma(self.gamma_shape, 1 / self.gamma_shape, paths))

    def forecast_returns(self, *args: object, **kwargs: object) -> NoReturn:
        """Raise a TypeError: a range model has no equation of the return."""
        raise TypeError("A range model does not forecast returns; fit a Model to them.")

    plot_risk = forecast_returns
