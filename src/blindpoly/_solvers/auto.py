"""Maximum likelihood, and then the removal of a smooth warp if `nominal` shows one.

Channels that are smooth but not polynomial fit a warped x about as well as the true one, so the
likelihood returns a warp. `nominal` is rough but has none. Regressing it on a polynomial of the
estimate keeps the fine detail of the one and the overall shape of the other. The smooth part of
the true jitter is lost with the warp, and `x_std` includes it.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._curves.fisher import in_frame, noise_level
from .._curves.regression import fitted, regress, slopes
from .._curves.significance import f_test
from .._problem import Claim, Problem, Solution
from .._support.arrays import EPS, Array, centred, dot, qr, ratio
from . import likelihood
from .likelihood import Options

FALSE_ALARM = 1e-6  # rare, because removing a warp that is not there costs far more than noise does
MAX_WARP_DEGREE = 9


def solve(problem: Problem, options: Options) -> Solution:
    solution = likelihood.solve(problem, options)
    warp = solution.details["warp_degree"] = np.zeros(len(solution.x), dtype=int)
    if problem.nominal is None:
        return solution
    curve = fitted(problem, solution)
    inexact = curve.rss > problem.exact_by_formula
    if not inexact.any():
        return solution
    if problem.held.any():  # held rows would stick out of the warp, and hide it
        blind = replace(problem, known=np.full_like(problem.known, np.nan))
        if blind.determined.all():
            curve = fitted(blind, likelihood.solve(blind, options))
    sigma = noise_level(curve, problem.known)
    t = curve.t.copy()
    for b in np.flatnonzero(inexact & _is_warped(curve.t, problem.nominal)):
        if solution.x_std is None:
            solution.x_std = np.full_like(solution.x, np.nan)
        solution.x[b], solution.x_std[b], warp[b] = _unwarp(
            problem.take(np.array([b])), t[b], sigma[b]
        )
        solution.curve, solution.claim = None, Claim.NOTHING
    return solution


def _is_warped(x: Array, nominal: Array) -> Array:
    """Test x against `nominal` plus white jitter.

    The regression runs this way round because the other one curves under wide jitter alone.
    """
    N = x.shape[1]
    rss = _nested_residuals(nominal, x)[1]
    degrees = np.arange(2, rss.shape[1])
    if not degrees.size:
        return np.zeros(len(x), dtype=bool)
    p = f_test(rss[:, 1:2], rss[:, 2:], degrees - 1, N - degrees - 1)
    return p.min(axis=1) < FALSE_ALARM


def _unwarp(problem: Problem, t: Array, sigma: float) -> tuple[Array, Array, int]:
    """Return the corrected locations of one trial, their uncertainty and the warp's degree."""
    assert problem.nominal is not None
    N = len(t)
    Q, rss = _nested_residuals(t[None], problem.nominal)
    size = np.arange(1, rss.shape[1] + 1)
    information = N * np.log(rss[0]) + 2 * size * N / (N - size - 1)  # Akaike's, for small samples
    degree = 2 + int(information[2:].argmin())
    Q = Q[:, :, : degree + 1]
    x = np.matvec(Q, np.vecmat(problem.nominal, Q))
    curve = regress(x, problem.Y, problem.K)
    D = slopes(curve.C, curve.t) / (np.ptp(x) / 2)
    jitter = np.sqrt(rss[0, degree] / (N - degree - 1))
    x_std = in_frame(ratio(np.square(sigma), dot(D, D)), jitter * Q, x, problem.known)
    return x[0], x_std[0], degree


def _nested_residuals(x: Array, y: Array) -> tuple[Array, Array]:
    """Return a basis of the polynomials in x, and the squared residual of y at each degree."""
    top = max(min(MAX_WARP_DEGREE, x.shape[1] // 4), 2 if x.shape[1] > 4 else 1)
    Q = qr(chebvander(x / np.abs(x).max(axis=1, keepdims=True), top))[0]
    y = centred(y)
    total = dot(y, y)[:, None]
    return Q, np.maximum(total - np.cumsum(np.vecmat(y, Q) ** 2, axis=1), 1e3 * EPS * total)
