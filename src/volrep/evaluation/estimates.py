"""Several fits side by side, as a paper prints them."""

import math
import warnings
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from volrep._common import check_count, numbered
from volrep._dates import date_span
from volrep._display import explained
from volrep.models.fits.base import BaseFit
from volrep.models.fits.protocol import method_notes
from volrep.models.fits.tables import NEWEY_WEST, STANDARD_ERRORS


def estimates_table(
    fits: Iterable[BaseFit] | Mapping[str, BaseFit], kind: str = "robust", digits: int = 4
) -> pd.DataFrame:
    """Return a table of estimates, with a column for each fit.

    Parameters
    ----------
    fits : list or dict of Fit
        What the models' ``fit`` returned. A dict's keys head the columns.
    kind : {"robust", "hessian", "opg", "newey-west"}, default "robust"
        The kind of standard error. The last is for HAR.
    digits : int, default 4
        The significant digits of the estimates.

    Returns
    -------
    DataFrame
        Of text, for ``to_csv`` or ``to_latex``. An estimate has its standard error in brackets, and
        *, ** or *** if it differs from zero at 10%, 5% or 1%. Below the estimates are
        "Log-likelihood", "AIC", "BIC", "Persistence", "Observations", the kind of "Standard
        errors", and "Converged". If `arch` estimated a model on rescaled returns, the row "Scale"
        gives each column's units. HAR adds the row "R-squared". For numbers, use each fit's
        ``summary``.

    Warns
    -----
    UserWarning
        If the fits are not of the same data, so that their likelihoods cannot be compared.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> fits = [vr.Model(family, name=family).fit(100 * returns) for family in ("GARCH", "GJR")]
    >>> vr.estimates_table(fits, digits=3).loc[["gamma[1]", "AIC"]].to_dict("list")
    {'GARCH': ['', '2771.52'], 'GJR': ['0.324*** (0.064)', '2699.55']}
    """
    check_count("digits", digits, 1)
    named = by_name(fits, "sample")
    columns = {name: _estimates(fit, kind, digits) for name, fit in named.items()}
    table = pd.DataFrame(columns, _merged([list(cells) for cells in columns.values()]))
    below = pd.DataFrame({name: _criteria(fit, kind) for name, fit in named.items()})
    scales = [getattr(fit, "scale", 1) for fit in named.values()]
    if set(scales) != {1}:
        table.loc["Scale"] = [f"returns times {scale:g}" for scale in scales]
    for name, fit in named.items():
        if hasattr(fit, "rsquared"):
            table.loc["R-squared", name] = f"{fit.rsquared:.4f}"
            if fit.logs:
                table.loc["R-squared", name] += " (of logs)"
    lines = [f"{name}: {note}" for name, fit in named.items() for note in fit.notes]
    lines += dict.fromkeys(line for fit in named.values() for line in method_notes(fit))
    if "xi" in table.index:
        lines.append("Symmetry is xi = 1, so the stars of xi say nothing of skew.")
    differing = _other_samples(named)
    if differing:
        warnings.warn(differing, stacklevel=2)
    return explained(
        pd.concat([table, below]).fillna(""),
        f"Estimates, with standard errors in brackets: {STANDARD_ERRORS[kind]}",
        "*, ** and ***: differs from zero at 10%, 5% and 1%, two-sided.",
        differing,
        *lines,
    )


def by_name(fits: Any, needed: str) -> dict[str, Any]:
    """Take one fit, a list or a dict. ``needed`` is the member that makes each a fit."""
    if isinstance(fits, Mapping):
        named = dict(fits)
    else:
        listed = list(fits) if isinstance(fits, Iterable) else [fits]
        names = numbered([getattr(fit, "name", type(fit).__name__) for fit in listed])
        named = dict(zip(names, listed, strict=True))
    others = [name for name, fit in named.items() if not hasattr(fit, needed)]
    if others or not named:
        raise TypeError(
            "The table takes a list of fits of volrep's, such as [Model().fit(returns)]; "
            f"got {others}."
        )
    return named


def _estimates(fit: BaseFit, kind: str, digits: int) -> dict[str, str]:
    cells = {}
    for name, (estimate, error, _, p) in fit.summary(kind).iterrows():
        stars = "*" * sum(p < level for level in (0.1, 0.05, 0.01))
        remark = f"({error:.{max(digits - 1, 1)}g})" if error > 0 else ""
        if any(name in bound.split(" + ") for bound in fit.at_bounds):
            stars = ""
            remark = "(on a bound)"
        if not fit.converged:
            remark = "(failed)"
        cells[name] = f"{estimate:.{digits}g}{stars} {remark}".strip()
    return cells


def _criteria(fit: BaseFit, kind: str) -> dict[str, str]:
    """A failed fit's likelihood is no maximum, so it has no criteria."""
    numbers = {"Log-likelihood": fit.loglik, "AIC": fit.aic, "BIC": fit.bic}
    cells = {row: f"{number:.2f}" for row, number in numbers.items()}
    cells["Persistence"] = f"{fit.persistence:.4f}"
    if "persistence" in fit.at_bounds:
        cells["Persistence"] += " (on a bound)"
    cells = {row: text if fit.converged and text != "nan" else "" for row, text in cells.items()}
    verdict = "yes" if fit.converged else "no"
    errors = kind
    if kind in NEWEY_WEST and hasattr(fit, "newey_west_lags"):
        errors = f"Newey-West, {fit.newey_west_lags} lags"
    elif fit.converged and not fit.std_errors(kind).count():
        errors = ""
    return cells | {"Observations": str(fit.nobs), "Standard errors": errors, "Converged": verdict}


def _merged(lists: list[list[str]]) -> list[str]:
    """Put each new name before the next one of its own list that is already there."""
    merged: list[str] = []
    for names in lists:
        position = len(merged)
        for name in reversed(names):
            if name in merged:
                position = merged.index(name)
            else:
                merged.insert(position, name)
    return merged


def _other_samples(fits: dict[str, BaseFit]) -> str:
    with_likelihood = [(name, fit) for name, fit in fits.items() if not math.isnan(fit.loglik)]
    for (first_name, first), (name, fit) in pairwise(with_likelihood):
        if not fit.sample.series.equals(first.sample.series):
            return (
                "The samples differ in their dates, series or units, so their likelihoods "
                f"cannot be compared: {first_name} has {date_span(first.sample.index)}, and {name} "
                f"has {date_span(fit.sample.index)}."
            )
    return ""
