"""Decide whether an answer deserves `converged`. `judge` lists the checks."""

from dataclasses import replace

import numpy as np

from .._curves.descent import refine_best
from .._curves.fisher import cramer_rao, freedom, noise_level
from .._curves.regression import fitted, slopes
from .._curves.significance import f_test, higher_degrees
from .._curves.starts import usual_starts
from .._curves.weighing import Weighed
from .._paper.metrics import align
from .._problem import Claim, Curve, Problem, Solution, Status
from .._support.arrays import Array, dot, ratio
from . import misfit
from .wild import flag_wild_cells

SIGNIFICANCE = 1e-4  # at which a degree earns its place
SHOWN = 1e-3  # the same against the clock, where a degree too many costs little
OBVIOUS = 1e-12  # a squared residual that falls by this factor needs no statistics
POOR = 25  # a squared residual this many times the best one is a failed search
SAME = 1e-6  # two answers this close, on [−1, 1], are one
NEAR = 0.85  # the correlation with `nominal` of a descent that has not strayed
BLUR = 0.1  # x is swamped when its median standard deviation is this much of half its range
DWARFED = 1e4  # a squared residual this many times a direction of Y hides that direction
BUDGET = 50  # iterations for a second opinion


def judge(problem: Problem, solution: Solution, rows: Array | None = None, spare: int = 0) -> None:
    """Pass the verdict. A later check overrules an earlier one.

    `rows` holds the index that the user knows each row by. Without it the data are taken to be
    polynomials, and the one question is whether they decide x. A misfit has to remain one with
    `spare` degrees more.
    """
    if np.isfinite(problem.known).all():
        few = np.full(len(problem.Y), problem.anchors < problem.K)
        reason = f"degree {problem.K - 1} needs {problem.K} different locations"
        solution.flag(few, Status.UNIDENTIFIABLE, reason)
        return
    noise = misfit.noise_of(problem, solution)
    _check_claim(problem, solution)
    if rows is not None:
        misfit.flag_shapes(problem, solution, noise, spare)
    _count_equations(problem, solution)
    if rows is not None:
        flag_wild_cells(problem, solution, rows)
    _audit(problem, solution, noise)


def shows_on_the_clock(problem: Problem) -> Array:
    """Return whether plain regression on the clock needs the top degree."""
    assert problem.nominal is not None
    lower = Weighed.at_the_clock(problem.Y, problem.K - 1, problem.nominal)
    R = lower.curve.R / lower.sigma[:, None]
    return higher_degrees(R, lower.curve.t, problem.K - 1, 1) < SHOWN


def earns_degree(problem: Problem, curve: Curve, lower_rss: Array) -> Array:
    """Return whether the curve fits clearly better than one of lower degree with that residual.

    A plain F-test is too generous. A curve with an idle degree can fold back on itself, and so
    take up most of the noise in one of the L − 1 directions across it. That gain is discounted.
    """
    L = problem.Y.shape[2]
    rss, lower_rss = curve.rss + problem.round_off, lower_rss + problem.round_off
    earned = rss < OBVIOUS * lower_rss
    if earned.all():
        return earned
    folded = lower_rss * (1 - 0.9 / max(L - 1, 1))
    return earned | (f_test(folded, rss, L, max(freedom(curve, problem.known), 1)) < SIGNIFICANCE)


def _check_claim(problem: Problem, solution: Solution) -> None:
    """Flag the answers that are not what their solver takes them for."""
    if solution.claim == Claim.FORMULA:
        reason = "noise or round-off has thrown the algebraic solution off; try auto"
        solution.flag(_poor_fits(problem, solution, problem.clean), Status.UNIDENTIFIABLE, reason)
    elif solution.claim == Claim.LOCAL_MINIMUM:
        reason = "the search stalled short of the best fit; try more starts or another solver"
        solution.flag(_poor_fits(problem, solution, problem.arrived), Status.MAX_ITERATIONS, reason)
    elif solution.claim == Claim.LEAST_SQUARES and problem.anchors < problem.K:
        reason = "so few channels or different samples need nominal locations near the true ones"
        unsure = ~problem.determined & ~_vouched_for(problem, solution)
        solution.flag(unsure, Status.UNIDENTIFIABLE, reason)


def _poor_fits(problem: Problem, solution: Solution, harmless: Array) -> Array:
    """Return the trials whose squared residual is above `harmless` and far above the best one."""
    curve = solution.claimed or fitted(problem, solution)
    trials = np.flatnonzero((solution.status == Status.CONVERGED) & (curve.rss > harmless))
    if not trials.size:
        return trials
    best = _optimum(problem.take(trials), curve.t[trials])
    apart = np.std(align(curve.t[trials], best.t) - best.t, axis=1) > SAME
    return trials[apart & (curve.rss[trials] > POOR * best.rss)]


def _vouched_for(problem: Problem, solution: Solution) -> Array:
    """Return whether a purely local descent fits exactly or has stayed near `nominal`."""
    if problem.nominal is None:
        return np.zeros(len(solution.x), dtype=bool)
    near = align(solution.x, problem.nominal).std(axis=1) > NEAR * problem.nominal.std(axis=1)
    return near | (fitted(problem, solution).rss <= problem.round_off)


