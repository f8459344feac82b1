"""The default: `likelihood` if the data are exact or there is no clock, and else the clock weighed.

Under noise the likelihood's x can be far worse than the clock that it started from. So `nominal`
counts as evidence (`_curves/weighing.py`), and is kept unless the data clearly show a jitter. Then
a smooth warp is removed (`_curves/warp.py`), or else the known locations are held.
"""

import numpy as np
from pydantic import Field

from .._curves import warp
from .._curves.descent import refine
from .._curves.fisher import in_frame, noise_level
from .._curves.posterior import posterior
from .._curves.regression import fitted, regress, slopes
from .._curves.significance import across, higher_degrees
from .._curves.weighing import Weighed, descend, hidden_jitter, in_clock_frame
from .._paper.metrics import align
from .._problem import ROUND_OFF, TIGHT, WIDE, Claim, Problem, Solution
from .._support.arrays import EPS, Array, dot, qr, ratio
from .._support.checks import require
from . import likelihood

GATE = 5  # by how much a small jitter must lower the cost; with less, noise passes for jitter
RAMP = 8  # the further fall in the cost over which the correction grows from none to all
USUAL = 0.4  # periods: a wider jitter needs more evidence, as a false one would do more harm
NO_POLYNOMIAL = 1e-6  # the chance below which the channels are taken to have a higher degree
SAME_UNITS = 5  # known locations within this many τ of the clock are taken to be in its units


class Options(likelihood.Options):
    jitter: float | None = Field(None, ge=0, allow_inf_nan=False)  # RMS, in the units of `nominal`


def solve(problem: Problem, options: Options) -> Solution:
    if problem.nominal is None:
        require(options.jitter is None, "the option 'jitter' needs nominal locations")
        return _without_weighing(problem, options)

    # No curve of this degree fits better than the best approximation of rank K − 1.
    exact = np.sum(problem.s[:, problem.K - 1 :] ** 2, axis=1) <= problem.exact_by_formula
    if exact.any():
        part = problem.take(exact)
        plain = _without_weighing(part, options)
        fits = exact[exact.copy()] = part.fits_exactly(fitted(part, plain))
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
    state, doubt, trust = _choose(problem, clock, options)
    kept = trust == 0
    diagonal, G = _covariance(state, np.zeros(u.shape[1], dtype=bool))
    diagonal += ((1 - trust) * doubt)[:, None] ** 2
    polynomial = _chance_of_polynomial(state)
    x_std = in_frame(diagonal, G, state.x, np.full(u.shape[1], np.nan))
    warped = _is_warped(state, x_std, polynomial)
    tight = state.curve.unexplained(Y) < TIGHT
    if (smooth := np.flatnonzero((warped | (polynomial < NO_POLYNOMIAL)) & tight)).size:
        smooth, variance = _let_warp(state, smooth, clock.take(smooth), options)
        warped[smooth], diagonal[smooth] = True, variance

    known, same_units = _known_on_the_clock(problem, state, np.where(kept, doubt, state.tau))
    again = np.flatnonzero((same_units | problem.held.any()) & (trust == 1) & ~warped)
    if again.size:
        diagonal[again], G[again] = _hold_known(state, again, known[again], options)

    x, jitter, degree = state.x.copy(), state.tau.copy(), np.zeros(len(u), dtype=int)
    if warped.any():
        x[warped], degree[warped], Q, jitter[warped] = warp.unwarp(x[warped], u[warped])
        G = np.pad(G, [(0, 0), (0, 0), (0, max(Q.shape[2] - G.shape[2], 0))])
        G[warped] = 0
        G[warped, :, : Q.shape[2]] = jitter[warped, None, None] * Q

    certain = np.isfinite(known) & same_units[:, None]
    x[certain], diagonal[certain], G[certain] = known[certain], 0, 0
    solution = Solution.of_search(x, state.iterations, state.finished)
    solution.curve = state.curve if np.array_equal(x, state.x) and Y is problem.Y else None
    solution.claim, solution.claimed = Claim.LEAST_SQUARES, state.curve
    solution.x_std = in_frame(diagonal, G, x, problem.known)
    solution.noise = np.where(repeated, 1 / EPS, state.sigma)
    solution.details = {"warp_degree": degree, "jitter": jitter * problem.clock_unit}
    return solution


def _repeated_channels(problem: Problem) -> Array:
    """Mark the channels computed from earlier ones, whose shared noise would pass for jitter."""
    B, N, L = problem.Y.shape
    if (problem.rank == L).all() or L > N - 2:
        return np.zeros((B, L), dtype=bool)
    new = np.linalg.diagonal(qr(problem.Y - problem.Y.mean(axis=1, keepdims=True))[1])
    return new**2 <= ROUND_OFF * np.einsum("bnl,bnl->bl", problem.Y, problem.Y)


