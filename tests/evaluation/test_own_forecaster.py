"""A user's forecaster is treated as volrep's own are, by what its fit offers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volrep as vr
from volrep import data, models

PRICES = data.load("nasdaq").table[-700:]
RETURNS = vr.log_returns(PRICES["close"])
START = PRICES.index[-100]


class MeanFit:
    """The least that a fit offers."""

    problem = None
    notes = ()

    def __init__(self, squares, factor):
        self.factor = factor
        self.variance = squares.rolling(60).mean().shift()

    def predict(self, squares, first, horizon=1):
        return self.factor[0] * squares.rolling(60).mean().to_numpy()[first - 1 :]


class FullFit(MeanFit):
    method_notes = ("A mean of 60 days.",)

    def innovations(self, squares):
        return models.Innovations("normal", means=0.001)

    def simulate_returns(self, squares, first, days, draws):
        for variance, z in zip(self.predict(squares, first), draws, strict=False):
            yield np.sqrt(variance) * z

    def forecast_caveats(self, days, parametric):
        return ["it never reverts"] if days > 1 else []


@dataclass(frozen=True)
class Mean:
    kind: type = MeanFit
    label = "Mean"

    def observe(self, prices):
        return vr.log_returns(prices["close"]) ** 2

    def estimate(self, squares, memory, previous=None):
        return self.kind(squares, [1.0])


VOLATILITY = np.sqrt((RETURNS**2).rolling(60).mean().shift())


def test_the_required_members_give_a_filtered_var():
    z = (RETURNS / VOLATILITY).dropna()
    quantiles = z.rolling(399).apply(lambda past: np.sort(past)[19], raw=True).shift()
    risk = vr.backtest([Mean()], PRICES, START, refit_every=30).risk(0.05, window=399)
    np.testing.assert_allclose(risk["VaR", "Mean"], -(quantiles * VOLATILITY)[START:])


def test_what_it_does_not_offer_is_refused_by_name():
    race = vr.backtest([Mean()], PRICES, START)
    with pytest.warns(models.ForecastWarning, match="Mean has no distribution"):
        race.risk(method="parametric")
    with pytest.warns(models.ForecastWarning, match="Mean simulates no returns"):
        race.risk(days=5)


def test_the_optional_members_give_parametric_and_longer_risks_and_words():
    race = vr.backtest([Mean(FullFit)], PRICES, START)
    expected = stats.norm.isf(0.05) * VOLATILITY[START:]
    np.testing.assert_allclose(
        race.risk(0.05, method="parametric")["VaR", "Mean"], expected - 0.001
    )
    with pytest.warns(models.ForecastWarning, match="never reverts"):
        four_days = race.risk(0.05, method="parametric", days=4, paths=20_000)
    np.testing.assert_allclose(four_days["VaR", "Mean"], 2 * expected, rtol=0.05)
    assert "A mean of 60 days." in repr(race)


def test_average_over_uses_the_fits_that_were_scored():
    """This model draws at random, and trains in place what its fits share."""

    class Random(Mean):
        factor = np.ones(1)
        estimates = 0

        def estimate(self, squares, memory, previous=None):
            Random.estimates += 1
            self.factor[0] = 1 + np.random.default_rng().random()
            return MeanFit(squares, self.factor)

    race = vr.backtest([Random()], PRICES, START, refit_every=30)
    pd.testing.assert_series_equal(race.average_over(5)["Mean"], race.forecasts["Mean"])
    assert Random.estimates == 4


def test_a_range_fit_is_still_a_fit():
    assert isinstance(vr.RangeModel().fit(vr.parkinson_range(PRICES)), models.Fit)


def fit_with(**members):
    return type("Slip", (FullFit,), members)


@pytest.mark.parametrize("extra", [-1, 1, 300])
def test_forecasts_that_are_too_many_or_too_few_are_not_filed_under_other_dates(extra):
    slip = fit_with(predict=lambda self, squares, first, horizon: np.ones(100 + extra))
    race = vr.backtest([Mean(slip)], PRICES, START)
    assert race.forecasts["Mean"].isna().all()
    assert f"of shape (100,); got ({100 + extra},)" in race.table.at["Mean", "note"]


@pytest.mark.parametrize(
    ("members", "days", "cause"),
    [
        (
            {"simulate_returns": lambda self, s, first, days, z: (x.T for x in z)},
            4,
            "days by paths",
        ),
        (
            {"innovations": lambda self, s: models.Innovations(residuals=np.ones(599))},
            1,
            "cover all",
        ),
        ({"predict_risk": lambda self, s, first, p, side: np.ones(100)}, 1, "origins by two"),
        ({"variance": property(lambda self: np.ones(599), lambda self, _: None)}, 1, "Series"),
    ],
)
def test_a_member_of_the_wrong_shape_gives_no_var_and_is_named(members, days, cause):
    race = vr.backtest([Mean(fit_with(**members))], PRICES, START)
    with pytest.warns(models.ForecastWarning, match=cause):
        assert race.risk(days=days).isna().all(axis=None)


def test_one_note_may_be_plain_text_and_reaches_the_comparison():
    race = vr.backtest([Mean(fit_with(notes="careful")), vr.Model()], PRICES, START)
    assert repr(race.compare()).count("Mean: careful") == 1
