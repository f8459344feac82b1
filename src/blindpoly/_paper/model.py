"""The paper's matrices V, D and T."""

from math import comb

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array
from .._support.checks import require
from .._support.numbers import as_locations

MAX_DEGREE = 20
MAX_ENTRIES = 2 * 10**8  # of the largest array, which then takes 1.6 GB


def vandermonde(x: ArrayLike, K: int) -> Array:
    """Return the Vandermonde matrix V(x), whose columns are 1, x, …, x^(K−1).

    Parameters
    ----------
    x : array_like, shape (..., N)
        The locations.
    K : int
        The number of columns, which is the degree plus one.

    Returns
    -------
    ndarray, shape (..., N, K)
        V(x), so that ``V @ W`` samples the polynomials whose coefficients are the columns of W.

    Examples
    --------
    >>> from blindpoly import vandermonde
    >>> vandermonde([2, 3], 3)
    array([[1., 2., 4.],
           [1., 3., 9.]])
    """
    _check_order(K)
    return as_locations(x, "x", finite=False)[..., None] ** np.arange(K)


def differentiation(K: int) -> Array:
    """Return D = SupDiag(1, …, K − 1), for which V(x)D holds the derivatives of V(x)."""
    return np.diag(np.arange(1.0, K), 1)


def pascal(K: int, t0: ArrayLike, t1: ArrayLike) -> Array:
    """Return the generalised Pascal matrix T, for which V(x)T = V(t0 + t1·x).

    Parameters
    ----------
    K : int
        The size of the matrix.
    t0, t1 : float or array_like
        The shift and the scale. Arrays give a batch of matrices.

    Returns
    -------
    ndarray, shape (..., K, K)
        Entry (i, j) is the coefficient of x^i in (t0 + t1·x)^j.

    Notes
    -----
    By the paper's Theorem 1, no other matrix maps every Vandermonde matrix to another one. As
    V(x)W = V(x)T·T⁻¹W, the data decide x only up to shift and scale.

    Examples
    --------
    >>> from blindpoly import pascal, vandermonde
    >>> vandermonde([2], 3) @ pascal(3, t0=1, t1=10)
    array([[  1.,  21., 441.]])
    """
    _check_order(K)
    i, j = np.indices((K, K))
    binomials = np.array([[comb(b, a) for b in range(K)] for a in range(K)], dtype=float)
    return binomials * vandermonde(t0, K)[..., np.maximum(j - i, 0)] * vandermonde(t1, K)[..., i]


def _check_order(K: int) -> None:
    valid = isinstance(K, int | np.integer) and K >= 1
    require(valid, f"K must be a whole number of at least 1, not {K!r}")
