"""Rules that turn numbers into verdicts. A missing or infinite number never passes one."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volrep.reporting.words import p_value, span

__all__ = ["DOES_NOT_HOLD", "HOLDS", "IN_PART", "UNTESTED"]
__all__ += ["above", "below", "combine", "near", "ranks_first", "robustness", "weigh"]

Verdict = Literal["holds", "holds in part", "does not hold", "cannot be tested"]
HOLDS: Verdict = "holds"
IN_PART: Verdict = "holds in part"
DOES_NOT_HOLD: Verdict = "does not hold"
UNTESTED: Verdict = "cannot be tested"
Robustness = Literal["robust", "fragile", "inconclusive", "not tested"]


def combine(*verdicts: Verdict) -> Verdict:
    """Judge a claim of several parts: it holds if all of them do, and in part if any does.

    Parameters
    ----------
    *verdicts : str
        Those of the parts.

    Returns
    -------
    str
        "holds", "holds in part", "does not hold" or "cannot be tested".

    Examples
    --------
    >>> from volrep.reporting.rules import DOES_NOT_HOLD, HOLDS, combine
    >>> combine(HOLDS, DOES_NOT_HOLD)
    'holds in part'
    """
    found = set(verdicts)
    unknown = found - {HOLDS, IN_PART, DOES_NOT_HOLD, UNTESTED}
    if unknown:
        raise ValueError(f"Not a verdict: {unknown.pop()!r}")
    if found == {HOLDS}:
        return HOLDS
    if found & {HOLDS, IN_PART}:
        return IN_PART
    return DOES_NOT_HOLD if DOES_NOT_HOLD in found else UNTESTED


def below(values: ArrayLike, limit: float, partly: float | None = None) -> Verdict:
    """Judge whether each value is under a limit. The claim holds in part if only some are.

    Parameters
    ----------
    values : float or array_like
        Such as p-values, or ratios of losses.
    limit : float
        What each value must be under.
    partly : float, optional
        A laxer limit, under which the claim holds in part.

    Returns
    -------
    str
        "holds", "holds in part", "does not hold" or "cannot be tested".

    Examples
    --------
    >>> from volrep.reporting.rules import below
    >>> below(0.7, 0.5, partly=1)  # is the loss halved?
    'holds in part'
    """

    def judge(value: float) -> Verdict:
        if not np.isfinite(value - limit):
            return UNTESTED
        if value < limit:
            return HOLDS
        if partly is not None and value < partly:
            return IN_PART
        return DOES_NOT_HOLD

    return combine(*map(judge, np.asarray(values, dtype=float).ravel()))


def above(values: ArrayLike, limit: float, partly: float | None = None) -> Verdict:
    """Judge whether each value is over a limit. The claim holds in part if only some are.

    Parameters
    ----------
    values : float or array_like
        Such as p-values, or ratios of losses.
    limit : float
        What each value must be over.
    partly : float, optional
        A laxer limit, over which the claim holds in part.

    Returns
    -------
    str
        "holds", "holds in part", "does not hold" or "cannot be tested".

    Examples
    --------
    >>> from volrep.reporting.rules import above
    >>> above([0.9, 0.95], 0.8)
    'holds'
    """
    if partly is not None:
        partly = -partly
    return below(-np.asarray(values, dtype=float), -limit, partly)


def near(values: ArrayLike, target: float, within: float, partly: float | None = None) -> Verdict:
    """Judge whether each value is near a target.

    Parameters
    ----------
    values : float or array_like
        Our results.
    target : float
        Such as the printed value.
    within : float
        The distance must be less than this.
    partly : float, optional
        A larger distance, within which the claim holds in part.

    Returns
    -------
    str
        "holds", "holds in part", "does not hold" or "cannot be tested".

    Examples
    --------
    >>> from volrep.reporting.rules import near
    >>> near(0.93, 0.95, within=0.05)
    'holds'
    """
    return below(np.abs(np.asarray(values, dtype=float) - target), within, partly)


def robustness(grid: pd.DataFrame) -> Robustness:
    """Judge whether an effect survives its robustness checks.

    Parameters
    ----------
    grid : DataFrame
        The effect, "gap", and its "p": the main test first, then a row for each check.

    Returns
    -------
    str
        "robust" if the main test rejects at 5% and every row has its sign; "fragile" if some test
        rejects but the sign flips; else "inconclusive". A row without a number counts against
        "robust", and under two rows with one give "not tested".

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting.rules import robustness
    >>> robustness(pd.DataFrame({"gap": [-0.1, 0.02], "p": [0.01, 0.6]}))
    'fragile'
    """
    known = grid[["gap", "p"]].astype(float).dropna()
    if len(known) < 2:
        return "not tested"
    rejects = known["p"] < 0.05
    if np.sign(known["gap"]).nunique() > 1:
        return "fragile" if rejects.any() else "inconclusive"
    return "robust" if len(known) == len(grid) and rejects.iloc[0] else "inconclusive"


def weigh(grid: pd.DataFrame, effect: str, form: str = ".3g") -> dict[str, str]:
    """Return the ``robustness`` and ``evidence`` of a claim, from its tests.

    Parameters
    ----------
    grid : DataFrame
        As for ``robustness``: the main test, and then a row for each robustness check. Its 95%
        interval is given if there are columns "lower" and "upper".
    effect : str
        What "gap" measures, as the subject of a sentence.
    form : str, default ".3g"
        The format of its numbers.

    Returns
    -------
    dict
        To pass on to ``Report.claim``.

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting import rules
    >>> grid = pd.DataFrame({"gap": [-0.2, -0.1, 0.1], "p": [0.01, 0.2, 0.6]})
    >>> rules.weigh(grid, "The loss difference")["robustness"]
    'fragile'
    """
    main = grid.iloc[0]
    checks = grid.iloc[1:]
    if main[["gap", "p"]].isna().any():
        return {"robustness": robustness(grid), "evidence": "The main test could not be made."}
    test = p_value(main["p"])
    if "lower" in grid:
        test = f"95% interval {span(main[['lower', 'upper']], form)}, {test}"
    same = np.sign(checks["gap"].astype(float)) == np.sign(main["gap"])
    against = (~same & (checks["p"] < 0.05)).sum()
    verb = "are" if against > 1 else "is"
    evidence = (
        f"{effect} is {main['gap']:{form}} ({test}). Of {len(checks)} "
        f"robustness checks, {same.sum()} give the same sign, and {against or 'none'} "
        f"{verb} significant the other way."
    )
    return {"robustness": robustness(grid), "evidence": evidence}


def ranks_first(losses: pd.Series, name: Hashable, partly: int = 1) -> Verdict:
    """Judge whether a model has the lowest loss. A tie is not a win.

    Parameters
    ----------
    losses : Series
        By model. Models without a finite loss do not count, but another must have one.
    name : str
        The model.
    partly : int, default 1
        The claim holds in part if the model is among the lowest so many.

    Returns
    -------
    str
        "holds", "holds in part", "does not hold" or "cannot be tested".

    Examples
    --------
    >>> import pandas as pd
    >>> from volrep.reporting.rules import ranks_first
    >>> ranks_first(pd.Series({"GED": 0.7, "t": 0.6, "normal": 0.9}), "GED", partly=2)
    'holds in part'
    """
    scored = losses[np.isfinite(losses.astype(float))]
    own = losses.loc[name]  # a mistyped name is an error, not a verdict
    if name not in scored.index or len(scored) < 2:
        return UNTESTED
    return below((scored <= own).sum(), 2, partly + 1)
