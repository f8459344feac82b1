"""The default: `likelihood` if the data are exact or there is no clock, and else the clock weighed.

Under noise the likelihood's x can be far worse than the clock that it started from. So `nominal`
counts as evidence, in these steps:

1. Search for a jitter, and keep the clock unless the data show one (`_auto_jitter.py`).
2. Remove a smooth warp (`_auto_warp.py`), or else hold the known rows.
3. Pass the verdict, with each channel's noise as learned. A misfit falls back on the clock.
4. Where a row may lie on either of two branches, take the posterior's mean instead of its mode.
"""

from dataclasses import replace

import numpy as np

from .._curves.completion import completable, traces_a_curve
from .._curves.descent import descend
from .._curves.fisher import deviations, in_frame
from .._curves.regression import fitted
from .._curves.sampling import in_doubt, sample
from .._curves.significance import CLEAR
from .._curves.warp import unwarp
from .._curves.weighing import Weighed, in_clock_frame
from .._judging.verdict import judge
from .._paper.metrics import align
from .._problem import ROUND_OFF, Problem, Solution, Status
from .._support.arrays import Array, qr
from .._support.checks import require
from . import likelihood
from ._auto_jitter import Options, find_jitter
from ._auto_verdict import choose_degree, judge_weighed
from ._auto_warp import find_warps

__all__ = ["Options", "choose_degree", "solve"]
WARPED = "a smooth warp against nominal was removed; if the clock drifted, use warp=False"


def solve(problem: Problem, options: Options) -> Solution:
    if problem.nominal is None:
        require(options.jitter is None, "the option 'jitter' needs nominal locations")
        return _without_weighing(problem, options)

    exact = _may_be_exact(problem)
    if exact.any():
        plain = _without_weighing(part := problem.take(exact), options)
        exact[exact] = fits = part.fits_exactly(fitted(part, plain))
        if exact.all():
            return plain
    solution = _with_weighing(problem, options)
    if exact.any():
        plain = plain.take(fits)
        judge(problem.take(exact), plain)
        solution.put(exact, plain)
    return solution


def _may_be_exact(problem: Problem) -> Array:
    """Rule out noisy data without a search: by their rank, or with few channels by their curve."""
    if 2 <= problem.Y.shape[2] < problem.K:
        return ~completable(problem) | traces_a_curve(problem.U[:, :, :2], problem.K - 1)
    return problem.beyond_rank(problem.K - 1) <= problem.exact


def _without_weighing(problem: Problem, options: Options) -> Solution:
    solution, jitter = likelihood.solve(problem, options), np.full(len(problem.Y), np.nan)
    if (u := problem.nominal) is not None:
        jitter = np.std(in_clock_frame(solution.x, u) - u, axis=1, ddof=2) * problem.clock_unit
    solution.details = {"warp_degree": np.zeros(len(jitter), dtype=int), "jitter": jitter}
    return solution


def _with_weighing(problem: Problem, options: Options) -> Solution:
    held, unknown = np.isfinite(problem.known), np.full_like(problem.known, np.nan)
    distinct = replace(_without_repeated_channels(problem), known=unknown)  # known rows come later
    clock = Weighed.at_the_clock(distinct)
    state, hidden, trust = find_jitter(distinct, clock, options)
    diagonal, G = state.information(distinct.held).covariance()
    diagonal += ((1 - trust) * hidden)[:, None] ** 2
    doubtful = in_doubt(state)  # rows on a wrong branch bend x too, and that is no warp
    asked = ~doubtful & options.warp
    warped = find_warps(distinct, state, clock, asked, diagonal, options.max_iterations)

    # Known rows are worth a second descent. Several show the jitter even where the data do not.
    tau = np.where(trust == 0, hidden, state.tau)
    known, same_units = _known_on_the_clock(problem, state, tau)
    holding = ((same_units & (trust == 1)) | (problem.held.any() & (tau > 0))) & ~warped
    if holding.any():
        part = replace(state.take(np.flatnonzero(holding)), tau=tau[holding])
        part.restart(np.where(held, known[holding], part.x), held)
        descend(part, held, options.max_iterations)
        diagonal[holding], G[holding] = part.information(held).covariance()
        state.put(holding, part)
    certain = held & same_units[:, None]
    diagonal[certain], G[certain] = 0, 0

    solution = _unwarped(problem, state, warped, diagonal, G)
    judge_weighed(problem, solution, state, clock)
    usable, x, x_std = solution.status != Status.MISFIT, solution.x, deviations(problem, solution)
    for trial in np.flatnonzero(warped & usable):
        solution.reason[trial] = "; ".join(filter(None, [solution.reason[trial], WARPED]))
    for holds in True, False:
        if (trials := doubtful & usable & (holding == holds)).any():
            x[trials], spread = sample(state.take(trials), held & holds)
            x_std[trials] = np.maximum(spread, x_std[trials]) * ~held
    x[certain] = known[certain]
    solution.curve = state.curve if distinct.Y is problem.Y and np.array_equal(x, state.x) else None
    return solution


def _unwarped(
    problem: Problem, state: Weighed, warped: Array, diagonal: Array, G: Array
) -> Solution:
    """Return the answer with its warps removed. Its covariance before was diag(diagonal) + GGᵀ."""
    x, jitter, degree = state.x.copy(), state.tau.copy(), np.zeros(len(warped), dtype=int)
    x_std = in_frame(diagonal, G, x, problem.known)
    if warped.any():
        x[warped], degree[warped], Q, jitter[warped] = unwarp(x[warped], state.u[warped])
        lost = jitter[warped, None, None] * Q * (diagonal[warped, :, None] > 0)  # the slow jitter
        x_std[warped] = in_frame(diagonal[warped], lost, x[warped], problem.known)
    solution = Solution.of_search(x, state.iterations, state.finished)
    solution.x_std = x_std
    solution.details = {"warp_degree": degree, "jitter": jitter * problem.clock_unit}
    return solution


def _without_repeated_channels(problem: Problem) -> Problem:
    """Blank the channels computed from earlier ones, whose shared noise would pass for jitter."""
    _, N, L = problem.Y.shape
    if (problem.rank == L).all() or L > N - 2:
        return problem
    new = np.linalg.diagonal(qr(problem.Y - problem.Y.mean(axis=1, keepdims=True))[1])
    return problem.divided_by(np.where(new**2 <= ROUND_OFF**2 * problem.power, np.inf, 1))


def _known_on_the_clock(problem: Problem, state: Weighed, tau: Array) -> tuple[Array, Array]:
    """Return the known locations in the frame of x, and whether they came in the clock's units.

    In other units, two of them tell nothing but the shift and the scale.
    """
    rows = np.isfinite(problem.known)
    known = (problem.known - problem.clock_origin[:, None]) / problem.clock_unit[:, None]
    if not rows.any():
        return known, np.zeros(len(known), dtype=bool)
    same_units = np.abs(known - state.u)[:, rows].max(axis=1) <= CLEAR * tau
    other = np.ix_(~same_units, rows)
    known[other] = align(problem.known[rows], state.x[other])
    return known, same_units
