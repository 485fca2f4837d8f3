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
from volrep._dates import check_dates, local_dates, period_name
from volrep._display import counted, explained
from volrep.models.checks import as_series, warn, warn_of
from volrep.models.risk import MOST_ES_OVER_VAR, check_probability, confidence

_DATED = (pd.Series, pd.DataFrame)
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
    days = _days_to_test(returns, var)
    by_date = isinstance(returns, _DATED)
    level = _on(days, var, "VaR", by_date)
    outcome = _on(days, returns, "returns")
    if len(days) < 30:
        raise ValueError(f"A backtest needs 30 days at least; there are {len(days)}.")
    _check_size("VaR", level, outcome)
    overlap = _sign_of_overlap(outcome)
    if overlap:
        warn(overlap)
    rng = np.random.default_rng(seed)
    hits = -outcome > level
    simulated_hits = rng.random((reps, len(level))) < probability
    by_arch = {
        "Coverage (Kupiec)": kupiec_pof(outcome, level, probability),
        "Independence (Christoffersen)": christoffersen_independence(outcome, level),
        "Conditional coverage": christoffersen_conditional_coverage(outcome, level, probability),
    }
    rows = {name: (test.stat, test.pval) for name, test in by_arch.items()}

    (found,) = _dynamic_quantile(np.array([hits]), level, probability)
    by_chance = _dynamic_quantile(simulated_hits, level, probability)
    rows["Dynamic quantile"] = found, _share(by_chance >= found - 1e-9)

    if es is None:
        rows[_ES_TEST] = np.nan, np.nan
        on_es = "No ES was given."
    else:
        shortfall = _on(days, es, "ES", by_date)
        _check_shortfall(shortfall, level, probability)
        rows[_ES_TEST] = _shortfall_test(
            -outcome, level, shortfall, probability, simulated_hits, rng
        )
        on_es = "An ES statistic above 1 means larger or more losses beyond VaR than forecast."

    # A column of race.risk() is named by the model, or by "VaR" and the model.
    name = getattr(var, "name", None)
    of_model = f" of {np.ravel(name)[-1]}" if name not in (None, "VaR") else ""
    exceptions = counted(int(hits.sum()), "exception")
    return explained(
        pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p"]).rename_axis("test"),
        f"Backtest of the {confidence(probability)} VaR{of_model} on "
        f"{counted(len(days), period_name(days))}: "
        f"{exceptions}, {probability * len(days):.1f} expected; a small p is a fault",
        _source(var),
        "An exception is one of the given returns below -VaR.",
        f"The first three p-values are asymptotic; the others come from {reps:,} simulations.",
        on_es,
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
    made = getattr(var, "attrs", {}).get("tail")
    if not made:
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
    samples, days = np.divmod(np.flatnonzero(hits), len(var))  # quicker than np.nonzero
    excess = np.maximum(1 - var / es, 0)[days] * _EXCESS.rvs(len(days), random_state=rng)
    by_chance = np.bincount(samples, excess, len(hits)) / len(var)
    p = min(2 * min(_share(by_chance >= found), _share(by_chance <= found)), 1.0)
    return np.mean(var / es) + found / probability, p


def _share(as_extreme: np.ndarray) -> float:
    return (1 + as_extreme.sum()) / (1 + len(as_extreme))


def _dynamic_quantile(hits: np.ndarray, var: Array, probability: float) -> Array:
    """Return Engle and Manganelli's statistic for each row of ``hits``. Their regression is::

        hit[t] - probability = b0 + b1 VaR[t] + c1 hit[t-1] + ... + c4 hit[t-4] + error

    and the statistic is its explained sum of squares, y'X inv(X'X) X'y, over a hit's variance.
    """
    constant = np.ones(len(var) - _LAGS)  # the first days serve only as lags
    scaled_var = var[_LAGS:] / var.mean()
    xx = []
    xy = []
    for hit in hits:
        earlier_hits = [hit[_LAGS - lag : -lag] for lag in range(1, _LAGS + 1)]
        regressors = np.array([constant, scaled_var, *earlier_hits])
        xx.append(regressors @ regressors.T)
        xy.append(regressors @ (hit[_LAGS:] - probability))
    # X'X is singular if the VaR is constant, or if there is no hit.
    inverse = np.linalg.pinv(xx, 1e-11, hermitian=True)
    sums_of_squares = np.einsum("si,sij,sj->s", xy, inverse, xy)  # one for each sample s
    return sums_of_squares / (probability * (1 - probability))


def _days_to_test(returns: Any, var: Any) -> pd.Index:
    """Return the VaR's days if both have dates, and else all those of the returns."""
    if isinstance(returns, _DATED) and isinstance(var, _DATED):
        return var.index
    return as_series(returns, "returns").index


def _on(days: pd.Index, values: Any, name: str, by_date: bool = True) -> Array:
    """Return the values of these days, by date or else by position. A number suits every day."""
    if by_date and isinstance(values, _DATED):
        series = as_series(values, name)
        if days.intersection(series.index).empty:  # the same dates in another type or zone
            series = series.set_axis(local_dates(series.index))
            days = local_dates(days)
        values = series.reindex(days)
    if np.ndim(values) and np.shape(values) != days.shape:
        raise ValueError(f"There are {len(days)} days, but {np.size(values)} values of {name}.")
    column = np.broadcast_to(np.asarray(values, float), days.shape)
    bad = days[~np.isfinite(column)]
    if len(bad):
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
    below = (es < var * (1 - 1e-9)) | (es <= 0)
    ratio = np.median(es) / np.median(var)
    too_low = (
        f"ES is below VaR, or not positive, on {below.sum()} of the days, yet it is the mean loss "
        "beyond VaR. Are the two swapped, or of different probabilities?"
    )
    if below.mean() > 0.9 or (es <= 0).any():
        raise ValueError(too_low)
    if ratio > 3 * _OTHER_UNITS:
        raise ValueError(f"ES is {ratio:.0f} times VaR. Give both in the same units.")
    if below.any():
        warn(too_low)
    if ratio > MOST_ES_OVER_VAR and probability <= 0.05:
        message = f"ES is {ratio:.2g} times VaR. Are both for one day, and in the same units?"
        warn(message)
