"""Mapa's GARCH-PARK-R: a GARCH equation for the mean of the daily range."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from volrep._common import Array, check_choice, check_count
from volrep.measures import parkinson_range
from volrep.models.base_fit import BaseFit, warn_if_failed
from volrep.models.checks import (
    SkippedDaysWarning,
    as_series,
    check_family,
    check_ranges,
    rows_needed,
)
from volrep.models.equations.coordinates import Parameters
from volrep.models.equations.specification import RANGE_FAMILIES, Specification
from volrep.models.estimation.search import Memory
from volrep.models.fit import Fit
from volrep.models.model import REGIONS, option_labels, order_label


def _without_missing(values: pd.Series) -> pd.Series:
    ranges = as_series(values, "ranges")
    if missing := ranges.isna().sum():
        message = f"Skipped {missing} of {len(ranges)} days: their range is NaN."
        warnings.warn(message, SkippedDaysWarning, stacklevel=3)
    return ranges.dropna()


class RangeFit(Fit):
    """A fit to the square root of the range, whose "variance" is the mean range, mu_t.

    ``params`` are those of mu_t, and ``loglik`` is the Gaussian quasi-likelihood. ``variance`` and
    ``forecast`` give mu_t squared, as the paper does. ``simulate`` draws ranges, and
    ``news_impact`` takes them.
    """

    @staticmethod
    def _checked(values: pd.Series, needed: int, spec: Specification) -> pd.Series:
        ranges = _without_missing(values)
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
        return np.sqrt(self.variance).rename("mean range")

    @cached_property
    def gamma_shape(self) -> float:
        """The maximum-likelihood shape of the unit-mean gamma error, from the days with a range."""
        errors = (self._data / self.mean_range)[self._data > 0]
        gap = float(np.mean(errors - np.log(errors))) - 1
        return optimize.brentq(lambda a: np.log(a) - special.digamma(a) - gap, 1e-3, 1e9)

    def quantile(self, probability: float | Array) -> Array:
        """Return quantiles of the gamma error."""
        return stats.gamma.ppf(probability, self.gamma_shape, scale=1 / self.gamma_shape)

    _risks = BaseFit._risks

    def forecast_returns(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("A range model does not forecast returns; fit a Model to them.")

    def _draw_day(self, paths: int, rng: np.random.Generator) -> Array:
        return np.sqrt(rng.gamma(self.gamma_shape, 1 / self.gamma_shape, paths))


@dataclass(frozen=True)
class RangeModel:
    """R_t = mu_t eps_t, with mu_t = omega + sum alpha_i R_{t-i} + sum beta_j mu_{t-j}.

    R_t is the Parkinson range and eps_t has mean one. ``family="egarch"`` puts log mu_t on
    sqrt(R/mu) instead. The other arguments are ``Model``'s. The estimate is the Gaussian QMLE on
    sqrt(R), which equals the gamma maximum-likelihood estimate.
    """

    family: str = "garch"
    _: KW_ONLY
    arch_lags: int = 1
    garch_lags: int = 1
    region: str = "stationary"
    name: str = field(default="", compare=False)
    fixed: Mapping[str, float] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        check_family(self.family, RANGE_FAMILIES, "ranges")
        check_choice("region", self.region, REGIONS)
        check_count("arch_lags", self.arch_lags, 1)
        check_count("garch_lags", self.garch_lags, 0)
        object.__setattr__(self, "fixed", dict(self._spec.fixed) or None)

    @property
    def label(self) -> str:
        orders = order_label(self.family, self.arch_lags, self.garch_lags)
        return self.name or ", ".join([f"{orders}-range", *option_labels(self._spec)])

    @cached_property
    def _spec(self) -> Specification:
        family = RANGE_FAMILIES[self.family]
        spec = Specification(family, self.arch_lags, self.garch_lags, self.region == "free")
        return spec.holding({} if self.fixed is None else dict(self.fixed))

    def fit(self, ranges: pd.Series) -> RangeFit:
        """Estimate on ranges in any units. Days whose range is NaN are skipped, with a warning."""
        fit = self.estimate(_without_missing(ranges), {})
        warn_if_failed(fit)
        return fit

    def fix(self, ranges: pd.Series, params: Parameters) -> RangeFit:
        """Return the fit at given parameters, by name or in the order of ``fit.params``."""
        return RangeFit._at_given(self.label, self._spec.given(params), ranges)

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return parkinson_range(prices).dropna()

    def estimate(self, data: pd.Series, memory: Memory, previous: Fit | None = None) -> RangeFit:
        if previous is None:
            check_ranges(data, rows_needed(len(self._spec.names)))
        return RangeFit(self.label, self._spec, data, memory, previous)
