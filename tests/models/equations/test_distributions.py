import numpy as np
import pytest
from arch.univariate import GeneralizedError, SkewStudent, StudentsT
from scipy import integrate, stats

from volrep.models.equations.specification import DISTRIBUTIONS

CASES = [
    ("normal", []),
    ("t", [4.5]),
    ("ged", [0.7]),
    ("skew-t", [5, 0.85]),
    ("skew-t", [3.2, 1.6]),
    ("skew-ged", [1.3, 0.85]),
    ("skew-ged", [0.7, 1.3]),
]
Z = np.array([-2, -0.5, 0, 1, 3.0])


def law_and_shape(name, params):
    return DISTRIBUTIONS[name], DISTRIBUTIONS[name].convert(np.array(params, dtype=float))


def pdf(name, params, z):
    law, shape = law_and_shape(name, params)
    return np.exp(law.density(np.atleast_1d(z), shape)[0])


def integral(function, low, high):
    edges = np.clip([low, -1, -0.5, 0, 0.5, 1, high], low, high)
    return sum(integrate.quad(function, *edges[i : i + 2], limit=200)[0] for i in range(6))


def test_skewed_densities_match_fgarch():
    skew_ged = [0.05197343345, 0.31038739756, 0.47541772061, 0.22435541526, 0.00495491166]
    skew_t = [0.04284764341, 0.33770696138, 0.47531901950, 0.23415919339, 0.00476579156]
    np.testing.assert_allclose(pdf("skew-ged", [1.3, 0.85], Z), skew_ged, rtol=1e-8)
    np.testing.assert_allclose(pdf("skew-t", [5, 0.85], Z), skew_t, rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "params", "theirs", "their_params"),
    [
        ("t", [5], StudentsT(), [5]),
        ("ged", [1.3], GeneralizedError(), [1.3]),
        ("skew-t", [5, 0.85], SkewStudent(), [5, (0.85**2 - 1) / (0.85**2 + 1)]),
    ],
)
def test_density_and_quantiles_match_arch(name, params, theirs, their_params):
    log_density = theirs.loglikelihood(np.array(their_params), Z, np.ones(5), individual=True)
    np.testing.assert_allclose(pdf(name, params, Z), np.exp(log_density))
    law, shape = law_and_shape(name, params)
    chances = np.array([0.01, 0.3, 0.6, 0.99])
    np.testing.assert_allclose(law.ppf(chances, shape), theirs.ppf(chances, their_params))


@pytest.mark.parametrize(("name", "params"), CASES)
@pytest.mark.parametrize("power", [0, 1, 1.4, 2])
def test_half_moments_match_adaptive_integration(name, params, power):
    law, shape = law_and_shape(name, params)

    def integrand(z):
        return abs(z) ** power * pdf(name, params, z)[0]

    expected = integral(integrand, 0, np.inf), integral(integrand, -np.inf, 0)
    assert law.half_moments(power, shape) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("name", "params"), CASES)
def test_laws_are_standardized_and_draws_follow_them(name, params):
    law, shape = law_and_shape(name, params)
    assert integral(lambda z: z**2 * pdf(name, params, z)[0], -np.inf, np.inf) == pytest.approx(1)
    assert np.subtract(*law.half_moments(1, shape)) == pytest.approx(0, abs=1e-7)
    draws = law.draw(shape, (20_000,), np.random.default_rng(0))
    counts = np.bincount(np.searchsorted(law.ppf(np.arange(1, 20) / 20, shape), draws))
    assert stats.chisquare(counts).pvalue > 0.001
