"""Find a model's maximum likelihood, and say why when there is none.

A model starts from the best of the models that it nests, which are estimated first, so it cannot
end below them. Further starts look for a higher local maximum.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from volrep._common import Array
from volrep.models.equations.regressors import Sample
from volrep.models.equations.specification import Specification
from volrep.models.estimation.constraints import Constraints
from volrep.models.estimation.likelihood import Point
from volrep.models.estimation.optimizer import gain_at_corner, gain_in_sight, maximize, neighbours
from volrep.models.estimation.restrictions import constraints_of
from volrep.models.estimation.starts import (
    along_arma_ridge,
    textbook,
    with_common_factor,
    with_other_memories,
)

# In points of log-likelihood, the gain in sight at which the optimizer stops.
_ROUGH_TOLERANCE = 1e-2  # to see where a start leads
_WATCHING_TOLERANCE = 1e-3  # to see that a runner-up is still behind
_TOLERANCE = 1e-8
_FINE_TOLERANCE = 1e-12  # for the last polish
_KKT_TOLERANCE = 1e-4  # what a converged fit may have left
# In the same points, how far a local maximum may lie below the highest.
_REMEMBERED = 10.0
_CONTENDING = 1.5  # to be optimized roughly each day
_NECK_AND_NECK = 0.05  # to be optimized in full
_MOST_MAXIMA = 3
_SCOUTING_DRIFT = 0.25


class Optimum(NamedTuple):
    """``drift`` measures how far the sample has moved since other starts were last tried."""

    x: Array
    loglik: float
    curvature: Array
    problem: str | None
    next_variance: float
    runners_up: tuple["Optimum", ...] = ()
    drift: float = 0.0


# The models already estimated on one sample.
Maxima = dict[Specification, Optimum]
# The same for any number of samples, by their bytes.
Memory = dict[bytes, Maxima]


def _why_not_converged(point: Point, constraints: Constraints, gain: float) -> str | None:
    spec = point.spec
    if _KKT_TOLERANCE < gain < np.inf and spec.has_corners and point.forgets_start:
        gain = gain_at_corner(point, constraints)
    if not gain <= _KKT_TOLERANCE:
        if not point.forgets_start:
            return "the likelihood rises to where the variance never forgets its start-up"
        one_day = np.max(point.scores**2, axis=1) > 0.98 * point.outer_product.diagonal()
        if spec.free and one_day.any():
            return "the likelihood rises as one day's variance falls towards zero"
        return "the gradient does not vanish at the best point found"
    zeros = 1 - np.count_nonzero(point.data.returns) / len(point.data.returns)
    if zeros > 0.1 and spec.has_heaviest_tails(point.x):
        return f"{zeros:.0%} of the returns are exactly zero, which drives nu to its floor"
    if np.count_nonzero(point.variance > 10) > len(point.variance) / 2:
        return "on most days the fitted variance is over ten times the sample's"
    if point.next_variance > 10 and point.next_variance > 10 * np.max(point.residuals[-50:] ** 2):
        return "the forecast is over ten times the sample's variance and any recent squared return"
    return None


def _optimize(
    start: Point, constraints: Constraints, tolerance: float, curvature: Array | None = None
) -> Optimum:
    point, curvature = maximize(start, constraints, tolerance, curvature)
    gain = gain_in_sight(point, constraints)
    # Near the top, stale curvature or a corner can stop the optimizer; begin afresh.
    near_the_top = np.inf if point.spec.has_corners else 0.1
    for _ in range(5):
        if not _KKT_TOLERANCE < gain < near_the_top:
            break
        around = neighbours(point, constraints, 0.1) + neighbours(point, constraints, 0.01)
        restart = max([point, *around], key=lambda p: p.loglik)
        higher, its_curvature = maximize(restart, constraints, tolerance)
        if higher.loglik < point.loglik + 1e-6:
            break
        point = higher
        curvature = its_curvature
        gain = gain_in_sight(point, constraints)
    problem = _why_not_converged(point, constraints, gain)
    return Optimum(point.x, point.loglik, curvature, problem, point.next_variance)


def _leads_to(point: Point | Optimum, maximum: Optimum) -> bool:
    """Whether a point lies just below a known maximum."""
    if maximum.problem:
        return False
    step = point.x - maximum.x
    drop = maximum.loglik - point.loglik
    return -1e-6 < drop < 0.1 and float(step @ maximum.curvature @ step) < 0.2


def _highest(runs: list[Optimum]) -> Optimum:
    """Return the best converged run, with the other maxima that are near enough to overtake it."""
    maxima: list[Optimum] = []
    for run in runs:  # of runs that tie, as on a ridge, the first stands
        is_new = all(abs(run.loglik - maximum.loglik) > 1e-6 for maximum in maxima)
        if run.problem is None and is_new:
            maxima.append(run._replace(runners_up=()))
    best, *others = sorted(maxima, key=lambda maximum: -maximum.loglik)
    near = [p for p in others if p.loglik > best.loglik - _REMEMBERED and not _leads_to(p, best)]
    return best._replace(runners_up=tuple(near[:_MOST_MAXIMA]))


def _explore(
    starts: Iterable[Array], data: Sample, constraints: Constraints, runs: list[Optimum]
) -> None:
    """Add to ``runs`` the maxima above these starts. A run towards a known maximum is cut short."""

    def is_known(point: Point) -> bool:
        return any(_leads_to(point, run) for run in runs)

    for x in starts:
        point = Point(constraints.spec, data, constraints.bring_inside(x))
        if point.loglik > -np.inf:
            point, curvature = maximize(point, constraints, _ROUGH_TOLERANCE, until=is_known)
            if not is_known(point):
                runs.append(_optimize(point, constraints, _TOLERANCE, curvature))


def _scout(data: Sample, constraints: Constraints, runs: list[Optimum]) -> None:
    """Look for other local maxima by changing one part at a time of the best run so far."""

    def best() -> Array:
        return max(runs, key=lambda run: (run.problem is None, run.loglik)).x

    spec = constraints.spec
    earlier = len(runs)
    _explore(with_other_memories(Point(spec, data, best())), data, constraints, runs)
    if spec.process.in_logs:
        # Where EGARCH magnifies its start-up, estimates mean nothing, and rounding errors decide
        # whether a run ends on a maximum.
        runs[earlier:] = [run for run in runs[earlier:] if Point(spec, data, run.x).forgets_start]
    if spec.ar and spec.ma:
        _explore(along_arma_ridge(Point(spec, data, best()), constraints), data, constraints, runs)


def _further_starts(spec: Specification, data: Sample, known: Maxima) -> Iterator[Array]:
    yield textbook(spec)
    best_nested = max(spec.nested(), key=lambda inner: known[inner].loglik, default=None)
    if best_nested:
        for maximum in known[best_nested].runners_up:
            yield spec.embed(best_nested, maximum.x)
    if min(spec.arch_lags, spec.garch_lags) < 2:
        return
    # With a spare lag on both sides, there is often a maximum near either end of the ridge.
    smaller = replace(spec, arch_lags=spec.arch_lags - 1, garch_lags=spec.garch_lags - 1)
    x = spec.embed(smaller, _search(smaller, data, known).x)
    beta = x[[parameter.key for parameter in spec.parameters].index("beta[1]")]
    roots = [-0.9, 0.9] if spec.free else [-beta]
    for root in roots:
        yield with_common_factor(spec, x, root)


def _search(spec: Specification, data: Sample, known: Maxima) -> Optimum:
    if spec in known:
        return known[spec]
    if spec.restricted:
        return _search_restricted(spec, data, known)
    constraints = constraints_of(spec)
    inherited = [spec.embed(inner, _search(inner, data, known).x) for inner in spec.nested()]
    points = [Point(spec, data, x) for x in inherited if constraints.contains(x)]
    points = sorted((p for p in points if p.loglik > -np.inf), key=lambda p: -p.loglik)
    floor = points[0].loglik - _TOLERANCE if points else -np.inf

    def converged() -> list[Optimum]:
        return [run for run in runs if run.problem is None and run.loglik >= floor]

    runs = [_optimize(point, constraints, _TOLERANCE) for point in points[:1]]
    _explore(_further_starts(spec, data, known), data, constraints, runs)
    if max(spec.arch_lags, spec.garch_lags) < 2 or spec.ma:  # larger models inherit those maxima
        _scout(data, constraints, runs)
    for point in points[1:]:
        if not converged():
            runs.append(_optimize(point, constraints, _TOLERANCE))
    # A true maximum beats a higher point that is none.
    known[spec] = _highest(runs) if converged() else runs[0]
    return known[spec]


def _search_restricted(spec: Specification, data: Sample, known: Maxima) -> Optimum:
    """Start from the unrestricted maxima, each moved to where the restrictions hold."""
    constraints = constraints_of(spec)
    unrestricted = _search(replace(spec, integrated=False, fixed=(), scale=1.0), data, known)
    starts = [maximum.x for maximum in (unrestricted, *unrestricted.runners_up)]
    runs: list[Optimum] = []
    _explore([*starts, textbook(spec)], data, constraints, runs)
    if not runs:
        message = f"No valid model has the values {dict(spec.fixed)}."
        if not spec.free:
            message += ' Values that break non-negativity or stationarity need region="free".'
        raise ValueError(message)
    _scout(data, constraints, runs)
    if all(run.problem for run in runs):
        return runs[0]
    return _highest(runs)


def nearest_maximum(spec: Specification, data: Sample) -> Optimum:
    """Optimize from the textbook's start alone, which is several times quicker than a search."""
    with np.errstate(all="ignore"):
        return _optimize(Point(spec, data, textbook(spec)), constraints_of(spec), _TOLERANCE)


