"""The information on x: for Gauss–Newton steps, for `x_std`, and for the bounds.

Divide each channel by its noise, and eliminate W. The Fisher information is F = (I − QQᵀ)∘(DDᵀ),
where Q is an orthonormal basis of V(x) and D holds the slopes of the channels. A prior that puts
each x within about τ of a clock adds I/τ², and no prior is τ = ∞. The sum is diagonal minus low
rank,

    A = M^½ (I − ZZᵀ) M^½,    M = diag(‖D_n‖² + 1/τ²),    row n of Z = Q_n ⊗ D_n / √M_n.

By Woodbury's identity (I − ZZᵀ)⁻¹ = I + ZS⁻¹Zᵀ, where S = I − ZᵀZ is small. So everything here is
linear in N. Shift and scale are the two null directions of F, and `in_frame` takes them out.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .._problem import ROUND_OFF, Curve, Problem, Solution, count_anchors
from .._support.arrays import EPS, ROWS, Array, centred, dot, half_width, outside, ratio
from .regression import fitted, regress, slopes, slopes_in_their_span


class Information:
    """A at the x that gave a curve. The held rows cannot move."""

    def __init__(
        self, curve: Curve, x: Array, held: Array, noise: ArrayLike = 1, tau: ArrayLike = np.inf
    ) -> None:
        self.Q, self.held = curve.Q, held
        self.noise, self.tau = np.atleast_2d(noise), np.reshape(tau, (-1, 1))
        per_unit = ratio(curve.C, (self.noise * half_width(x))[:, None])
        self.D, self.span = slopes_in_their_span(per_unit, curve.t)
        M = dot(self.D, self.D) + self.tau**-2.0
        self.weight = ratio(1.0 * ~held, np.sqrt(M + EPS**2 * M.max(axis=1, keepdims=True)))  # M^−½
        self.D *= self.weight[..., None]
        overlap = sum(Z.mT @ Z for Z in self._blocks_of_Z())
        self.identity = np.eye(self.Q.shape[2] * self.D.shape[2])
        self.S = (1 + ROUND_OFF) * self.identity - overlap  # definite even along shift and scale

    def pull(self, R: Array) -> Array:
        """Return M^−½ times the gradient of the log likelihood, given the residual."""
        # Project again: the round-off that R has within V(x) would blow up along weak directions.
        return dot(outside(self.Q, R @ (self.span / self.noise[..., None])), self.D)

    def solve(self, g: Array, damping: Array) -> Array:
        """Return ((1 + damping)·I − ZZᵀ)⁻¹g."""
        Zg = self.Q.mT @ (self.D * g[..., None])
        damped = self.S + damping[:, None, None] * self.identity
        v = np.linalg.solve(damped, Zg.reshape(len(g), -1, 1)).reshape(Zg.shape)
        return (g + dot(self.Q @ v, self.D)) / (1 + damping[:, None])

    def covariance(self) -> tuple[Array, Array]:
        """Return d and G, for which A⁻¹ = diag(d) + GGᵀ."""
        root = self._inverse_root()
        G = np.concatenate([Z @ root for Z in self._blocks_of_Z()], axis=1)
        G *= self.weight[..., None]
        return self.weight**2, G

    def absorbed(self) -> Array:
        """Return γ_l = tr(A⁻¹F_l): the degrees of freedom that x takes from each channel.

        M^−½F_lM^−½ = diag(D_l²) − Z_lZ_lᵀ, where D_l and Z_l are the parts along channel l.
        """
        (B, _, K), root = self.Q.shape, self._inverse_root()
        leverage = np.concatenate([dot(G := Z @ root, G) for Z in self._blocks_of_Z()], axis=1)
        rows = 1 + leverage - dot(self.Q, self.Q)
        ZG = (((1 + ROUND_OFF) * self.identity - self.S) @ root).reshape(B, K, self.D.shape[2], -1)
        shares = self.D.mT @ (rows[..., None] * self.D) - np.sum(ZG @ ZG.mT, axis=1)
        return dot(self.span @ shares, self.span)

    def log_det(self) -> Array:
        """Return log det(I + τ²F)."""
        rows = np.log(self.tau / self.weight[:, ~self.held]).sum(axis=1)
        return 2 * rows + np.linalg.slogdet(self.S).logabsdet

    def _inverse_root(self) -> Array:
        return np.linalg.inv(np.linalg.cholesky(self.S)).mT

    def _blocks_of_Z(self) -> Iterator[Array]:
        for first in range(0, self.Q.shape[1], ROWS):
            Q, D = self.Q[:, first : first + ROWS], self.D[:, first : first + ROWS]
            yield np.einsum("bnk,bnl->bnkl", Q, D).reshape(*Q.shape[:2], Q.shape[2] * D.shape[2])


def in_frame(diagonal: Array, G: Array, x: Array, known: Array) -> Array:
    """Return the standard deviations left once shift and scale are fixed.

    The covariance before is diag(diagonal) + GGᵀ. Aligning turns an error e into e − AEᵀe. Here
    A = [1, x], and E, scaled to EᵀA = I, is what the alignment matches: the known rows if there
    are any, else all rows.
    """
    A = np.stack([np.ones_like(x), centred(x)], axis=2)
    rows, anchors = np.isfinite(known), count_anchors(known)
    E = A * np.stack([rows | (anchors < 1), rows | (anchors < 2)], axis=1)
    E = E @ np.linalg.inv(A.mT @ E + EPS * len(known) * np.eye(2))
    G, dE = G - A @ (E.mT @ G), diagonal[..., None] * E
    variance = dot(G, G) + diagonal + dot(A, A @ (E.mT @ dE) - 2 * dE)
    return np.where(rows, 0, np.sqrt(np.abs(variance)))


def deviations(problem: Problem, solution: Solution) -> Array:
    """Return a solution's `x_std`. One that has none yet gets the Cramér–Rao bound.

    Where only round-off is left, the bound means little, and its diagonal part has to do.
    """
    if solution.x_std is None:
        curve = fitted(problem, solution)
        D = slopes(curve.C, curve.t)
        unit = ratio(1.0 * np.isnan(problem.known), np.sqrt(dot(D, D)))
        if (noisy := curve.rss > problem.level(ROUND_OFF)).any():
            part = curve.take(noisy)
            covariance = Information(part, part.t, problem.held).covariance()
            unit[noisy] = in_frame(*covariance, part.t, problem.known)
        solution.x_std = unit * noise_level(curve, problem.known)[:, None] * half_width(solution.x)
    return solution.x_std


def noise_level(curve: Curve, known: Array) -> Array:
    """Estimate σ from the residual."""
    return np.sqrt(curve.rss / freedom(curve, known))


def freedom(curve: Curve, known: Array) -> int:
    """Return the residual's degrees of freedom: the entries of Y less the free parameters."""
    (_, N, K), L = curve.Q.shape, curve.R.shape[2]
    return max((N - K) * L - N + max(int(np.isfinite(known).sum()), 2), 1)


def bound(x: Array, Y: Array, K: int, sigma: Array, known: Array, tau: float = np.inf) -> Array:
    """Return the least RMS of ‖x̂ − x‖ after alignment, from the clean truth and a mask of rows.

    That is √tr A⁻¹: the Bayesian bound, or with no τ Cramér and Rao's for an unbiased solver.
    """
    held = known & (known.sum() > 2 or tau < np.inf)  # without a clock, two fix only the frame
    covariance = Information(regress(x, Y, K), x, held, sigma[:, None], tau).covariance()
    return np.linalg.norm(in_frame(*covariance, x, np.full(len(known), np.nan)), axis=1)
