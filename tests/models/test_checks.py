import numpy as np
import pandas as pd
import pytest

import volrep as vr
from volrep import data


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (
            lambda r: r.mask(r.index == "2003-03-03"),
            "1 NaN or infinite values, first at 2003-03-03",
        ),
        (lambda r: r.mask(r > 2, np.inf), "NaN or infinite"),
        (lambda r: 0 * r, "constant"),
        (lambda r: 0 * r + 0.01, "constant"),
        (lambda r: r[:12], "Too few observations: 12"),
        (lambda r: r[:0], "Too few observations: 0"),
        (lambda r: 100 * np.exp(r.cumsum() / 100), "look like prices"),
        (lambda r: r.cumsum() - r.cumsum().mean(), "look like prices"),
        (lambda r: 1 + r / 100, "look like prices"),
        (lambda r: r[::-1], "not sorted"),
        (lambda r: pd.concat([r[:1], r]), "repeats 2003-01-02"),
        (lambda r: pd.concat([r, r], axis=1), "one series"),
        (lambda r: r.map("{}%".format), "must be numbers"),
    ],
)
def test_bad_returns_are_refused_by_cause(sp500, spoil, cause):
    with pytest.raises(ValueError, match=cause):
        vr.Model().fit(spoil(sp500))


def test_bad_ranges_are_refused_by_cause(sp500):
    with pytest.raises(ValueError, match="cannot be negative"):
        vr.RangeModel().fit(sp500)
    with pytest.raises(ValueError, match="look like prices"):
        vr.RangeModel().fit(data.load("sp500").table["close"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"family": "figarch"}, "family must be one of 'garch'"),
        ({"law": "student"}, "law must be one of"),
        ({"region": "any"}, "region must be one of"),
        ({"in_mean": "vol"}, "in_mean must be one of"),
        ({"arch_lags": 1.5}, "arch_lags must be a whole number"),
        ({"ma": -1}, "ma must be a whole number"),
        ({"arch_lags": 0}, "identified"),
        ({"family": "charma"}, "garch_lags=0"),
        ({"family": "tgarch", "mean": "constant"}, "demean"),
    ],
)
def test_bad_specifications_are_refused_by_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        vr.Model(**options)


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"omega": 1, "alpha[1]": 0.1, "beta[1]": 0.8}, "takes"),
        ({"omega": 1, "alpha[1]": 0.1, "beta[1]": 0.8, "nu": 1}, "nu is outside"),
        ({"omega": 1, "alpha[1]": -0.9, "beta[1]": 0.1, "nu": 5}, "turns negative"),
    ],
)
def test_bad_simulations_are_refused_by_cause(params, cause):
    with pytest.raises(ValueError, match=cause):
        vr.Model(law="t").simulate(params, 100)


def test_arrays_and_lists_are_accepted(sp500):
    expected = vr.Model().fit(sp500).params
    for values in (sp500.to_numpy(), sp500.tolist(), sp500.to_frame()):
        assert vr.Model().fit(values).params.equals(expected)
