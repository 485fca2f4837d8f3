"""Take one model through a race: estimate on schedule, cope with failures, forecast."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from volrep.evaluation.race import Forecaster, RaceFit, Run


class Schedule(NamedTuple):
    """One model's series, and how much of it is known before each target day."""

    data: pd.Series
    seen: np.ndarray
    window: int | None
    horizon: int
    block: int

    def begin(self, day: int) -> int:
        return max(self.seen[day] - self.window, 0) if self.window else 0

    def sample(self, day: int) -> pd.Series:
        return self.data.iloc[self.begin(day) : self.seen[day]]


def attempt(
    model: Forecaster, sample: pd.Series, memory: dict, previous: RaceFit | None = None
) -> RaceFit | str:
    try:
        return model.estimate(sample, memory, previous)
    except ValueError as refusal:
        return str(refusal)


def _problem(fit: RaceFit | str) -> str | None:
    return fit if isinstance(fit, str) else fit.problem


class _Pause:
    """Failed estimates are slow and tend to recur, so each doubles the wait for the next try."""

    def __init__(self, days: int) -> None:
        self._days, self.until = days, 0

    def begin(self, day: int) -> None:
        self.until, self._days = day + self._days, 2 * self._days


def _estimates(
    model: Forecaster, schedule: Schedule, latest: RaceFit | str
) -> Iterator[tuple[int, RaceFit | str]]:
    """Yield each refit day with its estimate, or with the failure that is being waited out."""
    sound: RaceFit | None = None
    following, searching = _Pause(1), _Pause(20)
    for day in range(0, len(schedule.seen), schedule.block):
        searched = day == 0
        if sound and day >= following.until:
            latest = attempt(model, schedule.sample(day), {}, sound)
            if _problem(latest):
                following.begin(day)
        if day and _problem(latest) and day >= searching.until:
            latest, searched = attempt(model, schedule.sample(day), {}), True
        if not isinstance(latest, str):
            if latest.problem is None:
                sound, following = latest, _Pause(1)
            elif searched:
                searching.begin(day)
        yield day, latest


def run_model(model: Forecaster, schedule: Schedule, first_fit: RaceFit | str) -> Run:
    forecasts, loglik, problems = np.full(len(schedule.seen), np.nan), [], []
    sound: RaceFit | None = None
    begin = 0
    with threadpool_limits(1):
        for day, latest in _estimates(model, schedule, first_fit):
            if isinstance(latest, str) or latest.problem:
                problems.append((day, str(_problem(latest))))
            else:
                sound, begin = latest, schedule.begin(day)
            loglik.append(getattr(latest, "loglik", np.nan) if latest is sound else np.nan)
            if sound:
                seen = schedule.seen[day : day + schedule.block] - begin
                known = schedule.data.iloc[begin : begin + seen[-1]]
                made = sound.predict(known, seen[0], schedule.horizon)[seen - seen[0]]
                forecasts[day : day + schedule.block] = np.where(made > 0, made, np.nan)
    kept = None if isinstance(first_fit, str) else first_fit
    return Run(kept, forecasts, np.array(loglik), problems)
