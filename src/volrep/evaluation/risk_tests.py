"""Backtests of Value-at-Risk and Expected Shortfall."""

import warnings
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
from volrep._dates import check_dates, local_dates, period_name
from volrep._display import counted, explained
from volrep.models.checks import ForecastWarning, as_series, warn_of
from volrep.models.risk import MOST_ES_OVER_VAR, check_probability, confidence

_LAGS = 4
# Losses beyond VaR under the null, in units of their mean: a tail like that of a t with 5 degrees.
_EXCESS = stats.genpareto(0.2, scale=0.8)
_OTHER_UNITS = 20
# Sums of two days that overlap have an autocorrelation of 0.5, and longer ones have more.
_OVERLAPPING = 0.35
_ES_TEST = "ES (Acerbi-Szekely)"


def backtest_risk(
    returns: pd.Series,
    var: pd.Series,
    es: pd.Series | None,
    probability: float,
    *,
    reps: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Backtest one-day forecasts of Value-at-Risk (VaR) and Expected Shortfall (ES).

    An exception is a loss beyond the VaR. A small p-value is a fault of the forecasts.

    Parameters
    ----------
    returns : Series
        By date. For a short position pass ``-returns``.
    var : Series
        The VaR of each day to test, 30 at least, in the units of the returns. Losses are positive.
    es : Series or None
        The ES at the same probability. None leaves its test out.
    probability : float
        That of the tail: 0.01 for the 99% VaR.
    reps : int, default 1000
        The number of simulations of correct forecasts behind the last two p-values.
    seed : int, default 0
        That of the simulations.

    Returns
    -------
    DataFrame
        "statistic" and "p" of five tests. Coverage (Kupiec 1995): are there too many exceptions, or
        too few? Independence (Christoffersen 1998): does one make the next day's likelier?
        Conditional coverage: either of those. Dynamic quantile (Engle and Manganelli 2004): do the
        VaR or the last four days predict one? ES (Acerbi and Szekely): the statistic is the
        realized ES, VaR + max(loss - VaR, 0) / probability, over the forecast; above one, ES was
        too low.

    Warns
    -----
    ForecastWarning
        If the returns seem to be sums over several days that overlap, for which no test holds.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> returns, risk = vr.log_returns(prices["close"]), race.risk(0.01)
    >>> tests = evaluation.backtest_risk(returns, risk["VaR", "GJR"], risk["ES", "GJR"], 0.01)
    >>> tests["p"].round(2).tolist()
    [0.22, 0.11, 0.13, 0.19, 0.41]
    """
    check_probability(probability)
    check_count("reps", reps, 100)
    _warn_if_made_otherwise(var, returns, probability)
    source, name = _source(var), getattr(var, "name", None)
    if not isinstance(returns, pd.Series | pd.DataFrame):  # without dates, all go by position
        var, es = np.asarray(var), None if es is None else np.asarray(es)
    has_dates = isinstance(var, pd.Series | pd.DataFrame)
    days = var.index if has_dates else as_series(returns, "returns").index
    level = _on(days, var, "VaR")
    outcome = _on(days, returns, "returns")
    if len(days) < 30:
        raise ValueError(f"A backtest needs 30 days at least; there are {len(days)}.")
    _check_size("VaR", level, outcome)
    overlap = _sign_of_overlap(outcome)
    if overlap:
        warnings.warn(overlap, ForecastWarning, stacklevel=2)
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

    rows[_ES_TEST] = np.nan, np.nan
    if es is not None:
        shortfall = _on(days, es, "ES")
        _check_shortfall(shortfall, level, probability)
        rows[_ES_TEST] = _shortfall_test(-outcome, level, shortfall, probability, hits, rng)
    # A column of race.risk() is named by the model, or by "VaR" and the model.
    of_model = f" of {np.ravel(name)[-1]}" if name not in (None, "VaR") else ""
    exceptions = counted(int(np.sum(-outcome > level)), "exception")
    return explained(
        pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p"]).rename_axis("test"),
        f"Backtest of the {confidence(probability)} VaR{of_model} on "
        f"{counted(len(days), period_name(days))}: "
        f"{exceptions}, {probability * len(days):.1f} expected; a small p is a fault",
        source,
        "An exception is one of the given returns below -VaR.",
        f"The first three p-values are asymptotic; the others come from {reps:,} simulations.",
        "No ES was given."
        if es is None
        else "An ES statistic above 1 means larger or more losses beyond VaR than forecast.",
        overlap,
    )


def quantile_loss(
    returns: pd.Series, var: pd.DataFrame | pd.Series, probability: float
) -> pd.DataFrame:
    """Return each day's quantile loss, by which VaR forecasts are compared. Lower is better.

    For the loss L = -return it is (L - VaR) (1(L > VaR) - probability), also called the tick or
    pinball loss. The true VaR has the lowest mean (Koenker and Bassett 1978).

    Parameters
    ----------
    returns : Series
        By date. For a short position pass ``-returns``.
    var : DataFrame or Series
        One-day VaR forecasts by date, a column per model, such as ``race.risk()["VaR"]``.
    probability : float
        That of the tail: 0.01 for the 99% VaR.

    Returns
    -------
    DataFrame
        A row per day and a column per model, in the units of the returns. Take its mean, or pass it
        to ``diebold_mariano`` or ``model_confidence_set``.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> returns, var = vr.log_returns(prices["close"]), race.risk(0.01)["VaR"]
    >>> (1e4 * evaluation.quantile_loss(returns, var, 0.01).mean()).round(2).to_dict()
    {'GARCH': 3.07, 'GJR': 3.02, 'EWMA': 3.36}
    """
    check_probability(probability)
    _warn_if_made_otherwise(var, returns, probability)
    levels = pd.DataFrame(var).astype(float)
    if "ES" in levels:
        raise ValueError('var must hold the VaR alone, as race.risk()["VaR"] does.')
    check_dates(levels.index, "VaR")
    outcome = _on(levels.index, returns, "returns")
    for _, level in levels.dropna(axis="columns", how="all").items():
        _check_size("VaR", level.dropna().to_numpy(), outcome)
    beyond = levels.rsub(-outcome, axis="index")
    return explained(
        beyond * (beyond.gt(0) - probability),
        f"Quantile losses of the {confidence(probability)} VaR; lower is better",
        f"For the loss L = -return it is (L - VaR) (1(L > VaR) - {probability:g}).",
        _source(var),
    )


def _source(var: Any) -> str:
    return f"Forecasts: {var._about[0]}" if hasattr(var, "_about") else ""


def _sign_of_overlap(returns: Array) -> str:
    # Of ranks, so that two crashes in a row do not decide it.
    ranks = stats.rankdata(returns) - (len(returns) + 1) / 2
    if not ranks.any():
        return ""
    correlation = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
    by_chance = 3 / np.sqrt(len(returns))
    if correlation < max(_OVERLAPPING, by_chance):
        return ""
    return (
        f"The returns seem to overlap: their autocorrelation is {correlation:.2f}. Exceptions then "
        "come in runs, and these tests reject a correct VaR far too often. For sums over n days, "
        "test every n-th row, as var.iloc[::n]."
    )


def _warn_if_made_otherwise(var: Any, returns: Any, probability: float) -> None:
    """A VaR from ``race.risk`` remembers how it was made."""
    if not (made := getattr(var, "attrs", {}).get("tail")):
        return
    faults = []
    if not np.isclose(made["probability"], probability):
        faults.append(f"it is at {confidence(made['probability'])}, not {confidence(probability)}")
    if made["days"] > 1:
        faults.append(f"the returns must be sums over {made['days']} rows that do not overlap")
    day, gain = made["largest move"]
    given = as_series(returns, "returns")
    if np.any(given.set_axis(local_dates(given.index)).get(day, 0) * gain < 0):
        wanted = "-returns" if made["position"] == "short" else "the returns as they are"
        faults.append(f"it is for a {made['position']} position, so pass {wanted}")
    warn_of("This VaR", faults)


def _shortfall_test(
    loss: Array, var: Array, es: Array, probability: float, hits: np.ndarray, rng: Any
) -> tuple[float, float]:
    """``hits`` has the exceptions of correct forecasts, a row per simulation."""
    found = float(np.mean(np.maximum(loss - var, 0) / es))
    samples, days = _where(hits)
    excess = np.maximum(1 - var / es, 0)[days] * _EXCESS.rvs(len(days), random_state=rng)
    by_chance = np.bincount(samples, excess, len(hits)) / len(var)
    p = min(2 * min(_share(by_chance >= found), _share(by_chance <= found)), 1.0)
    return np.mean(var / es) + found / probability, p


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


def _on(days: pd.Index, values: Any, name: str) -> Array:
    """Return the values of these days. A single number stands for every day."""
    if isinstance(values, pd.Series | pd.DataFrame):
        series = as_series(values, name)
        if days.intersection(series.index).empty:  # the same dates in another type or zone
            series, days = series.set_axis(local_dates(series.index)), local_dates(days)
        values = series.reindex(days)
    if np.ndim(values) and np.shape(values) != days.shape:
        raise ValueError(f"There are {len(days)} days, but {np.size(values)} values of {name}.")
    column = np.broadcast_to(np.asarray(values, float), days.shape)
    if len(bad := days[~np.isfinite(column)]):
        raise ValueError(f"No {name} on {len(bad)} of the days, first {bad[0]}. Cut those out.")
    return column


def _check_size(name: str, risk: Array, returns: Array) -> None:
    if np.median(risk) <= 0:
        raise ValueError("VaR and ES are losses, and so positive. Change their sign.")
    ratio = np.median(risk) / (np.sqrt(np.mean(returns**2)) or np.nan)
    if not 1 / _OTHER_UNITS < ratio < 2 * _OTHER_UNITS:
        raise ValueError(
            f"{name} is {ratio:.2g} times a usual return. Give both in the same units."
        )


def _check_shortfall(es: Array, var: Array, probability: float) -> None:
    """Refuse a slip. What a bad row in the prices can also cause gets a warning."""
    below, ratio = (es < var * (1 - 1e-9)) | (es <= 0), np.median(es) / np.median(var)
    too_low = (
        f"ES is below VaR, or not positive, on {below.sum()} of the days, yet it is the mean loss "
        "beyond VaR. Are the two swapped, or of different probabilities?"
    )
    if below.mean() > 0.9 or (es <= 0).any():
        raise ValueError(too_low)
    if ratio > 3 * _OTHER_UNITS:
        raise ValueError(f"ES is {ratio:.0f} times VaR. Give both in the same units.")
    if below.any():
        warnings.warn(too_low, ForecastWarning, stacklevel=3)
    if ratio > MOST_ES_OVER_VAR and probability <= 0.05:
        message = f"ES is {ratio:.2g} times VaR. Are both for one day, and in the same units?"
        warnings.warn(message, ForecastWarning, stacklevel=3)
