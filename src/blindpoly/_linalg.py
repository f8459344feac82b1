"""Linear algebra on batches of tall matrices, of shape (..., N, K)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EPS = float(np.finfo(float).eps)
ROWS = 4096  # of a block that stays in the cache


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
