"""Alternatives to `fit`. Each estimates the locations of draws without reading their x or W."""

from collections.abc import Callable
from functools import partial

import numpy as np
from odrpack import odr_fit
from scipy.optimize import least_squares, minimize_scalar
from sklearn.decomposition import PCA
from sklearn.manifold import Isomap

import blindpoly
from blindpoly._paper.scenario import Draws, Scenario
from blindpoly._support.arrays import Array

Contender = Callable[[Draws, Scenario], Array]


def literal_scp(Y: Array, K: int, u: Array, budget: int = 20_000) -> tuple[Array, int]:
    """Run the paper's iteration in plain NumPy. Return x and the number of iterations."""
    U = np.linalg.svd(Y, full_matrices=False).U[:, :K]
    P = np.eye(len(u)) - U @ U.T
    D = np.diag(np.arange(1.0, K), 1)

    def f(x: Array) -> float:
        return 0.5 * np.linalg.norm(P @ np.vander(x, K, increasing=True)) ** 2

    def on_segment(t: float, x: Array, d: Array) -> float:
        return f(x + t * d)

    x = u
    for iteration in range(1, budget + 1):
        V = np.vander(x, K, increasing=True)
        gradient = np.sum((P @ V) * (V @ D), axis=1)
        d = -gradient / np.linalg.norm(gradient)
        best = minimize_scalar(on_segment, bounds=(0, 1), args=(x, d), options={"xatol": 1e-12})
        if best.fun >= f(x):
            return x, iteration
        x = x + best.x * d
    return x, budget


def subspace_least_squares(Y: Array, K: int, u: Array, method: str) -> Array:
    """Minimise ‖PV(x)‖². The end points are fixed, or else x would collapse to a point."""
    U = np.linalg.svd(Y, full_matrices=False).U[:, :K]
    P = np.eye(len(u)) - U @ U.T
    powers = np.arange(1, K)[:, None]
    x = u.copy()
    inner = P[:, 1:-1]

    def residual(free: Array) -> Array:
        x[1:-1] = free
        return (np.vander(x, K, increasing=True).T[1:] @ P).ravel()

    def jacobian(free: Array) -> Array:
        slopes = powers * np.vander(free, K - 1, increasing=True).T
        return (inner * slopes[:, None]).reshape(-1, len(free))

    x[1:-1] = least_squares(residual, u[1:-1], jacobian, method=method, gtol=1e-12).x
    return x


def odr(Y: Array, K: int, u: Array, weight: float) -> Array:
    """Orthogonal distance regression with analytic derivatives, and this weight on the clock."""
    N, L = Y.shape
    D = np.diag(np.arange(1.0, K), 1)

    def model(x: Array, beta: Array) -> Array:
        return beta.reshape(L, K) @ np.vander(x, K, increasing=True).T

    def by_beta(x: Array, beta: Array) -> Array:
        J = np.zeros((L, L, K, N))
        J[range(L), range(L)] = np.vander(x, K, increasing=True).T
        return J.reshape(L, L * K, N)

    def by_x(x: Array, beta: Array) -> Array:
        return (beta.reshape(L, K) @ (np.vander(x, K, increasing=True) @ D).T)[:, None]

    start = np.polynomial.polynomial.polyfit(u, Y, K - 1).T.ravel()
    result = odr_fit(
        model, u, Y.T.copy(), start, weight_x=weight, jac_beta=by_beta, jac_x=by_x, maxit=200
    )
    return u + result.delta


def odr_with_true_sizes(draws: Draws, cell: Scenario) -> Array:
    """Run ODR with the true weight (σ/τ)². Without noise, a small weight is used in place of 0."""
    weights = np.where(draws.sigma > 0, (draws.sigma / cell.jitter) ** 2, 1e-6)
    pairs = zip(draws.Y, weights, strict=True)
    return np.array([odr(Y, cell.K, cell.nominal, weight) for Y, weight in pairs])


def each(solve: Callable[[Array, int, Array], Array]) -> Contender:
    return lambda draws, cell: np.array([solve(Y, cell.K, cell.nominal) for Y in draws.Y])


def ours(solver: str) -> Contender:
    return lambda draws, cell: blindpoly.fit(draws.Y, cell.K - 1, solver, cell.nominal).x


CONTENDERS: dict[str, Contender] = {
    "least_squares (trf)": each(partial(subspace_least_squares, method="trf")),
    "least_squares (lm)": each(partial(subspace_least_squares, method="lm")),
    "ODRPACK": odr_with_true_sizes,
    "PCA": each(lambda Y, K, u: PCA(1).fit_transform(Y)[:, 0]),
    "Isomap": each(lambda Y, K, u: Isomap(n_neighbors=5, n_components=1).fit_transform(Y)[:, 0]),
    **{solver: ours(solver) for solver in ("scp", "algebraic", "auto")},
}
