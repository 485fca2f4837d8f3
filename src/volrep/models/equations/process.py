"""What a variance equation provides. Each family subclasses ``Process`` in a file of its own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from volrep._common import Array
from volrep.models.equations.coordinates import Parameter, lag_names
from volrep.models.equations.distributions import Distribution

_ZERO = np.zeros(1)


class State(NamedTuple):
    """The recent past, newest first. ``variances`` begins with the coming day's.

    Each entry has a value for every origin of a forecast.
    """

    returns: list[Array]
    shocks: list[Array]
    variances: list[Array]


class Process(ABC):
    """A variance equation h_t, with its derivatives, for returns scaled to unit mean square.

    ``x`` is the process's own part of the optimizer's coordinates. Lists of past values run
    newest first.
    """

    parameters: list[Parameter]
    names: list[str]
    # How a fit prints it: the left-hand side, the terms of each lag i, and what else to know.
    # `written` fills in the symbols.
    left = "{h}[t]"
    shock_term = "alpha[{i}] {e}[t-{i}]{squared}"
    variance_term = "beta[{i}] {h}[t-{i}]"
    remark = ""
    nests: tuple[str, ...] = ()
    driven_by_returns = False
    in_logs = False

    def __init__(self, arch_lags: int, garch_lags: int, free: bool) -> None:
        self.arch_lags = arch_lags
        self.garch_lags = garch_lags
        self.free = free
        self.floor = -math.inf if free else 0.0

    @abstractmethod
    def variance(self, x: Array, shocks: Array, sample: int) -> Array:
        """Return h_1 ... h_{n+1} for n shocks, of which the first ``sample`` set the start-up."""

    def driven_variance(self, x: Array, shocks: Array, sample: int, drive: Array) -> Array:
        """Return ``variance`` with each day's ``drive`` added to omega."""
        raise NotImplementedError

    @abstractmethod
    def linearize(self, x: Array, shocks: Array, variance: Array) -> tuple[Array, Array]:
        """Return the slopes of log h_t in each parameter, and in each lag of log h."""

    @abstractmethod
    def shock_effect(self, x: Array, shocks: Array, variance: Array, change: Array) -> Array:
        """Return the direct effect on log h_t of each row of changes to the shocks."""

    @abstractmethod
    def step(self, x: Array, shocks: Sequence[Array], variances: Sequence[Array]) -> Array:
        """Return the next variance, for many paths at once."""

    @abstractmethod
    def persistence_weights(self, x: Array, dist: Distribution, shape: Array) -> Array:
        """Return the weights whose product with ``x`` is the persistence."""

    @abstractmethod
    def to_reported(self, x: Array, scale: float) -> Array:
        """Return the parameters as ``names`` lists them, for returns of size ``scale``."""

    @abstractmethod
    def from_reported(self, params: Array, scale: float) -> Array: ...

    def expected(
        self, x: Array, dist: Distribution, shape: Array, now: State, horizon: int
    ) -> Array | None:
        """Return the variance forecasts, days by origins; None if there is no closed form."""
        return None

    def innovation_caps(self, dist: Distribution, shape: Array) -> Array | None:
        """Return limits for z, if without them the variance has no mean beyond one day."""
        return None

    def written(self, h: str = "h", e: str = "e", squared: str = "^2") -> str:
        """Return the equation, with these symbols for the variance, the shock and its square."""
        symbols = {"h": h, "e": e, "squared": squared}
        terms = [f"{self.left.format(**symbols)} = omega"]
        terms += [self.shock_term.format(i=i + 1, **symbols) for i in range(self.arch_lags)]
        terms += [self.variance_term.format(i=i + 1, **symbols) for i in range(self.garch_lags)]
        return " + ".join(terms)

    def carried(self, x: Array, dist: Distribution, shape: Array) -> Array:
        """Return the persistence, split by lag."""
        carried = np.zeros(max(self.arch_lags, self.garch_lags))
        weights = self.persistence_weights(x, dist, shape)
        for position in np.flatnonzero((weights != 0) & (x != 0)):
            carried[self.parameters[position].lag - 1] += weights[position] * x[position]
        return carried

    def settled(self, x: Array, dist: Distribution, shape: Array) -> float:
        """Return the variance at the long-run mean of the equation's left-hand side."""
        return x[0] / (1 - self.carried(x, dist, shape).sum())

    def long_run(self, x: Array, dist: Distribution, shape: Array) -> float | None:
        """Return E h at a persistence below one, or None where only simulation can tell."""
        return self.settled(x, dist, shape)

    def start_with(self, news: float, persistence: float) -> Array:
        """Return a start with about this persistence, of which shocks carry ``news``."""
        values = {
            "omega": 1 - persistence,
            "alpha": news / self.arch_lags,
            "beta": (persistence - news) / self.garch_lags,
        }
        return np.array([values.get(p.stem, p.start) for p in self.parameters])

    def restrict(self, x: Array, gradient: Array, lower: Array, upper: Array) -> None:
        """Without sign constraints, tighten in place the bounds that depend on where ``x`` is."""
        return

    def bound_names(self, keys: list[str]) -> list[str]:
        """Translate the keys of coordinates on a bound into reported names."""
        return keys

    def _omega(self, start: float) -> Parameter:
        return Parameter("omega", start, -math.inf if self.free else 1e-12)

    def _lags(self, name: str, count: int, total: float, side: str = "") -> list[Parameter]:
        return [Parameter(key, total / count, self.floor) for key in lag_names(name, count, side)]


def no_clipping(length: int) -> Array:
    """Return variance bounds for ``arch``'s recursions that let a negative variance show."""
    return _open_bounds(1 << length.bit_length())


@cache
def _open_bounds(length: int) -> Array:
    return np.tile([-np.inf, np.inf], (length, 1))


def mean_square(values: Array) -> float:
    return float(values.dot(values)) / len(values)


def padded(shocks: Array) -> Array:
    """Add a day, whose shock no variance depends on, so that a recursion gives its forecast."""
    return np.concatenate([shocks, _ZERO])