def _count_equations(problem: Problem, solution: Solution) -> None:
    """Flag the trials that have too few channels or samples for any solver."""
    K, anchors = problem.K, problem.anchors
    rank = np.minimum(problem.rank, K - 1)
    # Each independent channel gives one equation for each different sample beyond K. One equation
    # more than there are unknowns rules out isolated false solutions; a line has none of those.
    spare = rank * (problem.distinct - K) - (problem.distinct - max(anchors, 2))
    guided = problem.nominal is not None
    calibrated = (anchors >= K) & (guided | (rank >= 2))
    faults = {
        "every channel is constant": rank == 0,
        f"degree {K - 1} cannot be told from one independent channel: the channels are duplicates, "
        "or the data are of degree 1": (rank == 1) & (K > 2) & ~calibrated,
        f"too few different samples for degree {K - 1}": (spare < (K > 2)) & ~calibrated,
        f"degree {K - 1} needs {K - 1} independent channels or nominal locations: channels are "
        "constant, duplicate or too few, or the degree is above what the data hold": (
            (rank < K - 1) & (not guided) & ~calibrated
        ),
    }
    for reason, trials in reversed(faults.items()):
        solution.flag(trials, Status.UNIDENTIFIABLE, reason)


def _audit(problem: Problem, solution: Solution, noise: Array) -> None:
    """Flag the usable-looking trials that noise or an idle degree leaves undecided.

    Most trials are cleared by what is already at hand. The rest are judged at the likelihood's
    optimum, so that the verdict is about the data and not about a coarse solver.
    """
    trials, part, best, t_std = _doubtful(problem, solution, noise)
    if not trials.size:
        return
    if solution.claim != Claim.LEAST_SQUARES:
        best = _optimum(part, best.t)
        t_std = cramer_rao(part, best)

    reason = "the noise is too strong, or the different locations too few, to place the samples"
    solution.flag(trials[_swamped(part, best, t_std)], Status.UNIDENTIFIABLE, reason)
    if problem.anchors >= problem.K:  # the known rows decide the degree
        return
    reason = "the weakest direction of Y is far smaller than the misfit; try a lower degree"
    solution.flag(trials[_hides_a_direction(part, best)], Status.UNIDENTIFIABLE, reason)
    for degree in range(1, problem.K - 1):  # all: the descent crawls at a degree that is idle
        idle = _fits_as_well(part, best, degree, solution.status[trials] == Status.CONVERGED)
        reason = (
            f"degree {problem.K - 1} is above what the data hold: "
            f"degree {degree} fits about as well"
        )
        solution.flag(trials[idle], Status.UNIDENTIFIABLE, reason)


def _doubtful(
    problem: Problem, solution: Solution, noise: Array
) -> tuple[Array, Problem, Curve, Array]:
    """Return the trials that need a closer look, with their data, curve and deviations of t."""
    assert solution.x_std is not None
    t_std = ratio(solution.x_std, np.ptp(solution.x, axis=1, keepdims=True) / 2)
    curve, doubtful = fitted(problem, solution), solution.status == Status.CONVERGED
    if solution.noise is not None:
        # The clock fixes x where the data cannot, so a degree that it shows is enough.
        weighed = np.isfinite(solution.noise[:, 0])
        doubtful &= ~(weighed & shows_on_the_clock(problem) & ~_blurred(problem, t_std))
        if doubtful.any():
            problem, curve = (
                problem.divided_by(noise),
                (solution.claimed or curve).divided_by(noise),
            )
    if doubtful.any():
        doubtful &= ~_beats_rank(problem, curve, problem.K - 2) | _swamped(problem, curve, t_std)
    return np.flatnonzero(doubtful), problem.take(doubtful), curve.take(doubtful), t_std[doubtful]


def _optimum(problem: Problem, x: Array) -> Curve:
    """Return the best fit to be found from x and the usual starts."""
    return fitted(problem, refine_best(problem, [x, *usual_starts(problem)], BUDGET))


def _beats_rank(problem: Problem, curve: Curve, rank: int) -> Array:
    """Compare with the best approximation of a given rank, which no curve of that degree beats."""
    return earns_degree(problem, curve, np.sum(problem.s[:, rank:] ** 2, axis=1))


def _fits_as_well(problem: Problem, curve: Curve, degree: int, asked: Array) -> Array:
    """Return those of the asked trials that a curve of this lower degree fits about as well."""
    trials = np.flatnonzero(asked & ~_beats_rank(problem, curve, degree))
    if not trials.size:
        return trials
    problem, curve = problem.take(trials), curve.take(trials)
    lower = _optimum(replace(problem, K=degree + 1), curve.t)
    return trials[~earns_degree(problem, curve, lower.rss)]


def _hides_a_direction(problem: Problem, curve: Curve) -> Array:
    """Return whether Y lacks full rank, so has no noise, and yet the fit misses one direction."""
    last = np.clip(problem.rank, 1, problem.K - 1)[:, None] - 1
    weakest = np.take_along_axis(problem.s, last, axis=1)[:, 0]
    missed = curve.rss > np.maximum(DWARFED * weakest**2, problem.exact)
    return (problem.rank < problem.Y.shape[2]) & missed


def _blurred(problem: Problem, t_std: Array) -> Array:
    return np.median(t_std[:, np.isnan(problem.known)], axis=1) > BLUR


def _swamped(problem: Problem, curve: Curve, t_std: Array) -> Array:
    """Return whether noise blurs x, or is all that separates the rows of a few tight clusters."""
    blurred = _blurred(problem, t_std)
    if problem.K == 2 or problem.anchors >= problem.K:
        return blurred
    D = slopes(curve.C, curve.t)
    blur = noise_level(curve, problem.known) / np.sqrt(dot(D, D).mean(axis=1) + problem.round_off)
    gaps = np.diff(np.sort(curve.t))
    wide = gaps > np.maximum(8 * blur, 1e-9)[:, None]
    tight = np.sum(gaps * ~wide, axis=1) < 0.5
    return blurred | (tight & (wide.sum(axis=1) <= problem.K))
