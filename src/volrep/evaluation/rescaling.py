"""The factor that brings forecasts to a proxy's level. Each loss has its own best one."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.evaluation.losses import standard_name


def _weighted_median(values: Array, weights: Array) -> float:
    order = values.argsort()
    return values[order][weights[order].cumsum().searchsorted(weights.sum() / 2)]


# From the ratios proxy / h and the forecasts h, the c that minimizes the mean loss of c h.
_BEST_FACTOR: dict[str, Callable[[Array, Array], float]] = {
    "MAD1": lambda ratio, h: _weighted_median(ratio, np.sqrt(h)),
    "MAD2": lambda ratio, h: _weighted_median(ratio, h),
    "MSE1": lambda ratio, h: np.average(np.sqrt(ratio), weights=h) ** 2,
    "MSE2": lambda ratio, h: np.average(ratio, weights=h**2),
    "R2LOG": lambda ratio, h: np.exp(np.log(ratio).mean()),
    "QLIKE": lambda ratio, h: ratio.mean(),
    "PSE": lambda ratio, h: ratio @ ratio / ratio.sum(),
}


def level_factors(
    variance: pd.Series, proxy: pd.Series, origins: pd.Index, window: int | None, loss: str
) -> Array:
    """Return for each origin the best factor over the last ``window`` days up to it, or all."""
    loss = standard_name(loss)
    ratios = (proxy.reindex(variance.index) / variance.where(variance > 0)).dropna()
    if loss == "R2LOG":
        ratios = ratios[ratios > 0]
    ratio, h = ratios.to_numpy(), variance.loc[ratios.index].to_numpy()
    ends = ratios.index.searchsorted(origins, "right")
    factors = np.full(len(ratio) + 1, np.nan)
    for end in np.unique(ends[ends > 0]):
        days = slice(max(end - window, 0) if window else 0, end)
        factors[end] = _BEST_FACTOR[loss](ratio[days], h[days])
    return factors[ends]
