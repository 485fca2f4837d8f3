"""Are differences in loss more than luck? The tests are statsmodels' and ``arch``'s.

Each takes the table of ``daily_losses`` or of forecasts. A model with a missing day gets NaN.

A backtest's forecasts carry their horizon, also through a selection, ``assign``, ``join`` and
``daily_losses``. ``pd.concat`` with other data drops it; pass ``horizon`` then.
"""

from typing import Any

import numpy as np
import pandas as pd
from arch.bootstrap import MCS, SPA
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import diebold_mariano_test

from volrep._common import check_choice
from volrep._dates import check_dates
from volrep._display import explained
from volrep.evaluation.horizons import (
    ONE_UNLESS_CARRIED,
    carried_horizon,
    describe_forecasts,
    horizon_to_use,
    is_moving_mean,
)
from volrep.evaluation.losses import aligned, daily_losses, left_out, meaning
from volrep.models.checks import warn

_FEWEST_DAYS = 30
_GAP = ["gap", "lower", "upper", "p"]
_MCS = "Model Confidence Set (Hansen, Lunde and Nason): the 90% set holds those with 0.10 or more"


def _losses_and_horizon(losses: Any, horizon: int) -> tuple[pd.DataFrame, int]:
    if np.ndim(losses) != 2:
        raise TypeError("The losses must be a table with a row per day and a column per model.")
    table = pd.DataFrame(losses).astype(float)
    check_dates(table.index, "losses")
    proxy_is_mean = getattr(losses, "attrs", {}).get("proxy is a mean", False)
    return table, horizon_to_use(horizon, carried_horizon(losses), proxy_is_mean)


def _can_be_tested(days: int, horizon: int) -> bool:
    needed = max(_FEWEST_DAYS, 3 * horizon)
    if days < needed:
        message = f"The test needs {needed} days and has {days}, so its results are NaN."
        warn(message)
    return days >= needed


def _describe_test(horizon: int) -> str:
    return f"two-sided Diebold-Mariano test, with Newey-West errors for horizon={horizon}"


def _block_length(days: int, horizon: int) -> int:
    """The bootstrap's mean block must span the days by which the errors overlap."""
    return max(int(np.sqrt(days)), horizon)


def _twins(losses: pd.DataFrame) -> pd.Series:
    """Map each complete model to the first one with the same losses, up to optimizer noise."""
    complete = losses.dropna(axis="columns")
    values = complete.to_numpy()
    first: list[int] = []
    for column in values.T:
        same = np.abs(values - column[:, None]).max(axis=0) <= 1e-4 * column.std()
        twin = int(same.argmax())
        if twin < len(first):  # an earlier model, which may itself be a twin
            twin = first[twin]
        first.append(twin)
    return pd.Series(complete.columns[first], complete.columns)


def diebold_mariano(
    losses: pd.DataFrame, against: str, horizon: int = ONE_UNLESS_CARRIED
) -> pd.DataFrame:
    """Test whether each model's mean loss equals that of one model (Diebold and Mariano 1995).

    The errors are Newey and West's, with max(horizon - 1, n^(1/3)) lags. The p-value has the
    small-sample correction of Harvey, Leybourne and Newbold (1997).

    Parameters
    ----------
    losses : DataFrame
        A row per day and a column per model, as from ``daily_losses`` or ``quantile_loss``.
    against : str
        The column to compare with.
    horizon : int, optional
        How many days ahead the forecasts look. Their errors overlap by that much. By default it is
        the horizon that the input carries, as from ``race.average_over``, and else 1.

    Returns
    -------
    DataFrame
        A row for each other model: the mean loss "difference", its "statistic", which is negative
        where the row is better, and the two-sided "p". With under 30 days, or under three horizons,
        the test is NaN and warns.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> proxy = vr.log_returns(prices["close"]) ** 2
    >>> losses = evaluation.daily_losses(race.forecasts, proxy, "QLIKE")
    >>> evaluation.diebold_mariano(losses, against="EWMA")["p"].round(3).to_dict()
    {'GARCH': 0.7, 'GJR': 0.311}
    """
    losses, horizon = _losses_and_horizon(losses, horizon)
    check_choice("against", against, losses.columns)
    twins = _twins(losses)
    testable = _can_be_tested(len(losses), horizon)
    table = pd.DataFrame(np.nan, losses.columns.drop(against), ["difference", "statistic", "p"])
    for name in table.index:
        if name not in twins or against not in twins:  # one of the two misses a day
            continue
        difference = (losses[name] - losses[against]).to_numpy()
        if not testable:
            table.loc[name, "difference"] = difference.mean()
        elif twins[name] == twins[against]:
            table.loc[name] = 0.0, 0.0, 1.0
        else:
            zeros = np.zeros(len(difference))
            test = diebold_mariano_test(
                zeros, difference, zeros, criterion=lambda _, d: d, harvey_adj=True, horizon=horizon
            )
            table.loc[name] = difference.mean(), test.statistic, test.pvalue
    title = f"Mean loss less that of {against}, over {len(losses):,} forecasts; negative is better"
    return explained(table, title, f"p: {_describe_test(horizon)}", left_out(losses))


