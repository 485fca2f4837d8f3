"""Find a model's maximum likelihood, and say why when there is none.

A model starts from the best of the models that it nests, which are estimated first, so it cannot
end below them. Further starts look for a higher peak.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from volrep._common import Array
from volrep.models.equations.coordinates import lag_names
from volrep.models.equations.specification import Specification
from volrep.models.estimation.likelihood import Point
from volrep.models.estimation.optimizer import climb, gain_at_corner, gain_in_sight, neighbours
from volrep.models.estimation.region import Region

# In points of log-likelihood: where climbing stops, and what a converged fit may have left.
_TOLERANCE, _FINE_TOLERANCE, _KKT_TOLERANCE = 1e-8, 1e-12, 1e-4


class Optimum(NamedTuple):
    x: Array
    loglik: float
    curvature: Array
    problem: str | None
    runners_up: tuple["Optimum", ...] = ()


# The models already estimated on one sample.
Maxima = dict[Specification, Optimum]


def _why_unsound(point: Point, region: Region, gain: float) -> str | None:
    spec = point.spec
    if _KKT_TOLERANCE < gain < np.inf and spec.has_corners and point.forgets_start:
        gain = gain_at_corner(point, region)
    if not gain <= _KKT_TOLERANCE:
        if not point.forgets_start:
            return "the likelihood climbs to where the variance never forgets its start-up"
        one_day = np.max(point.scores**2, axis=1) > 0.98 * point.outer_product.diagonal()
        if spec.free and one_day.any():
            return "the likelihood climbs as one day's variance falls towards zero"
        return "the gradient does not vanish at the best point found"
    zeros = np.mean(point.returns == 0)
    if zeros > 0.1 and spec.has_heaviest_tails(point.x):
        return f"{zeros:.0%} of the returns are exactly zero, which drives nu to its floor"
    if np.count_nonzero(point.variance > 10) > len(point.variance) / 2:
        return "on most days the fitted variance is over ten times the sample's"
    if point.next_variance > 10 * max(1, np.max(point.residuals[-50:] ** 2)):
        return "the forecast is over ten times the sample's variance and any recent squared return"
    return None


def _ascend(
    start: Point, region: Region, tolerance: float, curvature: Array | None = None
) -> Optimum:
    point, curvature = climb(start, region, tolerance, curvature)
    gain = gain_in_sight(point, region)
    # Near the top, stale curvature or a corner can stop the climb; begin it afresh.
    for _ in range(5):
        if not _KKT_TOLERANCE < gain < (np.inf if point.spec.has_corners else 0.1):
            break
        around = [point, *neighbours(point, region, 0.1), *neighbours(point, region, 0.01)]
        higher, its_curvature = climb(max(around, key=lambda p: p.loglik), region, tolerance)
        if higher.loglik < point.loglik + 1e-6:
            break
        point, curvature, gain = higher, its_curvature, gain_in_sight(higher, region)
    return Optimum(point.x, point.loglik, curvature, _why_unsound(point, region, gain))


def _highest(runs: list[Optimum]) -> Optimum:
    """Return the best sound run, with the other peaks that are near enough to overtake it."""
    peaks: list[Optimum] = []
    for run in runs:  # of runs that tie, as on a ridge, the first stands
        if run.problem is None and all(abs(run.loglik - peak.loglik) > 1e-6 for peak in peaks):
            peaks.append(run)
    best, *others = sorted(peaks, key=lambda peak: -peak.loglik)
    return best._replace(runners_up=tuple(p for p in others if p.loglik > best.loglik - 5))


def _with_common_factor(spec: Specification, x: Array, root: float) -> Array:
    """Multiply the variance equation by 1 - root L: the same fit, far along the ridge."""
    position = {parameter.key: index for index, parameter in enumerate(spec.parameters)}
    x = x.copy()
    for key in position:
        name, first, side = key.partition("[1]")
        if first and name in ("alpha", "gamma", "beta"):
            count = spec.garch_lags if name == "beta" else spec.arch_lags
            lags = [position[lag] for lag in lag_names(name, count, side)]
            x[lags] -= root * np.append(-1.0 if name == "beta" else 0.0, x[lags[:-1]])
    x[position["omega"]] *= 1 - root
    return x


def _further_starts(spec: Specification, returns: Array, memory: Maxima) -> Iterator[Array]:
    yield np.array([parameter.start for parameter in spec.parameters])
    if min(spec.arch_lags, spec.garch_lags) < 2:
        return
    # With a spare lag on both sides, the likelihood often peaks near either end of the ridge.
    smaller = replace(spec, arch_lags=spec.arch_lags - 1, garch_lags=spec.garch_lags - 1)
    x = spec.embed(smaller, _search(smaller, returns, memory).x)
    beta = x[[parameter.key for parameter in spec.parameters].index("beta[1]")]
    for root in (-0.9, 0.9) if spec.free else (-beta,):
        yield _with_common_factor(spec, x, root)


def _search(spec: Specification, returns: Array, memory: Maxima) -> Optimum:
    if spec in memory:
        return memory[spec]
    region = Region(spec)
    inherited = [spec.embed(inner, _search(inner, returns, memory).x) for inner in spec.nested()]
    points = [Point(spec, returns, x) for x in inherited if region.contains(x)]
    points = sorted((p for p in points if p.loglik > -np.inf), key=lambda p: -p.loglik)
    floor = points[0].loglik - _TOLERANCE if points else -np.inf

    def sound() -> list[Optimum]:
        return [run for run in runs if run.problem is None and run.loglik >= floor]

    runs = [_ascend(point, region, _TOLERANCE) for point in points[:1]]
    for x in _further_starts(spec, returns, memory):
        point = Point(spec, returns, region.bring_inside(x))
        if point.loglik > -np.inf:
            runs.append(_ascend(point, region, _TOLERANCE))
    for point in points[1:]:
        if not sound():
            runs.append(_ascend(point, region, _TOLERANCE))
    # A true peak beats a higher point that is none.
    memory[spec] = _highest(runs) if sound() else runs[0]
    return memory[spec]


def find_maximum(spec: Specification, returns: Array, memory: Maxima) -> Optimum:
    """Estimate from scratch, on returns scaled to a mean square of one."""
    with np.errstate(all="ignore"):
        found = _search(spec, returns, memory)
        if found.problem:
            return found
        start = Point(spec, returns, found.x)
        polished = _ascend(start, Region(spec), _FINE_TOLERANCE, found.curvature)
        return found if polished.problem else polished._replace(runners_up=found.runners_up)


def _follow(spec: Specification, returns: Array, peak: Optimum) -> Optimum:
    start, region = Point(spec, returns, peak.x), Region(spec)
    if start.loglik == -np.inf:
        return peak._replace(problem="the last estimates make a variance negative")
    found = _ascend(start, region, _TOLERANCE, peak.curvature)
    # The carried curvature may have gone stale.
    return _ascend(start, region, _TOLERANCE) if found.problem else found


def follow_maximum(spec: Specification, returns: Array, previous: Optimum) -> Optimum:
    """Follow an earlier optimum, and its runners-up, to a sample that differs by a few days."""
    with np.errstate(all="ignore"):
        runs = [_follow(spec, returns, peak) for peak in (previous, *previous.runners_up)]
    return runs[0] if runs[0].problem else _highest(runs)
