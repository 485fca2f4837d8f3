"""What a backtest keeps: its forecasts and fits, and what went wrong for whom."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from volrep._common import check_choice
from volrep._display import explained
from volrep.evaluation.design import Design
from volrep.evaluation.faults import plausible_forecasts, what_went_wrong
from volrep.evaluation.refits import Run
from volrep.models.fits import protocol


class Setting(NamedTuple):
    """What the forecasts are held against by default, and what the models' labels leave unsaid."""

    returns: pd.Series | None
    proxy: pd.Series
    proxy_in_words: str
    label_notes: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    _runs: dict[str, Run]
    _design: Design
    _setting: Setting

    @property
    def horizon(self) -> int:
        """How many days ahead the forecasts look."""
        return self._design.horizon

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The variance of decimal log returns: a row per day forecast, a column per model."""
        columns = {name: run.forecasts for name, run in self._runs.items()}
        table = pd.DataFrame(columns, self._design.targets)
        table.attrs["horizon"] = self.horizon
        dated = f"under the {self._design.period} that they are for"
        return explained(
            table, f"Variance forecasts of decimal log returns, {dated}", *self._method()
        )

    @cached_property
    def loglik(self) -> pd.DataFrame:
        """The log-likelihood of each converged estimate, under the first day that it forecasts."""
        columns = {name: run.loglik for name, run in self._runs.items()}
        table = pd.DataFrame(columns, self._design.refit_days)
        title = "In-sample log-likelihoods; they compare only models of the same series"
        return explained(table, title, *self._method())

    @property
    def fits(self) -> dict[str, Any]:
        """Each model's first fit, unless the data were unfit for the model."""
        return {name: run.first.fit for name, run in self._runs.items() if run.first.fit}

    @cached_property
    def table(self) -> pd.DataFrame:
        """For each model: its failed estimates, its days without a forecast, and the reasons."""
        design = self._design
        limits = plausible_forecasts(self._setting.proxy, design.origins, design.window)
        rows = {n: what_went_wrong(run, design, limits) for n, run in self._runs.items()}
        table = pd.DataFrame.from_dict(rows, "index").rename_axis("model")
        return explained(table, "Failures of each model, and notes on its first estimate")

    def _chosen(self, models: Iterable[str] | None) -> dict[str, Run]:
        if self.horizon != 1:
            raise ValueError("This needs a backtest of horizon=1; give the number of days here.")
        if models is None:
            return self._runs
        names = [models] if isinstance(models, str) else list(models)
        for name in names:
            check_choice("models", name, self._runs)
        return {name: self._runs[name] for name in names}

    @property
    def _subtitle(self) -> str:
        return f"{self._design.ahead}, {self._design.schedule}"

    def _method(self, ahead: str = "") -> list[str]:
        of_fits = [line for fit in self.fits.values() for line in protocol.method_notes(fit)]
        notes = dict.fromkeys([*of_fits, *self._setting.label_notes])
        return [self._design.test_sample, self._design.forecasts(ahead), *notes]
