"""Stochastic volatility against known truth, published values and the joint normal law."""

import os

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.tsa.arima_process import arma_acovf

import volrep as vr
from volrep.data import available, load
from volrep.models import ConvergenceWarning, StochasticVolatility
from volrep.models.estimation import kalman

AR1 = {"omega": -0.02, "phi[1]": 0.9, "sigma2_v": 0.2}
AR2 = {"mu": 0.1, "omega": 0.05, "phi[1]": 1.4, "phi[2]": -0.6, "sigma2_v": 0.3}
TWO_LAGS = StochasticVolatility(lags=2, mean="constant")


def draw(nobs, seed=0):
    return StochasticVolatility().simulate(AR1, nobs, seed=seed)["return"]


@pytest.fixture(scope="module")
def short():
    returns = TWO_LAGS.simulate(AR2, 400)["return"]
    returns[[17, 18, 250]] = 0.0
    return returns, TWO_LAGS.fit(returns)


@pytest.fixture(scope="module")
def prices():
    days = pd.bdate_range("2001-01-01", periods=700)
    return pd.Series(100 * np.exp(draw(700).cumsum().to_numpy() / 100), days)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "truth"), [(StochasticVolatility(), AR1), (TWO_LAGS, AR2)])
def test_known_parameters_are_recovered(model, truth):
    fit = model.fit(model.simulate(truth, 10_000)["return"])
    assert fit.converged
    assert list(fit.params.index) == list(truth)
    assert ((fit.params - pd.Series(truth)).abs() < 3 * fit.std_errors()).all()
    assert fit.std_errors().max() < 0.06


def test_the_pound_gives_the_values_of_harvey_ruiz_and_shephard():
    if not os.environ.get("VOLREP_DATA") or not available("hrs_xrates"):
        pytest.skip("VOLREP_DATA lacks hrs_xrates")
    returns = vr.log_returns(load("hrs_xrates").table["USXUK"])
    # Demeaned beforehand, so that the three unchanged rates count, as they do in the paper.
    fit = StochasticVolatility().fit(returns - returns.mean())
    assert fit.params["phi[1]"] == pytest.approx(0.9912, abs=5e-5)
    assert fit.params["sigma2_v"] == pytest.approx(0.0070, abs=5e-5)


@pytest.mark.slow
def test_robust_errors_match_the_spread_of_the_estimates():
    fits = [StochasticVolatility().fit(draw(2000, seed)) for seed in range(40)]
    spread = pd.DataFrame([fit.params for fit in fits]).std()
    claimed = pd.DataFrame([fit.std_errors() for fit in fits]).mean()
    assert (claimed / spread).between(0.7, 1.4).all()


def test_the_filter_equals_conditioning_in_the_joint_normal_law(short):
    returns, fit = short
    mu, omega, *phi, shock_variance = fit.params
    level = omega / (1 - sum(phi))
    hidden = linalg.toeplitz(arma_acovf(np.r_[1, -np.array(phi)], [1], 405, shock_variance))
    observed = np.log((returns - mu) ** 2).to_numpy() + np.euler_gamma + np.log(2) - level
    used = np.flatnonzero(returns != 0)

    def covariance(days):
        return hidden[np.ix_(days, days)] + np.pi**2 / 2 * np.eye(len(days))

    def expected(day, last_known):
        known = used[used <= last_known]
        weights = np.linalg.solve(covariance(known), hidden[known, day])
        error = hidden[day, day] - weights @ hidden[known, day]
        return pytest.approx(np.exp(level + weights @ observed[known] + error / 2))

    law = stats.multivariate_normal(cov=covariance(used))
    assert fit.loglik == pytest.approx(law.logpdf(observed[used]))
    for day in (5, 18, 200, 399):
        assert fit.variance[day] == expected(day, day - 1)
        assert fit.filtered_variance[day] == expected(day, day)
        assert fit.smoothed_variance[day] == expected(day, 399)
    for horizon, forecast in fit.forecast(5).items():
        assert forecast == expected(399 + horizon, 399)
    assert fit.notes == ["zero returns taken as missing: 3"]


