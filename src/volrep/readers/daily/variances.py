"""Realized variance: tell it from prices, and find its units where a user brings it."""

import re

import numpy as np
import pandas as pd

from volrep.readers.dataset import DataError, Log

_NAME = re.compile(r"(?i)reali[sz]ed.?[vk]|variance|^(rv|rk|bv|bpv|medrv)[\d_]\w*$")
_NO_VARIANCE = re.compile(r"(?i)price|vix|implied")
_BEYOND_PRICES = 0.3  # a usual move, in logs
_BEYOND_DAILY_PRICES = 0.12
# What each unit multiplies a daily variance by. Volatilities are squared first.
_UNITS = {
    "daily {} in decimals": 1.0,
    "daily {} in percent": 1e4,
    "daily {} in basis points": 1e8,
    "annualized {} (252 days) in decimals": 252.0,
    "annualized {} (252 days) in percent": 252e4,
}
_LEAST = 0.15  # times the squared returns; it often misses the night
_MOST = 4
_POWERS = {"variance": 1, "volatility": 2}


def refuse_variances(table: pd.DataFrame, name: str) -> None:
    """Refuse a close that is a realized variance or volatility.

    From one day to the next the one typically moves by 40% and the other by 20%, and both then
    fall back. The VIX moves by 4%. A price that bounces between two ticks has few values.
    """
    values = table["close"].sort_index().to_numpy()
    if "high" in table or (values < 0).any():
        return
    values = values[values > 0]
    moves = np.diff(np.log(values))
    moves = moves[moves != 0]  # padding
    usual = np.median(np.abs(moves)) if len(moves) > 8 else 0
    # The price of electricity moves as a volatility does, and so does the VIX over a month.
    daily = len(table) > (table.index.max() - table.index.min()).days / 4
    least = _BEYOND_DAILY_PRICES if daily and not _NO_VARIANCE.search(name) else _BEYOND_PRICES
    erratic = usual > least and len(set(values)) > len(moves) / 4
    if erratic and moves[1:] @ moves[:-1] < -0.15 * moves @ moves:
        cause = f"its values move by about {usual:.0%} from row to row, and fall back"
    elif _NAME.search(name) or (name.lower() == "rv" and (usual > 0.05 or (values < 0.01).all())):
        cause = f"its values stand under {name!r}"
    else:
        return
    advice = (
        "To use them, put them beside the prices or returns in one table, and give their column "
        "the role rv in the option `columns`."
    )
    if usual <= _BEYOND_PRICES:
        advice += " If they are prices, call the column Price."
    raise DataError(
        f"{cause}: they look like realized variances or volatilities, not prices or returns. "
        + advice
    )


def daily_variance(values: pd.Series, close: pd.Series, name: str, log: Log) -> pd.Series:
    """Return the values as daily variances of returns in decimals, going by the squared returns."""
    squares = np.log(close).diff() ** 2
    if (values < 0).mean() > 0.2:
        raise DataError(f"the realized variance {name!r} is often negative, as logarithms are.")
    what = "Realized variance missing, zero or negative"
    faulty = (values <= 0) | (values.isna() & squares.notna())  # an index of returns starts early
    log.found(what, values.index[faulty], "dropped the realized variance only")
    values = values.where(values > 0)
    both = values.notna() & (squares > 0)
    if both.sum() < 2:
        raise DataError(f"the realized variance {name!r} has too few values to check its units.")
    for kind in _kinds(values[both], squares[both], name):
        for unit, factor in _UNITS.items():
            variance = values ** _POWERS[kind] / factor
            ratio = _level(variance[both]) / _level(squares[both])
            if _LEAST < ratio < _MOST:
                log.how["Realized"] = assumed = unit.format(kind)
                what = f"{name!r} taken as {assumed}, at {ratio:.2f} times the squared returns"
                action = "noted: the column rv holds daily variances in decimals"
                log.counted(what, values.count(), action)
                return variance
    raise DataError(
        f"the realized variance {name!r} averages {_level(values[both]):.3g} and the squared "
        f"returns {_level(squares[both]):.3g}, which no usual unit explains. Write it as a daily "
        "variance of returns in decimals."
    )


def _level(values: pd.Series) -> float:
    """A mean that a split or a typing error cannot move."""
    return values.clip(upper=values.quantile(0.99, interpolation="lower")).mean()


def _kinds(values: pd.Series, squares: pd.Series, name: str) -> list[str]:
    """Say whether the values may be variances or volatilities, the likelier first.

    Their size cannot always tell: a volatility of 1% is a variance of 1 in percent. But in logs,
    squared returns rise one for one with a variance, and twice as fast with a volatility.
    """
    logs = np.log(values)
    if logs.var() * len(logs) > 100:  # the slope's standard error is then below a quarter
        slope = logs.cov(np.log(squares)) / logs.var()
        if slope > 1.4:
            return ["volatility"]
    elif re.search(r"(?i)vol|sd|sigma", name):
        return ["volatility", "variance"]
    return ["variance", "volatility"]
