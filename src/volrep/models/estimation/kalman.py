"""Stochastic volatility in state-space form, and its quasi-maximum likelihood."""

import math

import numpy as np
from scipy import linalg, optimize, special
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from statsmodels.tsa.stattools import levinson_durbin_pacf

from volrep._common import Array
from volrep.models.equations.mean import to_partials

# The mean and variance of log z^2 for a standard normal z.
_NOISE_MEAN = special.digamma(0.5) + math.log(2)
_NOISE_VARIANCE = math.pi**2 / 2
# The optimizer's x is the mean of log h, the arctanh of each of its partial autocorrelations, and
# its standard deviation. Every such point is a stationary model.
LARGEST_PARTIAL = 5.0
SMALLEST_SPREAD = 1e-2


def to_process(x: Array) -> Array:
    """Return omega, the phis and sigma2_v."""
    partial = np.tanh(x[1:-1])
    phi = levinson_durbin_pacf(np.append(1.0, partial))[0]
    return np.array([x[0] * (1 - phi.sum()), *phi, x[-1] ** 2 * np.prod(1 - partial**2)])


def to_coordinates(process: Array) -> Array:
    omega = process[0]
    phi = process[1:-1]
    sigma2_v = process[-1]
    with np.errstate(all="ignore"):
        partial = to_partials(phi)
    if not np.isfinite(process).all() or sigma2_v < 0:
        raise ValueError(f"Parameters must be finite, and sigma2_v not negative; got {process}.")
    if not (np.abs(partial) < 1).all():
        raise ValueError(f"With these phis the log-variance is not stationary; got {phi}.")
    spread = math.sqrt(sigma2_v / np.prod(1 - partial**2))
    return np.array([omega / (1 - phi.sum()), *np.arctanh(partial), spread])


def transition(phi: Array) -> Array:
    return linalg.companion(np.append(1.0, -phi))


def state_space(log_squares: Array, x: Array) -> KalmanSmoother:
    """The state holds the latest values of log h, less their mean."""
    process = to_process(x)
    phi = process[1:-1]
    latest = np.eye(len(phi), 1)  # picks today's log h from the state
    space = KalmanSmoother(1, len(phi), 1, initialization="stationary", tolerance=0)
    space.bind(log_squares - _NOISE_MEAN - x[0])
    space["design"] = latest.T
    space["obs_cov"] = np.array([[_NOISE_VARIANCE]])
    space["transition"] = transition(phi)
    space["selection"] = latest
    space["state_cov"] = process[-1:, None]
    return space


def maximize(log_squares: Array, start: Array) -> optimize.OptimizeResult:
    partials = [(-LARGEST_PARTIAL, LARGEST_PARTIAL)] * (len(start) - 2)
    return optimize.minimize(
        lambda x: -state_space(log_squares, x).loglike() / len(log_squares),
        start,
        method="SLSQP",
        bounds=[(None, None), *partials, (SMALLEST_SPREAD, 20)],
        options={"ftol": 1e-12, "maxiter": 300},
    )


def search(log_squares: Array, lags: int) -> optimize.OptimizeResult:
    """Start from a long and a short memory, then add one lag at a time, so that fits nest."""
    level = np.nanmean(log_squares) - _NOISE_MEAN
    tries = [maximize(log_squares, np.array([level, memory, 0.8])) for memory in (2.3, 0.5)]
    best = min(tries, key=lambda found: found.fun)
    for _ in range(1, lags):
        best = maximize(log_squares, np.insert(best.x, -1, 0.0))
    return best
