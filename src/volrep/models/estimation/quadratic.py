"""The best step on a quadratic model of the likelihood, within linear limits."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dpotrs, dtrtri
from scipy.optimize import nnls

from volrep._common import Array

_RIDGE = 1 + 1e-11


class Limits(NamedTuple):
    """The constraints as seen from one point: a box, and ``normal @ step <= room``.

    If there are ``directions``, a step is a combination of their columns.
    """

    lower: Array
    upper: Array
    normal: Array
    room: float
    directions: Array | None = None


def inverse_root(curvature: Array, directions: Array | None = None) -> Array:
    """Return R with R'R the inverse curvature. A ridge carries it over unidentified directions."""
    if directions is not None:
        if not directions.size:
            return np.zeros((1, len(curvature)))
        return inverse_root(directions.T @ curvature @ directions) @ directions.T
    size = np.sqrt(curvature.diagonal())
    size[size == 0] = 1.0
    scaled = curvature / size / size[:, None]
    scaled.flat[:: len(size) + 1] = _RIDGE
    root, failed = dpotrf(scaled, lower=True, clean=True)
    if failed:
        return np.diag(1 / size)
    return dtrtri(root, lower=True)[0] / size


def non_negative_fit(system: Array, target: Array) -> tuple[Array, float]:
    """Return scipy's ``nnls`` weights and residual; NaN where it gives up."""
    try:
        return nnls(system, target, maxiter=1000)
    except (RuntimeError, ValueError):
        return np.full(system.shape[1], np.nan), np.nan


def best_step(x: Array, gradient: Array, curvature: Array, limits: Limits) -> tuple[Array, float]:
    """Maximize the quadratic model within the limits; return the step and persistence's price."""
    same_bounds = _step_on_same_bounds(x, gradient, curvature, limits)
    return same_bounds or _least_distance_step(x, gradient, curvature, limits)


def _step_on_same_bounds(
    x: Array, gradient: Array, curvature: Array, limits: Limits
) -> tuple[Array, float] | None:
    """Return the best step if it leaves no bound and reaches no other, as most do; else None."""
    lower, upper, normal, room, directions = limits
    if directions is not None:
        return None
    free = (lower < x) & (x < upper)
    system = curvature * (free & free[:, None])
    system.flat[:: len(x) + 1] = _RIDGE * curvature.diagonal()
    root, step, failed = dposv(system, gradient * free)
    if failed:
        return None
    price = 0.0
    excess = normal.dot(step) - room
    if excess > 0:
        retreat, _ = dpotrs(root, normal * free)
        price = excess / normal.dot(retreat)
        step -= price * retreat
    # The bounds must leave the free coordinates alone, and undo the pull on the others.
    end = pulled = x + step
    if np.count_nonzero(free) < len(x):
        pulled = end + (gradient - curvature.dot(step) - price * normal) * ~free
    if np.count_nonzero(np.minimum(np.maximum(pulled, lower), upper) != end):
        return None
    return step, float(price)


def _least_distance_step(
    x: Array, gradient: Array, curvature: Array, limits: Limits
) -> tuple[Array, float]:
    root = inverse_root(curvature, limits.directions)
    step = root.T @ (root @ gradient)
    to_lower = limits.lower - x
    to_upper = limits.upper - x
    shortfall = np.concatenate(
        [to_lower - step, step - to_upper, [limits.normal @ step - limits.room]]
    )
    if not shortfall.max() > 0:
        return step, 0.0
    # Least-distance programming (Lawson and Hanson, chapter 23), on constraints of unit length.
    normals = np.concatenate([root, -root, -root @ limits.normal[:, None]], axis=1)
    lengths = np.sqrt((normals * normals).sum(axis=0))
    rows = ((shortfall > -np.inf) & (lengths > 1e-13 * lengths.max())).nonzero()[0]
    normals = normals[:, rows]
    lengths = lengths[rows]
    distances = shortfall[rows] / lengths
    farthest = distances.max(initial=0)
    if not farthest > 0:
        return step, 0.0
    system = np.concatenate([normals / lengths, [np.maximum(distances / farthest, -1e8)]])
    target = np.zeros(len(system))
    target[-1] = 1.0
    weights, _ = non_negative_fit(system, target)
    prices = np.zeros(len(shortfall))
    prices[rows] = weights * farthest / (1 - system[-1] @ weights) / lengths
    step = step + root.T @ (normals @ prices[rows])
    step = np.where(prices[: len(x)] > 0, to_lower, step)
    return np.where(prices[len(x) : -1] > 0, to_upper, step), float(prices[-1])
