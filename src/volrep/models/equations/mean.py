"""The mean equation: r_t = mu + b'x_{t-1} + sum ar_i r_{t-i} + c h_t + e_t + sum ma_j e_{t-j}."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from volrep._common import Array
from volrep.models.equations.coordinates import Parameter, lag_names, lagged
from volrep.models.equations.regressors import Regressor, Sample, sizes

LARGEST_PARTIAL = 0.999


def _from_partials(partials: Array) -> Array:
    """Return the autoregression with these partial autocorrelations (Durbin and Levinson)."""
    coefficients = partials.copy()
    for lag in range(1, len(partials)):
        coefficients[:lag] -= partials[lag] * coefficients[:lag][::-1]
    return coefficients


def to_partials(coefficients: Array) -> Array:
    """The inverse. Unlike statsmodels' ``arma_pacf``, it takes a process that is not stationary."""
    partials = coefficients.copy()
    for lag in range(len(partials) - 1, 0, -1):
        earlier = partials[:lag]
        last = partials[lag]
        partials[:lag] = (earlier + last * earlier[::-1]) / (1 - last**2)
    return partials


class Mean:
    """Pre-sample returns are the estimation sample's mean, and pre-sample shocks are zero.

    The coordinates of the AR and the MA part are partial autocorrelations. Keeping those between
    -1 and 1 keeps the one stationary and the other invertible, at any order.
    """

    def __init__(
        self,
        constant: bool,
        regressors: tuple[Regressor, ...],
        ar: int,
        ma: int,
        in_mean: bool,
        free: bool,
    ) -> None:
        self.constant = constant
        self.regressors = regressors
        self.ar = ar
        self.ma = ma
        self.in_mean = in_mean
        self.of_regressors = slice(int(constant), constant + len(regressors))
        self.ars = slice(self.of_regressors.stop, self.of_regressors.stop + ar)
        self.mas = slice(self.ars.stop, self.ars.stop + ma)
        limit = math.inf if free else LARGEST_PARTIAL
        self.parameters = [Parameter("mu", 0.0)] if constant else []
        self.parameters += [Parameter(f"mean_x[{x.name}]", 0.0) for x in regressors]
        for key in lag_names("ar", ar) + lag_names("ma", ma):
            self.parameters.append(Parameter(key, 0.0, -limit, limit))
        if in_mean:
            self.parameters.append(Parameter("c", 0.0))
        self.names = [parameter.key for parameter in self.parameters]

    def written(self) -> str:
        terms = ["mu"] if self.constant else []
        terms += [f"mean_x[{x.name}] {x.written}" for x in self.regressors]
        terms += [f"ar[{lag}] r[t-{lag}]" for lag in range(1, self.ar + 1)]
        terms += [f"ma[{lag}] e[t-{lag}]" for lag in range(1, self.ma + 1)]
        if self.in_mean:
            terms.append("c h[t]")
        if not terms:
            return "r[t] = e[t] (zero mean)"
        return f"r[t] = {' + '.join(terms)} + e[t]"

    def _coefficients(self, x: Array) -> Array:
        if max(self.ar, self.ma) < 2:
            return x
        coefficients = x.copy()
        coefficients[self.ars] = _from_partials(x[self.ars])
        coefficients[self.mas] = -_from_partials(-x[self.mas])
        return coefficients

    def _terms(self, data: Sample, sample: int) -> list[Array]:
        returns = data.returns
        before = returns[:sample].sum() / sample
        terms = [np.ones_like(returns)] if self.constant else []
        terms += [row[:-1] for row in data.rows(self.regressors)]
        return terms + [lagged(returns, lag, before) for lag in range(1, self.ar + 1)]

    def undo_ma(self, x: Array, values: Array) -> Array:
        if not self.ma:
            return values
        return lfilter([1.0], [1.0, *self._coefficients(x)[self.mas]], values)

    def residuals(self, x: Array, data: Sample, sample: int, premium: Array | None) -> Array:
        if not self.names:
            return data.returns
        surprise = data.returns
        if premium is not None:
            surprise = surprise - premium
        terms = self._terms(data, sample)
        for coefficient, term in zip(self._coefficients(x), terms, strict=False):
            surprise = surprise - coefficient * term
        return self.undo_ma(x, surprise)

    def residual_slopes(self, x: Array, data: Sample, residuals: Array, variance: Array) -> Array:
        """Return d e_t / d x, a row per parameter, holding the variance fixed."""
        rows = self._terms(data, len(residuals))
        rows += [lagged(residuals, lag) for lag in range(1, self.ma + 1)]
        if self.in_mean:
            rows.append(variance)
        slopes = np.array(rows)
        if max(self.ar, self.ma) > 1:
            # The coefficients are linear in each coordinate, so a unit step gives the exact slope.
            moved = np.array([self._coefficients(x + unit) for unit in np.eye(len(x))])
            slopes = (moved - self._coefficients(x)) @ slopes
        return self.undo_ma(x, -slopes)

    def step(
        self, x: Array, returns: Sequence[Array], shocks: Sequence[Array], variance: Array
    ) -> Array:
        """Return the next conditional mean, regressors aside. The past is listed newest first."""
        terms = [np.ones_like(variance)] if self.constant else []
        terms += [0 * variance] * len(self.regressors)
        terms += [*returns[: self.ar], *shocks[: self.ma]]
        if self.in_mean:
            terms.append(variance)
        return sum((c * t for c, t in zip(self._coefficients(x), terms, strict=True)), 0 * variance)

    def average(self, x: Array, variance: Array) -> Array:
        """Return the mean to which returns revert, or zero if they do not."""
        pull = 1 - self._coefficients(x)[self.ars].sum()
        if pull > 0:
            zeros = [0 * variance] * max(self.ar, self.ma)
            return self.step(x, zeros, zeros, variance) / pull
        return 0 * variance

    def bound_names(self, keys: list[str]) -> list[str]:
        if max(self.ar, self.ma) < 2:
            return keys
        return list(dict.fromkeys(f"a root of the {key[:2].upper()} part" for key in keys))

    def _units(self, scale: float) -> Array:
        units = np.array([{"mu": scale, "c": 1 / scale}.get(name, 1.0) for name in self.names])
        units[self.of_regressors] = scale / sizes(self.regressors)
        return units

    def to_reported(self, x: Array, scale: float) -> Array:
        return self._coefficients(x) * self._units(scale)

    def from_reported(self, params: Array, scale: float) -> Array:
        x = params / self._units(scale)
        x[self.ars] = to_partials(x[self.ars])
        x[self.mas] = -to_partials(-x[self.mas])
        return x
