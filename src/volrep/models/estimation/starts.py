"""Starting values, so that each of a likelihood's usual local maxima is near one of them."""

from collections.abc import Iterator

import numpy as np

from volrep._common import Array
from volrep.models.equations.coordinates import lag_names
from volrep.models.equations.mean import LARGEST_PARTIAL
from volrep.models.equations.specification import Specification
from volrep.models.estimation.constraints import Constraints
from volrep.models.estimation.likelihood import Point
from volrep.models.estimation.optimizer import gain_in_sight

# The weight of news, and the persistence.
_LONG_MEMORY = (0.02, 0.995)
_SHORT_MEMORY = (0.15, 0.5)
_DRIFT = (0.0, 0.9995)
# Where news is worth more points than this, a start from a drift finds nothing new.
_STRONG_NEWS = 50
# The roots that AR and MA could share. Local maxima crowd towards either end.
_ROOTS = np.tanh(np.linspace(-1, 1, 31) * np.arctanh(LARGEST_PARTIAL))


def textbook(spec: Specification) -> Array:
    return np.array([parameter.start for parameter in spec.parameters])


def with_other_memories(point: Point) -> Iterator[Array]:
    """Yield the point with each memory in place of its own."""
    spec = point.spec
    if not spec.garch_lags:
        return
    for memory in (_LONG_MEMORY, _SHORT_MEMORY, _DRIFT):
        start = point.x.copy()
        start[spec.of_process] = spec.process.start_with(*memory)
        start[spec.of_variance_x] = 0.0
        if memory != _DRIFT or point.moved_to(start).loglik > point.loglik - _STRONG_NEWS:
            yield start


def along_arma_ridge(point: Point, constraints: Constraints) -> Iterator[Array]:
    """Yield the most promising of the means in which an AR and an MA root cancel.

    All of them are white noise, but the likelihood can rise beside that ridge in several places.
    """
    mean = point.spec.mean
    starts = np.tile(point.x, (len(_ROOTS), 1))
    starts[:, : len(mean.names)] = 0.0
    starts[:, mean.ars.start] = _ROOTS
    starts[:, mean.mas.start] = -_ROOTS
    if mean.constant:
        starts[:, 0] = point.data.returns.mean() * (1 - _ROOTS)
    promise = np.full(len(starts) + 2, -np.inf)
    for position, start in enumerate(map(point.moved_to, starts), start=1):
        if start.loglik > -np.inf:
            promise[position] = gain_in_sight(start, constraints)
    inner = promise[1:-1]
    humps = np.flatnonzero((inner > promise[:-2]) & (inner >= promise[2:]))
    yield from starts[humps[np.argsort(-inner[humps])[:3]]]


def with_common_factor(spec: Specification, x: Array, root: float) -> Array:
    """Multiply the variance equation by 1 - root L: the same fit, far along the ridge."""
    position = {parameter.key: index for index, parameter in enumerate(spec.parameters)}
    x = x.copy()
    for key in position:
        name, first, side = key.partition("[1]")
        if first and name in ("alpha", "gamma"):
            lags = [position[lag] for lag in lag_names(name, spec.arch_lags, side)]
            x[lags[1:]] -= root * x[lags[:-1]]
    betas = [position[lag] for lag in lag_names("beta", spec.garch_lags)]
    x[betas] -= root * np.append(-1.0, x[betas[:-1]])  # -1 is h[t] itself, on the other side
    x[position["omega"]] *= 1 - root
    return x
