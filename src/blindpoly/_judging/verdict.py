"""Decide whether an answer deserves `converged`. `judge` lists the checks."""

from dataclasses import replace

import numpy as np

from .._curves.completion import PROOF, completable
from .._curves.fisher import deviations, freedom
from .._curves.least_squares import BUDGET, best_search, by_formula, unbeatable
from .._curves.regression import fitted
from .._curves.significance import CHANCE, CLEAR, f_test
from .._curves.starts import usual_starts
from .._paper.metrics import align
from .._problem import CLOSE, EXACT, FAINT, ROUND_OFF, Claim, Curve, Problem, Solution, Status
from .._support.arrays import TINY, Array, column_squares, half_width, outside, ratio
from .misfit import flag_misfits
from .wild import flag_wild_cells

NEAR = 0.85  # the correlation with `nominal` of a descent that has not strayed
BLUR = 0.1  # x is swamped when its median standard deviation is this much of half its range
FOLD = 0.9  # of the noise in one direction: what a curve that folds back on itself can take up


def judge(
    problem: Problem,
    solution: Solution,
    spare: int = 0,
    noise: Array | None = None,
    shown: Array | bool = False,
) -> None:
    """Pass the verdict. A later check overrules an earlier one.

    A misfit has to remain one with `spare` degrees more. `noise` is each channel's, if it is not
    the same in all. In the trials marked `shown`, other evidence has shown the degree.
    """
    if problem.blind:
        _check_claim(problem, solution)
        flag_misfits(problem, solution, noise, spare)
    count_equations(problem, solution)
    flag_wild_cells(problem, solution)
    if problem.blind:
        audit(problem, solution, noise, shown)


def earns_degree(problem: Problem, curve: Curve, lower_rss: Array, added: int = 1) -> Array:
    """Return whether the curve fits clearly better than one of lower degree with that residual.

    A plain F-test is too generous. A curve with an idle degree can fold back on itself, and so
    take up most of the noise in one of the L − 1 directions across it. That gain is discounted
    for each added degree. As up to ten degrees are tried, each gets a tenth of the chance.
    """
    L, round_off = problem.Y.shape[2], problem.level(ROUND_OFF) + TINY
    rss, lower_rss = curve.rss + round_off, lower_rss + round_off
    earned = rss < CLOSE**2 * lower_rss  # which needs no statistics
    if earned.all():
        return earned
    folded = lower_rss * (1 - FOLD / max(L - 1, 1)) ** added
    return earned | (f_test(folded, rss, L, freedom(curve, problem.known)) < CHANCE / 10)


def count_equations(problem: Problem, solution: Solution) -> None:
    """Flag the trials that have too few channels or samples for any solver."""
    K, anchors, rank = problem.K, problem.anchors, np.minimum(problem.rank, problem.K - 1)
    if not problem.blind:
        reason = f"degree {K - 1} needs {K} different locations"
        solution.flag(np.full(len(rank), anchors < K), Status.UNIDENTIFIABLE, reason)
        return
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
        f"degree {K - 1} needs {K - 1} independent channels, nominal locations or exact data: "
        "channels are constant, duplicate or too few, or the degree is above what the data hold": (
            (rank < K - 1) & (not guided) & ~calibrated & ~_proven(problem, solution)
        ),
    }
    for reason, trials in reversed(faults.items()):
        solution.flag(trials, Status.UNIDENTIFIABLE, reason)


def audit(
    problem: Problem, solution: Solution, noise: Array | None = None, shown: Array | bool = False
) -> None:
    """Flag the usable-looking trials that noise or an idle degree leaves undecided.

    Most trials are cleared by what is already at hand. The rest are judged at the likelihood's
    optimum, so that the verdict is about the data and not about a coarse solver.
    """
    blurred = _blurred(problem, solution)
    asked = (solution.status == Status.CONVERGED) & ~(shown & ~blurred)
    if not asked.any():
        return
    trials, curve = np.flatnonzero(asked), fitted(problem, solution).take(asked)
    problem, blurred = problem.take(asked), blurred[asked]
    if noise is not None:
        problem, curve = problem.divided_by(noise[asked]), curve.divided_by(noise[asked])
    swamped = blurred | _clustered(problem, curve)
    doubtful = swamped | ~earns_degree(problem, curve, problem.beyond_rank(problem.K - 2))
    if not doubtful.any():
        return
    trials, swamped = trials[doubtful], swamped[doubtful]
    problem, curve = problem.take(doubtful), curve.take(doubtful)
    if solution.claim != Claim.LEAST_SQUARES:
        best = _optimum(problem, curve.t)
        curve = fitted(problem, best)
        swamped = _blurred(problem, best) | _clustered(problem, curve)

    reason = "the noise is too strong, or the different locations too few, to place the samples"
    solution.flag(trials[swamped], Status.UNIDENTIFIABLE, reason)
    if problem.anchors >= problem.K:  # the known rows decide the degree
        return
    reason = "Y has no noise, and yet the fit misses one of its directions; try a lower degree"
    solution.flag(trials[_misses_a_direction(problem, curve)], Status.UNIDENTIFIABLE, reason)
    for degree in range(1, problem.K - 1):  # all: a descent crawls at a degree that is idle
        idle = _fits_as_well(problem, curve, degree, solution.status[trials] == Status.CONVERGED)
        reason = f"degree {problem.K - 1} is above what the data hold: "
        reason += f"degree {degree} fits about as well"
        solution.flag(trials[idle], Status.UNIDENTIFIABLE, reason)


