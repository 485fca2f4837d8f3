"""Where the parameters may go: a box and, in the stationary region, persistence at most one."""

from typing import NamedTuple

import numpy as np

from volrep._common import Array
from volrep.models.equations.specification import Specification


class Limits(NamedTuple):
    """The region as seen from one point: a box, and ``normal @ step <= room``."""

    lower: Array
    upper: Array
    normal: Array
    room: float


class Region:
    def __init__(self, spec: Specification) -> None:
        self.spec = spec
        self._lower = np.array([p.lower for p in spec.parameters])
        self._upper = np.array([p.upper for p in spec.parameters])

    def _weights(self, x: Array) -> Array:
        _, process, shape = self.spec.split(x)
        weights = np.zeros(len(x))
        weights[self.spec.of_process] = self.spec.process.persistence_weights(
            process, self.spec.law, shape
        )
        return weights

    def persistence(self, x: Array) -> float:
        in_use = x != 0
        return float(self._weights(x)[in_use] @ x[in_use])

    def limits(self, x: Array, gradient: Array | None = None) -> Limits:
        gradient = np.zeros(len(x)) if gradient is None else gradient
        lower, upper, own = self._lower.copy(), self._upper.copy(), self.spec.of_process
        self.spec.process.restrict(x[own], gradient[own], lower[own], upper[own])
        if self.spec.free:
            return Limits(lower, upper, np.zeros(len(x)), np.inf)
        normal = self._weights(x)
        persistence = float(normal @ x)
        # The weights themselves can move with the power and the law; omega never enters.
        for position in range(own.start + 1, len(x)):
            if normal[position] == 0 and self._may_bend(position):
                nudged = x.copy()
                nudged[position] -= 1e-7
                normal[position] = (persistence - self._weights(nudged) @ nudged) / 1e-7
        return Limits(lower, upper, normal, max(1 - persistence, 0.0))

    def _may_bend(self, position: int) -> bool:
        return not self.spec.parameters[position].key.startswith(("alpha", "gamma", "beta"))

    def project(self, x: Array, limits: Limits) -> Array:
        """Return a point of the region near ``x``, exactly on the bounds that it reaches."""
        x = np.minimum(np.maximum(x, limits.lower), limits.upper)
        if not self.spec.free:
            weights = self._weights(x)
            persistence = weights @ x
            if not persistence <= 1:
                x[weights != 0] /= persistence if np.isfinite(persistence) else np.nan
        return x

    def bring_inside(self, x: Array) -> Array:
        return self.project(x, self.limits(x))

    def contains(self, x: Array) -> bool:
        return np.allclose(self.bring_inside(x), x, 1e-9, 1e-12)

    def binding(self, x: Array) -> tuple[np.ndarray, bool]:
        """Say which coordinates are on a bound, and whether persistence is."""
        limits = self.limits(x)
        return np.minimum(x - limits.lower, limits.upper - x) < 1e-13, limits.room < 1e-8
