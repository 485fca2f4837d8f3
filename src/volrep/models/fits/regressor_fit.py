"""A fit with regressors. Beyond one day it needs their forecasts."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from volrep._common import Array
from volrep._display import counted, explained
from volrep.models.checks import Observed, as_series, check_finite
from volrep.models.equations import paths as path
from volrep.models.equations.garch import Garch
from volrep.models.equations.process import State
from volrep.models.equations.regressors import sizes
from volrep.models.equations.specification import Specification
from volrep.models.fits.base import warn_of
from volrep.models.fits.fit import Fit
from volrep.models.regressor_table import (
    FEW_DAYS,
    collinear,
    entering,
    gap_notes,
    odd_dates,
    regressor_columns,
    rows_after,
    same_day_names,
    timing,
    typical_size,
    unusual_days,
    with_next_row,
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
    # By regressor, the values that enter the coming days, if the user gave them.
    _later: Mapping[str, Array] = {}
    _why_no_limit = "the forecasts of a regressor do not revert"

    @property
    def params(self) -> pd.Series:
        """The estimates by name, in the units of the data."""
        return explained(super().params, f"{self.name}: estimates", *self._timing)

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

    @property
    def _timing(self) -> list[str]:
        given = f"Conditional on the given later values of {', '.join(self._later)}."
        return [*timing(self._observed), *([given] if self._later else [])]

    def _with_later_values(self, x: Any, horizon: int, of_returns: bool = True) -> Self:
        spec, later = self._spec, dict(self._later)
        table = rows_after({} if x is None else x, self._data.index[-1])
        for name, *_, same_day in spec.mean_x + spec.variance_x:
            if name in table:
                # A lagged regressor's first value is the sample's last.
                known = np.empty(0) if same_day else self._sample.regressors[name][-1:]
                values = as_series(table[name], f"later values of {name!r}")
                values = values.iloc[: horizon - len(known)]
                check_finite(values, f"later values of {name!r}")
                later[name] = np.append(known, values)
                if len(later[name]) < horizon:
                    raise ValueError(
                        f"x has {counted(len(values), 'row')} after the sample's last, but a "
                        f"horizon of {horizon} needs {horizon - len(known)}."
                    )
        needed = spec.variance_x + spec.mean_x if of_returns else spec.variance_x
        if missing := [each.name for each in needed if each.same_day and each.name not in later]:
            raise ValueError(
                f"{self.name} needs the later values of the same-day regressor {missing[0]!r}. "
                "Pass x=, a table with that column and a row for each day after the sample."
            )
        if x is None:
            return self
        if not later:
            raise ValueError(f"x has none of the columns {spec.regressor_names}.")
        warn_of(self.name, odd_dates(self._data.index, table.index[:horizon]), stacklevel=4)
        fit = copy.copy(self)
        fit._later, fit._table = later, with_next_row(self._table, later)
        vars(fit).pop("_companions", None)
        return fit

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
            if np.isnan(column.iloc[-1]) and name not in same_day_names(self._observed):
                caveats.append(f"{name} is missing on the last row, so an older value is used")
            elif name in self._rare and column.iloc[-1] in self._rare[name].to_numpy():
                sample = counted(len(self._rare[name]), "day")
                caveats.append(f"the forecast uses a coefficient of {name} that rests on {sample}")
        return caveats

    def _describe_forecast(self, horizon: int, paths: int) -> list[str]:
        later = "Later values of the regressors are forecast by a GARCH-type equation of their own."
        return [later] if horizon > 1 and self._companions else []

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
            return np.array([fit.long_run_variance for fit in self._companions.values()])
        return None

    def _roots(self, data: Observed, name: str) -> pd.Series:
        known = entering(regressor_columns(data)[name], self.nobs)[1:]
        return pd.Series(np.sqrt(known), data.index)

    @cached_property
    def _companions(self) -> dict[int, Fit]:
        """By position, the fit that forecasts each variance regressor without given values."""
        fits = {}
        for position, (name, *_, same_day) in enumerate(self._spec.variance_x):
            if name in self._later:
                continue
            column = regressor_columns(self._observed)[name].dropna()
            if self._spec.process.in_logs:
                self._refuse(name, "EGARCH would need its whole distribution")
            if same_day or column.min() < 0 or column.nunique() < len(column) / 10:
                self._refuse(name, "volrep forecasts only lagged measures of volatility")
            roots = self._roots(self._observed, name).to_numpy()
            fits[position] = _range_equation(name, roots.tobytes())
            if problem := fits[position].problem:
                self._refuse(name, f"in its own equation {problem}")
        return fits

    def _refuse(self, name: str, reason: str) -> NoReturn:
        raise ValueError(
            f"{self.name} forecasts one day only: there is no forecast of {name!r}, since "
            f"{reason}. A fit takes later values as x=."
        )

    @property
    def _loadings(self) -> Array:
        return self._x[self._spec.of_variance_x] / sizes(self._spec.variance_x)

    def _given_drive(self, horizon: int, from_average: bool) -> Array:
        """Return what the given values add to the variance equation of each coming day."""
        spec, drive = self._spec, np.zeros(horizon)
        for x, coefficient in zip(spec.variance_x, self._x[spec.of_variance_x], strict=True):
            if x.name in self._later:
                base = x.scaled(self._sample.regressors[x.name][:-1]).mean() if from_average else 0
                drive += coefficient * (x.scaled(self._later[x.name]) - base)
        return drive

    def _with_regressors(self, expected: Array, data: Observed, first: int) -> Array:
        origins, horizon = expected.shape
        if horizon == 1:
            return expected
        # The equation is linear, in h or its logarithm, so each day's regressors add their effect.
        drive = np.tile(self._given_drive(horizon, from_average=True), (origins, 1))
        drive[:, 0] = 0.0  # the first day's variance has them already
        for position, fit in self._companions.items():
            ahead = fit._ahead(self._roots(data, fit.name), first, horizon - 1)
            drive[:, 1:] += self._loadings[position] * (ahead - self._average(fit.name))
        effect = lfilter([1.0], [1.0, *-self._carried], drive)
        return expected * np.exp(effect) if self._spec.process.in_logs else expected + effect

    def _in_mean(self, data: Observed, first: int, horizon: int) -> Array:
        spec, entering_now = self._spec, self._as_sample(data).regressors
        shifts = super()._in_mean(data, first, horizon)
        for x, coefficient in zip(spec.mean_x, self._x[spec.mean.of_regressors], strict=True):
            if horizon > 1 and x.name not in self._later:
                self._refuse(x.name, "it is in the mean")
            values = self._later[x.name] if horizon > 1 else entering_now[x.name][first:, None]
            shifts += coefficient * x.scaled(values)
        return shifts

    def _paths(
        self, data: Observed, first: int, horizon: int, draws: Iterable[Array]
    ) -> Iterator[tuple[Array, Array]]:
        """A drawn innovation brings the regressors' errors of the past day most like it."""
        shifts = self._in_mean(data, first, horizon)
        given = np.append(self._given_drive(horizon, from_average=False)[1:], 0.0)
        companions = self._companions if horizon > 1 else {}
        own_errors, states = _errors_and_states(self, data, first)
        theirs = {
            position: _errors_and_states(fit, self._roots(data, fit.name), first)
            for position, fit in companions.items()
        }
        for origin, (state, z) in enumerate(zip(states, draws, strict=False)):
            drive = np.zeros_like(z) + given[:, None]
            days = _nearest(own_errors[: first + origin], z)
            for position, fit in companions.items():
                errors, past = theirs[position]
                roots, _ = path.run_paths(fit._spec, fit._x, past[origin], errors[days])
                drive += self._loadings[position] * fit._as_observed(roots) ** 2
            yield path.run_paths(self._spec, self._x, state, z, drive, shifts[origin])


def _errors_and_states(fit: Fit, data: Observed, first: int) -> tuple[Array, list[State]]:
    _, residuals, variance = fit._filter(data, fit._x)
    states = path.each_origin(fit._state(data, first, fit._x))
    return residuals / np.sqrt(variance[:-1]), list(states)


def _nearest(known: Array, wanted: Array) -> np.ndarray:
    """Return the position in ``known`` of the value nearest to each of ``wanted``."""
    order = known.argsort()
    return order[np.searchsorted((known[order][:-1] + known[order][1:]) / 2, wanted)]
