"""Given and fixed parameters, and IGARCH, against arch and against a plain constrained search."""

import numpy as np
import pytest
from arch import arch_model
from scipy import optimize, stats

import volrep as vr
from volrep import data
from volrep.models import ForecastWarning, StochasticVolatility

GARCH = {"omega": 0.02, "alpha[1]": 0.08, "beta[1]": 0.9}


def test_fix_is_archs_once_the_start_up_is_forgotten(sp500):
    fit = vr.Model().fix(sp500, GARCH)
    theirs = arch_model(sp500, mean="Zero").fix(list(GARCH.values()))
    np.testing.assert_allclose(fit.variance[400:], theirs.conditional_volatility[400:] ** 2)
    assert fit.params.to_dict() == GARCH
    assert fit.aic == -2 * fit.loglik
    assert fit.std_errors().isna().all()
    assert vr.Model().fix(sp500, list(GARCH.values())).loglik == fit.loglik


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        vr.Model("gjr", law="skew-t", mean="constant", ar=2),
        vr.Model("egarch", law="ged"),
        vr.Model("aparch"),
        vr.Model("igarch", law="t"),
        vr.Model("charma", arch_lags=2, garch_lags=0),
        StochasticVolatility(lags=2, mean="constant"),
    ],
    ids=lambda model: model.label,
)
def test_apply_keeps_the_parameters(sp500, model):
    fit = model.fit(sp500[:600])
    assert fit.apply(sp500[:600]).loglik == pytest.approx(fit.loglik, abs=1e-6)
    longer = fit.apply(sp500)
    np.testing.assert_allclose(longer.params, fit.params)
    np.testing.assert_allclose(longer.variance[900:], fit.predict(sp500, 900)[:-1], rtol=1e-3)


def test_a_range_fit_can_be_fixed_and_applied():
    ranges = vr.parkinson_range(data.load("sp500").table["2015":])
    fit = vr.RangeModel(fixed={"beta[1]": 0.6}).fit(ranges[:500])
    assert fit.params["beta[1]"] == 0.6
    np.testing.assert_allclose(fit.apply(ranges).variance[600:], fit.predict(ranges, 600)[:-1])
    assert vr.RangeModel().fix(ranges[:500], fit.params).loglik == pytest.approx(fit.loglik)


@pytest.mark.parametrize(
    ("options", "fixed"),
    [
        ({"law": "t"}, {"nu": 5}),
        ({}, {"omega": 0.02}),
        ({"mean": "constant"}, {"mu": 0.1, "beta[1]": 0.97}),
        ({"family": "tarch"}, {"gamma[1]": 0.03}),
        ({"family": "tarch"}, {"alpha[1]": 0.04}),
        ({"family": "egarch"}, {"omega": -0.01}),
        ({"family": "parch"}, {"delta": 1, "gamma[1]": 0.3}),
        ({"ar": 2}, {"ar[1]": 0.1}),
    ],
    ids=str,
)
def test_the_other_parameters_are_the_best_ones_and_alone_are_counted(sp500, options, fixed):
    fit, plain = vr.Model(**options, fixed=fixed).fit(sp500), vr.Model(**options)
    free = fit.params.drop(list(fixed))
    assert fit.converged
    assert fit.params[list(fixed)].to_dict() == fixed
    assert fit.aic == pytest.approx(-2 * fit.loglik + 2 * len(free))
    assert fit.std_errors().dropna().index.equals(free.index)

    def loss(steps):
        params = free + steps * fit.std_errors("hessian").dropna()
        return fit.loglik - plain.fix(sp500, {**params, **fixed}).loglik

    origin = np.zeros(len(free))
    assert loss(origin) == pytest.approx(0, abs=1e-7)
    assert np.abs(optimize.approx_fprime(origin, loss, 1e-6)).max() < 0.01


def test_fixing_gamma_at_zero_gives_garch_with_its_errors(sp500):
    garch, gjr = vr.Model().fit(sp500), vr.Model("gjr", fixed={"gamma[1]": 0}).fit(sp500)
    np.testing.assert_allclose(gjr.summary().drop("gamma[1]"), garch.summary(), 1e-3, 1e-9)
    assert gjr.bic == pytest.approx(garch.bic)


