"""The recommended rule on one sample: its forecasts and its risk."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import day_name
from volrep.models.equations.pooled import Inputs, inputs, next_day_terms, pooled_forecasts
from volrep.models.equations.specification import DISTRIBUTIONS
from volrep.models.fits.fit import Fit
from volrep.models.fits.foreign_fit import ForeignFit
from volrep.models.risk import Tail

GJR_WEIGHT = 0.25
_WARM_UP = 10  # rows before the first forecast
_T = DISTRIBUTIONS["t"]  # for a parametric risk
_NU = _T.convert(np.array([5.0]))


class RecommendedFit(ForeignFit):
    """What ``Recommended().fit`` returns. ``gjr`` is the fit of its GJR part."""

    loglik = math.nan

    def __init__(self, name: str, gjr: Fit, sample: pd.DataFrame) -> None:
        self.name, self.gjr = name, gjr
        self._table, self._data = sample, sample["return"]

    @property
    def params(self) -> pd.Series:
        """The estimates of the GJR part. The other coefficients are the same for every series."""
        return self.gjr.params

    @property
    def terms(self) -> pd.DataFrame:
        """The value and coefficient of each term in the formula for the day after the sample."""
        return next_day_terms(self._inputs, self._data.index)

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        return self.gjr.covariance(kind)

    def _own_rows(self, data: pd.DataFrame, first: int) -> tuple[pd.DataFrame, int]:
        """Leave out the rows before the rule's window, and count ``first`` from there."""
        if self._data.index[0] not in data.index:
            raise ValueError(
                f"The data must reach back to {day_name(self._data.index[0])}, where the sample "
                f"of {self.name} begins."
            )
        skipped = data.index.get_loc(self._data.index[0])
        return data.iloc[skipped:], first - skipped

    def _ahead(self, data: pd.DataFrame, first: int, horizon: int) -> Array:
        data, first = self._own_rows(data, first)
        seen = max(first, _WARM_UP)
        ordinary, calendar = self._parts(data, seen, horizon)
        return np.vstack([np.full((seen - first, horizon), np.nan), ordinary * calendar])

    def _parts(self, data: pd.DataFrame, first: int, horizon: int) -> tuple[Array, Array]:
        """Return the variances of ordinary days, and the calendar's factors on them."""
        known = self._inputs if len(data) == self.nobs else inputs(data)
        pooled, calendar = pooled_forecasts(known, data.index, first - 1, horizon)
        gjr = self.gjr._ahead(data["return"], first, horizon)
        return (1 - GJR_WEIGHT) * pooled + GJR_WEIGHT * gjr, calendar

    @property
    def _residuals(self) -> int:
        return self.nobs - _WARM_UP

    @cached_property
    def _inputs(self) -> Inputs:
        return inputs(self._table)

    def _risks(
        self, data: pd.DataFrame, first: int, tail: Tail, returns: pd.Series | None
    ) -> Array:
        return self._risks_over([tail.days], *self._own_rows(data, first), tail)[0]

    def _risks_over(self, days: list[int], data: pd.DataFrame, first: int, tail: Tail) -> Array:
        """Return the rows of ``_risks`` for each number of days, from one simulation."""
        variance = self._ahead(data, _WARM_UP, 1)[:, 0]
        z = data["return"].to_numpy()[_WARM_UP:] / np.sqrt(variance[:-1])
        seen = np.arange(first - _WARM_UP, len(z) + 1)
        risks = {}
        if 1 in days:
            of_z = tail.of_history(z, seen) if tail.is_filtered else tail.of_distribution(_T, _NU)
            risks[1] = np.sqrt(variance[seen, None]) * of_z
        if longer := np.setdiff1d(days, 1).tolist():
            # Centred, since a past drift would add up over the days as if it were known.
            draws = tail.resampled(z, seen, centred=True) if tail.is_filtered else _t_draws(tail)
            sums = self._summed_returns(data, first, tail.days, draws)
            by_origin = [[tail.of_sample(each[day - 1]) for day in longer] for each in sums]
            risks |= dict(zip(longer, np.swapaxes(by_origin, 0, 1), strict=True))
        return np.array([tail.with_counts(risks[day], seen) for day in days])

    def _summed_returns(
        self, data: pd.DataFrame, first: int, days: int, draws: Iterator[Array]
    ) -> Iterator[Array]:
        """Yield for each origin the running sums of simulated returns, days by paths.

        The GJR part says how the paths' variances spread, and the rule what their mean is.
        """
        paths = self.gjr._paths(data["return"], first, days, draws)
        for (returns, spread), mean in zip(paths, self._ahead(data, first, days), strict=True):
            yield (returns * np.sqrt(mean / spread.mean(axis=1))[:, None]).cumsum(axis=0)

    @property
    def _observed(self) -> pd.DataFrame:
        return self._table

    def _continuation(self, returns: pd.Series) -> None:
        return None

    def _recipe(self) -> Callable[[pd.DataFrame], "RecommendedFit"]:
        return partial(_restored, self.name, self.gjr._recipe(), self.nobs)

    def _observed_variance(self) -> pd.Series:
        return self._data**2

    def _errors(self) -> tuple[pd.Series, None]:
        return self._data / np.sqrt(self.variance), None

    def _remarks(self) -> list[str]:
        if self.gjr._spec.all_fixed:
            alpha, beta = self.params[["alpha[1]", "beta[1]"]]
            return [
                f"this sample cannot estimate the GJR part, so alpha is {alpha} and beta {beta}"
            ]
        return []

    def _method(self) -> list[str]:
        calendar = "Days of the week and of the quarter that had large moves get a higher variance."
        gjr = "typical values" if self.gjr._spec.all_fixed else "quasi-maximum likelihood"
        return [
            f"Variance: {1 - GJR_WEIGHT:g} of a fixed formula on the sizes of the last day's, "
            f"week's and month's moves, plus {GJR_WEIGHT:g} of a GJR-GARCH(1,1)",
            calendar if self._period == "day" else "",
            f"Estimation: the formula once, on 47 series before 2011; the GJR part by {gjr}, on "
            f"the last {self.nobs:,} returns. help(volrep.models.Recommended) says more.",
        ]


def _t_draws(tail: Tail) -> Iterator[Array]:
    while True:
        yield _T.draw(_NU, (tail.days, tail.paths), tail.rng)


def _restored(
    name: str, gjr: Callable[[pd.Series], Fit], rows: int, data: pd.DataFrame
) -> RecommendedFit:
    sample = data.iloc[-rows:]
    return RecommendedFit(name, gjr(sample["return"]), sample)
