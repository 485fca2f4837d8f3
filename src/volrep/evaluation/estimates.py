"""Several fits side by side, as a paper prints them."""

import warnings
from collections.abc import Iterable, Mapping

import pandas as pd

from volrep._common import check_count, numbered
from volrep._dates import date_span
from volrep._display import explained, for_export
from volrep.models.estimation.standard_errors import KINDS
from volrep.models.fits.arch_fit import ArchFit
from volrep.models.fits.base import BaseFit


def estimates_table(
    fits: Iterable[BaseFit] | Mapping[str, BaseFit], kind: str = "robust", digits: int = 4
) -> pd.DataFrame:
    """Return a table of estimates, with a column for each fit.

    Parameters
    ----------
    fits : list or dict of Fit
        What the models' ``fit`` returned. A dict's keys head the columns.
    kind : {"robust", "hessian", "opg"}, default "robust"
        The kind of standard error.
    digits : int, default 4
        The significant digits of the estimates.

    Returns
    -------
    DataFrame
        Of text, for ``to_csv`` or ``to_latex``. An estimate has its standard error in brackets, and
        *, ** or *** if it differs from zero at 10%, 5% or 1%. Below the estimates are
        "Log-likelihood", "AIC", "BIC", "Persistence", "Observations", the kind of "Standard
        errors", and "Converged". If `arch` estimated a model on rescaled returns, the row "Scale"
        gives each column's units. For numbers, use each fit's ``summary``.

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
    named = _by_name(fits)
    columns = {name: _estimates(fit, kind, digits) for name, fit in named.items()}
    table = pd.DataFrame(columns, _merged([list(cells) for cells in columns.values()])).fillna("")
    below = pd.DataFrame({name: _criteria(fit, kind) for name, fit in named.items()})
    scales = {name: fit.scale for name, fit in named.items() if isinstance(fit, ArchFit)}
    if set(scales.values()) - {1}:
        table.loc["Scale"] = [f"returns times {scales.get(name, 1):g}" for name in named]
    lines = [f"{name}: {note}" for name, fit in named.items() for note in fit.notes]
    lines += dict.fromkeys(line for fit in named.values() for line in fit._timing)
    if differing := _other_samples(named):
        warnings.warn(differing, stacklevel=2)
    return explained(
        for_export(pd.concat([table, below])),
        f"Estimates, with standard errors in brackets: {KINDS[kind]}",
        "*, ** and ***: differs from zero at 10%, 5% and 1%, two-sided.",
        differing,
        *lines,
    )


def _by_name(fits: Iterable[BaseFit] | Mapping[str, BaseFit]) -> dict[str, BaseFit]:
    fits = fits if isinstance(fits, Iterable) else [fits]
    listed = list(fits.values() if isinstance(fits, Mapping) else fits)
    if not listed or not all(isinstance(fit, BaseFit) for fit in listed):
        raise TypeError("The table takes a list of fits, such as [Model().fit(returns)].")
    names = list(fits) if isinstance(fits, Mapping) else numbered([fit.name for fit in listed])
    return dict(zip(names, listed, strict=True))


def _estimates(fit: BaseFit, kind: str, digits: int) -> dict[str, str]:
    cells = {}
    for name, (estimate, error, _, p) in fit.summary(kind).iterrows():
        stars = "*" * sum(p < level for level in (0.1, 0.05, 0.01))
        remark = f"({error:.{max(digits - 1, 1)}g})" if error > 0 else ""
        if any(name in bound.split(" + ") for bound in fit.at_bounds):
            stars, remark = "", "(on a bound)"
        cells[name] = (
            f"{estimate:.{digits}g}{stars} {remark if fit.converged else '(failed)'}".strip()
        )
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
    return cells | {"Observations": str(fit.nobs), "Standard errors": kind, "Converged": verdict}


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
    (first_name, first), *others = fits.items()
    for name, fit in others:
        if not fit._data.equals(first._data):
            return (
                "The samples differ in their dates, series or units, so their likelihoods "
                f"cannot be compared: {first_name} has {date_span(first._data.index)}, and {name} "
                f"has {date_span(fit._data.index)}."
            )
    return ""
