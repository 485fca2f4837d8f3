"""Losses of variance forecasts against a proxy of the variance."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice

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
_LOSSES |= {"MAE": _LOSSES["MAD1"], "MSE": _LOSSES["MSE2"], "MSLD": _LOSSES["R2LOG"]}


def aligned_proxy(forecasts: pd.DataFrame, proxy: pd.Series) -> pd.Series:
    """Return the proxy on those days of the forecasts that have one."""
    proxy = proxy.reindex(forecasts.index).dropna()
    if proxy.empty:
        raise ValueError("The proxy has no value on any day of the forecasts.")
    if (proxy < 0).any():
        raise ValueError(f"The proxy is a variance, yet it is negative on {proxy.idxmin()}.")
    return proxy


def daily_losses(forecasts: pd.DataFrame, proxy: pd.Series, loss: str) -> pd.DataFrame:
    """Return each day's loss, a column per model. Forecasts and proxy are both variances.

    Days without a proxy are left out for all models alike, and so are days with a zero proxy
    under R2LOG and MSLD, which take its logarithm. A missing forecast gives NaN.
    """
    check_choice("loss", loss, _LOSSES)
    proxy = aligned_proxy(forecasts, proxy)
    if loss in ("R2LOG", "MSLD"):
        proxy = proxy[proxy > 0]
    scored = forecasts.loc[proxy.index]
    values = _LOSSES[loss](proxy.to_numpy()[:, None], scored.where(scored > 0).to_numpy())
    return pd.DataFrame(values, scored.index, scored.columns)


def mean_losses(forecasts: pd.DataFrame, proxy: pd.Series, losses: Iterable[str]) -> pd.DataFrame:
    """Return the mean losses, a row per model; NaN for a model that misses any scored day."""
    means = {loss: daily_losses(forecasts, proxy, loss).mean(skipna=False) for loss in losses}
    return pd.DataFrame(means).rename_axis("model")
