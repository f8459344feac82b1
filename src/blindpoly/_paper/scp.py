"""The paper's method: subspace fitting by sequential convex programming (SCP).

Without noise, V(x) and Y have the same column space. With U a basis of it and P = I − UUᵀ, the
true x minimises f(x) = ½‖PV(x)‖². Iteration r linearises f at x, finds the minimiser x̂ of that
plane in the trust region ‖x̂ − x‖_p ≤ √ρ(r), and keeps the best point αx + (1 − α)x̂ between them.
The paper leaves ρ open. Here √ρ(r) = radius·decay^r, and α may also be 0 or 1.
"""

from math import comb

import numpy as np
from numpy.polynomial import Polynomial

from .._support.arrays import Array, project_out
from .model import differentiation, vandermonde


def signal_subspace(Y: Array, K: int) -> Array:
    """Return U, the K leading left singular vectors of Y."""
    return np.linalg.svd(Y, full_matrices=False).U[..., :K]


def subspace_cost(x: Array, U: Array) -> Array:
    """Return f(x) = ½‖PV(x)‖²."""
    PV = project_out(U, vandermonde(x, U.shape[-1]))
    return 0.5 * np.sum(PV**2, axis=(-2, -1))


def subspace_gradient(x: Array, U: Array) -> Array:
    """Return the gradient of f, which is diag(PV DᵀVᵀ)."""
    K = U.shape[-1]
    V = vandermonde(x, K)
    return np.sum(project_out(U, V) * (V @ differentiation(K)), axis=-1)


def iterate(
    U: Array,
    x: Array,
    p: float = 2,
    radius: float = 1,
    decay: float = 1,
    tolerance: float = 1e-13,
    budget: int = 20_000,
) -> tuple[Array, int, bool]:
    """Run SCP from x. Return the last iterate, its number, and whether the search had ended.

    It ends when a step is no longer than `tolerance`, or when round-off stops the cost falling.
    """
    r = 0
    previous_cost = step = np.inf
    while True:
        cost = float(subspace_cost(x, U))
        gradient = subspace_gradient(x, U)
        finished = step <= tolerance or cost >= previous_cost or not gradient.any()
        if finished or r == budget:
            return x, r, finished
        x_hat = x + radius * decay**r * steepest_descent(gradient, p)
        t = line_search(U, x, x_hat)  # the paper's 1 − α, which keeps its digits near α = 1
        step = float(t * np.linalg.norm(x_hat - x))
        x = x + t * (x_hat - x)
        previous_cost = cost
        r += 1


def steepest_descent(gradient: Array, p: float) -> Array:
    """Return the d that minimises gradientᵀd in the unit ball of the p-norm, for p = 1, 2 or ∞."""
    if p == 2:
        return -gradient / np.linalg.norm(gradient)
    if p == 1:
        return -np.sign(gradient) * (np.arange(len(gradient)) == np.abs(gradient).argmax())
    return -np.sign(gradient)


def line_search(U: Array, x: Array, x_hat: Array) -> float:
    """Return the t in [0, 1] that minimises f(x + t·(x̂ − x)), exactly.

    By the binomial theorem PV = Σ_j t^j PA_j along the segment, so f is a polynomial in t.
    """
    K = U.shape[1]
    d = x_hat - x
    A = [[comb(k, j) * x ** max(k - j, 0) * d**j for k in range(K)] for j in range(K)]
    PA = project_out(U, np.array(A).mT)
    products = np.einsum("ink,jnk->ij", PA, PA)
    power = np.add.outer(range(K), range(K))
    f = Polynomial(np.bincount(power.ravel(), products.ravel()) / 2)
    candidates = np.append(f.deriv().roots().real.clip(0, 1), 1.0)
    return float(candidates[f(candidates).argmin()])
