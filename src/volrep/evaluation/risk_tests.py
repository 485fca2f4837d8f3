"""Backtests of Value-at-Risk and Expected Shortfall."""

from typing import Any

import numpy as np
import pandas as pd
from arch.univariate import (
    christoffersen_conditional_coverage,
    christoffersen_independence,
    kupiec_pof,
)
from scipy import stats

from volrep._common import Array, check_count
from volrep._display import Table
from volrep.models.checks import as_series
from volrep.models.risk import check_probability

_LAGS = 4
# Losses beyond VaR under the null, in units of their mean: a tail like that of a t with 5 degrees.
_EXCESS = stats.genpareto(0.2, scale=0.8)
_OTHER_UNITS = 20


def backtest_risk(
    returns: pd.Series,
    var: pd.Series,
    es: pd.Series,
    probability: float,
    *,
    reps: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Test one-day VaR and ES forecasts of one tail probability. A small "p" is a fault.

    Losses are positive; for a short position pass ``-returns``. The first three tests are
    ``arch``'s. The dynamic quantile test (Engle and Manganelli) asks whether the VaR and the last
    four days predict an exception. The statistic of the ES test is the realized ES, VaR +
    max(loss - VaR, 0) / probability, over the forecast (Acerbi and Szekely): above one, ES was too
    low. Those two take their p-values from ``reps`` simulations of correct forecasts.
    """
    check_probability(probability)
    check_count("reps", reps, 100)
    outcome, level, shortfall = _aligned(returns, var, es)
    rng = np.random.default_rng(seed)
    hits = rng.random((reps, len(level))) < probability
    by_arch = {
        "Coverage (Kupiec)": kupiec_pof(outcome, level, probability),
        "Independence (Christoffersen)": christoffersen_independence(outcome, level),
        "Conditional coverage": christoffersen_conditional_coverage(outcome, level, probability),
    }
    rows = {name: (test.stat, test.pval) for name, test in by_arch.items()}

    (found,) = _dynamic_quantile(np.array([-outcome > level]), level, probability)
    by_chance = _dynamic_quantile(hits, level, probability)
    rows["Dynamic quantile"] = found, _share(by_chance >= found - 1e-9)

    found = float(np.mean(np.maximum(-outcome - level, 0) / shortfall))
    samples, days = _where(hits)
    excess = np.maximum(1 - level / shortfall, 0)[days] * _EXCESS.rvs(len(days), random_state=rng)
    by_chance = np.bincount(samples, excess, reps) / len(level)
    p = min(2 * min(_share(by_chance >= found), _share(by_chance <= found)), 1.0)
    rows["ES (Acerbi-Szekely)"] = np.mean(level / shortfall) + found / probability, p
    table = pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p"])
    return Table(table.rename_axis("test"))


def _where(hits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As ``np.nonzero``, which is slow in two dimensions."""
    return np.divmod(np.flatnonzero(hits), hits.shape[1])


def _share(as_extreme: np.ndarray) -> float:
    return (1 + as_extreme.sum()) / (1 + len(as_extreme))


def _dynamic_quantile(hits: np.ndarray, var: Array, probability: float) -> Array:
    """Return the statistic for each row of ``hits``.

    It regresses hit - probability on a constant, the VaR and the lagged hits. Hits are rare, so
    the cross-products are summed over the days that have one.
    """
    count, days = hits.shape
    common = np.array([np.ones(days), var / var.mean()])
    common[:, :_LAGS] = 0.0  # the first days serve only as lags
    products = np.empty((count, _LAGS + 3, _LAGS + 3))  # those two, and the hits at lags 0 to 4
    products[:, :2, :2] = common @ common.T
    samples, hit_days = _where(hits)
    for lag in range(_LAGS + 1):
        in_use = (hit_days + lag >= _LAGS) & (hit_days + lag < days)
        sample, day = samples[in_use], hit_days[in_use] + lag
        others = [*common[:, day], *(hits[sample, day - other] for other in range(lag + 1))]
        for column, values in enumerate(others):
            total = np.bincount(sample, values, count)
            products[:, 2 + lag, column] = products[:, column, 2 + lag] = total
    known = np.delete(products, 2, axis=1)
    moments = known[:, :, 2] - probability * known[:, :, 0]
    inverse = np.linalg.pinv(np.delete(known, 2, axis=2), 1e-11, hermitian=True)
    explained = np.einsum("si,sij,sj->s", moments, inverse, moments)
    return explained / (probability * (1 - probability))


def _aligned(returns: Any, var: Any, es: Any) -> tuple[Array, Array, Array]:
    """Return all three on the days of the VaR. A single number stands for every day."""
    outcome = as_series(returns, "returns")
    days = var.index if isinstance(var, pd.Series) and isinstance(returns, pd.Series) else None
    days = outcome.index if days is None else days
    columns = {}
    for name, values in {"returns": returns, "VaR": var, "ES": es}.items():
        if isinstance(values, pd.Series) and isinstance(returns, pd.Series):
            values = as_series(values, name).reindex(days)
        elif np.ndim(values) and np.shape(values) != days.shape:
            raise ValueError(f"There are {len(days)} days, but {len(values)} values of {name}.")
        columns[name] = np.broadcast_to(np.asarray(values, float), days.shape)
        if len(bad := days[~np.isfinite(columns[name])]):
            raise ValueError(f"No {name} on {len(bad)} of the days, first {bad[0]}. Cut those out.")
    outcome, level, shortfall = columns.values()
    if len(days) < 30:
        raise ValueError(f"A backtest needs 30 days at least; there are {len(days)}.")
    if np.median(level) <= 0 or shortfall.min() <= 0:
        raise ValueError("VaR and ES are losses, and so positive. Change their sign.")
    ratio = np.median(level) / np.sqrt(np.mean(outcome**2))
    if not 1 / _OTHER_UNITS < ratio < 2 * _OTHER_UNITS:
        raise ValueError(f"VaR is {ratio:.2g} times a usual return. Give both in the same units.")
    return outcome, level, shortfall
