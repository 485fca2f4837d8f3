"""Estimates do not depend on units, respect nesting, recover the truth, and own up to failure."""

import re
import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import volrep as vr
from volrep import data
from volrep.models import ConvergenceWarning, fit_all
from volrep.models.estimation import optimizer

FAMILIES = ["garch", "egarch", "tarch", "parch"]
DISTRIBUTIONS = ["normal", "t", "ged", "skew-t", "skew-ged"]
GJR = {"omega": 0.05, "alpha[1]": 0.04, "gamma[1]": 0.1, "beta[1]": 0.85, "nu": 7}
GARCH = {"omega": 0.05, "alpha[1]": 0.1, "beta[1]": 0.85}
CHARMA = {"omega": 0.5, "Omega[1,1]": 0.25, "Omega[1,2]": -0.1, "Omega[2,2]": 0.2}
seeded = settings(
    max_examples=25, deadline=None, derandomize=True, database=None, phases=[Phase.generate]
)


def simulated(seed, nobs=600):
    return vr.Model("tarch", law="t").simulate(GJR, nobs, seed=seed)["return"]


def assert_same_fit(model, returns, factor):
    base, scaled = model.fit(returns), model.fit(factor * returns)
    assert scaled.loglik + len(returns) * np.log(factor) == pytest.approx(base.loglik, abs=1e-6)
    np.testing.assert_allclose(scaled.variance, factor**2 * base.variance, rtol=1e-5)
    np.testing.assert_allclose(scaled.forecast(3), factor**2 * base.forecast(3), rtol=1e-5)
    expected = base.params
    expected["mu"] *= factor
    if model.family == "egarch":
        expected["omega"] += (1 - expected["beta[1]"]) * np.log(factor**2)
    else:
        expected["omega"] *= factor ** scaled.params.get("delta", 2)
    np.testing.assert_allclose(scaled.params, expected, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("family", "law"), list(product(FAMILIES, DISTRIBUTIONS)))
@pytest.mark.parametrize("factor", [100, 10_000])
def test_units_do_not_matter(sp500, family, law, factor):
    assert_same_fit(vr.Model(family, law=law, mean="constant"), sp500 / 100, factor)


@pytest.mark.slow
@seeded
@given(st.integers(0, 999), st.sampled_from(FAMILIES[:3]), st.floats(1e-4, 1e4))
def test_any_scale_gives_the_same_fit(seed, family, factor):
    assert_same_fit(vr.Model(family, law="t", mean="constant"), simulated(seed), factor)


def assert_nesting(returns, laws):
    orders = [(1, 0), (1, 1), (1, 2), (2, 1), (2, 2)]
    grid = list(product(FAMILIES, orders, laws, ["stationary", "free"]))
    models = [
        vr.Model(f, arch_lags=a, garch_lags=g, law=law, region=r) for f, (a, g), law, r in grid
    ]
    fits = dict(zip(grid, fit_all(models, returns), strict=True))
    holds = {"tarch": ["garch"], "parch": ["garch"], "ged": ["normal"], "free": ["stationary"]}
    holds |= {"skew-t": ["t"], "skew-ged": ["ged", "normal"]}
    for large, small in product(grid, grid):
        named = all(small[i] in [large[i], *holds.get(large[i], [])] for i in (0, 2, 3))
        if named and np.all(np.less_equal(small[1], large[1])):
            assert fits[large].loglik >= fits[small].loglik - 1e-5, (large, small)
    return fits


@pytest.mark.slow
@settings(seeded, max_examples=4)
@given(st.integers(0, 999))
def test_nesting_on_simulated_series(seed):
    assert_nesting(simulated(seed, 400), ["normal", "ged"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *["sp500", "nasdaq", "egx30_exchange", "egx30_investing", "usdphp_bsp", "usdphp_bap"],
        *["usdphp_stooq", "usddem_h10", "evz", "dem_gbp", "nikkei", "tsay_sp500", "tsay_ibm"],
        *["hrs_xrates", "usddem_quotes", "eurusd_m1_2018", "eurusd_m1_2019"],
    ],
)
def test_nesting_on_every_real_series(name, request):
    if name not in ("sp500", "nasdaq"):
        request.getfixturevalue("real_data")
    table = data.load(name).table
    table = table["1996-12-27":"2002"] if name == "usdphp_bsp" else table
    if "return" in table:
        returns = table["return"]
    elif "price" in table:
        returns = vr.log_returns(table["price"].resample("D").last().dropna())
    else:
        returns = vr.log_returns(table.get("close", table.iloc[:, 0]))
    fits = assert_nesting(returns[-2000:], ["normal", "t", "ged", "skew-t"])
    # PARCH nests GJR up to the start-up of the leverage term, which the benchmarks fix differently.
    for (family, *rest), fit in fits.items():
        if family == "parch" and rest[-1] == "stationary":
            assert fit.loglik >= fits["tarch", *rest].loglik - 0.05, rest


def test_a_shared_search_changes_nothing(sp500):
    models = [vr.Model("tarch", arch_lags=2, law="t"), vr.Model("garch", law="t")]
    for model, shared in zip(models, fit_all(models, sp500), strict=True):
        assert shared.params.equals(model.fit(sp500).params)


