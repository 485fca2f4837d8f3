"""Every call that takes a series holds its dates to one standard, and its advice works."""

import re
from functools import cache
from importlib import import_module
from inspect import isfunction, signature

import numpy as np
import pandas as pd
import pytest
from arch.univariate import GARCH

import volrep as vr
from volrep import data, evaluation, measures, models
from volrep.models import outliers

PRICES = data.load("nasdaq").table[-600:]
RETURNS = vr.log_returns(PRICES["close"])
VARIANCE = (RETURNS**2).ewm(alpha=0.06).mean().shift().bfill()
TABLE = PRICES[1:].assign(r=RETURNS, range=vr.parkinson_range(PRICES), a=VARIANCE, b=1.2 * VARIANCE)
TABLE["var"] = 2.33 * np.sqrt(VARIANCE)
SQUARES, START = RETURNS**2, RETURNS.index[-50]


@cache
def garch():
    return vr.Model().fit(RETURNS[:-50])


CALLS = {
    "log_returns": lambda t: vr.log_returns(t["close"]),
    "parkinson_range": vr.parkinson_range,
    "garman_klass_variance": measures.garman_klass_variance,
    "rogers_satchell_variance": measures.rogers_satchell_variance,
    "yang_zhang_variance": measures.yang_zhang_variance,
    "monthly_variance": lambda t: measures.monthly_variance(t["r"]),
    "has_ranges": models.has_ranges,
    "Model.fit": lambda t: vr.Model().fit(t["r"]),
    "Model.fit, x": lambda t: vr.Model(variance_x=["a"]).fit(RETURNS, x=t),
    "Model.fix": lambda t: vr.Model().fix(t["r"], garch().params),
    "fit_all": lambda t: models.fit_all([vr.Model()], t["r"]),
    "RangeModel.fit": lambda t: vr.RangeModel().fit(t["range"]),
    "StochasticVolatility.fit": lambda t: models.StochasticVolatility().fit(t["r"]),
    "FromArch.fit": lambda t: models.FromArch(GARCH()).fit(t["r"]),
    "Ewma.fit": lambda t: models.Ewma().fit(t["r"]),
    "HistoricalVariance.fit": lambda t: models.HistoricalVariance().fit(t["r"]),
    "Har.fit": lambda t: models.Har("a").fit(t),
    "Recommended.fit": lambda t: models.Recommended().fit(t),
    "correct_outliers": lambda t: outliers.correct_outliers(t["r"]),
    "Fit.apply": lambda t: garch().apply(t["r"]),
    "Fit.predict": lambda t: garch().predict(t["r"], 500),
    "Fit.risk": lambda t: garch().risk(returns=t["r"]),
    "backtest": lambda t: vr.backtest([models.Ewma()], t, START),
    "first_held_out": lambda t: evaluation.first_held_out(t.index),
    "describe": lambda t: vr.describe(t["r"]),
    "diagnose": lambda t: evaluation.diagnose(garch(), returns=t["r"]),
    "daily_losses": lambda t: evaluation.daily_losses(t[["a"]], SQUARES, "MSE"),
    "mean_losses": lambda t: evaluation.mean_losses(t[["a"]], SQUARES, "MSE"),
    "compare": lambda t: evaluation.compare(t[["a", "b"]], SQUARES),
    "loss_gap": lambda t: evaluation.loss_gap(t["a"], t["b"], SQUARES),
    "mincer_zarnowitz": lambda t: evaluation.mincer_zarnowitz(t[["a"]], SQUARES),
    "diebold_mariano": lambda t: evaluation.diebold_mariano(t[["a", "b"]], "a"),
    "model_confidence_set": lambda t: evaluation.model_confidence_set(t[["a", "b"]]),
    "superior_predictive_ability": (
        lambda t: evaluation.superior_predictive_ability(t[["a", "b"]], "a")
    ),
    "backtest_risk": lambda t: evaluation.backtest_risk(RETURNS, t["var"], None, 0.01),
    "backtest_risk, returns": lambda t: evaluation.backtest_risk(t["r"], TABLE["var"], None, 0.01),
    "quantile_loss": lambda t: evaluation.quantile_loss(RETURNS, t["var"], 0.01),
}


def as_text(table, form="%m/%d/%Y"):
    return table.set_axis(table.index.strftime(form))


