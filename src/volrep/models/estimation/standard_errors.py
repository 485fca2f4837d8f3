"""The covariance of the estimates: Hessian, outer product, or their sandwich."""

import numpy as np
from scipy.linalg import null_space

from volrep._common import Array
from volrep.models.equations.specification import Specification
from volrep.models.estimation.constraints import Constraints
from volrep.models.estimation.likelihood import Point
from volrep.models.estimation.quadratic import inverse_root

KINDS = {
    "robust": "robust (sandwich)",
    "hessian": "from the inverse Hessian",
    "opg": "from the outer product of the scores",
}


def _is_singular(matrix: Array) -> bool:
    if not (np.isfinite(matrix).all() and (matrix.diagonal() > 0).all()):
        return True
    size = np.sqrt(matrix.diagonal())
    return bool(np.linalg.eigvalsh(matrix / size / size[:, None]).min(initial=1) < 1e-9)


def _step_length(spec: Specification, position: int) -> float:
    """Return the step, in standard errors, over which the exact gradient is differenced.

    A shock that crosses zero, or the GED's sharp mode, puts a small corner in the likelihood. A
    long step averages over such corners, where a short one would mistake one for curvature. Under
    the skewed GED, every parameter moves shocks across the mode.
    """
    in_mean = position < spec.of_process.start
    if spec.dist_name == "skew-ged" or (in_mean and spec.dist_name == "ged"):
        return 0.5
    return 0.05 if in_mean else 0.001


def _free_directions(point: Point, constraints: Constraints) -> Array:
    """Return a row for each direction that the binding constraints leave, the mean's last."""
    on_bound, persistence_binds = constraints.binding(point.x)
    limits = constraints.limits(point.x, point.gradient)
    identity = np.eye(len(point.x))
    normals = list(identity[on_bound])
    if persistence_binds:
        normals.append(limits.normal)
    if limits.directions is not None:
        normals += [*null_space(limits.directions.T).T]
    # Each direction keeps to as few coordinates as it can, so that smooth ones stay apart.
    rows: list[Array] = []
    for unit in identity[::-1]:
        taken = np.reshape([*normals, *rows], (-1, len(unit)))
        rest = unit - np.linalg.pinv(taken, 1e-7) @ (taken @ unit)
        if np.linalg.norm(rest) > 1e-6:
            rows.append(np.where(np.abs(rest) > 1e-9, rest, 0.0))
    return np.reshape(rows, (-1, len(point.x)))


def _metric(point: Point) -> Array:
    """The scores' outer product, plus a little for each regressor.

    A dummy of one day fits that day exactly, so it has no scores, though it has curvature.
    """
    floor = np.zeros(len(point.x))
    floor[point.spec.mean.of_regressors] = floor[point.spec.of_variance_x] = len(point.variance)
    return point.outer_product + np.diag(1e-4 * floor)


class Information:
    """The curvature at an optimum, along the directions that its binding constraints leave free.

    The steps are uncorrelated in the metric of the scores. Along single coordinates, which are
    highly correlated, a small error in the differences would leave the Hessian indefinite.
    """

    def __init__(self, point: Point, constraints: Constraints) -> None:
        self._point = point
        directions = _free_directions(point, constraints)
        spread = directions @ _metric(point) @ directions.T
        self._unidentified = _is_singular(spread)
        if len(directions):
            directions = inverse_root(spread) @ directions
        steps, falls = np.zeros((2, *directions.shape))
        for row, direction in enumerate(directions):
            length = _step_length(point.spec, int(np.flatnonzero(direction)[0]))
            steps[row], falls[row] = self._difference(length * direction)
        hessian = falls @ steps.T
        self._steps = steps
        self._hessian = (hessian + hessian.T) / 2
        self._outer_product = steps @ point.outer_product @ steps.T
        self.singular = self._unidentified or _is_singular(self._hessian)

    def _difference(self, step: Array) -> tuple[Array, Array]:
        """Return a step that keeps to where the likelihood is smooth, and the gradient's fall."""
        point = self._point
        shape = point.spec.of_dist
        for _ in range(10):
            if (np.abs(step[shape]) < point.x[shape] / 2).all():
                back = point.moved_to(point.x - step)
                forth = point.moved_to(point.x + step)
                if min(back.loglik, forth.loglik) > point.loglik - 0.3:
                    return step, (back.gradient - forth.gradient) / 2
            step = step / 2
        return step, np.full(len(step), np.nan)

    def covariance(self, kind: str, scale: float) -> Array:
        """Return the covariance of the reported parameters; NaN for those held by a bound."""
        spec = self._point.spec
        x = self._point.x
        inverted = self._outer_product if kind == "opg" else self._hessian
        if self._unidentified or _is_singular(inverted):
            return np.full((len(x), len(x)), np.nan)
        inner = np.linalg.inv(inverted)
        if kind == "robust":
            inner = inner @ self._outer_product @ inner
        nudges = 1e-3 * self._steps
        changes = [spec.to_reported(x + d, scale) - spec.to_reported(x - d, scale) for d in nudges]
        jacobian = np.reshape(changes, (-1, len(x))).T / 2e-3
        held = np.abs(jacobian).sum(axis=1) <= 1e-11 * np.abs(spec.to_reported(x, scale))
        held |= [name in dict(spec.fixed) for name in spec.names]
        jacobian[held] = np.nan
        return jacobian @ inner @ jacobian.T
