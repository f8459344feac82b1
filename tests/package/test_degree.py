"""An omitted degree is found, and one that is too low is never `converged`."""

import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebvander
from numpy.testing import assert_allclose
from scipy import stats

from blindpoly import fit, vandermonde


def test_an_exact_quartic_with_known_locations():
    x = np.linspace(-2, 2, 21)
    result = fit(vandermonde(x, 5) @ [[2], [1], [3], [1], [2]], known=x)
    assert (result.status, result.degree) == ("converged", 4)
    assert_allclose(result.coefficients[:, 0], [2, 1, 3, 1, 2])


@pytest.mark.parametrize("degree", range(1, 11))
def test_any_exact_polynomial_with_known_locations(degree, rng):
    for N in 12, 21, 100:
        for x in np.linspace(-1, 1, N), rng.uniform(0, 100, N), rng.uniform(1, 2, N):
            t = 2 * (x - x.min()) / np.ptp(x) - 1
            generic = vandermonde(x, degree + 1) @ rng.normal(size=(degree + 1, 1))
            one_term = chebvander(t, degree)[:, -1:]
            one_small_channel = np.c_[t, 1e-9 * one_term]
            for Y in generic, one_term, one_small_channel:
                result = fit(Y, known=x)
                assert (result.status, result.degree) == ("converged", degree)


def degree_by_f_test(x, y, level):
    rss = [np.sum((y - Chebyshev.fit(x, y, degree)(x)) ** 2) for degree in range(11)]
    freedom = len(x) - 11
    for degree in range(1, 10):
        F = (rss[degree] - rss[10]) / (10 - degree) / (rss[10] / freedom)
        if stats.f.sf(F, 10 - degree, freedom) > level:
            return degree
    return 10


@pytest.mark.parametrize(("N", "noise"), [(21, 0.01), (21, 0.3), (100, 0.3)])
def test_under_noise_it_does_as_well_as_an_f_test_against_the_highest_degree(N, noise, rng):
    x = np.linspace(-1, 1, N)
    degrees = 1 + np.arange(200) % 10
    ys = [Chebyshev(rng.normal(size=d + 1))(x) + noise * rng.normal(size=N) for d in degrees]
    ours = np.mean(fit(np.array(ys)[..., None], known=x).degree == degrees)
    for level in 0.05, 0.01, 0.001:
        assert ours >= np.mean([degree_by_f_test(x, y, level) for y in ys] == degrees) - 0.03


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("signal", [Chebyshev.basis(14), lambda x: np.sin(12 * x), np.abs])
def test_a_signal_past_the_highest_degree_is_not_converged(signal, noise, rng):
    x = np.linspace(-1, 1, 100)
    Y = (signal(x) + noise * rng.normal(size=100))[:, None]
    result = fit(Y, known=x)
    assert result.status == "unidentifiable"
    assert "higher degree" in result.reason
    assert fit(Y, 10, known=x).status == "converged"  # a given degree is the user's own choice


@pytest.mark.parametrize("guided", [False, True])
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_blind_data_that_skip_degrees_get_the_right_one_or_a_flag(guided, noise, rng):
    u = np.linspace(-1, 1, 60)
    x = u + rng.uniform(-0.01, 0.01, 60)
    W = rng.normal(size=(8, 8)) * np.c_[[1, 1, 1, 0, 0, 0, 0, 0.02]]
    result = fit(
        chebvander(x, 7) @ W + noise * rng.normal(size=(60, 8)), nominal=u if guided else None
    )
    assert result.degree == 7 or result.status != "converged"


@pytest.mark.parametrize("degree", [6, 8, 10])
def test_an_exact_blind_polynomial_of_a_high_degree(degree, rng):
    Y = chebvander(rng.uniform(-1, 1, 60), degree) @ rng.normal(size=(degree + 1, 12))
    result = fit(Y)
    assert (result.status, result.degree) == ("converged", degree)
