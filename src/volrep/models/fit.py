"""An estimated model: its parameters, their errors, and its forecasts."""

import math
import warnings
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from volrep.models import forecasts
from volrep.models.checks import ForecastWarning, check_choice, check_count
from volrep.models.estimation import Memory, Optimum, estimate, reestimate
from volrep.models.inference import KINDS, Information
from volrep.models.likelihood import Point, filter_returns
from volrep.models.parameter import Array
from volrep.models.region import Region
from volrep.models.specification import Specification

_PATHS = 10_000


class Fit:
    """What ``Model.fit`` returns. Everything is in the units of the data that it was given.

    Attributes
    ----------
    name, nobs, loglik
        The model's label, the sample size and the full log-likelihood.
    converged, problem
        Whether the KKT conditions hold at a sound optimum, and if not, why.
    """

    def __init__(
        self,
        name: str,
        spec: Specification,
        data: pd.Series,
        memory: Memory,
        previous: "Fit | None" = None,
    ) -> None:
        self.name, self.nobs, self._spec, self._data = name, len(data), spec, data
        values = self._modelled(data.to_numpy())
        # Estimating at a mean square of one makes the fit the same in any units.
        self._scale: float = previous._scale if previous else math.sqrt(np.mean(values**2))
        self._scaled = values / self._scale
        self._optimum: Optimum = (
            reestimate(spec, self._scaled, previous._optimum)
            if previous
            else estimate(spec, self._scaled, memory)
        )
        self.loglik = self._optimum.loglik - self.nobs * math.log(self._scale)
        self.problem = self._optimum.problem
        self.converged = self.problem is None

    def __repr__(self) -> str:
        head = f"{self.name}: {self.nobs} observations, log-likelihood {self.loglik:.3f}"
        return "\n".join([head, self.params.to_string(float_format="{:.6g}".format), *self.notes])

    def _modelled(self, values: Array) -> Array:
        return values

    def _as_observed(self, scaled: Array) -> Array:
        return scaled * self._scale

    def _as_variance(self, scaled: Array) -> Array:
        return scaled * self._scale**2

    @cached_property
    def _point(self) -> Point:
        with np.errstate(all="ignore"):
            return Point(self._spec, self._scaled, self._optimum.x)

    @cached_property
    def _information(self) -> Information:
        with np.errstate(all="ignore"):
            return Information(self._point, Region(self._spec))

    @property
    def _shape(self) -> Array:
        return self._spec.split(self._optimum.x)[2]

    @property
    def params(self) -> pd.Series:
        reported = self._spec.to_reported(self._optimum.x, self._scale)
        return pd.Series(reported, self._spec.names, name="estimate")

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

    @property
    def persistence(self) -> float:
        """The share of a shock to h (log h in EGARCH, its power in PARCH) that is carried on."""
        return Region(self._spec).persistence(self._optimum.x)

    @property
    def aic(self) -> float:
        return -2 * self.loglik + 2 * len(self._spec.names)

    @property
    def bic(self) -> float:
        return -2 * self.loglik + math.log(self.nobs) * len(self._spec.names)

    @property
    def at_bounds(self) -> list[str]:
        """The parameters that a bound holds, and "persistence" if it is held at one."""
        spec = self._spec
        on_bound, persistence_binds = Region(spec).binding(self._optimum.x)
        keys = [p.key for p, held in zip(spec.parameters, on_bound, strict=True) if held]
        _, of_process, of_law = spec.split(on_bound)
        names = spec.process.bound_names(keys[: int(of_process.sum())])
        names += [name for name, held in zip(spec.law.names, of_law, strict=True) if held]
        return names + ["persistence"] * persistence_binds

    @property
    def notes(self) -> list[str]:
        """Everything that a reader of the estimates should be told."""
        if self.problem:
            return [f"not converged: {self.problem}"]
        notes = [f"on a bound: {', '.join(self.at_bounds)}"] if self.at_bounds else []
        if self._spec.has_heaviest_tails(self._optimum.x):
            notes.append("nu is near its floor, so the variance's level is barely determined")
        if self.persistence > 1 + 1e-8:
            notes.append(f"persistence {self.persistence:.4g} is above one")
        return notes + ["singular Hessian"] * self._information.singular

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the "robust" (sandwich), "hessian" or "opg" (outer-product) covariance.

        Binding constraints are taken as known. NaN marks a parameter that one of them fixes, and
        every parameter if the matrix is singular or the fit did not converge.
        """
        check_choice("kind", kind, KINDS)
        matrix = self._information.covariance(kind, self._scale) if self.converged else np.nan
        return pd.DataFrame(matrix, self._spec.names, self._spec.names)

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """Return the square roots of the diagonal of ``covariance(kind)``."""
        errors = np.sqrt(np.diag(self.covariance(kind)))
        return pd.Series(errors, self._spec.names, name=f"{kind} s.e.")

    def summary(self, kind: str = "robust") -> pd.DataFrame:
        """Return estimates, standard errors, t-ratios and two-sided normal p-values."""
        table = pd.concat([self.params, self.std_errors(kind)], axis=1)
        table["t"] = table.iloc[:, 0] / table.iloc[:, 1]
        return table.assign(p=2 * stats.norm.sf(table["t"].abs()))

    def quantile(self, probability: float | Array) -> Array:
        """Return quantiles of the fitted law of the standardized shock."""
        return self._spec.law.ppf(np.asarray(probability, dtype=float), self._shape)

    def news_impact(self, shocks: Array) -> pd.Series:
        """Return the next variance after each shock, with the rest of the past at its average."""
        past = [np.ones(1)] * forecasts.memory_of(self._spec)
        news = [np.asarray(shocks) / self._scale, *past[1:]]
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
        with np.errstate(all="ignore"):
            residuals, variance = filter_returns(self._spec, self._optimum.x, scaled, self.nobs)
        return scaled, residuals, forecasts.blank_from_first_negative(variance)

    def _last_state(self) -> forecasts.State:
        return forecasts.state_after(self._spec, self.nobs, *self._filter(self._data))

    def _expected(
        self, states: list[forecasts.State], horizon: int, paths: int = _PATHS, seed: int = 0
    ) -> Array:
        """Return the scaled variance forecasts, a row per state."""
        spec, x = self._spec, self._optimum.x
        rows, z = [], None
        with np.errstate(all="ignore"):
            for state in states:
                row = spec.process.expected(
                    x[spec.of_process], spec.law, self._shape, *state[1:], horizon
                )
                if row is None:
                    z = self._draw(horizon, paths, seed) if z is None else z
                    row = forecasts.run_paths(spec, x, state, z)[1].mean(axis=1)
                rows.append(forecasts.blank_from_first_negative(row))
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
        return pd.Series(self._as_variance(expected), _days_ahead(horizon), name="variance")

    def predict(self, data: pd.Series, first: int, horizon: int = 1) -> Array:
        """Return the forecast made after each of ``first`` to ``len(data)`` days, without a refit.

        ``data`` begins with the estimation sample and goes on past it.
        """
        filtered = self._filter(data)
        if horizon == 1:
            return self._as_variance(filtered[2][first:])
        days = range(first, len(data) + 1)
        states = [forecasts.state_after(self._spec, seen, *filtered) for seen in days]
        return self._as_variance(self._expected(states, horizon)[:, -1])

    def simulate(
        self, horizon: int, *, paths: int = _PATHS, seed: int = 0
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return future returns and their variances: a row per day ahead, a column per path."""
        check_count("horizon", horizon, 1)
        check_count("paths", paths, 1)
        z, days = self._draw(horizon, paths, seed), _days_ahead(horizon)
        with np.errstate(all="ignore"):
            drawn, variance = forecasts.run_paths(
                self._spec, self._optimum.x, self._last_state(), z
            )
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
        mean = self._scale * forecasts.expected_returns(
            self._spec, self._optimum.x, state, variance
        )
        table = pd.DataFrame(index=drawn.index)
        for prefix, centre, sample in (
            ("", mean, drawn),
            ("total_", mean.cumsum(), drawn.cumsum()),
        ):
            bounds = np.quantile(sample, tails, axis=1)
            bounds[:, 0] = mean[0] + self._scale * np.sqrt(variance[0]) * self.quantile(tails)
            table[[prefix + c for c in ("mean", "lower", "upper")]] = np.c_[centre, bounds.T]
        return table


def _days_ahead(horizon: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, horizon + 1, name="horizon")
