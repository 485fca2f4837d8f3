"""The optimizer's step is the best one within its limits, by whichever route it is found."""

import numpy as np
import pytest
from scipy import optimize

from volrep.models.estimation import quadratic


def problem(rng):
    """A point that lies on some of its bounds, often with no room left for persistence."""
    root = rng.normal(size=(8, 5))
    x = np.clip(rng.normal(0.5, 0.5, 5), 0, 1)
    limits = quadratic.Limits(np.zeros(5), np.ones(5), rng.random(5), rng.choice([0, 0.02, 9]))
    gradient = 0.2 * rng.normal(size=5) + rng.choice([0, 1]) * (1.0 * (x == 1) - (x == 0))
    return x, gradient, root.T @ root, limits


def by_scipy(x, gradient, curvature, limits):
    return optimize.minimize(
        lambda step: 0.5 * step @ curvature @ step - gradient @ step,
        np.zeros(len(x)),
        jac=lambda step: curvature @ step - gradient,
        bounds=optimize.Bounds(limits.lower - x, limits.upper - x),
        constraints=optimize.LinearConstraint(limits.normal, ub=limits.room),
        method="SLSQP",
        tol=1e-14,
    ).x


def test_both_routes_find_the_step_that_scipy_finds():
    rng, priced, by_shortcut = np.random.default_rng(0), 0, 0
    for _ in range(200):
        given = problem(rng)
        step, price = quadratic._least_distance_step(*given)
        assert step == pytest.approx(by_scipy(*given), abs=1e-5)
        if shortcut := quadratic._step_on_same_bounds(*given):
            assert shortcut[0] == pytest.approx(step, abs=1e-9)
            assert shortcut[1] == pytest.approx(price, abs=1e-7)
            by_shortcut, priced = by_shortcut + 1, priced + (price > 0)
    assert 10 < priced < by_shortcut < 190
