"""The result of a backtest: forecasts, their losses, and what went wrong for whom."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice, check_count
from volrep._display import Shown, Table
from volrep.evaluation.comparison import compare
from volrep.evaluation.losses import as_proxy, mean_losses
from volrep.evaluation.refits import Run
from volrep.evaluation.rescaling import level_factors
from volrep.models.base_fit import BaseFit, Observed
from volrep.models.checks import ForecastWarning
from volrep.models.regressor_table import gap_notes
from volrep.models.risk import MEASURES, Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A forecast is wild outside these multiples of what the squared returns before it allow.
_TOO_LOW, _TOO_HIGH, _RECENT_DAYS = 0.02, 10, 50


def _path(fit: Any, data: Observed, first: int, days: int) -> Array:
    if isinstance(fit, BaseFit):
        return fit._ahead(data, first, days)
    return np.column_stack([fit.predict(data, first, day) for day in range(1, days + 1)])


@dataclass(frozen=True, eq=False, repr=False)
class Race(Shown):
    """What ``backtest`` returns. Every table has every model, failed ones included.

    It shows as a table ranked by QLIKE. Wherever ``proxy`` is optional, it is the squared return.
    """

    _runs: dict[str, Run]
    _targets: pd.Index
    _refit_days: pd.Index
    _returns: pd.Series
    _window: int | None
    horizon: int

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The variance of decimal returns: a row per target date, a column per model."""
        return pd.DataFrame({n: run.forecasts for n, run in self._runs.items()}, self._targets)

    @cached_property
    def loglik(self) -> pd.DataFrame:
        """The log-likelihood of each converged estimate, under its first target date."""
        return pd.DataFrame({n: run.loglik for n, run in self._runs.items()}, self._refit_days)

    @property
    def fits(self) -> dict[str, Any]:
        """Each model's first fit, unless the data were unfit for the model."""
        return {name: run.first.fit for name, run in self._runs.items() if run.first.fit}

    @cached_property
    def table(self) -> pd.DataFrame:
        """For each model: its failed estimates, its days without a forecast, and the reasons."""
        rows = {
            name: (len(run.problems), int(np.isnan(run.forecasts).sum()), self._note(run))
            for name, run in self._runs.items()
        }
        columns = ["failed estimates", "days without forecast", "note"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("model")

    def losses(
        self, proxy: pd.Series | None = None, losses: Iterable[str] = ("QLIKE", "MSE", "MAE")
    ) -> pd.DataFrame:
        """Return the mean losses, a row per model; NaN for a model that misses a scored day."""
        return Table(mean_losses(self.forecasts, self._proxy(proxy), losses))

    def compare(
        self,
        proxy: pd.Series | None = None,
        loss: str = "QLIKE",
        *,
        against: str | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Return ``evaluation.compare`` of the forecasts, at the race's own horizon."""
        proxy = self._proxy(proxy)
        return compare(
            self.forecasts, proxy, loss, against=against, horizon=self.horizon, seed=seed
        )

    def rescaled(
        self, proxy: pd.Series | None = None, window: int | None = None, loss: str = "QLIKE"
    ) -> pd.DataFrame:
        """Return the forecasts, each times the factor that was best for ``loss`` in the past.

        Without a ``window``, that past is the model's first estimation sample. With one, it is the
        last ``window`` days that had a proxy when the forecast was made: the model's own
        forecasts, and before those its fitted variances.
        """
        proxy = as_proxy(self._proxy(proxy))
        if window is not None:
            check_count("window", window, 1)
        factors = pd.DataFrame(np.nan, self._targets, self.forecasts.columns)
        for name, run in self._runs.items():
            past = [run.first.fit.variance] if run.first.fit else []
            if window:
                past = [*past, self.forecasts[name]] if run.first.sound else [self.forecasts[name]]
            if past:
                factors[name] = level_factors(pd.concat(past), proxy, self._origins, window, loss)
            if run.first.sound and np.isnan(factors[name].iloc[0]):
                raise ValueError(
                    f"The proxy has no value on the days on which {name} was estimated, and "
                    "rescaling takes its factor from those. Pass the proxy for all days."
                )
        return self.forecasts * factors

    def average_over(self, days: int, models: Iterable[str] | None = None) -> pd.DataFrame:
        """Return forecasts of the mean daily variance over ``days`` days, under the first of them.

        They come from the estimates behind ``forecasts``, and know no more than those did.
        """
        check_count("days", days, 1)
        paths = self._replay(lambda fit, data, first: _path(fit, data, first, days), days, models)
        means = {
            name: np.where(path > 0, path, np.nan).mean(axis=1) for name, path in paths.items()
        }
        return pd.DataFrame(means, self._targets)

    def risk(
        self,
        probability: float = 0.01,
        *,
        method: str = "history",
        position: str = "long",
        days: int = 1,
        window: int = 1000,
        paths: int = 2000,
        seed: int = 0,
        models: Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """Return each day's ``fit.risk`` from the days before it, for all ``models`` or some.

        ``risk["VaR"]`` and ``risk["ES"]`` have a column per model, in decimal log returns. Over
        several ``days``, the row is the first of them.
        """
        tail = Tail(probability, method, position, days, window, paths, seed)

        def outlook(fit: Any, data: Observed, first: int) -> Array:
            if not isinstance(fit, BaseFit):
                raise ValueError("Only volrep's own models give a risk.")
            return fit._risks(data, first, tail, self._returns)

        risks = self._replay(outlook, len(MEASURES), models)
        tables = {
            measure: pd.DataFrame({name: rows[:, i] for name, rows in risks.items()}, self._targets)
            for i, measure in enumerate(MEASURES)
        }
        return pd.concat(tables, axis=1)

    def _replay(
        self,
        outlook: Callable[[Any, Observed, int], Array],
        width: int,
        models: Iterable[str] | None = None,
    ) -> dict[str, Array]:
        """A model that refuses gets NaN, with a warning that says why."""
        if self.horizon != 1:
            raise ValueError(
                "This needs a race of horizon=1; give the number of days here instead."
            )
        found = {}
        for name in self._runs if models is None else models:
            check_choice("models", name, self._runs)
            try:
                found[name] = self._runs[name].replay(outlook, width)
            except ValueError as refusal:
                warnings.warn(str(refusal), ForecastWarning, stacklevel=3)
                found[name] = np.full((len(self._targets), width), np.nan)
        return found

    def plot(self, proxy: pd.Series | None = None, loss: str = "QLIKE") -> "Figure":
        """Draw the best models' forecasts, and how their gaps in loss built up over time."""
        from volrep.reporting.pictures import race_figure

        return race_figure(self.forecasts, self._proxy(proxy), loss)

    def _proxy(self, proxy: pd.Series | None) -> pd.Series:
        return self._squared_returns if proxy is None else proxy

    @cached_property
    def _squared_returns(self) -> pd.Series:
        return self._returns**2

    @property
    def _origins(self) -> pd.Index:
        """The last day that each forecast has seen."""
        return self._squared_returns.index[-len(self._targets) - self.horizon : -self.horizon]

    def _shown(self) -> tuple[str, pd.DataFrame, list[str]]:
        title = (
            f"{len(self._runs)} models, {len(self._targets)} target days, horizon {self.horizon}; "
            "mean losses against squared returns, best first"
        )
        table = self.losses().sort_values("QLIKE", kind="stable")
        table.insert(0, "rank", table["QLIKE"].rank(method="min"))
        notes = self.table["note"][table.index]
        return title, table, [f"{name}: {note}" for name, note in notes.items() if note]

    @cached_property
    def _plausible(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest forecast that each day's sample and recent returns allow."""
        squares = self._squared_returns
        usual = squares.rolling(self._window or len(squares), min_periods=1).mean()
        recent = squares.rolling(_RECENT_DAYS, min_periods=1)
        low = _TOO_LOW * np.minimum(usual, recent.mean())
        high = _TOO_HIGH * np.maximum(usual, recent.max())
        return low.loc[self._origins].to_numpy(), high.loc[self._origins].to_numpy()

    def _note(self, run: Run) -> str:
        fit = run.first.sound
        notes = list(fit.notes) if fit else []
        if self.horizon > 1 and (caveat := getattr(run.first.fit, "_horizon_caveat", None)):
            notes.append(caveat)
        notes += gap_notes(run.schedule.data.iloc[run.schedule.seen[0] : -1], "held-out days")
        if run.problems:
            day = min(run.problems)
            since = f" for {self._name_day(day)}" if len(self._refit_days) > 1 else ""
            notes.append(f"estimate failed{since}: {run.problems[day]}")
        missing = np.isnan(run.forecasts)
        if fit and missing.any() and 0 not in run.problems:
            notes.append(f"variance not positive for {self._name_day(missing.argmax())}")
        low, high = self._plausible
        wild = np.flatnonzero((run.forecasts < low) | (run.forecasts > high))
        if len(wild):
            notes.append(
                f"wild against the sample's variance on {len(wild)} of the days, first "
                f"{run.forecasts[wild[0]]:.2g} for {self._name_day(wild[0])}"
            )
        return "; ".join(notes)

    def _name_day(self, position: int | np.integer) -> str:
        return str(self._targets[position]).removesuffix(" 00:00:00")
