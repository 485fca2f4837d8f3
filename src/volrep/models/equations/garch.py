"""GARCH and its threshold version, GJR, on ``arch``'s recursion."""

from collections.abc import Sequence

import numpy as np
from arch.univariate import recursions
from scipy.signal import lfilter

from volrep._common import Array
from volrep.models.equations.coordinates import lag_names, lagged
from volrep.models.equations.distributions import Distribution
from volrep.models.equations.process import Process, State, mean_square, no_clipping, padded


class Garch(Process):
    """h_t = omega + sum alpha_i e_{t-i}^2 + sum beta_j h_{t-j}."""

    sides: tuple[str, ...] = ("",)

    def __init__(self, arch_lags: int, garch_lags: int, free: bool) -> None:
        super().__init__(arch_lags, garch_lags, free)
        alpha, beta = (0.1, 0.85) if garch_lags else (0.3, 0.0)
        self.parameters = [self._omega(1 - alpha - beta)]
        for side in self.sides:
            self.parameters += self._lags("alpha", arch_lags, alpha, side)
        self.betas = slice(len(self.parameters), len(self.parameters) + garch_lags)
        self.parameters += self._lags("beta", garch_lags, beta)
        self.names = [
            "omega",
            *lag_names("alpha", arch_lags),
            *lag_names("gamma", arch_lags * (len(self.sides) - 1)),
            *lag_names("beta", garch_lags),
        ]
        # The coefficients of rises and of falls: one and the same in a symmetric model.
        self.rises = slice(1, 1 + arch_lags)
        self.falls = slice(self.betas.start - arch_lags, self.betas.start)

    def variance(self, x: Array, shocks: Array, sample: int) -> Array:
        length = len(shocks) + 1
        signed = padded(shocks)
        variance = np.empty(length)
        recursions.garch_recursion(
            self.to_reported(x, 1.0),
            signed * signed,
            signed,
            variance,
            self.arch_lags,
            self.arch_lags * (len(self.sides) - 1),
            self.garch_lags,
            length,
            mean_square(shocks[:sample]),
            no_clipping(length),
        )
        return variance

    def driven_variance(self, x: Array, shocks: Array, sample: int, drive: Array) -> Array:
        return self.variance(x, shocks, sample) + lfilter([1.0], [1.0, *-x[self.betas]], drive)

    def _split(self, values: Array, shocks: Array) -> list[Array]:
        """Return the part of ``values`` that belongs to each side."""
        return [values]

    def _regressors(self, terms: list[tuple[Array, float]], level: Array, start: float) -> Array:
        """Stack what each coefficient multiplies, from shock terms and their start-up values."""
        lags = [(term, before, self.arch_lags) for term, before in terms]
        rows = np.empty((len(self.parameters), len(level)))
        rows[0] = 1.0
        row = 1
        for values, before, count in [*lags, (level, start, self.garch_lags)]:
            for lag in range(1, count + 1):
                rows[row, :lag] = before
                rows[row, lag:] = values[:-lag]
                row += 1
        return rows

    def linearize(self, x: Array, shocks: Array, variance: Array) -> tuple[Array, Array]:
        start = mean_square(shocks)
        terms = [(part, start / len(self.sides)) for part in self._split(shocks * shocks, shocks)]
        slopes = self._regressors(terms, variance, start)
        slopes /= variance
        return slopes, slopes[self.betas] * x[self.betas, None]

    def _weigh(self, x: Array, terms: list[Array], befores: list[Array]) -> Array:
        """Sum the lagged shock terms of each side, times their coefficients."""
        total = np.zeros_like(terms[0])
        for side, term, before in zip((self.rises, self.falls), terms, befores, strict=False):
            for lag, alpha in enumerate(x[side], start=1):
                total += alpha * lagged(term, lag, before)
        return total

    def shock_effect(self, x: Array, shocks: Array, variance: Array, change: Array) -> Array:
        squared = 2 * shocks * change
        before = squared.mean(axis=1, keepdims=True) / len(self.sides)
        return self._weigh(x, self._split(squared, shocks), [before, before]) / variance

    def _next_level(
        self, x: Array, shocks: Sequence[Array], variances: Sequence[Array], power: float
    ) -> Array:
        level = x[0] + 0 * variances[0]
        for rise, fall, shock in zip(x[self.rises], x[self.falls], shocks, strict=False):
            level = level + np.where(shock < 0, fall, rise) * np.abs(shock) ** power
        for beta, variance in zip(x[self.betas], variances, strict=False):
            level = level + beta * variance ** (power / 2)
        return level

    def step(self, x: Array, shocks: Sequence[Array], variances: Sequence[Array]) -> Array:
        return self._next_level(x, shocks, variances, 2.0)

    def expected(
        self, x: Array, dist: Distribution, shape: Array, now: State, horizon: int
    ) -> Array | None:
        # The equation is linear in each side's squared shock, so one rise and one fall with the
        # distribution's probabilities and second moments give its expectation exactly.
        chances = np.array(dist.half_moments(0, shape))
        sizes = np.sqrt(np.array(dist.half_moments(2, shape)) / chances) * [1, -1]
        _, shocks, variances = now
        forecasts = [variances[0]]
        for _ in range(horizon - 1):
            shocks = [np.outer(sizes, np.sqrt(variances[0])), *shocks[:-1]]
            forecasts.append(np.sum(chances[:, None] * self.step(x, shocks, variances), axis=0))
            variances = [forecasts[-1], *variances[:-1]]
        return np.array(forecasts)

    def _weights(self, rise: float, fall: float) -> Array:
        of_sides = [rise, fall] if len(self.sides) == 2 else [rise + fall]
        of_shocks = [weight for weight in of_sides for _ in range(self.arch_lags)]
        others = len(self.parameters) - self.betas.stop
        return np.array([0.0, *of_shocks, *[1.0] * self.garch_lags, *[0.0] * others])

    def persistence_weights(self, x: Array, dist: Distribution, shape: Array) -> Array:
        return self._weights(0.5, 0.5)

    def to_reported(self, x: Array, scale: float) -> Array:
        params = x.copy()
        params[0] *= scale**2
        return params

    def from_reported(self, params: Array, scale: float) -> Array:
        return Garch.to_reported(self, params, 1 / scale)


