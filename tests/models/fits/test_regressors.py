"""Regressors: against a likelihood written out by hand, a known truth, and bad input."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from arch.univariate import GeneralizedError, Normal, SkewStudent, StudentsT

import volrep as vr
from volrep import data, models

PRICES = data.load("sp500").table[-1500:]
PRICES = PRICES.assign(pk=vr.parkinson_range(PRICES) ** 2, gap=np.log(PRICES.close / PRICES.open))
PRICES = PRICES.assign(log_pk=np.log(PRICES["pk"]), friday=PRICES.index.day_of_week == 4)
RETURNS = vr.log_returns(PRICES["close"])
JOINED = vr.Model("gjr", law="skew-t", variance_x=["pk"])


def by_hand(family, law, params, returns, in_variance, in_mean):
    """Return the log-likelihood, and the variances with the next day's."""
    v, m = (np.append(x.mean(), x) for x in (in_variance, in_mean))
    shocks = returns - params["mu"] - params["mean_x[gap]"] * m[:-1]
    omega, alpha, beta = params[["omega", "alpha[1]", "beta[1]"]]
    gamma, loading = params.get("gamma[1]", 0.0), params.filter(like="variance_x").item()
    start = np.mean(shocks**2)
    if family == "egarch":
        h = [np.exp(omega + beta * np.log(start) + loading * v[0])]
        for shock, known in zip(shocks, v[1:], strict=True):
            z = shock / np.sqrt(h[-1])
            news = alpha * (abs(z) - np.sqrt(2 / np.pi)) + gamma * z
            h.append(np.exp(omega + news + beta * np.log(h[-1]) + loading * known))
    else:
        h = [omega + (alpha + gamma / 2 + beta) * start + loading * v[0]]
        for shock, known in zip(shocks, v[1:], strict=True):
            news = (alpha + gamma * (shock < 0)) * shock**2
            h.append(omega + news + beta * h[-1] + loading * known)
    shape = [params[name] for name in ("nu", "xi") if name in params]
    if law == "skew-t":
        shape[1] = (shape[1] ** 2 - 1) / (shape[1] ** 2 + 1)
    density = {"normal": Normal, "t": StudentsT, "ged": GeneralizedError, "skew-t": SkewStudent}
    return density[law]().loglikelihood(np.array(shape), shocks, np.array(h[:-1])), np.array(h)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["normal", "t", "ged", "skew-t"])
@pytest.mark.parametrize("family", ["garch", "tarch", "egarch"])
def test_the_fit_is_the_maximum_of_a_likelihood_written_separately(family, law):
    name = "log_pk" if family == "egarch" else "pk"
    model = vr.Model(family, law=law, mean="constant", variance_x=[name], mean_x=["gap"])
    fit = model.fit(RETURNS, x=PRICES)
    columns = [series.to_numpy() for series in (RETURNS, PRICES[name][1:], PRICES["gap"][1:])]
    loglik, variance = by_hand(family, law, fit.params, *columns)
    assert fit.converged
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)
    np.testing.assert_allclose([*fit.variance, fit.forecast(1)[1]], variance, rtol=1e-9)
    for key, error in fit.std_errors("opg").dropna().items():
        for step in (-0.1 * error, 0.1 * error):
            moved = fit.params.add(pd.Series({key: step}), fill_value=0)
            assert by_hand(family, law, moved, *columns)[0] < loglik + 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("law", ["normal", "skew-ged"])
@pytest.mark.parametrize("family", ["garch", "igarch", "tarch", "egarch"])
def test_a_regressor_never_lowers_the_likelihood(family, law):
    field = [vr.Model(family, law=law), vr.Model(family, law=law, variance_x="friday")]
    plain, driven = models.fit_all(field, RETURNS, PRICES)
    assert driven.converged
    assert driven.loglik >= plain.loglik - 1e-6


def simulate_heavy(days, seed):
    """A GJR driven by a noisy measure of the variance, which has an equation of its own."""
    rng = np.random.default_rng(seed)
    z, noise, signal = (
        rng.standard_t(7, days) / 1.4**0.5,
        rng.gamma(3, 1 / 3, days),
        rng.random(days),
    )
    rows, h, m, known = [], 1.0, 1.0, 0.5
    for day in range(days):
        shock, measure = np.sqrt(h) * z[day], m * noise[day]
        rows.append((0.3 * known + shock, measure, signal[day]))
        h = 0.05 + (0.03 + 0.1 * (shock < 0)) * shock**2 + 0.6 * h + 0.25 * measure
        m, known = 0.05 + 0.35 * measure + 0.6 * m, signal[day]
    return pd.DataFrame(rows, columns=["return", "measure", "signal"])


@pytest.mark.slow
def test_simulated_parameters_are_recovered():
    table = simulate_heavy(20_000, 1)
    model = vr.Model("gjr", law="t", variance_x=["measure"], mean_x=["signal"])
    fit = model.fit(table["return"], table)
    truth = [0.3, 0.05, 0.03, 0.1, 0.6, 0.25, 7]
    assert ((fit.params - truth).abs() < 3 * fit.std_errors()).all()
    assert fit.std_errors()["variance_x[measure]"] < 0.03


