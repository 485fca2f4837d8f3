"""Carry a model forward from one day: simulated paths and expected values."""

from collections.abc import Callable, Iterator

import numpy as np

from volrep._common import Array
from volrep.models.equations.process import State
from volrep.models.equations.specification import Specification


def longest_lag(spec: Specification) -> int:
    return max(spec.arch_lags, spec.garch_lags, spec.ar, spec.ma, 1)


def state_after(
    spec: Specification, seen: np.ndarray, returns: Array, residuals: Array, variance: Array
) -> State:
    """Return what is known after the first ``seen`` days, for each such number."""
    days = [seen - lag for lag in range(1, longest_lag(spec) + 1)]
    variances = [variance[day + 1] for day in days]
    return State([returns[day] for day in days], [residuals[day] for day in days], variances)


def each_origin(state: State) -> Iterator[State]:
    for origin in range(len(state.variances[0])):
        yield State(*([values[origin : origin + 1] for values in past] for past in state))


def settled_state(spec: Specification, x: Array) -> State:
    """Return a start at the long-run level or, if there is none, at the level without shocks."""
    mean, process, shape = spec.split(x)
    lags = longest_lag(spec)
    variance = np.full(1, spec.process.settled(process, spec.dist, shape))
    reverts = spec.process.carried(process, spec.dist, shape).sum() < 1 - 1e-8
    if not (reverts and 0 < variance[0] < np.inf):
        variance = np.full(1, 1e-12)
        for _ in range(200):
            variance = spec.process.step(process, [np.zeros(1)] * lags, [variance] * lags)
    average = spec.mean.average(mean, variance)
    return State([average] * lags, [np.sqrt(variance)] * lags, [variance] * lags)


def run_paths(
    spec: Specification,
    x: Array,
    state: State,
    z: Array,
    drive: Array | None = None,
    shifts: Array | None = None,
) -> tuple[Array, Array]:
    """Return the returns and variances that standardized shocks ``z`` (days by paths) produce.

    ``drive`` is what regressors add to the next day's variance, or to its logarithm in EGARCH, and
    ``shifts`` what they add to each day's mean.
    """
    mean, process, _ = spec.split(x)
    past_returns, shocks, variances = state
    returns, variance = np.empty((2, *z.shape))
    for day, draw in enumerate(z):
        variance[day] = np.where(variances[0] > 0, variances[0], np.nan)
        shock = np.sqrt(variance[day]) * draw
        returns[day] = spec.mean.step(mean, past_returns, shocks, variance[day]) + shock
        if shifts is not None:
            returns[day] += shifts[day]
        past_returns = [returns[day], *past_returns[:-1]]
        shocks = [shock, *shocks[:-1]]
        news = past_returns if spec.process.driven_by_returns else shocks
        coming = spec.process.step(process, news, variances)
        if drive is not None:
            coming = coming * np.exp(drive[day]) if spec.process.in_logs else coming + drive[day]
        variances = [coming, *variances[:-1]]
    return returns, variance


def expected(
    spec: Specification, x: Array, state: State, horizon: int, draw: Callable[[], Array]
) -> Array:
    """Return variance forecasts, a row per origin. ``draw`` gives shocks, should they be needed."""
    if horizon == 1:
        return state.variances[0][:, None]
    _, process, shape = spec.split(x)
    with np.errstate(all="ignore"):
        exact = spec.process.expected(process, spec.dist, shape, state, horizon)
        if exact is not None:
            return exact.T
        z = draw()
        return np.array([run_paths(spec, x, now, z)[1].mean(axis=1) for now in each_origin(state)])


def expected_returns(
    spec: Specification, x: Array, state: State, variances: Array, shifts: Array
) -> Array:
    """Return each day's mean, given its variance and what regressors add: all days by origins."""
    mean, _, _ = spec.split(x)
    returns, shocks, _ = state
    means = []
    for variance, shift in zip(variances, shifts, strict=True):
        means.append(spec.mean.step(mean, returns, shocks, variance) + shift)
        returns = [means[-1], *returns[:-1]]
        shocks = [0 * variance, *shocks[:-1]]
    return np.array(means)


def blank_from_first_negative(variance: Array) -> Array:
    """A recursion that has left the positive numbers is no model from there on."""
    valid = (variance > 0) & (variance < np.inf)
    return np.where(np.logical_and.accumulate(valid, axis=-1), variance, np.nan)