def test_igarch_is_garch_on_its_bound(sp500):
    fit = vr.Model("igarch").fit(sp500)
    best = optimize.minimize(
        lambda p: -vr.Model().fix(sp500, [abs(p[0]), p[1], 1 - p[1]]).loglik,
        [0.002, 0.05],
        method="Nelder-Mead",
    )
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-3)
    assert fit.persistence == pytest.approx(1, abs=1e-9)
    assert fit.aic == pytest.approx(-2 * fit.loglik + 4)
    assert fit.std_errors()["alpha[1]"] == pytest.approx(fit.std_errors()["beta[1]"])
    assert fit.half_life == fit.long_run_variance == np.inf


def test_igarch_without_omega_is_archs_estimated_ewma(sp500):
    from arch.univariate import EWMAVariance, ZeroMean

    theirs = ZeroMean(sp500, volatility=EWMAVariance(None))
    decay = theirs.fit(disp="off", backcast=np.mean(sp500**2)).params["lam"]
    fit = vr.Model("igarch", fixed={"omega": 0}).fit(sp500)
    assert fit.params["beta[1]"] == pytest.approx(decay, abs=1e-3)


def test_fixed_parameters_hold_through_a_race():
    close = data.load("sp500").table["close"]["2016":]
    field = [vr.Model(law="t", fixed={"nu": nu, "omega": 2e-6}) for nu in (4, 8)]
    race = vr.backtest([*field, vr.Model("igarch")], close, "2018-12-01", refit_every=1, window=500)
    for model in [*field, vr.Model("igarch")]:
        fresh = model.fit(vr.log_returns(close)[-501:-1])
        assert race.loglik[model.label].iloc[-1] == pytest.approx(fresh.loglik, abs=1e-5)


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda r: vr.Model(fixed={"nu": 5}), "no parameter 'nu'; the model takes"),
        (lambda r: vr.Model(law="t", fixed={"nu": 2}), "nu is outside its bounds, 2.05 to 500"),
        (lambda r: vr.Model(fixed={"omega": np.nan}), "finite number"),
        (lambda r: vr.Model(fixed={"beta[1]": 1.01}).fit(r), 'region="free"'),
        (lambda r: vr.Model().fix(r, [0.1, 0.8]), "takes"),
        (lambda r: vr.Model().fix(r, [0.1, -2, 0.1]), "negative"),
        (lambda r: vr.Model("igarch").fix(r, GARCH), "sum to one"),
        (lambda r: vr.Model().fix(r, GARCH).apply(100 + r.cumsum()), "look like prices"),
    ],
)
def test_slips_are_refused_by_cause(sp500, slip, cause):
    with pytest.raises(ValueError, match=cause):
        slip(sp500)


@pytest.mark.parametrize("factor", [0.01, 100])
def test_parameters_in_other_units_draw_a_warning(sp500, factor):
    fit = vr.Model().fit(sp500 / factor)
    with pytest.warns(ForecastWarning, match="units"):
        fit.apply(sp500)


@pytest.mark.parametrize(
    "model",
    [
        vr.Model("gjr", dist="t", mean="constant", ar=1, ma=1),
        vr.Model("aparch"),
        vr.Model("gjr", variance_x="pk", mean_x="pk"),
        vr.RangeModel(),
        StochasticVolatility(),
    ],
    ids=lambda model: model.label,
)
def test_apply_carries_the_variance_on_to_the_following_days(model):
    prices = data.load("sp500").table["2015":]
    prices = prices.assign(pk=vr.parkinson_range(prices) ** 2)
    whole = model.observe(prices)
    series, x = (whole, []) if whole.ndim == 1 else (whole.iloc[:, 0].rename("r"), [prices])
    fit = model.estimate(whole[:"2017"], {})
    first = fit.apply(series["2018-01":"2018-06"], *x)
    second, both = first.apply(series["2018-07":], *x), fit.apply(series["2018":], *x)
    carried = [*first.variance, *second.variance, second.forecast(1)[1]]
    np.testing.assert_allclose(carried, fit.predict(whole, "2018-01-01"), rtol=1e-8)
    assert both.loglik == pytest.approx(first.loglik + second.loglik)
    assert both.nobs == 251


def test_an_applied_fit_has_the_likelihood_and_the_risk_of_the_whole_history(sp500):
    fit = vr.Model().fit(sp500[:960])
    later = fit.apply(sp500[960:])
    by_hand = stats.norm.logpdf(sp500[960:], scale=np.sqrt(later.variance)).sum()
    assert later.loglik == pytest.approx(by_hand)
    np.testing.assert_allclose(later.risk(), fit.risk(returns=sp500))
    assert "carried on from the data up to 2006-10-23" in repr(later)
    assert "average of this whole sample" in repr(fit.apply(sp500[975:]))
