import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.univariate import GARCH, Normal

from volrep.models import Model
from volrep.models.outliers import correct_outliers, fit_bounded, outlier_statistics

TRUTH = np.array([0.1, 0.15, 0.75])


def simulate(n, seed=0):
    return pd.Series(GARCH().simulate(TRUTH, n, Normal(seed=seed).simulate([]))[0])


def test_the_statistics_are_those_of_a_regression_on_the_footprint():
    surprise = np.random.default_rng(0).chisquare(1, 60) - 1
    size, ratio = outlier_statistics(surprise, 0.2, 0.7)
    for day in (0, 31, 59):
        footprint = np.r_[np.zeros(day), 1, -0.2 * 0.7 ** np.arange(59 - day)]
        ols = sm.OLS(surprise, footprint).fit()
        assert (size[day], ratio[day]) == pytest.approx((ols.params[0], ols.tvalues[0]))


def test_the_footprint_is_what_an_outlier_does_to_a_garch_filter():
    returns = simulate(200).to_numpy()
    spoilt = returns.copy()
    spoilt[50] = 9.0

    def surprise(r):
        bounds = np.tile([0, np.inf], (200, 1))
        return r**2 - GARCH().compute_variance(TRUTH, r, np.empty(200), 1.0, bounds)

    with np.errstate(all="ignore"):  # the regression fits exactly
        size, _ = outlier_statistics(surprise(spoilt) - surprise(returns), *TRUTH[1:])
    assert size[50] == pytest.approx(81 - returns[50] ** 2)


@pytest.mark.parametrize("unit", [1, 0.01])
def test_planted_outliers_are_found_and_nothing_else_is_touched(unit):
    returns = simulate(1500)
    returns[[200, 900, 1499]] = [12, -9, 10]
    corrected = correct_outliers(returns * unit) / unit
    assert list(np.flatnonzero(~np.isclose(corrected, returns))) == [200, 900, 1499]
    assert corrected[[200, 900, 1499]].abs().max() < 3
    assert corrected[900] <= 0 <= corrected[200]


def test_an_absurd_critical_value_is_refused():
    with pytest.raises(ValueError, match="over a tenth of the days"):
        correct_outliers(simulate(200), critical=0.5)
    with pytest.raises(ValueError, match="must be positive"):
        correct_outliers(simulate(200), critical=np.nan)


def test_bounded_estimates_recover_the_truth():
    fit = fit_bounded(simulate(30_000))
    assert fit.converged
    assert fit.params.to_numpy() == pytest.approx(TRUTH, abs=0.02)


def test_the_influence_of_one_day_is_bounded():
    returns = simulate(1500)
    clean = fit_bounded(returns).params
    for size in (20, 200):
        returns[700] = size
        assert fit_bounded(returns).params.to_numpy() == pytest.approx(clean, abs=0.02)
    returns[700] = 20
    assert np.abs(Model().fit(returns).params - clean).max() > 0.05


def test_the_bounded_fit_has_no_units_and_no_look_ahead():
    returns = simulate(1000)
    fit, small = fit_bounded(returns), fit_bounded(returns / 100)
    assert small.filter(returns / 100).to_numpy() * 1e4 == pytest.approx(fit.filter(returns), 1e-3)
    changed = returns.where(returns.index < 500, 5.0)
    assert fit.filter(changed)[:501].equals(fit.filter(returns)[:501])
    assert fit.filter(changed)[501] > fit.filter(returns)[501]
