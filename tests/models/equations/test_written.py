"""A variance equation as text, in the symbols of returns and in those of a range."""

import pytest

from volrep.models.equations.specification import FAMILIES, RANGE_FAMILIES


def test_garch_is_written_with_a_term_for_each_lag():
    assert FAMILIES["garch"](2, 1, free=False).written() == (
        "h[t] = omega + alpha[1] e[t-1]^2 + alpha[2] e[t-2]^2 + beta[1] h[t-1]"
    )


@pytest.mark.parametrize(
    ("family", "equation"),
    [
        ("garch", "m[t] = omega + alpha[1] R[t-1] + beta[1] m[t-1]"),
        ("egarch", "ln m[t] = omega + alpha[1] (sqrt(u[t-1]) - sqrt(2/pi)) + beta[1] ln m[t-1]"),
    ],
)
def test_a_range_model_is_written_in_its_own_symbols(family, equation):
    process = RANGE_FAMILIES[family](1, 1, free=False)
    assert process.written(h="m", e="R", squared="") == equation
