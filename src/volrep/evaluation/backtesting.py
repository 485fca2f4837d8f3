"""Out-of-sample forecasts of many models, each from the data that it could have seen."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm.auto import tqdm

from volrep._common import check_count
from volrep.evaluation.race import Forecaster, Race
from volrep.evaluation.refits import Schedule, attempt, run_model
from volrep.models.checks import check_index


def backtest(
    models: Iterable[Forecaster],
    prices: pd.DataFrame | pd.Series,
    start: Any,
    *,
    refit_every: int | None = None,
    window: int | None = None,
    horizon: int = 1,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Race:
    """Forecast the variance of every day from ``start`` on, ``horizon`` rows ahead.

    Parameters
    ----------
    prices
        A table with "close", and "high" and "low" for range models; or the closes alone.
    refit_every
        The number of days between estimates. None estimates once.
    window
        The number of observations in a rolling window. None is an expanding one.
    n_jobs
        joblib's number of workers, among which the models are shared out.
    progress
        Show a bar, on a terminal or in a notebook, when the race takes a while.

    The forecast for a day, its estimates included, uses nothing dated after ``horizon`` rows
    before it. A model has no forecasts until an estimate converges, and keeps its last sound one
    when a later one fails. ``Race.table`` reports both.
    """
    models, prices = list(models), _as_table(prices)
    if not models:
        raise ValueError("There are no models to race.")
    check_count("horizon", horizon, 1)
    for name, value in (("refit_every", refit_every), ("window", window)):
        if value is not None:
            check_count(name, value, 1)
    first = _first_target(prices.index, start, horizon)
    targets, origins = prices.index[first:], prices.index[first - horizon : -horizon]
    block = refit_every or len(targets)

    schedules = {}
    for model in dict.fromkeys(models):
        data = model.observe(prices)
        seen = data.index.searchsorted(origins, "right")
        schedules[model] = Schedule(data, seen, window, horizon, block)
    with threadpool_limits(1):
        finished = Parallel(n_jobs, return_as="generator", batch_size=1)(_tasks(schedules))
        hidden = not progress or None  # None hides the bar where nobody watches
        shown = tqdm(finished, "backtest", len(schedules), False, delay=2, disable=hidden)
        runs = dict(zip(schedules, shown, strict=True))
    if not any(run.first_fit for run in runs.values()):
        _, refusal = runs[models[0]].problems[0]
        raise ValueError(f"No model can be estimated on the days before start. {refusal}")
    labelled = zip(_labels(models), models, strict=True)
    return Race({label: runs[model] for label, model in labelled}, targets, targets[::block])


def _as_table(prices: pd.DataFrame | pd.Series) -> pd.DataFrame:
    table = prices.to_frame("close") if isinstance(prices, pd.Series) else prices
    if not isinstance(table, pd.DataFrame) or "close" not in table:
        raise ValueError('prices must be a table with a column "close", as read_prices returns.')
    check_index(table.index, "prices")
    return table


def _first_target(index: pd.Index, start: Any, horizon: int) -> int:
    if isinstance(index, pd.DatetimeIndex):
        if isinstance(start, int | float) or pd.isna(start := pd.Timestamp(start)):
            raise ValueError(f"start must be a date, such as '2017-08-23'; got {start!r}.")
        start = start if start.tz else start.tz_localize(index.tz)
    first = int(index.searchsorted(start))
    if first == len(index):
        raise ValueError(f"There is no day to forecast: the prices end before start ({start}).")
    if first <= horizon:
        raise ValueError(f"There is nothing to estimate on before start ({start}).")
    return first


def _labels(models: list[Forecaster]) -> list[str]:
    counts: Counter[str] = Counter()
    labels = []
    for model in models:
        counts[model.label] += 1
        labels.append(model.label + f" #{counts[model.label]}" * (counts[model.label] > 1))
    return labels


def _tasks(schedules: dict[Forecaster, Schedule]) -> Iterator[Any]:
    """Make the first fits in this process, where models of one series share those they nest."""
    memories: defaultdict[bytes, dict] = defaultdict(dict)
    for model, schedule in schedules.items():
        sample = schedule.sample(0)
        first_fit = attempt(model, sample, memories[sample.to_numpy().tobytes()])
        yield delayed(run_model)(model, schedule, first_fit)
