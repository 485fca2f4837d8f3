"""The covariance of the estimates: Hessian, outer product, or their sandwich."""

import numpy as np
from scipy.linalg import null_space

from volrep._common import Array
from volrep.models.equations.specification import Specification
from volrep.models.estimation.likelihood import Point
from volrep.models.estimation.region import Region

KINDS = ("robust", "hessian", "opg")


def _is_singular(matrix: Array) -> bool:
    if not (np.isfinite(matrix).all() and (matrix.diagonal() > 0).all()):
        return True
    size = np.sqrt(matrix.diagonal())
    return bool(np.linalg.eigvalsh(matrix / size / size[:, None]).min(initial=1) < 1e-9)


def _step_lengths(spec: Specification) -> Array:
    """Return the steps, in standard errors, over which the exact gradient is differenced.

    A shock that crosses zero, or the GED's sharp mode, puts a small corner in the likelihood. A
    long step averages over such corners, where a short one would mistake one for curvature.
    """
    lengths = np.full(len(spec.names), 0.001)
    lengths[: spec.of_process.start] = 0.5 if "ged" in spec.law_name else 0.05
    if spec.law_name == "skew-ged":
        lengths[-1] = 0.5
    return lengths


class Information:
    """The curvature at an optimum, along the directions that its binding constraints leave free."""

    def __init__(self, point: Point, region: Region) -> None:
        self._point = point
        on_bound, persistence_binds = region.binding(point.x)
        spread = np.sqrt(point.outer_product.diagonal())
        self._steps = np.diag(_step_lengths(point.spec) / (spread + (spread == 0)))[~on_bound]
        self._directions = np.eye(len(self._steps))
        if persistence_binds:
            normal = region.limits(point.x, point.gradient).normal
            self._directions = null_space([self._steps @ normal])
        falls = np.array([self._gradient(-step) - self._gradient(step) for step in self._steps]) / 2
        basis = self._directions.T @ self._steps
        hessian = self._directions.T @ falls.reshape(self._steps.shape) @ basis.T
        self._hessian = (hessian + hessian.T) / 2
        self._outer_product = basis @ point.outer_product @ basis.T
        self.singular = _is_singular(self._hessian)

    def _gradient(self, step: Array) -> Array:
        moved = self._point.moved_to(self._point.x + step)
        return moved.gradient if moved.loglik > -np.inf else np.full(len(step), np.nan)

    def covariance(self, kind: str, scale: float) -> Array:
        """Return the covariance of the reported parameters; NaN for those held by a bound."""
        spec, x = self._point.spec, self._point.x
        inverted = self._outer_product if kind == "opg" else self._hessian
        if _is_singular(inverted):
            return np.full((len(x), len(x)), np.nan)
        inner = np.linalg.inv(inverted)
        if kind == "robust":
            inner = inner @ self._outer_product @ inner
        changes = [
            spec.to_reported(x + step, scale) - spec.to_reported(x - step, scale)
            for step in self._directions.T @ self._steps
        ]
        jacobian = np.reshape(changes, (-1, len(x))).T / 2
        held = np.abs(jacobian).sum(axis=1) <= 1e-13 * np.abs(spec.to_reported(x, scale))
        jacobian[held] = np.nan
        return jacobian @ inner @ jacobian.T
