"""Take one model through a backtest: estimate on schedule, cope with failures, forecast."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from volrep._common import Array
from volrep.models.checks import Observed, warn
from volrep.models.fits import protocol
from volrep.models.fits.protocol import BacktestFit, Forecaster
from volrep.models.fits.risk_forecasts import NotOfferedError

_LONGEST_WAIT = 20


class Schedule(NamedTuple):
    """One model's series, and how much of it is known before each target day."""

    data: Observed
    seen: np.ndarray
    window: int | None
    horizon: int
    block: int

    def begin(self, day: int) -> int:
        return max(self.seen[day] - self.window, 0) if self.window else 0

    def sample(self, day: int) -> Observed:
        return self.data.iloc[self.begin(day) : self.seen[day]]

    def known(self, estimated: int, sample: Observed, days: slice) -> tuple[Observed, np.ndarray]:
        """Return the data from an estimate's sample on, and the rows seen before these days."""
        begin = self.begin(estimated)
        seen = self.seen[days] - begin
        if seen[-1] == len(sample):  # as after each daily refit, which a new slice would slow
            return sample, seen
        return self.data.iloc[begin : begin + seen[-1]], seen


class Attempt(NamedTuple):
    """An estimate, if there is one, and the reason if it is of no use."""

    fit: BacktestFit | None
    problem: str | None
    sample: Observed

    @property
    def converged_fit(self) -> BacktestFit | None:
        return None if self.problem else self.fit


class Run(NamedTuple):
    """One model's way through a backtest. ``problems`` has the reason for each failure, by day.

    ``recipes`` give each converged fit again from its sample: all the fits would fill the memory.
    """

    first: Attempt
    forecasts: Array
    loglik: Array
    problems: dict[int, str]
    schedule: Schedule
    recipes: dict[int, Callable[[Observed], Any]]

    def replay(
        self, name: str, outlook: Callable[[Any, Observed, int], Array], width: int
    ) -> tuple[Array, str]:
        """Return for each day its row of ``outlook(fit, data, first)``, from the fit in force.

        If the model refuses, the rows are NaN and come with its reason, which is also a warning.
        """
        schedule = self.schedule
        rows = np.full((len(schedule.seen), width), np.nan)
        try:
            for day, end in pairwise([*self.recipes, len(rows)]):
                sample = schedule.sample(day)
                known, seen = schedule.known(day, sample, slice(day, end))
                rows[day:end] = outlook(self.recipes[day](sample), known, seen[0])[seen - seen[0]]
        except ValueError as error:
            refusal = f"{name} {error}" if isinstance(error, NotOfferedError) else str(error)
            warn(refusal)
            return rows * np.nan, refusal
        return rows, ""


@cache
def thread_pools() -> ThreadpoolController:
    """The linear algebra libraries, which take longer to find than a model takes to fit."""
    return ThreadpoolController()


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def attempt(
    model: Forecaster, sample: Observed, memory: dict, previous: BacktestFit | None = None
) -> Attempt:
    try:
        fit = model.estimate(sample, memory, previous)
    except Exception as error:  # one model's fault must not cost the others their forecasts
        return Attempt(None, _reason(error), sample)
    return Attempt(fit, fit.problem, sample)


def _refit(model: Forecaster, sample: Observed, previous: BacktestFit | None) -> Attempt:
    """Start from the last converged estimate; if that fails, from scratch."""
    if previous:
        followed = attempt(model, sample, {}, previous)
        if followed.converged_fit:
            return followed
    return attempt(model, sample, {})


def _attempts(model: Forecaster, schedule: Schedule, first: Attempt) -> Iterator[Attempt]:
    """Yield each refit day's attempt, or the failure that is being waited out."""
    yield first
    latest = first
    converged_fit = first.converged_fit
    last_success = next_try = 0
    for day in range(schedule.block, len(schedule.seen), schedule.block):
        if day >= next_try:
            latest = _refit(model, schedule.sample(day), converged_fit)
            if latest.converged_fit:
                converged_fit = latest.converged_fit
                last_success = day
            # Failures are slow and tend to recur, so a long spell of them is tried less often.
            next_try = day + min((day - last_success) // 5, _LONGEST_WAIT)
        yield latest


def _forecast(fit: BacktestFit, known: Observed, seen: np.ndarray, horizon: int) -> Array:
    made = protocol.predict(fit, known, seen[0], horizon)[seen - seen[0]]
    return np.where(made > 0, made, np.nan)


def run_model(model: Forecaster, schedule: Schedule, first: Attempt) -> Run:
    refit_days = range(0, len(schedule.seen), schedule.block)
    forecasts = np.full(len(schedule.seen), np.nan)
    loglik = np.full(len(refit_days), np.nan)
    problems: dict[int, str] = {}
    recipes = {}
    in_force = first
    estimated_on = 0
    with thread_pools().limit(limits=1):
        for day, latest in zip(refit_days, _attempts(model, schedule, first), strict=True):
            if latest.problem:
                problems[day] = latest.problem
            else:
                in_force = latest
                estimated_on = day
                recipes[day] = protocol.recipe(latest.fit)
                loglik[day // schedule.block] = getattr(latest.fit, "loglik", np.nan)
            fit = in_force.converged_fit
            if fit:
                days = slice(day, day + schedule.block)
                known, seen = schedule.known(estimated_on, in_force.sample, days)
                try:
                    forecasts[days] = _forecast(fit, known, seen, schedule.horizon)
                except Exception as error:
                    problems[day] = _reason(error)
    return Run(first, forecasts, loglik, problems, schedule, recipes)
