"""The default: `likelihood` if the data are exact or there is no clock, and else the clock weighed.

Under noise the likelihood's x can be far worse than the clock that it started from. So `nominal`
counts as evidence, and is kept unless the data clearly show a jitter (`_auto_jitter.py`). Then
a smooth warp is removed (`_auto_warp.py`), or else the known locations are held.
"""

import numpy as np

from .._curves import warp
from .._curves.fisher import in_frame
from .._curves.regression import fitted
from .._curves.weighing import Weighed, descend, hidden_jitter, in_clock_frame
from .._paper.metrics import align
from .._problem import ROUND_OFF, Claim, Problem, Solution
from .._support.arrays import EPS, Array, qr
from .._support.checks import require
from . import likelihood
from ._auto_jitter import Options, choose
from ._auto_warp import find_warps

SAME_UNITS = 5  # known locations within this many τ of the clock are taken to be in its units


def solve(problem: Problem, options: Options) -> Solution:
    if problem.nominal is None:
        require(options.jitter is None, "the option 'jitter' needs nominal locations")
        return _without_weighing(problem, options)

    # No curve of this degree fits better than the best approximation of rank K − 1.
    exact = np.sum(problem.s[:, problem.K - 1 :] ** 2, axis=1) <= problem.exact_by_formula
    if exact.any():
        part = problem.take(exact)
        plain = _without_weighing(part, options)
        fits = part.fits_exactly(fitted(part, plain))
        exact[np.flatnonzero(exact)] = fits
        if exact.all():
            return plain
    solution = _with_weighing(problem, problem.nominal, options)
    if exact.any():
        solution.put(exact, plain, fits)
    return solution


def keep_clock(problem: Problem, solution: Solution, trials: Array) -> None:
    """Withdraw some answers in favour of the clock."""
    assert problem.nominal is not None
    assert solution.x_std is not None
    clock = Weighed.at_the_clock(problem.Y[trials], problem.K, problem.nominal[trials])
    solution.x[trials], solution.curve = clock.x, None
    solution.x_std[trials] = np.hypot(*hidden_jitter(clock))[:, None] * np.isnan(problem.known)
    for values in solution.details.values():
        values[trials] = 0


def _without_weighing(problem: Problem, options: Options) -> Solution:
    solution, jitter = likelihood.solve(problem, options), np.full(len(problem.Y), np.nan)
    if (u := problem.nominal) is not None:
        jitter = np.std(in_clock_frame(solution.x, u) - u, axis=1, ddof=2) * problem.clock_unit
    solution.details = {"warp_degree": np.zeros(len(jitter), dtype=int), "jitter": jitter}
    return solution


def _with_weighing(problem: Problem, u: Array, options: Options) -> Solution:
    repeated = _repeated_channels(problem)
    Y = problem.Y * ~repeated[:, None] if repeated.any() else problem.Y
    clock = Weighed.at_the_clock(Y, problem.K, u)
    state, doubt, trust = choose(problem, clock, options)
    diagonal, G = state.covariance()
    diagonal += ((1 - trust) * doubt)[:, None] ** 2
    warped = find_warps(state, clock, diagonal, G, options.max_iterations)
    del clock

    # Known rows are worth a second descent. Several show the jitter even where the data do not.
    tau = np.where(trust == 0, doubt, state.tau)
    known, same_units = _known_on_the_clock(problem, state, tau)
    useful = (same_units & (trust == 1)) | (problem.held.any() & (tau > 0))
    if (again := np.flatnonzero(useful & ~warped)).size:
        state.tau[again] = tau[again]
        diagonal[again], G[again] = _hold_known(state, again, known[again], options)

    x, jitter, degree = state.x.copy(), state.tau.copy(), np.zeros(len(u), dtype=int)
    if warped.any():
        x[warped], degree[warped], Q, jitter[warped] = warp.unwarp(x[warped], u[warped])
        G = _replace(G, warped, jitter[warped, None, None] * Q)  # the jitter lost with the warp

    certain = np.isfinite(known) & same_units[:, None]
    x[certain], diagonal[certain], G[certain] = known[certain], 0, 0
    solution = Solution.of_search(x, state.iterations, state.finished)
    solution.curve = state.curve if np.array_equal(x, state.x) and Y is problem.Y else None
    solution.claim, solution.claimed = Claim.LEAST_SQUARES, state.curve
    solution.x_std = in_frame(diagonal, G, x, problem.known)
    solution.noise = np.where(repeated, 1 / EPS, state.sigma)
    solution.details = {"warp_degree": degree, "jitter": jitter * problem.clock_unit}
    return solution


def _replace(G: Array, trials: Array, other: Array) -> Array:
    """Put the factor of another covariance in some trials, whatever its width."""
    G = np.pad(
        G * ~trials[:, None, None], [(0, 0), (0, 0), (0, max(other.shape[2] - G.shape[2], 0))]
    )
    G[trials, :, : other.shape[2]] = other
    return G


def _repeated_channels(problem: Problem) -> Array:
    """Mark the channels computed from earlier ones, whose shared noise would pass for jitter."""
    B, N, L = problem.Y.shape
    if (problem.rank == L).all() or L > N - 2:
        return np.zeros((B, L), dtype=bool)
    new = np.linalg.diagonal(qr(problem.Y - problem.Y.mean(axis=1, keepdims=True))[1])
    return new**2 <= ROUND_OFF * np.einsum("bnl,bnl->bl", problem.Y, problem.Y)


def _known_on_the_clock(problem: Problem, state: Weighed, tau: Array) -> tuple[Array, Array]:
    """Return the known locations in the frame of x, and whether they came in the clock's units.

    In other units, two of them tell nothing but the shift and the scale.
    """
    rows = np.isfinite(problem.known)
    known = (problem.known - problem.clock_origin[:, None]) / problem.clock_unit[:, None]
    if not rows.any():
        return known, np.zeros(len(known), dtype=bool)
    same_units = np.abs(known - state.u)[:, rows].max(axis=1) <= SAME_UNITS * tau
    other = np.ix_(~same_units, rows)
    known[other] = align(problem.known[rows], state.x[other])
    return known, same_units


def _hold_known(
    state: Weighed, trials: Array, known: Array, options: Options
) -> tuple[Array, Array]:
    """Descend again in some trials, with the known rows held. Return the new covariance."""
    part, held = state.take(trials), np.isfinite(known[0])
    part.move_to(np.where(held, known, part.x))
    descend(part, held, options.jitter is None, options.max_iterations)
    state.put(trials, part)
    return part.covariance(held)
