"""Maximize the likelihood within the constraints, and check that a point is a maximum.

Each step solves a quadratic programme. ``scipy.optimize.minimize`` does not serve here: its
constrained methods cannot start from yesterday's curvature, and that is what lets a daily refit
finish in a few evaluations.
"""

import math
from collections.abc import Callable

import numpy as np

from volrep._common import Array
from volrep.models.estimation.constraints import Constraints
from volrep.models.estimation.likelihood import Point
from volrep.models.estimation.quadratic import Limits, best_step, inverse_root, non_negative_fit

_MAX_EVALUATIONS = 300
# After so many evaluations where the variance never forgets its start-up, the optimizer gives up:
# a maximum there has no theory.
_MOST_ASTRAY = 50
_ROUNDING = 1e-11
# After a step that gains so much, or after so many damped updates, the learnt curvature misleads.
_LONG_STEP = 0.3
_MOST_DAMPED = 2


def _finite(values: Array) -> bool:
    return math.isfinite(np.vdot(values, values))


def _search_line(
    point: Point, step: Array, constraints: Constraints, limits: Limits
) -> tuple[Point | None, int]:
    """Return a higher point along the step, if there is one, and the evaluations spent."""
    slope = float(point.gradient.dot(step))
    length = 1.0
    for spent in range(1, 21):
        trial = point.moved_to(constraints.project(point.x + length * step, limits))
        gain = trial.loglik - point.loglik
        if gain >= 1e-4 * length * slope - _ROUNDING and _finite(trial.gradient):
            return trial, spent
        top_of_parabola = 0.5 * length * slope / max(length * slope - gain, 1e-300)
        length *= min(max(0.2, top_of_parabola), 0.5)
    return None, spent


def _update(curvature: Array, step: Array, flattening: Array) -> tuple[Array, bool]:
    """Return the BFGS update, and whether it took Powell's damping to stay positive definite."""
    predicted = curvature.dot(step)
    expected = step.dot(predicted)
    if not expected > 0:
        return curvature, False
    seen = step.dot(flattening)
    damped = seen < 0.2 * expected
    if damped:
        share = 0.8 * expected / (expected - seen)
        flattening = share * flattening + (1 - share) * predicted
        seen = 0.2 * expected
    gained = flattening[:, None] * (flattening / seen)
    return curvature + gained - predicted[:, None] * (predicted / expected), bool(damped)


def maximize(
    point: Point,
    constraints: Constraints,
    tolerance: float,
    curvature: Array | None = None,
    until: Callable[[Point], bool] | None = None,
) -> tuple[Point, Array]:
    """Optimize until a step promises less than ``tolerance``; return the point and its curvature.

    Far from the top the curvature is the scores' outer product (BHHH); near it, BFGS refines that.
    """
    fresh = curvature is None  # whether it is this point's outer product, with nothing learnt
    if curvature is None:
        curvature = point.outer_product
    limits = constraints.limits(point.x, point.gradient)
    evaluations = astray = dampings = 0
    while evaluations < _MAX_EVALUATIONS and astray < _MOST_ASTRAY and _finite(curvature):
        step, price = best_step(point.x, point.gradient, curvature, limits)
        if not point.gradient.dot(step) > 2 * tolerance:
            break
        trial, spent = _search_line(point, step, constraints, limits)
        evaluations += spent
        if trial is None:
            if fresh:
                break
            curvature = point.outer_product
            fresh = True
            dampings = 0
            continue
        if until and until(trial):
            return trial, curvature
        earlier = limits
        limits = constraints.limits(trial.x, trial.gradient)
        flattening = point.gradient - trial.gradient
        if price:
            flattening -= price * (earlier.normal - limits.normal)
        curvature, damped = _update(curvature, trial.x - point.x, flattening)
        dampings += damped
        fresh = dampings >= _MOST_DAMPED or trial.loglik - point.loglik > _LONG_STEP
        if fresh:
            curvature = trial.outer_product
            dampings = 0
        point = trial
        if evaluations > 10:  # most runs end sooner, and need not pay for the check
            astray = 0 if point.forgets_start else astray + spent
    return point, curvature


def gain_in_sight(point: Point, constraints: Constraints) -> float:
    """Return the log-likelihood that a feasible step promises: zero at a KKT point.

    The metric is the outer product of the scores, which owes nothing to the optimizer's own
    curvature. Away from the bounds this is half the score test statistic.
    """
    if not _finite(point.outer_product):
        return np.inf
    limits = constraints.limits(point.x, point.gradient)
    step, _ = best_step(point.x, point.gradient, point.outer_product, limits)
    return 0.5 * float(point.gradient.dot(step))


def neighbours(point: Point, constraints: Constraints, distance: float) -> list[Point]:
    """Return the feasible points ``distance`` standard errors away along each coordinate."""
    limits = constraints.limits(point.x, point.gradient)
    spread = np.sqrt(point.outer_product.diagonal())
    steps = np.diag(distance / (spread + (spread == 0)))
    around = (point.moved_to(constraints.project(point.x + s, limits)) for s in [*steps, *-steps])
    return [near for near in around if near.loglik > -np.inf and _finite(near.gradient)]


def gain_at_corner(point: Point, constraints: Constraints) -> float:
    """Like ``gain_in_sight``, where the likelihood has a corner and so no single gradient.

    A corner is a maximum when some average of the gradients around it meets the KKT conditions.
    """
    limits = constraints.limits(point.x, point.gradient)
    on_lower = point.x <= limits.lower
    on_upper = point.x >= limits.upper
    identity = np.eye(len(point.x))
    pushes = [*identity[on_lower], *-identity[on_upper]]
    if limits.room < 1e-8:
        pushes.append(-limits.normal)
    gradients = [near.gradient for near in [point, *neighbours(point, constraints, 0.01)]]
    root = inverse_root(point.outer_product, limits.directions)
    columns = root @ np.transpose(gradients + pushes)
    sum_to_one = 1e3 * (np.arange(columns.shape[1]) < len(gradients))
    target = np.append(np.zeros(len(columns)), 1e3)
    _, residual = non_negative_fit(np.vstack([columns, sum_to_one]), target)
    return 0.5 * residual**2