def _choose(problem: Problem, clock: Weighed, options: Options) -> tuple[Weighed, Array, Array]:
    """Return the answer, the jitter that may be hidden, and the share of the correction made."""
    if options.jitter is None:
        widest, resolution = hidden_jitter(clock)
        state = _search(clock, widest + EPS, options)
        doubt = np.hypot(np.minimum(state.tau, widest), resolution)
        trust = np.clip((clock.cost - state.cost - _gate(state)) / RAMP, 0, 1)
    else:
        doubt = options.jitter / problem.clock_unit
        state, trust = _search(clock, doubt + EPS, options), np.sign(doubt)
    trust[_harms_a_channel(state, clock)] = 0
    if (partly := np.flatnonzero((trust > 0) & (trust < 1))).size:
        part = state.take(partly)
        part.move_to(part.u + trust[partly, None] * (part.x - part.u))
        state.put(partly, part)
    clock.iterations, kept = state.iterations, trust == 0
    state.put(kept, clock, kept)
    return state, doubt, trust


def _gate(state: Weighed) -> Array:
    period = np.ptp(state.u, axis=1) / (state.u.shape[1] - 1)
    return GATE * (1 + np.log1p((state.tau / period / USUAL) ** 2))


def _harms_a_channel(state: Weighed, clock: Weighed) -> Array:
    """The true x fits each channel at least as well as the clock, and one led by noise may not."""
    _, N, K = clock.curve.Q.shape
    loss = (state.curve.channel_rss - clock.curve.channel_rss) / clock.sigma**2
    return loss.max(axis=1) > GATE + np.sqrt(N - K)


def _search(clock: Weighed, tau: Array, options: Options) -> Weighed:
    """Descend from the clock, and also from the likelihood's answer if the jitter may be wide."""
    state = clock.take(np.arange(len(tau)))
    state.tau = tau.copy()
    descend(state, np.zeros(clock.u.shape[1], bool), options.jitter is None, options.max_iterations)
    wide = np.flatnonzero(tau > WIDE * clock.u.std(axis=1))
    # The likelihood needs weights, free of units: first the scatter, then the noise as learned.
    for weights in (clock, state) if wide.size else ():
        other = _from_likelihood(state.take(wide), weights.sigma[wide], options)
        wins = other.cost < state.cost[wide] - 1
        state.put(wide[wins], other, wins)
    return state


def _blind(state: Weighed, noise: Array) -> Problem:
    _, N, K = state.curve.Q.shape
    return Problem.of(state.Y / noise[:, None], K, state.u, np.full(N, np.nan))


def _from_likelihood(state: Weighed, noise: Array, options: Options) -> Weighed:
    blind = _blind(state, noise)
    start = fitted(blind, likelihood.solve(blind, options))
    state.move_to(in_clock_frame(start.t, state.u))
    state.sigma = noise * (noise_level(start, blind.known)[:, None] + EPS)
    if options.jitter is None:
        state.tau = np.std(state.x - state.u, axis=1) + EPS
    descend(state, blind.held, options.jitter is None, options.max_iterations)
    return state


def _covariance(state: Weighed, held: Array) -> tuple[Array, Array]:
    return posterior(state.curve, state.x, state.sigma, state.tau, held)[:2]


def _chance_of_polynomial(state: Weighed) -> Array:
    curve = state.curve.divided_by(state.sigma)
    return higher_degrees(across(curve), curve.t, curve.Q.shape[2], 2)


def _let_warp(
    state: Weighed, trials: Array, clock: Weighed, options: Options
) -> tuple[Array, Array]:
    """Drop the prior where the residual is smooth, for it would take that residual for noise.

    Only the rough part of the residual outlasts the removal of the warp. Return the trials in which
    that part is small beside the jitter, and the variance that it gives their x.
    """
    part = state.take(trials)
    blind = _blind(part, clock.sigma)
    curve = fitted(blind, refine(blind, regress(part.x, blind.Y, blind.K), options.max_iterations))
    R = np.take_along_axis(curve.R, curve.t.argsort(axis=1)[..., None], axis=1)
    rough = np.mean(np.diff(R, axis=1) ** 2, axis=(1, 2))  # twice the variance, as a margin
    unwarped = warp.unwarp(curve.t, part.u)
    D = slopes(curve.C, curve.t) / (np.ptp(part.u, axis=1)[:, None, None] / 2)
    variance = ratio(rough[:, None], dot(D, D))
    good = variance.mean(axis=1) < unwarped.jitter**2 / 4
    good &= unwarped.jitter < 2 * hidden_jitter(clock)[0]  # else rows have jumped a whole cycle
    part.move_to(in_clock_frame(curve.t, part.u))
    part.sigma = clock.sigma
    state.put(trials[good], part, good)
    return trials[good], variance[good]


def _is_warped(state: Weighed, x_std: Array, polynomial: Array) -> Array:
    """Join two signs: x bends against the clock, and the channels want a higher degree.

    Removing a warp that is not there loses a fixed share of the jitter. So the more exactly the
    data give x, the rarer a false alarm has to be.
    """
    chance = warp.chance_of_warp(state.x, state.u) * np.minimum(10 * polynomial, 1)
    left = ratio(np.median(x_std, axis=1), state.tau)
    return (chance < np.clip(2 * left**4, 1e-6, 1e-3)) & (state.tau > 0)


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
    return _covariance(part, held)
