"""Tests of whether a residual holds more than white noise."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike

from .._problem import Curve
from .._support.arrays import TINY, Array, dot, qr, ratio
from .regression import slopes

CHANCE = 1e-3  # of a false alarm, in every F-test
TIGHT = 0.05  # of the variation of a channel: a fit that leaves more is a loose one
ROWS_EACH = 4  # rows that it takes to support one more degree of a polynomial
SUSPECT = 2  # standard deviations: enough to confirm another sign
UNLIKELY = 3  # standard deviations that chance seldom gives
CLEAR = 5  # standard deviations that leave no doubt


def f_test(simple: Array, rich: Array, added: ArrayLike, freedom: ArrayLike) -> Array:
    """Return the chance that `added` idle parameters lower a squared residual this far.

    `freedom` is the degrees of freedom of the richer model's residual.
    """
    from scipy.special import betainc

    return betainc(np.divide(freedom, 2), np.divide(added, 2), np.minimum(rich / simple, 1))


def across(curve: Curve) -> Array:
    """Return the part of the residual that no move along the curve can explain."""
    D = slopes(curve.C, curve.t)
    D *= ratio(dot(curve.R, D), dot(D, D))[..., None]
    return np.subtract(curve.R, D, out=D)


def higher_degrees(R: Array, t: Array, K: int, count: int) -> Array:
    """Return the chance that `count` more degrees explain this much of a white residual."""
    freedom = R.shape[1] - K - count
    if freedom < 1:
        return np.ones(len(R))
    explained = _squares(qr(chebvander(t, K + count - 1))[0][:, :, K:].mT @ R)
    total = _squares(R) + TINY
    # Channels whose residuals move together count as fewer.
    channels = np.maximum(ratio(total**2, _squares(_gram(R))), 1)
    return f_test(total, np.maximum(total - explained, 0), count * channels, freedom * channels)


def serial_score(R: Array, key: Array, Q: Array) -> Array:
    """Return the correlation of a residual's rows that are neighbours by a key, as a z score.

    The score is about standard normal for white noise from which the columns of Q were regressed.
    """
    if (np.diff(key) < 0).any():
        order = key.argsort(axis=1, kind="stable")[..., None]
        R, Q = (np.take_along_axis(A, order, axis=1) for A in (R, Q))
    freedom = np.maximum(Q.shape[1] - _squares(Q), 1)
    expected = -_lag_product(Q) / freedom * _squares(R)
    return ratio(_lag_product(R) - expected, np.sqrt(_squares(_gram(R)) / freedom))


def _gram(R: Array) -> Array:
    return R.mT @ R if R.shape[1] >= R.shape[2] else R @ R.mT


def _squares(A: Array) -> Array:
    return np.einsum("bnl,bnl->b", A, A)


def _lag_product(A: Array) -> Array:
    return np.einsum("bnl,bnl->b", A[:, 1:], A[:, :-1])
