import numpy as np
import pytest
from arch import arch_model
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

import volrep as vr
from volrep import data
from volrep.models import ForecastWarning


@pytest.mark.parametrize(("family", "signed"), [("garch", 0), ("tarch", 2)])
def test_closed_form_equals_arch(sp500, family, signed):
    fit = vr.Model(family, arch_lags=2, garch_lags=2, law="t").fit(sp500)
    theirs = arch_model(sp500, mean="Zero", p=2, o=signed, q=2, dist="t").fix(fit.params.to_numpy())
    np.testing.assert_allclose(
        fit.forecast(15), theirs.forecast(horizon=15).variance.iloc[-1], 1e-8
    )


def test_garch_converges_to_its_long_run_variance(sp500):
    fit = vr.Model().fit(sp500)
    omega, alpha, beta = fit.params
    assert fit.forecast(3000).iloc[-1] == pytest.approx(omega / (1 - alpha - beta))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        vr.Model("tarch", arch_lags=2, law="skew-t"),
        vr.Model("egarch", arch_lags=2, garch_lags=2),
        vr.Model("tgarch", law="skew-ged"),
        vr.Model("charma", arch_lags=3, garch_lags=0),
        vr.Model(mean="constant", in_mean=True),
    ],
    ids=lambda model: model.label,
)
def test_closed_forms_equal_the_mean_of_simulated_paths(sp500, model):
    fit = model.fit(sp500)
    assert fit.forecast(8).equals(fit.forecast(8, seed=1))
    paths = fit.simulate(8, paths=200_000)[1]
    assert ((fit.forecast(8) - paths.mean(axis=1)).abs() <= 4 * paths.sem(axis=1) + 1e-10).all()


@pytest.mark.parametrize(("family", "vol"), [("parch", "APARCH"), ("egarch", "EGARCH")])
def test_forecasts_agree_with_archs_simulated_ones(sp500, family, vol):
    fit = vr.Model(family, law="ged").fit(sp500)
    theirs = arch_model(sp500, mean="Zero", vol=vol, o=1, dist="ged")
    theirs.distribution = type(theirs.distribution)(seed=0)
    expected = theirs.fix(fit.params.to_numpy()).forecast(
        horizon=6, method="simulation", simulations=20_000
    )
    np.testing.assert_allclose(fit.forecast(6), expected.variance.iloc[-1], rtol=0.01)
    assert fit.forecast(6)[:4].equals(fit.forecast(4))
    assert fit.forecast(6).equals(fit.forecast(6, seed=1)) == (family == "egarch")


def test_arma_forecasts_and_intervals_equal_statsmodels_under_a_constant_variance():
    model = vr.Model(arch_lags=0, garch_lags=0, mean="constant", ar=1, ma=1)
    returns = model.simulate({"mu": 0.2, "ar[1]": 0.7, "ma[1]": -0.3, "omega": 2}, 800)["return"]
    fit = model.fit(returns)
    mu, ar, ma, omega = fit.params
    level = [mu / (1 - ar), ar, ma, omega]
    ours = fit.forecast_returns(5, paths=200_000)

    theirs = ARIMA(returns, order=(1, 0, 1)).filter(level).get_forecast(5)
    np.testing.assert_allclose(ours["mean"], theirs.predicted_mean)
    np.testing.assert_allclose(ours[["lower", "upper"]], theirs.conf_int(), atol=0.04)
    price = ARIMA(returns.cumsum(), order=(1, 1, 1), trend="t").filter(level).get_forecast(5)
    bounds = returns.sum() + ours[["total_lower", "total_upper"]]
    np.testing.assert_allclose(bounds, price.conf_int(), atol=0.15)


def test_garch_in_mean_expects_the_premium(sp500):
    fit = vr.Model(mean="constant", in_mean=True).fit(sp500)
    table, variance = fit.forecast_returns(4), fit.forecast(4)
    np.testing.assert_allclose(table["mean"], fit.params["mu"] + fit.params["c"] * variance)
    width = table.at[1, "upper"] - table.at[1, "mean"]
    assert width == pytest.approx(stats.norm.ppf(0.975) * np.sqrt(variance[1]))


@pytest.mark.parametrize(("alpha", "fault"), [(2, "explodes"), (-0.06, "can turn negative")])
def test_a_forecast_that_goes_wild_says_so(alpha, fault):
    returns = vr.Model(garch_lags=0).simulate({"omega": 1, "alpha[1]": alpha}, 1000)["return"]
    family = "garch" if alpha > 0 else "parch"
    with pytest.warns(ForecastWarning, match=fault):
        vr.Model(family, garch_lags=0, region="free").fit(returns).forecast(30, paths=50_000)


def test_news_impact_is_the_equation_at_the_average_variance():
    returns = vr.log_returns(data.load("nasdaq").table["close"])
    fit = vr.Model("tarch").fit(returns)
    omega, alpha, gamma, beta = fit.params
    expected = omega + beta * np.mean(returns**2) + np.array([alpha + gamma, 0, alpha]) * 0.02**2
    np.testing.assert_allclose(fit.news_impact(np.array([-0.02, 0, 0.02])), expected)


def test_predict_refuses_data_that_skip_the_estimation_sample(sp500):
    fit = vr.Model().fit(sp500[:400])
    assert fit.predict(sp500, 400)[0] == pytest.approx(fit.forecast(1)[1])
    with pytest.raises(ValueError, match="must begin with the sample"):
        fit.predict(sp500[400:], 0)
