"""The factor that brings forecasts to a proxy's level. Each loss has its own best one."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.evaluation.losses import standard_name


def _weighted_median(values: Array, weights: Array) -> float:
    """numpy's weighted ``quantile`` takes longer, and splits equal weights at another value."""
    order = values.argsort()
    halfway = weights[order].cumsum().searchsorted(weights.sum() / 2)
    return values[order[halfway]]


def _trailing_medians(ratio: Array, weights: Array, ends: np.ndarray, window: int) -> Array:
    medians = {}
    for end in np.unique(ends):
        days = slice(max(end - window, 0), end)
        medians[end] = _weighted_median(ratio[days], weights[days])
    return np.array([medians[end] for end in ends])


def _best_factors(ratio: Array, h: Array, ends: np.ndarray, window: int, loss: str) -> Array:
    """From the ratios proxy / h, return the c with the least loss of c h in each window."""

    def mean(values: Array) -> Array:
        return pd.Series(values).rolling(window, min_periods=1).mean().to_numpy()[ends - 1]

    formulas: dict[str, Callable[[], Array]] = {
        "MAD1": lambda: _trailing_medians(ratio, np.sqrt(h), ends, window),
        "MAD2": lambda: _trailing_medians(ratio, h, ends, window),
        "MSE1": lambda: (mean(np.sqrt(ratio) * h) / mean(h)) ** 2,
        "MSE2": lambda: mean(ratio * h**2) / mean(h**2),
        "R2LOG": lambda: np.exp(mean(np.log(ratio))),
        "QLIKE": lambda: mean(ratio),
        "PSE": lambda: mean(ratio**2) / mean(ratio),
    }
    return formulas[loss]()


def level_factors(
    variance: pd.Series, proxy: pd.Series, origins: pd.Index, window: int | None, loss: str
) -> Array:
    """Return for each origin the best factor over the last ``window`` days up to it, or all."""
    loss = standard_name(loss)
    ratios = (proxy.reindex(variance.index) / variance.where(variance > 0)).dropna()
    if loss == "R2LOG":
        ratios = ratios[ratios > 0]
    ratio = ratios.to_numpy()
    h = variance.loc[ratios.index].to_numpy()
    ends = ratios.index.searchsorted(origins, "right")
    factors = np.full(len(origins), np.nan)
    if ends.any():
        factors[ends > 0] = _best_factors(ratio, h, ends[ends > 0], window or len(ratio), loss)
    return factors
