"""What every kind of fit reports in the same way."""

import warnings
from abc import ABC, abstractmethod

import numpy as np
import pandas as pd
from scipy import stats

from volrep.models.checks import ConvergenceWarning


class BaseFit(ABC):
    """``name`` is the model's label, and ``problem`` says why a fit failed, if it did."""

    name: str
    nobs: int
    loglik: float
    problem: str | None

    @property
    @abstractmethod
    def params(self) -> pd.Series: ...

    @property
    @abstractmethod
    def at_bounds(self) -> list[str]: ...

    @abstractmethod
    def covariance(self, kind: str = "robust") -> pd.DataFrame: ...

    @abstractmethod
    def _remarks(self) -> list[str]: ...

    def __repr__(self) -> str:
        head = f"{self.name}: {self.nobs} observations, log-likelihood {self.loglik:.3f}"
        return "\n".join([head, self.params.to_string(float_format="{:.6g}".format), *self.notes])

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

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """Return the square roots of the diagonal of ``covariance(kind)``."""
        covariance = self.covariance(kind)
        return pd.Series(np.sqrt(np.diag(covariance)), covariance.index, name=f"{kind} s.e.")

    def summary(self, kind: str = "robust") -> pd.DataFrame:
        """Return estimates, standard errors, t-ratios and two-sided normal p-values."""
        table = pd.concat([self.params, self.std_errors(kind)], axis=1)
        table["t"] = table.iloc[:, 0] / table.iloc[:, 1]
        return table.assign(p=2 * stats.norm.sf(table["t"].abs()))


def warn_if_failed(fit: BaseFit) -> None:
    if fit.problem:
        message = f"{fit.name} did not converge: {fit.problem}."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def days_ahead(horizon: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, horizon + 1, name="horizon")
