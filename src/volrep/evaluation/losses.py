"""Losses of variance forecasts against a proxy of the variance."""

import warnings
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice
from volrep.models.checks import ForecastWarning, as_series

_LOSSES: dict[str, Callable[[Array, Array], Array]] = {
    "MAD1": lambda proxy, h: np.abs(np.sqrt(proxy) - np.sqrt(h)),
    "MAD2": lambda proxy, h: np.abs(proxy - h),
    "MSE1": lambda proxy, h: (np.sqrt(proxy) - np.sqrt(h)) ** 2,
    "MSE2": lambda proxy, h: (proxy - h) ** 2,
    "R2LOG": lambda proxy, h: np.log(proxy / h) ** 2,
    "QLIKE": lambda proxy, h: np.log(h) + proxy / h,
    "PSE": lambda proxy, h: (proxy / h - 1) ** 2,
}
# The same losses, as Elkhouly and Lai name them.
_OTHER_NAMES = {"MAE": "MAD1", "MSE": "MSE2", "MSLD": "R2LOG"}
_OTHER_UNITS = 30  # a standard deviation for a variance is about 100 times off, percent 10,000


def standard_name(loss: str) -> str:
    check_choice("loss", loss, [*_LOSSES, *_OTHER_NAMES])
    return _OTHER_NAMES.get(loss, loss)


def as_proxy(proxy: pd.Series) -> pd.Series:
    if not isinstance(proxy, pd.Series | pd.DataFrame):
        raise TypeError("The proxy must be a pandas Series by date, such as returns**2.")
    proxy = as_series(proxy.sort_index(), "proxy")
    if (proxy < 0).any():
        raise ValueError(
            f"The proxy is a variance, yet it is negative on {proxy.idxmin()}. Square returns; "
            "drop the negative days of Zhou's variance with proxy[proxy > 0]."
        )
    return proxy


def aligned(
    forecasts: pd.DataFrame | pd.Series, proxy: pd.Series
) -> tuple[pd.DataFrame, pd.Series]:
    """Return the forecasts and the proxy on the days of the forecasts that have a proxy."""
    if not isinstance(forecasts, pd.DataFrame | pd.Series):
        raise TypeError("The forecasts must be a table by date, such as race.forecasts.")
    if isinstance(proxy, pd.Series | pd.DataFrame):
        proxy = proxy[proxy.index.isin(forecasts.index)]
    proxy = as_proxy(proxy).reindex(forecasts.index).dropna()
    if proxy.empty:
        raise ValueError("The proxy has no value on any day of the forecasts.")
    forecasts = pd.DataFrame(forecasts).loc[proxy.index]
    ratios = proxy.mean() / forecasts.where(forecasts > 0).median()
    far = ratios[(ratios > _OTHER_UNITS) | (ratios < 1 / _OTHER_UNITS)]
    # One wild model among many is no sign of other units, nor is a single day's proxy.
    if len(far) and 2 * len(far) >= ratios.count() and len(proxy) >= 5:
        warnings.warn(
            f"The proxy is about {far.iloc[0]:.2g} times the forecasts of {far.index[0]}. Both "
            "must be daily variances in the same units; a race's are those of decimal returns.",
            ForecastWarning,
            stacklevel=3,
        )
    return forecasts, proxy


def daily_losses(forecasts: pd.DataFrame, proxy: pd.Series, loss: str) -> pd.DataFrame:
    """Return each day's loss, a column per model. Forecasts and proxy are both variances.

    Days without a proxy are left out for all models alike, and so are days with a zero proxy
    under R2LOG and MSLD, which take its logarithm. A missing forecast gives NaN.
    """
    loss = standard_name(loss)
    forecasts, proxy = aligned(forecasts, proxy)
    if loss == "R2LOG":
        proxy = proxy[proxy > 0]
    scored = forecasts.loc[proxy.index]
    values = _LOSSES[loss](proxy.to_numpy()[:, None], scored.where(scored > 0).to_numpy())
    return pd.DataFrame(values, scored.index, scored.columns)


def mean_losses(forecasts: pd.DataFrame, proxy: pd.Series, losses: Iterable[str]) -> pd.DataFrame:
    """Return the mean losses, a row per model; NaN for a model that misses any scored day."""
    losses = [losses] if isinstance(losses, str) else losses
    means = {loss: daily_losses(forecasts, proxy, loss).mean(skipna=False) for loss in losses}
    return pd.DataFrame(means).rename_axis("model")
