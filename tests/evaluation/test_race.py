"""What a finished race offers: losses, comparison, rescaling, notes and its own display."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import volrep as vr
from volrep import data, evaluation
from volrep.models import Ewma, Har, HistoricalVariance

PRICES = data.load("nasdaq").table[-600:]
START = PRICES.index[-60]
SQUARES = vr.log_returns(PRICES["close"]) ** 2
FIELD = [HistoricalVariance(), vr.Model(name="<b>$G$</b>"), vr.RangeModel(), Ewma(), Har()]


@pytest.fixture(scope="module")
def race():
    return vr.backtest(FIELD, PRICES, START, horizon=12)


def test_losses_are_against_squared_returns_unless_told_otherwise(race):
    h, squares = race.forecasts["EWMA(0.94)"], SQUARES[START:]
    assert race.losses().at["EWMA(0.94)", "QLIKE"] == pytest.approx(
        (np.log(h) + squares / h).mean()
    )
    doubled = race.losses(proxy=2 * SQUARES).at["EWMA(0.94)", "MSE"]
    assert doubled == pytest.approx(((2 * squares - h) ** 2).mean())


def test_the_comparison_uses_the_races_own_horizon(race):
    table = race.compare(against="EWMA(0.94)")
    losses = evaluation.daily_losses(race.forecasts, SQUARES, "QLIKE")
    tests = evaluation.diebold_mariano(losses, "EWMA(0.94)", horizon=12)
    assert table["DM p"].dropna().to_dict() == tests["p"].to_dict()
    assert table["MCS p"].to_dict() == evaluation.model_confidence_set(losses).to_dict()
    assert table["QLIKE"].is_monotonic_increasing
    assert ((table["lower"] * table["upper"] > 0) == (table["DM p"] < 0.05)).all()


def test_a_race_shows_ranked_and_keeps_names_as_text(race):
    shown = [line.split("  ")[0] for line in repr(race).splitlines()[3:8]]
    assert shown == race.losses().sort_values("QLIKE").index.tolist()
    assert "&lt;b&gt;$G$&lt;/b&gt;" in race._repr_html_()
    figure = race.plot()
    figure.canvas.draw()
    assert len(figure.axes[1].lines) == 5
    ends = [line.get_ydata()[-1] / 60 for line in figure.axes[1].lines]
    np.testing.assert_allclose(ends, race.compare()["gap"], atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["QLIKE", "MSE1", "MSE", "MAD1", "MAD2", "R2LOG", "PSE"])
@pytest.mark.parametrize("window", [None, 100])
def test_each_factor_is_the_best_one_for_its_loss(loss, window):
    race = vr.backtest(vr.Model(name="G"), PRICES, START)
    past, proxy = race.fits["G"].variance, vr.parkinson_range(PRICES) ** 2
    if window:
        past = pd.concat([past, race.forecasts["G"]])[-window - 1 : -1]
    found = optimize.minimize_scalar(
        lambda c: evaluation.mean_losses(c * past, proxy, loss).squeeze(),
        bounds=(0.05, 20),
        options={"xatol": 1e-7},
    )
    factor = race.rescaled(proxy, window, loss)["G"] / race.forecasts["G"]
    assert factor.iloc[-1] == pytest.approx(found.x, rel=1e-4)


@pytest.mark.parametrize("day", [0, 30])
def test_a_trailing_factor_does_not_look_ahead(race, day):
    changed = SQUARES.where(SQUARES.index < race.forecasts.index[day], 9 * SQUARES)
    before, after = (race.rescaled(proxy, window=50, loss="MSE1") for proxy in (SQUARES, changed))
    assert before[: day + 12].equals(after[: day + 12])
    assert (before.iloc[day + 12] != after.iloc[day + 12]).all()


@pytest.mark.parametrize("window", [None, 50])
def test_rescaling_refuses_a_proxy_without_a_past(race, window):
    with pytest.raises(ValueError, match="no value on the days on which"):
        race.rescaled(SQUARES[START:], window)


@pytest.mark.parametrize("step", ["estimate", "predict"])
def test_one_models_exception_does_not_end_the_race(step):
    def give_up(*_):
        raise RuntimeError("too many iterations")

    class Broken(vr.Model):
        def estimate(self, *args):
            fit = give_up() if step == "estimate" else super().estimate(*args)
            fit.predict = give_up
            return fit

    race = vr.backtest([Broken(), Ewma()], PRICES, START, refit_every=30)
    assert race.forecasts.count().tolist() == [0, 60]
    assert "RuntimeError: too many iterations" in race.table["note"].iloc[0]


@pytest.mark.parametrize("factor", [1e-4, 1e4])
def test_a_wild_forecast_is_noted(factor):
    prices = PRICES.assign(variance=factor * SQUARES)
    notes = vr.backtest([Har("variance"), Har()], prices, START).table["note"]
    assert notes.str.contains("wild against").tolist() == [True, False]


def test_egarch_with_t_shocks_says_what_its_far_forecasts_are():
    race = vr.backtest(
        [vr.Model("egarch", law=law) for law in ("t", "ged")], PRICES, START, horizon=22
    )
    assert race.table["note"].str.contains("caps innovations").tolist() == [True, False]
    t, ged = race.forecasts.mean()
    assert t == pytest.approx(ged, rel=0.5)


@pytest.mark.slow
def test_a_collapsing_egarch_is_estimated_afresh():
    close, model = data.load("sp500").table["close"][:"2018-01-22"], vr.Model("egarch")
    race = vr.backtest([model], close, "2017-12-11", refit_every=1, window=250)
    fresh = model.fit(vr.log_returns(close)[-251:-1])
    assert race.forecasts.iloc[-1].item() == pytest.approx(fresh.forecast().item(), rel=0.01)


def test_dates_that_are_not_timestamps_are_understood():
    for index in (
        PRICES.index.date,
        PRICES.index.strftime("%Y-%m-%d"),
        PRICES.index.to_period("D"),
    ):
        race = vr.backtest(Ewma(), PRICES.set_axis(index), f"{START:%Y-%m-%d}")
        assert race.rescaled(window=100).count().item() == 60
