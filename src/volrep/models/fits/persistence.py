"""How long a shock to the variance lasts, as a number and in words."""

import math
from typing import TYPE_CHECKING

import numpy as np

from volrep._common import Array
from volrep._dates import periods_per_year

if TYPE_CHECKING:
    from volrep.models.fits.base import BaseFit

_NEAR_ONE = 0.995


def half_life(carried: Array) -> float:
    """``carried`` has the share of each lag that the expectation carries to the next day."""
    if not np.isfinite(carried).all():
        return math.inf
    slowest_root = np.abs(np.roots([1.0, *-carried])).max(initial=0)
    if slowest_root > 1 - 1e-8:
        return math.inf
    if slowest_root == 0:
        return 0.0
    return math.log(0.5) / math.log(slowest_root)


def describe_long_run(fit: "BaseFit", why_infinite: str = "", regressors_at: str = "") -> list[str]:
    """Return a line on the persistence, and one on the limit of the forecasts."""
    persistence = _describe_persistence(fit)
    limit = _describe_limit(fit, why_infinite)
    if regressors_at:
        persistence += ", for given values of the regressors"
        if math.isfinite(fit.long_run_variance):
            limit += f", with the regressors at their {regressors_at}"
    return [persistence, limit]


def _describe_persistence(fit: "BaseFit") -> str:
    start = f"Persistence {fit.persistence:.4g}"
    if math.isinf(fit.half_life):
        return f"{start}; no half-life: a shock never fades"
    if fit.persistence < 0:
        return f"{start}; a shock's effect changes its sign as it fades"
    line = f"{start}, half-life {fit.half_life:,.1f} {fit.sample.period}s"
    if fit.persistence > _NEAR_ONE:
        line += "; so near one, this and the long-run variance are very uncertain"
    return line


def _describe_limit(fit: "BaseFit", why_infinite: str) -> str:
    variance = fit.long_run_variance
    if math.isfinite(variance):
        year = f"{fit.sample.per_year:g} {fit.sample.period}s a year"
        if not periods_per_year(fit.sample.index):
            year += " (assumed, since the rows have no dates)"
        annual = f"{fit.annualized_volatility():.4g} at {year}"
        return f"Long-run variance {variance:.4g}, annualized volatility {annual}"
    if math.isinf(fit.half_life):
        return "No long-run variance or annualized volatility: the variance does not revert"
    if math.isinf(variance):
        return f"No long-run variance or annualized volatility: {why_infinite}"
    return "No long-run variance or annualized volatility is known for these parameters"