def _check_claim(problem: Problem, solution: Solution) -> None:
    """Flag the answers that are not what their solver takes them for."""
    curve = fitted(problem, solution)
    if solution.claim == Claim.FORMULA:
        reason = "noise or round-off has thrown the algebraic solution off; try auto"
        poor = _far_from_best(problem, solution, curve.rss > unbeatable(problem))
        solution.flag(poor, Status.UNIDENTIFIABLE, reason)
    elif solution.claim == Claim.LOCAL_MINIMUM:
        reason = "the search stalled short of the best fit; try more starts or another solver"
        poor = _far_from_best(problem, solution, ~problem.fits_closely(curve))
        solution.flag(poor, Status.MAX_ITERATIONS, reason)
    elif solution.claim == Claim.LEAST_SQUARES and problem.anchors < problem.K:
        sure = problem.determined | _proven(problem, solution)
        if (u := problem.nominal) is not None and not sure.all():  # a descent from the clock
            near = align(solution.x, u).std(axis=1) > NEAR * u.std(axis=1)
            sure |= near | (curve.rss <= problem.level(ROUND_OFF))
        reason = "so few channels or different samples need nominal locations near the true ones"
        solution.flag(~sure, Status.UNIDENTIFIABLE, reason)


def _proven(problem: Problem, solution: Solution) -> Array:
    """Return whether an exact fit is the only one, as there are rows enough to fix the curve."""
    return completable(problem) & (fitted(problem, solution).rss <= problem.level(PROOF))


def _far_from_best(problem: Problem, solution: Solution, asked: Array) -> Array:
    """Return those of the asked trials whose residual is many times that of another x."""
    trials = np.flatnonzero(asked & (solution.status == Status.CONVERGED))
    if not trials.size:
        return trials
    curve = fitted(problem, solution).take(trials)
    best = fitted(part := problem.take(trials), _optimum(part, curve.t))
    apart = np.std(align(curve.t, best.t) - best.t, axis=1) > CLOSE
    return trials[apart & (curve.rss > CLEAR**2 * best.rss)]


def _optimum(problem: Problem, x: Array) -> Solution:
    """Return the best fit to be found from x and the usual starts."""
    return best_search(
        problem, [x, by_formula(problem)[0], *usual_starts(problem)], BUDGET
    ).solution()


def _fits_as_well(problem: Problem, curve: Curve, degree: int, asked: Array) -> Array:
    """Return those of the asked trials that a curve of this lower degree fits about as well."""
    trials = np.flatnonzero(asked & ~earns_degree(problem, curve, problem.beyond_rank(degree)))
    if not trials.size:
        return trials
    problem, curve = problem.take(trials), curve.take(trials)
    lower = replace(problem, K=degree + 1)
    return trials[~earns_degree(problem, curve, fitted(lower, _optimum(lower, curve.t)).rss)]


def _misses_a_direction(problem: Problem, curve: Curve) -> Array:
    last = np.clip(problem.rank, 1, problem.K - 1)[:, None] - 1
    weakest = np.take_along_axis(problem.s, last, axis=1)[:, 0]
    missed = curve.rss > np.maximum(weakest**2 / FAINT, problem.level(EXACT))
    return (problem.rank < problem.Y.shape[2]) & missed


def _blurred(problem: Problem, solution: Solution) -> Array:
    t_std = ratio(deviations(problem, solution), half_width(solution.x))
    return np.median(t_std[:, np.isnan(problem.known)], axis=1) > BLUR


def _clustered(problem: Problem, curve: Curve) -> Array:
    """Return whether K + 1 points, which cannot fix a curve, fit noisy rows about as well."""
    K, L, noisy = problem.K, problem.Y.shape[2], curve.rss > problem.level(ROUND_OFF)
    if K == 2 or problem.anchors >= K or not noisy.any():
        return np.zeros_like(noisy)
    Y = np.take_along_axis(problem.Y, curve.t.argsort(axis=1)[..., None], axis=1)
    steps = np.linalg.norm(np.diff(Y, axis=1, prepend=Y[:, :1]), axis=2)
    cluster = np.cumsum(steps >= np.sort(steps)[:, [-K]], axis=1)  # cut at the K longest steps
    members = 1.0 * (cluster[..., None] == np.arange(K + 1))
    scatter = outside(ratio(members, np.sqrt(members.sum(axis=1, keepdims=True))), Y)
    across = column_squares(scatter).sum(axis=1) * (L - 1) / L  # x takes one direction of L
    return noisy & ~earns_degree(problem, curve, across)
