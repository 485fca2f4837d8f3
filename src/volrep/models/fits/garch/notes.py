"""What a GARCH-type fit says of how it was estimated, and of what is doubtful in it."""

from collections.abc import Callable

import numpy as np

from volrep._common import Array
from volrep._dates import day_name
from volrep.models.equations import paths
from volrep.models.fits.garch.recursion import Recursion

# Another maximum gets a note if the data can barely tell it from ours, yet its forecast differs.
_CLOSE_POINTS = 2.0
_OTHER_FORECAST = 0.1
_DAYS_COMPARED = 22


def on_the_estimation(recursion: Recursion, estimator: str) -> list[str]:
    spec = recursion.spec
    if spec.all_fixed:
        how = "none, the parameters are given"
    elif spec.free:
        how = f"{estimator}, with no constraints"
    elif spec.process.in_logs:
        how = f"{estimator}, with beta not negative and persistence at most one"
    else:
        how = f"{estimator}, with no negative variance term and persistence at most one"
    start = "the average of this whole sample"
    if recursion.earlier:
        start = f"carried on from the data up to {day_name(recursion.earlier.data.index[-1])}"
    return [f"Estimation: {how}", f"Starting variance: {start}"]


def on_the_estimates(recursion: Recursion) -> list[str]:
    spec = recursion.spec
    persistence = recursion.carried.sum()
    notes = []
    if spec.fixed:
        notes.append(f"fixed: {', '.join(dict(spec.fixed))}")
    if spec.has_heaviest_tails(recursion.x):
        notes.append("nu is near its floor, so the variance's level is barely determined")
    if persistence > 1 + 1e-8:
        notes.append(f"persistence {persistence:.4g} is above one")
    if spec.process.in_logs and not recursion.point.forgets_start:
        notes.append("the variance never forgets its start-up, so the estimates mean little")
    return notes


def on_a_close_maximum(recursion: Recursion, draw: Callable[[int, int, int], Array]) -> list[str]:
    days = 1 if recursion.spec.regressor_names else _DAYS_COMPARED

    def forecasts(run: Recursion) -> Array:
        state = run.state(run.data, len(run.data))
        (expected,) = paths.expected(run.spec, run.x, state, days, lambda: draw(days, 1000, 0))
        return run.units.variance(paths.blank_from_first_negative(expected))

    for other in recursion.optimum.runners_up:
        gap = recursion.optimum.loglik - other.loglik
        if gap >= _CLOSE_POINTS:
            continue
        rival = Recursion(recursion.estimate._replace(optimum=other), recursion.data)
        change = forecasts(rival) / forecasts(recursion) - 1
        day = int(np.nan_to_num(np.abs(change)).argmax())
        if abs(change[day]) > _OTHER_FORECAST:
            return [
                f"another local maximum of the likelihood, {gap:.2g} points lower, changes "
                f"the forecast for day {day + 1} by {change[day]:+.0%}"
            ]
    return []
