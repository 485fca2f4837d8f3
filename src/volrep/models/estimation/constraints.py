"""Where the parameters may go: bounds and, under stationarity, persistence at most one."""

import numpy as np

from volrep._common import Array
from volrep.models.equations.specification import Specification
from volrep.models.estimation.quadratic import Limits

NUDGE = 1e-7


class Constraints:
    def __init__(self, spec: Specification) -> None:
        self.spec = spec
        self._lower = np.array([p.lower for p in spec.parameters])
        self._upper = np.array([p.upper for p in spec.parameters])
        self._capped = not spec.free
        # The coordinates on which persistence's weights can depend: the power and the shape.
        self._bending = [
            position
            for position, parameter in enumerate(spec.parameters)
            if position > spec.of_process.start
            and parameter.stem not in ("omega", "alpha", "gamma", "beta", "variance_x")
        ]
        start = np.array([p.start for p in spec.parameters])
        self._constant_weights = None
        if np.array_equal(self._weights(start), self._weights(1.01 * start + 0.01)):
            self._constant_weights = self._weights(start)
            self._bending = []

    def _weights(self, x: Array) -> Array:
        if self._constant_weights is not None:
            return self._constant_weights
        spec = self.spec
        own = spec.of_process
        weights = np.zeros(len(x))
        weights[own] = spec.process.persistence_weights(x[own], spec.dist, x[spec.of_dist])
        return weights

    def persistence(self, x: Array) -> float:
        in_use = x != 0
        return float(self._weights(x)[in_use] @ x[in_use])

    def limits(self, x: Array, gradient: Array | None = None) -> Limits:
        lower = self._lower
        upper = self._upper
        if self.spec.free:
            if gradient is None:
                gradient = np.zeros(len(x))
            lower = lower.copy()  # `restrict` changes them in place
            upper = upper.copy()
            own = self.spec.of_process
            self.spec.process.restrict(x[own], gradient[own], lower[own], upper[own])
        if not self._capped:
            return Limits(lower, upper, np.zeros(len(x)), np.inf)
        normal = self._weights(x)
        persistence = float(normal.dot(x))
        for position in self._bending:
            nudged = x.copy()
            nudged[position] -= NUDGE
            normal[position] = (persistence - self._weights(nudged).dot(nudged)) / NUDGE
        return Limits(lower, upper, normal, max(1 - persistence, 0.0))

    def project(self, x: Array, limits: Limits) -> Array:
        """Return a feasible point near ``x``, exactly on the bounds that it reaches."""
        x = np.minimum(np.maximum(x, limits.lower), limits.upper)
        if self._capped:
            weights = self._weights(x)
            persistence = weights.dot(x)
            if not persistence <= 1:
                x[weights != 0] /= persistence if np.isfinite(persistence) else np.nan
        return x

    def bring_inside(self, x: Array) -> Array:
        return self.project(x, self.limits(x))

    def contains(self, x: Array) -> bool:
        return np.allclose(self.bring_inside(x), x, 1e-9, 1e-12)

    def dimension(self, x: Array) -> int:
        directions = self.limits(x).directions
        return len(x) if directions is None else directions.shape[1]

    def binding(self, x: Array) -> tuple[np.ndarray, bool]:
        """Say which coordinates are on a bound, and whether persistence is."""
        limits = self.limits(x)
        return np.minimum(x - limits.lower, limits.upper - x) < 1e-13, limits.room < 1e-8

    def binding_names(self, x: Array) -> list[str]:
        spec = self.spec
        on_bound, persistence_binds = self.binding(x)
        keys = np.array([parameter.key for parameter in spec.parameters])
        of_mean, of_process, _ = spec.split(np.where(on_bound, keys, ""))
        of_others = np.where(on_bound, spec.names, "")[spec.of_process.stop :]
        names = spec.mean.bound_names([str(key) for key in of_mean if key])
        names += spec.process.bound_names([str(key) for key in of_process if key])
        names += [str(name) for name in of_others if name]
        if persistence_binds:
            names.append("persistence")
        return names
