import pytest

import volrep as vr
from volrep import data
from volrep.evaluation import diagnose

TRUE = vr.Model("tarch", ar=1)
PARAMS = {"ar[1]": 0.2, "omega": 0.05, "alpha[1]": 0.02, "gamma[1]": 0.3, "beta[1]": 0.78}


@pytest.mark.parametrize(
    ("model", "rejecting"),
    [
        (vr.Model("tarch"), "Ljung-Box(10) on z"),
        (vr.Model(garch_lags=0, ar=1), "Ljung-Box(10) on z²"),
        (vr.Model(garch_lags=0, ar=1), "ARCH-LM(10)"),
        (vr.Model(ar=1), "Sign bias, joint"),
    ],
)
def test_each_test_finds_its_own_fault_and_passes_the_true_model(model, rejecting):
    returns = TRUE.simulate(PARAMS, 6000)["return"]
    assert diagnose(model.fit(returns)).at[rejecting, "p"] < 0.001
    assert diagnose(TRUE.fit(returns)).at[rejecting, "p"] > 0.01


def test_a_range_model_is_judged_on_returns():
    prices = data.load("sp500").table
    fit = vr.RangeModel().fit(vr.parkinson_range(prices))
    with pytest.raises(ValueError, match="pass returns="):
        diagnose(fit)
    statistics = diagnose(fit, returns=vr.log_returns(prices["close"]))["statistic"]
    assert statistics["ARCH-LM(10)"] < 30  # over 1,000 for the raw returns
