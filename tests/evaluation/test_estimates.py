"""Fits side by side."""

import pytest
from arch import arch_model

import volrep as vr
from volrep import data, models

RETURNS = 100 * vr.log_returns(data.load("sp500").table["close"])["2014":]


@pytest.fixture(scope="module")
def fits():
    return [vr.Model(family, dist="t", name=family).fit(RETURNS) for family in ("GARCH", "GJR")]


def test_a_column_is_archs_estimates_errors_and_criteria(fits):
    column = vr.estimates_table(fits)["GARCH"]
    start = (RETURNS**2).mean()
    theirs = arch_model(RETURNS, mean="Zero", dist="t").fit(disp="off", backcast=start)
    for name in ("omega", "alpha[1]", "beta[1]"):
        estimate, error = column[name].split()
        stars = sum(theirs.pvalues[name] < level for level in (0.1, 0.05, 0.01))
        assert float(estimate.rstrip("*")) == pytest.approx(theirs.params[name], rel=2e-3)
        assert float(error.strip("()")) == pytest.approx(theirs.std_err[name], rel=0.02)
        assert estimate.count("*") == stars
    criteria = column[["Log-likelihood", "AIC", "BIC"]].astype(float).tolist()
    assert criteria == pytest.approx([theirs.loglikelihood, theirs.aic, theirs.bic], abs=0.02)
    assert column["Observations"] == str(len(RETURNS))


def test_rows_keep_the_equations_order_and_a_bound_gets_no_stars(fits):
    table = vr.estimates_table(fits)
    assert list(table.index[:5]) == ["omega", "alpha[1]", "gamma[1]", "beta[1]", "nu"]
    assert table.at["gamma[1]", "GARCH"] == ""
    assert table.at["alpha[1]", "GJR"].endswith("(on a bound)")
    assert "*" not in table.at["alpha[1]", "GJR"]


def test_the_kind_of_error_changes_the_cells_and_is_in_the_exports(fits):
    robust, hessian = (vr.estimates_table(fits, kind) for kind in ("robust", "hessian"))
    assert robust.at["beta[1]", "GARCH"] != hessian.at["beta[1]", "GARCH"]
    assert "Standard errors,hessian,hessian" in hessian.to_csv()
    assert r"S\&P\_500" in vr.estimates_table({"S&P_500": fits[0]}).to_latex()


def test_a_failed_fit_has_no_stars_and_no_criteria():
    fit = vr.Model().fit(RETURNS)
    fit.problem = "it stopped early"
    column = vr.estimates_table(fit).iloc[:, 0]
    assert column["omega"].endswith(" (failed)")
    assert column[["AIC", "Converged"]].tolist() == ["", "no"]


@pytest.mark.parametrize("other", [RETURNS[1:], RETURNS / 100], ids=["dates", "units"])
def test_other_samples_draw_a_warning(fits, other):
    with pytest.warns(UserWarning, match="cannot be compared"):
        table = vr.estimates_table([fits[0], vr.Model().fit(other)])
    assert "cannot be compared" in str(table)


def test_models_of_one_name_keep_a_column_each_and_a_model_is_no_fit(fits):
    assert list(vr.estimates_table([fits[0], fits[0]])) == ["GARCH", "GARCH #2"]
    with pytest.raises(TypeError, match="list of fits"):
        vr.estimates_table([models.Ewma()])
