"""Distributions of the innovation, each with zero mean and unit variance.

``arch`` has no derivatives of its densities, no skewed GED, and no GED with a shape below one,
which the peso needs. Distribution functions and random numbers are scipy's.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import digamma, gammaincc, stdtr

from volrep._common import Array
from volrep.models.equations.coordinates import Parameter

# The log-density, its slope in z, and its slope in each shape parameter.
Density = tuple[Array, Array, list[Array]]
# Nodes for expectations, dense near zero, where |z| has its corner.
_GRID = np.linspace(-1, 1, 2001)
_NODES = 60 * _GRID**3
_WIDTHS = _GRID**2
_DEPTHS, _DEPTH_WEIGHTS = np.polynomial.laguerre.laggauss(30)


class Distribution(ABC):
    name: str
    parameters: tuple[Parameter, ...] = ()
    names: tuple[str, ...] = ()

    @abstractmethod
    def density(self, z: Array, shape: Array) -> Density: ...

    @abstractmethod
    def half_moments(self, power: float, shape: Array) -> tuple[float, float]:
        """Return E[|z|^power; z > 0] and E[|z|^power; z < 0]."""

    @abstractmethod
    def ppf(self, probability: Array, shape: Array) -> Array: ...

    @abstractmethod
    def draw(self, shape: Array, size: tuple[int, ...], rng: np.random.Generator) -> Array: ...

    def convert(self, shape: Array) -> Array:
        """Map the optimizer's coordinates to the reported ones, or back."""
        return shape

    def bounds(self) -> dict[str, list[float]]:
        """Return the lowest and highest value of each reported parameter."""
        ends = np.array([[p.lower, p.upper] for p in self.parameters]).reshape(-1, 2)
        reported = np.sort([self.convert(end) for end in ends.T], axis=0)
        return dict(zip(self.names, reported.T.tolist(), strict=True))

    def quadrature(self, shape: Array) -> tuple[Array, Array]:
        """Return values of z, and probabilities that turn an expectation into a sum."""
        log_density, _, _ = self.density(_NODES, shape)
        mass = np.exp(log_density) * _WIDTHS
        return _NODES[mass > 0], mass[mass > 0] / mass.sum()

    def mirrored(self, shape: Array) -> Array:
        """Return the shape of the distribution of -z."""
        return shape

    def left_tail(self, probability: float, shape: Array) -> Array:
        """Return the quantile, and the mean below it: that of the quantiles at p exp(-s)."""
        quantiles = self.ppf(probability * np.exp(-np.append(0.0, _DEPTHS)), shape)
        return np.array([quantiles[0], quantiles[1:] @ _DEPTH_WEIGHTS])

    def has_light_tails(self, shape: Array) -> bool:
        """Whether E exp(a |z|) is finite for every a."""
        return True


