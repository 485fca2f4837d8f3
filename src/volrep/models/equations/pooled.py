"""The pooled formula: a forecast of the variance whose coefficients are the same for every series.

It is a gamma regression with a log link, after Bollerslev, Hood, Huss and Pedersen (2018). Each
term is a ratio, so that one set of coefficients suits a currency and a stock alike. Every row of a
term uses that row and earlier ones only.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.models.equations.calendar import CALENDAR_TERMS, calendar_terms

COEFFICIENTS = Path(__file__).with_name("pooled_coefficients.csv")
TERMS = ["constant", "day", "week", "month", "tails", "leverage"]

# Half-lives, in rows.
_DAY = 1
_WEEK = 5
_FORTNIGHT = 10
_MONTH = 25
_YEAR = 250
_YEARS = 1000

_FLOOR = 0.15  # of the usual move; it keeps a run of unchanged prices from a forecast of zero
_LARGEST_MOVE = 5  # times the expected one, so that no single day decides a pattern
_LARGEST_LEVERAGE = 0.75
_HALF_TRUSTED = 500  # rows, after which a series' own leverage effect counts for half


class Inputs(NamedTuple):
    """What the formula knows after each row."""

    level: Array  # the square of the usual move
    terms: Array  # a column for each of TERMS
    with_ranges: Array  # the recent share of rows that have a range
    surprises: Array  # each squared move over what was expected, less one


def _average(values: Array, half_life: float) -> Array:
    """An exponentially weighted mean, which skips NaN."""
    return pd.Series(values).ewm(halflife=half_life).mean().to_numpy()


def _day_before(values: Array) -> Array:
    return np.append(0.0, values[:-1])


def _ratio(values: Array, others: Array, otherwise: float = 0.0) -> Array:
    return np.divide(values, others, out=np.full(len(values), otherwise), where=others > 0)


def _moves(ranges: Array, absolute: Array) -> Array:
    """Put ranges on the scale of absolute returns, which stand in on the days without one."""
    usable = ranges > 0
    of_returns = _average(np.where(usable, absolute, np.nan), _YEAR)
    of_ranges = _average(np.where(usable, ranges, np.nan), _YEAR)
    return np.where(usable, ranges * _ratio(of_returns, of_ranges), absolute)


def _leverage(z: Array, surprises: Array) -> Array:
    """The recent standardized returns, times the slope of this series' past surprises on them."""
    recent = _average(z, _WEEK)
    before = _day_before(recent)
    slope = _ratio(_average(before * surprises, _YEARS), _average(before**2, _YEARS))
    rows = np.arange(len(z))
    trust = rows / (rows + _HALF_TRUSTED)
    return (trust * slope * recent).clip(-_LARGEST_LEVERAGE, _LARGEST_LEVERAGE)


def inputs(data: pd.DataFrame) -> Inputs:
    """``data`` has the return, the range and the true range. A range of zero is a missing one."""
    returns, ranges, true_ranges = data.to_numpy().T
    absolute = np.abs(returns)
    moves = _moves(ranges, absolute)
    usual = _average(moves, _YEAR)
    recent = [np.log(_ratio(_average(moves, h), usual) + _FLOOR) for h in (_DAY, _WEEK, _MONTH)]
    tails = np.log(_ratio(_average(returns**2, _YEAR), usual**2, otherwise=1.0))

    # Earnings move a price overnight, which the true range sees and the range does not.
    expected = _day_before(_average(moves, _FORTNIGHT) + _FLOOR / 2 * usual)
    squares = _ratio(_moves(true_ranges, absolute), expected, 1.0).clip(max=_LARGEST_MOVE) ** 2
    surprises = _ratio(squares, _average(squares, _YEAR)) - 1
    z = _ratio(returns, expected).clip(-_LARGEST_MOVE, _LARGEST_MOVE)

    terms = np.column_stack([np.ones(len(data)), *recent, tails, _leverage(z, surprises)])
    return Inputs(usual**2, terms, _average(1.0 * (ranges > 0), _WEEK), surprises)


@cache
def coefficients() -> pd.DataFrame:
    """A row for each kind of data and number of days ahead, as scripts/fit_pooled.py wrote it."""
    return pd.read_csv(COEFFICIENTS, index_col=["data", "ahead"])


@cache
def _by_day_ahead(kind: str, horizon: int) -> tuple[Array, Array]:
    """Return the coefficients of TERMS, interpolated for each day ahead, and the calendar's."""
    table = coefficients().loc[kind]
    log_days = np.log(np.arange(1, horizon + 1))
    of_terms = [np.interp(log_days, np.log(table.index), table[term]) for term in TERMS]
    return np.array(of_terms), table.loc[1, CALENDAR_TERMS].to_numpy()


def pooled_forecasts(
    known: Inputs, days: pd.Index, first: int, horizon: int
) -> tuple[Array, Array]:
    """Return the variances of ordinary days, and the calendar's factors on them.

    Each has a row for every origin from row ``first`` on, and a column for every day ahead.
    """
    calendar = calendar_terms(days, known.surprises, first, horizon)
    share = known.with_ranges[first:, None]
    log_variance = log_factor = np.zeros(1)
    for kind, weight in {"ranges": share, "closes": 1 - share}.items():
        of_terms, of_calendar = _by_day_ahead(kind, horizon)
        log_variance = log_variance + weight * (known.terms[first:] @ of_terms)
        log_factor = log_factor + weight * (calendar @ of_calendar)
    return known.level[first:, None] * np.exp(log_variance), np.exp(log_factor)


def next_day_terms(known: Inputs, days: pd.Index) -> pd.DataFrame:
    share = known.with_ranges[-1]
    rows = coefficients().xs(1, level="ahead")
    calendar = calendar_terms(days, known.surprises, len(days) - 1, 1)
    blended = share * rows.loc["ranges"] + (1 - share) * rows.loc["closes"]
    return pd.DataFrame({"value": np.append(known.terms[-1], calendar), "coefficient": blended})
