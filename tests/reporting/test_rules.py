import numpy as np
import pandas as pd
import pytest

from volrep.reporting import rules
from volrep.reporting.rules import DOES_NOT_HOLD, HOLDS, IN_PART, UNTESTED

LOSSES = pd.Series({"a": 1.0, "b": 2.0, "c": 3.0, "failed": np.nan})


@pytest.mark.parametrize(
    ("rule", "arguments", "verdict"),
    [
        (rules.below, (0.049, 0.05), HOLDS),
        (rules.below, (0.05, 0.05), DOES_NOT_HOLD),
        (rules.below, (0.7, 0.5, 1), IN_PART),
        (rules.below, (1.0, 0.5, 1), DOES_NOT_HOLD),
        (rules.below, ([0.1, 0.2], 0.5), HOLDS),
        (rules.below, ([0.1, 0.9], 0.5), IN_PART),
        (rules.below, ([0.1, np.nan], 0.5), IN_PART),
        (rules.below, ([0.9, np.nan], 0.5), DOES_NOT_HOLD),
        (rules.below, ([], 0.5), UNTESTED),
        (rules.above, (4, 3), HOLDS),
        (rules.above, (3, 3), DOES_NOT_HOLD),
        (rules.above, (2, 3, 1), IN_PART),
        (rules.above, (0, 3, 1), DOES_NOT_HOLD),
        (rules.near, (0.45, 0.5, 0.1), HOLDS),
        (rules.near, (0.35, 0.5, 0.1), DOES_NOT_HOLD),
        (rules.near, (0.65, 0.5, 0.1, 0.2), IN_PART),
        (rules.ranks_first, (LOSSES, "a"), HOLDS),
        (rules.ranks_first, (LOSSES, "b"), DOES_NOT_HOLD),
        (rules.ranks_first, (LOSSES, "b", 2), IN_PART),
        (rules.ranks_first, (LOSSES, "c", 2), DOES_NOT_HOLD),
        (rules.ranks_first, (LOSSES, "failed", 4), UNTESTED),
        (rules.ranks_first, (LOSSES[["a", "failed"]], "a"), UNTESTED),
        (rules.ranks_first, (LOSSES.clip(2), "a"), DOES_NOT_HOLD),
        (rules.combine, (HOLDS, HOLDS), HOLDS),
        (rules.combine, (HOLDS, DOES_NOT_HOLD), IN_PART),
        (rules.combine, (DOES_NOT_HOLD, DOES_NOT_HOLD), DOES_NOT_HOLD),
    ],
)
def test_verdict(rule, arguments, verdict):
    assert rule(*arguments) == verdict


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, None])
def test_a_missing_number_never_passes(bad):
    assert rules.below(bad, 1, partly=2) == UNTESTED
    assert rules.above(bad, 1, partly=0) == UNTESTED
    assert rules.near(bad, 1, within=1, partly=2) == UNTESTED
    assert rules.ranks_first(pd.Series({"a": bad, "b": 1.0, "c": 2.0}), "a", partly=3) == UNTESTED


def test_a_missing_limit_never_passes():
    assert rules.below(0, np.nan, partly=1) == rules.above(2, np.nan, partly=1) == UNTESTED


def test_mistakes_are_errors_and_not_verdicts():
    with pytest.raises(KeyError):
        rules.ranks_first(LOSSES, "typo")
    with pytest.raises(ValueError, match="Not a verdict"):
        rules.combine(HOLDS, True)


@pytest.mark.parametrize(
    ("gaps", "pvalues", "expected"),
    [
        ([-1, -2, -1], [0.01, 0.5, 0.2], "robust"),
        ([1, 2], [0.01, 0.01], "robust"),
        ([-1, -2, 1], [0.01, 0.01, 0.9], "fragile"),
        ([-1, 2], [0.5, 0.01], "fragile"),
        ([-1, -2], [0.06, 0.01], "inconclusive"),
        ([-1, 2], [0.5, 0.5], "inconclusive"),
        ([-1, -1, None], [0.01, 0.01, None], "inconclusive"),
        ([-1], [0.01], "not tested"),
    ],
)
def test_robustness_needs_a_rejection_and_one_sign(gaps, pvalues, expected):
    assert rules.robustness(pd.DataFrame({"gap": gaps, "p": pvalues})) == expected
