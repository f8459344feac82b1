"""A short filter that nearly annihilates a recording, and the jitter that lets it do so best.

The paper's projector P annihilates polynomials. A recording is none, so its P is learned: a vector
autoregression of order p, whose whitened errors are

    e_n = Σ_k Z_(n+k)·A_k − c,    k = 0, …, p.

Time is in periods. Row n is X_n = Z_n + j_n·D_n, with Z the signal on the even clock and D its
slope, so e is linear in j. Minimising Σ w_n‖e_n‖² + ‖j‖²/τ² is then one banded system, with p
diagonals on each side however many components there are.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.linalg.lapack import dtbtrs

from .._support.arrays import Array, dot

RIDGE = 1e-12  # lets a noise-free signal be whitened too


class Filter(NamedTuple):
    A: Array  # (p + 1, r, r)
    c: Array  # (r,)

    def errors(self, Z: Array) -> Array:
        M = len(Z) - len(self.A) + 1
        return sum(Z[k : M + k] @ tap for k, tap in enumerate(self.A)) - self.c


class Posterior(NamedTuple):
    j: Array  # (N,)
    factor: Array  # (p + 1, N) the banded Cholesky factor of its precision
    information: Array  # (N,) the diagonal of that precision, without the prior

    def draw_errors(self, count: int, rng: np.random.Generator) -> Array:
        """Return (N, count) errors with the posterior's covariance."""
        signs = rng.choice([-1.0, 1.0], (count, len(self.j))).T
        return dtbtrs(self.factor, signs, uplo="L", trans="T")[0]


def learn_filter(Z: Array, doubts: list[Array], weights: Array) -> Filter:
    """Fit to the windows of Z that have these weights.

    Each doubt is a draw of the error left in Z. Counting them as part of Z keeps the filter from
    trusting its own corrections.
    """
    r, root = Z.shape[1], np.sqrt(weights)[:, None]
    windows = _windows(Z, len(weights))
    mean = weights @ windows / weights.sum()
    moments = _moments((windows - mean) * root)
    for doubt in doubts:
        moments += _moments(_windows(doubt, len(weights)) * root) / len(doubts)
    moments /= np.count_nonzero(weights)
    moments += RIDGE * np.trace(moments) / len(moments) * np.eye(len(moments))
    # The last rows of the inverse factor whiten the newest sample, given those before it.
    A = np.linalg.inv(np.linalg.cholesky(moments))[-r:].T
    return Filter(A.reshape(-1, r, r), mean @ A)


def find_jitter(X: Array, D: Array, filter: Filter, weights: Array, tau: float) -> Posterior:
    M, taps, root = len(weights), len(filter.A), np.sqrt(weights)[:, None]
    errors = filter.errors(X) * root
    effects = [D[k : M + k] @ filter.A[k] * root for k in range(taps)]  # of j_(n+k) on e_n
    band, pull = np.zeros((taps, len(X))), np.zeros(len(X))
    for k, effect in enumerate(effects):
        pull[k : M + k] += dot(effect, errors)
        for lag, later in enumerate(effects[k:]):
            band[lag, k : M + k] += dot(effect, later)
    information = band[0].copy()
    band[0] += 1 / tau**2 + RIDGE * information
    factor = cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False)
    return Posterior(
        cho_solve_banded((factor, True), pull, check_finite=False), factor, information
    )


def _windows(Z: Array, count: int) -> Array:
    """Return a view whose row n holds Z_n, …, Z_(n+p) side by side."""
    r = Z.shape[1]
    return sliding_window_view(Z.ravel(), (len(Z) - count + 1) * r)[::r]


def _moments(A: Array) -> Array:
    return A.T @ A
