"""Ordinary polynomial regression: the best W for a given x.

The rows of Y lie on a curve in L dimensions, t ↦ Wᵀv(t). We hold that curve in Chebyshev's basis,
with the locations rescaled to t in [−1, 1]. The powers of x span the same space, but are too
ill-conditioned at a high degree or far from the origin.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from .._support.arrays import EPS, Array, column_squares, qr, ratio, to_unit
from .._support.batch import Batch
from .model import pascal

RANK_TOLERANCE = 16 * EPS  # of a column's norm: what QR leaves of a dependent column, with a margin


@dataclass(frozen=True)
class Curve(Batch):
    """The regression of Y on given locations, for each of B trials."""

    t: Array  # (B, N) the locations, shifted and scaled to span [−1, 1]
    Q: Array  # (B, N, K) an orthonormal basis of V(t)
    C: Array  # (B, K, L) the Chebyshev coefficients
    R: Array  # (B, N, L) the residual
    channel_rss: Array  # (B, L) the residual sum of squares of each channel

    @property
    def rss(self) -> Array:
        return self.channel_rss.sum(axis=1)

    def relative_residual(self, Y: Array) -> Array:
        """Return the RMS residual over the standard deviation of Y, in the median channel."""
        return np.median(np.sqrt(ratio(self.channel_rss, Y.shape[1] * Y.var(axis=1))), axis=1)

    def divided_by(self, noise: Array) -> "Curve":
        """Return the regression of Y / noise, given a noise level (B, L) for each channel."""
        scale = noise[:, None]
        return Curve(self.t, self.Q, self.C / scale, self.R / scale, self.channel_rss / noise**2)


def regress(x: Array, Y: Array, K: int) -> Curve:
    """Fit Ŷ = V(x)V(x)⁺Y, for x of shape (B, N)."""
    t = to_unit(x)
    Q, T = qr(chebvander(t, K - 1))
    # With fewer than K different locations, the highest degrees add nothing and are left out.
    dependent = np.abs(np.linalg.diagonal(T)) <= RANK_TOLERANCE * np.sqrt(t.shape[1])
    if dependent.any():
        Q = Q * ~dependent[:, None, :]
        T = np.where(dependent[:, :, None], np.eye(K), T)
    QY = Q.mT @ Y
    R = Q @ -QY
    R += Y
    return Curve(t, Q, np.linalg.solve(T, QY), R, column_squares(R))


def evaluate(C: Array, t: Array) -> Array:
    """Return the value of each channel at each location."""
    return chebvander(t, C.shape[-2] - 1) @ C


def slopes(C: Array, t: Array) -> Array:
    """Return the derivative of each channel at each location."""
    return evaluate(chebder(C, axis=-2), t)


def monomial_coefficients(C: Array, centre: Array, half_width: Array) -> Array:
    """Return the paper's W, given Chebyshev coefficients in t = (x − centre)/half_width."""
    K = C.shape[1]
    to_powers = np.eye(K)  # row k holds T_k = 2t·T_(k−1) − T_(k−2)
    for k in range(2, K):
        to_powers[k] = 2 * np.roll(to_powers[k - 1], 1) - to_powers[k - 2]
    return pascal(K, -centre / half_width, 1 / half_width) @ (to_powers.T @ C)
