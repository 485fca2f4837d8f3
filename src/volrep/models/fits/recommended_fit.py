"""The recommended rule on one sample: its forecasts, and the paths behind its risk."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import day_name
from volrep._display import explained
from volrep.models.equations.pooled import Inputs, inputs, next_day_terms, pooled_forecasts
from volrep.models.fits.base import BaseFit, Plotted
from volrep.models.fits.fit import Fit
from volrep.models.fits.protocol import Innovations
from volrep.models.fits.risk_forecasts import standardized

GJR_WEIGHT = 0.25
WARM_UP = 10  # rows before the first forecast
_NU = 5  # of the t distribution of a parametric risk


class Parts(NamedTuple):
    """The variances of ordinary days, and the calendar's factors on them: origins by days."""

    ordinary: Array
    calendar: Array


class RecommendedFit(BaseFit):
    """What ``Recommended().fit`` returns. ``gjr`` is the fit of its GJR part."""

    def __init__(self, name: str, gjr: Fit, sample: pd.DataFrame) -> None:
        super().__init__(name, sample)
        self.gjr = gjr
        self._parts_of_sample: dict[tuple[int, int], Parts] = {}

    def _estimates(self) -> pd.Series:
        """Those of the GJR part. The other coefficients are the same for every series."""
        return self.gjr.params

    @property
    def terms(self) -> pd.DataFrame:
        """The value and coefficient of each term in the formula for the day after the sample."""
        terms = next_day_terms(self._inputs, self.sample.index)
        last = day_name(self.sample.index[-1])
        return explained(terms, f"{self.name}: the terms of the formula after {last}")

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        return self.gjr.covariance(kind)

    def calendar_factors(self, days: int) -> Array:
        """Return each coming day's variance over that of an ordinary day."""
        return self._parts(self.sample.data, self.nobs, days).calendar[0]

    @cached_property
    def _inputs(self) -> Inputs:
        return inputs(self.sample.data)

    def _own_rows(self, data: pd.DataFrame, first: int) -> tuple[pd.DataFrame, int]:
        """Leave out the rows before the rule's window, and count ``first`` from there."""
        if data is self.sample.data:
            return data, first
        beginning = self.sample.index[0]
        if beginning not in data.index:
            raise ValueError(
                f"The data must reach back to {day_name(beginning)}, where the sample of "
                f"{self.name} begins."
            )
        skipped = data.index.get_loc(beginning)
        return data.iloc[skipped:], first - skipped

    def predict_days(self, data: pd.DataFrame, first: int, days: int) -> Array:
        data, first = self._own_rows(data, first)
        seen = max(first, WARM_UP)
        ordinary, calendar = self._parts(data, seen, days)
        return np.vstack([np.full((seen - first, days), np.nan), ordinary * calendar])

    def _parts(self, data: pd.DataFrame, first: int, days: int) -> Parts:
        """Those of the sample are remembered: one forecast asks for them several times."""
        remembered = self._parts_of_sample if data is self.sample.data else {}
        if (first, days) not in remembered:
            known = self._inputs if len(data) == self.nobs else inputs(data)
            pooled, calendar = pooled_forecasts(known, data.index, first - 1, days)
            gjr = self.gjr.predict_days(data["return"], first, days)
            remembered[first, days] = Parts((1 - GJR_WEIGHT) * pooled + GJR_WEIGHT * gjr, calendar)
        return remembered[first, days]

    def innovations(self, data: pd.DataFrame) -> Innovations:
        residuals = standardized(self, data, data["return"])
        # Centred, since a past drift would add up over the days as if it were known.
        return Innovations("t", [_NU], residuals=residuals, centred=True)

    def simulate_returns(
        self, data: pd.DataFrame, first: int, days: int, draws: Iterable[Array]
    ) -> Iterator[Array]:
        """The GJR part says how the paths' variances spread, and the rule what their mean is."""
        data, first = self._own_rows(data, first)
        of_rule = self.predict_days(data, first, days)
        paths = self.gjr._ahead().simulate(data["return"], first, days, draws)
        for (returns, variances), expected in zip(paths, of_rule, strict=True):
            yield returns * np.sqrt(expected / variances.mean(axis=1))[:, None]

    def recipe(self) -> Callable[[pd.DataFrame], "RecommendedFit"]:
        return partial(_restored, self.name, self.gjr.recipe(), self.nobs)

    def _plotted(self) -> Plotted:
        returns = self.sample.series
        return Plotted(returns**2, returns / np.sqrt(self.variance))

    def _remarks(self) -> list[str]:
        if not self.gjr._spec.all_fixed:
            return []
        alpha, beta = self.params[["alpha[1]", "beta[1]"]]
        return [f"this sample cannot estimate the GJR part, so alpha is {alpha} and beta {beta}"]

    @property
    def description(self) -> list[str]:
        lines = [
            f"Variance: {1 - GJR_WEIGHT:g} of a fixed formula on the sizes of the last day's, "
            f"week's and month's moves, plus {GJR_WEIGHT:g} of a GJR-GARCH(1,1)"
        ]
        if self.sample.period == "day":
            lines.append(
                "Days of the week and of the quarter that had large moves get a higher variance."
            )
        gjr = "typical values" if self.gjr._spec.all_fixed else "quasi-maximum likelihood"
        lines.append(
            f"Estimation: the formula once, on 47 series before 2011; the GJR part by {gjr}, on "
            f"the last {self.nobs:,} returns. help(volrep.models.Recommended) says more."
        )
        return lines


def _restored(
    name: str, gjr: Callable[[pd.Series], Fit], rows: int, data: pd.DataFrame
) -> RecommendedFit:
    sample = data.iloc[-rows:]
    return RecommendedFit(name, gjr(sample["return"]), sample)
