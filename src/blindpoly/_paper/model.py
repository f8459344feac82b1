"""The paper's matrices and its subspace cost, in its notation.

L polynomials with K coefficients each are sampled at the same N locations x, which gives the
N × L matrix Y = V(x)W. Arrays may carry leading batch axes throughout the package.
"""

from math import comb

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array, outside
from .._support.numbers import as_locations

MAX_DEGREE = 20
MAX_ENTRIES = 2 * 10**8  # of the largest array, which then takes 1.6 GB


def vandermonde(x: ArrayLike, K: int) -> Array:
    """Return V(x), whose K columns are 1, x, …, x^(K−1). Shape (..., N) gives (..., N, K)."""
    _check_order(K)
    return as_locations(x, "x", finite=False)[..., None] ** np.arange(K)


def differentiation(K: int) -> Array:
    """Return D = SupDiag(1, …, K − 1), for which V(x)D holds the derivatives of V(x)."""
    return np.diag(np.arange(1.0, K), 1)


def pascal(K: int, t0: ArrayLike, t1: ArrayLike) -> Array:
    """Return the generalised Pascal matrix T of Theorem 1, for which V(x)T = V(t0 + t1·x).

    Entry (i, j) is the coefficient of x^i in (t0 + t1·x)^j.
    """
    _check_order(K)
    i, j = np.indices((K, K))
    binomials = np.array([[comb(b, a) for b in range(K)] for a in range(K)], dtype=float)
    return binomials * vandermonde(t0, K)[..., np.maximum(j - i, 0)] * vandermonde(t1, K)[..., i]


def subspace_cost(x: Array, U: Array) -> Array:
    """Return f(x) = ½‖PV(x)‖², where P = I − UUᵀ and U is an orthonormal N × K basis."""
    return 0.5 * np.sum(outside(U, vandermonde(x, U.shape[-1])) ** 2, axis=(-2, -1))


def subspace_gradient(x: Array, U: Array) -> Array:
    """Return the gradient of f from the appendix: diag(PV DᵀVᵀ)."""
    K = U.shape[-1]
    V = vandermonde(x, K)
    return np.sum(outside(U, V) * (V @ differentiation(K)), axis=-1)


def _check_order(K: int) -> None:
    if not isinstance(K, int | np.integer) or K < 1:
        raise ValueError(f"K must be a whole number of at least 1, not {K!r}")
