"""Expected values and simulated paths of the coming days, in scaled units.

Beyond one day a regressor needs later values, or else forecasts. A variance regressor x that
measures a size is forecast by the GARCH-PARK-R equation, x[t] = m[t] u[t] with
m[t] = omega + alpha x[t-1] + beta m[t-1], as in the HEAVY model. That companion equation is fitted
as a GARCH(1,1) to sqrt(x), whose variance is then m[t].
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from typing import NoReturn

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from volrep._common import Array
from volrep.models.checks import Observed
from volrep.models.equations import paths
from volrep.models.equations.garch import Garch
from volrep.models.equations.regressors import sizes
from volrep.models.equations.specification import Specification
from volrep.models.fits.garch.estimate import estimate
from volrep.models.fits.garch.recursion import Recursion
from volrep.models.fits.persistence import half_life
from volrep.models.regressor_table import Later, entering, regressor_columns

# draw(days, paths, seed) gives innovations, days by paths.
Draw = Callable[[int, int, int], Array]
PATHS = 10_000
_LONGEST_HALF_LIFE = 1000  # beyond it, no simulation of a reasonable length settles
_LONG_RUN_DRAWS = 2_000_000


class Projection:
    """``later`` has, by regressor, the values that the user gave for the coming days."""

    def __init__(self, name: str, recursion: Recursion, later: Later | None = None) -> None:
        self.name = name
        self.recursion = recursion
        self.spec = recursion.spec
        self.estimates = recursion.x
        self.later = later or {}

    def variances(self, data: Observed, first: int, days: int, draw: Callable[[], Array]) -> Array:
        """Return a row per origin from ``first`` rows on. Without a closed form, it draws."""
        if days > 1 and first < paths.longest_lag(self.spec):
            raise ValueError("A forecast beyond one day needs as many days before it as lags.")
        state = self.recursion.state(data, first)
        expected = paths.expected(self.spec, self.at_average, state, days, draw)
        if days > 1 and self.spec.variance_x:
            effect = self._effect_of_regressors(data, first, days)
            expected = expected * np.exp(effect) if self.spec.process.in_logs else expected + effect
        return paths.blank_from_first_negative(expected)

    def means(self, data: Observed, first: int, variances: Array) -> Array:
        """Return the expected returns that go with these expected variances."""
        state = self.recursion.state(data, first)
        shifts = self._shifts_of_mean(data, first, variances.shape[1])
        return paths.expected_returns(self.spec, self.estimates, state, variances.T, shifts.T).T

    def simulate(
        self, data: Observed, first: int, days: int, draws: Iterable[Array]
    ) -> Iterator[tuple[Array, Array]]:
        """Yield for each origin the returns and variances that its draws lead to.

        A day with a large return also has a large range. To keep that link, each drawn innovation
        is matched with the past day whose innovation was nearest, and the regressors get the
        errors that they had on that day.
        """
        shifts = self._shifts_of_mean(data, first, days)
        # A path's day hands on the next day's drive. The first day's is in the state already.
        given = np.append(self._given_drive(days, from_average=False)[1:], 0.0)
        own_errors = self.recursion.filter(data).z
        companions = []
        if days > 1:
            for position, (name, companion) in self.companions.items():
                roots = self._roots(data, name)
                states = list(paths.each_origin(companion.state(roots, first)))
                companions.append((position, companion, companion.filter(roots).z, states))
        own_states = paths.each_origin(self.recursion.state(data, first))
        for origin, (state, z) in enumerate(zip(own_states, draws, strict=False)):
            drive = given[:, None]
            for position, companion, errors, states in companions:
                alike = errors[_nearest(own_errors[: first + origin], z)]
                drawn, _ = paths.run_paths(companion.spec, companion.x, states[origin], alike)
                drive = drive + self._loadings[position] * companion.units.observed(drawn) ** 2
            yield paths.run_paths(self.spec, self.estimates, state, z, drive, shifts[origin])

    def long_run_variance(self, draw: Draw) -> float:
        """Return the limit of the forecasts: infinite if they have none, NaN if it is not known."""
        if self.spec.variance_x and self.spec.process.in_logs:
            return math.nan
        level = self._level_at_average(draw)
        if self.regressor_limits is not None and math.isfinite(level):
            averages = [self._average(x.name) for x in self.spec.variance_x]
            excess = np.where(self._loadings == 0, 0.0, self.regressor_limits - averages)
            level += self._loadings @ excess / (1 - self.recursion.carried.sum())
        return level if level > 0 else math.nan

    def _level_at_average(self, draw: Draw) -> float:
        spec = self.spec
        estimates = self.at_average
        periods = half_life(self.recursion.carried)
        if math.isinf(periods):
            return math.inf
        with np.errstate(all="ignore"):
            level = spec.process.long_run(
                estimates[spec.of_process], spec.dist, self.recursion.shape
            )
            if level is None and periods < _LONGEST_HALF_LIFE:
                days = 200 + int(10 * periods)
                innovations = partial(draw, days, _LONG_RUN_DRAWS // days, 0)
                start = paths.settled_state(spec, estimates)
                (expected,) = paths.expected(spec, estimates, start, days, innovations)
                level = expected[days // 2 :].mean()
        return level if level and level > 0 else math.nan

    # Regressors

    @property
    def at_average(self) -> Array:
        """The estimates, with what any regressors add on average taken into omega."""
        averages = [row[:-1].mean() for row in self.recursion.sample.rows(self.spec.variance_x)]
        estimates = self.estimates.copy()
        omega = self.spec.of_process.start
        estimates[omega] += estimates[self.spec.of_variance_x] @ averages
        return estimates

    @cached_property
    def companions(self) -> dict[int, tuple[str, Recursion]]:
        """By position, the name and equation of each variance regressor without given values."""
        found = {}
        for position, regressor in enumerate(self.spec.variance_x):
            name = regressor.name
            if name in self.later:
                continue
            column = regressor_columns(self.recursion.data)[name].dropna()
            is_like_a_dummy = column.nunique() < len(column) / 10
            if self.spec.process.in_logs:
                self._refuse(name, "EGARCH would need its whole distribution")
            if regressor.same_day or column.min() < 0 or is_like_a_dummy:
                self._refuse(name, "volrep forecasts only lagged measures of volatility")
            companion = _companion(self._roots(self.recursion.data, name).to_numpy().tobytes())
            if companion.optimum.problem:
                self._refuse(name, f"in its own equation {companion.optimum.problem}")
            found[position] = name, companion
        return found

    @cached_property
    def regressor_limits(self) -> Array | None:
        """The long-run forecasts of the variance regressors; None if one of them has none."""
        with suppress(ValueError):
            return np.array([_limit(companion) for _, companion in self.companions.values()])
        return None

    def _refuse(self, name: str, reason: str) -> NoReturn:
        raise ValueError(
            f"{self.name} forecasts one day only: there is no forecast of {name!r}, since "
            f"{reason}. A fit takes later values as x=."
        )

    def _roots(self, data: Observed, name: str) -> pd.Series:
        known = entering(regressor_columns(data)[name], len(self.recursion.data))[1:]
        return pd.Series(np.sqrt(known))

    def _average(self, name: str) -> float:
        return self.recursion.sample.regressors[name][:-1].mean()

    @property
    def _loadings(self) -> Array:
        return self.estimates[self.spec.of_variance_x] / sizes(self.spec.variance_x)

    def _given_drive(self, days: int, from_average: bool) -> Array:
        """Return what the given values add to the variance equation of each coming day."""
        drive = np.zeros(days)
        coefficients = self.estimates[self.spec.of_variance_x]
        for x, coefficient in zip(self.spec.variance_x, coefficients, strict=True):
            if x.name in self.later:
                drive += coefficient * x.scaled(self.later[x.name])
                if from_average:
                    drive -= coefficient * x.scaled(np.array(self._average(x.name)))
        return drive

    def _effect_of_regressors(self, data: Observed, first: int, days: int) -> Array:
        """Return what regressors add to the forecasts by being away from their average.

        The equation is linear, in h or its logarithm, so each day's regressors add their effect.
        """
        origins = len(data) + 1 - first
        drive = np.tile(self._given_drive(days, from_average=True), (origins, 1))
        drive[:, 0] = 0.0  # the first day's variance has them already
        for position, (name, companion) in self.companions.items():
            roots = self._roots(data, name)
            scaled = Projection(name, companion).variances(roots, first, days - 1, _no_draws)
            excess = companion.units.variance(scaled) - self._average(name)
            drive[:, 1:] += self._loadings[position] * excess
        return lfilter([1.0], [1.0, *-self.recursion.carried], drive)

    def _shifts_of_mean(self, data: Observed, first: int, days: int) -> Array:
        """Return what regressors add to the mean, a row per origin and a column per day."""
        shifts = np.zeros((len(data) + 1 - first, days))
        next_values = self.recursion.units.sample(data, self.recursion.start_up_days).regressors
        coefficients = self.estimates[self.spec.mean.of_regressors]
        for x, coefficient in zip(self.spec.mean_x, coefficients, strict=True):
            if days == 1:
                shifts += coefficient * x.scaled(next_values[x.name][first:, None])
            elif x.name in self.later:
                shifts += coefficient * x.scaled(self.later[x.name])
            else:
                self._refuse(x.name, "it is in the mean")
        return shifts


@lru_cache(maxsize=32)
def _companion(roots: bytes) -> Recursion:
    """Remembered, since models and horizons that share a regressor share its fit."""
    series = pd.Series(np.frombuffer(roots))
    return Recursion(estimate(Specification(Garch, 1, 1, free=False), series, {}), series)


def _limit(companion: Recursion) -> float:
    return companion.units.variance(Projection("", companion).long_run_variance(_no_draws))


def _no_draws(*_: int) -> NoReturn:
    raise AssertionError("GARCH(1,1) has forecasts in closed form.")


def _nearest(known: Array, wanted: Array) -> np.ndarray:
    """Return the position in ``known`` of the value nearest to each of ``wanted``."""
    order = known.argsort()
    midpoints = (known[order][:-1] + known[order][1:]) / 2
    return order[np.searchsorted(midpoints, wanted)]
