"""Other libraries' models in a backtest."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.univariate import EGARCH, FIGARCH, GARCH, HARCH, StudentsT, ZeroMean

import volrep as vr
from volrep import data, evaluation, models

PRICES = data.load("nasdaq").table[-900:]
PK = vr.parkinson_range(PRICES) ** 2
PRICES = PRICES.assign(pk=PK, pk5=PK.rolling(5).mean(), pk22=PK.rolling(22).mean())
RETURNS, START = vr.log_returns(PRICES["close"]), PRICES.index[-100]


class LeastSquares:
    def fit(self, features, target):
        self.slopes = np.linalg.lstsq(np.c_[np.ones(len(features)), features], target)[0]

    def predict(self, features):
        return np.c_[np.ones(len(features)), features] @ self.slopes


HAR = models.Regression(LeastSquares(), target="pk", features=["pk", "pk5", "pk22"], name="mine")
BOTH = [models.FromArch(HARCH([1, 5, 22]), dist="t"), HAR]


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("process", [FIGARCH, lambda: HARCH([1, 5, 22])])
def test_the_forecasts_are_archs_own(process, horizon):
    race = vr.backtest([models.FromArch(process(), dist="t")], PRICES, START, horizon=horizon)
    known = len(RETURNS) - 100 - horizon + 1
    model = ZeroMean(100 * RETURNS, volatility=process(), distribution=StudentsT())
    theirs = model.fit(last_obs=known, disp="off").forecast(horizon=horizon, start=known - 1)
    expected = theirs.variance.iloc[:100, -1].to_numpy() / 1e4
    assert race.forecasts.iloc[:, 0].to_numpy() == pytest.approx(expected, rel=1e-6)


def test_archs_garch_has_our_likelihood_in_any_units_and_is_not_changed():
    process = GARCH()
    before = repr(vars(process))
    for units in (1, 100):
        theirs, ours = (
            models.FromArch(process).fit(units * RETURNS),
            vr.Model().fit(units * RETURNS),
        )
        assert theirs.loglik == pytest.approx(ours.loglik, abs=1.5)  # the start-up differs
        assert theirs.forecast(5).to_numpy() == pytest.approx(ours.forecast(5), rel=0.05)
        assert theirs.risk(0.05).to_numpy() == pytest.approx(ours.risk(0.05), rel=0.05)
    assert repr(vars(process)) == before
    assert vr.estimates_table([ours, theirs]).at["beta[1]", theirs.name].count("*") == 3
    assert evaluation.diagnose(theirs)["p"].notna().all()


def test_a_process_without_a_closed_form_is_simulated_the_same_each_time():
    fit = models.FromArch(EGARCH(o=1)).fit(RETURNS)
    assert fit.forecast(5).equals(fit.forecast(5))
    assert fit.forecast(5).to_numpy() == pytest.approx(
        vr.Model("EGARCH").fit(RETURNS).forecast(5), rel=0.1
    )


def test_a_regression_on_hars_features_is_har_and_leaves_the_estimator_untrained():
    race = vr.backtest([HAR, models.Har("pk", name="HAR")], PRICES, START, refit_every=30)
    assert race.forecasts["mine"].to_numpy() == pytest.approx(race.forecasts["HAR"], rel=1e-6)
    assert not hasattr(HAR.estimator, "slopes")


@pytest.mark.filterwarnings("ignore:.*ES is over")  # the changed days are wild
@pytest.mark.parametrize("model", BOTH, ids=["arch", "regression"])
def test_nothing_looks_ahead(model):
    changed = PRICES.copy()
    changed.iloc[-40:] *= np.tile([[1.3], [0.8]], (20, 1))
    made = []
    for prices in (PRICES, changed):
        race = vr.backtest([model], prices, START, refit_every=30, window=500)
        made.append(pd.concat([race.forecasts, race.rescaled(window=200), race.risk(0.05)], axis=1))
    assert made[0].notna().all(axis=None)
    assert made[0][:-39].to_numpy() == pytest.approx(made[1][:-39].to_numpy(), rel=1e-12)
    assert (made[0].iloc[-39] != made[1].iloc[-39]).all()


@pytest.mark.parametrize("model", BOTH, ids=["arch", "regression"])
def test_a_rolling_window_forgets_what_lies_before_it(model):
    whole, cut = (vr.backtest([model], p, START, window=500) for p in (PRICES, PRICES[200:]))
    assert whole.forecasts.equals(cut.forecasts)


@pytest.mark.slow
def test_workers_change_nothing():
    linear = pytest.importorskip("sklearn.linear_model").LinearRegression()  # workers can import it
    field = [BOTH[0], models.Regression(linear, "pk", HAR.features)]
    alone, shared = (vr.backtest(field, PRICES, START, refit_every=50, n_jobs=n) for n in (1, 2))
    assert alone.forecasts.equals(shared.forecasts)
    assert alone.risk(0.05).equals(shared.risk(0.05))


def test_forecasts_of_zero_or_less_are_counted_and_a_failure_is_noted():
    class Lowered(LeastSquares):
        def predict(self, features):
            return super().predict(features) - 5e-5

    class Broken(LeastSquares):
        def fit(self, features, target):
            raise RuntimeError("out of order")

    field = [models.Regression(each(), "pk", HAR.features) for each in (Lowered, Broken)]
    race = vr.backtest([HAR, *field], PRICES, START)
    negative = (race.forecasts["mine"] <= 5e-5).sum()
    assert 0 < negative == race.forecasts["Lowered on pk"].isna().sum()
    assert f"no forecast for {negative} days" in race.table.at["Lowered on pk", "note"]
    assert "out of order" in race.table.at["Broken on pk", "note"]


@pytest.mark.slow
def test_a_forests_memory_of_its_sample_does_not_shrink_its_risk():
    ensemble = pytest.importorskip("sklearn.ensemble")
    prices = PRICES.assign(squared=RETURNS**2)
    forest = ensemble.RandomForestRegressor(30, random_state=0)
    model = models.Regression(forest, "squared", HAR.features, name="forest")
    race = vr.backtest([model, vr.Model(name="GARCH")], prices, START)
    var = race.risk(0.05)["VaR"].median()
    assert var["forest"] > 0.9 * var["GARCH"]
    assert not hasattr(forest, "estimators_")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: models.FromArch(FIGARCH), "with its brackets"),
        (lambda: models.FromArch(FIGARCH(), dist="skew-ged"), "dist must be one of"),
        (lambda: models.Regression(LeastSquares, "pk", ["pk"]), "its brackets"),
        (lambda: models.Regression(LeastSquares(), "pk", ["vix"]).observe(PRICES), "got 'vix'"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@pytest.mark.parametrize(("position", "sign"), [("long", -1), ("short", 1)])
@pytest.mark.parametrize(
    "model",
    [models.FromArch(GARCH(), mean="constant"), models.StochasticVolatility(mean="constant")],
    ids=["arch", "stochastic"],
)
def test_a_drift_moves_the_risk_by_its_own_size(model, position, sign):
    plain, drifting = (
        model.fit(returns).risk(0.05, position=position, returns=returns).to_numpy()
        for returns in (RETURNS + 0.001, RETURNS + 0.005)
    )
    assert drifting == pytest.approx(plain + sign * 0.004, rel=2e-3)


def test_an_exported_table_names_the_scale_of_archs_estimates():
    fits = {
        "arch": models.FromArch(GARCH(), mean="constant").fit(RETURNS),
        "own": vr.Model(mean="constant").fit(RETURNS),
    }
    assert fits["arch"].params["mu"] == pytest.approx(100 * fits["own"].params["mu"], rel=0.05)
    assert "Scale,returns times 100,returns times 1\n" in vr.estimates_table(fits).to_csv(
        lineterminator="\n"
    )
    assert "Scale" not in vr.estimates_table([fits["own"]]).index


class Ridge:
    def fit(self, features, target):
        self.centre, self.level = features.mean(), target.mean()
        x = (features - self.centre).to_numpy()
        self.slopes = np.linalg.solve(x.T @ x + np.eye(x.shape[1]), x.T @ (target - self.level))

    def predict(self, features):
        return self.level + (features - self.centre).to_numpy() @ self.slopes


def test_a_forecast_that_is_all_but_constant_is_noted_and_the_advice_works():
    field = [models.Regression(Ridge(), "pk", ["pk", "pk5"], logs=logs) for logs in (False, True)]
    in_levels, in_logs = vr.backtest(field, PRICES, START).table["note"]
    assert "all but constant" in in_levels
    assert "logs=True" in in_levels
    assert in_logs == ""


def test_in_logs_the_forecast_is_the_smeared_regression_and_zeros_stay_in_levels():
    prices = PRICES.assign(jump=(PK - PK.shift()).clip(lower=0))
    model = models.Regression(LeastSquares(), "pk", ["pk5", "jump"], logs=True)
    terms = sm.add_constant(prices[["jump"]].assign(pk5=np.log(prices["pk5"]))).shift()
    theirs = sm.OLS(np.log(PK)[:-100], terms[:-100], missing="drop").fit()
    expected = np.exp(theirs.predict(terms[-100:])) * np.exp(theirs.resid).mean()
    race = vr.backtest([model], prices, START)
    np.testing.assert_allclose(race.forecasts.iloc[:, 0], expected, rtol=1e-6)
    assert "with the logs of pk5," in repr(race)


def test_in_logs_a_forecast_of_squared_returns_has_their_mean():
    """Their log is far from normal, so a log-normal correction would be several times too large."""
    truth = vr.Model().simulate([1e-6, 0.08, 0.91], 8000, seed=1)
    table = truth.assign(squared=truth["return"] ** 2, next=truth["variance"].shift(-1))[:-1]
    model = models.Regression(LeastSquares(), "squared", ["next"], logs=True)
    fit = model.estimate(model.observe(table), {})
    assert (fit.variance / table["variance"]).mean() == pytest.approx(1, abs=0.05)
