"""arch's compiled recursions check no input, so a change in what they expect must show here."""

import inspect

import numpy as np
import pytest
from arch.univariate import recursions, recursions_python

CHANGED = "arch has changed this recursion: mend its call in volrep/models/equations"
SHOCKS, NO_BOUNDS = np.array([1.0, -2.0, 0.0]), np.tile([-np.inf, np.inf], (3, 1))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("garch_recursion", "parameters fresids sresids sigma2 p o q nobs backcast var_bounds"),
        (
            "egarch_recursion",
            "parameters resids sigma2 p o q nobs backcast var_bounds lnsigma2 std_resids "
            "abs_std_resids",
        ),
    ],
)
def test_the_arguments_are_in_the_order_that_we_pass(name, arguments):
    twin = getattr(recursions_python, f"{name}_python")
    assert list(inspect.signature(twin).parameters) == arguments.split(), CHANGED


def test_garch_starts_from_the_backcast_and_lets_a_negative_variance_show():
    variance, params = np.empty(3), np.array([-1.5, 0.1, 0.2, 0.5])
    recursions.garch_recursion(params, SHOCKS**2, SHOCKS, variance, 1, 1, 1, 3, 3.0, NO_BOUNDS)
    assert variance == pytest.approx([0.6, -1.1, -0.85]), CHANGED


def test_egarch_starts_from_a_log_backcast_and_centres_the_size():
    variance, *work = np.empty((4, 3))
    params = np.array([-0.5, 0.2, -0.1, 0.5])
    recursions.egarch_recursion(params, SHOCKS, variance, 1, 1, 1, 3, 1.0, NO_BOUNDS, *work)
    second = -0.5 + 0.2 * (1 - np.sqrt(2 / np.pi)) - 0.1
    assert np.log(variance[:2]) == pytest.approx([0, second]), CHANGED
