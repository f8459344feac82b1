"""Find and remove a smooth warp of x against the clock u.

Channels that are smooth but not polynomial fit a warped x about as well as the true one. The clock
is rough but has no warp. Regressing it on a polynomial of the estimate keeps the fine detail of
the one and the overall shape of the other. The smooth part of the true jitter goes with the warp.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._problem import ROUND_OFF
from .._support.arrays import TINY, Array, centred, dot, qr, to_unit
from .significance import ROWS_EACH, f_test

MAX_DEGREE = 9  # of a warp; a higher one would take too much of the jitter with it


class Unwarped(NamedTuple):
    x: Array  # (B, N)
    degree: Array  # (B,) of the warp
    Q: Array  # (B, N, ·) orthonormal basis of the warp and of one degree more, which may hide some
    jitter: Array  # (B,) the RMS jitter, of which the part within Q is lost


def chance_of_warp(x: Array, u: Array) -> Array:
    """Return the chance that white jitter alone bends x this much against the clock.

    The regression runs this way round because the other one curves under wide jitter alone.
    """
    rss = _nested_residuals(u, x)[1]
    degrees = np.arange(2, rss.shape[1])
    chances = f_test(rss[:, 1:2], rss[:, 2:], degrees - 1, x.shape[1] - degrees - 1)
    return chances.min(axis=1, initial=1)


def unwarp(x: Array, u: Array) -> Unwarped:
    N = x.shape[1]
    Q, rss = _nested_residuals(x, u)
    size = np.arange(1, rss.shape[1] + 1)
    information = N * np.log(rss) + 2 * size * N / np.maximum(N - size - 1, 1)  # Akaike's AICc
    least = min(2, size[-1] - 1)
    degree = least + information[:, least:].argmin(axis=1)
    x = np.matvec(Q, np.vecmat(u, Q) * (size <= degree[:, None] + 1))
    jitter = np.sqrt(rss[np.arange(len(x)), degree] / (N - degree - 1))
    return Unwarped(x, degree, Q * (size <= degree[:, None, None] + 2), jitter)


def _nested_residuals(x: Array, y: Array) -> tuple[Array, Array]:
    """Return a basis of the polynomials in x, and the squared residual of y at each degree."""
    top = max(min(MAX_DEGREE, x.shape[1] // ROWS_EACH), 2 if x.shape[1] > 4 else 1)
    Q = qr(chebvander(to_unit(x), top))[0]
    y = centred(y)
    total = dot(y, y)[:, None] + TINY
    return Q, np.maximum(total - np.cumsum(np.vecmat(y, Q) ** 2, axis=1), ROUND_OFF * total)
