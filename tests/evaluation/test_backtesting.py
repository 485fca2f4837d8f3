import joblib
import numpy as np
import pandas as pd
import pytest
from arch.univariate import HARX, EWMAVariance, ZeroMean
from hypothesis import given, settings
from hypothesis import strategies as st

import volrep as vr
from volrep import data
from volrep.evaluation import mean_losses
from volrep.models import Ewma, Har, HistoricalVariance

PRICES = data.load("nasdaq").table[-520:]
START = PRICES.index[-20]
FIELD = [
    vr.Model("tarch", law="t", mean="constant", ar=1),
    vr.Model("egarch", law="ged"),
    vr.Model("parch", region="free"),
    vr.Model(in_mean=True),
    vr.RangeModel("egarch"),
    Ewma(),
    HistoricalVariance(),
    Har(),
]


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("window", [None, 400])
@pytest.mark.parametrize("model", [vr.Model(law="t", mean="constant"), vr.RangeModel()], ids=str)
def test_each_row_is_the_forecast_of_a_fresh_fit_for_that_target(model, window, horizon):
    race = vr.backtest([model], PRICES, START, refit_every=1, window=window, horizon=horizon)
    assert race.forecasts.index.equals(PRICES.index[-20:])
    for row in (-20, -7, -1):
        known = model.observe(PRICES[: len(PRICES) + row - horizon + 1])
        fit = model.fit(known[-window:] if window else known)
        assert race.forecasts.iloc[row, 0] == pytest.approx(
            fit.forecast(horizon)[horizon], rel=1e-4
        )
        assert race.loglik.iloc[row, 0] == pytest.approx(fit.loglik, abs=1e-6)


@pytest.mark.slow
def test_refits_change_peak_when_another_overtakes(real_data):
    # The first day's highest peak is not the last day's.
    prices = data.load("usdphp_bap").table
    model = vr.Model("egarch", arch_lags=2, garch_lags=2, law="t")
    race = vr.backtest([model], prices, prices.index[-237], refit_every=4)
    fresh = model.fit(model.observe(prices)[:-1])
    assert race.loglik.iloc[-1, 0] == pytest.approx(fresh.loglik, abs=1e-4)


def test_estimated_once_is_the_recursion_at_fixed_parameters():
    returns = vr.log_returns(PRICES["close"])
    fit = vr.Model().fit(returns[:-20])
    omega, alpha, beta = fit.params
    variance, expected = fit.variance.iloc[-1], []
    for shock in returns[-21:-1]:
        variance = omega + alpha * shock**2 + beta * variance
        expected.append(variance)
    race = vr.backtest([vr.Model()], PRICES["close"], START)
    np.testing.assert_allclose(race.forecasts["GARCH(1,1)-normal"], expected)


@pytest.mark.slow
@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(
    day=st.integers(0, 19),
    jump=st.floats(0.8, 0.9),
    refit_every=st.sampled_from([None, 1, 7]),
    window=st.sampled_from([None, 450]),
    horizon=st.integers(1, 3),
)
def test_no_look_ahead(day, jump, refit_every, window, horizon):
    changed = PRICES.copy()
    later = changed.index[-20 + day :]
    changed.loc[later] = changed.loc[later].mul(jump * np.linspace(1.01, 1.2, len(later)), axis=0)
    changed.loc[later, "high"] *= 1.02
    options = {"refit_every": refit_every, "window": window, "horizon": horizon}
    before, after = (vr.backtest(FIELD, p, START, **options).forecasts for p in (PRICES, changed))
    known = day + horizon
    pd.testing.assert_frame_equal(before[:known], after[:known], rtol=1e-12, atol=0)
    assert known >= 20 or (before.iloc[known] != after.iloc[known]).all()


def test_two_workers_and_a_dask_cluster_give_identical_numbers():
    distributed = pytest.importorskip("distributed")

    def race(n_jobs):
        return vr.backtest(FIELD, PRICES, START, refit_every=2, n_jobs=n_jobs).forecasts

    alone = race(1)
    assert alone.notna().all(axis=None)
    assert race(2).equals(alone)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster), joblib.parallel_config(backend="dask"):
        with distributed.get_task_stream() as stream:
            assert race(-1).equals(alone)
        assert stream.data


