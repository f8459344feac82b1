"""Search for the global minimum of ‖Y − V(x)W‖².

The descent is local, so the starts matter. The algebraic solution comes first, and is enough when
the data are clean. Otherwise `nominal` and the principal components get their turn.
"""

import numpy as np

from .._problem import Claim, Problem, Solution
from .._support.arrays import Array
from .algebraic import locate
from .descent import refine, refine_best
from .regression import fitted, regress
from .starts import pin, random_starts, usual_starts


def least_squares(problem: Problem, budget: int, random: int = 0, seed: int = 0) -> Solution:
    """Give each start this budget of iterations, and add so many random starts."""
    solution = _from_formula(problem, budget)
    rss = np.where(problem.determined, fitted(problem, solution).rss, np.inf)
    doubtful = np.flatnonzero(rss > problem.clean)
    if doubtful.size:
        part = problem.take(doubtful)
        other = refine_best(part, _other_starts(part, random, seed), budget)
        wins = fitted(part, other).rss < rss[doubtful]
        solution.put(doubtful[wins], other, wins)
    solution.claim = Claim.LEAST_SQUARES
    return solution


def _from_formula(problem: Problem, budget: int) -> Solution:
    """Descend from the algebraic solution, in the trials that have one and need it."""
    direct, x = problem.determined, np.zeros(problem.Y.shape[:2])
    if direct.any():
        x[direct] = locate(problem.U[direct, :, : problem.K - 1])
    curve = regress(pin(problem, x), problem.Y, problem.K)
    solution = Solution(curve.t, curve=curve)
    rough = direct & ((curve.rss > problem.exact_by_formula) | problem.held.any())
    if rough.all():
        return refine(problem, curve, budget)
    solution.put(rough, refine(problem.take(rough), curve.take(rough), budget))
    return solution


def _other_starts(problem: Problem, random: int, seed: int) -> list[Array]:
    m, (_, N, channels) = problem.K - 1, problem.U.shape
    starts = usual_starts(problem) + random_starts(problem, random, seed)
    if m > 2 and min(N // 2, channels) >= m:
        # Where noise buries the weakest direction of Y, the curve is nearly of lower degree.
        starts.append(locate(problem.U[:, :, : m - 1]))
    return starts