def model_confidence_set(
    losses: pd.DataFrame, *, horizon: int = ONE_UNLESS_CARRIED, reps: int = 1000, seed: int = 0
) -> pd.Series:
    """Return the p-values of the Model Confidence Set (MCS) of Hansen, Lunde and Nason (2011).

    The 90% set holds the models with a p-value of 0.10 or more: the data cannot tell them from the
    best. It tests the largest pairwise difference, with a stationary bootstrap with blocks of mean
    length sqrt(n), or the horizon if that is longer. Models with the same losses count once and
    share a p-value.

    Parameters
    ----------
    losses : DataFrame
        A row per day and a column per model, as from ``daily_losses`` or ``quantile_loss``.
    horizon : int, optional
        How many days ahead the forecasts look. Their errors overlap by that much. By default it is
        the horizon that the input carries, as from ``race.average_over``, and else 1.
    reps : int, default 1000
        The number of bootstrap samples.
    seed : int, default 0
        That of the bootstrap.

    Returns
    -------
    Series
        "MCS p" by model. It is NaN for a model with a missing day, and for all under 30 days or
        three horizons.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> proxy = vr.log_returns(prices["close"]) ** 2
    >>> losses = evaluation.daily_losses(race.forecasts, proxy, "QLIKE")
    >>> evaluation.model_confidence_set(losses).idxmax()
    'GJR'
    """
    losses, horizon = _losses_and_horizon(losses, horizon)
    twins = _twins(losses)
    testable = _can_be_tested(len(losses), horizon)
    block = _block_length(len(losses), horizon)
    pvalues = pd.Series(1.0 if testable else np.nan, twins.unique())
    if testable and len(pvalues) > 1:
        test = MCS(losses[pvalues.index], size=0.1, reps=reps, block_size=block, seed=seed)
        test.compute()
        pvalues = test.pvalues["Pvalue"]
    return explained(
        twins.map(pvalues).reindex(losses.columns).astype(float).rename("MCS p"),
        f"p-values of the {_MCS}",
        f"From {reps:,} stationary bootstrap samples of {len(losses):,} forecasts, "
        f"in blocks of mean length {block} for horizon={horizon}",
        left_out(losses),
    )


def _margins(tests: pd.DataFrame, days: int) -> pd.Series:
    """Return half the width of the 95% intervals that go with Diebold-Mariano tests."""
    errors = (tests["difference"] / tests["statistic"]).mask(tests["difference"] == 0, 0.0)
    return stats.t.ppf(0.975, days - 1) * errors.where(tests["p"].notna())