def test_simulated_paths_average_to_the_forecast(short):
    _, fit = short
    returns, variance = fit.simulate(6, paths=400_000)
    np.testing.assert_allclose(variance.mean(axis=1), fit.forecast(6), rtol=0.03)
    np.testing.assert_allclose(returns.var(axis=1), fit.forecast(6), rtol=0.05)
    np.testing.assert_allclose(returns.mean(axis=1), fit.params["mu"], atol=0.02)


def test_simulation_has_the_moments_of_the_model():
    returns, spread = draw(2_000_000), 0.2 / (1 - 0.9**2)
    assert returns.var() == pytest.approx(np.exp(-0.2 + spread / 2), rel=0.02)
    assert stats.kurtosis(returns, fisher=False) == pytest.approx(3 * np.exp(spread), rel=0.05)


def test_units_change_only_the_level():
    percent, decimal = (StochasticVolatility().fit(draw(1000) * unit) for unit in (1, 0.01))
    np.testing.assert_allclose(decimal.params[1:], percent.params[1:], rtol=1e-3)
    np.testing.assert_allclose(decimal.std_errors()[1:], percent.std_errors()[1:], rtol=1e-2)
    np.testing.assert_allclose(decimal.variance * 1e4, percent.variance, rtol=1e-3)


def test_another_lag_never_lowers_the_likelihood():
    logliks = [StochasticVolatility(lags=lags).fit(draw(600)).loglik for lags in (1, 2, 3)]
    assert (np.diff(logliks) > -1e-6).all()


def test_a_constant_variance_is_reported_as_a_bound():
    sizes = 1 + 0.01 * np.random.default_rng(0).standard_normal(300)
    fit = StochasticVolatility().fit(sizes * np.resize([1, -1], 300))
    assert "sigma2_v" in fit.at_bounds
    assert fit.std_errors().isna().all()


def test_a_failed_search_warns_and_gives_no_errors(monkeypatch):
    minimize = kalman.optimize.minimize

    def one_step(*arguments, options, **named):
        return minimize(*arguments, options={"maxiter": 1}, **named)

    monkeypatch.setattr(kalman.optimize, "minimize", one_step)
    with pytest.warns(ConvergenceWarning, match="iteration limit"):
        fit = StochasticVolatility().fit(draw(300))
    assert not fit.converged
    assert fit.std_errors().isna().all()


@pytest.mark.parametrize(("horizon", "refit_every"), [(1, None), (3, 20)])
def test_a_race_never_looks_ahead(prices, horizon, refit_every):
    changed = prices.copy()
    changed.iloc[670:] *= 1.2
    model = StochasticVolatility(mean="constant")
    before, after = (
        vr.backtest([model], series, prices.index[650], horizon=horizon, refit_every=refit_every)
        .forecasts[model.label]
        .to_numpy()
        for series in (prices, changed)
    )
    assert np.flatnonzero(before != after)[0] == 20 + horizon
    known = vr.log_returns(prices.iloc[: 651 - horizon])
    assert before[0] == pytest.approx(model.fit(known).forecast(horizon)[horizon])


def test_bad_input_names_its_cause(prices):
    model = StochasticVolatility()
    for call, message in [
        (lambda: StochasticVolatility(lags=0), "lags must be"),
        (lambda: StochasticVolatility(mean="ar"), "mean must be"),
        (lambda: model.fit(prices), "look like prices"),
        (lambda: model.fit(draw(100).shift()), "NaN"),
        (lambda: model.fit(np.r_[draw(10), np.zeros(90)]), "10 non-zero returns"),
        (lambda: model.fit(draw(100)).std_errors("opg"), "kind must be"),
        (lambda: model.simulate(AR2, 10), "takes"),
        (lambda: model.simulate(AR1 | {"phi[1]": 1.0}, 10), "not stationary"),
        (lambda: model.simulate(AR1 | {"sigma2_v": -1.0}, 10), "not negative"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
