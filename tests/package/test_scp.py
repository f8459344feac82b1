import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.optimize import minimize_scalar

from blindpoly import fit, pne
from blindpoly._paper.scp import subspace_cost, subspace_gradient
from blindpoly._solvers import _compile
from blindpoly._solvers._scp_kernel import _minimise_on_segment
from helpers import draw, solve, trial


def oracle(Y, K, x, iterations, norm=2, radius=1.0, decay=1.0):
    """The paper's iteration, word for word, with a brute-force line search."""
    U = np.linalg.svd(Y, full_matrices=False).U[:, :K]
    for r in range(iterations):
        g = subspace_gradient(x, U)
        steepest = np.sign(g) * (np.arange(len(g)) == np.abs(g).argmax())
        x_hat = (
            x
            - radius * decay**r * {1: steepest, 2: g / np.linalg.norm(g), np.inf: np.sign(g)}[norm]
        )

        def f(alpha, x=x, x_hat=x_hat):
            return subspace_cost(alpha * x + (1 - alpha) * x_hat, U)

        coarse = f(np.linspace(0, 1, 1001)[:, None]).argmin() / 1000
        bounds = max(coarse - 1e-3, 0), min(coarse + 1e-3, 1)
        alpha = minimize_scalar(f, bounds=bounds, options={"xatol": 1e-14}).x
        x = alpha * x + (1 - alpha) * x_hat
    return x, subspace_cost(x, U)


@pytest.mark.parametrize("K", [2, 3, 4])
@pytest.mark.parametrize(
    "options", [{}, {"norm": 1}, {"norm": np.inf}, {"radius": 30}, {"radius": 0.1, "decay": 0.8}]
)
@pytest.mark.parametrize("compiled", [True, False])
def test_both_iterations_follow_the_oracle(K, options, compiled):
    u, _, Y = trial(K=K, L=4, delta=30)
    steps = 1 if K == 2 else 8  # a line can be solved in one step
    expected, cost = oracle(Y, K, u, steps, **options)
    result = fit(Y, K - 1, "scp", u, max_iterations=steps, compiled=compiled, **options)
    assert pne(result.x, expected, 6 / 29) < 1e-5 < pne(u, expected, 6 / 29)
    assert result.details["cost"] == pytest.approx(cost, rel=1e-4, abs=1e-12)
    assert result.details["spread"] == pytest.approx(expected.std() / u.std(), rel=1e-4)


@pytest.mark.parametrize("norm", [1, 2, np.inf])
@pytest.mark.parametrize("K", [3, 4])
def test_the_kernel_takes_the_steps_of_the_plain_iteration(K, norm):
    cell, draws = draw(K=K, L=4, delta=60, N=21, trials=5)
    fast, plain = (
        solve(cell, draws, "scp", norm=norm, max_iterations=10, compiled=c)[0] for c in (1, 0)
    )
    np.testing.assert_allclose(fast.x, plain.x, atol=1e-7)
    assert list(fast.iterations) == list(plain.iterations) == [10] * 5


def test_the_plain_iteration_solves_without_numba():
    program = """
import sys, numpy as np, blindpoly
u = np.linspace(-3, 3, 12)
x = u + np.cos(np.arange(12) ** 2) / 4
result = blindpoly.fit(np.c_[x**2, x + 1, x**2 - 3], 2, "scp", u, compiled=False)
print(result.status, blindpoly.pne(result.x, x, 1) < 1e-9, "numba" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed == "converged True False\n"


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def refuse(locator):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(lambda a: a + 1)
    assert _compile.compiled(lambda a: a + 1)(1) == 2


@given(st.lists(st.floats(-0.5, 1.5), min_size=5, max_size=5))
def test_line_search_finds_the_global_minimum(roots):
    slope = Polynomial.fromroots(roots)
    f = (slope if slope(0) < 0 else -slope).integ()
    if abs(slope(0)) > 1e-6:
        t = _minimise_on_segment(6, f.coef, np.zeros((10, 8)))
        assert 0 <= t <= 1
        assert f(t) <= f(np.linspace(0, 1, 5001)).min() + 1e-12


@pytest.mark.parametrize("K", [3, 4])
def test_cost_never_rises(K):
    cell, draws = draw(K=K, L=K, delta=100, trials=5)
    costs = [solve(cell, draws, "scp", max_iterations=r)[0].details["cost"] for r in range(25)]
    assert (np.diff(costs, axis=0) < 0).all()


def test_collapse_is_reported_and_more_starts_repair_it():
    cell, draws = draw(delta=140, trials=100)
    result, error = solve(cell, draws, "scp")
    assert (error[result.status == "converged"] < 1e-6).all()
    collapsed = result.status == "collapsed"
    assert collapsed.sum() >= 10
    assert (error[collapsed] > 1e-6).all()
    _, repaired = solve(cell, draws, "scp", starts=5)
    assert (repaired[error < 1e-6] < 1e-6).all()
    assert (repaired < 1e-6).sum() >= (error < 1e-6).sum() + 10


def test_a_spent_budget_is_reported():
    result, _ = solve(*draw(delta=10, trials=3), "scp", max_iterations=5)
    assert list(result.status) == ["max_iterations"] * 3
    assert list(result.iterations) == [5] * 3