def find_maximum(spec: Specification, data: Sample, known: Maxima) -> Optimum:
    """Estimate from scratch, on returns scaled to a mean square of one."""
    with np.errstate(all="ignore"):
        if spec.all_fixed:
            point = Point(spec, data, spec.fixed_point())
            problem = None if point.loglik > -np.inf else "a variance is negative or overflows"
            return Optimum(point.x, point.loglik, np.empty(0), problem, point.next_variance)
        found = _search(spec, data, known)
        if found.problem:
            return found
        start = Point(spec, data, found.x)
        polished = _optimize(start, constraints_of(spec), _FINE_TOLERANCE, found.curvature)
        if polished.problem:
            return found
        return polished._replace(runners_up=found.runners_up)


def _follow(start: Point, constraints: Constraints, maximum: Optimum) -> Optimum:
    if start.loglik == -np.inf:
        return maximum._replace(
            loglik=-np.inf, problem="the last estimates make a variance negative"
        )
    found = _optimize(start, constraints, _TOLERANCE, maximum.curvature)
    if found.problem:  # the carried curvature may have gone stale
        return _optimize(start, constraints, _TOLERANCE)
    return found


def _keep_in_sight(
    start: Point, constraints: Constraints, maximum: Optimum, leader: Optimum
) -> Optimum:
    """Follow a runner-up only as closely as it takes to see that it is still behind."""
    if start.loglik < leader.loglik - _CONTENDING:
        return maximum._replace(loglik=start.loglik)
    point, curvature = maximize(start, constraints, _WATCHING_TOLERANCE, maximum.curvature)
    maximum = maximum._replace(x=point.x, loglik=point.loglik, curvature=curvature)
    if point.loglik < leader.loglik - _NECK_AND_NECK:
        return maximum
    return _follow(point, constraints, maximum)


