"""Rules that turn numbers into verdicts. A missing or infinite number never passes one."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

__all__ = ["DOES_NOT_HOLD", "HOLDS", "IN_PART", "UNTESTED"]
__all__ += ["above", "below", "combine", "near", "ranks_first", "robustness"]

Verdict = Literal["holds", "holds in part", "does not hold", "cannot be tested"]
HOLDS: Verdict = "holds"
IN_PART: Verdict = "holds in part"
DOES_NOT_HOLD: Verdict = "does not hold"
UNTESTED: Verdict = "cannot be tested"
Robustness = Literal["robust", "fragile", "inconclusive", "not tested"]


def combine(*verdicts: Verdict) -> Verdict:
    """A claim of several parts holds if all of them do, and in part if any does."""
    found = set(verdicts)
    if unknown := found - {HOLDS, IN_PART, DOES_NOT_HOLD, UNTESTED}:
        raise ValueError(f"Not a verdict: {unknown.pop()!r}")
    if found == {HOLDS}:
        return HOLDS
    if found & {HOLDS, IN_PART}:
        return IN_PART
    return DOES_NOT_HOLD if DOES_NOT_HOLD in found else UNTESTED


def below(values: ArrayLike, limit: float, partly: float | None = None) -> Verdict:
    """Each value is under `limit`; in part if only some are, or if one is under `partly`.

    A test rejects: ``below(p_value, 0.05)``. A loss is halved: ``below(ratio, 0.5, partly=1)``.
    """

    def judge(value: float) -> Verdict:
        if not np.isfinite(value - limit):
            return UNTESTED
        if value < limit:
            return HOLDS
        return IN_PART if partly is not None and value < partly else DOES_NOT_HOLD

    return combine(*map(judge, np.asarray(values, dtype=float).ravel()))


def above(values: ArrayLike, limit: float, partly: float | None = None) -> Verdict:
    """The mirror image of `below`."""
    return below(-np.asarray(values, dtype=float), -limit, None if partly is None else -partly)


def near(values: ArrayLike, target: float, within: float, partly: float | None = None) -> Verdict:
    """Each value is less than `within` from `target`; in part if less than `partly`."""
    return below(np.abs(np.asarray(values, dtype=float) - target), within, partly)


def robustness(grid: pd.DataFrame) -> Robustness:
    """Judge an effect from its "gap" and "p" under each choice. The first row is the main test.

    Robust: the main test rejects at 5%, and every row has its sign. Fragile: some test rejects,
    but the sign flips. Inconclusive: the rest. A row without a number counts against robust.
    """
    known = grid[["gap", "p"]].astype(float).dropna()
    if len(known) < 2:
        return "not tested"
    rejects, signs = known["p"] < 0.05, np.sign(known["gap"])
    if signs.nunique() > 1:
        return "fragile" if rejects.any() else "inconclusive"
    return "robust" if len(known) == len(grid) and rejects.iloc[0] else "inconclusive"


def ranks_first(losses: pd.Series, name: Hashable, partly: int = 1) -> Verdict:
    """`name` has the lowest loss; in part if it is among the lowest `partly`.

    Rivals without a finite loss do not count, but there must be one that has. A tie is not a win.
    """
    scored = losses[np.isfinite(losses.astype(float))]
    own = losses.loc[name]  # a mistyped name is an error, not a verdict
    if name not in scored.index or len(scored) < 2:
        return UNTESTED
    return below((scored <= own).sum(), 2, partly + 1)
