"""The Fisher information on x, for Gauss–Newton steps and the Cramér–Rao bound.

With W eliminated and unit noise, it is F = (I − QQᵀ)∘(DDᵀ), where Q is an orthonormal basis of
V(x) and D holds the slopes of the channels. That is diagonal minus low rank,

    F = H^½ (I − ZZᵀ) H^½,    H = diag(‖D_n‖²),    row n of Z = Q_n ⊗ D_n / ‖D_n‖,

so everything here is linear in N. Shift and scale are the two null directions of F.
"""

import numpy as np

from .._problem import Curve, Problem, count_anchors
from .._support.arrays import EPS, ROWS, Array, centred, dot, outside, ratio, row_products
from .regression import regress, slopes_in_their_span


def gauss_newton(curve: Curve, held: Array, damping: Array) -> tuple[Array, Array]:
    """Return the step (F + damping·H)⁻¹g by Woodbury's identity, and the gain that it predicts."""
    weight, D, span = _slopes(curve, held)
    Q, (B, N, K) = curve.Q, curve.Q.shape
    # Project again: the round-off that R has within V(x) would be blown up along weak directions.
    g = dot(outside(Q, curve.R @ span), D)
    blocks = (row_products(Q[:, n : n + ROWS], D[:, n : n + ROWS]) for n in range(0, N, ROWS))
    scale = 1 + damping[:, None]
    small = scale[..., None] * np.eye(K * D.shape[2]) - sum(Z.mT @ Z for Z in blocks)
    v = np.linalg.solve(small, (Q.mT @ (D * g[..., None])).reshape(B, -1, 1))  # of Zᵀg
    step = (g + dot(Q @ v.reshape(B, K, -1), D)) / scale
    return weight * step, dot(g, step)


def cramer_rao(problem: Problem, curve: Curve) -> Array:
    """Return the standard deviation of each of `curve.t`, with σ taken from the residual."""
    sigma = noise_level(curve, problem.known)
    return sigma[:, None] * _unit_deviations(curve, problem.held, problem.known)


def _unit_deviations(curve: Curve, held: Array, known: Array) -> Array:
    """Return the Cramér–Rao standard deviation of each of `curve.t` under unit noise."""
    weight, D, _ = _slopes(curve, held)
    Z = row_products(curve.Q, D)
    overlap, directions = np.linalg.eigh(Z.mT @ Z)
    if not held.any():  # the two largest equal 1: they are shift and scale
        overlap, directions = overlap[:, :-2], directions[:, :, :-2]
    factor = Z @ (directions / np.sqrt(np.maximum(1 - overlap, EPS))[:, None])
    factor *= weight[..., None]
    return in_frame(weight**2, factor, curve.t, known)


def in_frame(diagonal: Array, G: Array, x: Array, known: Array) -> Array:
    """Return the standard deviations left once shift and scale are fixed.

    The covariance before is C = diag(diagonal) + GGᵀ. Aligning removes from the error e its part
    A(EᵀA)⁻¹Eᵀe, where A = [1, x] and the columns of E are what the alignment matches: the known
    rows if there are any, else all rows.
    """
    A = np.stack([np.ones_like(x), centred(x)], axis=2)
    rows = np.isfinite(known)
    anchors = count_anchors(known)
    E = A * np.stack([rows | (anchors < 1), rows | (anchors < 2)], axis=1)
    E = E @ np.linalg.inv(A.mT @ E + EPS * len(known) * np.eye(2))
    CE = diagonal[..., None] * E + G @ (G.mT @ E)
    variance = diagonal + dot(G, G) + dot(A, A @ (E.mT @ CE) - 2 * CE)
    return np.where(rows, 0, np.sqrt(np.abs(variance)))


def noise_level(curve: Curve, known: Array) -> Array:
    """Estimate σ from the residual."""
    return np.sqrt(curve.rss / max(freedom(curve, known), 1))


def freedom(curve: Curve, known: Array) -> int:
    """Return the residual's degrees of freedom: the entries of Y less the free parameters."""
    (_, N, K), L = curve.Q.shape, curve.R.shape[2]
    return (N - K) * L - N + max(int(np.isfinite(known).sum()), 2)


def unbiased_bound(x: Array, Y: Array, K: int, sigma: Array, known: Array) -> Array:
    """Return σ√tr F⁺ at the clean truth: the least RMS of ‖x̂ − x‖ after alignment, without bias."""
    held = known & (known.sum() > 2)
    unit = _unit_deviations(regress(x, Y, K), held, np.full(len(known), np.nan))
    return sigma * np.linalg.norm(unit, axis=1) * np.ptp(x, axis=1) / 2


def _slopes(curve: Curve, held: Array) -> tuple[Array, Array, Array]:
    """Return the diagonal of H^−½, zero on the held rows; H^−½D; and the basis that D is in."""
    D, span = slopes_in_their_span(curve.C, curve.t)
    h = dot(D, D)
    weight = ratio(1.0 * ~held, np.sqrt(h + EPS**2 * h.max(axis=1, keepdims=True)))
    D *= weight[..., None]
    return weight, D, span