@pytest.mark.parametrize(
    ("model", "vol", "truth"),
    [
        (vr.Model("tarch", law="t"), "GARCH", list(GJR.values())),
        (vr.Model("egarch", law="ged"), "EGARCH", [0.01, 0.2, -0.08, 0.95, 1.4]),
        (vr.Model("parch", law="t"), "APARCH", [0.03, 0.1, 0.4, 0.87, 1.3, 8]),
    ],
    ids=lambda value: getattr(value, "family", ""),
)
def test_recovers_what_arch_simulated(model, vol, truth):
    simulator = arch_model(None, mean="Zero", vol=vol, o=1, dist=model.law)
    simulator.distribution = type(simulator.distribution)(seed=1)
    fit = model.fit(simulator.simulate(truth, 8000)["data"])
    assert (np.abs(fit.params - truth) < 3.5 * fit.std_errors()).all()
    assert (fit.std_errors() < 0.35 * np.abs(truth)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (vr.Model(law="skew-t"), GARCH | {"nu": 6, "xi": 0.8}),
        (vr.Model(law="skew-ged"), GARCH | {"nu": 1.4, "xi": 1.2}),
        (vr.Model(mean="constant", in_mean=True), GARCH | {"mu": -0.2, "c": 0.3}),
        (vr.Model(mean="constant", ar=1, ma=1), GARCH | {"mu": 0.1, "ar[1]": 0.6, "ma[1]": -0.3}),
        (
            vr.Model("tgarch"),
            {"omega[down]": 0.2, "alpha[down]": 0.25, "beta[down]": 0.8}
            | {"omega[up]": 0.1, "alpha[up]": 0.08, "beta[up]": 0.6},
        ),
        (vr.Model("charma", arch_lags=2, garch_lags=0), CHARMA),
        (vr.Model("rca", arch_lags=2, garch_lags=0, ar=2), CHARMA | {"ar[1]": 0.3, "ar[2]": -0.2}),
    ],
    ids=lambda value: getattr(value, "label", ""),
)
def test_recovers_its_own_simulation(model, truth):
    fit = model.fit(model.simulate(truth, 10_000, seed=2)["return"])
    truth = pd.Series(truth)[fit.params.index]
    assert ((fit.params - truth).abs() < 3.5 * fit.std_errors()).all()
    assert (fit.std_errors() < 0.35 * truth.abs()).all()


def test_stopping_early_is_not_called_converged(sp500, monkeypatch):
    monkeypatch.setattr(optimizer, "_MAX_EVALUATIONS", 1)
    with pytest.warns(ConvergenceWarning, match="gradient does not vanish"):
        fit = vr.Model("tarch", law="t").fit(sp500)
    assert not fit.converged
    assert fit.std_errors().isna().all()
    assert "not converged" in repr(fit)


def test_a_parameter_on_its_bound_is_named_and_has_no_standard_error():
    returns = vr.log_returns(data.load("sp500").table["close"])
    gjr, parch = vr.Model("tarch").fit(returns), vr.Model("parch").fit(returns)
    assert (gjr.at_bounds, gjr.params["alpha[1]"]) == (["alpha[1]"], 0)
    assert (parch.at_bounds, parch.params["gamma[1]"]) == (["gamma[1]"], 1)
    assert gjr.std_errors().isna().tolist() == [False, True, False, False]
    assert parch.std_errors().isna().tolist() == [False, False, True, False, False]
    assert vr.Model("tarch").fit(-returns).at_bounds == ["alpha[1] + gamma[1]"]


def test_a_singular_hessian_is_shown():
    # Every squared return is one, so omega, alpha and beta trade off exactly.
    signs = pd.Series(np.random.default_rng(0).choice([-1.0, 1.0], 300))
    fit = vr.Model(region="free").fit(signs)
    assert "singular Hessian" in fit.notes
    assert fit.std_errors("hessian").isna().all()


NO_PEAK = "never forgets|falls towards zero|does not vanish"
EXCUSES = {"zeros": f"exactly zero|{NO_PEAK}", "outlier": f"ten times|{NO_PEAK}", "short": NO_PEAK}


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["zeros", "outlier", "short"])
@pytest.mark.parametrize("seed", range(2))
def test_hard_series_give_a_sane_fit_or_an_honest_failure(fault, seed):
    returns = simulated(seed, 100 if fault == "short" else 800)
    if fault == "zeros":
        returns[np.random.default_rng(seed).random(800) < 0.4] = 0
    if fault == "outlier":
        returns[400] = 50 * returns.std()
    grid = product(FAMILIES, DISTRIBUTIONS[:4], ["stationary", "free"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fits = fit_all([vr.Model(f, law=law, region=region) for f, law, region in grid], returns)
        # In the stationary region, GARCH and GJR have a maximum under the normal law on any data.
        assert all(f.converged for f in fits if re.fullmatch(r"[GT]ARCH\(1,1\)-normal", f.name))
        for fit in fits:
            if not fit.converged:
                assert re.search(EXCUSES[fault], fit.problem), fit
                assert fit.std_errors().isna().all()
            else:
                sizes = np.append(fit.forecast(1), fit.variance.median()) / returns.var()
                assert np.all((sizes > 0.02) & (sizes < 20)), fit
