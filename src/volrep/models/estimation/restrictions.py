"""Further constraints: some parameters are fixed, or persistence is exactly one."""

from functools import lru_cache

import numpy as np
from scipy.linalg import null_space

from volrep._common import Array
from volrep.models.equations.specification import Specification
from volrep.models.estimation.constraints import NUDGE, Constraints
from volrep.models.estimation.quadratic import Limits, best_step

_MAX_ROUNDS = 30


class Restricted(Constraints):
    """The restrictions are equations in the reported parameters, which need not be coordinates."""

    def __init__(self, spec: Specification) -> None:
        super().__init__(spec)
        self._capped = self._capped and not spec.integrated
        self._positions = [spec.names.index(name) for name, _ in spec.fixed]
        self._values = np.array([value for _, value in spec.fixed])

    def _misses(self, x: Array) -> Array:
        misses = self.spec.to_reported(x, self.spec.scale)[self._positions] - self._values
        if self.spec.integrated:
            return np.append(misses, self.persistence(x) - 1)
        return misses

    def _linearized(self, x: Array) -> tuple[Array, Array]:
        """Return each equation's normal, of unit length, and the distance along it from ``x``."""
        misses = self._misses(x)
        slopes = np.transpose([self._misses(x + step) - misses for step in NUDGE * np.eye(len(x))])
        lengths = np.linalg.norm(slopes, axis=1) + 1e-300
        return np.nan_to_num(slopes / lengths[:, None]), misses * NUDGE / lengths

    def limits(self, x: Array, gradient: Array | None = None) -> Limits:
        normals, _ = self._linearized(x)
        normals[np.abs(normals) < 1e-8] = 0.0  # rounding in the differences
        return super().limits(x, gradient)._replace(directions=null_space(normals, 1e-6))

    def project(self, x: Array, limits: Limits) -> Array:
        """Return a point near ``x`` by Newton's method, or NaN if there seems to be none."""
        for _ in range(_MAX_ROUNDS):
            x = np.clip(x, limits.lower, limits.upper)
            normals, distances = self._linearized(x)
            excess = self.persistence(x) - 1 if self._capped else 0.0
            if not np.isfinite([*distances, excess]).all():
                break
            if max(*np.abs(distances), excess) < 1e-11:
                return x
            x = x - np.linalg.lstsq(normals, distances, 1e-6)[0]
            room = 1 - self.persistence(x) if self._capped else np.inf
            around = self.limits(x)._replace(lower=limits.lower, upper=limits.upper, room=room)
            x = x + best_step(x, np.zeros(len(x)), np.eye(len(x)), around)[0]
        return np.full(len(x), np.nan)

    def binding_names(self, x: Array) -> list[str]:
        return [name for name in super().binding_names(x) if name not in dict(self.spec.fixed)]


@lru_cache(maxsize=256)
def constraints_of(spec: Specification) -> Constraints:
    return Restricted(spec) if spec.restricted else Constraints(spec)
