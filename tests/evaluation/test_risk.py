"""VaR and ES against integration and a known truth, and their backtests' size and power."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

import volrep as vr
from volrep import data
from volrep.evaluation import backtest_risk, quantile_loss
from volrep.models import Ewma, ForecastWarning, Har, StochasticVolatility

PRICES = data.load("nasdaq").table[-700:]
PRICES = PRICES.assign(pk=vr.parkinson_range(PRICES) ** 2)
RETURNS, START = vr.log_returns(PRICES["close"]), PRICES.index[-20]
GARCH = {"omega": 2e-6, "alpha[1]": 0.1, "beta[1]": 0.88}
OF_RETURNS = [vr.Model("gjr", law="skew-t", mean="constant", ar=1), vr.Model(variance_x="pk")]
OTHERS = [vr.RangeModel(), Ewma(), Har()]


@pytest.mark.parametrize("position", ["long", "short"])
@pytest.mark.parametrize("probability", [0.001, 0.025, 0.2])
@pytest.mark.parametrize(
    ("law", "shape"),
    [
        ("normal", {}),
        ("t", {"nu": 2.5}),
        ("ged", {"nu": 0.8}),
        ("skew-t", {"nu": 5, "xi": 0.8}),
        ("skew-ged", {"nu": 1.3, "xi": 1.3}),
    ],
)
def test_the_tail_of_a_law_is_the_integral_of_its_density(law, shape, probability, position):
    fit = vr.Model(law=law, mean="constant").fix(RETURNS, {"mu": 1e-3, **GARCH, **shape})
    var, es = fit.risk(probability, method="law", position=position)
    sd, sign = np.sqrt(fit.forecast(1)[1]), -1 if position == "long" else 1

    def moment(power):
        def term(z):
            (log_density,), *_ = fit._spec.dist.density(np.array([sign * z]), fit._recursion.shape)
            return (sign * 1e-3 + sd * z) ** power * np.exp(log_density)

        return integrate.quad(term, (var - sign * 1e-3) / sd, np.inf, epsabs=0, epsrel=1e-9)[0]

    assert moment(0) == pytest.approx(probability, rel=1e-6)
    assert moment(1) / probability == pytest.approx(es, rel=1e-5)


def test_history_reads_the_last_window_of_standardized_returns():
    fit = vr.Model().fit(RETURNS)
    worst = np.sort(-fit.std_residuals[-399:])[::-1][:10] * np.sqrt(fit.forecast(1)[1])
    assert fit.risk(0.025, window=399).tolist() == pytest.approx([worst[-1], worst.mean()])
    assert fit.risk(0.025, window=399, position="short")["VaR"] == pytest.approx(
        np.sort(fit.std_residuals[-399:])[-10] * np.sqrt(fit.forecast(1)[1])
    )


@pytest.mark.parametrize("method", ["law", "history"])
def test_ten_days_of_constant_normal_variance_follow_the_square_root_rule(method):
    returns = pd.Series(0.01 * np.random.default_rng(0).standard_normal(100_000))
    fit = vr.Model(arch_lags=0, garch_lags=0).fit(returns)
    risk = fit.risk(0.025, method=method, days=10, window=100_000, paths=100_000)
    np.testing.assert_allclose(risk, 0.01 * np.sqrt(10) * np.array([1.960, 2.338]), rtol=0.02)


@pytest.mark.slow
def test_ten_day_risk_is_exceeded_as_often_as_it_says():
    truth = {"omega": 2e-6, "alpha[1]": 0.02, "gamma[1]": 0.15, "beta[1]": 0.88, "nu": 6}
    model = vr.Model("gjr", law="t", fixed=truth)
    returns = model.simulate(truth, 12_000, seed=2)["return"]
    risk = vr.backtest([model], np.exp(returns.cumsum()), 1000).risk(0.05, days=10, paths=400)
    losses = -returns.rolling(10).sum().shift(-9)[1000:-9:10]
    exceptions = losses > risk["VaR"].squeeze()[losses.index]
    assert stats.binomtest(exceptions.sum(), len(losses), 0.05).pvalue > 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("method", "days"), [("law", 1), ("history", 1), ("history", 10)])
def test_a_race_gives_the_risk_of_a_fresh_fit(method, days):
    field = OF_RETURNS + (OTHERS if (method, days) == ("history", 1) else [])
    # Only the first day's paths are those of a fit with the same seed.
    start = PRICES.index[-3 if days == 1 else -1]
    race = vr.backtest(field, PRICES, start, refit_every=1, window=600)
    options = {"method": method, "days": days, "window": 300, "paths": 2000}
    last = race.risk(0.025, **options).iloc[-1].unstack(0)
    for model in field:
        fit = model.estimate(model.observe(PRICES[:-1])[-600:], {})
        fresh = fit.risk(0.025, returns=RETURNS[:-1], **options)
        np.testing.assert_allclose(last.loc[model.label, fresh.index], fresh, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("refit_every", [None, 7])
@pytest.mark.parametrize(
    "outlook",
    [
        lambda race: race.risk(0.025, window=2000),
        lambda race: race.risk(0.025, method="law", models=list(race.forecasts)[:2]),
        lambda race: race.risk(0.025, days=10, position="short", models=list(race.forecasts)[:2]),
        lambda race: race.risk(0.025, days=3, method="parametric", models=list(race.forecasts)[:2]),
        lambda race: race.average_over(5),
        lambda race: race.rescaled(window=100),
    ],
)
def test_no_look_ahead(outlook, refit_every):
    changed = PRICES.copy()
    changed.loc[changed.index[-10:]] *= 0.85
    changed.loc[changed.index[-10:], ["high", "pk"]] *= [1.1, 5]
    races = (
        vr.backtest(OF_RETURNS + OTHERS, p, START, refit_every=refit_every)
        for p in (PRICES, changed)
    )
    before, after = map(outlook, races)
    pd.testing.assert_frame_equal(before[:11], after[:11], rtol=1e-12, atol=0)
    assert before.notna().all(axis=None)
    assert (before.iloc[11] != after.iloc[11]).all()


@pytest.mark.slow
def test_an_average_over_days_is_the_mean_of_a_fits_forecasts():
    field = [*OF_RETURNS, *OTHERS, vr.Model("egarch"), StochasticVolatility()]
    race = vr.backtest(field, PRICES, START)
    by_fit = [fit.forecast(22).mean() for fit in race.fits.values()]
    np.testing.assert_allclose(race.average_over(22).iloc[0], by_fit)
    np.testing.assert_allclose(race.average_over(1), race.forecasts)


def test_what_a_model_cannot_give_is_refused():
    race = vr.backtest([vr.Model(), Har()], PRICES, START)
    with pytest.warns(ForecastWarning, match="HAR.* no distribution of the return"):
        assert race.risk(method="law")["VaR"].isna().all().tolist() == [False, True]
    with pytest.raises(ValueError, match="returns="):
        vr.RangeModel().fit(vr.parkinson_range(PRICES)).risk()
    with pytest.raises(ValueError, match="needs 999 past returns"):
        vr.Model().fit(RETURNS).risk(0.001)
    with pytest.raises(ValueError, match=r"0\.01 for the 99% VaR"):
        race.risk(0.99)
    with pytest.raises(ValueError, match="horizon=1"):
        vr.backtest([vr.Model()], PRICES, START, horizon=2).risk()


def rejections(forecast, samples, nu=5, days=1000, probability=0.025):
    """The share of simulated GARCH-t samples in which each test rejects at 5%."""
    law = stats.t(nu, scale=np.sqrt(1 - 2 / nu))
    var = law.isf(probability)
    es = law.expect(lb=var, conditional=True)
    history = vr.Model(law="t").simulate(GARCH | {"nu": nu}, samples * days, seed=5)
    found = []
    for seed, sample in history.groupby(history.index // days):
        risk = forecast(np.sqrt(sample["variance"]), var, es, sample["return"])
        found.append(backtest_risk(sample["return"], *risk, probability, reps=199, seed=seed)["p"])
    return (pd.DataFrame(found) <= 0.05).mean().set_axis(["uc", "ind", "cc", "dq", "es"])


@pytest.mark.slow
@pytest.mark.parametrize("nu", [4, 10])
def test_true_forecasts_are_rejected_about_as_often_as_promised(nu):
    size = rejections(lambda sd, var, es, _: (var * sd, es * sd), 200, nu)
    assert (size < 0.09).all()
    assert (size[["uc", "dq", "es"]] > 0.01).all()


@pytest.mark.slow
def test_each_test_finds_the_fault_that_it_is_for():
    too_low = rejections(lambda sd, var, es, _: (0.8 * var * sd, 0.8 * es * sd), 40)
    assert too_low["uc"] > 0.8 and too_low["es"] > 0.6
    thin_tail = rejections(lambda sd, var, es, _: (var * sd, 0.8 * es * sd), 40)
    assert thin_tail["es"] > 0.8 and thin_tail["uc"] < 0.2
    frozen = rejections(lambda sd, var, es, r: (-r.quantile(0.025), -r.nsmallest(25).mean()), 40)
    assert frozen["dq"] > 0.5 and frozen["ind"] > 0.15 and frozen["uc"] == 0


def test_the_statistics_equal_their_definitions():
    var = 1.5 * RETURNS.ewm(span=30).std().shift()[20:]
    table, hits = backtest_risk(RETURNS, var, 1.4 * var, 0.05), (-RETURNS[20:] > var) - 0.05
    known = pd.concat([var, *(hits.shift(lag) for lag in range(1, 5))], axis=1).assign(one=1)
    fitted = sm.OLS(hits[4:], known[4:]).fit().fittedvalues
    assert table.at["Dynamic quantile", "statistic"] == pytest.approx(fitted @ fitted / 0.0475)
    realized = var + (-RETURNS - var).clip(lower=0) / 0.05
    assert table["statistic"].filter(like="ES").item() == pytest.approx(
        (realized / var).mean() / 1.4
    )


@pytest.mark.parametrize(
    ("var", "cause"),
    [
        (-0.02, "Change their sign"),
        (2.0, "same units"),
        (RETURNS.abs().shift(), "No VaR on 1 of the days"),
        (RETURNS.abs().shift(freq="1h"), "No returns on 699"),
        (np.full(10, 0.02), "10 values of VaR"),
        (RETURNS.abs()[:20], "30 days"),
    ],
)
def test_bad_forecasts_are_refused_by_cause(var, cause):
    with pytest.raises(ValueError, match=cause):
        backtest_risk(RETURNS, var, 1.2 * var, 0.01)


@pytest.mark.parametrize(
    ("var", "es", "cause"),
    [
        (0.03, 4.0, "ES is 133 times VaR"),
        (0.04, 0.03, "swapped"),
    ],
)
def test_an_impossible_es_is_refused(var, es, cause):
    with pytest.raises(ValueError, match=cause):
        backtest_risk(RETURNS, var, es, 0.01)


def test_a_doubtful_es_draws_a_warning():
    with pytest.warns(ForecastWarning, match=r"ES is 6\.7 times VaR"):
        backtest_risk(RETURNS, 0.03, 0.2, 0.01)
    once_below = pd.Series(0.04, RETURNS.index).mask(RETURNS.index == START, 0.02)
    with pytest.warns(ForecastWarning, match="on 1 of the days"):
        backtest_risk(RETURNS, 0.03, once_below, 0.01)


@pytest.mark.parametrize(
    "returns",
    [
        RETURNS.to_frame(),
        RETURNS.tz_localize("Asia/Tokyo"),
        RETURNS.to_period("D"),
        RETURNS.set_axis(RETURNS.index.date),
        RETURNS[20:].to_numpy(),
    ],
)
def test_returns_in_another_form_give_the_same_backtest(returns):
    var = 2 * RETURNS.ewm(span=30).std().shift()[20:]
    expected = backtest_risk(RETURNS, var, 1.3 * var, 0.025)
    assert backtest_risk(returns, var, 1.3 * var, 0.025).equals(expected)
    without_es = backtest_risk(returns, var, None, 0.025)
    assert without_es[:-1].equals(expected[:-1])
    assert without_es.iloc[-1].isna().all()


@pytest.mark.parametrize("beyond", [0.004, 0.04, 0.13])
def test_the_es_test_is_two_sided_under_a_pareto_tail(beyond):
    # Three losses lie so far beyond the VaR. The null is simulated here without volrep.
    returns = pd.Series(np.tile([0.01, -0.01], 100)).mask(np.arange(200) % 70 == 1, -0.02 - beyond)
    rng, (var, es, probability) = np.random.default_rng(1), (0.02, 0.05, 0.01)
    pareto = 4 * (rng.random((200_000, 12)) ** -0.2 - 1)  # shape 0.2, mean 1
    exceptions = rng.binomial(200, probability, (200_000, 1))
    totals = (es - var) * (pareto * (np.arange(12) < exceptions)).sum(axis=1)
    expected = 2 * min(np.mean(totals >= 3 * beyond), np.mean(totals <= 3 * beyond))
    found = backtest_risk(returns, var, es, probability, reps=100_000)["p"].iloc[-1]
    assert found == pytest.approx(expected, rel=0.1)


def test_the_dynamic_quantile_test_rejects_exceptions_that_come_two_days_apart():
    returns = pd.Series(np.tile([0.01, -0.01], 500)).mask(
        np.isin(np.arange(1000) % 200, [9, 11]), -1
    )
    p = backtest_risk(returns.clip(-0.03), 0.02, 0.03, 0.01)["p"]
    assert p["Dynamic quantile"] < 0.01 < 0.3 < p["Independence (Christoffersen)"]
    assert p["Dynamic quantile"] >= 1 / 1001  # the sample counts as one of the simulations


def test_the_quantile_loss_is_lowest_at_the_true_quantile():
    returns = pd.Series(0.01 * np.random.default_rng(0).standard_normal(200_000))
    var = pd.DataFrame({k: 0.01 * k for k in (1.5, 1.645, 1.8)}, returns.index)
    means = quantile_loss(returns, var, 0.05).mean()
    assert means.idxmin() == 1.645
    assert means.min() == pytest.approx(0.01 * stats.norm.pdf(1.645), rel=0.01)
    by_hand = quantile_loss(pd.Series([-0.03, 0.01]), pd.Series([0.02, 0.02]), 0.05)
    assert by_hand[0].tolist() == pytest.approx([0.95 * 0.01, 0.05 * 0.03])
    with pytest.raises(ValueError, match="same units"):
        quantile_loss(returns, 100 * var, 0.05)


def test_var_is_interpolated_between_ranks():
    fit = vr.Model(arch_lags=0, garch_lags=0).fit(RETURNS)
    worst = np.sort(-RETURNS[-249:])[::-1]  # rank 0.025 * 250 = 6.25
    var = 0.75 * worst[5] + 0.25 * worst[6]
    es = (worst[:6].sum() + 0.25 * var) / 6.25
    assert fit.risk(0.025, window=249).tolist() == pytest.approx([var, es])


@pytest.mark.parametrize(("new", "old"), [("Parametric", "law"), ("filtered", "history")])
def test_each_method_has_two_names(new, old):
    fit = vr.Model().fit(RETURNS)
    assert fit.risk(method=new).equals(fit.risk(method=old))


def test_the_es_of_a_heavy_tailed_egarch_is_capped_and_says_so():
    truth = {"omega": 2e-5, "alpha[1]": 0.12, "beta[1]": 0.87, "nu": 2.8}
    returns = vr.Model(dist="t").simulate(truth, 3000, seed=0)["return"]
    race = vr.backtest([vr.Model("egarch", dist="t")], np.exp(returns.cumsum()), 2999)
    for source in (race, *race.fits.values()):
        with pytest.warns(ForecastWarning, match="caps innovations"):
            var, es = np.ravel(source.risk(0.01, days=10, method="parametric", paths=20_000))
        assert 1.2 < es / var < 3


def test_an_es_that_a_few_values_decide_draws_a_warning():
    fit = vr.Model(arch_lags=0, garch_lags=0).fit(RETURNS.mask(RETURNS.index == START, -3))
    with pytest.warns(ForecastWarning, match="over 5 times VaR"):
        fit.risk()


@pytest.mark.parametrize(
    "options", [{"window": 105}, {"probability": 0.002}, {"days": 10, "paths": 300}]
)
def test_a_thin_tail_draws_a_warning(options):
    race = vr.backtest([vr.Model()], PRICES, START)
    for source in (race, *race.fits.values()):
        with pytest.warns(ForecastWarning, match="only [1-3] of .* values lie in the tail"):
            assert "lie in the tail" in repr(source.risk(**options))
        with warnings.catch_warnings(action="error"):
            source.risk(0.01, window=500)


def test_a_backtest_says_why_a_risk_is_missing():
    race = vr.backtest([Ewma()], PRICES, START, window=250)
    with pytest.warns(ForecastWarning) as caught:
        assert race.risk(0.0025, models="EWMA(0.94)").isna().all(axis=None)
    assert "no VaR for 20 of 20 forecasts: a tail of 0.0025 needs 399" in str(caught[0].message)


@pytest.mark.parametrize("method", ["parametric", "filtered"])
def test_the_simulation_errors_of_a_backtests_days_are_independent(method):
    field = [vr.Model(arch_lags=0, garch_lags=0), vr.Model()]
    race = vr.backtest(field, PRICES, PRICES.index[-40], refit_every=1)
    risk = race.risk(days=10, method=method)
    constant = risk["VaR"].iloc[:, 0]
    assert abs(constant.diff().autocorr() + 0.5) < 0.3  # that of a differenced white noise
    assert constant.diff().std() > 0.02 * constant.mean()
    alone = race.risk(days=10, method=method, models=field[1].label)
    assert alone["VaR"].squeeze().equals(risk["VaR"].iloc[:, 1])


@pytest.mark.parametrize(
    ("model", "given"),
    [
        (vr.Model("gjr", ar=1), RETURNS),
        (vr.Model("gjr", ar=1), RETURNS[-19:]),
        (Ewma(), RETURNS),
        (StochasticVolatility(), RETURNS),
    ],
)
def test_later_returns_bring_the_risk_up_to_date(model, given):
    race = vr.backtest([model], PRICES, PRICES.index[-19])
    found = race.fits[model.label].risk(0.025, returns=given[:-1])
    np.testing.assert_allclose(found, race.risk(0.025).iloc[-1])
    assert "after 2018-12-28" in repr(found)


def test_returns_that_cannot_be_used_are_never_ignored():
    fit = vr.Model().fit(RETURNS[:-20])
    for other in (100 * RETURNS, RETURNS[:100], RETURNS[-5:]):
        with pytest.raises(ValueError, match=r"fit\.apply"):
            fit.risk(returns=other)
    for model in (vr.RangeModel(), Har(), vr.Model(variance_x="pk")):
        fit = model.estimate(model.observe(PRICES[:-20]), {})
        with pytest.warns(ForecastWarning, match="run to 2018-12-31, but the risk is that after"):
            assert fit.risk(returns=RETURNS).equals(fit.risk(returns=RETURNS[:-20]))


def test_several_probabilities_are_refused_by_cause():
    with pytest.raises(ValueError, match="one number"):
        vr.Model().fit(RETURNS).risk([0.01, 0.05])


@pytest.mark.parametrize(
    ("made", "sign", "fault"),
    [
        ({"probability": 0.025}, 1, "it is at 97.5%, not 95%"),
        ({"days": 2}, 1, "sums over 2 rows"),
        ({"position": "short"}, 1, "short position, so pass -returns"),
        ({}, -1, "long position, so pass the returns as they are"),
        ({"position": "short"}, -1, None),
        ({}, 1, None),
    ],
)
def test_a_var_that_is_scored_as_another_draws_a_warning(made, sign, fault):
    race = vr.backtest([vr.Model()], PRICES, PRICES.index[-40])
    var = race.risk(**{"probability": 0.05} | made)["VaR"].iloc[:, 0]
    with warnings.catch_warnings(record=True, action="always") as caught:
        tests = backtest_risk(sign * RETURNS, var, None, 0.05)
        quantile_loss(sign * RETURNS, var, 0.05)
    assert [fault in str(warning.message) for warning in caught] == [True, True] * bool(fault)
    assert "VaR of GARCH(1,1)-normal on 40 days" in repr(tests)


def test_a_sample_without_exceptions_ties_with_the_simulations_that_have_none():
    returns = pd.Series(np.tile([0.01, -0.01], 50))
    assert backtest_risk(returns, 0.03, None, 0.001).at["Dynamic quantile", "p"] > 0.999**100 - 0.03


def test_the_coverage_tests_equal_their_likelihood_ratios():
    hits, probability = (-RETURNS > 0.015).to_numpy(), 0.05
    after_calm, after_hit = hits[1:][~hits[:-1]], hits[1:][hits[:-1]]

    def loglik(days, chance=None):
        return stats.bernoulli.logpmf(days, chance or days.mean()).sum()

    coverage = 2 * (loglik(hits) - loglik(hits, probability))
    independence = 2 * (loglik(after_calm) + loglik(after_hit) - loglik(hits[1:]))
    found = backtest_risk(RETURNS, 0.015, None, probability)["statistic"][:3]
    assert found.tolist() == pytest.approx([coverage, independence, coverage + independence], 0.01)


def test_paths_are_drawn_from_the_whole_window_and_from_nothing_before_it():
    sizes = np.repeat([0.09, 0.01, 0.03], 1000)
    returns = pd.Series(sizes * np.tile([1, -1], 1500))
    fit = vr.Model(arch_lags=0, garch_lags=0).fit(returns)
    # Of two draws from the last 2,000, 1 in 16 lose 0.06, and 2 in 16 lose 0.04.
    var, es = fit.risk(0.125, days=2, window=2000, paths=100_000)
    assert (var, es) == pytest.approx((0.04, 0.05), rel=0.02)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("days", [2, 5, 22])
def test_overlapping_returns_are_named_and_the_advice_works(days):
    daily = pd.Series(np.random.default_rng(0).normal(0, 0.01, 1000))
    sums = daily.rolling(days).sum().dropna()
    var = pd.Series(0.01 * days**0.5 * 1.645, sums.index)
    with pytest.warns(ForecastWarning, match=r"overlap.*var\.iloc\[::n\]"):
        assert "overlap" in str(backtest_risk(sums, var, None, 0.05))
    thinned = backtest_risk(sums, var.iloc[::days], None, 0.05)
    assert "overlap" not in str(thinned)
    assert thinned["p"].min() > 0.01