def loss_gap(
    forecast: pd.Series | pd.DataFrame,
    rival: pd.Series | pd.DataFrame,
    proxy: pd.Series,
    loss: str = "QLIKE",
    horizon: int = ONE_UNLESS_CARRIED,
) -> pd.Series:
    """Return the loss difference of two variance forecasts, with a 95% interval.

    The test and the interval are those of ``diebold_mariano``. Days on which any forecast is
    missing are left out.

    Parameters
    ----------
    forecast, rival : Series or DataFrame
        Variance forecasts by date. A table stands for the average daily loss of its columns.
    proxy : Series
        The volatility proxy by date: a variance in the same units.
    loss : str, default "QLIKE"
        One of those of ``daily_losses``.
    horizon : int, optional
        How many days ahead the forecasts look. Their errors overlap by that much. By default it is
        the horizon that the input carries, as from ``race.average_over``, and else 1.

    Returns
    -------
    Series
        "gap" is the mean loss of ``forecast`` less the rival's, between "lower" and "upper", with
        the p-value "p". It is a share of the rival's mean loss, taken as known, so -0.1 is a tenth
        less. QLIKE has no natural zero, and its difference is in points.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> proxy = vr.log_returns(prices["close"]) ** 2
    >>> made = race.forecasts
    >>> evaluation.loss_gap(made["GJR"], made["EWMA"], proxy).round(3).to_dict()
    {'gap': -0.117, 'lower': -0.343, 'upper': 0.11, 'p': 0.311}
    """
    own = daily_losses(forecast, proxy, loss)
    other = daily_losses(rival, proxy, loss)
    means = {"forecast": own.mean(axis=1, skipna=False), "rival": other.mean(axis=1, skipna=False)}
    losses = pd.DataFrame(means).dropna()
    if losses.empty:
        return explained(pd.Series(np.nan, _GAP), "No day has both forecasts and a proxy")
    carried = max(carried_horizon(forecast), carried_horizon(rival))
    horizon = horizon_to_use(horizon, carried, own.attrs["proxy is a mean"])
    tests = diebold_mariano(losses, "rival", horizon)
    gap = tests["difference"].item()
    margin = _margins(tests, len(losses)).item()
    interval = np.array([gap, gap - margin, gap + margin])
    units = "in points"
    if loss != "QLIKE":
        interval = np.maximum(interval / losses["rival"].mean(), -1)  # no loss is negative
        units = "as a share of the rival's"
    return explained(
        pd.Series([*interval, tests["p"].item()], _GAP),
        f"Mean loss less the rival's, {units}, over {len(losses):,} forecasts; negative is better",
        meaning(loss),
        f"lower, upper, p: 95% interval and {_describe_test(horizon)}",
    )


