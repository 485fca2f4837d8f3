"""The tables that a fit returns, with the words that say how they were made."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd
from scipy import stats

from volrep._common import Array
from volrep._dates import date_span, day_name
from volrep._display import explained
from volrep.models.estimation.standard_errors import KINDS
from volrep.models.fits import protocol
from volrep.models.risk import MEASURES, Tail

if TYPE_CHECKING:
    from volrep.models.fits.base import BaseFit

NEWEY_WEST = ("newey-west", "hac")
STANDARD_ERRORS = KINDS | dict.fromkeys(NEWEY_WEST, "Newey-West")


def summary_table(fit: "BaseFit", kind: str) -> pd.DataFrame:
    errors = fit.std_errors(kind)
    table = pd.concat([fit.params, errors], axis=1)
    table["t"] = fit.params / errors
    table["p"] = 2 * stats.norm.sf(table["t"].abs())
    lines = [*fit.description, *protocol.method_notes(fit)]
    if math.isfinite(fit.loglik):
        lines.insert(0, f"Log-likelihood {fit.loglik:.3f}, AIC {fit.aic:.3f}, BIC {fit.bic:.3f}")
    if errors.count():
        lines.append(
            f"Standard errors: {STANDARD_ERRORS[kind]}; t and p test a value of zero, two-sided"
        )
    dates = date_span(fit.sample.index[-fit.nobs :])
    title = f"{fit.name}: {fit.nobs} observations, {dates}"
    return explained(table, title, *lines, *as_notes(fit.notes))


def risk_table(
    fit: "BaseFit", tail: Tail, rows: Array, days: pd.Index, remarks: list[str]
) -> pd.Series:
    """``rows`` has the one row of ``tail.with_counts`` after the last of ``days``."""
    own_method = protocol.own_risk_method(fit)
    lines = [] if own_method else tail.described(fit.sample.period, rows[:, -1])
    lines.append(
        f"Losses of a {tail.position} position after {day_name(days[-1])}, "
        "in the units of the returns."
    )
    if len(days) > len(fit.sample):
        lines.append(f"Estimation sample: {date_span(fit.sample.index)}")
    return explained(
        pd.Series(rows[0, :-1], MEASURES, name=fit.name),
        f"{fit.name}: {tail.title(fit.sample.period, own_method=own_method)}",
        *lines,
        *protocol.method_notes(fit),
        *remarks,
    )


def covariance_table(fit: "BaseFit", matrix: Array | float, kind: str) -> pd.DataFrame:
    names = fit.params.index
    title = f"{fit.name}: covariance of the estimates, {STANDARD_ERRORS[kind]}"
    return explained(pd.DataFrame(matrix, names, names), title)


def as_notes(remarks: Iterable[str]) -> list[str]:
    return [f"Note: {remark}" for remark in remarks]


def days_ahead(horizon: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, horizon + 1, name="horizon")
