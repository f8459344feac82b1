"""Search for the global minimum of ‖Y − V(x)W‖², which is the maximum likelihood estimate.

Variable projection is local, so the starts matter. The closed form comes first, and is enough when
the data are clean. Otherwise the other starts compete, and the best one is followed to its end.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._paper.regression import Curve
from .._problem import Claim, Problem, Solution
from .._support.arrays import BLOCK_ENTRIES, Array
from .closed_form import closed_form
from .implicitisation import CUSP_PRECISION, can_implicitise, lower_powers
from .starts import random_starts, usual_starts, with_held_rows
from .variable_projection import Estimate, minimise

CLEAN = 0.05  # of the squared singular value K − 1 of Y; see `unbeatable_rss`; tuned
SIDE_BUDGET = 100  # iterations for a search whose answer is only a start or a comparison; tuned
TRIAL_BUDGET = 25  # iterations that every start gets before the best one goes on alone; tuned


def least_squares(
    problem: Problem, budget: int = SIDE_BUDGET, random: int = 0, seed: int = 0
) -> Solution:
    """Search with this budget of iterations. `random` starts join the others, if those run."""
    if not problem.blind:  # ordinary regression
        x = np.tile(problem.known, (len(problem.Y), 1))
        return Solution(x, on_grid=True, x_std=np.zeros_like(x), claim=Claim.LEAST_SQUARES)
    x, found = algebraic_start(problem)
    best = Estimate.at(problem, with_held_rows(problem, x))
    # An exact answer of the closed form is left alone. One from implicitisation lacks digits.
    exact = problem.determined & (best.objective <= problem.exact) & ~problem.held.any()
    floor = np.where(problem.determined, best.floor, problem.level(CUSP_PRECISION))
    skipped = exact | ~found
    best = minimise(replace(best, finished=skipped, floor=floor), budget)

    rss = np.where(found, best.objective, np.inf)
    doubtful = np.flatnonzero(rss > unbeatable_rss(problem))
    if doubtful.size:
        part = problem.take(doubtful)
        other = multistart(part, _other_starts(part, random, seed), budget)
        wins = other.objective < rss[doubtful]
        best = best.with_trials(doubtful[wins], other.take(wins))
    return Solution.of_search(
        best.x, best.iterations, best.finished, curve=best.curve, claim=Claim.LEAST_SQUARES
    )


def best_fit_from(problem: Problem, x: Array) -> Curve:
    """Return the best fit to be found from x, the closed form and the usual starts."""
    starts = [x, algebraic_start(problem)[0], *usual_starts(problem)]
    return multistart(problem, starts, SIDE_BUDGET).curve


def unbeatable_rss(problem: Problem) -> Array:
    """Return the residual sum of squares below which no other start is tried.

    A residual far smaller than the weakest of the K − 1 directions of Y fixes the column space of
    V(x), and that fixes x.
    """
    weakest = problem.s[:, problem.K - 2 : problem.K - 1].sum(axis=1)  # 0 with too few channels
    return np.maximum(CLEAN * weakest**2, problem.exact)


def multistart(problem: Problem, starts: Sequence[Array], budget: int) -> Estimate:
    """Iterate a little from every start, then to the end from the most promising one."""
    B = len(problem.Y)
    together = max(BLOCK_ENTRIES // problem.Y.size, 1)
    best = None
    for first in range(0, len(starts), together):
        x = np.concatenate(starts[first : first + together])
        copies = problem.take(np.arange(len(x)) % B)
        tried = minimise(Estimate.at(copies, with_held_rows(copies, x)), min(TRIAL_BUDGET, budget))
        leader = tried.take(tried.objective.reshape(-1, B).argmin(axis=0) * B + np.arange(B))
        best = leader.where(leader.objective < best.objective, best) if best else leader
    assert best is not None
    return minimise(best, budget)


def algebraic_start(problem: Problem) -> tuple[Array, Array]:
    """Return x from the closed form, and a mask of the trials to which that applies."""
    x = np.zeros(problem.Y.shape[:2])
    degree = problem.K - 1
    direct = problem.determined
    if direct.any():
        x[direct] = closed_form(problem.U[direct, :, :degree])
    implicit = can_implicitise(problem) & ~direct
    if implicit.any():
        x[implicit] = closed_form(lower_powers(problem.U[implicit, :, :2], degree))
    return x, direct | implicit


def _other_starts(problem: Problem, random: int, seed: int) -> list[Array]:
    _, N, channels = problem.U.shape
    degree = problem.K - 1
    starts = usual_starts(problem) + random_starts(problem, random, seed)
    if 2 < degree <= min(N // 2, channels):
        # Where noise buries the weakest direction of Y, the curve is nearly of one degree less.
        starts.append(closed_form(problem.U[:, :, : degree - 1]))
    return starts
