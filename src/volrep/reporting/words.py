"""Numbers, tests and samples as a sentence needs them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volrep._cells import p_text
from volrep._dates import date_span
from volrep._display import counted
from volrep.data import Dataset
from volrep.reporting.markup import plain


def p_value(p: float) -> str:
    """Return a p-value as a sentence needs it.

    Parameters
    ----------
    p : float
        NaN gives "no test".

    Returns
    -------
    str

    Examples
    --------
    >>> from volrep.reporting import p_value
    >>> p_value(0.2468), p_value(0.0001)
    ('p = 0.25', 'p < 0.001')
    """
    if np.isnan(p):
        return "no test"
    decimals = 3 if p < 0.095 else 2
    return f"p = {p_text(p, decimals)}".replace("= <", "< ")


def span(values: ArrayLike, form: str = ".2f") -> str:
    """Return the lowest and highest of some numbers, in words.

    Parameters
    ----------
    values : array_like
        NaN and infinite values are left out.
    form : str, default ".2f"
        The format of each number.

    Returns
    -------
    str

    Examples
    --------
    >>> from volrep.reporting import span
    >>> span([0.52, 0.31, 0.4])
    '0.31 to 0.52'
    """
    numbers = np.asarray(values, dtype=float)
    known = numbers[np.isfinite(numbers)]
    if not known.size:
        return "unknown"
    low = format(known.min(), form)
    high = format(known.max(), form)
    return low if low == high else f"{low} to {high}"


def difference(test: pd.Series, form: str = ".0%", than: str = "") -> str:
    """Word a loss difference, to follow "its loss is". It is true whichever way the test falls.

    Parameters
    ----------
    test : Series
        With "gap", "lower", "upper" and "p", as from ``evaluation.loss_gap``.
    form : str, default ".0%"
        The format of each number. A difference in QLIKE is in points, and needs one such as ".3f".
    than : str, optional
        The rival's loss, in words.

    Returns
    -------
    str

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting import difference
    >>> test = pd.Series({"gap": -0.05, "lower": -0.13, "upper": 0.03, "p": 0.25})
    >>> difference(test, than="EWMA's")
    "5% lower than EWMA's, which could be chance (95% interval -13% to +3%, p = 0.25)"
    """
    if np.isnan(test["gap"]):
        return "unknown, since a model has no forecasts"
    side = "lower" if test["gap"] < 0 else "higher"
    amount = f"{abs(test['gap']):{form}}"
    if not amount.strip("0.%"):  # it rounds to zero
        amount = "slightly"
    size = f"{amount} {side}"
    if than:
        size += f" than {than}"
    if np.isnan(test["p"]):
        return f"{size}, on too few days for a test"
    if test["p"] >= 0.05:
        size += ", which could be chance"
    interval = f"{test['lower']:+{form}} to {test['upper']:+{form}}"
    return f"{size} (95% interval {interval}, {p_value(test['p'])})"


def answer(test: pd.Series) -> str:
    """Answer "is its loss lower?" at the 5% level. A test that does not reject gives no answer.

    Parameters
    ----------
    test : Series
        With "gap" and "p", as from ``evaluation.loss_gap``.

    Returns
    -------
    str
        "yes", "no" or "cannot tell".

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting import answer
    >>> answer(pd.Series({"gap": 0.05, "p": 0.25}))
    'cannot tell'
    """
    if test["p"] < 0.05:
        return "yes" if test["gap"] < 0 else "no"
    return "cannot tell"


def provenance(dataset: Dataset) -> str:
    """Say which data were used, for which dates, and what was left out of them.

    Parameters
    ----------
    dataset : Dataset
        With dates.

    Returns
    -------
    str
        Sentences in markdown. A user's file goes by its name.

    Examples
    --------
    >>> from volrep.data import load
    >>> from volrep.reporting import provenance
    >>> provenance(load("sp500").between("2018"))
    'Data: S&#38;P 500 index, from arch, 2018-01-02 to 2018-12-31.'
    """
    source = dataset.title
    if dataset.origin == "own":
        source = f"{dataset.name} ({dataset.title[0].lower()}{dataset.title[1:]})"
    days = dataset.table.index.tz_localize(None).normalize()
    text = f"Data: {plain(source)}, {date_span(days)}."
    if (days.day_of_week == 5).mean() > 0.1 and (days.day_of_week == 6).mean() > 0.1:
        text += " Its week has seven days."
    faults = [found for found in dataset.findings if not found.action.startswith("noted")]
    for found in faults:
        if not found.dates:
            text += f" {plain(found.what)}: {counted(found.rows, 'row')}, {plain(found.action)}."
    rows = sum(found.rows for found in faults if found.dates)
    if rows:
        text += f" The table of the data lists {counted(rows, 'faulty or suspect row')}."
    return text
