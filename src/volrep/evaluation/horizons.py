"""The horizon that forecasts carry in their ``attrs``, and signs that it or the proxy is wrong.

Daily noise makes a series' changes undo each other, with an autocorrelation near -0.5. The changes
of a moving mean have one near zero. That tells the two apart, whatever the data's persistence.
"""

from typing import Any

import numpy as np
import pandas as pd

from volrep._common import check_count
from volrep.models.checks import warn

_FEWEST_DAYS = 100  # on fewer, the correlations below are too uncertain


class _Default(int):
    """The default horizon, which can be told from a 1 that the user passed."""


ONE_UNLESS_CARRIED = _Default(1)


def carried_horizon(table: Any) -> int:
    return getattr(table, "attrs", {}).get("horizon", 1)


def describe_forecasts(forecasts: Any) -> str:
    """Return what a table's title must add to "forecasts", if they are not the plain ones."""
    attrs = getattr(forecasts, "attrs", {})
    if attrs.get("averaged"):
        return f" (means of {carried_horizon(forecasts)} periods)"
    return " (rescaled)" if attrs.get("rescaled") else ""


def horizon_to_use(given: int, carried: int, proxy_is_mean: bool) -> int:
    """Return the horizon that was given, or else the one that the input carries."""
    if given is not ONE_UNLESS_CARRIED:
        check_count("horizon", given, 1)
        return given
    if carried == 1 and proxy_is_mean:
        warn(
            "The proxy looks like a mean over several days, so the errors seem to overlap, and a "
            "test for horizon=1 is too sure. Pass the number of days, as in horizon=22: pd.concat "
            "and pd.DataFrame drop the horizon that forecasts carry."
        )
    return carried


def check_proxy_of_means(forecasts: pd.DataFrame, proxy: pd.Series, days: int) -> None:
    """Warn unless the proxy, like the forecasts, may be the mean of so many days from each row."""
    if days == 1 or len(proxy) < _FEWEST_DAYS:
        return
    if _autocorrelation(proxy.rank().diff()) < -0.3:
        seems = "that of single days"
    elif _looks_back(forecasts, proxy, days):
        seems = "a mean of past days"
    else:
        return
    warn(
        f"The forecasts are of the mean variance of {days} days from each row on, but the proxy "
        f"seems to be {seems}. From a daily proxy, make the right one with "
        f"proxy.rolling({days}).mean().shift({1 - days})."
    )


def is_moving_mean(proxy: pd.Series) -> bool:
    ranks = proxy.rank()
    if len(ranks) < _FEWEST_DAYS:
        return False
    return _autocorrelation(ranks) > 0.7 and _autocorrelation(ranks.diff()) > -0.2


def _looks_back(forecasts: pd.DataFrame, proxy: pd.Series, days: int) -> bool:
    """A large return raises the next forecast just as it drops out of the mean of days to come.

    So the right proxy moves against the forecasts, and one that looks back does so once shifted.
    """
    revisions = forecasts.rank().diff().mean(axis=1)
    changes = proxy.rank().diff()
    shifted = (_correlation(revisions, changes.shift(-lead)) for lead in (days - 1, days))
    return _correlation(revisions, changes) > -0.1 and min(shifted) < -0.25


def _autocorrelation(series: pd.Series) -> float:
    return _correlation(series, series.shift())


def _correlation(one: pd.Series, other: pd.Series) -> float:
    """Of ranks, so that no crash decides it. It is NaN for a constant."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return one.rank().corr(other.rank(), min_periods=_FEWEST_DAYS // 2)
