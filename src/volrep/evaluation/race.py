"""The result of a backtest, and what a model must offer to take part."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from volrep._common import Array


class RaceFit(Protocol):
    @property
    def problem(self) -> str | None: ...

    @property
    def notes(self) -> Sequence[str]: ...

    @property
    def variance(self) -> pd.Series: ...

    def predict(self, data: pd.Series, first: int, horizon: int = 1) -> Array: ...


class Forecaster(Protocol):
    """A hashable model. Equal models are estimated once."""

    @property
    def label(self) -> str: ...

    def observe(self, prices: pd.DataFrame) -> pd.Series: ...

    def estimate(self, data: pd.Series, memory: Any, previous: Any = None) -> RaceFit: ...


class Run(NamedTuple):
    """One model's way through a race. ``problems`` pairs each failed estimate's day with why."""

    first_fit: RaceFit | None
    forecasts: Array
    loglik: Array
    problems: list[tuple[int, str]]


@dataclass(frozen=True, eq=False, repr=False)
class Race:
    """What ``backtest`` returns. Every table has every model, failed ones included."""

    _runs: dict[str, Run]
    _targets: pd.Index
    _refit_days: pd.Index

    def __repr__(self) -> str:
        return f"{len(self._runs)} models, {len(self._targets)} target days\n{self.table}"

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
        return {name: run.first_fit for name, run in self._runs.items() if run.first_fit}

    @cached_property
    def table(self) -> pd.DataFrame:
        """For each model: its failed estimates, its days without a forecast, and the reasons."""
        rows = {
            name: (len(run.problems), int(np.isnan(run.forecasts).sum()), self._note(run))
            for name, run in self._runs.items()
        }
        columns = ["failed estimates", "days without forecast", "note"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("model")

    def rescaled(self, proxy: pd.Series) -> pd.DataFrame:
        """Return the forecasts, each brought to the proxy's level on its first estimation sample.

        The factor is the mean of proxy / fitted variance, which minimizes QLIKE there.
        """
        fitted = {name: fit.variance for name, fit in self.fits.items()}
        factors = {
            name: (proxy / variance[variance > 0]).mean() for name, variance in fitted.items()
        }
        return self.forecasts * pd.Series(factors).reindex(self.forecasts.columns)

    def _note(self, run: Run) -> str:
        sound = run.first_fit is not None and run.first_fit.problem is None
        notes = list(run.first_fit.notes) if run.first_fit and sound else []
        if run.problems:
            day, reason = run.problems[0]
            since = f" for {self._name_day(day)}" * (len(self._refit_days) > 1)
            notes.append(f"estimate failed{since}: {reason}")
        missing = np.isnan(run.forecasts)
        if sound and missing.any():
            notes.append(f"variance not positive for {self._name_day(int(missing.argmax()))}")
        return "; ".join(notes)

    def _name_day(self, position: int) -> str:
        return str(self._targets[position]).removesuffix(" 00:00:00")
