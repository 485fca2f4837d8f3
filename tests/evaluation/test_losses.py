import numpy as np
import pandas as pd
import pytest

from volrep.evaluation import daily_losses, mean_losses

FORECASTS = pd.DataFrame({"a": [4.0, 4.0, 4.0, 4.0], "b": [1.0, np.nan, 1.0, 1.0]})
PROXY = pd.Series([9.0, 1.0, 0.0, np.nan])


def test_each_loss_by_hand():
    expected = {
        "MAD1": (1 + 1 + 2) / 3,
        "MAD2": (5 + 3 + 4) / 3,
        "MSE1": (1 + 1 + 4) / 3,
        "MSE2": (25 + 9 + 16) / 3,
        "RMSE": np.sqrt((25 + 9 + 16) / 3),
        "R2LOG": (np.log(2.25) ** 2 + np.log(4) ** 2) / 2,  # the zero is left out
        "QLIKE": np.log(4) + 2.5 / 3,
        "PSE": (1.25**2 + 0.75**2 + 1) / 3,
    }
    means = mean_losses(FORECASTS, PROXY, expected)
    assert means.loc["a"].to_dict() == pytest.approx(expected)
    assert means.loc["b"].isna().all()


@pytest.mark.parametrize(
    ("proxy", "loss", "cause"),
    [
        (-PROXY, "MSE2", "negative"),
        (PROXY[3:], "MSE2", "no value"),
        (PROXY, "RMSE", 'Use "MSE"'),
        (PROXY, "MAPE", "one of"),
    ],
)
def test_bad_input_is_refused_by_cause(proxy, loss, cause):
    with pytest.raises(ValueError, match=cause):
        daily_losses(FORECASTS, proxy, loss)


@pytest.mark.parametrize("wrong", [lambda v: 1e4 * v, np.sqrt, lambda v: 252 * v])
def test_a_proxy_in_other_units_draws_a_warning(wrong):
    proxy = pd.Series(1e-4 * np.random.default_rng(0).standard_normal(100) ** 2)
    with pytest.warns(UserWarning, match="same units"):
        mean_losses(pd.DataFrame({"a": 1e-4}, proxy.index), wrong(proxy), ["MSE"])


def test_one_collapsed_model_among_dozens_is_not_taken_for_other_units(recwarn):
    proxy = pd.Series(1e-4 * np.random.default_rng(0).standard_normal(100) ** 2)
    forecasts = pd.DataFrame(1e-4, proxy.index, range(30))
    forecasts[0] = 1e-8
    mean_losses(forecasts, proxy, "MSE")
    assert not recwarn
    with pytest.warns(UserWarning, match="forecasts of 0.*same units"):
        mean_losses(forecasts[[0, 1, 2]], proxy, "MSE")


def test_one_loss_and_one_forecast_need_no_list():
    assert mean_losses(FORECASTS["a"], PROXY, "MSE2").to_dict() == {"MSE2": {"a": 50 / 3}}
