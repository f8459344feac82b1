"""Fit the curve for given locations, and evaluate it.

Locations are rescaled to t in [−1, 1] and the basis is Chebyshev's, because the powers of x are
too ill-conditioned to fit with at high degree or far from the origin.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from .._problem import Curve, Problem, Solution
from .._support.arrays import EPS, Array, column_squares, qr, to_unit


def regress(x: Array, Y: Array, K: int) -> Curve:
    """Ordinary polynomial regression of each channel on x: Ŷ = V(x)V(x)⁺Y."""
    t = to_unit(x)
    Q, T = qr(chebvander(t, K - 1))
    # With fewer than K different locations, the higher degrees add nothing and are left out.
    lost = np.abs(np.diagonal(T, axis1=1, axis2=2)) <= 16 * EPS * np.sqrt(t.shape[1])
    if lost.any():
        Q, T = Q * ~lost[:, None, :], np.where(lost[:, :, None], np.eye(K), T)
    QY = Q.mT @ Y
    R = Q @ -QY
    R += Y
    return Curve(t, Q, np.linalg.solve(T, QY), R, column_squares(R))


def fitted(problem: Problem, solution: Solution) -> Curve:
    """Return the curve that a solution carries. One that has none yet gets it here."""
    if solution.curve is None:
        solution.curve = regress(solution.x, problem.Y, problem.K)
    return solution.curve


def evaluate(C: Array, t: Array) -> Array:
    return chebvander(t, C.shape[-2] - 1) @ C


def slopes(C: Array, t: Array) -> Array:
    """Return D, the derivative of each channel at each location."""
    return evaluate(chebder(C, axis=-2), t)


def slopes_in_their_span(C: Array, t: Array) -> tuple[Array, Array]:
    """Return D in an orthonormal basis of its rows, and that basis.

    It has K − 1 columns at most, however many channels there are.
    """
    span, triangle = np.linalg.qr(chebder(C, axis=1).mT)
    return evaluate(triangle.mT, t), span
