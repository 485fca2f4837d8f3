"""The skewed version of a symmetric distribution (Fernandez and Steel 1998), as in R's fGarch."""

import math
from functools import lru_cache

import numpy as np

from volrep._common import Array
from volrep.models.equations.coordinates import Parameter
from volrep.models.equations.distributions import Density, Distribution, SymmetricDistribution

# A double-exponential rule for integrals over (0, inf). Its fixed nodes cost one call of the
# density, where scipy's adaptive rules would take most of a fit's time.
_GRID = np.linspace(-5.0, 5.0, 161)
_NODES = np.exp(np.pi / 2 * np.sinh(_GRID))
_WEIGHTS = _NODES * np.pi / 2 * np.cosh(_GRID) * (_GRID[1] - _GRID[0])
_NUDGE = 1e-5
_OF_TAIL, _OF_SKEW = _NUDGE * np.eye(2)


class Skewed(Distribution):
    """Stretch the right half of a distribution by xi and the left by 1/xi, then standardize again.

    xi = 1 is the symmetric distribution; xi < 1 has the longer tail on the left.
    """

    def __init__(self, base: SymmetricDistribution) -> None:
        self.base = base
        self.name = f"skewed {base.name}"
        self.parameters = (*base.parameters, Parameter("xi", 1.0, 0.1, 10.0, neutral=1.0))
        self.names = (*base.names, "xi")

    def _mean_and_sd(self, shape: Array) -> tuple[float, float]:
        xi = float(shape[1])
        mean = self.base.absolute_moment(1, shape) * (xi - 1 / xi)
        return mean, math.sqrt(xi**2 + xi**-2 - 1 - mean**2)

    def density(self, z: Array, shape: Array) -> Density:
        xi = float(shape[1])
        mean, sd = self._mean_and_sd(shape)
        raw = mean + sd * z
        stretch = np.where(raw < 0, xi, 1 / xi)
        log_density, base_slope, (by_tail,) = self.base.density(raw * stretch, shape)
        slope = base_slope * stretch

        def through_standardizing(nudge: Array) -> Array:
            mean_above, sd_above = self._mean_and_sd(shape + nudge)
            mean_below, sd_below = self._mean_and_sd(shape - nudge)
            mean_slope = (mean_above - mean_below) / (2 * _NUDGE)
            sd_slope = (sd_above - sd_below) / (2 * _NUDGE)
            return sd_slope / sd + slope * (mean_slope + sd_slope * z)

        by_skew = -slope * np.abs(raw) / xi - (1 - xi**-2) / (xi + 1 / xi)
        by_shape = [
            by_tail + through_standardizing(_OF_TAIL),
            by_skew + through_standardizing(_OF_SKEW),
        ]
        return log_density + math.log(2 * sd / (xi + 1 / xi)), slope * sd, by_shape

    def half_moments(self, power: float, shape: Array) -> tuple[float, float]:
        if power == 2:
            return self._halves_of_variance(shape)
        return _remembered(self, power, *shape.tolist())

    def _integrate_halves(self, power: float, shape: Array) -> tuple[float, float]:
        if math.isinf(self.base.absolute_moment(power, shape)):
            return math.inf, math.inf
        xi = float(shape[1])
        mean, sd = self._mean_and_sd(shape)
        # Three pieces, since the integrand has corners at zero and at the mode.
        low, high = sorted((0.0, -mean / sd))
        z = np.concatenate([low - _NODES, low + (high - low) / (1 + _NODES), high + _NODES])
        weights = np.concatenate([_WEIGHTS, (high - low) * _WEIGHTS / (1 + _NODES) ** 2, _WEIGHTS])
        raw = mean + sd * z
        with np.errstate(all="ignore"):
            log_density = self.base.density(raw * np.where(raw < 0, xi, 1 / xi), shape)[0]
        mass = np.abs(z) ** power * np.exp(log_density) * weights * 2 * sd / (xi + 1 / xi)
        return float(mass[z > 0].sum()), float(mass[z <= 0].sum())

    def _halves_of_variance(self, shape: Array) -> tuple[float, float]:
        """The closed form, which GJR's persistence needs at every step of the optimizer."""
        xi = float(shape[1])
        mean, sd = self._mean_and_sd(shape)
        # Beyond zero, on the side of the longer tail, the distribution is its base stretched.
        stretch = max(xi, 1 / xi)
        excess = self.base.squared_excess(abs(mean) / stretch, shape)
        longer = 2 * stretch**3 / (xi + 1 / xi) * excess / sd**2
        return (longer, 1 - longer) if xi > 1 else (1 - longer, longer)

    def ppf(self, probability: Array, shape: Array) -> Array:
        xi = float(shape[1])
        mean, sd = self._mean_and_sd(shape)
        left_mass = 1 / (1 + xi**2)
        left = probability < left_mass
        tail = np.where(left, probability / left_mass, (1 - probability) / (1 - left_mass))
        return (self.base.ppf(tail / 2, shape) * np.where(left, 1 / xi, -xi) - mean) / sd

    def draw(self, shape: Array, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        xi = float(shape[1])
        mean, sd = self._mean_and_sd(shape)
        stretch = np.where(rng.random(size) < 1 / (1 + xi**2), -1 / xi, xi)
        return (np.abs(self.base.draw(shape, size, rng)) * stretch - mean) / sd

    def mirrored(self, shape: Array) -> Array:
        return np.array([shape[0], 1 / shape[1]])

    def has_light_tails(self, shape: Array) -> bool:
        return self.base.has_light_tails(shape)

    def convert(self, shape: Array) -> Array:
        return np.append(self.base.convert(shape[:1]), shape[1])


@lru_cache(maxsize=8)
def _remembered(dist: Skewed, power: float, *shape: float) -> tuple[float, float]:
    """Each step of the optimizer asks more than once at the same shape."""
    return dist._integrate_halves(power, np.array(shape))