def test_forecasts_follow_the_equation_of_the_range():
    fit = JOINED.fit(RETURNS, PRICES)
    mean_pk = np.sqrt(vr.RangeModel().fit(PRICES["pk"][1:]).forecast(21))
    expected = [fit.forecast(1)[1]]
    for pk in mean_pk:
        rest = fit.params["omega"] + fit.params["variance_x[pk]"] * pk
        expected.append(rest + fit.persistence * expected[-1])
    np.testing.assert_allclose(fit.forecast(22), expected, rtol=1e-6)
    returns, variances = fit.simulate(10, paths=50_000)
    np.testing.assert_allclose(variances.mean(axis=1), expected[:10], rtol=0.05)
    assert np.corrcoef(returns.loc[1] ** 2, variances.loc[2])[0, 1] > 0.5


@pytest.mark.parametrize(
    ("model", "call", "cause"),
    [
        (vr.Model(variance_x="friday"), "forecast", "no forecast of 'friday'"),
        (vr.Model(variance_x="friday"), "simulate", "no forecast of 'friday'"),
        (vr.Model("egarch", variance_x="log_pk"), "forecast", "EGARCH would need"),
        (vr.Model(mean_x="gap"), "forecast_returns", "no forecast of 'gap'"),
    ],
)
def test_without_a_forecast_of_the_regressor_only_one_day_is_forecast(model, call, cause):
    method = getattr(model.fit(RETURNS, PRICES), call)
    assert np.isfinite(np.asarray(method(1))).all()
    with pytest.raises(ValueError, match=cause):
        method(2)


def test_the_next_mean_uses_the_last_row():
    fit = vr.Model(mean_x="gap").fit(RETURNS, PRICES)
    mean = fit.params["mean_x[gap]"] * PRICES["gap"].iloc[-1]
    assert fit.forecast_returns(1)["mean"].item() == pytest.approx(mean)
    sd = np.sqrt(fit.forecast(1)[1])
    assert fit.simulate(1, paths=400_000)[0].mean(axis=None) == pytest.approx(mean, abs=0.005 * sd)
    assert len(fit.forecast(5)) == 5  # the variance does not need it


@pytest.mark.parametrize(("family", "name"), [("gjr", "pk"), ("egarch", "log_pk")])
def test_units_do_not_matter(family, name):
    model = vr.Model(family, law="t", variance_x=name, mean_x="gap")
    other = PRICES.assign(pk=PRICES.pk * 1e7, log_pk=PRICES.log_pk + 9, gap=PRICES.gap / 50)
    decimal, percent = model.fit(RETURNS, PRICES), model.fit(100 * RETURNS, other)
    np.testing.assert_allclose(percent.variance, 1e4 * decimal.variance, rtol=1e-5)
    assert percent.params["mean_x[gap]"] == pytest.approx(
        5000 * decimal.params["mean_x[gap]"], 1e-4
    )


def test_given_parameters():
    fit = JOINED.fit(RETURNS, PRICES)
    for same in (fit.apply(RETURNS, PRICES), JOINED.fix(RETURNS, fit.params, PRICES)):
        np.testing.assert_allclose(same.forecast(5), fit.forecast(5))
    off = vr.Model(variance_x="pk", fixed={"variance_x[pk]": 0}).fit(RETURNS, PRICES)
    assert off.loglik == pytest.approx(vr.Model().fit(RETURNS).loglik, abs=1e-6)
    assert "for given values of the regressors" in str(fit)


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [1, 5])
@pytest.mark.parametrize("refit_every", [None, 3])
def test_a_regressor_enters_the_next_day_and_no_earlier(horizon, refit_every):
    changed = PRICES.copy()
    changed.loc[changed.index[-10:], ["pk", "gap"]] *= 3
    field = [JOINED, vr.Model(mean_x="gap", variance_x="pk")]
    options = {"start": PRICES.index[-20], "horizon": horizon, "refit_every": refit_every}
    before, after = (vr.backtest(field, p, **options).forecasts for p in (PRICES, changed))
    pd.testing.assert_frame_equal(before[: 10 + horizon], after[: 10 + horizon], rtol=1e-12)
    assert (before.iloc[10 + horizon] < after.iloc[10 + horizon]).all()


def test_a_race_gives_the_forecast_of_a_fresh_fit():
    race = vr.backtest([JOINED], PRICES, PRICES.index[-5], refit_every=1, window=1000, horizon=3)
    fresh = JOINED.fit(RETURNS[:-3][-1000:], PRICES)
    assert race.forecasts.iloc[-1, 0] == pytest.approx(fresh.forecast(3)[3], rel=1e-4)