def compare(
    forecasts: pd.DataFrame,
    proxy: pd.Series,
    loss: str = "QLIKE",
    *,
    against: str | None = None,
    horizon: int = ONE_UNLESS_CARRIED,
    reps: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Rank variance forecasts by one loss, and test which differences are more than luck.

    Parameters
    ----------
    forecasts : DataFrame
        Variance forecasts by date, a column per model, such as ``race.forecasts``.
    proxy : Series
        The volatility proxy by date: a variance in the same units, such as ``returns**2``.
    loss : str, default "QLIKE"
        One of those of ``daily_losses``.
    against : str, optional
        The model to compare with. By default it is the best one; since that is chosen after the
        fact, trust "MCS p" over "DM p" then.
    horizon : int, optional
        How many days ahead the forecasts look. Their errors overlap by that much. By default it is
        the horizon that the input carries, as from ``race.average_over``, and else 1.
    reps : int, default 1000
        The number of bootstrap samples.
    seed : int, default 0
        That of the bootstrap.

    Returns
    -------
    DataFrame
        A row per model, best first. The columns are the mean loss; "gap", its difference from that
        of ``against``, with a 95% interval from "lower" to "upper"; "DM p" from
        ``diebold_mariano``; and "MCS p" from ``model_confidence_set``.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> proxy = vr.log_returns(prices["close"]) ** 2
    >>> evaluation.compare(race.forecasts, proxy, against="EWMA")["gap"].round(3).to_dict()
    {'GJR': -0.117, 'GARCH': -0.04, 'EWMA': 0.0}
    """
    losses, horizon = _losses_and_horizon(daily_losses(forecasts, proxy, loss), horizon)
    means = losses.mean(skipna=False).sort_values(kind="stable")
    chosen = ""
    if against is None:
        against = means.index[0]
        chosen = ", the best model, chosen after the fact"
    tests = diebold_mariano(losses, against, horizon)
    gap = tests["difference"]
    margin = _margins(tests, len(losses))
    columns = {
        loss: means,
        "gap": means - means[against],
        "lower": gap - margin,
        "upper": gap + margin,
        "DM p": tests["p"],
        "MCS p": model_confidence_set(losses, horizon=horizon, reps=reps, seed=seed),
    }
    return explained(
        pd.DataFrame(columns, means.index).rename_axis("model"),
        f"Mean {loss} of {len(losses):,} variance forecasts h{describe_forecasts(forecasts)}, "
        "best first",
        meaning(loss),
        f"gap, lower, upper: the loss difference from {against}{chosen}, with its 95% interval",
        f"DM p: {_describe_test(horizon)}",
        f"MCS p: {_MCS}",
        left_out(losses),
    )


def superior_predictive_ability(
    losses: pd.DataFrame,
    benchmark: str,
    *,
    horizon: int = ONE_UNLESS_CARRIED,
    reps: int = 1000,
    seed: int = 0,
) -> float:
    """Test the hypothesis that no model beats a benchmark: the SPA test of Hansen (2005).

    Parameters
    ----------
    losses : DataFrame
        A row per day and a column per model, as from ``daily_losses`` or ``quantile_loss``.
    benchmark : str
        The benchmark's column.
    horizon : int, optional
        How many days ahead the forecasts look. Their errors overlap by that much. By default it is
        the horizon that the input carries, as from ``race.average_over``, and else 1.
    reps : int, default 1000
        The number of bootstrap samples.
    seed : int, default 0
        That of the bootstrap.

    Returns
    -------
    float
        The consistent p-value; a small one says that some model is better. It is NaN if the
        benchmark misses a day or has no rival, and under 30 days or three horizons.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> proxy = vr.log_returns(prices["close"]) ** 2
    >>> losses = evaluation.daily_losses(race.forecasts, proxy, "QLIKE")
    >>> round(evaluation.superior_predictive_ability(losses, "EWMA"), 2)
    0.1
    """
    losses, horizon = _losses_and_horizon(losses, horizon)
    twins = _twins(losses)
    check_choice("benchmark", benchmark, losses.columns)
    rivals = [name for name in twins.unique() if name != twins.get(benchmark)]
    if benchmark not in twins or not rivals or not _can_be_tested(len(losses), horizon):
        return np.nan
    scaled = losses / losses[benchmark].std()
    block = _block_length(len(losses), horizon)
    test = SPA(scaled[benchmark], scaled[rivals], block_size=block, reps=reps, seed=seed)
    test.compute()
    return float(test.pvalues["consistent"])


def mincer_zarnowitz(
    forecasts: pd.DataFrame, proxy: pd.Series, *, horizon: int = ONE_UNLESS_CARRIED
) -> pd.DataFrame:
    """Run the Mincer-Zarnowitz regression of each forecast: proxy = intercept + slope h + error.

    Parameters
    ----------
    forecasts : DataFrame
        Variance forecasts by date, a column per model, such as ``race.forecasts``.
    proxy : Series
        The volatility proxy by date: a variance in the same units, such as ``returns**2``.
    horizon : int, optional
        How many days ahead the forecasts look. Their errors overlap by that much. By default it is
        the horizon that the input carries, as from ``race.average_over``, and else 1.

    Returns
    -------
    DataFrame
        A row per model: "intercept", "slope", "R2", and "p" of the hypothesis that the forecast is
        unbiased (intercept 0 and slope 1), with Newey-West errors of max(horizon - 1, n^(1/3))
        lags. It is NaN under 30 days or three horizons.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data, evaluation, models
    >>> prices = data.load("sp500").table["2012":]
    >>> field = [vr.Model(name="GARCH"), vr.Model("GJR", name="GJR"), models.Ewma(name="EWMA")]
    >>> race = vr.backtest(field, prices, start="2017-01-01")
    >>> proxy = vr.log_returns(prices["close"]) ** 2
    >>> evaluation.mincer_zarnowitz(race.forecasts, proxy)["R2"].round(2).to_dict()
    {'GARCH': 0.12, 'GJR': 0.18, 'EWMA': 0.12}
    """
    carried = carried_horizon(forecasts)
    forecasts, proxy = aligned(forecasts, proxy)
    horizon = horizon_to_use(horizon, carried, is_moving_mean(proxy))
    lags = max(horizon - 1, int(np.ceil(len(proxy) ** (1 / 3))))
    scale = proxy.mean()
    table = pd.DataFrame(np.nan, forecasts.columns, ["intercept", "slope", "R2", "p"])
    testable = _can_be_tested(len(proxy), horizon)
    for name, forecast in forecasts.dropna(axis="columns").items():
        if testable and np.ptp(forecast) > 1e-9 * scale:
            regressors = np.column_stack([np.ones(len(proxy)), forecast / scale])
            ols = OLS(proxy.to_numpy() / scale, regressors)
            fitted = ols.fit(cov_type="HAC", cov_kwds={"maxlags": lags})
            unbiased = fitted.wald_test((np.eye(2), [0, 1]), scalar=True)
            table.loc[name] = *fitted.params * [scale, 1], fitted.rsquared, unbiased.pvalue
    return explained(
        table,
        f"Mincer-Zarnowitz regression of the proxy on {len(proxy):,} variance forecasts",
        f"p: Wald test of intercept 0 and slope 1, with Newey-West errors of {lags} lags "
        f"for horizon={horizon}",
        "NaN: the forecast is constant, or lacks some day." if table["p"].hasnans else "",
    )
