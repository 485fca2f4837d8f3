"""The two-regime threshold GARCH(1,1), in which all three coefficients switch."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dtbtrs

from volrep._common import Array
from volrep.models.equations.coordinates import lagged
from volrep.models.equations.distributions import Distribution
from volrep.models.equations.garch import Garch
from volrep.models.equations.process import mean_square, padded


class TwoRegimeGarch(Garch):
    """h_t = omega_s + alpha_s e_{t-1}^2 + beta_s h_{t-1}; s is down if e_{t-1} <= 0, else up.

    The pre-sample shock counts half for each regime.
    """

    remark = (
        "The regime s is down if e[t-1] <= 0, else up. This is not the TGARCH of rugarch or the "
        'TARCH of arch: theirs is Model("APARCH", fixed={"delta": 1}).'
    )
    nests = ("tarch",)

    def __init__(self, arch_lags: int, garch_lags: int, free: bool) -> None:
        super().__init__(arch_lags, garch_lags, free)
        one_regime = self.parameters
        self.parameters = [p._replace(key=p.key + side) for side in "-+" for p in one_regime]
        self.names = [f"{n}[{side}]" for side in ("down", "up") for n in ("omega", "alpha", "beta")]

    def written(self, h: str = "h", e: str = "e", squared: str = "^2") -> str:
        return f"{h}[t] = omega[s] + alpha[s] {e}[t-1]{squared} + beta[s] {h}[t-1]"

    def _in_force(self, x: Array, shocks: Array) -> tuple[Array, Array]:
        """Return each day's share of the down regime, and its omega, alpha and beta."""
        down = lagged((shocks <= 0).astype(float), 1, 0.5)
        return down, np.outer(x[:3], down) + np.outer(x[3:], 1 - down)

    def variance(self, x: Array, shocks: Array, sample: int) -> Array:
        start = mean_square(shocks[:sample])
        shocks = padded(shocks)
        omega, alpha, beta = self._in_force(x, shocks)[1]
        news = omega + alpha * lagged(shocks**2, 1, start)
        news[0] += beta[0] * start
        band = np.array([np.ones_like(beta), np.roll(-beta, -1)])
        return dtbtrs(band, news, uplo="L")[0]

    def linearize(self, x: Array, shocks: Array, variance: Array) -> tuple[Array, Array]:
        start = mean_square(shocks)
        down, (_, _, beta) = self._in_force(x, shocks)
        terms = [np.ones_like(down), lagged(shocks**2, 1, start), lagged(variance, 1, start)]
        slopes = np.array(terms) / variance
        return np.vstack([slopes * down, slopes * (1 - down)]), beta * slopes[2:]

    def step(self, x: Array, shocks: Sequence[Array], variances: Sequence[Array]) -> Array:
        down, up = (w + a * shocks[0] ** 2 + b * variances[0] for w, a, b in (x[:3], x[3:]))
        return np.where(shocks[0] <= 0, down, up)

    def persistence_weights(self, x: Array, dist: Distribution, shape: Array) -> Array:
        up, down = dist.half_moments(0, shape)
        rise, fall = dist.half_moments(2, shape)
        return np.array([0.0, fall, down, 0.0, rise, up])

    def settled(self, x: Array, dist: Distribution, shape: Array) -> float:
        up, down = dist.half_moments(0, shape)
        return (down * x[0] + up * x[3]) / (1 - self.carried(x, dist, shape).sum())

    def to_reported(self, x: Array, scale: float) -> Array:
        return x * np.tile([scale**2, 1.0, 1.0], 2)

    def from_reported(self, params: Array, scale: float) -> Array:
        return self.to_reported(params, 1 / scale)

    def bound_names(self, keys: list[str]) -> list[str]:
        return [n for p, n in zip(self.parameters, self.names, strict=True) if p.key in keys]
