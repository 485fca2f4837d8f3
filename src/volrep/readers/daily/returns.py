"""Files of returns: tell them from prices, and compound them into an index."""

import numpy as np
import pandas as pd

from volrep.readers.column_names import CLOSES, role_of
from volrep.readers.daily.repeats import one_row_a_day
from volrep.readers.dataset import DataError, Log
from volrep.readers.options import RETURNS_ADVICE

_BASE = 100.0
_MISSING = [-99.0, -99.99, -999.0, -999.99, -9999.0]
_MISSING_IN_CRSP = [-44.0, -55.0, -66.0, -77.0, -88.0]  # which in percent could be real
# Bounds on the usual move, which is the upper quartile.
_TOO_SMALL = 0.0005
_BEYOND_INTEREST = 0.005  # the returns of a bill are smaller, steady and all positive
_TOO_LARGE = 0.3
_LEVELS = (
    "barely change from row to row, as yields, rates and spreads do and returns do not. Such a "
    "level has no log return. To model its changes, put them in a column, in percentage points, "
    "and read that with the option `returns` set to log-percent."
)


def refuse_returns(close: pd.Series, name: str) -> None:
    """Refuse values that were to be prices, if they are returns."""
    values = close.dropna().to_numpy()
    if not len(values):
        return
    negative = values[values < 0]  # one value again and again is a code for a missing price
    varied = len(set(negative)) > 2 and len(negative) > len(values) / 20
    if varied or (len(negative) and _is_erratic(values)):
        cause = f"{len(negative)} of its {len(values)} values are negative"
        if _are_levels(close.dropna()):
            raise DataError(f"{cause}, so they are not prices. They {_LEVELS}")
    elif role_of(name) == "return" and (len(negative) or np.median(values) < 2):
        cause = f"its values stand under {name!r}"
    elif len(values) > 5 and _scatter_around_one(values, named_as_price=role_of(name) in CLOSES):
        cause = "its values scatter around 1"
    else:
        return
    raise DataError(f"{cause}: they look like returns, not prices. {RETURNS_ADVICE}")


def _are_levels(values: pd.Series) -> bool:
    """Whether each value is close to the one before, by ranks, which no outlier can sway."""
    return len(values) > 20 and values.nunique() > 2 and values.rank().autocorr() > 0.8


def _is_erratic(values: np.ndarray) -> bool:
    return len(values) > 1 and np.median(np.abs(np.diff(values))) > np.median(np.abs(values)) / 2


def _scatter_around_one(values: np.ndarray, named_as_price: bool) -> bool:
    """A price stays nearer to yesterday's than to any fixed level. A gross return does not."""
    distance = np.abs(values - 1).mean()
    step = np.abs(np.diff(values)).mean()
    on_both_sides = min((values > 1).mean(), (values < 1).mean()) > 0.15
    if not on_both_sides or distance >= 0.2:
        return False
    if named_as_price:  # a coin that is pegged to the dollar scatters too, but hardly as far
        return 0.002 < distance < step
    return distance < 1.2 * step


def compound(table: pd.DataFrame, kind: str, log: Log) -> pd.DataFrame:
    """Return an index that begins a day before the first return, so as to keep that one too."""
    codes = _MISSING if "percent" in kind else _MISSING + _MISSING_IN_CRSP
    missing = table["close"].isna() | table["close"].isin(codes)
    log.found("No return, or a code for a missing one", table.index[missing], "dropped")
    if missing.all():
        raise DataError("no row has a return.")
    table = one_row_a_day(table[~missing], log)
    values = table["close"]
    growth = _growth(values, kind)
    _check_kind(values, growth, kind, log)

    log.found("Loss of everything", growth.index[growth == 0], "dropped")
    growth = growth[growth > 0]
    days = growth.index.insert(0, _day_before(growth.index))
    log.how["Close"] = f"an index of {kind} returns, {_BASE:.0f} on {days[0]:%Y-%m-%d}"
    return table.filter(["rv"]).reindex(days).assign(close=np.cumprod([_BASE, *growth]))


def _growth(values: pd.Series, kind: str) -> pd.Series:
    """Return each price over the one before."""
    if "percent" in kind:
        values = values / 100
    if "log" in kind:
        return np.exp(values.clip(-50, 50))
    if kind == "gross":
        return values
    return 1 + values


def _check_kind(values: pd.Series, growth: pd.Series, kind: str, log: Log) -> None:
    moves = growth - 1
    usual = moves.abs().quantile(0.75)
    one_way = len(moves) > 9 and ((moves > 0).all() or (moves < 0).all())
    if (growth < 0).any():
        loss = values[growth < 0].iloc[0]
        raise _misread(kind, f"{loss:g} would be a loss of more than everything")
    if usual > _TOO_LARGE:
        raise _misread(kind, f"a quarter of the moves would be of over {min(usual, 9.99):.0%}")
    if one_way and usual > _BEYOND_INTEREST:
        raise _misread(kind, "every move would go the same way")
    if _are_levels(values):
        if usual > _BEYOND_INTEREST:
            raise DataError(f"its values {_LEVELS}")
        what = "Values that barely change from row to row, like yields and not like returns"
        log.counted(what, len(moves), "noted: each is compounded as one row's return")
    if "percent" in kind and 0 < usual < _TOO_SMALL:
        what = "Most moves under 0.05%, as if the values were not in percent"
        log.counted(what, len(moves), "noted: see the option `returns`")


def _misread(kind: str, cause: str) -> DataError:
    return DataError(
        f"read as {kind} returns, {cause}. If the column holds prices, leave `returns` out, or "
        f"name another with `columns`. If not: {RETURNS_ADVICE}"
    )


def _day_before(days: pd.DatetimeIndex) -> pd.Timestamp:
    """Step back as the series steps, to a day of the week on which it trades."""
    step = days.to_series().diff().median()
    if 27 < step.days < 32:
        return days[0].replace(day=1) - pd.Timedelta(days=1)
    if step.days > 4:
        return days[0] - pd.Timedelta(days=step.days)
    weekdays = set(days.day_of_week) if len(days) > 9 else set(range(5))
    earlier = (days[0] - pd.Timedelta(days=back) for back in range(1, 8))
    return next(day for day in earlier if day.day_of_week in weekdays)
