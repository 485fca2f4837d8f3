"""Losses of variance forecasts against a proxy of the variance."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from volrep._common import Array, check_choice
from volrep._dates import check_dates
from volrep._display import counted, explained
from volrep.evaluation.horizons import carried_horizon, check_proxy_of_means, is_moving_mean
from volrep.models.checks import as_series, warn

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
_MEANINGS = {
    "MAD1": "absolute error of standard deviations, |sqrt(proxy) - sqrt(h)|",
    "MAD2": "absolute error of variances, |proxy - h|",
    "MSE1": "squared error of standard deviations, (sqrt(proxy) - sqrt(h))^2",
    "MSE2": "squared error of variances, (proxy - h)^2",
    "RMSE": "root of the mean squared error of variances",
    "R2LOG": "squared error of log variances, ln(proxy / h)^2; a zero proxy is left out",
    "QLIKE": "ln h + proxy / h, on variances; only its differences have a meaning",
    "PSE": "squared proportional error of variances, (proxy / h - 1)^2",
}
_OTHER_UNITS = 30  # a standard deviation for a variance is about 100 times off, percent 10,000


def standard_name(loss: str) -> str:
    check_choice("loss", loss, [*_MEANINGS, *_OTHER_NAMES])
    if loss == "RMSE":
        raise ValueError(
            'RMSE has no daily values. Use "MSE", which ranks the models the same way.'
        )
    return _OTHER_NAMES.get(loss, loss)


def meaning(loss: str) -> str:
    return f"{loss}: {_MEANINGS[_OTHER_NAMES.get(loss, loss)]}"


def left_out(table: pd.DataFrame | pd.Series) -> str:
    """Return a line on the results that are missing, if any are."""
    return "NaN: the model lacks a forecast for some day." if np.any(table.isna()) else ""


def as_proxy(proxy: pd.Series) -> pd.Series:
    if not isinstance(proxy, pd.Series | pd.DataFrame):
        raise TypeError(
            "The proxy must be a pandas Series by date, such as returns**2. The names of losses go "
            "to losses= or loss=."
        )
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
    check_dates(forecasts.index, "forecasts")
    if isinstance(proxy, pd.Series | pd.DataFrame):
        proxy = proxy[proxy.index.isin(forecasts.index)]
    proxy = as_proxy(proxy).reindex(forecasts.index).dropna()
    if proxy.empty:
        raise ValueError(
            "The proxy has no value on any day of the forecasts. Give it dates of their type and "
            f"time zone; they begin with {forecasts.index[:1].tolist()}."
        )
    scored = pd.DataFrame(forecasts).loc[proxy.index]
    _check_units(scored, proxy)
    if forecasts.attrs.get("averaged"):
        check_proxy_of_means(scored, proxy, carried_horizon(forecasts))
    return scored, proxy


def _check_units(forecasts: pd.DataFrame, proxy: pd.Series) -> None:
    ratios = proxy.mean() / forecasts.where(forecasts > 0).median()
    far = ratios[(ratios > _OTHER_UNITS) | (ratios < 1 / _OTHER_UNITS)]
    if 2 * len(far) < ratios.count():
        far = far[np.log10(far).abs().round() == 4]  # a minority counts if in percent, not decimals
    # One wild model among dozens is no sign of other units, nor is a single day's proxy.
    if len(far) and 10 * len(far) >= ratios.count() and len(proxy) >= 5:
        warn(
            f"The proxy is about {far.iloc[0]:.2g} times the forecasts of {far.index[0]}. Both "
            "must be daily variances in the same units; a backtest's are those of decimal returns."
        )


def daily_losses(forecasts: pd.DataFrame, proxy: pd.Series, loss: str) -> pd.DataFrame:
    """Return each day's loss of each variance forecast h.

    ==================  ==============================  ===================
    Loss                Formula                         Scale
    ==================  ==============================  ===================
    "QLIKE"             ln h + proxy / h                variances
    "MSE" or "MSE2"     (proxy - h)^2                   variances
    "MAD2"              abs(proxy - h)                  variances
    "PSE"               (proxy / h - 1)^2               variances
    "R2LOG" or "MSLD"   ln(proxy / h)^2                 log variances
    "MSE1"              (sqrt(proxy) - sqrt(h))^2       standard deviations
    "MAE" or "MAD1"     abs(sqrt(proxy) - sqrt(h))      standard deviations
    ==================  ==============================  ===================

    Only QLIKE and MSE rank forecasts correctly when the proxy is noisy (Patton 2011).

    Parameters
    ----------
    forecasts : DataFrame
        Variance forecasts by date, a column per model, such as ``race.forecasts``.
    proxy : Series
        The volatility proxy by date: a variance in the same units, such as ``returns**2``.
    loss : str
        One of the names above.

    Returns
    -------
    DataFrame
        A row per day and a column per model; NaN where a forecast is missing. Days without a proxy
        are left out for all models alike, and under R2LOG so are days on which it is zero. The
        table keeps the forecasts' horizon, for the tests.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> proxy = vr.log_returns(prices["close"]) ** 2
    >>> evaluation.daily_losses(race.forecasts, proxy, "QLIKE").shape
    (502, 3)
    """
    name = standard_name(loss)
    scored, proxy = aligned(forecasts, proxy)
    if name == "R2LOG":
        proxy = proxy[proxy > 0]
        scored = scored.loc[proxy.index]
    values = _LOSSES[name](proxy.to_numpy()[:, None], scored.where(scored > 0).to_numpy())
    table = pd.DataFrame(values, scored.index, scored.columns)
    table.attrs = {"horizon": carried_horizon(forecasts), "proxy is a mean": is_moving_mean(proxy)}
    return explained(table, "Daily losses of the variance forecasts h", meaning(loss))


def mean_losses(forecasts: pd.DataFrame, proxy: pd.Series, losses: Iterable[str]) -> pd.DataFrame:
    """Return the mean losses of variance forecasts.

    Parameters
    ----------
    forecasts : DataFrame
        Variance forecasts by date, a column per model, such as ``race.forecasts``.
    proxy : Series
        The volatility proxy by date: a variance in the same units, such as ``returns**2``.
    losses : str or list of str
        Any of those of ``daily_losses``, and "RMSE", the root of the MSE of variances.

    Returns
    -------
    DataFrame
        A row per model and a column per loss; NaN for a model that misses any scored day.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> proxy = vr.log_returns(prices["close"]) ** 2
    >>> evaluation.mean_losses(race.forecasts, proxy, ["QLIKE", "RMSE"]).idxmin().to_dict()
    {'QLIKE': 'GJR', 'RMSE': 'GJR'}
    """
    if isinstance(losses, str):
        losses = [losses]
    means = {}
    days = 0
    for loss in losses:
        if loss == "RMSE":
            daily = daily_losses(forecasts, proxy, "MSE")
            means[loss] = np.sqrt(daily.mean(skipna=False))
        else:
            daily = daily_losses(forecasts, proxy, loss)
            means[loss] = daily.mean(skipna=False)
        days = max(days, len(daily))
    table = pd.DataFrame(means).rename_axis("model")
    unscored = len(forecasts) - days
    return explained(
        table,
        f"Mean losses of {counted(days, 'variance forecast')} h; lower is better",
        *map(meaning, means),
        f"Left out for lack of a proxy: {counted(unscored, 'forecast')}" if unscored else "",
        left_out(table),
    )
