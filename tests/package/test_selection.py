from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blindpoly import fit, vandermonde
from helpers import trial


def brute_force(Y, K, patterns):
    fits = [vandermonde(x, K) @ np.linalg.lstsq(vandermonde(x, K), Y)[0] for x in patterns]
    return min(np.linalg.norm(Y - f) for f in fits) / np.linalg.norm(Y - Y.mean(axis=0))


@given(st.integers(0, 2**32), st.integers(2, 4), st.booleans(), st.sampled_from([0, 0.1, 3]))
def test_both_searches_reach_the_cost_of_brute_force(seed, K, even, noise):
    rng = np.random.default_rng(seed)
    grid = np.linspace(-3, 3, 11) if even else np.sort(rng.uniform(-3, 3, 11))
    Y = vandermonde(np.sort(rng.uniform(-3, 3, 7)), K) @ rng.normal(size=(K, 3))
    Y += noise * rng.normal(size=Y.shape)
    least = brute_force(Y, K, list(combinations(grid, 7)))
    for search in ["exhaustive", "branch-and-bound"]:
        result = fit(Y, K - 1, "selection", grid=grid, search=search)
        assert result.residual == pytest.approx(least, rel=1e-7)
        assert np.isin(result.x, grid).all()


def test_known_locations_restrict_the_patterns():
    _, x, Y = trial(N=7, delta=0.5)
    grid, known = np.linspace(-3.5, 3.5, 12), np.where(np.arange(7) == 3, x, np.nan)
    patterns = [p for p in combinations(np.union1d(grid, x[3]), 7) if p[3] == x[3]]
    result = fit(Y, 2, "selection", known=known, grid=grid)
    assert result.residual == pytest.approx(brute_force(Y, 3, patterns))
    assert result.x[3] == x[3]


def test_branch_and_bound_proves_a_large_case_and_is_honest_about_a_budget():
    _, _, Y = trial(delta=0.5)
    proven = fit(Y, 2, "selection", grid=100)
    stopped = fit(Y, 2, "selection", grid=100, max_iterations=1000)
    assert proven.status == "converged"
    assert (stopped.status, stopped.iterations) == ("max_iterations", 1000)
    assert proven.residual <= stopped.residual + 1e-12 < 0.1


def test_a_hopeless_exhaustive_search_is_refused_with_its_count():
    with pytest.raises(ValueError, match="29,372,339,821,610,944,823,963,760 patterns"):
        fit(trial()[2], 2, "selection", grid=100, search="exhaustive")
