"""The best step on a quadratic model of the likelihood, within linear limits."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.optimize import nnls

from volrep._common import Array


class Limits(NamedTuple):
    """The region as seen from one point: a box, and ``normal @ step <= room``.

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
    scaled.flat[:: len(size) + 1] = 1 + 1e-11
    root, failed = dpotrf(scaled, lower=True, clean=True)
    return np.diag(1 / size) if failed else dtrtri(root, lower=True)[0] / size


def non_negative_fit(system: Array, target: Array) -> tuple[Array, float]:
    """Return scipy's ``nnls`` weights and residual; NaN where it gives up."""
    try:
        return nnls(system, target, maxiter=1000)
    except (RuntimeError, ValueError):
        return np.full(system.shape[1], np.nan), np.nan


def best_step(x: Array, gradient: Array, curvature: Array, limits: Limits) -> tuple[Array, float]:
    """Maximize the quadratic model within the limits; return the step and persistence's price."""
    root = inverse_root(curvature, limits.directions)
    step = root.T @ (root @ gradient)
    to_lower, to_upper = limits.lower - x, limits.upper - x
    shortfall = np.concatenate(
        [to_lower - step, step - to_upper, [limits.normal @ step - limits.room]]
    )
    if not shortfall.max() > 0:
        return step, 0.0
    # Least-distance programming (Lawson and Hanson, chapter 23), on constraints of unit length.
    normals = np.concatenate([root, -root, -root @ limits.normal[:, None]], axis=1)
    lengths = np.sqrt((normals * normals).sum(axis=0))
    rows = ((shortfall > -np.inf) & (lengths > 1e-13 * lengths.max())).nonzero()[0]
    normals, lengths = normals[:, rows], lengths[rows]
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
