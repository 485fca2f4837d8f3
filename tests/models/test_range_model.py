import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats

import volrep as vr
from volrep import data
from volrep.models import SkippedDaysWarning


@pytest.fixture(scope="module")
def ranges():
    return vr.parkinson_range(data.load("nasdaq").table)[-1200:]


@pytest.mark.parametrize("family", ["garch", "egarch"])
def test_equals_arch_on_the_square_root(ranges, family):
    percent = 100 * ranges
    fit = vr.RangeModel(family).fit(percent)
    theirs = arch_model(np.sqrt(percent), mean="Zero", vol=family, rescale=False)
    theirs = theirs.fit(disp="off", backcast=percent.mean(), tol=1e-12)
    np.testing.assert_allclose(fit.params, theirs.params, rtol=1e-3)
    assert fit.loglik == pytest.approx(theirs.loglikelihood, abs=1e-6)
    np.testing.assert_allclose(fit.forecast(1), theirs.forecast().variance.iloc[-1] ** 2, rtol=1e-3)


def test_recovers_a_simulated_gamma_process():
    rng, mean, values = np.random.default_rng(0), 0.01, []
    for error in rng.gamma(4, 1 / 4, 10_000):
        values.append(mean * error)
        mean = 0.0005 + 0.2 * values[-1] + 0.75 * mean
    fit = vr.RangeModel().fit(pd.Series(values))
    assert (np.abs(fit.params - [0.0005, 0.2, 0.75]) < 3 * fit.std_errors()).all()
    assert fit.gamma_shape == pytest.approx(4, rel=0.05)
    by_scipy = stats.gamma.fit(values / fit.mean_range, floc=0)[0]
    assert fit.gamma_shape == pytest.approx(by_scipy, rel=1e-3)


def test_forecasts_are_the_squared_mean_of_simulated_ranges(ranges):
    for family in ("garch", "egarch"):
        fit = vr.RangeModel(family).fit(ranges)
        drawn = fit.simulate(6, paths=100_000, seed=1)[0]
        np.testing.assert_allclose(fit.forecast(6), drawn.mean(axis=1) ** 2, rtol=0.015)


def test_units_do_not_matter(ranges):
    decimal, points = (vr.RangeModel().fit(factor * ranges) for factor in (1, 10_000))
    np.testing.assert_allclose(points.params, decimal.params * [10_000, 1, 1], rtol=1e-6)


def test_days_without_a_range_are_skipped_with_a_warning(ranges):
    with pytest.warns(SkippedDaysWarning, match="Skipped 3 of 1200"):
        fit = vr.RangeModel().fit(ranges.mask(ranges.index.isin(ranges.index[[5, 9, 700]])))
    assert fit.params.equals(vr.RangeModel().fit(ranges.drop(ranges.index[[5, 9, 700]])).params)


def test_inherited_methods_speak_of_ranges_or_refuse(ranges):
    fit = vr.RangeModel().fit(ranges)
    omega, alpha, beta = fit.params
    expected = (omega + alpha * 0.02 + beta * ranges.mean()) ** 2
    assert fit.news_impact(np.array([0.02])).item() == pytest.approx(expected)
    assert np.mean(ranges / fit.mean_range < fit.quantile(0.5)) == pytest.approx(0.5, abs=0.07)
    with pytest.raises(TypeError, match="does not forecast returns"):
        fit.forecast_returns(1)
