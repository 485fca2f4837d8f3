"""Are differences in loss more than luck? The tests are statsmodels' and ``arch``'s.

Each takes the table of ``daily_losses`` or of forecasts. A model with a missing day gets NaN.
"""

import numpy as np
import pandas as pd
from arch.bootstrap import MCS, SPA
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import diebold_mariano_test

from volrep._common import check_choice, check_count
from volrep._display import Table
from volrep.evaluation.losses import aligned, daily_losses


def _twins(losses: pd.DataFrame) -> pd.Series:
    """Map each complete model to the first one with the same losses, up to optimizer noise."""
    complete = losses.dropna(axis="columns")
    values = complete.to_numpy()
    first: list[int] = []
    for column in values.T:
        same = np.abs(values - column[:, None]).max(axis=0) <= 1e-4 * column.std()
        twin = int(same.argmax())
        first.append(first[twin] if twin < len(first) else twin)
    return pd.Series(complete.columns[first], complete.columns)


def diebold_mariano(losses: pd.DataFrame, against: str, horizon: int = 1) -> pd.DataFrame:
    """Test each model's mean loss against one model's; a negative statistic favours the row.

    The errors are Newey-West with max(horizon - 1, n^(1/3)) lags, and the two-sided p-value has
    the small-sample correction of Harvey, Leybourne and Newbold.
    """
    check_choice("against", against, losses.columns)
    check_count("horizon", horizon, 1)
    twins = _twins(losses)
    table = pd.DataFrame(np.nan, losses.columns.drop(against), ["difference", "statistic", "p"])
    for name in table.index.intersection(twins.index) if against in twins else []:
        difference = (losses[name] - losses[against]).to_numpy()
        if twins[name] == twins[against]:
            table.loc[name] = 0.0, 0.0, 1.0
            continue
        zeros = np.zeros(len(difference))
        test = diebold_mariano_test(
            zeros, difference, zeros, criterion=lambda _, d: d, harvey_adj=True, horizon=horizon
        )
        table.loc[name] = difference.mean(), test.statistic, test.pvalue
    return table


def model_confidence_set(losses: pd.DataFrame, *, reps: int = 1000, seed: int = 0) -> pd.Series:
    """Return each model's MCS p-value: the 90% set holds those with 0.10 or more.

    It uses the range statistic and a stationary bootstrap with blocks of mean length sqrt(n).
    Models with the same losses count once and share a p-value.
    """
    twins = _twins(losses)
    pvalues = pd.Series(1.0, twins.unique())
    if len(pvalues) > 1:
        test = MCS(losses[pvalues.index], size=0.1, reps=reps, seed=seed)
        test.compute()
        pvalues = test.pvalues["Pvalue"]
    return twins.map(pvalues).reindex(losses.columns).astype(float).rename("MCS p")


def _margins(tests: pd.DataFrame, days: int) -> pd.Series:
    """Return half the width of the 95% intervals that go with Diebold-Mariano tests."""
    errors = (tests["difference"] / tests["statistic"]).mask(tests["difference"] == 0, 0.0)
    return stats.t.ppf(0.975, days - 1) * errors


def loss_gap(
    forecast: pd.Series | pd.DataFrame,
    rival: pd.Series | pd.DataFrame,
    proxy: pd.Series,
    loss: str = "QLIKE",
    horizon: int = 1,
) -> pd.Series:
    """Return how much more a forecast loses than a rival: "gap", "lower", "upper" (95%) and "p".

    The gap is a share of the rival's mean loss, so -0.1 is a tenth less. QLIKE has no natural
    zero, and its gap is in points. A table stands for the average daily loss of its columns. Days
    on which any forecast is missing are left out. The test and the interval are those of
    ``diebold_mariano``, divided by the rival's mean loss as if that were known.
    """
    sides = {"forecast": forecast, "rival": rival}
    daily = {n: daily_losses(f, proxy, loss).mean(axis=1, skipna=False) for n, f in sides.items()}
    losses = pd.DataFrame(daily).dropna()
    if len(losses) < 2:
        return pd.Series(np.nan, ["gap", "lower", "upper", "p"])
    tests = diebold_mariano(losses, "rival", horizon)
    unit = 1.0 if loss == "QLIKE" else losses["rival"].mean()
    gap, margin = tests["difference"].item() / unit, _margins(tests, len(losses)).item() / unit
    lower = gap - margin if loss == "QLIKE" else max(gap - margin, -1.0)  # no loss is negative
    return pd.Series({"gap": gap, "lower": lower, "upper": gap + margin, "p": tests["p"].item()})


def compare(
    forecasts: pd.DataFrame,
    proxy: pd.Series,
    loss: str = "QLIKE",
    *,
    against: str | None = None,
    horizon: int = 1,
    reps: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Rank forecasts by one loss, and say which gaps are more than luck.

    "gap" is a model's mean loss less that of ``against``, with a 95% interval from "lower" to
    "upper" and the p-value of ``diebold_mariano``. By default ``against`` is the best model; since
    that is chosen after the fact, trust "MCS p" (``model_confidence_set``) over "DM p".
    """
    losses = daily_losses(forecasts, proxy, loss)
    means = losses.mean(skipna=False).sort_values(kind="stable")
    against = means.index[0] if against is None else against
    tests = diebold_mariano(losses, against, horizon)
    gap, margin = tests["difference"], _margins(tests, len(losses))
    columns = {
        loss: means,
        "gap": means - means[against],
        "lower": gap - margin,
        "upper": gap + margin,
        "DM p": tests["p"],
        "MCS p": model_confidence_set(losses, reps=reps, seed=seed),
    }
    return Table(pd.DataFrame(columns, means.index).rename_axis("model"))


def superior_predictive_ability(
    losses: pd.DataFrame, benchmark: str, *, reps: int = 1000, seed: int = 0
) -> float:
    """Return Hansen's consistent p-value for "no model beats the benchmark"."""
    twins = _twins(losses)
    check_choice("benchmark", benchmark, losses.columns)
    rivals = [name for name in twins.unique() if name != twins.get(benchmark)]
    if benchmark not in twins or not rivals:
        return np.nan
    scale = losses[benchmark].std()
    test = SPA(losses[benchmark] / scale, losses[rivals] / scale, reps=reps, seed=seed)
    test.compute()
    return float(test.pvalues["consistent"])


def mincer_zarnowitz(forecasts: pd.DataFrame, proxy: pd.Series) -> pd.DataFrame:
    """Regress the proxy on each forecast. ``p`` tests intercept 0 and slope 1, with HAC errors."""
    forecasts, proxy = aligned(forecasts, proxy)
    scale, lags = proxy.mean(), int(np.ceil(len(proxy) ** (1 / 3)))
    table = pd.DataFrame(np.nan, forecasts.columns, ["intercept", "slope", "R2", "p"])
    for name, forecast in forecasts.dropna(axis="columns").items():
        if np.ptp(forecast) > 1e-9 * scale:
            regressors = np.column_stack([np.ones(len(proxy)), forecast / scale])
            ols = OLS(proxy.to_numpy() / scale, regressors)
            fitted = ols.fit(cov_type="HAC", cov_kwds={"maxlags": lags})
            unbiased = fitted.wald_test((np.eye(2), [0, 1]), scalar=True)
            table.loc[name] = *fitted.params * [scale, 1], fitted.rsquared, unbiased.pvalue
    return table
