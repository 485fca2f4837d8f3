"""The names that users of arch and rugarch type."""

import inspect
import pickle
from dataclasses import replace

import pytest
from arch import arch_model

import volrep as vr

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("family", "names"),
    [
        ("garch", ["GARCH", "Garch", "sGARCH"]),
        ("tarch", ["GJR", "gjrGARCH", "GJR-GARCH", "TARCH"]),
        ("egarch", ["EGARCH", "eGARCH"]),
        ("parch", ["APARCH", "apARCH", "PARCH"]),
        ("igarch", ["iGARCH"]),
        ("tgarch", ["TGARCH"]),
    ],
)
def test_families(family, names):
    assert {vr.Model(name).family for name in names} == {family}


@pytest.mark.parametrize(
    ("dist", "names"),
    [
        ("normal", ["Normal", "gaussian", "norm"]),
        ("t", ["T", "studentst", "std", "Student's t"]),
        ("ged", ["GED", "generalized error"]),
        ("skew-t", ["skewt", "SkewStudent", "sstd"]),
        ("skew-ged", ["sged", "Skew-GED"]),
    ],
)
def test_distributions(dist, names):
    made = [vr.Model(**{argument: name}) for name in names for argument in ("dist", "law")]
    assert {(model.dist, model.law) for model in made} == {(dist, dist)}
    assert set(made) == {vr.Model(law=dist), vr.Model(dist=names[0], law=dist)}


def test_arch_has_no_lagged_variance():
    assert vr.Model("ARCH", arch_lags=3) == vr.Model(arch_lags=3, garch_lags=0)
    assert vr.RangeModel("arch") == vr.RangeModel("GARCH", garch_lags=0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"dist": "t", "law": "normal"}, "two names of one argument"),
        ({"dist": "normal", "law": "t"}, "two names of one argument"),
        ({"family": "ARCH", "garch_lags": 1}, "no lagged variance"),
        ({"dist": "snorm"}, "dist must be one of"),
        ({"dist": None}, "dist must be one of"),
    ],
)
def test_contradictions_and_unknown_names_are_errors(options, cause):
    with pytest.raises(ValueError, match=cause):
        vr.Model(**options)


@pytest.mark.parametrize("kind", [vr.Model, vr.RangeModel])
@pytest.mark.parametrize("letter", ["p", "o", "q"])
def test_the_letters_of_the_orders_get_a_message(kind, letter):
    with pytest.raises(TypeError, match=r"arch_lags= \(arch's p\)"):
        kind("GARCH", **{letter: 1})


def test_a_model_can_be_changed_copied_and_shown_under_either_name():
    model, other = vr.Model("GJR", dist="t", mean="Constant"), vr.Model(dist="ged")
    changes = [{"dist": "ged"}, {"law": "ged"}, {"dist": other.dist}, {"law": other.law}]
    assert {replace(model, **change).label for change in changes} == {
        "TARCH(1,1)-GED, constant mean"
    }
    assert replace(model, name="mine").dist == "t"
    assert pickle.loads(pickle.dumps(model)) == eval(repr(model), {"Model": vr.Model}) == model
    assert "dist='t'" in repr(model)
    assert "dist" in inspect.signature(vr.Model).parameters


@pytest.mark.parametrize("family", ["tarch", "tgarch"])
def test_a_threshold_model_says_that_it_is_not_archs(family, sp500):
    assert 'Model("APARCH", fixed={"delta": 1})' in repr(vr.Model(family).fit(sp500))


def test_the_model_that_it_points_to_is_archs_tarch(sp500):
    theirs = arch_model(sp500, mean="Zero", o=1, power=1.0).fit(disp="off")
    omega, rise, extra, beta = theirs.params
    alpha = rise + extra / 2
    ours = vr.Model("APARCH", fixed={"delta": 1}).fix(
        sp500, [omega, alpha, 1 - rise / alpha, beta, 1]
    )
    expected = theirs.conditional_volatility[400:].tolist()
    assert (ours.variance**0.5)[400:].tolist() == pytest.approx(expected, rel=1e-5)
