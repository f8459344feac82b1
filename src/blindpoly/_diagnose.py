"""Decide whether the data can tell x at all, and so whether an answer deserves `converged`."""

from dataclasses import replace

import numpy as np

from ._curve import Curve, regress, slopes
from ._fisher import freedom, noise_level, standard_deviations
from ._linalg import Array, dot
from ._metrics import align
from ._problem import Problem, Solution, Status
from ._refine import refine_best
from ._starts import usual_starts
from ._statistics import f_test

SIGNIFICANCE = 1e-4
BLUR = 0.1  # x is swamped when its median standard deviation is this much of half its range
BUDGET = 50


def screen(problem: Problem, solution: Solution) -> None:
    """Flag the trials that fail a count of channels, samples or equations."""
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


def audit(problem: Problem, solution: Solution, curve: Curve, t_std: Array) -> None:
    """Flag the usable-looking trials that noise or an idle degree leaves undecided.

    Most trials are cleared by what is already at hand. The rest are judged at the likelihood's
    optimum, so that the verdict is about the data and not about a coarse solver.
    """
    m = problem.K - 1
    clear = _beats_rank(problem, curve, m - 1) & ~_swamped(problem, curve, t_std)
    doubtful = np.flatnonzero((solution.status == Status.CONVERGED) & ~clear)
    if not doubtful.size:
        return
    part = problem.take(doubtful)
    best = optimum(part, curve.t[doubtful])
    t_std = noise_level(best, part.known)[:, None] * standard_deviations(
        best, part.held, part.known
    )
    reason = "the noise is too strong, or the different locations too few, to place the samples"
    solution.flag(doubtful[_swamped(part, best, t_std)], Status.UNIDENTIFIABLE, reason)
    if problem.anchors > m:
        return
    weakest = np.take_along_axis(part.s, np.clip(part.rank, 1, m)[:, None] - 1, axis=1)[:, 0]
    lost = (part.rank < part.Y.shape[2]) & (best.rss > np.maximum(1e4 * weakest**2, part.exact))
    reason = "the weakest direction of Y is far smaller than the misfit; try a lower degree"
    solution.flag(doubtful[lost], Status.UNIDENTIFIABLE, reason)
    for degree in range(1, m):  # all of them: the descent crawls at a degree that is itself idle
        usable = solution.status[doubtful] == Status.CONVERGED
        rival = ~_beats_rank(part, best, degree)
        if (trials := np.flatnonzero(usable & rival)).size:
            rest, curve = part.take(trials), best.take(trials)
            lower = optimum(replace(rest, K=degree + 1), curve.t)
            idle = ~earns_degree(rest, curve, lower.rss)
            reason = f"degree {m} is above what the data hold: degree {degree} fits about as well"
            solution.flag(doubtful[trials[idle]], Status.UNIDENTIFIABLE, reason)


def flag_poor_fits(
    problem: Problem, solution: Solution, harmless: Array, status: Status, reason: str
) -> None:
    """Flag the answers whose squared residual is above `harmless` and far above the best one."""
    rss = regress(solution.x, problem.Y, problem.K).rss
    doubtful = np.flatnonzero((solution.status == Status.CONVERGED) & (rss > harmless))
    if doubtful.size:
        best = optimum(problem.take(doubtful), solution.x[doubtful])
        apart = np.std(align(solution.x[doubtful], best.t) - best.t, axis=1) > 1e-6
        solution.flag(doubtful[apart & (rss[doubtful] > 25 * best.rss)], status, reason)


def flag_local_minima(problem: Problem, solution: Solution) -> None:
    reason = "the search stalled short of the best fit; try more starts or another solver"
    harmless = 1e-14 * np.sum(problem.s**2, axis=1)
    flag_poor_fits(problem, solution, harmless, Status.MAX_ITERATIONS, reason)


def optimum(problem: Problem, x: Array) -> Curve:
    """Return the best fit to be found from x and the usual starts."""
    starts = [x, *usual_starts(problem)]
    return regress(refine_best(problem, starts, BUDGET).x, problem.Y, problem.K)


def earns_degree(problem: Problem, curve: Curve, lower_rss: Array) -> Array:
    """Return whether the curve fits clearly better than one of lower degree with that residual.

    A plain F-test is too generous. A curve with an idle degree can fold back on itself, and so
    take up most of the noise in one of the L − 1 directions across it. That gain is discounted.
    """
    L = problem.Y.shape[2]
    rss, lower_rss = curve.rss + problem.round_off, lower_rss + problem.round_off
    earned = rss < 1e-12 * lower_rss
    if earned.all():  # exact data, which need no statistics
        return earned
    folded = lower_rss * (1 - 0.9 / max(L - 1, 1))
    return earned | (f_test(folded, rss, L, max(freedom(curve, problem.known), 1)) < SIGNIFICANCE)


def _beats_rank(problem: Problem, curve: Curve, rank: int) -> Array:
    """Compare with the best approximation of a given rank, which no curve of that degree beats."""
    return earns_degree(problem, curve, np.sum(problem.s[:, rank:] ** 2, axis=1))


def _swamped(problem: Problem, curve: Curve, t_std: Array) -> Array:
    """Return whether noise blurs x, or is all that separates the rows of a few tight clusters."""
    D = slopes(curve.C, curve.t)
    blur = noise_level(curve, problem.known) / np.sqrt(dot(D, D).mean(axis=1) + problem.round_off)
    gaps = np.diff(np.sort(curve.t))
    wide = gaps > np.maximum(8 * blur, 1e-9)[:, None]
    clustered = (np.sum(gaps * ~wide, axis=1) < 0.5) & (wide.sum(axis=1) <= problem.K)
    clustered &= problem.K > 2 and problem.anchors < problem.K
    free = np.isnan(problem.known)
    return clustered | (np.median(t_std[:, free], axis=1) > BLUR)
