"""Mapa's GARCH-PARK-R: a GARCH equation for the mean of the daily range."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import pandas as pd

from volrep._common import check_choice, check_count
from volrep.measures import parkinson_range
from volrep.models.checks import check_ranges, rows_needed
from volrep.models.equations.coordinates import Parameters
from volrep.models.equations.specification import RANGE_FAMILIES, Specification
from volrep.models.estimation.search import Memory
from volrep.models.fits.base import warn_if_failed
from volrep.models.fits.garch_fit import at_given, fitted
from volrep.models.fits.range_fit import RangeFit, without_missing
from volrep.models.model import REGIONS, option_labels, order_label
from volrep.models.spellings import family_name, with_other_spellings


@with_other_spellings
@dataclass(frozen=True)
class RangeModel:
    """Mapa's (2003) GARCH-PARK-R, which is Chou's (2005) CARR model of the Parkinson range R::

        R[t] = m[t] u[t],    m[t] = omega + alpha R[t-1] + beta m[t-1]

    The error u has mean one, and the variance forecast is m squared. The range leaves out the hours
    when the market is shut, so that is usually below the variance of the return. The estimate is
    the Gaussian quasi-maximum likelihood (QMLE) on sqrt(R), which equals the gamma maximum
    likelihood.

    Parameters
    ----------
    family : {"GARCH", "ARCH", "EGARCH"}, default "GARCH"
        "EGARCH" is an equation of ln m in sqrt(u).
    arch_lags, garch_lags : int, default 1
        The numbers of past ranges, and of past values of m.
    region : {"stationary", "free"}, default "stationary"
        The parameter constraints, as in ``Model``.
    name : str, optional
        A label for tables.
    fixed : dict, optional
        Parameters to hold at given values, in the units of the ranges.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> prices = data.load("sp500").table["2014":]
    >>> fit = vr.RangeModel("GARCH").fit(vr.parkinson_range(prices))
    >>> fit.params[["alpha[1]", "beta[1]"]].round(2).tolist()
    [0.35, 0.58]
    """

    family: str = "garch"
    _: KW_ONLY
    arch_lags: int = 1
    garch_lags: int = 1
    region: str = "stationary"
    name: str = field(default="", compare=False)
    fixed: Mapping[str, float] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "family", family_name(self.family, RANGE_FAMILIES, "ranges"))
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
        """Estimate the model by quasi-maximum likelihood.

        Parameters
        ----------
        ranges : Series
            From ``volrep.parkinson_range``, in any units. Days with NaN are skipped, with a
            warning.

        Returns
        -------
        RangeFit

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> prices = data.load("sp500").table["2014":]
        >>> vr.RangeModel().fit(vr.parkinson_range(prices)).converged
        True
        """
        fit = self.estimate(without_missing(ranges), {})
        warn_if_failed(fit)
        return fit

    def fix(self, ranges: pd.Series, params: Parameters) -> RangeFit:
        """Return the fit at given parameters. Nothing is estimated.

        Parameters
        ----------
        ranges : Series
            From ``volrep.parkinson_range``, in any units. Days with NaN are skipped, with a
            warning.
        params : dict, Series or list
            Every parameter, by name or in the order of ``fit.params``, in the units of the data.

        Returns
        -------
        RangeFit

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> prices = data.load("sp500").table["2014":]
        >>> vr.RangeModel().fix(vr.parkinson_range(prices), [0.0005, 0.25, 0.625]).persistence
        0.875
        """
        return at_given(RangeFit, self.label, self._spec.given(params), ranges)

    def observe(self, prices: pd.DataFrame) -> pd.Series:
        return parkinson_range(prices).dropna()

    def estimate(
        self, data: pd.Series, memory: Memory, previous: RangeFit | None = None
    ) -> RangeFit:
        if previous is None:
            check_ranges(data, rows_needed(len(self._spec.names)))
        return fitted(RangeFit, self.label, self._spec, data, memory, previous)
