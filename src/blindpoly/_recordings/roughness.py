"""Let a signal say which of two sets of instants is right.

This is the paper's cost on a small scale: under the right instants, every few rows lie close to a
polynomial. How close is the divided difference of order k over k + 1 rows, with its weights scaled
to norm 1 so that white noise is as rough under any instants.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._support.arrays import TINY, Array

ORDERS = 2, 3, 4, 6
FLOOR = 0.01  # of the usual roughness; a window that is smoother than this is so by luck
RUN = 20  # windows that are averaged, so that the averages are nearly independent
LEADING = 4  # components that are enough to judge by
DECISIVE = 3  # a z score


def preference(X: Array, usable: Array, these: Array, those: Array) -> float:
    """Return the z score by which X, of shape (N, r), is smoother at these instants than at those.

    Only the rows marked `usable` count. The order is the one that finds X smoothest, and each
    component counts in units of its own usual roughness.
    """
    least, gain = np.inf, np.zeros(0)
    for k in ORDERS:
        whole = sliding_window_view(usable, k + 1).all(axis=1)
        if whole.sum() < 2 * RUN:
            break
        squares = np.array([_roughness(X, t, k)[whole] for t in (these, those)])
        usual = np.median(squares, axis=1).min(axis=0) + 1e-9 * squares.mean() + TINY
        if (level := np.log(usual).sum()) < least:
            these_rough, those_rough = np.log(np.mean(squares / usual, axis=2) + FLOOR)
            least, gain = level, those_rough - these_rough
    runs = gain[: len(gain) // RUN * RUN].reshape(-1, RUN).mean(axis=1)
    return float(runs.sum() / (np.sqrt(len(runs)) * runs.std() + 1e-9)) if runs.size else 0.0


def _roughness(X: Array, t: Array, k: int) -> Array:
    count = len(t) - k
    rows = [slice(i, i + count) for i in range(k + 1)]
    span = t[rows[-1]] - t[rows[0]] + TINY
    products = np.ones((k + 1, count))
    for i, j in zip(*np.triu_indices(k + 1, 1), strict=True):
        distance = (t[rows[j]] - t[rows[i]]) / span + 1e-9  # which keeps equal instants apart
        products[i] *= -distance
        products[j] *= distance
    weights = 1 / products / np.linalg.norm(1 / products, axis=0)
    difference = np.einsum("kn,nrk->nr", weights, sliding_window_view(X, k + 1, axis=0))
    return difference**2
