"""Compute the channels that `algebraic.py` lacks, from only two.

Two channels p and q of degree d trace a plane curve F(p, q) = 0 of total degree d. Let M hold the
monomials in p and q of total degree below d. The vectors h for which both h∘F_p and h∘F_q lie in
the range of M are the polynomials in x of degree below d.

Write those two as Ma and Mb. Then F_q∘Ma − F_p∘Mb = 0, so (a, b) is a null vector of a matrix with
a row for each sample and few columns, and h = (F_p∘Ma + F_q∘Mb)/(F_p² + F_q²).

Scaling a row changes none of this. So each is scaled to norm 1, which keeps most of the digits.
"""

import numpy as np

from .._problem import CLOSE, Problem
from .._support.arrays import Array, column_squares, dot, left_singular, qr, ratio

PROOF = 1e-14  # of Y: only a residual this small shows that no row is on the wrong side of a cusp


def completable(problem: Problem) -> Array:
    """Whether two channels fix the curve. Two different curves of degree d share d² points."""
    return (problem.rank >= 2) & (problem.distinct >= max((problem.K - 1) ** 2, 2 * problem.K - 1))


def complete(U: Array, d: int) -> Array:
    """Turn two orthonormal channels (B, N, 2) into a basis of x, …, x^(d−1), centred."""
    monomials, (i, j) = _monomials(U, d)
    F, _ = _implicit_equation(monomials)
    M = monomials[..., : -d - 1]  # a derivative's terms come in the same order
    gradient = [dot(M, (F * power)[..., power > 0]) for power in (i, j)]
    normal, steepness = _unit_rows(np.stack(gradient, axis=2))
    M, size = _unit_rows(M)
    Q, n_p, n_q = qr(M)[0], normal[..., :1], normal[..., 1:]
    ab = _null_vectors(np.dstack([n_q * Q, -n_p * Q]), d)
    h = np.dstack([n_p * Q, n_q * Q]) @ ab * ratio(size, steepness)
    return left_singular(h - h.mean(axis=1, keepdims=True))[0][..., : d - 1]


def traces_a_curve(U: Array, d: int) -> Array:
    """Whether two channels satisfy an equation of total degree d, as those of exact data do."""
    return _implicit_equation(_monomials(U, d)[0])[1] < CLOSE


def _monomials(U: Array, d: int) -> tuple[Array, Array]:
    """Return the columns p^i·q^j in the order of their total degree, and the powers (i, j)."""
    p, q = np.moveaxis(U * np.sqrt(U.shape[1]), 2, 0)[..., None]
    powers = np.transpose([(total - j, j) for total in range(d + 1) for j in range(total + 1)])
    return p ** powers[0] * q ** powers[1], powers


def _implicit_equation(monomials: Array) -> tuple[Array, Array]:
    """Return the coefficients of F, and how far from 0 it is on the samples."""
    rows = _unit_rows(monomials)[0]
    scale = ratio(np.ones(1), np.sqrt(column_squares(rows)))[:, None]
    F = _null_vectors(rows * scale, 1).mT * scale
    return F, np.linalg.norm(dot(rows, F), axis=1)


def _unit_rows(A: Array) -> tuple[Array, Array]:
    norms = np.linalg.norm(A, axis=2, keepdims=True)
    return ratio(A, norms), norms


def _null_vectors(A: Array, count: int) -> Array:
    """Return the right singular vectors of the smallest singular values, as columns."""
    return np.linalg.svd(np.linalg.qr(A, mode="r")).Vh[:, -count:].mT
