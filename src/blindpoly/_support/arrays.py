"""Arithmetic on batches of vectors (..., N) and of tall matrices (..., N, K)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EPS = float(np.finfo(float).eps)
TINY = 1e-280  # keeps a division from 0/0, and leaves room for a factor
ROWS = 4096  # of a block that stays in the cache
CACHE = 2**16  # entries that are worked on together: enough to hide Python, few enough to cache


def to_unit(x: Array) -> Array:
    """Shift and scale x to span [−1, 1]. A constant x becomes all −1."""
    low = x.min(axis=-1, keepdims=True)
    return 2 * ratio(x - low, x.max(axis=-1, keepdims=True) - low) - 1


def centred(x: Array) -> Array:
    return x - x.mean(axis=-1, keepdims=True)


def ratio(a: Array, b: Array) -> Array:
    """Return a / b, and 0 where b is 0."""
    return a / np.where(b == 0, np.inf, b)


def outside(Q: Array, A: Array) -> Array:
    """Return (I − QQᵀ)A without forming the N × N projector."""
    inside = Q @ (Q.mT @ A)
    return np.subtract(A, inside, out=inside)


def dot(A: Array, B: Array) -> Array:
    """Row-by-row inner products."""
    return np.einsum("...l,...l->...", A, B)


def qr(A: Array) -> tuple[Array, Array]:
    """Householder QR. A very tall matrix goes block by block, which keeps the time linear in N."""
    N, K = A.shape[-2:]
    count = N // max(ROWS, 8 * K)
    if count < 2:
        return np.linalg.qr(A)
    Q, triangles = np.empty(A.shape), []
    blocks = np.array_split(Q, count, axis=-2)
    for block, rows in zip(blocks, np.array_split(A, count, axis=-2), strict=True):
        block[...], triangle = np.linalg.qr(rows)
        triangles.append(triangle)
    mixing, R = np.linalg.qr(np.concatenate(triangles, axis=-2))
    for block, part in zip(blocks, np.split(mixing, count, axis=-2), strict=True):
        block[...] = block @ part
    return Q, R


def left_singular(A: Array) -> tuple[Array, Array]:
    """Return the left singular vectors and the singular values."""
    if A.shape[-2] < 2 * ROWS:
        return np.linalg.svd(A, full_matrices=False)[:2]
    Q, R = qr(A)
    U, s, _ = np.linalg.svd(R, full_matrices=False)
    return Q @ U, s


def column_squares(A: Array) -> Array:
    """Return the sum of squares of each column."""
    return np.einsum("...nl,...nl->...l", A, A)


def half_width(x: Array) -> Array:
    return np.ptp(x, axis=-1, keepdims=True) / 2
