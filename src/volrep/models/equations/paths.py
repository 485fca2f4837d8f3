"""Carry a model forward from one day: simulated paths and expected values."""

import numpy as np

from volrep._common import Array
from volrep.models.equations.process import State
from volrep.models.equations.specification import Specification


def longest_lag(spec: Specification) -> int:
    return max(spec.arch_lags, spec.garch_lags, spec.ar, spec.ma, 1)


def state_after(
    spec: Specification, seen: int, returns: Array, residuals: Array, variance: Array
) -> State:
    """Return what is known after the first ``seen`` days."""
    first = seen - longest_lag(spec)
    recent = returns[first:seen], residuals[first:seen], variance[first + 1 : seen + 1]
    return State(*(list(values[::-1]) for values in recent))


def calm_state(spec: Specification, x: Array) -> State:
    """Return a start in the parameters' own units: where the variance settles without shocks."""
    calm, variances = [np.zeros(1)] * longest_lag(spec), [np.full(1, 1e-12)] * longest_lag(spec)
    for _ in range(200):
        variances = [spec.process.step(x[spec.of_process], calm, variances), *variances[:-1]]
    return State(calm, calm, variances)


def run_paths(spec: Specification, x: Array, state: State, z: Array) -> tuple[Array, Array]:
    """Return the returns and variances that standardized shocks ``z`` (days by paths) produce."""
    mean, process, _ = spec.split(x)
    past_returns, shocks, variances = state
    returns, variance = np.empty((2, *z.shape))
    for day, draw in enumerate(z):
        variance[day] = np.where(variances[0] > 0, variances[0], np.nan)
        shock = np.sqrt(variance[day]) * draw
        returns[day] = spec.mean.step(mean, past_returns, shocks, variance[day]) + shock
        past_returns, shocks = [returns[day], *past_returns[:-1]], [shock, *shocks[:-1]]
        news = past_returns if spec.process.driven_by_returns else shocks
        variances = [spec.process.step(process, news, variances), *variances[:-1]]
    return returns, variance


def expected_returns(spec: Specification, x: Array, state: State, variances: Array) -> Array:
    mean, (returns, shocks, _) = spec.split(x)[0], state
    expected = []
    for variance in variances:
        expected.append(spec.mean.step(mean, returns, shocks, variance))
        returns, shocks = [expected[-1], *returns[:-1]], [0 * variance, *shocks[:-1]]
    return np.array(expected)


def blank_from_first_negative(variance: Array) -> Array:
    """A recursion that has left the positive numbers is no model from there on."""
    return np.where(
        np.logical_and.accumulate((variance > 0) & (variance < np.inf)), variance, np.nan
    )