class TwoSided(Garch):
    """A coefficient for rises and one for falls at each lag, so that the constraints are bounds."""

    sides = ("+", "-")

    def _split(self, values: Array, shocks: Array) -> list[Array]:
        of_falls = values * (shocks < 0)
        return [values - of_falls, of_falls]


class Gjr(TwoSided):
    """h_t = omega + sum (alpha_i + gamma_i [e_{t-i} < 0]) e_{t-i}^2 + sum beta_j h_{t-j}."""

    shock_term = "(alpha[{i}] + gamma[{i}] 1({e}[t-{i}] < 0)) {e}[t-{i}]{squared}"
    remark = (
        "TARCH is volrep's label of GJR-GARCH. For the TARCH of arch, or the TGARCH of rugarch, "
        'use Model("APARCH", fixed={"delta": 1}).'
    )
    nests = ("garch",)

    def persistence_weights(self, x: Array, dist: Distribution, shape: Array) -> Array:
        return self._weights(*dist.half_moments(2, shape))

    def to_reported(self, x: Array, scale: float) -> Array:
        params = super().to_reported(x, scale)
        params[self.falls] -= params[self.rises]
        return params

    def from_reported(self, params: Array, scale: float) -> Array:
        x = super().from_reported(params, scale)
        x[self.falls] += x[self.rises]
        return x

    def bound_names(self, keys: list[str]) -> list[str]:
        names = {}
        for lag in range(1, self.arch_lags + 1):
            names[f"alpha[{lag}]+"] = f"alpha[{lag}]"
            names[f"alpha[{lag}]-"] = f"alpha[{lag}] + gamma[{lag}]"
        return [names.get(key, key) for key in keys]
