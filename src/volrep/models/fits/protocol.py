"""What a fit must offer to a backtest, what it may offer, and the defaults for the rest.

volrep's fits and a user's are treated alike. The manual's page on extending has an example.

=========================================  ==================================================
Optional member                            Default
=========================================  ==================================================
predict_days(data, first, days)            ``predict``, called for each day ahead
innovations(data)                          ``Innovations()``: no mean and no distribution
simulate_returns(data, first, days, z)     None, and so no VaR beyond one day
predict_risk(...), risk_method             VaR and ES come from the three above
method_notes                               No lines under the backtest's tables
forecast_caveats(days, parametric)         No warnings
recipe()                                   The backtest keeps a copy of the fit
=========================================  ==================================================
"""

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.models.checks import Observed


class BacktestFit(Protocol):
    @property
    def problem(self) -> str | None:
        """Why the estimate failed, if it did."""

    @property
    def notes(self) -> Sequence[str]:
        """What a reader should be warned of."""

    @property
    def variance(self) -> pd.Series:
        """Each day's variance in the estimation sample, given the days before it."""

    def predict(self, data: Observed, first: int, horizon: int = 1) -> Array:
        """Return the forecasts made after seeing ``first``, ..., ``len(data)`` rows."""


class Forecaster(Protocol):
    """A hashable model. Equal models are estimated once."""

    @property
    def label(self) -> str: ...

    def observe(self, prices: pd.DataFrame) -> Observed: ...

    def estimate(self, data: Observed, memory: Any, previous: Any = None) -> BacktestFit: ...


class Innovations(NamedTuple):
    """What a fit of your own may say of z in r[t] = mean[t] + sqrt(h[t]) z[t], for VaR and ES.

    Return it from the fit's method ``innovations(data)``.

    Parameters
    ----------
    dist : {"normal", "t", "ged", "skew-t", "skew-ged"}, optional
        The distribution of z, which has variance one. Without it there is no parametric VaR.
    shape : list of float, optional
        Its parameters: nu, and then xi.
    means : float or array, default 0
        The mean return; or one for each row of the data and one for the day after.
    residuals : array, optional
        The value of z on each row of the data, or NaN. By default it is the return less its mean,
        over the fit's volatility.
    draw : callable, optional
        For a fit that simulates returns: ``draw(days, paths, rng)`` gives z, in place of plain
        draws from ``dist``.
    centred : bool, default False
        For such a fit: resample the residuals less their mean.

    Examples
    --------
    >>> from volrep.models import Innovations
    >>> Innovations("t", shape=[5]).means
    0.0
    """

    dist: str | None = None
    shape: Sequence[float] | Array = ()
    means: float | Array = 0.0
    residuals: Array | None = None
    draw: Callable[[int, int, np.random.Generator], Array] | None = None
    centred: bool = False


def predict(fit: Any, data: Observed, first: int, horizon: int) -> Array:
    """A forecast too many or too few would put all of them under the wrong dates."""
    made = np.asarray(fit.predict(data, first, horizon), float)
    check_shape("predict", made, (len(data) + 1 - first,), "a forecast for each origin")
    return made


def predict_days(fit: Any, data: Observed, first: int, days: int) -> Array:
    """Return variance forecasts: a row per origin from ``first`` rows on, a column per day."""
    if not hasattr(fit, "predict_days"):
        return np.column_stack([predict(fit, data, first, day) for day in range(1, days + 1)])
    made = np.asarray(fit.predict_days(data, first, days), float)
    check_shape("predict_days", made, (len(data) + 1 - first, days), "origins by days")
    return made


def check_shape(member: str, values: Array, shape: tuple[int, ...], meaning: str) -> None:
    if np.shape(values) != shape:
        wanted = tuple(map(int, shape))
        raise ValueError(
            f"The fit's {member} must give {meaning}, of shape {wanted}; got {np.shape(values)}."
        )


def variance(fit: Any) -> pd.Series:
    fitted = fit.variance
    if not isinstance(fitted, pd.Series):
        raise ValueError("The fit's variance must be a pandas Series with its sample's dates.")
    return fitted


def lines(text: str | Sequence[str]) -> list[str]:
    """One line may stand for a list of them."""
    return [text] if isinstance(text, str) else list(text)


def innovations(fit: Any, data: Observed) -> Innovations:
    if callable(getattr(fit, "innovations", None)):
        return fit.innovations(data)
    return Innovations()


def method_notes(fit: Any) -> list[str]:
    return lines(getattr(fit, "method_notes", []))


def own_risk_method(fit: Any) -> str:
    """Return the words for a VaR that the fit makes in its own way, or none."""
    return getattr(fit, "risk_method", "its own method") if hasattr(fit, "predict_risk") else ""


def forecast_caveats(fit: Any, days: int, parametric: bool = True) -> list[str]:
    if hasattr(fit, "forecast_caveats"):
        return lines(fit.forecast_caveats(days, parametric))
    return []


def recipe(fit: Any) -> Callable[[Observed], Any]:
    """Return what gives this fit again from its sample, without estimating."""
    if hasattr(fit, "recipe"):
        return fit.recipe()
    # A copy, since the next estimate may train in place an estimator that this fit shares.
    with suppress(Exception):
        fit = copy.deepcopy(fit)
    return partial(_kept, fit)


def _kept(fit: Any, sample: Observed) -> Any:
    return fit
