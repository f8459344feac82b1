"""The posterior of x when the clock counts as evidence: x = u + j, with j white and of size τ.

With each channel divided by its noise σ_l, and F as in `fisher.py`, the posterior precision is

    A = F + I/τ² = M − ZZᵀ,    M = diag(‖D_n‖² + 1/τ²),    row n of Z = Q_n ⊗ D_n.

It has no null direction. By Woodbury's identity its inverse is M⁻¹ + GGᵀ, where G = M⁻¹ZS^−½ and
S = I − ZᵀM⁻¹Z is small, so everything is linear in N.
"""

from typing import NamedTuple

import numpy as np

from .._problem import Curve
from .._support.arrays import Array, dot, row_products
from .fisher import in_frame
from .regression import regress, slopes_in_their_span

DAMPING = 1e-10  # keeps S definite where the data outweigh the clock by more than round-off allows


class Posterior(NamedTuple):
    """The covariance diag(diagonal) + GGᵀ, and what follows from it."""

    diagonal: Array  # (B, N), 0 on the held rows
    G: Array  # (B, N, K·min(L, K − 1))
    pull: Array  # (B, N) the gradient of the log likelihood
    absorbed: Array  # (B, L) γ_l = tr(A⁻¹F_l): the degrees of freedom that x takes from channel l
    log_det: Array  # (B,) of I + τ²F

    def solve(self, g: Array) -> Array:
        """Return A⁻¹g."""
        return self.diagonal * g + np.matvec(self.G, np.vecmat(g, self.G))


def posterior(curve: Curve, x: Array, sigma: Array, tau: Array, held: Array) -> Posterior:
    """Linearise at x, which is `curve.t` in the units of τ."""
    (B, _, K), Q, tau2 = curve.Q.shape, curve.Q, tau[:, None] ** 2
    scale = sigma * np.ptp(x, axis=1, keepdims=True) / 2
    D, span = slopes_in_their_span(curve.C / scale[:, None], curve.t)
    gain = 1 + tau2 * dot(D, D) * (1 + DAMPING) * ~held
    diagonal = tau2 / gain * ~held

    Z = row_products(Q, D)
    MZ = diagonal[..., None] * Z
    overlap = Z.mT @ MZ
    root = np.linalg.cholesky(np.eye(Z.shape[2]) - overlap)
    inverse_root = np.linalg.inv(root).mT
    G = np.matmul(MZ, inverse_root, out=Z)
    log_det = np.log(gain).sum(axis=1) + 2 * np.log(np.linalg.diagonal(root)).sum(axis=1)

    # F_l = diag(D_l²) − Z_l Z_lᵀ, where D_l and Z_l are the parts of D and Z along channel l.
    weight = diagonal * (1 - dot(Q, Q)) + dot(G, G)
    ZG = (overlap @ inverse_root).reshape(B, K, D.shape[2], -1)
    shares = D.mT @ (weight[..., None] * D) - np.sum(ZG @ ZG.mT, axis=1)
    pull = dot(curve.R @ (span / sigma[..., None]), D)
    return Posterior(diagonal, G, pull, dot(span @ shares, span), log_det)


def bayesian_bound(x: Array, Y: Array, K: int, sigma: Array, tau: float, held: Array) -> Array:
    """Return √tr (F + I/τ²)⁻¹ at the clean truth, with shift and scale projected out."""
    B, N, L = Y.shape
    at_truth = posterior(regress(x, Y, K), x, np.tile(sigma[:, None], L), np.full(B, tau), held)
    return np.linalg.norm(in_frame(at_truth.diagonal, at_truth.G, x, np.full(N, np.nan)), axis=1)
