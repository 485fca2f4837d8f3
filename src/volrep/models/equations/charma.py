"""CHARMA (Tsay 1987) and the random-coefficient autoregression, RCA."""

from collections.abc import Sequence

import numpy as np

from volrep._common import Array
from volrep.models.equations.coordinates import Parameter, lag_names, lagged
from volrep.models.equations.distributions import Distribution
from volrep.models.equations.process import Process, State, mean_square, padded


class Charma(Process):
    """h_t = omega + a' Omega a, where a holds the last ``arch_lags`` shocks.

    The optimizer works on Omega = L diag(d) L' with L unit lower triangular, so d >= 0 keeps
    Omega positive semi-definite with or without constraints. With L = I this is ARCH, which it
    nests.
    """

    nests: tuple[str, ...] = ("garch",)

    def __init__(self, arch_lags: int, garch_lags: int, free: bool) -> None:
        super().__init__(arch_lags, garch_lags, free)
        self._below = np.tril_indices(arch_lags, -1)
        self._upper = np.triu_indices(arch_lags)
        self.parameters = [
            self._omega(0.7),
            *(Parameter(key, 0.3 / arch_lags, 0.0) for key in lag_names("alpha", arch_lags)),
            *(Parameter(f"L[{i},{j}]", 0.0) for i, j in np.transpose(self._below)),
        ]
        self.names = ["omega", *(f"Omega[{i},{j}]" for i, j in np.transpose(self._upper) + 1)]

    def written(self, h: str = "h", e: str = "e", squared: str = "^2") -> str:
        past = "r" if self.driven_by_returns else e
        return f"{h}[t] = omega + sum Omega[i,j] {past}[t-i] {past}[t-j], with Omega symmetric"

    def _factors(self, x: Array) -> tuple[Array, Array]:
        triangle = np.eye(self.arch_lags)
        triangle[self._below] = x[1 + self.arch_lags :]
        return triangle, x[1 : 1 + self.arch_lags]

    def _matrix(self, x: Array) -> Array:
        triangle, diagonal = self._factors(x)
        return triangle * diagonal @ triangle.T

    def _past(self, values: Array) -> tuple[Array, Array]:
        """Return the lags, and where they precede the sample: squares count there, products not."""
        lags = np.arange(1, self.arch_lags + 1)
        past = np.array([lagged(values, lag) for lag in lags.tolist()])
        return past, (np.arange(values.shape[-1]) < lags[:, None]).astype(float)

    def variance(self, x: Array, shocks: Array, sample: int) -> Array:
        past, unseen = self._past(padded(shocks))
        matrix = self._matrix(x)
        start_up = mean_square(shocks[:sample]) * np.diag(matrix) @ unseen
        return x[0] + np.sum(past * (matrix @ past), axis=0) + start_up

    def linearize(self, x: Array, shocks: Array, variance: Array) -> tuple[Array, Array]:
        triangle, diagonal = self._factors(x)
        past, unseen = self._past(shocks)
        mixed = triangle.T @ past
        start_up = unseen * mean_square(shocks)
        by_triangle = [
            2 * diagonal[j] * (mixed[j] * past[i] + triangle[i, j] * start_up[i])
            for i, j in np.transpose(self._below)
        ]
        by_diagonal = mixed**2 + (triangle**2).T @ start_up
        slopes = np.array([np.ones_like(variance), *by_diagonal, *by_triangle]) / variance
        return slopes, np.empty((0, len(variance)))

    def shock_effect(self, x: Array, shocks: Array, variance: Array, change: Array) -> Array:
        past, unseen = self._past(shocks)
        matrix = self._matrix(x)
        seen = np.einsum("lt,lpt->pt", matrix @ past, self._past(change)[0])
        start_up = np.outer(change @ shocks / len(shocks), np.diag(matrix) @ unseen)
        return 2 * (seen + start_up) / variance

    def step(self, x: Array, shocks: Sequence[Array], variances: Sequence[Array]) -> Array:
        past = np.array(np.broadcast_arrays(*shocks[: self.arch_lags]))
        return x[0] + np.sum(past * (self._matrix(x) @ past), axis=0)

    def expected(
        self, x: Array, dist: Distribution, shape: Array, now: State, horizon: int
    ) -> Array | None:
        if self.driven_by_returns:
            return None
        # A shock yet to come has the forecast as its square and is uncorrelated with the rest.
        _, shocks, variances = now
        past = np.array(shocks[: self.arch_lags])
        moments = past * past[:, None]
        forecasts = [variances[0]]
        for _ in range(horizon - 1):
            moments = np.pad(moments, [(1, 0), (1, 0), (0, 0)])[:-1, :-1]
            moments[0, 0] = forecasts[-1]
            forecasts.append(x[0] + np.tensordot(self._matrix(x), moments))
        return np.array(forecasts)

    def persistence_weights(self, x: Array, dist: Distribution, shape: Array) -> Array:
        weights = np.zeros(len(x))
        weights[1 : 1 + self.arch_lags] = np.sum(self._factors(x)[0] ** 2, axis=0)
        return weights

    def carried(self, x: Array, dist: Distribution, shape: Array) -> Array:
        return np.diag(self._matrix(x))

    def to_reported(self, x: Array, scale: float) -> Array:
        return np.append(x[0] * scale**2, self._matrix(x)[self._upper])

    def from_reported(self, params: Array, scale: float) -> Array:
        matrix = np.zeros((self.arch_lags, self.arch_lags))
        matrix[self._upper] = matrix.T[self._upper] = params[1:]
        if np.linalg.eigvalsh(matrix).min() < -1e-12:
            raise ValueError("Omega must be positive semi-definite.")
        # The ridge lets a singular Omega, as a fit on the bound returns, be factored.
        root = np.linalg.cholesky(matrix + 2e-12 * np.eye(self.arch_lags))
        triangle = root / np.diag(root)
        return np.concatenate([params[:1] / scale**2, np.diag(root) ** 2, triangle[self._below]])

    def bound_names(self, keys: list[str]) -> list[str]:
        return list(dict.fromkeys("rank of Omega" if "alpha" in key else key for key in keys))


class Rca(Charma):
    """The same equation in past returns rather than shocks. Pair it with ``ar=arch_lags``."""

    nests = ()
    driven_by_returns = True

    def long_run(self, x: Array, dist: Distribution, shape: Array) -> float | None:
        return np.nan  # it depends on the mean equation, and so does whether it exists
