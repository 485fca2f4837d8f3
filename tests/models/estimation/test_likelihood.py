"""The likelihood against arch's, and its scores against finite differences."""

import numpy as np
import pytest
from arch import arch_model
from arch.univariate import GARCH, ARCHInMean
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import volrep as vr
from volrep.models.equations.regressors import Sample
from volrep.models.equations.specification import DISTRIBUTIONS, FAMILIES
from volrep.models.estimation.likelihood import Point


@pytest.mark.parametrize("law", ["normal", "t", "ged"])
@pytest.mark.parametrize(
    ("family", "vol", "signed"),
    [("garch", "GARCH", 0), ("tarch", "GARCH", 2), ("egarch", "EGARCH", 2)],
)
def test_equals_arch_at_our_estimates_and_is_no_lower_than_at_its_own(
    sp500, family, vol, signed, law
):
    fit = vr.Model(family, arch_lags=2, garch_lags=1, law=law).fit(sp500)
    theirs = arch_model(sp500, mean="Zero", vol=vol, p=2, o=signed, q=1, dist=law)
    start = np.mean(sp500**2)
    assert fit.loglik >= theirs.fit(disp="off", backcast=start).loglikelihood - 1e-6

    params, count = fit.params.to_numpy(), theirs.volatility.num_params
    variance = theirs.volatility.compute_variance(
        params[:count],
        sp500.to_numpy(),
        np.empty(len(sp500)),
        theirs.volatility.backcast_transform(start),
        np.tile([0.0, 1e9], (len(sp500), 1)),
    )
    np.testing.assert_allclose(fit.variance, variance, rtol=1e-10)
    loglik = theirs.distribution.loglikelihood(params[count:], sp500.to_numpy(), variance)
    assert fit.loglik == pytest.approx(loglik, abs=1e-8)


def test_parch_equals_arch_once_the_start_up_is_forgotten(sp500):
    fit = vr.Model("parch", arch_lags=2, garch_lags=2).fit(sp500)
    theirs = arch_model(sp500, mean="Zero", vol="APARCH", p=2, o=2, q=2).fix(fit.params.to_numpy())
    np.testing.assert_allclose(fit.variance[800:], theirs.conditional_volatility[800:] ** 2, 1e-6)


def test_garch_in_mean_equals_arch_once_the_start_up_is_forgotten(sp500):
    fit = vr.Model(mean="constant", in_mean=True).fit(sp500)
    theirs = ARCHInMean(sp500, volatility=GARCH(), form="var").fix(fit.params.to_numpy())
    np.testing.assert_allclose(fit.residuals[800:], theirs.resid[800:], atol=1e-9)


@pytest.mark.slow
@settings(max_examples=250, deadline=None, derandomize=True, database=None)
@given(
    family=st.sampled_from(list(FAMILIES)),
    law=st.sampled_from(list(DISTRIBUTIONS)),
    orders=st.tuples(st.integers(1, 3), st.integers(0, 2), st.integers(0, 2), st.integers(0, 2)),
    mean=st.sampled_from(["zero", "constant"]),
    in_mean=st.booleans(),
    with_x=st.sampled_from([{}, {"variance_x": ["a", "b"]}, {"variance_x": "a", "mean_x": "b"}]),
    seed=st.integers(0, 1000),
)
def test_scores_match_finite_differences(family, law, orders, mean, in_mean, with_x, seed):
    options = dict(zip(["arch_lags", "garch_lags", "ar", "ma"], orders, strict=True))
    options |= {"mean": mean, "in_mean": in_mean}
    options |= {"garch_lags": 0} if family in ("charma", "rca") else {}
    options |= with_x if family in ("garch", "tarch", "egarch") else {}
    spec = vr.Model(family, law=law, **({} if family == "tgarch" else options))._spec
    rng = np.random.default_rng(seed)
    returns = np.where(rng.random(200) < 0.03, 0, 0.8 * rng.standard_t(6, 200))
    regressors = {name: rng.exponential(size=201) for name in "ab"}
    x = np.array([parameter.start + rng.uniform(0.002, 0.02) for parameter in spec.parameters])
    point = Point(spec, Sample(returns, regressors), x)
    assume(np.abs(point.residuals[point.residuals != 0]).min() > 1e-4)  # not astride a corner

    nudges = 1e-6 * np.eye(len(x))
    rises = [point.moved_to(x + d).loglik - point.moved_to(x - d).loglik for d in nudges]
    np.testing.assert_allclose(point.gradient, np.array(rises) / 2e-6, rtol=1e-4, atol=1e-4)
    np.testing.assert_allclose(point.scores.sum(axis=1), point.gradient, rtol=1e-9, atol=1e-9)
