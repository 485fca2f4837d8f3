"""The stretch of a long file that has what a study of daily volatility needs."""

from dataclasses import replace

import pandas as pd

from volrep._dates import day_name
from volrep.readers.dataset import DataError, Dataset, Finding

_LONGEST_STEP = 4  # days from one row to the next, as a median over about a month of rows
_MONTH = 21  # rows
_TWO_MONTHS = 45


def daily_sample(dataset: Dataset, ranges: int = 0) -> Dataset:
    """Return the longest stretch of prices whose rows are days, and not weeks or months.

    Long files often begin with monthly rows, or with years of closes alone.

    Parameters
    ----------
    dataset : Dataset
        Prices, as from `load`.
    ranges : int, optional
        Keep only the longest stretch with highs and lows, if it has at least so many rows. If it
        has not, the closes alone are returned. By default highs and lows play no part.

    Returns
    -------
    Dataset
        Its findings count the rows that were left out.

    Raises
    ------
    DataError
        If no stretch has a row a day.

    Examples
    --------
    >>> from volrep import data
    >>> len(data.daily_sample(data.load("sp500"), ranges=350).table)
    5031
    """
    steps = dataset.table.index.to_series().diff().dt.days
    is_daily = steps.rolling(_MONTH, center=True, min_periods=1).median() <= _LONGEST_STEP
    if not is_daily.any():
        raise DataError(
            f"The rows of {dataset.name} are not days: the usual step is {steps.median():.0f} "
            "days. This study needs daily prices; notebook 05 takes weekly and monthly ones."
        )
    dataset = _keep(dataset, _longest_run(is_daily), "a row a day")
    if not ranges or "high" not in dataset.table:
        return dataset
    known = dataset.table["high"].notna()
    days = _longest_run(known.rolling(_TWO_MONTHS, center=True, min_periods=1).mean() > 0.5)
    if len(days) >= ranges:
        return _keep(dataset, days, "highs and lows")
    unused = Finding(
        f"Highs and lows, in no stretch of {ranges} days", int(known.sum()), "not used"
    )
    return replace(dataset, table=dataset.table[["close"]], findings=(*dataset.findings, unused))


def _longest_run(usable: pd.Series) -> pd.Index:
    runs = (~usable).cumsum()[usable]
    return runs.index[runs == runs.mode().max()]  # of two as long, the later


def _keep(dataset: Dataset, days: pd.Index, what: str) -> Dataset:
    left_out = dataset.table.index.difference(days)
    if left_out.empty:
        return dataset
    kept = dataset.between(day_name(days[0]), day_name(days[-1]))
    found = Finding(f"Outside the longest stretch with {what}", len(left_out), "dropped")
    return replace(kept, findings=(found, *kept.findings))