class SymmetricDistribution(Distribution):
    @abstractmethod
    def absolute_moment(self, power: float, shape: Array) -> float: ...

    @abstractmethod
    def in_scipy(self, shape: Array) -> tuple[Any, dict[str, float]]:
        """Return scipy's distribution and its arguments. Freezing costs more than the call."""

    def squared_excess(self, level: float, shape: Array) -> float:
        """Return E[(z - level)^2; z > level], for a level of zero or more; `Skewed` needs it."""
        raise NotImplementedError

    def half_moments(self, power: float, shape: Array) -> tuple[float, float]:
        if power in (0, 2):  # the probability and the variance are both one
            return 0.5, 0.5
        half = 0.5 * self.absolute_moment(power, shape)
        return half, half

    def ppf(self, probability: Array, shape: Array) -> Array:
        dist, arguments = self.in_scipy(shape)
        return dist.ppf(probability, **arguments)

    def draw(self, shape: Array, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        dist, arguments = self.in_scipy(shape)
        return dist.rvs(size=size, random_state=rng, **arguments)


class Normal(SymmetricDistribution):
    name = "normal"

    def density(self, z: Array, shape: Array) -> Density:
        return -0.5 * (math.log(2 * math.pi) + z * z), -z, []

    def absolute_moment(self, power: float, shape: Array) -> float:
        return 2 ** (power / 2) * math.gamma((power + 1) / 2) / math.sqrt(math.pi)

    def in_scipy(self, shape: Array) -> tuple[Any, dict[str, float]]:
        return stats.norm, {}


class StudentT(SymmetricDistribution):
    name = "Student's t"
    # The likelihood is far nearer a parabola in 1/nu than in nu.
    parameters = (Parameter("1/nu", 1 / 6, 1 / 500, 1 / 2.05, neutral=1 / 500),)
    names = ("nu",)

    def density(self, z: Array, shape: Array) -> Density:
        nu = 1 / float(shape[0])
        constant = (
            math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))
        )
        constant_slope = digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)
        narrowed = z / (nu - 2)
        squared = narrowed * z
        log_kernel = np.log1p(squared)
        slope = -(nu + 1) * narrowed / (1 + squared)
        by_shape = 0.5 * nu**2 * (log_kernel + slope * narrowed - constant_slope)
        return constant - 0.5 * (nu + 1) * log_kernel, slope, [by_shape]

    def absolute_moment(self, power: float, shape: Array) -> float:
        nu = 1 / float(shape[0])
        if power >= nu:
            return math.inf
        ratio = math.exp(math.lgamma((nu - power) / 2) - math.lgamma(nu / 2))
        return (nu - 2) ** (power / 2) * math.gamma((power + 1) / 2) * ratio / math.sqrt(math.pi)

    def squared_excess(self, level: float, shape: Array) -> float:
        nu = 1 / float(shape[0])
        chance = stdtr(nu, -level * math.sqrt(nu / (nu - 2)))
        first = 0.5 * self.absolute_moment(1, shape) * (1 + level**2 / (nu - 2)) ** ((1 - nu) / 2)
        second = level * first + stdtr(nu - 2, -level)
        return second - 2 * level * first + level**2 * chance

    def in_scipy(self, shape: Array) -> tuple[Any, dict[str, float]]:
        return stats.t, {"df": 1 / shape[0], "scale": math.sqrt(1 - 2 * shape[0])}

    def convert(self, shape: Array) -> Array:
        return 1 / shape

    def has_light_tails(self, shape: Array) -> bool:
        return False


class GeneralizedError(SymmetricDistribution):
    name = "GED (generalized error)"
    # With exact zeros in the data the likelihood is unbounded as the shape goes to 0.
    parameters = (Parameter("nu", 1.3, 0.3, 50.0, neutral=2.0),)
    names = ("nu",)

    @staticmethod
    def _width(nu: float) -> float:
        return math.exp(0.5 * (math.lgamma(1 / nu) - math.lgamma(3 / nu)))

    def density(self, z: Array, shape: Array) -> Density:
        nu = float(shape[0])
        width = self._width(nu)
        width_slope = (3 * digamma(3 / nu) - digamma(1 / nu)) / (2 * nu**2)
        nonzero = z != 0
        safe = np.where(nonzero, z, 1.0)
        log_size = np.log(np.abs(safe) / width)
        kernel = np.exp(nu * log_size) * nonzero
        constant = math.log(nu / (2 * width)) - math.lgamma(1 / nu)
        constant_slope = 1 / nu - width_slope + digamma(1 / nu) / nu**2
        by_shape = constant_slope - kernel * (log_size - nu * width_slope)
        return constant - kernel, -nu * kernel / safe, [by_shape]

    def absolute_moment(self, power: float, shape: Array) -> float:
        nu = float(shape[0])
        ratio = math.exp(math.lgamma((power + 1) / nu) - math.lgamma(1 / nu))
        return self._width(nu) ** power * ratio

    def squared_excess(self, level: float, shape: Array) -> float:
        nu = float(shape[0])
        kernel = (level / self._width(nu)) ** nu
        chance, first, second = (
            0.5 * self.absolute_moment(power, shape) * gammaincc((power + 1) / nu, kernel)
            for power in range(3)
        )
        return second - 2 * level * first + level**2 * chance

    def in_scipy(self, shape: Array) -> tuple[Any, dict[str, float]]:
        return stats.gennorm, {"beta": shape[0], "scale": self._width(shape[0])}

    def has_light_tails(self, shape: Array) -> bool:
        return bool(shape[0] > 1)
