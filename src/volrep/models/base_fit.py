"""What every kind of fit reports in the same way."""

import math
import warnings
from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from volrep._common import Array
from volrep._display import Shown, Table
from volrep.models.checks import ConvergenceWarning, as_series, rows_before
from volrep.models.risk import MEASURES, Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What a model is fitted to: a series, or a table of the returns and then their regressors.
Observed: TypeAlias = pd.Series | pd.DataFrame


class BaseFit(Shown):
    """``name`` is the model's label, and ``problem`` says why a fit failed, if it did."""

    name: str
    loglik: float
    problem: str | None = None
    _data: pd.Series

    @property
    @abstractmethod
    def params(self) -> pd.Series: ...

    @property
    @abstractmethod
    def variance(self) -> pd.Series:
        """Each day's variance, given the days before it."""

    @property
    @abstractmethod
    def long_run_variance(self) -> float:
        """The limit of the forecasts: infinite if they have none, NaN if it is not known."""

    @abstractmethod
    def covariance(self, kind: str = "robust") -> pd.DataFrame: ...

    @abstractmethod
    def _ahead(self, data: Observed, first: int, horizon: int) -> Array:
        """Return forecasts: a row per origin from ``first`` days on, a column per day ahead."""

    @property
    @abstractmethod
    def _carried(self) -> Array:
        """The share of each lag of the variance that its expectation carries to the next day."""

    @property
    @abstractmethod
    def _estimated(self) -> int:
        """The number of free parameters."""

    @abstractmethod
    def _observed_variance(self) -> pd.Series:
        """What the fitted variance is the expectation of."""

    def _remarks(self) -> list[str]:
        return []

    @property
    def at_bounds(self) -> list[str]:
        return []

    @property
    def nobs(self) -> int:
        return len(self._data)

    @property
    def converged(self) -> bool:
        return self.problem is None

    @property
    def notes(self) -> list[str]:
        """Everything that a reader of the estimates should be told."""
        if self.problem:
            return [f"not converged: {self.problem}"]
        bounds = [f"on a bound: {', '.join(self.at_bounds)}"] if self.at_bounds else []
        return bounds + self._remarks()

    @property
    def aic(self) -> float:
        return -2 * self.loglik + 2 * self._estimated

    @property
    def bic(self) -> float:
        return -2 * self.loglik + math.log(self.nobs) * self._estimated

    @property
    def persistence(self) -> float:
        """The share of a shock that is carried on: to h, its logarithm or its power, by family."""
        return float(self._carried.sum())

    @property
    def half_life(self) -> float:
        """The days in which a shock's effect halves; infinite if it never does.

        With several lags, this goes by the slowest root of the equation.
        """
        if not np.isfinite(self._carried).all():
            return math.inf
        rate = np.abs(np.roots([1.0, *-self._carried])).max(initial=0)
        if rate > 1 - 1e-8:
            return math.inf
        return math.log(0.5) / math.log(rate) if rate else 0.0

    def annualized_volatility(self, days_per_year: float | None = None) -> float:
        """Return the long-run volatility of a year's return, sqrt(days * ``long_run_variance``).

        By default the days are counted from the sample's dates; without dates they are 252.
        """
        return math.sqrt((days_per_year or self._days_per_year) * self.long_run_variance)

    @property
    def _days_per_year(self) -> float:
        days = self._data.index
        if not isinstance(days, pd.DatetimeIndex) or len(days) < 2:
            return 252
        counted = (len(days) - 1) * (pd.Timedelta(days=365.25) / (days[-1] - days[0]))
        return 252 if abs(counted - 252) < 5 else max(round(counted), 1)

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """Return the square roots of the diagonal of ``covariance(kind)``."""
        covariance = self.covariance(kind)
        return pd.Series(np.sqrt(np.diag(covariance)), covariance.index, name=f"{kind} s.e.")

    def summary(self, kind: str = "robust") -> pd.DataFrame:
        """Return estimates, standard errors, t-ratios and two-sided normal p-values."""
        estimates, errors = self.params, self.std_errors(kind)
        table = pd.concat([estimates, errors], axis=1).assign(t=estimates / errors)
        return Table(table.assign(p=2 * stats.norm.sf(table["t"].abs())))

    def predict(self, data: Observed, first: Any, horizon: int = 1) -> Array:
        """Return the forecast made after each of ``first`` to ``len(data)`` days, without a refit.

        ``data`` begins with the estimation sample and goes on past it; with regressors it is the
        table of ``model.observe``. ``first`` may also be the date before which the first forecast
        is made.
        """
        if isinstance(self._observed, pd.Series) and not isinstance(data, pd.Series):
            data = as_series(data, "data")
        if not isinstance(first, int | np.integer):
            first = rows_before(data.index, first, "first")
        return self._ahead(data, int(first), horizon)[:, -1]

    def risk(
        self,
        probability: float = 0.01,
        *,
        method: str = "history",
        position: str = "long",
        days: int = 1,
        window: int = 1000,
        paths: int = 20_000,
        seed: int = 0,
        returns: pd.Series | None = None,
    ) -> pd.Series:
        """Return the "VaR" and "ES" of the next ``days`` returns in sum, with losses positive.

        VaR is the loss exceeded with this probability, and ES the mean loss beyond it, for a
        "long" or "short" position. ``method="law"`` takes the shocks from the fitted law, and
        "history" from the last ``window`` standardized returns (filtered historical simulation).
        Beyond one day the result is read from ``paths`` simulated paths.

        A model without a law of the return, such as a range model or EWMA, needs the ``returns``,
        and gives one day by "history" only.
        """
        tail = Tail(probability, method, position, days, window, paths, seed)
        if self.problem:
            raise ValueError(f"{self.name} has no estimates to take risk from: {self.problem}.")
        (values,) = self._risks(self._observed, self.nobs, tail, returns)
        if np.isnan(values).any():
            raise ValueError(
                f"{self.name} has no such risk: a tail of {probability:g} needs {tail.least} past "
                "returns, and a variance that stays positive."
            )
        return pd.Series(values, MEASURES, name=self.name)

    def _risks(self, data: Observed, first: int, tail: Tail, returns: pd.Series | None) -> Array:
        """Return VaR and ES, a row per origin from ``first`` days on."""
        if returns is None or tail.method == "law" or tail.days > 1:
            raise ValueError(
                f"{self.name} has no law of the return. It gives the risk of one day, with "
                'method="history" and returns=.'
            )
        variance = self._ahead(data, 0, 1)[:, 0]
        sd = np.sqrt(np.where(variance > 0, variance, np.nan))
        z = (as_series(returns, "returns").reindex(data.index) / sd[:-1]).to_numpy()
        known = np.isfinite(z)
        seen = np.append(0, known.cumsum())[first:]
        return sd[first:, None] * tail.of_history(z[known], seen)

    @property
    def _observed(self) -> Observed:
        return self._data

    def _recipe(self) -> Callable[[Observed], "BaseFit"] | None:
        """Return what makes this fit again from its sample: a race keeps that, not the fit."""
        return None

    def plot(self) -> "Figure":
        """Draw the fitted volatility, and what the model has left in its errors."""
        from volrep.reporting.pictures import fit_figure

        observed, fitted = self._observed_variance(), self.variance
        return fit_figure(self.name, observed, fitted, self._days_per_year, *self._errors())

    def _errors(self) -> tuple[pd.Series, Callable[[Array], Array] | None]:
        """The standardized errors, and the quantile function of the law that they should follow."""
        return np.sqrt(self._observed_variance() / self.variance), None

    def _shown(self) -> tuple[str, pd.DataFrame, list[str]]:
        lines = []
        if math.isfinite(self.loglik):
            lines.append(
                f"log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
            )
        if self.converged:
            lines += [self._describe_memory(), self._describe_long_run()]
        return f"{self.name}: {self.nobs} observations", self.summary(), lines + self.notes

    def _describe_memory(self) -> str:
        if math.isinf(self.half_life):
            return f"persistence {self.persistence:.4g}; no half-life: a shock never fades"
        return f"persistence {self.persistence:.4g}, half-life {self.half_life:.3g} observations"

    def _describe_long_run(self) -> str:
        variance = self.long_run_variance
        if math.isfinite(variance):
            annual = f"{self.annualized_volatility():.4g} at {self._days_per_year:g} a year"
            return f"long-run variance {variance:.4g}, annualized volatility {annual}"
        if math.isinf(self.half_life):
            return "no long-run variance or annualized volatility: the variance does not revert"
        if math.isinf(variance):
            return "no long-run variance or annualized volatility: the tails are too heavy"
        return "no long-run variance or annualized volatility is known for these parameters"


def warn_if_failed(fit: BaseFit) -> None:
    if fit.problem:
        message = f"{fit.name} did not converge: {fit.problem}."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def days_ahead(horizon: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, horizon + 1, name="horizon")
