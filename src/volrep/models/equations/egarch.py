"""Exponential GARCH (Nelson 1991), on ``arch``'s recursion."""

import math
from collections.abc import Sequence

import numpy as np
from arch.univariate import recursions
from scipy.signal import lfilter

from volrep._common import Array
from volrep.models.equations.coordinates import Parameter, lag_names, lagged
from volrep.models.equations.distributions import Distribution
from volrep.models.equations.process import Process, State, mean_square, no_clipping, padded

_MEAN_SIZE = math.sqrt(2 / math.pi)
RAREST = 1e-4  # where innovations are capped if their tails would make E h infinite
_LONGEST_MEMORY = 5000


class Egarch(Process):
    """log h_t = omega + sum (alpha_i (|z| - m) + gamma_i z)_{t-i} + sum beta_j log h_{t-j}.

    As in ``arch``, m = sqrt(2/pi) under every distribution, the pre-sample shock terms are zero,
    and only the betas are constrained.
    """

    left = "ln {h}[t]"
    shock_term = "alpha[{i}] (|z[t-{i}]| - sqrt(2/pi)) + gamma[{i}] z[t-{i}]"
    variance_term = "beta[{i}] ln {h}[t-{i}]"
    signed = True
    in_logs = True

    def __init__(self, arch_lags: int, garch_lags: int, free: bool) -> None:
        super().__init__(arch_lags, garch_lags, free)
        self.sign_lags = arch_lags * self.signed
        self.parameters = [
            Parameter("omega", 0.0),
            *(Parameter(key, 0.15 / arch_lags) for key in lag_names("alpha", arch_lags)),
            *(Parameter(key, 0.0) for key in lag_names("gamma", self.sign_lags)),
            *self._lags("beta", garch_lags, 0.95),
        ]
        self.names = [parameter.key for parameter in self.parameters]
        self.betas = slice(1 + arch_lags + self.sign_lags, None)

    def _news(self, x: Array) -> list[tuple[float, float]]:
        """Return (alpha, gamma) for each lag."""
        alphas = x[1 : 1 + self.arch_lags].tolist()
        gammas = x[1 + self.arch_lags : self.betas.start].tolist() or [0.0] * self.arch_lags
        return list(zip(alphas, gammas, strict=True))

    def variance(self, x: Array, shocks: Array, sample: int) -> Array:
        return self._recursion(x, shocks, mean_square(shocks[:sample]))

    def driven_variance(self, x: Array, shocks: Array, sample: int, drive: Array) -> Array:
        # Without the part that the drive builds up, h is a plain EGARCH of shocks with the same z.
        part = np.exp(lfilter([1.0], [1.0, *-x[self.betas]], drive))
        return part * self._recursion(x, shocks / np.sqrt(part[:-1]), mean_square(shocks[:sample]))

    def _recursion(self, x: Array, shocks: Array, start: float) -> Array:
        length = len(shocks) + 1
        variance, log_variance, z, size = np.empty((4, length))
        recursions.egarch_recursion(
            x,
            padded(shocks),
            variance,
            self.arch_lags,
            self.sign_lags,
            self.garch_lags,
            length,
            math.log(start),
            no_clipping(length),
            log_variance,
            z,
            size,
        )
        # arch caps the logarithm just short of overflow; let that show.
        variance[variance > 1e300] = np.inf
        return variance

    def linearize(self, x: Array, shocks: Array, variance: Array) -> tuple[Array, Array]:
        z = shocks / np.sqrt(variance)
        size = np.abs(z)
        slopes = np.zeros((len(x), len(z)))
        feedback = np.zeros((max(self.arch_lags, self.garch_lags), len(z)))
        slopes[0] = 1.0
        for lag, (alpha, gamma) in enumerate(self._news(x), start=1):
            slopes[lag, lag:] = size[:-lag] - _MEAN_SIZE
            if self.signed:
                slopes[self.arch_lags + lag, lag:] = z[:-lag]
            feedback[lag - 1, lag:] = -0.5 * alpha * size[:-lag] - 0.5 * gamma * z[:-lag]
        log_variance = np.log(variance)
        start = math.log(mean_square(shocks))
        for lag, beta in enumerate(x[self.betas].tolist(), start=1):
            slopes[self.betas.start + lag - 1] = lagged(log_variance, lag, start)
            feedback[lag - 1] += beta
        return slopes, feedback

    def shock_effect(self, x: Array, shocks: Array, variance: Array, change: Array) -> Array:
        standardized = change / np.sqrt(variance)
        sign = np.sign(shocks)
        effect = np.zeros_like(change)
        for lag, (alpha, gamma) in enumerate(self._news(x), start=1):
            effect += lagged((alpha * sign + gamma) * standardized, lag)
        return effect

    def step(self, x: Array, shocks: Sequence[Array], variances: Sequence[Array]) -> Array:
        level = x[0]
        for (alpha, gamma), shock, variance in zip(self._news(x), shocks, variances, strict=False):
            z = shock / np.sqrt(variance)
            level = level + alpha * (np.abs(z) - _MEAN_SIZE) + gamma * z
        for beta, variance in zip(x[self.betas], variances, strict=False):
            level = level + beta * np.log(variance)
        return np.exp(level)

    def _log_factors(self, x: Array, dist: Distribution, shape: Array, days: int) -> Array:
        """Return log E exp(a |z| + b z): what a shock adds to log E h, on each day after it."""
        z, chances = dist.quadrature(shape)
        caps = self.innovation_caps(dist, shape)
        if caps is not None:
            z = np.clip(z, *caps)
        impulse = np.eye(1, days)[0]
        a, b = (lfilter(c, [1.0, *-x[self.betas]], impulse) for c in np.transpose(self._news(x)))
        return np.log(np.exp(np.outer(a, np.abs(z)) + np.outer(b, z)) @ chances)

    def innovation_caps(self, dist: Distribution, shape: Array) -> Array | None:
        if dist.has_light_tails(shape):
            return None
        return dist.ppf(np.array([RAREST, 1 - RAREST]), shape)

    def settled(self, x: Array, dist: Distribution, shape: Array) -> float:
        news = x[1 : 1 + self.arch_lags].sum() * (sum(dist.half_moments(1, shape)) - _MEAN_SIZE)
        return np.exp((x[0] + news) / (1 - x[self.betas].sum()))

    def long_run(self, x: Array, dist: Distribution, shape: Array) -> float | None:
        if not self.signed:
            return None
        if not dist.has_light_tails(shape):
            return math.inf
        factors = self._log_factors(x, dist, shape, _LONGEST_MEMORY)
        calm = x[0] - _MEAN_SIZE * x[1 : 1 + self.arch_lags].sum()
        level = np.exp(calm / (1 - x[self.betas].sum()) + factors.sum())
        has_faded = abs(factors[-1]) < 1e-7
        return level if has_faded else math.nan

    def expected(
        self, x: Array, dist: Distribution, shape: Array, now: State, horizon: int
    ) -> Array | None:
        if not self.signed:
            return None
        # The path without shocks, times a factor for each shock yet to come.
        _, shocks, variances = now
        calm = [variances[0]]
        for _ in range(horizon - 1):
            shocks = [0 * variances[0], *shocks[:-1]]
            calm.append(self.step(x, shocks, variances))
            variances = [calm[-1], *variances[:-1]]
        factors = np.exp(self._log_factors(x, dist, shape, horizon).cumsum())
        return np.array(calm) * lagged(factors, 1, 1.0)[:, None]

    def start_with(self, news: float, persistence: float) -> Array:
        start = super().start_with(2 * news, 1.0)
        start[self.betas] = persistence / self.garch_lags
        return start

    def persistence_weights(self, x: Array, dist: Distribution, shape: Array) -> Array:
        weights = np.zeros(len(x))
        weights[self.betas] = 1.0
        return weights

    def to_reported(self, x: Array, scale: float) -> Array:
        params = x.copy()
        params[0] += (1 - x[self.betas].sum()) * 2 * math.log(scale)
        return params

    def from_reported(self, params: Array, scale: float) -> Array:
        return self.to_reported(params, 1 / scale)


class UnsignedEgarch(Egarch):
    """EGARCH without gamma, for the square root of a range, which has no sign."""

    shock_term = "alpha[{i}] (sqrt(u[t-{i}]) - sqrt(2/pi))"
    signed = False