def test_equal_models_are_fitted_once_and_each_keeps_its_column():
    race = vr.backtest([vr.Model(name="MLE"), vr.Model(name="QMLE"), Ewma(), Ewma()], PRICES, START)
    assert list(race.forecasts) == ["MLE", "QMLE", "EWMA(0.94)", "EWMA(0.94) #2"]
    assert race.fits["MLE"] is race.fits["QMLE"]


def test_a_variance_that_turns_negative_stays_in_the_table_with_its_reason():
    model = vr.Model(garch_lags=0, region="free")
    sizes = np.tile([0.02, 0.01, 0.015], 100)  # a large move is followed by a small one
    returns = pd.Series(sizes * np.random.default_rng(0).uniform(-1, 1, 300))
    returns[290] = 0.5
    closes = np.exp(returns.cumsum())
    race = vr.backtest([model, Ewma()], closes, 280)
    assert race.fits[model.label].params["alpha[1]"] < 0
    assert race.forecasts[model.label].isna().tolist() == [False] * 11 + [True] * 9
    assert "variance not positive for 291" in race.table.at[model.label, "note"]
    assert mean_losses(race.forecasts, returns**2, ["QLIKE"])["QLIKE"].isna().tolist() == [
        True,
        False,
    ]


def test_a_model_that_cannot_be_estimated_stays_and_joins_when_it_can():
    prices = PRICES.copy()
    prices.loc[: prices.index[-46], ["high", "low"]] = np.nan  # 25 ranges before the start
    race = vr.backtest([vr.Model(), vr.RangeModel()], prices, START, refit_every=1)
    row = race.table.loc["GARCH(1,1)-range"]
    assert "Too few observations: 25 ranges" in row["note"]
    assert row["days without forecast"] == row["failed estimates"] == 5


def test_a_failed_refit_keeps_the_last_sound_estimates_and_says_so():
    class Fragile(vr.Model):
        def estimate(self, data, memory, previous=None):
            if data.index[-1] >= START:
                raise ValueError("out of order")
            return super().estimate(data, memory, previous)

    race = vr.backtest([Fragile()], PRICES, START, refit_every=1)
    np.testing.assert_allclose(race.forecasts, vr.backtest([vr.Model()], PRICES, START).forecasts)
    assert race.table["failed estimates"].item() == 19
    assert race.table["note"].item().endswith(f"for {PRICES.index[-19]:%Y-%m-%d}: out of order")


@pytest.mark.slow
def test_a_model_that_keeps_failing_is_tried_ever_more_rarely():
    searches = []

    class Hopeless(vr.Model):
        def estimate(self, data, memory, previous=None):
            searches.append(len(data))
            fit = super().estimate(data, memory, previous)
            fit.problem = "no maximum"
            return fit

    race = vr.backtest([Hopeless()], PRICES, PRICES.index[-200], refit_every=1)
    waits = np.diff(searches)
    assert waits[:10].tolist() == [1] * 10
    assert (np.diff(waits) >= 0).all()
    assert waits[-1] == 20
    assert race.table["failed estimates"].item() == 200
    assert race.forecasts.isna().all(axis=None)


def test_a_day_without_a_range_repeats_the_forecast():
    prices = PRICES.copy()
    prices.loc[prices.index[-10], ["high", "low"]] = np.nan
    forecasts = vr.backtest([vr.RangeModel()], prices, START).forecasts.iloc[:, 0]
    assert np.flatnonzero(forecasts.diff() == 0).tolist() == [11]