def _drift_per_day(point: Point) -> float:
    """The weaker the evidence of changing volatility, the sooner another maximum can arise."""
    days = len(point.variance)
    lead_over_constant_variance = days * np.log(point.variance).var() / 4
    return max(1 / days, _SCOUTING_DRIFT / (1 + lead_over_constant_variance))


def follow_maximum(spec: Specification, data: Sample, previous: Optimum, new: int) -> Optimum:
    """Follow an earlier optimum to a sample with ``new`` other days.

    Local maxima arise as the sample changes. So the other starts are tried again whenever the
    points gained by following, plus an amount for each new day, add up to enough.
    """
    constraints = constraints_of(spec)
    with np.errstate(all="ignore"):
        start = Point(spec, data, previous.x)
        followed = _follow(start, constraints, previous)
        if followed.problem:
            return followed
        drift = previous.drift + followed.loglik - start.loglik + new * _drift_per_day(start)
        # More parameters gain more points from the same change in the sample.
        scouting = drift > _SCOUTING_DRIFT * max(spec.arch_lags, spec.garch_lags)
        runs = [followed]
        for maximum in previous.runners_up:
            start = Point(spec, data, maximum.x)
            if scouting:
                runs.append(_follow(start, constraints, maximum))
            else:
                runs.append(_keep_in_sight(start, constraints, maximum, followed))
        if scouting:
            _explore([textbook(spec)], data, constraints, runs)
            _scout(data, constraints, runs)
            drift = 0.0
    return _highest(runs)._replace(drift=drift)
