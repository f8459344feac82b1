"""Tests of whether a residual holds more than white noise."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike

from .._paper.regression import Curve, slopes
from .._support.arrays import TINY, Array, dot, qr, ratio, sorted_rows


def f_test(simple: Array, rich: Array, added: ArrayLike, freedom: ArrayLike) -> Array:
    """Return the p-value of the F test between two nested models.

    `simple` and `rich` are their residual sums of squares. The richer one has `added` parameters
    more, and its residual has `freedom` degrees of freedom.
    """
    from scipy.special import betainc

    return betainc(np.divide(freedom, 2), np.divide(added, 2), np.minimum(rich / simple, 1))


def normal_residual(curve: Curve) -> Array:
    """Return the part of the residual that is normal to the curve, which no x can explain."""
    D = slopes(curve.C, curve.t)
    D *= ratio(dot(curve.R, D), dot(D, D))[..., None]
    return np.subtract(curve.R, D, out=D)


def higher_degree_tests(R: Array, t: Array, K: int, most: int) -> Array:
    """Return the p-values (B, most) of F tests for 1, 2, … more degrees in t than K terms have.

    Correlated channels count as fewer, by Box's approximation tr(Σ)²/tr(Σ²). A test that would
    leave no degree of freedom gives 1.
    """
    B, N, _ = R.shape
    most = max(most, 0)
    added = np.arange(1, min(most, N - K - 1) + 1)
    explained = qr(chebvander(t, K + len(added) - 1))[0][:, :, K:].mT @ R
    total = _squares(R)[:, None] + TINY
    left = np.maximum(total - np.cumsum(dot(explained, explained), axis=1), 0)
    channels = np.maximum(ratio(total**2, _squares(_gram(R))[:, None]), 1)
    p_values = np.ones((B, most))
    p_values[:, : len(added)] = f_test(total, left, added * channels, (N - K - added) * channels)
    return p_values


def autocorrelation_score(R: Array, key: Array, Q: Array) -> Array:
    """Return the lag-one autocorrelation of a residual in the order of a key, as a z score.

    The score is about standard normal for white noise from which the columns of Q were regressed.
    That regression makes neighbours anticorrelated, so its expected effect is subtracted.
    """
    if (np.diff(key) < 0).any():
        R = sorted_rows(R, key)
        Q = sorted_rows(Q, key)
    freedom = np.maximum(Q.shape[1] - _squares(Q), 1)
    expected = -_lag_product(Q) / freedom * _squares(R)
    return ratio(_lag_product(R) - expected, np.sqrt(_squares(_gram(R)) / freedom))


def _gram(R: Array) -> Array:
    """Return the smaller of RᵀR and RRᵀ, which have the same norm."""
    return R.mT @ R if R.shape[1] >= R.shape[2] else R @ R.mT


def _squares(A: Array) -> Array:
    return np.einsum("bnl,bnl->b", A, A)


def _lag_product(A: Array) -> Array:
    return np.einsum("bnl,bnl->b", A[:, 1:], A[:, :-1])
