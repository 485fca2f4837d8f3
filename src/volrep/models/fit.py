"""A GARCH-type model on one sample: its estimates, its fitted values and its forecasts."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import repeat
from typing import Any, Self

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice, check_count
from volrep.models.base_fit import BaseFit, Observed, days_ahead
from volrep.models.checks import ForecastWarning, as_series, check_not_prices, check_sample
from volrep.models.equations import paths as path
from volrep.models.equations.process import State
from volrep.models.equations.regressors import Sample
from volrep.models.equations.specification import Specification
from volrep.models.estimation.likelihood import Point, filter_returns
from volrep.models.estimation.restrictions import region_of
from volrep.models.estimation.search import Memory, Optimum, find_maximum, follow_maximum
from volrep.models.estimation.standard_errors import KINDS, Information
from volrep.models.regressor_table import entering, first_column, regressor_columns, with_regressors
from volrep.models.risk import Tail

_PATHS = 10_000
# Another peak is worth a note if the data can barely tell it from ours, yet its forecast differs.
_CLOSE_POINTS, _OTHER_FORECAST = 2.0, 0.1


def _size(values: Array) -> float:
    return math.sqrt(np.nanmean(values**2))


class Fit(BaseFit):
    """What ``Model.fit`` returns: estimates and forecasts, in the units of the data.

    ``converged`` says whether the KKT conditions hold at a sound optimum; if not, ``problem`` says
    why. ``loglik`` is the full log-likelihood.
    """

    _days_compared = 22

    def __init__(
        self,
        name: str,
        spec: Specification,
        data: Observed,
        memory: Memory,
        previous: "Fit | None" = None,
    ) -> None:
        if previous:
            self._hold(name, previous._spec, previous._scale, data)
        else:
            # Estimating at a mean square of one makes the fit the same in any units.
            scale = _size(self._modelled(first_column(data).to_numpy()))
            if columns := regressor_columns(data):
                spec = spec.sized({name: _size(column) or 1.0 for name, column in columns.items()})
            self._hold(name, replace(spec, scale=scale) if spec.fixed else spec, scale, data)
        if previous and not spec.all_fixed:
            days, last = data.index.values, previous._data.index.values[-1]
            new = len(days) - int(days.searchsorted(last, "right"))
            self._settle(follow_maximum(self._spec, self._sample, previous._optimum, new))
        else:
            known = memory.setdefault(self._sample.returns.tobytes(), {})
            self._settle(find_maximum(self._spec, self._sample, known))

    def _hold(self, name: str, spec: Specification, scale: float, data: Observed) -> None:
        self.name, self._spec, self._scale = name, spec, scale
        self._table, self._data = data, first_column(data)
        self._sample = self._as_sample(data)

    def _settle(self, optimum: Optimum) -> None:
        self._optimum, self._x, self.problem = optimum, optimum.x, optimum.problem
        self.loglik = optimum.loglik - self.nobs * math.log(self._scale)

    def _recipe(self) -> Callable[[Observed], Self]:
        bare = self._optimum._replace(curvature=np.empty(0), runners_up=())
        return partial(self._restored, self.name, self._spec, self._scale, bare)

    @classmethod
    def _restored(
        cls, name: str, spec: Specification, scale: float, optimum: Optimum, data: Observed
    ) -> Self:
        fit = cls.__new__(cls)
        fit._hold(name, spec, scale, data)
        fit._settle(optimum)
        return fit

    def apply(self, returns: pd.Series, x: pd.DataFrame | None = None) -> Self:
        """Return the fit of these parameters to other data in the same units; none is estimated."""
        if self.problem:
            raise ValueError(f"{self.name} has no estimates to apply: {self.problem}.")
        fit = self._at_given(self.name, self._spec.holding(self.params.to_dict()), returns, x)
        if not 1e-3 < fit._as_variance(np.ones(1)) / self._as_variance(np.ones(1)) < 1e3:
            message = f"These data are far from those of {self.name}. Are the units the same?"
            warnings.warn(message, ForecastWarning, stacklevel=2)
        return fit

    @classmethod
    def _at_given(cls, name: str, spec: Specification, values: pd.Series, x: Any = None) -> Self:
        checked = cls._checked(values, path.longest_lag(spec) + 1, spec)
        fit = cls(name, spec, with_regressors(checked, x, spec), {})
        if fit.problem:
            raise ValueError(f"{name} cannot run on these data: {fit.problem}.")
        usual = np.median(fit._point.variance[fit.nobs // 2 :])
        squares = np.mean(fit._point.residuals**2 / fit._point.variance)
        if not (usual < 30 and 1 / 30 < squares < 30):
            message = f"The variance of {name} is far from the data's. Are the units the same?"
            warnings.warn(message, ForecastWarning, stacklevel=3)
        return fit

    @staticmethod
    def _checked(values: pd.Series, needed: int, spec: Specification) -> pd.Series:
        returns = as_series(values, "returns")
        check_sample(returns, "returns", needed)
        if not spec.ar:
            check_not_prices(returns)
        return returns

    @property
    def _observed(self) -> Observed:
        return self._table

    def _as_sample(self, data: Observed) -> Sample:
        scaled = self._modelled(first_column(data).to_numpy()) / self._scale
        columns = regressor_columns(data).items()
        return Sample(scaled, {name: entering(column, self.nobs) for name, column in columns})

    def _modelled(self, values: Array) -> Array:
        return values

    def _as_observed(self, scaled: Array) -> Array:
        return scaled * self._scale

    def _as_variance(self, scaled: Array) -> Array:
        return scaled * self._scale**2

    # The estimates

    @cached_property
    def _point(self) -> Point:
        with np.errstate(all="ignore"):
            return Point(self._spec, self._sample, self._x)

    @cached_property
    def _information(self) -> Information:
        with np.errstate(all="ignore"):
            return Information(self._point, region_of(self._spec))

    @property
    def _shape(self) -> Array:
        return self._spec.split(self._x)[2]

    @property
    def _at_average(self) -> Array:
        """The estimates, with what any regressors add on average taken into omega."""
        return self._x

    @property
    def _estimated(self) -> int:
        return 0 if self._spec.all_fixed else region_of(self._spec).dimension(self._x)

    @property
    def _carried(self) -> Array:
        spec = self._spec
        return spec.process.carried(self._x[spec.of_process], spec.law, self._shape)

    @property
    def params(self) -> pd.Series:
        reported = self._spec.to_reported(self._x, self._scale)
        by_name = dict(zip(self._spec.names, reported, strict=True)) | dict(self._spec.fixed)
        return pd.Series(by_name, name="estimate")

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that a bound holds, and "persistence" if it is held at one."""
        return [] if self._spec.all_fixed else region_of(self._spec).binding_names(self._x)

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the "robust" (sandwich), "hessian" or "opg" (outer-product) covariance.

        Binding constraints are taken as known. NaN marks a parameter that is fixed or that one of
        them holds, and every parameter if the matrix is singular or the fit did not converge.
        """
        check_choice("kind", kind, KINDS)
        estimated = self.converged and self._estimated
        matrix = self._information.covariance(kind, self._scale) if estimated else np.nan
        return pd.DataFrame(matrix, self._spec.names, self._spec.names)

    def _remarks(self) -> list[str]:
        notes = []
        if self._spec.fixed:
            notes.append(f"fixed: {', '.join(dict(self._spec.fixed))}")
        if self._spec.has_heaviest_tails(self._x):
            notes.append("nu is near its floor, so the variance's level is barely determined")
        if self.persistence > 1 + 1e-8:
            notes.append(f"persistence {self.persistence:.4g} is above one")
        if self._spec.process.in_logs and not self._forgets_start():
            notes.append("the variance never forgets its start-up, so the estimates mean little")
        if self._estimated and self._information.singular:
            notes.append("singular Hessian")
        return notes + self._rival_peak

    def _forgets_start(self) -> bool:
        with np.errstate(all="ignore"):
            return Point(self._spec, self._sample, self._x).forgets_start

    @cached_property
    def _rival_peak(self) -> list[str]:
        def outlook(x: Array) -> Array:
            state = self._state(self._observed, self.nobs, x)
            (expected,) = path.expected(self._spec, x, state, self._days_compared, draws)
            return self._as_variance(path.blank_from_first_negative(expected))

        def draws() -> Array:
            return self._draw(self._days_compared, 1000, 0)

        for peak in self._optimum.runners_up:
            if (gap := self._optimum.loglik - peak.loglik) < _CLOSE_POINTS:
                change = outlook(peak.x) / outlook(self._x) - 1
                day = int(np.nan_to_num(np.abs(change)).argmax())
                if abs(change[day]) > _OTHER_FORECAST:
                    return [
                        f"another peak of the likelihood, {gap:.2g} points lower, changes the "
                        f"forecast for day {day + 1} by {change[day]:+.0%}"
                    ]
        return []

    # The sample

    @property
    def variance(self) -> pd.Series:
        """Each day's variance, given the days before it."""
        return pd.Series(self._as_variance(self._point.variance), self._data.index, name="variance")

    @property
    def residuals(self) -> pd.Series:
        return pd.Series(self._point.residuals * self._scale, self._data.index, name="residual")

    @property
    def std_residuals(self) -> pd.Series:
        z = self._point.residuals / np.sqrt(self._point.variance)
        return pd.Series(z, self._data.index, name="standardized residual")

    def _observed_variance(self) -> pd.Series:
        return self.residuals**2

    def _errors(self) -> tuple[pd.Series, Callable[[Array], Array] | None]:
        return self.std_residuals, self.quantile

    def quantile(self, probability: float | Array) -> Array:
        """Return quantiles of the fitted law of the standardized shock."""
        return self._spec.law.ppf(np.asarray(probability, dtype=float), self._shape)

    def news_impact(self, shocks: Array) -> pd.Series:
        """Return the next variance after each shock, with the rest of the past at its average."""
        past = [np.ones(1)] * path.longest_lag(self._spec)
        news = [self._modelled(np.asarray(shocks)) / self._scale, *past[1:]]
        curve = self._spec.process.step(self._at_average[self._spec.of_process], news, past)
        return pd.Series(self._as_variance(curve), pd.Index(shocks, name="shock"), name=self.name)

    # The future

    def _draw(self, horizon: int, paths: int, seed: int) -> Array:
        # A stream for each day, so that a longer horizon leaves the earlier days as they were.
        streams = np.random.default_rng(seed).spawn(horizon)
        return np.array([self._draw_day(paths, rng) for rng in streams])

    def _draw_day(self, paths: int, rng: np.random.Generator) -> Array:
        return self._spec.law.draw(self._shape, (paths,), rng)

    def _filter(self, data: Observed, x: Array) -> tuple[Array, Array, Array]:
        """Run the equations over data that begin with the estimation sample."""
        begins = data.to_numpy()[: self.nobs]
        if not np.array_equal(begins, self._observed.to_numpy(), equal_nan=True):
            raise ValueError(
                "The data must begin with the sample that the model was fitted to. "
                "For other data use fit.apply."
            )
        sample = self._as_sample(data)
        with np.errstate(all="ignore"):
            residuals, variance = filter_returns(self._spec, x, sample, self.nobs)
        return sample.returns, residuals, path.blank_from_first_negative(variance)

    def _state(self, data: Observed, first: int, x: Array) -> State:
        origins = np.arange(first, len(data) + 1)
        return path.state_after(self._spec, origins, *self._filter(data, x))

    def _expected(
        self, data: Observed, first: int, horizon: int, paths: int = _PATHS, seed: int = 0
    ) -> Array:
        """Return the scaled variance forecasts, a row per origin from ``first`` days on."""
        if horizon > 1 and first < path.longest_lag(self._spec):
            raise ValueError("A forecast beyond one day needs as many days before it as lags.")
        state, draw = self._state(data, first, self._x), partial(self._draw, horizon, paths, seed)
        expected = path.expected(self._spec, self._at_average, state, horizon, draw)
        return path.blank_from_first_negative(
            expected + self._from_regressors(data, first, horizon)
        )

    def _from_regressors(self, data: Observed, first: int, horizon: int) -> Array | float:
        """Return what regressors add to the forecasts by being away from their average."""
        return 0.0

    def _expected_returns(self, data: Observed, first: int, variance: Array) -> Array:
        """Return the scaled means that go with the result of ``_expected``."""
        state = self._state(data, first, self._x)
        return path.expected_returns(self._spec, self._x, state, variance.T).T

    def _paths(
        self, data: Observed, first: int, horizon: int, draws: Iterable[Array]
    ) -> Iterator[tuple[Array, Array]]:
        """Yield for each origin the scaled returns and variances that its draws lead to."""
        origins = path.each_origin(self._state(data, first, self._x))
        for state, z in zip(origins, draws, strict=False):
            yield path.run_paths(self._spec, self._x, state, z)

    @property
    def _horizon_caveat(self) -> str | None:
        return self._spec.process.horizon_caveat(self._spec.law, self._shape)

    @cached_property
    def long_run_variance(self) -> float:
        """The limit of the forecasts: infinite if they have none, NaN if it is not known.

        Without a closed form it is the mean of seeded paths, good to about one percent.
        """
        spec, x = self._spec, self._at_average
        if math.isinf(self.half_life):
            return math.inf
        with np.errstate(all="ignore"):
            level = spec.process.long_run(x[spec.of_process], spec.law, self._shape)
            if level is None and self.half_life < 1000:
                days = 200 + int(10 * self.half_life)
                draw = partial(self._draw, days, 2_000_000 // days, 0)
                (expected,) = path.expected(spec, x, path.settled_state(spec, x), days, draw)
                level = expected[days // 2 :].mean()
        return float(self._as_variance(np.array(level))) if level and level > 0 else math.nan

    def forecast(self, horizon: int = 1, *, paths: int = _PATHS, seed: int = 0) -> pd.Series:
        """Return the expected variance of each of the next ``horizon`` days.

        The forecast is exact for one day, and beyond that wherever a closed form exists; otherwise
        it is the mean of ``paths`` simulated paths. It is NaN where the variance turns negative.
        """
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        (expected,) = self._expected(self._observed, self.nobs, horizon, paths, seed)
        sane = expected < 20 * max(1, expected[0])
        if not sane.all():
            fault = "explodes" if expected[sane.argmin()] > 0 else "can turn negative"
            message = f"By day {sane.argmin() + 1} the variance of {self.name} {fault}."
            warnings.warn(message, ForecastWarning, stacklevel=2)
        if horizon > 1 and self._horizon_caveat:
            warnings.warn(f"{self.name}: {self._horizon_caveat}.", ForecastWarning, stacklevel=2)
        return pd.Series(self._as_variance(expected), days_ahead(horizon), name="variance")

    def _ahead(self, data: Observed, first: int, horizon: int) -> Array:
        if data is self._table and first == self.nobs and horizon == 1 and self.converged:
            coming = self._optimum.next_variance  # the search has already run the filter
            return self._as_variance(np.array([[coming if 0 < coming < np.inf else np.nan]]))
        return self._as_variance(self._expected(data, first, horizon))

    def _risks(self, data: Observed, first: int, tail: Tail, returns: pd.Series | None) -> Array:
        _, residuals, variance = self._filter(data, self._x)
        z, origins = residuals / np.sqrt(variance[:-1]), np.arange(first, len(data) + 1)
        if tail.days > 1:
            draws: Iterable[Array]
            if tail.method == "law":
                draws = repeat(self._draw(tail.days, tail.paths, tail.seed))
            else:
                draws = tail.resampled(z, origins)
            with np.errstate(all="ignore"):
                paths = self._paths(data, first, tail.days, draws)
                return self._scale * np.array([tail.of_sample(r.sum(axis=0)) for r, _ in paths])
        if tail.method == "law":
            factors = tail.of_law(self._spec.law, self._shape)
        else:
            factors = tail.of_history(z, origins)
        coming = variance[first:, None]
        means = self._expected_returns(data, first, coming) if self._spec.mean.names else 0.0
        return self._scale * (tail.sign * means + np.sqrt(coming) * factors)

    def simulate(
        self, horizon: int, *, paths: int = _PATHS, seed: int = 0
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return future returns and their variances: a row per day ahead, a column per path."""
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        z, days = self._draw(horizon, paths, seed), days_ahead(horizon)
        with np.errstate(all="ignore"):
            ((drawn, variance),) = self._paths(self._observed, self.nobs, horizon, [z])
        drawn, variance = self._as_observed(drawn), self._as_variance(variance)
        return pd.DataFrame(drawn, days), pd.DataFrame(variance, days)

    def forecast_returns(
        self, horizon: int = 1, *, level: float = 0.95, paths: int = _PATHS, seed: int = 0
    ) -> pd.DataFrame:
        """Return the mean and interval of each coming return, and of their running total.

        The total of log returns is the change in the log price. The first day's interval is exact;
        later ones are quantiles of simulated paths.
        """
        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1; got {level!r}.")
        drawn, _ = self.simulate(horizon, paths=paths, seed=seed)
        tails = np.array([1 - level, 1 + level]) / 2
        variance = self._expected(self._observed, self.nobs, horizon, paths, seed)
        (mean,) = self._scale * self._expected_returns(self._observed, self.nobs, variance)
        first_day = mean[0] + self._scale * np.sqrt(variance[0, 0]) * self.quantile(tails)

        def interval(centre: Array, sample: pd.DataFrame) -> pd.DataFrame:
            bounds = np.quantile(sample, tails, axis=1)
            bounds[:, 0] = first_day
            lower, upper = bounds
            return pd.DataFrame({"mean": centre, "lower": lower, "upper": upper}, drawn.index)

        totals = interval(mean.cumsum(), drawn.cumsum()).add_prefix("total_")
        return interval(mean, drawn).join(totals)
