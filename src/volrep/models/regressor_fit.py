"""A fit with regressors. Beyond one day it needs their forecasts."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from volrep._common import Array
from volrep.models.base_fit import Observed
from volrep.models.equations import paths as path
from volrep.models.equations.garch import Garch
from volrep.models.equations.process import State
from volrep.models.equations.regressors import sizes
from volrep.models.equations.specification import Specification
from volrep.models.fit import Fit
from volrep.models.regressor_table import entering, gap_notes, regressor_columns


@lru_cache(maxsize=32)
def _range_equation(name: str, roots: bytes) -> Fit:
    """Remembered, since models and horizons that share a regressor share its fit."""
    return Fit(name, Specification(Garch, 1, 1, free=False), pd.Series(np.frombuffer(roots)), {})


class RegressorFit(Fit):
    """A variance regressor x that measures a size is forecast by Mapa's equation for the range.

    That is x_t = m_t eps_t with m_t = omega + alpha x_{t-1} + beta m_{t-1}, as in the HEAVY model.
    It is fitted as a GARCH(1,1) to sqrt(x), whose variance is then m_t.
    """

    _days_compared = 1

    def _remarks(self) -> list[str]:
        return gap_notes(self._observed, "days") + super()._remarks()

    def _describe_memory(self) -> str:
        held = ", with the regressors held still" if self._spec.variance_x else ""
        return super()._describe_memory() + held

    def _average(self, name: str) -> float:
        return self._sample.regressors[name][:-1].mean()

    @property
    def _at_average(self) -> Array:
        spec, x = self._spec, self._x.copy()
        x[spec.of_process.start] += self._loadings @ [self._average(n) for n, _ in spec.variance_x]
        return x

    @cached_property
    def long_run_variance(self) -> float:
        """The limit of the forecasts with each regressor at its sample mean; NaN in EGARCH."""
        in_logs = self._spec.variance_x and self._spec.process.in_logs
        return math.nan if in_logs else super().long_run_variance

    def _roots(self, data: Observed, name: str) -> pd.Series:
        known = entering(regressor_columns(data)[name], self.nobs)[1:]
        return pd.Series(np.sqrt(known), data.index)

    @cached_property
    def _companions(self) -> list[Fit]:
        """The fit that forecasts each variance regressor."""
        refusal = f"{self.name} forecasts one day only"
        if self._spec.process.in_logs:
            raise ValueError(f"{refusal}: EGARCH would need the whole law of its regressors.")
        fits = []
        for name, _ in self._spec.variance_x:
            column = regressor_columns(self._observed)[name].dropna()
            if column.min() < 0 or column.nunique() < len(column) / 10:
                raise ValueError(
                    f"{refusal}: there is no forecast of {name!r}. There is one only for a size, "
                    "such as a range or a realized variance: never negative, and no dummy."
                )
            fits.append(
                _range_equation(name, self._roots(self._observed, name).to_numpy().tobytes())
            )
            if fits[-1].problem:
                raise ValueError(f"{refusal}: the equation of {name!r} failed: {fits[-1].problem}.")
        return fits

    @property
    def _loadings(self) -> Array:
        return self._x[self._spec.of_variance_x] / sizes(self._spec.variance_x)

    def _from_regressors(self, data: Observed, first: int, horizon: int) -> Array | float:
        if horizon == 1 or not self._spec.variance_x:
            return 0.0
        # The equation is linear, so the effect of each day's regressors adds to the rest.
        drive = np.zeros((len(data) + 1 - first, horizon))
        for fit, loading in zip(self._companions, self._loadings, strict=True):
            ahead = fit._ahead(self._roots(data, fit.name), first, horizon - 1)
            drive[:, 1:] += loading * (ahead - self._average(fit.name))
        return lfilter([1.0], [1.0, *-self._carried], drive)

    def _in_mean(self, data: Observed, first: int, horizon: int) -> Array:
        """Return what the regressors add to the next mean, for each origin."""
        spec = self._spec
        if not spec.mean_x:
            return np.zeros(len(data) + 1 - first)
        if horizon > 1:
            raise ValueError(
                f"{self.name} forecasts returns for one day only: there is no forecast of "
                f"{spec.mean_x[0].name!r}."
            )
        return (self._x[spec.mean.of_regressors] @ self._as_sample(data).rows(spec.mean_x))[first:]

    def _expected_returns(self, data: Observed, first: int, variance: Array) -> Array:
        added = self._in_mean(data, first, horizon=variance.shape[1])
        return super()._expected_returns(data, first, variance) + added[:, None]

    def _paths(
        self, data: Observed, first: int, horizon: int, draws: Iterable[Array]
    ) -> Iterator[tuple[Array, Array]]:
        """A drawn shock brings the regressors' errors of the past day whose shock was nearest."""
        added = self._in_mean(data, first, horizon)
        companions = self._companions if horizon > 1 and self._spec.variance_x else []
        own_errors, states = _errors_and_states(self, data, first)
        theirs = [_errors_and_states(fit, self._roots(data, fit.name), first) for fit in companions]
        for origin, (state, z) in enumerate(zip(states, draws, strict=False)):
            drive, days = np.zeros_like(z), _nearest(own_errors[: first + origin], z)
            for fit, loading, (errors, past) in zip(
                companions, self._loadings, theirs, strict=False
            ):
                roots, _ = path.run_paths(fit._spec, fit._x, past[origin], errors[days])
                drive += loading * fit._as_observed(roots) ** 2
            returns, variance = path.run_paths(self._spec, self._x, state, z, drive)
            yield returns + added[origin], variance


def _errors_and_states(fit: Fit, data: Observed, first: int) -> tuple[Array, list[State]]:
    _, residuals, variance = fit._filter(data, fit._x)
    states = path.each_origin(fit._state(data, first, fit._x))
    return residuals / np.sqrt(variance[:-1]), list(states)


def _nearest(known: Array, wanted: Array) -> np.ndarray:
    """Return the position in ``known`` of the value nearest to each of ``wanted``."""
    order = known.argsort()
    return order[np.searchsorted((known[order][:-1] + known[order][1:]) / 2, wanted)]
