"""The mean equation: r_t = mu + sum ar_i r_{t-i} + c h_t + e_t + sum ma_j e_{t-j}."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from volrep._common import Array
from volrep.models.equations.coordinates import Parameter, lag_names, lagged


class Mean:
    """Pre-sample returns are the estimation sample's mean, and pre-sample shocks are zero."""

    def __init__(self, constant: bool, ar: int, ma: int, in_mean: bool) -> None:
        self.constant, self.ar, self.ma, self.in_mean = constant, ar, ma, in_mean
        self.names = ["mu"] * constant + lag_names("ar", ar) + lag_names("ma", ma) + ["c"] * in_mean
        self.parameters = [Parameter(name, 0.0) for name in self.names]
        self._regressed = constant + ar

    def _regressors(self, returns: Array, sample: int) -> list[Array]:
        before = returns[:sample].mean()
        lags = [lagged(returns, lag, before) for lag in range(1, self.ar + 1)]
        return [np.ones_like(returns)] * self.constant + lags

    def undo_ma(self, x: Array, values: Array) -> Array:
        if not self.ma:
            return values
        return lfilter([1.0], [1.0, *x[self._regressed : self._regressed + self.ma]], values)

    def residuals(self, x: Array, returns: Array, sample: int, premium: Array | None) -> Array:
        if not self.names:
            return returns
        surprise = returns if premium is None else returns - premium
        for coefficient, regressor in zip(x, self._regressors(returns, sample), strict=False):
            surprise = surprise - coefficient * regressor
        return self.undo_ma(x, surprise)

    def residual_slopes(self, x: Array, returns: Array, residuals: Array, variance: Array) -> Array:
        """Return d e_t / d x, a row per parameter, holding the variance fixed."""
        rows = self._regressors(returns, len(returns))
        rows += [lagged(residuals, lag) for lag in range(1, self.ma + 1)]
        return self.undo_ma(x, -np.array(rows + [variance] * self.in_mean))

    def step(
        self, x: Array, returns: Sequence[Array], shocks: Sequence[Array], variance: Array
    ) -> Array:
        """Return the next conditional mean. The past is listed newest first."""
        terms = [1.0] * self.constant + [*returns[: self.ar], *shocks[: self.ma]]
        terms += [variance] * self.in_mean
        return sum((c * term for c, term in zip(x, terms, strict=True)), 0 * variance)

    def units(self, scale: float) -> Array:
        """Return what each parameter is multiplied by when the returns are, by ``scale``."""
        arma = [1.0] * (self.ar + self.ma)
        return np.array([scale] * self.constant + arma + [1 / scale] * self.in_mean)
