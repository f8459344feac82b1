"""Sequential convex programming on the subspace cost, as the paper states it.

With U the K leading left singular vectors of Y and P = I − UUᵀ, minimise f(x) = ½‖PV(x)‖². Each
iteration r linearises f at x, finds the minimiser x̂ of that plane in the trust region
‖x̂ − x‖_p ≤ √ρ(r), and keeps the best point αx + (1 − α)x̂ of the segment between them.

`iterate` is that in plain NumPy. By default `_scp_kernel.py` takes the same steps, compiled.
"""

from math import comb
from typing import Annotated

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import AfterValidator, Field

from .._curves.regression import fitted
from .._curves.starts import best_of, starting_points
from .._paper.model import subspace_cost, subspace_gradient
from .._problem import Claim, Problem, Solution, Status
from .._support.arrays import EPS, Array, outside
from .._support.checks import require
from . import MultiStart

COLLAPSE = 0.1  # an unfinished search has collapsed once x keeps less than this of its spread


def iterate(
    U: Array, x: Array, p: float, radius: float, decay: float, tolerance: float, budget: int
) -> tuple[Array, int, bool]:
    """Descend from x. Return the last iterate, its number, and whether the search had ended."""
    r, previous_cost, step = 0, np.inf, np.inf
    while True:
        cost, gradient = subspace_cost(x, U), subspace_gradient(x, U)
        finished = step <= tolerance or cost >= previous_cost or not gradient.any()
        if finished or r == budget:
            return x, r, bool(finished)
        x_hat = x + radius * decay**r * steepest_descent(gradient, p)
        t = line_search(U, x, x_hat)  # the paper's 1 − α, which keeps its digits near α = 1
        step = float(t * np.linalg.norm(x_hat - x))
        x, r, previous_cost = x + t * (x_hat - x), r + 1, float(cost)


def steepest_descent(gradient: Array, p: float) -> Array:
    """Return the d that minimises gradientᵀd in the unit ball of the p-norm."""
    if p == 2:
        return -gradient / np.linalg.norm(gradient)
    if p == 1:
        return -np.sign(gradient) * (np.arange(len(gradient)) == np.abs(gradient).argmax())
    return -np.sign(gradient)


def line_search(U: Array, x: Array, x_hat: Array) -> float:
    """Return the t in [0, 1] that minimises f(x + t·(x̂ − x)), exactly.

    By the binomial theorem PV = Σ_j t^j PA_j along the segment, so f is a polynomial in t.
    """
    K, d = U.shape[1], x_hat - x
    A = [[comb(k, j) * x ** max(k - j, 0) * d**j for k in range(K)] for j in range(K)]
    PA = outside(U, np.array(A).mT)
    products = np.einsum("ink,jnk->ij", PA, PA)
    power = np.add.outer(range(K), range(K))
    f = Polynomial(np.bincount(power.ravel(), products.ravel()) / 2)
    candidates = np.append(f.deriv().roots().real.clip(0, 1), 1.0)
    return float(candidates[f(candidates).argmin()])


def _check_norm(p: float) -> float:
    require(p in (1, 2, np.inf), "must be 1, 2 or inf")
    return p


class Options(MultiStart):
    max_iterations: int = Field(20_000, ge=0, le=10**12)
    norm: Annotated[float, AfterValidator(_check_norm)] = 2.0
    radius: float = Field(1.0, gt=0, le=1e6)  # √ρ(0)
    decay: float = Field(1.0, gt=0, le=1)  # the radius is multiplied by this at each iteration
    tolerance: float = Field(1e-13, ge=0, le=1)  # stop at a step this short
    compiled: bool = True


def check(N: int, K: int, L: int, options: Options) -> None:
    require(L >= K, f"scp needs L ≥ K channels, and L = {L}, K = {K}")


def solve(problem: Problem, options: Options) -> Solution:
    K = problem.K
    U, s, _ = np.linalg.svd(problem.Y, full_matrices=False)
    starts = starting_points(problem, options.starts, options.seed)
    solution = best_of(problem, (_descend(problem, U[:, :, :K], x, options) for x in starts))
    solution.claim = Claim.LOCAL_MINIMUM
    reason = f"scp needs Y to have rank K = {K}"
    solution.flag(s[:, K - 1] <= 8 * EPS * s[:, 0], Status.UNIDENTIFIABLE, reason)
    return solution


def _descend(problem: Problem, U: Array, start: Array, options: Options) -> Solution:
    """Run every trial from one start."""
    run = iterate
    if options.compiled:
        from ._scp_kernel import iterate as run

    rules = options.norm, options.radius, options.decay, options.tolerance, options.max_iterations
    runs = [run(basis, x, *rules) for basis, x in zip(U, start, strict=True)]
    solution = Solution.of_search(*map(np.array, zip(*runs, strict=True)))
    spread = solution.x.std(axis=1) / start.std(axis=1)
    solution.details = {"cost": subspace_cost(solution.x, U), "spread": spread}
    # A constant x has zero cost too. Only the residual of Y tells it from a solution.
    unsolved = ~problem.fits_closely(fitted(problem, solution))
    reason = "x shrank toward a constant, which also has zero cost"
    solution.flag(unsolved & (spread < COLLAPSE), Status.COLLAPSED, reason)
    return solution
