"""Power ARCH (Ding, Granger and Engle 1993)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from volrep._common import Array
from volrep.models.equations.coordinates import Parameter, lagged
from volrep.models.equations.distributions import Distribution
from volrep.models.equations.garch import TwoSided
from volrep.models.equations.process import mean_square


class Parch(TwoSided):
    """s_t = omega + sum alpha_i (|e_{t-i}| - gamma_i e_{t-i})^delta + sum beta_j s_{t-j}.

    Here s_t = h_t^(delta/2) and |gamma_i| <= 1. The shock terms start at their sample means, as in
    Laurent's benchmark. ``arch``'s recursion starts them otherwise, so scipy runs this one.
    """

    left = "{h}[t]^(delta/2)"
    shock_term = "alpha[{i}] (|{e}[t-{i}]| - gamma[{i}] {e}[t-{i}])^delta"
    variance_term = "beta[{i}] {h}[t-{i}]^(delta/2)"
    nests = ("garch", "tarch")

    def __init__(self, arch_lags: int, garch_lags: int, free: bool) -> None:
        super().__init__(arch_lags, garch_lags, free)
        self.parameters.append(Parameter("delta", 1.5, 0.05, 4.0, neutral=2.0))
        self.names.append("delta")

    def _news(self, x: Array, terms: list[Array], sample: int) -> Array:
        """Return the weighted sum of each side's lagged terms, for n + 1 days."""
        sums = []
        for side, term in zip((self.rises, self.falls), terms, strict=True):
            before = [term[:sample].sum() / sample] * self.arch_lags
            sums.append(np.convolve(np.concatenate([before, term]), x[side], "valid"))
        return sums[0] + sums[1]

    def variance(self, x: Array, shocks: Array, sample: int) -> Array:
        delta = float(x[-1])
        betas = x[self.betas].tolist()
        level = x[0] + self._news(x, self._split(np.abs(shocks) ** delta, shocks), sample)
        if betas:
            start = mean_square(shocks[:sample]) ** (delta / 2)
            for day in range(self.garch_lags):
                level[day] += start * sum(betas[day:])
            level = lfilter([1.0], [1.0, *(-beta for beta in betas)], level)
        return np.copysign(np.abs(level) ** (2 / delta), level)

    def linearize(self, x: Array, shocks: Array, variance: Array) -> tuple[Array, Array]:
        delta = float(x[-1])
        count = len(shocks)
        size = np.abs(shocks)
        log_size = np.log(size + (size == 0))
        powered = self._split(size**delta, shocks)
        log_sd = 0.5 * np.log(variance)
        level = np.exp(delta * log_sd)
        log_start = 0.5 * math.log(mean_square(shocks))
        start = math.exp(delta * log_start)
        slopes = self._regressors([(term, term.sum() / count) for term in powered], level, start)

        # The last row is delta's, which is the power of every term.
        by_power = level * log_sd
        slopes[-1] = self._news(x, [term * log_size for term in powered], count)[:-1] - by_power
        for lag, beta in enumerate(x[self.betas].tolist(), start=1):
            slopes[-1] += beta * lagged(by_power, lag, start * log_start)
        slopes *= 2 / delta / level
        return slopes, slopes[self.betas] * (delta / 2 * x[self.betas, None])

    def shock_effect(self, x: Array, shocks: Array, variance: Array, change: Array) -> Array:
        delta = x[-1]
        terms = self._split(np.abs(shocks) ** delta / (shocks + (shocks == 0)) * change, shocks)
        befores = [term.mean(axis=1, keepdims=True) for term in terms]
        return 2 * self._weigh(x, terms, befores) / variance ** (delta / 2)

    def step(self, x: Array, shocks: Sequence[Array], variances: Sequence[Array]) -> Array:
        level = self._next_level(x, shocks, variances, x[-1])
        return np.copysign(np.abs(level) ** (2 / x[-1]), level)

    def expected(self, *args: object, **kwargs: object) -> None:
        return None

    def persistence_weights(self, x: Array, dist: Distribution, shape: Array) -> Array:
        return self._weights(*dist.half_moments(x[-1], shape))

    def settled(self, x: Array, dist: Distribution, shape: Array) -> float:
        return super().settled(x, dist, shape) ** (2 / x[-1])

    def long_run(self, x: Array, dist: Distribution, shape: Array) -> float | None:
        delta = x[-1]
        if delta == 2:
            return self.settled(x, dist, shape)
        z, chances = dist.quadrature(shape)
        # h is the power 2/delta of s. By Minkowski's inequality its mean is finite if the norms of
        # the lags' random coefficients sum to less than one; with one lag, only then.
        coefficients = np.zeros((max(self.arch_lags, self.garch_lags), len(z)))
        alphas = np.where(z < 0, x[self.falls, None], x[self.rises, None])
        coefficients[: self.arch_lags] = alphas * np.abs(z) ** delta
        coefficients[: self.garch_lags] += x[self.betas, None]
        norms = (np.abs(coefficients) ** (2 / delta) @ chances) ** (delta / 2)
        if norms.sum() < 1:
            return None
        return math.inf if len(norms) == 1 else math.nan

    def restrict(self, x: Array, gradient: Array, lower: Array, upper: Array) -> None:
        # |gamma| <= 1 means that a lag's two coefficients share a sign. They change it together,
        # at zero, when the likelihood rises that way.
        for rise in range(self.rises.start, self.rises.stop):
            pair = [rise, rise + self.arch_lags]
            direction = x[pair].sum() or gradient[pair].sum()
            if direction < 0:
                upper[pair] = 0.0
            else:
                lower[pair] = 0.0

    def to_reported(self, x: Array, scale: float) -> Array:
        delta = x[-1]
        rises = np.abs(x[self.rises]) ** (1 / delta)
        falls = np.abs(x[self.falls]) ** (1 / delta)
        both = rises + falls
        params = x.copy()
        params[0] *= scale**delta
        params[self.rises] = np.copysign((both / 2) ** delta, x[self.rises] + x[self.falls])
        params[self.falls] = (falls - rises) / (both + (both == 0))
        return params

    def from_reported(self, params: Array, scale: float) -> Array:
        delta = params[-1]
        x = params.copy()
        x[0] /= scale**delta
        x[self.rises] = params[self.rises] * (1 - params[self.falls]) ** delta
        x[self.falls] = params[self.rises] * (1 + params[self.falls]) ** delta
        return x

    def bound_names(self, keys: list[str]) -> list[str]:
        # One side at zero is |gamma| = 1; both are alpha = 0, which leaves gamma without meaning.
        stems = [key.rstrip("+-") for key in keys]
        names = [s if stems.count(s) == 2 else s.replace("alpha", "gamma") for s in stems]
        return list(dict.fromkeys(names))
