"""Out-of-sample forecasts of many models, each from the data that it could have seen."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from volrep._common import check_count, numbered
from volrep._dates import check_dates, check_index, date_span
from volrep.evaluation.design import Design
from volrep.evaluation.race import Race
from volrep.evaluation.record import Setting
from volrep.evaluation.refits import Schedule, attempt, run_model, thread_pools
from volrep.models.checks import Observed, rows_before
from volrep.models.fits.protocol import Forecaster
from volrep.models.regressor_table import first_column

_REALIZED = re.compile(r"rv\d*|reali[sz]ed.*", re.IGNORECASE)
_NO_CLOSE = (
    'prices must be a table with a column "close". vr.read_prices(frame) makes one of a frame with '
    "other names, such as yfinance's, and vr.read_prices(path) of a file."
)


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
    """Forecast the variance out of sample with each model, for every day from ``start`` on.

    The forecast for a day, its estimates included, uses nothing dated after ``horizon`` rows before
    it. A model has no forecasts until an estimate converges, and keeps its last converged one when
    a later one fails. ``Race.table`` reports both.

    Parameters
    ----------
    models : list
        Models such as ``Model("GARCH")``, ``RangeModel()`` or ``models.Ewma()``, not yet fitted.
    prices : DataFrame or Series
        Prices by date, oldest first: a table with "close", with "high" and "low" for range models,
        and with the columns that models name as regressors; or the closes alone. The models are
        fitted to their decimal log returns. HAR and a regression need no prices: without "close",
        the first column that they forecast is the default proxy.
    start : date
        The first day of the test sample.
    refit_every : int, optional
        The number of days between estimates. By default each model is estimated once, before
        ``start``, even if there is a ``window``.
    window : int, optional
        The number of observations in a rolling window. By default the window expands.
    horizon : int, default 1
        How many days ahead each forecast looks. It is for that day alone.
    n_jobs : int, optional
        joblib's number of workers, among which the models are shared out. By default one.
    progress : bool, default True
        Show a bar, on a terminal or in a notebook, when the backtest takes a while.

    Returns
    -------
    Race
        The forecasts, with methods to score, compare and plot them.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> prices = data.load("sp500").table["2014":]
    >>> field = [vr.Model("GARCH", dist="t"), vr.Model("GJR", dist="t")]
    >>> race = vr.backtest(field, prices, start="2018-01-01", window=750, refit_every=20)
    >>> race.losses()["QLIKE"].round(3).to_dict()
    {'GARCH(1,1)-t': -8.284, 'TARCH(1,1)-t': -8.38}
    """
    models = _as_models(models)
    prices = _as_table(prices, models)
    check_count("horizon", horizon, 1)
    for name, value in (("refit_every", refit_every), ("window", window)):
        if value is not None:
            check_count(name, value, 1)
    first = _first_target(prices.index, start, horizon)
    design = Design(prices.index, first, horizon, window, refit_every, "close" in prices)

    schedules = {}
    for model in dict.fromkeys(models):
        data = _observed_by(model, prices)
        seen = data.index.searchsorted(design.origins, "right")
        schedules[model] = Schedule(data, seen, window, horizon, design.block)
    with thread_pools().limit(limits=1):
        finished = Parallel(n_jobs, return_as="generator", batch_size=1)(_tasks(schedules))
        hidden = not progress or None  # None hides the bar where nobody watches
        shown = tqdm(finished, "backtest", len(schedules), False, delay=2, disable=hidden)
        runs = dict(zip(schedules, shown, strict=True))
    if not any(run.first.fit for run in runs.values()):
        refusal = runs[models[0]].first.problem
        raise ValueError(f"No model can be estimated on the days before start. {refusal}")
    labels = numbered([model.label for model in models])
    labelled = {label: runs[model] for label, model in zip(labels, models, strict=True)}
    return Race(labelled, design, _setting(prices, models))


def first_held_out(
    days: pd.Index, start: Any = None, count: int = 250, before: int = 100, least: int = 30
) -> Any:
    """Return the first day of a test sample, or refuse a split that leaves too little on one side.

    Parameters
    ----------
    days : Index
        The dates of the whole sample.
    start : date, optional
        The test sample begins on the first day from this one on.
    count : int, default 250
        Without ``start``, it is the last so many days.
    before : int, default 100
        The fewest days to estimate on.
    least : int, default 30
        The fewest days to forecast.

    Returns
    -------
    Timestamp
        A ``start`` for ``backtest``.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.evaluation import first_held_out
    >>> first_held_out(pd.bdate_range("2020-01-01", "2021-12-31"), count=100)
    Timestamp('2021-08-16 00:00:00')
    """
    check_dates(pd.Index(days), "days")
    if start:
        count = len(days) - rows_before(days, start, "holdout_start")
    most = len(days) - before
    if least <= count <= most:
        return days[-count]
    if most < least:
        advice = f"No split of so few days will do: it takes {before + least}."
    elif start:
        advice = f"Set holdout_start to a day from {date_span(days[[-most, -least]])}."
    else:
        advice = f"Set holdout_days to a number from {least} to {most}."
    raise ValueError(
        f"{count} of {len(days)} days would be in the test sample, but the backtest needs "
        f"{least} to forecast and {before} to estimate on. {advice}"
    )


def _as_models(models: Any) -> list[Forecaster]:
    models = list(models) if isinstance(models, Iterable) else [models]
    if not models:
        raise ValueError("There are no models to backtest.")
    for model in models:
        if isinstance(model, type) or not hasattr(model, "estimate"):
            raise TypeError(
                'A backtest takes a list of models, such as [Model("GARCH"), Ewma()], and fits '
                f"them itself; got a {type(model).__name__}."
            )
        if not isinstance(model, Hashable):
            raise TypeError(f"{model.label} must be hashable, as a @dataclass(frozen=True) is.")
    return models


def _columns_forecast(models: list[Forecaster]) -> list[str]:
    """Return the columns of daily variances that models name, as HAR and a regression do."""
    named = [getattr(model, "column", None) or getattr(model, "target", None) for model in models]
    return [name for name in named if isinstance(name, str)]


def _as_table(prices: pd.DataFrame | pd.Series, models: list[Forecaster]) -> pd.DataFrame:
    variances = _columns_forecast(models)
    if isinstance(prices, pd.Series):
        is_variance = prices.name in variances or _REALIZED.fullmatch(str(prices.name))
        prices = prices.to_frame(prices.name if is_variance else "close")
    if not isinstance(prices, pd.DataFrame) or prices.columns.nlevels > 1:
        raise ValueError(_NO_CLOSE)
    if prices.columns.intersection(["close", *variances]).empty:
        raise ValueError(_NO_CLOSE)
    check_index(prices.index, "prices")
    if "close" in prices and (prices["close"].astype(float) < 0).mean() > 0.2:
        raise ValueError(
            "These look like returns, and a backtest takes prices. For decimal log returns, pass "
            "np.exp(returns.cumsum())."
        )
    return prices


def _observed_by(model: Forecaster, prices: pd.DataFrame) -> Observed:
    try:
        return model.observe(prices)
    except ValueError as error:
        error.args = (f"{model.label}: {error}",)
        raise
    except KeyError as error:
        if error.args == ("close",):
            raise ValueError(f"{model.label} is fitted to returns, so {_NO_CLOSE}") from None
        raise


def _setting(prices: pd.DataFrame, models: list[Forecaster]) -> Setting:
    label_notes = [getattr(model, "label_note", "") for model in models]
    if "close" not in prices:
        column = _columns_forecast(models)[0]
        return Setting(None, prices[column].astype(float), f'the column "{column}"', label_notes)
    close = prices["close"].astype(float)
    returns = np.log(close.where(close > 0)).diff()
    proxy = "squared decimal log returns"
    realized = [name for name in prices if _REALIZED.fullmatch(str(name))]
    if realized:
        proxy += (
            f', though the data hold a realized variance; proxy=prices["{realized[0]}"] is far '
            "less noisy"
        )
    return Setting(returns, returns**2, proxy, label_notes)


def _first_target(index: pd.Index, start: Any, horizon: int) -> int:
    first = rows_before(index, start, "start")
    if first == len(index):
        raise ValueError(f"There is no day to forecast: the prices end before start ({start}).")
    if first <= horizon:
        raise ValueError(f"There is nothing to estimate on before start ({start}).")
    return first


def _tasks(schedules: dict[Forecaster, Schedule]) -> Iterator[Any]:
    """Make the first fits in this process, where models of one series share those they nest."""
    memories: defaultdict[bytes, dict] = defaultdict(dict)
    for model, schedule in schedules.items():
        sample = schedule.sample(0)
        first = attempt(model, sample, memories[first_column(sample).to_numpy().tobytes()])
        yield delayed(run_model)(model, schedule, first)
