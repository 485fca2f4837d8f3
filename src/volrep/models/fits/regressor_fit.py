"""A fit with regressors. Beyond one day it needs their forecasts."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from volrep._common import Array
from volrep._display import counted, explained
from volrep.models.checks import Observed
from volrep.models.equations import paths as path
from volrep.models.equations.garch import Garch
from volrep.models.equations.process import State
from volrep.models.equations.regressors import sizes
from volrep.models.equations.specification import Specification
from volrep.models.fits.fit import Fit
from volrep.models.regressor_table import (
    FEW_DAYS,
    LAGGED,
    collinear,
    entering,
    gap_notes,
    regressor_columns,
    typical_size,
    unusual_days,
)


@lru_cache(maxsize=32)
def _range_equation(name: str, roots: bytes) -> Fit:
    """Remembered, since models and horizons that share a regressor share its fit."""
    return Fit(name, Specification(Garch, 1, 1, free=False), pd.Series(np.frombuffer(roots)), {})


class RegressorFit(Fit):
    """A variance regressor x that measures a size is forecast by the GARCH-PARK-R equation.

    That is x_t = m_t eps_t with m_t = omega + alpha x_{t-1} + beta m_{t-1}, as in the HEAVY model.
    It is fitted as a GARCH(1,1) to sqrt(x), whose variance is then m_t.
    """

    _days_compared = 1
    _why_no_limit = "the forecasts of a regressor do not revert"

    @property
    def params(self) -> pd.Series:
        """The estimates by name, in the units of the data."""
        return explained(super().params, f"{self.name}: estimates", LAGGED)

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that lie on a bound, and "persistence" if it is held at one."""
        lowest = " + ".join(self._lowest_intercept)
        return [lowest if name == "omega" else name for name in super().at_bounds]

    @property
    def _lowest_intercept(self) -> list[str]:
        """Omega, and the dummies that lower it. Their sum may not be negative."""
        return ["omega", *(f"variance_x[{x.name}]" for x in self._spec.variance_x if x.top)]

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        matrix = super().covariance(kind)
        # On its bound a dummy is minus omega, and would borrow omega's significance.
        unknown = matrix.index.isin(self._lowest_intercept) & ("omega" in super().at_bounds)
        if kind != "hessian":  # one day's score is zero at the maximum, and so would the error be
            once = tuple(f"_x[{name}]" for name, days in self._rare.items() if len(days) == 1)
            unknown |= matrix.index.str.endswith(once)
        matrix.loc[unknown, :] = matrix.loc[:, unknown] = np.nan
        return matrix

    covariance.__doc__ = Fit.covariance.__doc__

    @cached_property
    def _rare(self) -> dict[str, pd.Series]:
        """The values, by regressor, of the few days on which alone it is not at its usual one."""
        found = {n: unusual_days(x) for n, x in regressor_columns(self._observed).items()}
        estimated = {n for n in found for key in self._free_names if key.endswith(f"_x[{n}]")}
        return {n: days for n, days in found.items() if n in estimated and len(days) < FEW_DAYS}

    @property
    def _free_names(self) -> list[str]:
        return [name for name in self._spec.names if name not in dict(self._spec.fixed)]

    @cached_property
    def _unidentified(self) -> list[str]:
        spec, found = self._spec, []
        for intercept, part in (("mu", "mean_x"), ("omega", "variance_x")):
            columns = {intercept: np.ones(self.nobs)}
            for name, *_ in getattr(spec, part):
                columns[f"{part}[{name}]"] = self._sample.regressors[name][:-1]
            if names := collinear({n: x for n, x in columns.items() if n in self._free_names}):
                found.append(
                    f"{', '.join(names)} are collinear, as in the dummy variable trap, so their "
                    "estimates are arbitrary and have no standard errors; leave one regressor out"
                )
        return found

    def _method(self) -> list[str]:
        return [*super()._method(), LAGGED]

    def _remarks(self) -> list[str]:
        notes = gap_notes(self._observed)
        if any("variance_x" in name for name in self.at_bounds):
            notes.append(
                "a regressor on its bound cannot be tested; to allow any negative effect on the "
                'variance, use EGARCH, or region="free"'
            )
        for name, days in self._rare.items():
            sample = counted(len(days), "day")
            notes.append(f"the coefficient of {name} rests on {sample}, too few to rely on")
        return notes + super()._remarks()

    def _caveats(self, days: int, by_distribution: bool = True) -> list[str]:
        caveats = super()._caveats(days, by_distribution)
        for name, column in regressor_columns(self._observed).items():
            if np.isnan(column.iloc[-1]):
                caveats.append(f"{name} is missing on the last row, so an older value is used")
            elif name in self._rare and column.iloc[-1] in self._rare[name].to_numpy():
                sample = counted(len(self._rare[name]), "day")
                caveats.append(f"the forecast uses a coefficient of {name} that rests on {sample}")
        return caveats

    def _describe_forecast(self, horizon: int, paths: int) -> list[str]:
        later = "Later values of the regressors are forecast by a GARCH-type equation of their own."
        return [LAGGED, later] if horizon > 1 and self._spec.variance_x else [LAGGED]

    def _describe_memory(self) -> str:
        held = ", for given values of the regressors" if self._spec.variance_x else ""
        return super()._describe_memory() + held

    def _describe_long_run(self) -> str:
        if not (self._spec.variance_x and math.isfinite(self.long_run_variance)):
            return super()._describe_long_run()
        level = "sample means" if self._regressor_limits is None else "own long-run forecasts"
        return f"{super()._describe_long_run()}, with the regressors at their {level}"

    def _in_other_units(self, other: Self) -> list[str]:
        found, before = super()._in_other_units(other), regressor_columns(self._observed)
        for name, column in regressor_columns(other._observed).items():
            ratio = typical_size(column) / typical_size(before[name])
            # A regressor that measures volatility may well move with the variance of the returns.
            beyond_returns = ratio * (self._scale / other._scale) ** 2
            if abs(np.log(ratio)) > np.log(30) and abs(np.log(beyond_returns)) > np.log(10):
                found.append(
                    f"the regressor {name!r} is {ratio:.2g} times its size in the estimation; "
                    "check that the units are the same"
                )
        return found

    def _continuation(self, returns: pd.Series) -> None:
        return None

    def _average(self, name: str) -> float:
        return self._sample.regressors[name][:-1].mean()

    @property
    def _at_average(self) -> Array:
        spec, x = self._spec, self._x.copy()
        averages = [row[:-1].mean() for row in self._sample.rows(spec.variance_x)]
        x[spec.of_process.start] += x[spec.of_variance_x] @ averages
        return x

    @cached_property
    def long_run_variance(self) -> float:
        """The limit of the forecasts; NaN in EGARCH.

        If a regressor has no forecasts, as a dummy has none, all are put at their sample means.
        """
        if self._spec.variance_x and self._spec.process.in_logs:
            return math.nan
        level = super().long_run_variance
        if self._regressor_limits is None or not math.isfinite(level):
            return level
        excess = self._regressor_limits - [self._average(x.name) for x in self._spec.variance_x]
        added = self._loadings @ np.where(self._loadings == 0, 0.0, excess) / (1 - self.persistence)
        level += float(self._as_variance(added))
        return level if level > 0 else math.nan

    @property
    def _regressor_limits(self) -> Array | None:
        with suppress(ValueError):
            return np.array([fit.long_run_variance for fit in self._companions])
        return None

    def _roots(self, data: Observed, name: str) -> pd.Series:
        known = entering(regressor_columns(data)[name], self.nobs)[1:]
        return pd.Series(np.sqrt(known), data.index)

    @cached_property
    def _companions(self) -> list[Fit]:
        """The fit that forecasts each variance regressor."""
        refusal = f"{self.name} forecasts one day only"
        if self._spec.process.in_logs:
            raise ValueError(
                f"{refusal}: EGARCH would need the whole distribution of its regressors."
            )
        fits = []
        for name, *_ in self._spec.variance_x:
            column = regressor_columns(self._observed)[name].dropna()
            if column.min() < 0 or column.nunique() < len(column) / 10:
                raise ValueError(
                    f"{refusal}: there is no forecast of {name!r}. volrep can forecast "
                    "only a regressor that measures volatility, such as a squared range."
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
        """A drawn innovation brings the regressors' errors of the past day most like it."""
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
