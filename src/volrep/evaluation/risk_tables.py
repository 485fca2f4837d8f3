"""A backtest's Value-at-Risk: each model's forecasts, and one table of their tests."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from arch.univariate import traffic_light

from volrep._common import Array
from volrep._dates import day_name
from volrep._display import counted, explained
from volrep.evaluation.refits import Run
from volrep.evaluation.risk_tests import backtest_risk
from volrep.models.checks import warn_of
from volrep.models.fits import protocol
from volrep.models.fits.risk_forecasts import risk_forecasts
from volrep.models.risk import FILTERED, MEASURES, Tail

_BASEL_DAYS = 250
# In the order of the rows of backtest_risk.
_P_VALUES = ["Kupiec p", "Indep. p", "Christoffersen p", "DQ p", "ES p"]
_NOT_THE_DISTRIBUTION = (
    "Filtered historical simulation takes the tail from the last {:,} standardized residuals at "
    'most, so it does not test a model\'s distribution; method="parametric" does.'
)


class ModelRisk(NamedTuple):
    """``rows`` are as from ``Tail.with_counts``. ``own_method`` is as in the fits' protocol."""

    rows: Array
    notes: list[str]
    own_method: str


def model_risk(name: str, run: Run, tail: Tail, returns: pd.Series) -> ModelRisk:
    # A new Tail for each model, so that its draws do not depend on the other models.
    outlook = partial(risk_forecasts, tail=replace(tail), returns=returns)
    rows, refusal = run.replay(name, outlook, len(MEASURES) + 1)
    own_method = protocol.own_risk_method(run.first.fit)
    if refusal:
        return ModelRisk(rows, [refusal], own_method)
    cautions = tail.cautions(rows)
    cautions += protocol.forecast_caveats(run.first.fit, tail.days, not tail.is_filtered)
    warn_of(name, cautions)
    return ModelRisk(rows, [f"{name}: {caution}" for caution in cautions], own_method)


def daily_table(
    risks: dict[str, ModelRisk], tail: Tail, returns: pd.Series, method: list[str], period: str
) -> pd.DataFrame:
    """Return ``Race.risk``. ``returns`` are those of the test sample."""
    columns = {}
    for place, measure in enumerate(MEASURES):
        for name, risk in risks.items():
            columns[measure, name] = risk.rows[:, place]
    table = pd.DataFrame(columns, returns.index)
    # For the tests of a VaR, which can tell from one return whether theirs have the right sign.
    gains = -tail.sign * returns.fillna(0)
    table.attrs["tail"] = {
        "probability": tail.probability,
        "days": tail.days,
        "position": tail.position,
        "largest move": [day_name(gains.abs().idxmax()), float(max(gains, key=abs))],
    }
    own = {name: risk.own_method for name, risk in risks.items() if risk.own_method}
    lines = []
    if len(own) < len(risks):
        lines = tail.described(period, np.array([risk.rows[:, -1] for risk in risks.values()]))
        lines += [f"That of {name} is by {how}." for name, how in own.items()]
    return explained(
        table,
        _title(risks, tail, period, "VaR and ES"),
        *lines,
        f"Losses of a {tail.position} position in decimal log returns, forecast before each row.",
        *method,
        *(note for risk in risks.values() for note in risk.notes),
    )


def _title(risks: dict[str, ModelRisk], tail: Tail, period: str, measures: str) -> str:
    own_methods = dict.fromkeys(risk.own_method for risk in risks.values())
    if all(own_methods):
        return tail.title(period, measures, "; ".join(own_methods))
    return tail.title(period, measures)


def method_in_words(run: Run, tail: Tail) -> str:
    fit = run.first.fit
    if protocol.own_risk_method(fit):
        return protocol.own_risk_method(fit)
    if tail.is_filtered:
        return FILTERED
    dist = protocol.innovations(fit, run.first.sample).dist if run.first.converged_fit else None
    return f"parametric, {dist.replace('ged', 'GED')}" if dist else "parametric"


def table_of_tests(
    risks: dict[str, ModelRisk],
    methods: dict[str, str],
    tail: Tail,
    returns: pd.Series,
    method: list[str],
    period: str,
) -> pd.DataFrame:
    """Return ``Race.backtest_risk``. ``returns`` are those of the test sample."""
    gains = -tail.sign * returns
    recent = min(len(gains), _BASEL_DAYS)
    rows = {}
    for name, risk in risks.items():
        rows[name] = {"Method": methods[name], "Expected": tail.probability * len(gains)}
        var, es, _ = (pd.Series(column, gains.index) for column in risk.rows.T)
        if var.notna().all():
            rows[name] |= _tests(gains, var, es, tail, recent)
    counts = ["Exceptions", f"In last {recent}"]
    columns = ["Method", counts[0], "Expected", *_P_VALUES, counts[1], "Basel zone"]
    table = pd.DataFrame.from_dict(rows, "index").reindex(columns=columns).rename_axis("model")
    title = _title(risks, tail, period, "VaR")
    basel = f"The Basel zone goes by the exceptions of the last {counted(recent, period)}."
    if (recent, tail.probability, period) != (_BASEL_DAYS, 0.01, "day"):
        basel += " The rule is for 250 days at 99%; these zones have its binomial probabilities."
    return explained(
        table.astype(dict.fromkeys(counts, "Int64")),
        f"Backtest of the {title}: a {tail.position} position on {counted(len(gains), period)}",
        "An exception is a loss beyond the VaR. Kupiec tests their number, Indep. whether one "
        "makes the next likelier, and Christoffersen both (conditional coverage). A small p is a "
        "fault.",
        "DQ is Engle and Manganelli's dynamic quantile test, and ES is Acerbi and Szekely's test "
        "of the Expected Shortfall; their p-values come from 1,000 simulations.",
        basel,
        _NOT_THE_DISTRIBUTION.format(tail.window) if tail.is_filtered else "",
        *method,
        *(note for risk in risks.values() for note in risk.notes),
    )


def _tests(
    gains: pd.Series, var: pd.Series, es: pd.Series, tail: Tail, recent: int
) -> dict[str, Any]:
    tests = backtest_risk(gains, var, es, tail.probability, seed=tail.seed)
    basel = traffic_light(gains, var, tail.probability, recent)
    return {
        "Exceptions": int((-gains > var).sum()),
        **dict(zip(_P_VALUES, tests["p"], strict=True)),
        f"In last {recent}": basel.exceptions,
        "Basel zone": basel.zone,
    }
