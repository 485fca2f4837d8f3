"""The search finds the highest peak, keeps ARMA in its region, and says when peaks are close."""

import arch.data.wti
import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from statsmodels.tsa.arima_process import ArmaProcess

import volrep as vr
from volrep import data
from volrep.models import ConvergenceWarning
from volrep.models.estimation import optimizer, quadratic
from volrep.models.estimation.constraints import Constraints
from volrep.models.estimation.likelihood import Point

SP500 = vr.log_returns(data.load("sp500").table["close"])
OIL = arch.data.wti.load().squeeze().dropna()[:"2014-11-07"]


@pytest.mark.parametrize("seed", [13, 14, 15, 16])
def test_quarterly_jumps_do_not_hide_the_persistent_peak(seed):
    truth = {"omega": 0.004, "alpha[1]": 0.016, "beta[1]": 0.98}
    returns = vr.Model().simulate(truth, 1000, seed=seed)["return"].copy()
    returns.iloc[30::63] += np.random.default_rng(seed).normal(0, 3.5, 16)
    theirs = arch_model(returns, mean="Zero").fit(disp="off", backcast=np.mean(returns**2))
    assert vr.Model().fit(returns).loglik >= theirs.loglikelihood - 1e-4


def test_coca_cola_reaches_the_peak_of_arch_and_fgarch(samples):
    stocks = pd.read_csv(samples / "stocks_wide.csv.gz", index_col=0, parse_dates=True)
    fit = vr.Model().fit(vr.log_returns(stocks["KO"]["2016":"2019"]))
    assert fit.loglik == pytest.approx(3334.58, abs=0.01)
    assert fit.params["beta[1]"] == pytest.approx(0.977, abs=0.001)


@pytest.mark.parametrize(("years", "lags"), [(("2011", "2012"), 1), (("2015", "2016"), 2)])
def test_ar_stays_stationary_and_ma_invertible(years, lags):
    fit = vr.Model(ar=lags, ma=lags, garch_lags=2 - lags).fit(SP500[slice(*years)])
    arma = ArmaProcess.from_coeffs(fit.params.filter(like="ar["), fit.params.filter(like="ma["))
    assert fit.converged
    assert arma.isstationary
    assert arma.isinvertible


def test_a_root_on_its_bound_is_named():
    fit = vr.Model(ma=1, arch_lags=0, garch_lags=0).fit(np.diff(SP500[:300].clip(-1, 1), prepend=0))
    assert fit.params["ma[1]"] == pytest.approx(-0.999)
    assert fit.at_bounds == ["ma[1]"]


def test_daily_refits_move_to_a_peak_that_arises_later():
    race = vr.backtest([vr.Model()], OIL, "2014-01-01", refit_every=1, window=500)
    fresh = vr.Model().fit(vr.log_returns(OIL)[-501:-1])
    assert race.loglik.iloc[-1].item() == pytest.approx(fresh.loglik, abs=1e-4)


@pytest.mark.slow
def test_daily_refits_leave_a_constant_variance_when_volatility_falls():
    sd = 0.015 * np.interp(np.arange(701), [0, 450, 700], [1, 1, 0.6])
    steps = sd * np.random.default_rng(4).standard_t(6, 701)
    returns, model = pd.Series(steps[1:]), vr.Model("igarch")
    race = vr.backtest([model], pd.Series(np.exp(steps.cumsum())), 501, refit_every=1, window=500)
    assert race.fits[model.label].params["alpha[1]"] == 0
    for day in range(5, 200, 20):
        assert race.loglik.iloc[day, 0] > model.fit(returns[day : day + 500]).loglik - 0.5


def test_close_peaks_with_other_forecasts_are_noted():
    returns = vr.log_returns(OIL)
    fits = [vr.Model().fit(returns[end - 500 : end]) for end in range(-60, 0, 4)]
    noted = [fit for fit in fits if "another local maximum" in " ".join(fit.notes)]
    assert noted
    for fit in noted:
        other = fit._spec.to_reported(fit._recursion.optimum.runners_up[0].x, fit._units.scale)
        rival = vr.Model().fix(fit.residuals, other)
        assert 0 < fit.loglik - rival.loglik < 2
        assert (rival.forecast(22) / fit.forecast(22) - 1).abs().max() > 0.1
    assert vr.Model().fit(SP500).notes == []


def test_a_solver_that_gives_up_makes_a_failed_fit_and_no_exception(monkeypatch):
    def give_up(*args, **kwargs):
        raise RuntimeError("Maximum number of iterations reached.")

    monkeypatch.setattr(quadratic, "nnls", give_up)
    with pytest.warns(ConvergenceWarning):
        assert not vr.Model("tarch").fit(SP500).converged


def test_skewed_ged_has_the_standard_errors_of_fgarch():
    fit = vr.Model(law="skew-ged", mean="constant").fit(100 * SP500["2016":"2017"])
    fgarch = [0.018, 0.015, 0.063, 0.079, 0.078, 0.027]
    np.testing.assert_allclose(fit.std_errors("hessian"), fgarch, rtol=0.3)


@pytest.mark.slow
def test_skewed_ged_standard_errors_match_the_spread_of_the_estimates():
    model = vr.Model(law="skew-ged")
    truth = {"omega": 0.1, "alpha[1]": 0.15, "beta[1]": 0.75, "nu": 1.1, "xi": 0.9}
    fits = [model.fit(model.simulate(truth, 1500, seed=seed)["return"]) for seed in range(20)]
    errors = pd.DataFrame([fit.std_errors() for fit in fits])
    assert errors.notna().all(axis=None)
    spread = pd.DataFrame([fit.params for fit in fits]).std()
    np.testing.assert_allclose(errors.median(), spread, rtol=0.45)


@pytest.mark.parametrize("seed", range(8))
def test_a_climb_along_the_ridge_of_omega_and_beta_reaches_the_top(seed):
    returns = vr.Model(law="t").simulate([0.05, 0.1, 0.85, 6], 1000, seed=seed)["return"].copy()
    returns.iloc[::200] += 7
    fit = vr.Model(law="t").fit(returns)
    drifting = Point(
        fit._spec, fit._recursion.sample, np.array([5e-4, 0, 0.9995, fit._recursion.x[-1]])
    )
    region = Constraints(fit._spec)
    top, _ = optimizer.maximize(drifting, region, tolerance=1e-8)
    assert optimizer.gain_in_sight(top, region) < 1e-4


def test_an_egarch_that_magnifies_its_start_up_says_so():
    def notes(alpha):
        return " ".join(vr.Model("egarch").fix(SP500["2005"][:20], [0, alpha, 0, 0.999]).notes)

    assert "never forgets its start-up" in notes(alpha=-0.1)
    assert "never forgets" not in notes(alpha=0.1)
