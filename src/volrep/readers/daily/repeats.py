"""One row for each date, in order. Where rows of a date conflict, their order settles nothing."""

import numpy as np
import pandas as pd

from volrep.readers.column_names import BARS
from volrep.readers.dataset import DataError, Log, too_many


def one_row_a_day(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Sort the rows. A column "volume" helps to choose among those of one date."""
    if table.index.has_duplicates:
        table = _main_rows(table, log)
    if table.index.is_monotonic_increasing:
        return table
    forward = table.index[1:] > table.index[:-1]
    astray = forward if 2 * forward.sum() < len(forward) else ~forward
    log.found("Date out of order", table.index[1:][astray], "repaired by sorting")
    return table.sort_index()


def _main_rows(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A row with a range outranks one without, such as a single trade; then volume decides."""
    known = table.reindex(columns=["high", "low", "volume"]).reset_index(drop=True)
    ranged = known["high"] > known["low"]
    rank = ranged + known["volume"].fillna(0).rank(pct=True) / 2
    rows = table.filter(BARS).rename_axis("date").reset_index()

    copies = rows.loc[rank.sort_values().index].duplicated(keep="last").sort_index()
    log.found("Row repeated exactly", rows["date"][copies], "dropped")
    days = rows["date"][~copies]
    rank = rank[~copies]
    ranged = ranged[~copies]
    best = rank == rank.groupby(days).transform("max")
    main = best & (best.groupby(days).transform("sum") == 1)

    extra = days.duplicated()
    lone_trades = ~ranged & ranged.groupby(days).transform("any")
    if too_many(extra.sum() - lone_trades.sum(), len(days)) or extra.sum() > max(2, len(days) / 4):
        raise DataError(
            f"{extra.sum()} rows repeat a date with other prices, the first on "
            f"{days[extra].iloc[0]:%Y-%m-%d}. It seems to hold several series. Name one with the "
            "option `ticker` if a column tells them apart, or with `table` if headers do."
        )
    settled = days.isin(days[main])
    what = "Date repeated with other prices"
    log.found(what, days[settled & ~main], "dropped; the row with a range, or more volume, stands")
    log.found(f"{what}, and no telling which is right", days[~settled], "dropped")
    if not main.any():
        raise DataError("every date is repeated with other prices. See the option `ticker`.")
    return table.iloc[np.array(days.index[main])]
