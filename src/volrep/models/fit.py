"""What an estimated model says of the future."""

import warnings

import numpy as np
import pandas as pd

from volrep._common import Array, check_count
from volrep.models.base_fit import days_ahead
from volrep.models.checks import ForecastWarning
from volrep.models.equations.paths import (
    blank_from_first_negative,
    expected_returns,
    longest_lag,
    run_paths,
    state_after,
)
from volrep.models.equations.process import State
from volrep.models.estimation.likelihood import filter_returns
from volrep.models.in_sample import InSample

_PATHS = 10_000


class Fit(InSample):
    """What ``Model.fit`` returns: estimates and forecasts, in the units of the data.

    ``converged`` says whether the KKT conditions hold at a sound optimum; if not, ``problem`` says
    why. ``loglik`` is the full log-likelihood.
    """

    def quantile(self, probability: float | Array) -> Array:
        """Return quantiles of the fitted law of the standardized shock."""
        return self._spec.law.ppf(np.asarray(probability, dtype=float), self._shape)

    def news_impact(self, shocks: Array) -> pd.Series:
        """Return the next variance after each shock, with the rest of the past at its average."""
        past = [np.ones(1)] * longest_lag(self._spec)
        news = [self._modelled(np.asarray(shocks)) / self._scale, *past[1:]]
        process = self._optimum.x[self._spec.of_process]
        curve = self._as_variance(self._spec.process.step(process, news, past))
        return pd.Series(curve, pd.Index(shocks, name="shock"), name=self.name)

    def _draw(self, horizon: int, paths: int, seed: int) -> Array:
        # A stream for each day, so that a longer horizon leaves the earlier days as they were.
        streams = np.random.default_rng(seed).spawn(horizon)
        return np.array([self._draw_day(paths, rng) for rng in streams])

    def _draw_day(self, paths: int, rng: np.random.Generator) -> Array:
        return self._spec.law.draw(self._shape, (paths,), rng)

    def _filter(self, data: pd.Series) -> tuple[Array, Array, Array]:
        """Run the estimates over data that begin with the estimation sample."""
        scaled = self._modelled(data.to_numpy()) / self._scale
        if not np.array_equal(scaled[: self.nobs], self._scaled):
            raise ValueError("The data must begin with the sample that the model was fitted to.")
        with np.errstate(all="ignore"):
            residuals, variance = filter_returns(self._spec, self._optimum.x, scaled, self.nobs)
        return scaled, residuals, blank_from_first_negative(variance)

    def _last_state(self) -> State:
        return state_after(self._spec, self.nobs, *self._filter(self._data))

    def _expected(
        self, states: list[State], horizon: int, paths: int = _PATHS, seed: int = 0
    ) -> Array:
        """Return the scaled variance forecasts, a row per state."""
        spec, x = self._spec, self._optimum.x
        rows, z = [], None
        with np.errstate(all="ignore"):
            for state in states:
                row = spec.process.expected(
                    x[spec.of_process], spec.law, self._shape, state, horizon
                )
                if row is None:
                    z = self._draw(horizon, paths, seed) if z is None else z
                    row = run_paths(spec, x, state, z)[1].mean(axis=1)
                rows.append(blank_from_first_negative(row))
        return np.array(rows)

    def forecast(self, horizon: int = 1, *, paths: int = _PATHS, seed: int = 0) -> pd.Series:
        """Return the expected variance of each of the next ``horizon`` days.

        The forecast is exact for one day, and beyond that wherever a closed form exists; otherwise
        it is the mean of ``paths`` simulated paths. It is NaN where the variance turns negative.
        """
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        expected = self._expected([self._last_state()], horizon, paths, seed)[0]
        sane = expected < 20 * max(1, expected[0])
        if not sane.all():
            fault = "explodes" if expected[sane.argmin()] > 0 else "can turn negative"
            message = f"By day {sane.argmin() + 1} the variance of {self.name} {fault}."
            warnings.warn(message, ForecastWarning, stacklevel=2)
        return pd.Series(self._as_variance(expected), days_ahead(horizon), name="variance")

    def predict(self, data: pd.Series, first: int, horizon: int = 1) -> Array:
        """Return the forecast made after each of ``first`` to ``len(data)`` days, without a refit.

        ``data`` begins with the estimation sample and goes on past it.
        """
        filtered = self._filter(data)
        if horizon == 1:
            return self._as_variance(filtered[2][first:])
        days = range(first, len(data) + 1)
        states = [state_after(self._spec, seen, *filtered) for seen in days]
        return self._as_variance(self._expected(states, horizon)[:, -1])

    def simulate(
        self, horizon: int, *, paths: int = _PATHS, seed: int = 0
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return future returns and their variances: a row per day ahead, a column per path."""
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        z, days = self._draw(horizon, paths, seed), days_ahead(horizon)
        with np.errstate(all="ignore"):
            drawn, variance = run_paths(self._spec, self._optimum.x, self._last_state(), z)
        return pd.DataFrame(self._as_observed(drawn), days), pd.DataFrame(
            self._as_variance(variance), days
        )

    def forecast_returns(
        self, horizon: int = 1, *, level: float = 0.95, paths: int = _PATHS, seed: int = 0
    ) -> pd.DataFrame:
        """Return the mean and interval of each coming return, and of their running total.

        The total of log returns is the change in the log price. The first day's interval is exact;
        later ones are quantiles of simulated paths.
        """
        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1; got {level!r}.")
        drawn = self.simulate(horizon, paths=paths, seed=seed)[0]
        state, tails = self._last_state(), np.array([1 - level, 1 + level]) / 2
        variance = self._expected([state], horizon, paths, seed)[0]
        mean = self._scale * expected_returns(self._spec, self._optimum.x, state, variance)
        table = pd.DataFrame(index=drawn.index)
        for prefix, centre, sample in (
            ("", mean, drawn),
            ("total_", mean.cumsum(), drawn.cumsum()),
        ):
            bounds = np.quantile(sample, tails, axis=1)
            bounds[:, 0] = mean[0] + self._scale * np.sqrt(variance[0]) * self.quantile(tails)
            table[[prefix + c for c in ("mean", "lower", "upper")]] = np.c_[centre, bounds.T]
        return table