@pytest.mark.slow
def test_a_gap_takes_the_last_value_and_is_counted():
    holed = PRICES.drop(PRICES.index[[100, 101, -3]])
    fit = JOINED.fit(RETURNS, holed)
    assert fit.loglik == pytest.approx(
        JOINED.fit(RETURNS, holed.reindex(PRICES.index).ffill()).loglik, abs=1e-2
    )
    assert "pk is missing on 3 days, where its last value is used" in fit.notes
    race = vr.backtest([JOINED], PRICES.assign(pk=holed["pk"]), PRICES.index[-20])
    assert "missing on 2 days" in race.table["note"].item()
    assert "missing on 1 day of the test sample" in race.table["note"].item()


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (None, "needs x="),
        (PRICES["pk"].to_numpy(), "needs x="),
        (PRICES.drop(columns="pk"), "must be one column"),
        (PRICES.reset_index(), "no day in common"),
        (PRICES.shift(freq="16h"), "no day in common"),
        (PRICES.tz_localize("UTC"), "no day in common"),
        (PRICES[::-1], "not sorted"),
        (pd.concat([PRICES, PRICES[-1:]]), "repeats"),
        (PRICES[:-30], "30 in a row up to 2018-12-31"),
        (PRICES[::2], "missing on 750 of 1499"),
        (PRICES.drop(PRICES.index[1::9]), "missing on 167 of 1499"),
        (PRICES.assign(pk=1.0), "constant"),
        (PRICES.assign(pk="high"), "must be numbers"),
        (PRICES.assign(pk=PRICES["gap"]), "negative on"),
        (PRICES.assign(pk=1 / (1.0 * PRICES["friday"])), "infinite on"),
    ],
)
def test_bad_regressors_are_refused_by_cause(x, cause):
    with pytest.raises(ValueError, match=cause):
        JOINED.fit(RETURNS, x)


def test_slips_are_named():
    with pytest.raises(TypeError, match="names of columns"):
        vr.Model(variance_x=PRICES["pk"])
    with pytest.raises(ValueError, match="not APARCH"):
        vr.Model("parch", variance_x=["pk"])
    with pytest.warns(UserWarning, match="does not use x"):
        vr.Model().fit(RETURNS, PRICES)


def test_the_first_day_is_filled_from_the_estimation_sample_alone():
    prices = PRICES[-120:]
    fit = vr.Model(mean_x="gap", variance_x="pk").fit(RETURNS[-119:-60], prices)
    data = vr.Model(mean_x="gap", variance_x="pk").observe(prices)
    data.iloc[-50:, 1:] *= 100
    np.testing.assert_allclose(fit.predict(data, 0)[:59], fit.variance, rtol=1e-12)
    filled = fit.params["mean_x[gap]"] * prices["gap"][1:-60].mean()
    assert RETURNS.iloc[-119] - fit.residuals.iloc[0] == pytest.approx(filled)


def test_the_long_run_variance_is_the_limit_of_the_forecasts():
    fit = JOINED.fit(RETURNS, PRICES)
    assert fit.long_run_variance == pytest.approx(fit.forecast(20_000).iloc[-1], rel=1e-6)
    assert "at their own long-run forecasts" in repr(fit)
    dummy = vr.Model(variance_x="friday").fit(RETURNS, PRICES)
    omega = dummy.params["omega"] + dummy.params["variance_x[friday]"] * PRICES["friday"].mean()
    assert dummy.long_run_variance == pytest.approx(omega / (1 - dummy.persistence), rel=0.01)
    assert "at their sample means" in repr(dummy)


@pytest.mark.parametrize("factor", [1e-4, 0.01, 100])
@pytest.mark.parametrize("name", ["pk", "gap"])
def test_apply_notices_a_regressor_in_other_units(name, factor):
    fit = vr.Model(variance_x="pk", mean_x="gap").fit(RETURNS, PRICES)
    with pytest.warns(models.ForecastWarning) as caught:
        fit.apply(RETURNS, PRICES.assign(**{name: factor * PRICES[name]}))
    assert f"{name!r} is {factor:.2g} times its size" in str(caught[-1].message)


@pytest.mark.filterwarnings("error")
def test_a_crisis_is_not_taken_for_other_units():
    prices = data.load("sp500").table
    prices = prices.assign(pk=vr.parkinson_range(prices) ** 2)
    returns = vr.log_returns(prices["close"])
    fit = vr.Model(variance_x="pk").fit(returns["2017"], prices)
    assert fit.apply(returns["2008-09":"2008-12"], prices).nobs == 85


def test_a_forecast_from_a_missing_last_value_says_so():
    fit = vr.Model(mean_x="gap").fit(RETURNS, PRICES.shift(-1).astype(float))
    with pytest.warns(models.ForecastWarning, match="gap is missing on the last row"):
        fit.risk()


@pytest.mark.parametrize(("missing", "usable"), [(22, True), (23, False)])
def test_has_ranges_is_the_rule_for_a_regressor(missing, usable):
    prices = PRICES.copy()
    prices.iloc[100 : 100 + missing, prices.columns.get_indexer(["high", "low", "pk"])] = np.nan
    assert models.has_ranges(prices) is usable
    with contextlib.nullcontext() if usable else pytest.raises(ValueError, match="23 in a row"):
        JOINED.observe(prices)
