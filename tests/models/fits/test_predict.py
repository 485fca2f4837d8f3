"""`predict` takes the series that a model was fitted to, and says so of any other."""

import numpy as np
import pytest

import volrep as vr
from volrep import data, models

PRICES = data.load("nasdaq").table[-600:]
RETURNS, RANGES = vr.log_returns(PRICES["close"]), vr.parkinson_range(PRICES)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("skipped", [0, 50])
def test_ewma_takes_returns_or_their_squares(power, skipped):
    returns = RETURNS[skipped:]
    by_hand = [np.mean(RETURNS[:400] ** 2)]
    for value in returns:
        by_hand.append(0.94 * by_hand[-1] + 0.06 * value**2)
    made = models.Ewma().fit(RETURNS[:400]).predict(returns**power, 400)
    assert made == pytest.approx(by_hand[400:])


@pytest.mark.parametrize(
    ("model", "sample", "given", "cause"),
    [
        (vr.Model(), RETURNS, RETURNS**2, "never negative"),
        (vr.Model(), RETURNS, PRICES["close"], "look like prices"),
        (models.Ewma(), RETURNS, PRICES["close"], "look like prices"),
        (models.Har(), RANGES**2, RETURNS, "often negative"),
        (vr.RangeModel(), RANGES, RETURNS, "often negative"),
        (models.Recommended(), PRICES, RETURNS, "table"),
        (models.Recommended(), PRICES, PRICES, "table"),
    ],
)
def test_another_series_is_refused_and_the_advice_works(model, sample, given, cause):
    fit = model.fit(sample)
    with pytest.raises(ValueError, match=rf"{cause}.*model\.observe\(prices\)"):
        fit.predict(given, "2018-06-01")
    made = fit.predict(model.observe(PRICES), "2018-06-01")
    assert made[:-1] == pytest.approx(fit.variance["2018-06-01":].to_numpy())


def test_rows_that_the_data_lack_are_named():
    with pytest.raises(ValueError, match="from 0 to 599 rows"):
        models.Ewma().fit(RETURNS).predict(RETURNS, -5)
    model = models.Recommended()
    with pytest.raises(ValueError, match="must reach back to 2016"):
        model.fit(PRICES).predict(model.observe(PRICES["2018":]), 100)
