"""Estimates against values from the literature and from other programs."""

import numpy as np
import pytest

import volrep as vr
from volrep import data

pytestmark = pytest.mark.usefixtures("real_data")


def returns_of(name):
    return data.load(name).table["return"]


def percent_returns(name, first_close, last_close):
    return 100 * vr.log_returns(data.load(name).table["close"][first_close:last_close])


def test_garch_benchmark_to_five_digits():
    # Fiorentini, Calzolari and Panattoni (1996)
    fit = vr.Model("garch", mean="constant").fit(returns_of("dem_gbp"))
    published = [
        [-0.00619041, 0.0107613, 0.153134, 0.805974],
        [0.00846212, 0.00285271, 0.0265228, 0.0335527],
        [0.00843359, 0.00132298, 0.0139737, 0.0165604],
        [0.00918935, 0.00649319, 0.0535317, 0.0724614],
    ]
    ours = [fit.params, *map(fit.std_errors, ["hessian", "opg", "robust"])]
    np.testing.assert_allclose(ours, published, rtol=1e-5)


def test_aparch_benchmark_to_four_digits():
    fit = vr.Model("parch", mean="constant").fit(returns_of("nikkei"))
    laurent = [0.04016, 0.04028, 0.15189, 0.46892, 0.84713, 1.33403]
    np.testing.assert_allclose(fit.params, laurent, rtol=1e-4)


def test_egarch_benchmark_to_two_digits():
    fit = vr.Model("egarch", mean="constant").fit(returns_of("dem_gbp"))
    rugarch = [-0.011679, -0.126339, 0.333056, -0.038458, 0.912654]
    np.testing.assert_allclose(fit.params, rugarch, rtol=1e-2)


@pytest.mark.parametrize(
    ("law", "params", "loglik"),
    [
        ("normal", [0.216153, 0.203820, 0.709960], -2550.8543),
        ("t", [0.181121, 0.153142, 0.767025, 5.51448], -2497.2191),
        ("ged", [0.196545, 0.171452, 0.741016, 1.30809], -2505.7413),
        ("skew-t", [0.174968, 0.147782, 0.782562, 5.14370, 0.859449], -2487.2968),
        ("skew-ged", [0.187697, 0.168012, 0.753551, 1.28725, 0.874559], -2495.8512),
    ],
)
def test_egx30_matches_fgarch(law, params, loglik):
    fit = vr.Model(law=law).fit(percent_returns("egx30_exchange", "2012", "2018-01-19"))
    np.testing.assert_allclose(fit.params, params, rtol=2e-5)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)


def test_arma_garch_is_near_fgarch():
    # fGarch starts the mean equation differently, and the AR and MA terms nearly cancel.
    returns = percent_returns("egx30_exchange", "2012", "2018-01-19")
    fit = vr.Model(law="t", mean="constant", ar=1, ma=1).fit(returns)
    np.testing.assert_allclose(fit.params, [0.154, -0.205, 0.442, 0.159, 0.148, 0.778, 5.41], 0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "params", "loglik"),
    [
        ("normal", [0.08792, 0.48317, 0.44019], -1288.902),
        ("t", [0.0000133, 0.61361, 0.68933, 3.156], -557.241),
        ("ged", [0.000202, 0.64118, 0.73437, 0.641], -676.341),
    ],
)
def test_peso_optima_in_the_free_region(law, params, loglik):
    fit = vr.Model(law=law, region="free").fit(percent_returns("usdphp_bsp", "1996-12-27", "2002"))
    assert fit.nobs == 1493
    assert fit.converged
    assert fit.loglik == pytest.approx(loglik, abs=1e-3)
    np.testing.assert_allclose(fit.params, params, rtol=4e-3)
    assert any("above one" in note for note in fit.notes) == (law != "normal")


def test_peso_t_sits_on_the_stationarity_bound():
    fit = vr.Model(law="t").fit(percent_returns("usdphp_bsp", "1996-12-27", "2002"))
    assert fit.at_bounds == ["persistence"]
    # arch's value, which it reaches by overstepping the bound by a hair.
    assert fit.loglik == pytest.approx(-592.815, abs=2e-3)
    assert fit.std_errors()["alpha[1]"] == pytest.approx(fit.std_errors()["beta[1]"])


@pytest.mark.parametrize(
    ("model", "name", "published"),
    [
        (
            vr.Model(mean="constant", in_mean=True),
            "tsay_sp500",
            [0.0055, 1.09, 8.76e-5, 0.123, 0.849],
        ),
        (
            vr.Model("charma", arch_lags=2, garch_lags=0, mean="constant"),
            "tsay_sp500",
            [0.00635, 0.00179, 0.1417, -0.0594, 0.3081],
        ),
        (
            vr.Model("tarch", law="ged", mean="constant"),
            "tsay_ibm",
            [0.0121, 3.45e-4, 0.0658, 0.0843, 0.8182, 1.51],
        ),
    ],
    ids=["GARCH-M", "CHARMA", "GJR-GED"],
)
def test_tsay_examples(model, name, published):
    # The textbook does not state its start-up rule, so agreement is judged in standard errors.
    fit = model.fit(np.log1p(returns_of(name)) if name == "tsay_ibm" else returns_of(name))
    assert (np.abs(fit.params - published) < 0.2 * fit.std_errors()).all()