FAULTS = {
    "newest first": (TABLE[::-1], "oldest to newest"),
    "a date twice": (TABLE.iloc[[0, *range(len(TABLE))]], "repeats 2016-08-1"),
    "no date": (TABLE.set_axis(TABLE.index.where(TABLE.index != START)), "missing date"),
    "text": (as_text(TABLE), "pd.to_datetime"),
    "sorted text": (as_text(TABLE).sort_index(), "pd.to_datetime"),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("name", CALLS)
def test_faulty_dates_are_refused(name, fault):
    table, cause = FAULTS[fault]
    with pytest.raises((ValueError, TypeError), match=cause):
        CALLS[name](table)


def test_every_public_function_of_a_series_is_tried():
    modules = [import_module(f"volrep.{name}") for name in ("measures", "models", "evaluation")]
    calls = {name: getattr(module, name) for module in modules for name in module.__all__}
    takes_data = {
        name
        for name, call in calls.items()
        if isfunction(call) and not {"fits", "quotes", "totals"} & set(signature(call).parameters)
    }
    assert takes_data <= set(CALLS)


@pytest.mark.parametrize("rows", ["B", "MS", "QS"])
@pytest.mark.parametrize(
    "form", ["%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%m/%d/%y %H:%M", "%d-%b-%Y", "%B %d, %Y"]
)
def test_the_advice_on_text_restores_the_series(form, rows):
    close = PRICES["close"].resample(rows).first().dropna()
    shuffled = as_text(close, form).sort_index()
    with pytest.raises(ValueError, match="is text") as refusal:
        vr.log_returns(shuffled)
    exec(re.search(r"data\.index = .*'\)", str(refusal.value))[0], {"data": shuffled, "pd": pd})
    returns = vr.log_returns(shuffled.sort_index())
    assert returns.index.tolist() == close.index[1:].tolist()
    assert returns.to_numpy() == pytest.approx(np.diff(np.log(close)))


@pytest.mark.parametrize("kind", [pd.Index, pd.CategoricalIndex])
@pytest.mark.parametrize("form", ["%b-%y", "%m/%Y", "%YM%m"])
def test_the_advice_names_the_format_of_months(form, kind):
    close = PRICES["close"].resample("MS").last()
    unpadded = close.index.strftime(form).str.replace("M0", "M")
    with pytest.raises(ValueError, match=f"format='{form}'"):
        vr.log_returns(close.set_axis(kind(unpadded)).sort_index())


@pytest.mark.parametrize("fault", ["a date twice", "no date"])
def test_the_advice_on_single_rows_works(fault):
    close = FAULTS[fault][0]["close"]
    with pytest.raises(ValueError, match="data") as refusal:
        vr.log_returns(close)
    mended = eval(re.search(r"data\[.*\]", str(refusal.value))[0], {"data": close})
    assert vr.log_returns(mended).sum() == pytest.approx(np.log(close.iloc[-1] / close.iloc[0]))


@pytest.mark.parametrize(
    "form", ["Q{0.quarter} {0.year} {0.day_of_year}", "{0.year}-{0.month}-{0.day}"]
)
def test_other_text_is_not_taken_in_the_order_of_its_letters(form):
    with pytest.raises(ValueError, match="is text"):
        vr.log_returns(PRICES["close"].rename(form.format).sort_index())


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%y-%m-%d", "t%y%j", "%Y day %j", "%m/%d/%Y"]
)
def test_text_that_sorts_as_its_dates_do_is_taken(form):
    close = PRICES["close"]["2018":]
    assert vr.log_returns(as_text(close, form)).tolist() == vr.log_returns(close).tolist()


def test_ticks_may_share_a_stamp_and_closes_may_not():
    prices = pd.Series([100.0, 101.0, 102.0])
    ticks = prices.set_axis(pd.to_datetime(["2020-01-06 09:30"] * 2 + ["2020-01-06 09:31"]))
    moves = np.log([101 / 100, 102 / 101])
    assert vr.log_returns(ticks).to_numpy() == pytest.approx(moves)
    assert measures.realized_variance(ticks).item() == pytest.approx(moves @ moves)
    for measure in measures.realized_variance, measures.zhou_variance:
        with pytest.raises(ValueError, match="oldest to newest"):
            measure(ticks[::-1])
    closes = prices.set_axis(pd.to_datetime(["2020-01-06 16:00"] * 2 + ["2020-01-07 16:00"]))
    with pytest.raises(ValueError, match="repeats 2020-01-06 16:00"):
        vr.log_returns(closes)


def test_markets_may_be_pooled_under_keys():
    losses = TABLE[["a", "b"]]
    tests = evaluation.diebold_mariano(pd.concat({"yen": losses, "euro": 3 * losses}), "a")
    assert tests.at["b", "difference"] == pytest.approx(0.4 * VARIANCE.mean())


def test_pooled_periods_are_sorted_unless_they_are_text():
    months = TABLE[["r", "range"]].resample("MS")
    totals, days = months.sum(), months.count()
    assert evaluation.pool_markets(totals[::-1], days).equals(evaluation.pool_markets(totals, days))
    with pytest.raises(ValueError, match="is text"):
        evaluation.pool_markets(as_text(totals, "%b %Y"), as_text(days, "%b %Y"))


def test_a_fit_notes_a_change_of_spacing_but_not_a_gap():
    mixed = pd.concat([RETURNS[:"2018-06-29"], RETURNS["2018-06-30":].resample("W-FRI").sum()])
    assert "changes on 2018-06-29, from about 1 to 7 days" in models.Ewma().fit(mixed).notes[0]
    assert models.Ewma().fit(RETURNS.drop(RETURNS["2017-03":"2017-09"].index)).notes == []
