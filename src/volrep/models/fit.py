"""What a fitted GARCH-type model says of the days to come: forecasts, paths and risk."""

import math
import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import repeat

import numpy as np
import pandas as pd

from volrep._common import Array, check_count
from volrep.models.base_fit import Observed, days_ahead
from volrep.models.checks import ForecastWarning
from volrep.models.equations import paths as path
from volrep.models.equations.process import State
from volrep.models.estimates import Estimates
from volrep.models.estimation.likelihood import filter_returns
from volrep.models.risk import Tail

_PATHS = 10_000
# Another peak is worth a note if the data can barely tell it from ours, yet its forecast differs.
_CLOSE_POINTS, _OTHER_FORECAST = 2.0, 0.1


class Fit(Estimates):
    """What ``Model.fit`` returns: estimates and forecasts, in the units of the data.

    ``converged`` says whether the KKT conditions hold at a sound optimum; if not, ``problem`` says
    why. ``loglik`` is the full log-likelihood.
    """

    _days_compared = 22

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

    def _remarks(self) -> list[str]:
        return super()._remarks() + self._rival_peak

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