def test_rivals_equal_their_definitions():
    returns, squares = vr.log_returns(PRICES["close"]), vr.parkinson_range(PRICES) ** 2
    race = vr.backtest([Ewma(), HistoricalVariance(30), Har()], PRICES, START).forecasts
    by_arch = ZeroMean(returns, volatility=EWMAVariance(0.94), rescale=False).fix([])
    np.testing.assert_allclose(race.iloc[:, 0], by_arch.conditional_volatility[-20:] ** 2)
    assert race.iloc[-1, 1] == pytest.approx(np.mean(returns[-31:-1] ** 2))
    means = pd.DataFrame({n: squares.rolling(n).mean().shift() for n in (1, 5, 22)}).assign(one=1)
    coefficients = np.linalg.lstsq(means[22:-20], squares[22:-20])[0]
    np.testing.assert_allclose(race.iloc[:, 2], means[-20:] @ coefficients)


def test_rescaling_finds_the_level_on_the_estimation_days_alone():
    race = vr.backtest([vr.Model()], PRICES, START)
    fitted = race.fits["GARCH(1,1)-normal"].variance
    proxy = pd.concat([3 * fitted, 100 * race.forecasts.iloc[:, 0]])
    np.testing.assert_allclose(race.rescaled(proxy), 3 * race.forecasts)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"start": "2030-01-01"}, "no day to forecast"),
        ({"start": "1990-01-01"}, "nothing to estimate on"),
        ({"start": PRICES.index[9]}, "Too few observations"),
        ({"start": 2018}, "must be a date"),
        ({"prices": PRICES.reset_index(), "start": "2018-06-01"}, "set_index"),
        ({"prices": PRICES.reset_index()}, "not labelled with dates"),
        ({"prices": vr.log_returns(PRICES["close"])}, "look like returns"),
        ({"refit_every": 0}, "refit_every"),
        ({"horizon": 0}, "horizon"),
        ({"models": []}, "no models"),
        ({"prices": PRICES[::-1]}, "not sorted"),
        ({"prices": PRICES.rename(columns=str.upper)}, 'column "close"'),
        ({"prices": PRICES[["close"]], "models": [vr.RangeModel()]}, "range: .* high, low"),
    ],
)
def test_bad_arguments_are_refused_by_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        vr.backtest(**{"models": [vr.Model()], "prices": PRICES, "start": START} | change)


@pytest.mark.parametrize("logs", [False, True])
def test_har_forecasts_many_days_as_arch_does(logs):
    variances = vr.parkinson_range(PRICES) ** 2
    first = len(variances) - 40
    fit = Har(logs=logs).fit(variances[:first])
    theirs = HARX(np.log(variances) if logs else variances, lags=[1, 5, 22], rescale=False)
    made = theirs.forecast(fit.params if logs else [*fit.params, 1], 30, start=first - 1)
    expected = np.exp(made.mean + made.variance / 2) if logs else made.mean
    np.testing.assert_allclose(fit.forecast(30), expected.iloc[0])
    np.testing.assert_allclose(fit.predict(variances, first, 30), expected["h.30"])


def test_har_in_logs_is_the_regression_of_the_logs():
    logs = np.log(vr.parkinson_range(PRICES) ** 2)
    means = pd.DataFrame({n: logs.rolling(n).mean().shift() for n in (1, 5, 22)}).assign(one=1)
    coefficients, squares, *_ = np.linalg.lstsq(means[22:-20], logs[22:-20])
    expected = np.exp(means[-20:] @ coefficients + squares.item() / len(logs[22:-20]) / 2)
    race = vr.backtest([Har(logs=True)], PRICES, START)
    np.testing.assert_allclose(race.forecasts["Log-HAR on the range"], expected)
    fit = race.fits["Log-HAR on the range"]
    assert fit.long_run_variance == pytest.approx(fit.forecast(2000)[2000], rel=1e-4)


def test_a_failed_warm_start_is_followed_by_a_fresh_one():
    class NoWarmStart(vr.Model):
        def estimate(self, data, memory, previous=None):
            if previous:
                raise ValueError("lost the way")
            return super().estimate(data, memory)

    race = vr.backtest([NoWarmStart()], PRICES, START, refit_every=5)
    assert race.table["failed estimates"].item() == 0
    plain = vr.backtest([vr.Model()], PRICES, START, refit_every=5)
    np.testing.assert_allclose(race.loglik, plain.loglik, rtol=1e-9)
